"""The dashboard for projects without classes, for ratings and for predictions."""

import re

import pytest

from tests.support.api import VELAR_STOPS, Project, ok, response
from tests.support.pages import REVIEWS, Reader, home, link, rows, secret_of, task_on, words

GRADES = ["1", "2", "3"]
RATING = {"classes": GRADES, "microtasks": [{"id": "stars", "options": GRADES, "ordered": True}]}
PAGES = ("", "/progress", "/labels", "/download", "/review", "/upload", "/audits", "/crowd")
PAGES += ("/workers", "/microtasks", "/methods", "/plan", "/collect", "/import", "/settings")
GOOD = {"spam": "no", "stars": "3", "tags": ["food", "staff"]}
GOOD_FORM = {"part-spam": "=no", "part-stars": "=3", "part-tags": ["=food", "=staff"]}


def answer(project, task, answers, workers="abc"):
    project.send(*({"task": task, "worker": w, "answers": answers} for w in workers))


@pytest.fixture
def reviews(sqlite_api):
    project = Project(sqlite_api, REVIEWS, method="majority")
    answer(project, "good", GOOD)
    answer(project, "spam", {"spam": "yes", "tags": []})
    answer(project, "half", {"spam": "no", "tags": None})
    return project


@pytest.mark.parametrize(
    ("scheme", "answers"),
    [
        (REVIEWS, GOOD),
        ({"microtasks": REVIEWS["microtasks"][2:]}, {"tags": ["food"]}),
        ({"microtasks": RATING["microtasks"]}, {"stars": "2"}),
        (RATING, {"stars": "2"}),
    ],
    ids=["parts", "ticks", "lone-grade", "rating"],
)
def test_every_page_opens_at_every_stage(sqlite_api, admin, scheme, answers):
    project = Project(sqlite_api, scheme)
    has_classes, skips = "classes" in scheme, dict.fromkeys(answers)
    gold = {"gold": "2"} if has_classes else {"gold_parts": answers}
    verdict = {"label": "2"} if has_classes else {"parts": answers}

    def open_all(*more):
        tasks = [f"/task?id={task['id']}" for task in project.all("/tasks")[:4]]
        for page in (*PAGES, *tasks, *more):
            admin.open(home(project) + page)

    open_all()
    ok(project.post("/tasks", [{"id": "bare"}, {"id": "gold", **gold}]))
    answer(project, "skipped", skips)
    if has_classes:
        ok(project.post("/predictions", [{"task": t, "label": "1"} for t in ("skipped", "model")]))
    open_all()
    for task in ("gold", "one", "two", "three"):
        answer(project, task, answers)
    ok(project.patch("/workers/c", {"excluded": True}))
    audit = ok(project.post("/audits", {"size": 2}))
    pages = [f"/audits/{audit['id']}{page}" for page in ("", "/review", "/sheet")]
    for page in ("", "/audits", *pages):
        admin.open(home(project) + page)
    ok(project.post("/reviews", [{"task": task, **verdict} for task in audit["tasks"]]))
    open_all(*pages, f"{pages[0]}/labels", f"{pages[0]}/report", f"/task?id={audit['tasks'][0]}")


def test_labels_list_their_parts_and_filter_by_label_and_status(admin, reviews):
    def listed(path):
        return {row[0]: row[1] for row in rows(admin.open(path), "Labels")}

    path = home(reviews) + "/labels"
    assert listed(path) == {
        "good": "spam no stars 3 tags food, staff",
        "spam": "spam yes tags none of these",
        "half": "spam no stars no answer tags no answer Partly answered",
    }
    assert list(listed(path + "?status=partial")) == ["half"]
    same = link(admin.open(home(reviews) + "/task", id="good"), "Tasks with this label")
    assert list(listed(same)) == ["good"]
    assert "Partly answered 1" in admin.read(home(reviews))


