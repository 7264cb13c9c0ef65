"""Review and audit by keyboard, in Chromium."""

import csv
import re

from playwright.sync_api import expect

from tests.support.api import Project, ok, response
from tests.support.browser import PHONE, press, shows, sign_in
from tests.support.pages import home

PETS = ("cat", "dog", "fox")


def current(page):
    """The task on show, once it takes a verdict."""
    page.wait_for_selector("#desk.ready")
    return page.locator("#task-id .id").inner_text()


def give(page, *keys):
    """Press keys on the task on show, wait until the count has moved, and return that task."""
    page.wait_for_selector("#desk.ready")
    task, count = page.locator("#task-id .id").all_inner_texts(), page.inner_text("#count")
    for key in keys:
        page.keyboard.press(key)
    expect(page.locator("#count")).not_to_have_text(count)
    return "".join(task)


def stored(project):
    return {review["task"]: (review["label"], review["note"]) for review in project.all("/reviews")}


def one_question(api, classes, tasks):
    project = Project(api, {"classes": classes, "microtasks": [{"id": "q", "options": classes}]})
    votes = (classes[-1], classes[-1], classes[0])
    project.send(
        *(response(f"t{t}", f"w{w}", c) for t in range(tasks) for w, c in enumerate(votes))
    )
    return project


def test_from_an_import_through_review_and_audit_to_the_report(visitor, server, tmp_path):
    truth = {f"pet-{t}": PETS[t % 3] for t in range(24)}
    lines = (
        f"pet-{t},w{w},{PETS[(t + (w == t % 4)) % 3]},Photo {t}"
        for t in range(24)
        for w in range(4)
    )
    (tmp_path / "Checked pets.csv").write_text("\n".join(["task,worker,label,text", *lines]))
    page = sign_in(visitor, server, "/import")
    page.set_input_files("#file", tmp_path / "Checked pets.csv")
    press(page, "Create project")
    press(page, "See the project", "link")
    shows(page, "The labels are unchecked")

    def reviews():
        found = ok(server.api.get("/v1/projects/checked-pets/reviews"))["items"]
        return {review["task"]: (review["label"], review["note"]) for review in found}

    press(page, "Review", "link")
    shows(page, "The crowd says")
    shows(page, f"Photo {current(page).removeprefix('pet-')}")
    first, second = give(page, "1"), give(page, "2")
    give(page, "u")
    assert current(page) == second
    give(page, "u")
    assert (current(page), reviews()) == (first, {})
    page.keyboard.type("n1 or 2? unsure")
    give(page, "Escape", "3")
    unsure = give(page, "?")
    assert reviews() == {first: ("fox", "1 or 2? unsure"), unsure: (None, None)}

    press(page, "Audit", "link")
    page.get_by_label("Another size").fill("5")
    press(page, "Show")
    page.wait_for_url("**/audits?size=5*")
    press(page, "Start an audit of 5")
    press(page, "Really start? an audit of 5")
    page.get_by_role("link", name=re.compile("Give the verdicts|Go on with")).click()
    # The draw may hold the task that was "cannot tell", which has its verdict already.
    checked = int(page.inner_text("#count").split()[0])
    assert visitor.violations() == []
    for _ in range(5 - checked):
        key = str(PETS.index(truth[current(page)]) + 1)
        assert not re.search("crowd|sure|Votes", page.inner_text("main"))
        give(page, key)
    press(page, "See the result", "link")
    shows(page, "to 100%")
    assert visitor.violations() == []
    page.set_viewport_size(PHONE)
    assert not visitor.overflows()

    with page.expect_download() as labels:
        press(page, "Labels, as CSV", "link")
    table = list(csv.DictReader(labels.value.path().read_text().splitlines()))
    assert {row["task"]: row["audited_label"] for row in table} == truth | {first: ""}
    with page.expect_download() as report:
        press(page, "One-page report", "link")
    report.value.save_as(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    shows(page, "100% of the 23 audited labels are right")
    assert (visitor.violations(), visitor.overflows()) == ([], False)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) == 1


def test_held_or_hurried_keys_give_one_verdict(visitor, server):
    project = one_question(server.api, ["a", "b"], 4)
    # The page's timers move only when the test says so, however slow the machine.
    visitor.page.clock.install(time=0)
    page = sign_in(visitor, server, home(project) + "/review")
    current(page)
    page.clock.pause_at(3600)

    def wait(milliseconds):
        page.clock.run_for(milliseconds)

    page.keyboard.down("a")
    shows(page, "1 task reviewed")
    for _ in range(3):
        wait(1000)
        page.keyboard.down("a")
    page.keyboard.up("a")
    for _ in range(10):
        wait(200)
        page.keyboard.press("b")
    page.get_by_role("button", name="Cannot tell").dispatch_event("click")
    wait(1000)
    give(page, "b")
    assert [label for label, _ in stored(project).values()] == ["a", "b"]


def test_one_of_many_classes_is_found_by_typing(visitor, server):
    project = one_question(server.api, [f"bird {n}" for n in reversed(range(300))], 3)
    page = sign_in(visitor, server, home(project) + "/review")
    agreed, exact = give(page, "Enter"), give(page, *"bird 2", "Enter")
    unsure = give(page, "?")
    give(page, "Alt+u")
    assert (current(page), visitor.violations()) == (unsure, [])
    give(page, *"no such", "Enter", *["Backspace"] * 7, *"29", "ArrowDown", "Enter")
    assert stored(project) == {
        agreed: ("bird 0", None),
        exact: ("bird 2", None),
        unsure: ("bird 298", None),
    }


def test_a_note_begun_before_the_next_task_has_come_stays_a_note(visitor, server):
    project, held = one_question(server.api, ["a", "b"], 2), []
    page = sign_in(visitor, server, home(project) + "/review")
    first = current(page)
    page.route("**/review", lambda it: held.append(it), times=1)
    page.keyboard.type("ana b")
    while not held:
        page.evaluate("0")
    held[0].continue_()
    second = give(page, *"aa", "Escape", "b")
    assert stored(project) == {first: ("a", None), second: ("b", "a baa")}


def test_a_verdict_that_cannot_be_sent_keeps_its_task_and_its_note(visitor, server):
    project = one_question(server.api, ["a", "b"], 2)
    page = sign_in(visitor, server, home(project) + "/review")
    task = current(page)
    page.route("**/review", lambda it: it.fulfill(status=502, body="Bad gateway"), times=1)
    for key in ("n", *"kept", "Escape", "a"):
        page.keyboard.press(key)
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    visitor.expect_error("502")
    give(page, "a")
    assert stored(project) == {task: ("a", "kept")}
    expect(page.get_by_role("alert")).to_be_hidden()
