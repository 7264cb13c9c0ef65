"""Making, reviewing and settling a project without classes, in Chromium."""

from playwright.sync_api import expect

from tests.support.api import Project, ok
from tests.support.browser import PHONE, press, shows, sign_in
from tests.support.pages import REVIEWS, home
from tests.web.test_checking_in_chromium import current, give

MARKUP = "<img src=x onerror=alert(1)>'\""
GOOD = {"spam": "no", "stars": "3", "tags": ["food", "staff"]}


def answered(server, tasks, scheme=REVIEWS, answers=GOOD):
    project = Project(server.api, scheme)
    project.send(*({"task": t, "worker": w, "answers": answers} for t in tasks for w in "ab"))
    return project


def test_the_editor_makes_grades_tick_boxes_and_branches(visitor, server):
    page = sign_in(visitor, server, "/new")
    page.get_by_label("A label for each question").check()
    questions = (
        ("spam", "Yes or no", None),
        ("unwanted", "Yes or no", None),
        ("stars", "A grade on a scale", "1\n2\n3"),
        ("tags", "Tick boxes", "food\nprice\nstaff"),
    )
    for number, (name, kind, options) in enumerate(questions, 1):
        if number > 1:
            press(page, "Add another question")
        group = page.get_by_role("group", name=f"Question {number}")
        group.get_by_label("Short name").fill(name)
        group.get_by_label("Answered with").select_option(label=kind)
        if options:
            group.get_by_label("one on each line").fill(options)
    stars = page.get_by_role("group", name="Question 3")
    stars.get_by_label("Asked").select_option(label="Only after question 1")
    shows(page, "Question 3 is never asked")
    stars.get_by_role("checkbox", name="no").check()
    press(page.get_by_role("group", name="Question 2"), "Remove")
    shows(page, "3 questions")
    assert visitor.violations() == []

    # Without a name it is refused, and must come back as it was typed.
    press(page, "Create project")
    shows(page, "Give the project an id")
    visitor.expect_error("422")
    page.get_by_label("Name", exact=True).fill("Restaurants")
    press(page, "Create project")
    shows(page, "The project is ready")
    assert ok(server.api.get("/v1/projects/restaurants"))["microtasks"] == REVIEWS["microtasks"]


def test_each_part_gets_its_verdict_by_keyboard(visitor, server):
    project = answered(server, "abcd")
    page = sign_in(visitor, server, home(project) + "/review")
    current(page)
    assert visitor.violations() == []
    expected = {
        give(page, "2", "1", "3", "2", "3", "Enter"): {
            "spam": "no",
            "stars": "1",
            "tags": ["price"],
        },
        give(page, "2", "3", "Backspace", "Backspace", "1", "1", "4", "Enter"): {
            "spam": "yes",
            "tags": [],
        },
        give(page, "Enter", "?", "2", "?", "Enter"): {"stars": "2"},
        give(page, "=", "Enter"): GOOD,
    }
    assert {review["task"]: review["parts"] for review in project.all("/reviews")} == expected


def test_pages_fit_a_phone_and_keep_markup_as_text(visitor, server):
    long = MARKUP + "w" * 100
    first = {"id": MARKUP, "question": MARKUP, "options": [long, "b"], "multiple": True}
    scheme = {"microtasks": [first, {"id": "then", "when": {MARKUP: long}}]}
    project = answered(server, "ab", scheme, {MARKUP: [long], "then": "yes"})
    page = sign_in(visitor, server)
    page.set_viewport_size(PHONE)
    for path in ("", "/labels", "/review", "/settings", "/task?id=a"):
        page.goto(home(project) + path)
        page.evaluate("document.querySelectorAll('details').forEach(it => it.open = true)")
        assert MARKUP in page.inner_text("main"), path
        assert (visitor.violations(), visitor.overflows()) == ([], False), path

    page.get_by_role("checkbox", name="None of these").check()
    expect(page.get_by_role("group", name="then")).to_be_hidden()
    press(page, "Set as gold")
    shows(page, "The task is now gold")
    assert ok(project.get("/tasks/a"))["gold_parts"] == {MARKUP: []}
