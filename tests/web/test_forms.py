"""What an admin can change from the pages. The API says whether it happened."""

import re
from urllib.parse import quote, urlencode
from uuid import uuid4

import pytest

from demur.core.errors import StorageFull
from demur.service.imports import importer
from tests.support.api import Project, bearer, ok, response
from tests.support.pages import Reader, home, rows, words
from tests.support.shared import shared_path

ANSWERS = b"task,worker,label\nt1,a,cat\nt1,b,hmm\nt2,a,dog\n"
RULE = {"min_responses": 2, "max_responses": 5, "gold_share": 7, "lease_seconds": 60}


@pytest.fixture
def new_id():
    return f"p-{uuid4().hex[:12]}"


@pytest.fixture
def mine(sqlite_api):
    return Project(sqlite_api)


def test_the_editor_names_the_classes_that_are_not_yet_told_apart(admin):
    form = {"classes": "a\r\nb\r\nc\r\nd\r\ne", "question-1": "One?", "yes-1": ["a", "c", "d"]}
    groups = re.findall("<li>(.*?)</li>", admin.post("/new/check", 200, **form).text, re.DOTALL)
    assert list(map(words, groups)) == ["a c d", "b e"]


def test_a_refused_scheme_keeps_what_was_typed(sqlite_api, admin, new_id):
    form = {"classes": "a\nb\nc", "question-7": "Is it a?", "yes-7": "a"}
    page = admin.post("/new", 422, id=new_id, **form)
    assert 'No microtask tells "b" from "c"' in words(page.text)
    assert all(typed in page.text for typed in (new_id, "a\nb\nc", "Is it a?"))
    assert sqlite_api.get(f"/v1/projects/{new_id}").status_code == 404


@pytest.mark.parametrize(
    ("form", "microtask"),
    [
        ({"kind": "direct", "classes": " a\n\nb "}, {"id": "label", "options": ["a", "b"]}),
        (
            {"kind": "json", "json": '{"classes": ["a", "b"]}'},
            {"id": "b1", "yes": ["b"], "no": ["a"]},
        ),
    ],
)
def test_each_kind_of_scheme_makes_a_project(sqlite_api, admin, new_id, form, microtask):
    admin.post("/new", name=new_id.upper().replace("-", " / "), **form)
    assert ok(sqlite_api.get(f"/v1/projects/{new_id}"))["microtasks"] == [microtask]


def test_gold_is_set_and_removed_whatever_the_id_and_class(sqlite_api, admin):
    task, odd = "a/../b?c=%2F\n", "two\nlines %41"
    project = Project(sqlite_api, {"classes": [odd, "plain"]})
    ok(project.post("/tasks", {"id": task, "data": "kept"}))
    path = f"{home(project)}/task?{urlencode({'id': task})}"
    assert f'value="{quote(odd)}"' in admin.open(path).text
    for sent, stored in ((quote(odd), odd), ("", None)):
        admin.open(admin.post(path, gold=sent).headers["location"])
        assert project.all("/tasks") == [{"id": task, "data": "kept", "gold": stored}]
    admin.post(path, 422, gold="unknown")
    admin.post(f"{home(project)}/task?id=missing", 404, gold="plain")


def test_excluding_a_worker_changes_the_label_and_can_be_undone(api):
    project, admin = Project(api, method="majority"), Reader(api)
    project.send(response("t", "a&b", 1, 1), response("t", "c", 1, None), response("t", "d", 0, 0))
    project.send(response("t", "e", None, 1))
    for excluded, counted, shown in (("yes", 3, ["a&b Excluded"]), ("no", 4, [])):
        path = f"{home(project)}/workers?only=excluded&worker=a%26b"
        back = admin.post(path, excluded=excluded).headers["location"]
        assert [row[0] for row in rows(admin.open(back), "Workers")] == shown
        assert ok(project.get("/labels/t"))["responses"] == counted


def test_the_method_is_switched(admin, mine):
    admin.post(home(mine) + "/methods", method="bayes")
    admin.post(home(mine) + "/methods", 422, method="magic")
    assert ok(mine.get())["method"] == "bayes"


def test_pasted_tasks_are_added_once_and_all_or_nothing(admin, mine):
    long, path = "word " * 200, home(mine) + "/collect"
    lines = ["hello", "https://a.test/b.JPG?s=1", f"{long}a", f"{long}b", '{"id": 7, "gold": "k"}']
    refused = admin.post(path, 422, do="add-tasks", tasks='fine\n\n{"id": "x", "gold": "no"}')
    assert 'Line 3: gold: "no" is not a class' in words(refused.text)
    for _ in range(2):
        admin.post(path, do="add-tasks", tasks="\r\n".join(lines))
    seven, hello, image, *texts = mine.all("/tasks")
    assert (seven["gold"], hello["data"]) == ("k", {"text": "hello"})
    assert image["data"] == {"image": lines[1]}
    assert sorted(task["data"]["text"] for task in texts) == lines[2:4]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('{"id": }', "is not JSON, at {line}column 8: Expecting value."),
        ('{"id": NaN}', "has NaN, which is not a finite number."),
        ('{"id": 1e999}', "has 1e999, which is not a finite number."),
        ('{"id": ' + "[" * 40 + "]" * 40 + "}", "is nested more than 32 deep."),
    ],
)
def test_an_error_in_typed_json_names_the_line_or_the_scheme(admin, mine, new_id, text, fault):
    pasted = admin.post(home(mine) + "/collect", 422, do="add-tasks", tasks=f"fine\n{text}")
    assert f"Line 2 {fault.format(line='')}" in words(pasted.text)
    written = admin.post("/new", 422, id=new_id, kind="json", json=text)
    assert f"The scheme {fault.format(line='line 1, ')}" in words(written.text)