def test_a_task_tells_no_ticks_from_a_skip_and_from_not_asked(admin, reviews):
    answer(reviews, "spam", {"spam": "yes", "tags": None}, "d")
    answer(reviews, "spam", {"spam": "yes"}, "e")
    answer(reviews, "spam", {"tags": ["price"]}, "f")
    page = admin.open(home(reviews) + "/task", id="spam")
    tags = {row[0]: row[3] for row in rows(page, "Responses")}
    assert [tags[w] for w in "adef"] == ["none of these", "skip", "not asked", "price 1.00"]
    assert "stars Does not apply" in words(page.text)


def test_gold_is_set_part_by_part(admin, reviews):
    def after(status=303, **form):
        admin.post(home(reviews) + "/task?id=good", status, **form)
        task = ok(reviews.get("/tasks/good"))
        return task["gold"] is not None, task["gold_parts"]

    assert after(do="set", **GOOD_FORM) == (True, GOOD)
    behind = GOOD_FORM | {"part-spam": "=yes", "part-tags": "none"}
    assert after(do="set", **behind) == (True, {"spam": "yes", "tags": []})
    ok(reviews.post("/tasks", {"id": "good", "gold_parts": {"tags.food": "yes"}}))
    partly = {"part-spam": "=no", "part-stars": "unknown", "part-tags": "unknown"}
    kept = False, {"spam": "no", "tags.food": "yes"}
    assert after(do="set", **partly) == kept
    for bad in (["none", "=food"], ["unknown", "=food"], "=wine", []):
        assert after(422, do="set", **GOOD_FORM | {"part-tags": bad}) == kept
    assert after() == (False, None)


def test_pasted_tasks_may_have_known_parts(admin, reviews):
    path, line = home(reviews) + "/collect", '{"id": "new", "gold_parts": {"tags": %s}}'
    refusal = admin.post(path, 422, do="add-tasks", tasks="fine\n" + line % '["wine"]')
    assert "Line 2: gold_parts.tags" in words(refusal.text)
    admin.post(path, do="add-tasks", tasks=line % "[]")
    assert ok(reviews.get("/tasks/new"))["gold_parts"] == {"tags": []}


def test_a_verdict_needs_a_choice_for_each_part_that_applies(admin, reviews):
    path = home(reviews) + "/review"
    page = admin.post(path, 422, task="good", **GOOD_FORM | {"part-stars": []})
    assert '"stars" has no answer yet' in words(page.text)
    assert re.findall(r'value="=(\w+)" checked', page.text) == ["no", "food", "staff"]
    admin.post(path, task="good", **GOOD_FORM | {"part-stars": "unknown"})
    admin.post(path, task="spam", **{"part-spam": "=yes", "part-tags": "none"})
    admin.post(path, task="half", do="cannot-tell", **GOOD_FORM)
    assert {review["task"]: review["parts"] for review in reviews.all("/reviews")} == {
        "good": {"spam": "no", "tags": ["food", "staff"]},
        "spam": {"spam": "yes", "tags": []},
        "half": {},
    }


def test_an_audits_form_is_the_same_whatever_the_crowd_said(admin, reviews):
    path = f"{home(reviews)}/audits/{ok(reviews.post('/audits', {'size': 2}))['id']}/review"
    forms = {}
    for _ in range(2):
        page = admin.open(path)
        assert not re.search("crowd|sure of|votes", page.text.partition("<main")[2])
        forms[task_on(page)] = re.findall("<fieldset.*</fieldset>", page.text, re.DOTALL)
        admin.post(path, task=task_on(page), **GOOD_FORM)
    assert forms["good"] == forms["spam"] != []


def test_a_rating_shows_its_mean(sqlite_api, admin):
    project = Project(sqlite_api, RATING)
    project.send(*(response("t", w, grade) for w, grade in enumerate("223")))
    mean = f"{ok(project.get('/labels/t'))['mean']:.2f}"
    assert rows(admin.open(home(project) + "/labels"), "Labels")[0][:3] == ["t", "2", mean]
    assert f"The mean grade is {mean}" in admin.read(home(project) + "/task", id="t")


