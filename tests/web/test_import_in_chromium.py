"""The Import page in Chromium."""

import io
import zipfile

from playwright.sync_api import expect

from tests.support.api import Project, ok
from tests.support.browser import PHONE, press, shows, sign_in
from tests.support.imports import VOTED, gold_as_label, held
from tests.support.pages import home

MARKUP = "\"'><img src=x onerror=alert(1)>"
PETS = {"classes": ["cat", "dog"], "microtasks": [{"id": "label", "options": ["cat", "dog"]}]}


def choose(page, name, content):
    content = content.encode() if isinstance(content, str) else content
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})


def role_of(page, column):
    return page.get_by_role("combobox", name=column, exact=True)


def test_an_offered_reading_takes_one_click_and_is_what_is_stored(visitor, server):
    page = sign_in(visitor, server, "/import")
    page.set_viewport_size(PHONE)
    choose(page, "Offered pets.csv", gold_as_label(MARKUP))
    expect(page.get_by_role("alert")).to_contain_text("never vary")
    visitor.expect_error("422")
    expect(role_of(page, MARKUP)).to_have_value("unread")
    assert (visitor.violations(), visitor.overflows()) == ([], False)
    page.get_by_role("button", name="6 tasks, 24 responses, 4 workers").first.click()
    expect(role_of(page, MARKUP)).to_have_value("answers")
    assert (visitor.violations(), visitor.overflows()) == ([], False)
    press(page, "Create project")
    shows(page, "24 responses added")
    labels = ok(server.api.get("/v1/projects/offered-pets/labels"))["items"]
    assert tuple(label["label"] for label in labels) == VOTED


def test_roles_and_suggestions_settle_a_file_for_a_project_that_exists(visitor, server):
    project = Project(server.api, PETS)
    page = sign_in(visitor, server, home(project) + "/import")
    choose(page, "pets.csv", 'task,worker,label,again\na,w,dog,cat\na,v,cat,"Er, no idea"\n')
    role_of(page, "again").select_option("answers")
    expect(page.get_by_role("alert")).to_be_visible()
    expect(role_of(page, "again")).to_be_focused()
    role_of(page, "label").select_option("unread")
    press(page, "Count “Er, no idea” as a skip")
    shows(page, "would add 2 responses")
    visitor.expect_error("422")
    expect(page.get_by_label("The first responses").locator("tbody tr")).to_have_text(
        ["a w cat", "a v skip"]
    )
    press(page, "Import")
    shows(page, "2 responses added")
    assert held(project) == [("a", "v", "skip"), ("a", "w", "cat")]


def test_a_switch_previews_again_and_clear_takes_it_back(visitor, server):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for worker in ("ann", "bo"):
            archive.writestr(f"{worker}/own.csv", "task,label\na,cat\nb,dog\n")
    page = sign_in(visitor, server, "/import")
    choose(page, "all.zip", packed.getvalue())
    workers = page.get_by_label("The first responses").locator("tbody td:nth-child(2)")
    expect(workers).to_have_text(["anonymous"] * 4)
    page.get_by_label("from each folder").check()
    expect(workers).to_have_text(["ann", "ann", "bo", "bo"])
    press(page, "Clear")
    expect(workers).to_have_text(["anonymous"] * 4)