def test_collection_settings_are_typed_as_percentages(admin, mine):
    path = home(mine) + "/collect"
    for typed, stored in (("97.5", 0.975), ("", None)):
        admin.post(path, do="save", target_confidence=typed, **RULE)
        assert ok(mine.get()).items() >= (RULE | {"gold_share": 0.07}).items()
        assert ok(mine.get())["target_confidence"] == stored
    refused = admin.post(path, 422, do="save", **RULE | {"min_responses": 77})
    assert 'value="77"' in refused.text
    assert ok(mine.get())["min_responses"] == 2


def test_a_link_is_shown_once_and_can_be_revoked(admin, mine):
    path = home(mine) + "/collect"
    made = admin.post(path, 200, do="make-link", name="Class 4b", max_visitors=30)
    secret = re.search('value="http://testserver/label#([^"]+)"', made.text)[1]
    assert secret not in admin.open(path).text
    [listed] = mine.all("/links")
    assert (listed["name"], listed["max_visitors"]) == ("Class 4b", 30)
    admin.post(path, do="revoke-link", link=listed["id"])
    assert mine.all("/links") == []


def test_a_revoked_links_work_can_still_be_discarded(admin, mine):
    path, link = home(mine) + "/collect", ok(mine.post("/links", {"name": "Class 4b"}))
    ok(mine.post("/tasks", {"id": "new"}))
    visitor = ok(mine.api.post("/v1/visitors", headers=bearer(link["secret"])))
    mine.send(response("new", visitor["worker"], None, None))
    admin.post(path, do="revoke-link", link=link["id"])
    assert 'value="discard-link"' in admin.open(path).text
    admin.post(path, do="discard-link", link=link["id"])
    assert mine.all("/responses", task="new") == []
    assert "Class 4b" not in admin.open(path).text


def test_a_new_key_is_shown_once_and_works(admin, mine):
    made = admin.post("/keys", 200, role="read", project=mine.id, name="Analysts")
    secret = re.search('value="(demur_[^"]+)"', made.text)[1]
    assert secret not in admin.open("/keys").text
    ok(mine.get("/labels", bearer(secret)))
    assert mine.post("/tasks", {"id": "t"}, headers=bearer(secret)).status_code == 403


def test_rewording_keeps_the_responses(admin, mine):
    mine.send(response("t", "w", 1, 1))
    admin.post(home(mine) + "/settings", name="Stops", **{"question-0": "A puff\r\nof air?"})
    found = ok(mine.get())
    assert [m["question"] for m in found["microtasks"]] == ["A puff\nof air?", "Is it voiced?"]
    assert (found["name"], found["responses"]) == ("Stops", 1)


def test_deleting_a_project_takes_its_id(admin, mine):
    admin.read(home(mine) + "/methods")
    admin.post(home(mine) + "/delete", 422, confirm="yes")
    ok(mine.get())
    admin.post(home(mine) + "/delete", confirm=mine.id)
    assert mine.get().status_code == 404


def test_a_preview_of_an_import_stores_nothing(sqlite_api, admin):
    scheme = {"classes": ["cat", "dog"], "microtasks": [{"id": "label", "options": ["cat", "dog"]}]}
    project = Project(sqlite_api, scheme)
    path = home(project) + "/import"
    assert "--skip hmm" in admin.upload(path, ANSWERS, 422)
    assert "would add 3 responses" in admin.upload(path, ANSWERS, flags="--skip=hmm")
    assert ok(project.get())["tasks"] == 0
    assert "3 responses added" in admin.upload(path, ANSWERS, step="store", skip="hmm, x")
    assert ok(project.get())["responses"] == 3


def test_a_failed_import_leaves_no_project(sqlite_api, admin, new_id, monkeypatch):
    def fail(*_arguments):
        raise StorageFull("The disk is full.")

    monkeypatch.setattr(importer, "import_file", fail)
    assert "disk is full" in admin.upload("/import", ANSWERS, 507, step="store", id=new_id)
    assert sqlite_api.get(f"/v1/projects/{new_id}").status_code == 404


def test_an_import_under_a_taken_id_leaves_that_project_alone(admin, mine):
    assert "is taken" in admin.upload("/import", ANSWERS, 409, step="store", id=mine.id)
    assert ok(mine.get())["responses"] == 0


@pytest.mark.parametrize(
    ("name", "responses", "tasks"),
    [
        ("mturk-classifier.csv", 51, 17),
        ("mturk-radio-buttons.csv", 90, 30),
        ("toloka.tsv", 750, 130),
        ("appen.csv", 668, 62),
        ("label-studio.json", 32, 32),
        ("prodigy.jsonl", 150, 150),
    ],
)
def test_a_real_export_becomes_the_project_that_its_preview_showed(
    sqlite_api, admin, new_id, name, responses, tasks
):
    content = shared_path(f"exports/{name}").read_bytes()
    assert f"responses {responses} tasks {tasks}" in admin.upload("/import", content, filename=name)
    admin.upload("/import", content, filename=name, step="store", id=new_id)
    made = ok(sqlite_api.get(f"/v1/projects/{new_id}"))
    assert (made["responses"], made["tasks"]) == (responses, tasks)