def test_predictions_show_only_to_those_who_may_read_them(sqlite_api, admin):
    project = Project(sqlite_api)
    sent = {"task": "t", "model": "ears", "probabilities": {"k": 0.25, "g": 0.75}}
    ok(project.post("/predictions", sent))
    assert "Only predictions so far" in admin.read(home(project))
    assert rows(admin.open(home(project) + "/labels"), "Labels")[0][1] == "g Only predicted"
    for role, sees in (("read", True), ("review", False)):
        text = Reader(sqlite_api, secret_of(project.key(role))).read(
            home(project) + "/task", id="t"
        )
        assert ("ears g 75% k 25%" in text, "ears" in text) == (sees, sees)


@pytest.mark.parametrize(
    ("form", "complaint"),
    [
        ({"asks-1": ""}, "Write a question"),
        ({"asks-1": "", "type-1": "one", "options-1": "a\nb"}, "Question 1 has no words"),
        ({"asks-1": "A?", "type-1": "ordered", "options-1": "a"}, "Question 1 needs more options"),
        ({"asks-1": "A?", "asks-4": "B?", "after-4": "1"}, "Question 2 is never asked"),
        (
            {"asks-1": "", "asks-2": "B?", "after-2": "1", "when-2": "no"},
            "a question that is empty",
        ),
        ({"asks-1": "A?", "type-1": "multiple", "options-1": "a|b"}, "Use another character"),
    ],
)
def test_the_editor_says_what_a_question_lacks(admin, form, complaint):
    assert complaint in words(admin.post("/new", 422, name="Bad", kind="parts", **form).text)


def test_the_editor_makes_a_rating(sqlite_api, admin):
    admin.post("/new", id="low-or-high", kind="direct", classes="low\nhigh", ordered="on")
    [microtask] = ok(sqlite_api.get("/v1/projects/low-or-high"))["microtasks"]
    assert microtask == {"id": "label", "options": ["low", "high"], "ordered": True}


def test_settings_reword_and_add_to_a_scheme_without_classes(admin, reviews):
    path = home(reviews) + "/settings"
    assert admin.read(path).count("Question for") == 3
    admin.post(path, **{"question-2": "About?"})
    admin.post(path, do="add-option", microtask="tags", **{"new-option": "noise"})
    admin.post(path, 422, do="add-option", microtask="spam", **{"new-option": "maybe"})
    admin.post(path, do="add-question", **{"asks-4": "Loud?", "after-4": "3", "when-4": "noise"})
    options = ["food", "price", "staff", "noise"]
    assert ok(reviews.get())["microtasks"][2:] == [
        {"id": "tags", "question": "About?", "options": options, "multiple": True},
        {"id": "q4", "question": "Loud?", "when": {"tags": "noise"}},
    ]


def test_settings_rename_and_add_classes(sqlite_api, admin):
    project = Project(sqlite_api, VELAR_STOPS)
    project.send(response("t", "w", "no", "yes"))
    path = home(project) + "/settings"
    admin.post(path, do="rename", **{"class": "g", "new-name": "ga"})
    nasal = {"new-class": "ng", "answer-0": "=no", "answer-1": "=yes", "answer-2": "=yes"}
    assert "No microtask tells" in admin.post(path, 422, do="add-class", **nasal).text
    admin.post(path, do="add-question", question="Is it nasal?", short="nasal")
    admin.post(path, do="add-class", **nasal)
    found = ok(project.get())
    assert found["classes"] == ["k", "kh", "ga", "gh", "ng"]
    assert [m["yes"] for m in found["microtasks"]] == [["kh", "gh"], ["ga", "gh", "ng"], ["ng"]]

    rating = Project(sqlite_api, RATING)
    rating.send(response("t", "w", "2"))
    admin.post(home(rating) + "/settings", do="add-class", **{"new-class": "4", "answer-0": "own"})
    assert ok(rating.get())["microtasks"][0]["options"] == [*GRADES, "4"]
