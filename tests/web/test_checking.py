"""Review, audit and uploads, as a browser without scripts uses them."""

import csv
import html
import re
from urllib.parse import quote

import pytest

from demur.web.shortcuts import keys_for
from tests.support.api import Project, ok, problem, response
from tests.support.pages import Reader, audited, home, link, rows, secret_of, task_on, words

HOSTILE = "=1+1 \"'></textarea><img src=x>{{7*7}}&back=%41"


def split_votes(api, tasks=6):
    """Task t0 has the closest vote, then t1, and so on. The crowd says "kh" of each."""
    project = Project(api, method="majority")
    votes = ((t, w, w > 0) for t in range(tasks) for w in range(3 + t))
    project.send(*(response(f"t{t}", f"worker{w}", vote, 0) for t, w, vote in votes))
    return project


def press(reader, page, status=200, **fields):
    """Send the page's verdict form, or its undo form, and return the page that follows."""
    forms = re.findall('<form[^>]* action="([^"]*/review[^"]*)".*?</form>', page.text, re.DOTALL)
    tasks = re.findall('name="task" value="([^"]*)"', page.text)
    at = 0 if fields.get("do") == "undo" else -1
    form = {"csrf": reader.csrf, "task": html.unescape(tasks[at]), **fields}
    reply = reader.client.post(html.unescape(forms[at]), data=form, follow_redirects=True)
    assert reply.status_code == status, words(reply.text)
    return reply


def verdicts(project):
    return {r["task"]: (r["label"], r["note"]) for r in project.all("/reviews")}


def upload(reader, project, text, status=200, **fields):
    form, files = {"csrf": reader.csrf, **fields}, {"file": ("known.csv", text)}
    reply = reader.client.post(home(project) + "/upload", data=form, files=files)
    assert reply.status_code == status, words(reply.text)
    return words(reply.text)


def test_review_goes_from_the_least_sure_to_an_end_and_undoes_step_by_step(api):
    project, admin = split_votes(api, 3), Reader(api)
    page = admin.open(home(project) + "/review")
    assert "The crowd says kh" in words(page.text)
    assert "Is it aspirated? yes 2 no 1 Is it voiced? no 3" in words(page.text)
    for fields in ({"label": "g", "note": "a\r\nb"}, {"do": "cannot-tell"}, {"label": "kh"}):
        page = press(admin, page, **fields)
    assert verdicts(project) == {"t0": ("g", "a\nb"), "t1": (None, None), "t2": ("kh", None)}
    assert "3 tasks reviewed" in words(page.text)
    assert "Nothing is left to review" in words(page.text)
    for left in (2, 1, 0):
        page = press(admin, page, do="undo")
        assert (task_on(page), len(verdicts(project))) == (f"t{left}", left)
    assert ">a\nb</textarea>" in page.text
    assert ("0 tasks reviewed" in words(page.text), "Undo" in page.text) == (True, False)


def test_a_form_that_is_sent_twice_reaches_no_second_task(sqlite_api, admin):
    project = split_votes(sqlite_api)
    first = admin.open(home(project) + "/review")
    _, second = (press(admin, first, label="g") for _ in range(2))
    third = press(admin, second, label="k")
    assert list(verdicts(project)) == ["t0", "t1"]
    assert [task_on(press(admin, third, do="undo")) for _ in range(2)] == ["t1", "t1"]
    assert list(verdicts(project)) == ["t0"]


def test_undo_leaves_another_keys_review_alone(sqlite_api, admin):
    project = split_votes(sqlite_api)
    page = press(admin, admin.open(home(project) + "/review"), label="g")
    ok(project.post("/reviews", {"task": "t0", "label": "k"}, headers=project.key("review")))
    press(admin, page, do="undo")
    assert verdicts(project) == {"t0": ("k", None)}


def test_two_sign_ins_with_one_key_are_never_given_the_same_task(api):
    project = split_votes(api)
    key = secret_of(project.key("review"))
    one, other = Reader(api, key), Reader(api, key)
    path = home(project) + "/review"
    assert [task_on(reader.open(path)) for reader in (one, other, one)] == ["t0", "t1", "t0"]
    path = f"{home(project)}/audits/{ok(project.post('/audits', {'size': 1}))['id']}/review"
    assert task_on(one.open(path))
    assert "The rest is with other reviewers" in other.read(path)


def test_the_address_stays_short_however_long_the_ids(sqlite_api, admin):
    project = Project(sqlite_api)
    project.send(*(response("é" * 200 + str(t), "w", 1, 0) for t in range(8)))
    page = admin.open(home(project) + "/review")
    for _ in range(8):
        page = press(admin, page, label="k")
    assert len(str(page.url)) < 2500
    assert task_on(press(admin, page, do="undo"))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "Choose a class"),
        ({"label": "k", "do": "cannot-tell"}, "Choose a class"),
        ({"label": "x"}, "is not a class"),
        ({"label": "k", "note": "n" * 4097}, "4,096 characters"),
        ({"label": "k", "note": "\0"}, "NUL"),
        ({"label": "k", "task": "nowhere"}, "has no task"),
        ({"label": "k", "task": ""}, "is empty"),
    ],
)
def test_a_bad_verdict_says_why_and_stores_nothing(sqlite_api, admin, fields, message):
    project = split_votes(sqlite_api, 1)
    assert message in words(press(admin, admin.open(home(project) + "/review"), 422, **fields).text)
    assert verdicts(project) == {}


def test_a_tasks_page_shows_its_review_and_removes_it(sqlite_api, admin):
    project = split_votes(sqlite_api)
    review = {"task": "t3", "label": "g", "note": "Clearly voiced"}
    ok(project.post("/reviews", review, headers=project.key("review", name="Ada")))
    listed = rows(admin.open(home(project) + "/labels?status=reviewed"), "Labels")
    assert [row[:2] for row in listed] == [["t3", "g Reviewed"]]
    text = admin.read(home(project) + "/task", id="t3")
    assert re.search("Reviewed as g by Ada .* Clearly voiced", text)
    admin.post(home(project) + "/remove-review?id=t3")
    assert ok(project.get("/labels/t3"))["label"] == "kh"
    admin.post(home(project) + "/remove-review?id=t3", 404)


def test_gold_and_reviews_are_uploaded_whole_or_not_at_all(sqlite_api, admin):
    project = split_votes(sqlite_api)
    reviewer = Reader(sqlite_api, secret_of(project.key("review")))
    assert "line 3" in upload(reviewer, project, "task,label\nt0,g\nt1,x\n", 422)
    assert "known.csv" in upload(reviewer, project, "", 422)
    assert "needs an admin key" in upload(reviewer, project, "task,label\nt0,g\n", 403, kind="gold")
    assert "holds no file" in words(admin.post(home(project) + "/upload", 422).text)
    assert (verdicts(project), project.all("/labels", status="gold")) == ({}, [])
    assert "2 reviews added" in upload(reviewer, project, "task,label,note\nt0,g,Hm\nt1,,\n")
    assert verdicts(project) == {"t0": ("g", "Hm"), "t1": (None, None)}
    assert "1 gold task added" in upload(admin, project, "task,label\nt2,k\n", kind="gold")
    assert ok(project.get("/tasks/t2"))["gold"] == "k"


@pytest.mark.parametrize("classes", [3, 40])
def test_an_audits_page_is_the_same_whatever_the_crowd_said(sqlite_api, admin, classes):
    names = [f"class-{n}" for n in range(classes)]
    scheme, pages = {"classes": names, "microtasks": [{"id": "q", "options": names}]}, []
    for votes in ([0, 0, 0], [2, 2, 1]):
        project = Project(sqlite_api, scheme)
        project.send(*(response("t", f"w{w}", names[c]) for w, c in enumerate(votes)))
        audit = ok(project.post("/audits", {"size": 1}))["id"]
        page = admin.open(f"{home(project)}/audits/{audit}/review")
        assert task_on(page) == "t"
        assert re.findall(f'href="{home(project)}([^"]*)"', page.text) == ["/audits"]
        pages.append(re.sub(f"{project.id}|(?<=audits/){audit}|Audit {audit}", "", page.text))
    assert pages[0] == pages[1]


def test_a_review_key_finds_an_open_audits_labels_on_no_page(api):
    project = split_votes(api)
    reviewer, path = Reader(api, secret_of(project.key("review"))), home(project)
    audit = ok(project.post("/audits", {"size": 4}))
    others = sorted({f"t{t}" for t in range(6)} - set(audit["tasks"]))
    for query in ({}, {"label": "kh"}, {"q": "t"}):
        assert [r[0] for r in rows(reviewer.open(path + "/labels", **query), "Labels")] == others
    assert [row[0] for row in rows(Reader(api).open(path), "The least sure labels")] == others
    table = csv.DictReader(reviewer.open(path + "/download").text.splitlines())
    assert [row["task"] for row in table] == others
    for task in audit["tasks"]:
        assert "in an open audit" in reviewer.read(path + "/task", 403, id=task)
        assert task_on(reviewer.post(path + "/review", 200, task=task, do="undo")) in others
    for download in ("labels", "report"):
        reviewer.open(f"{path}/audits/{audit['id']}/{download}", 409)
    assert "%" not in reviewer.read(f"{path}/audits/{audit['id']}")
    assert "worker0" not in reviewer.read(path + "/task", id=others[0])
    assert reviewer.open(path, 303).headers["location"] == path + "/audits"


def test_an_audit_can_be_filled_in_as_a_sheet(sqlite_api, admin):
    project = split_votes(sqlite_api)
    project.send(response("=1+1", "w", 1, 0))
    result = admin.post(home(project) + "/audits", size=7).headers["location"]
    sheet = admin.open(link(admin.open(result), "download the tasks as a sheet")).text
    assert ("kh" in sheet, "\n=" in sheet) == (False, False)
    assert "7 reviews added" in upload(admin, project, sheet.replace(",,", ",kh,"))
    assert "The labels can be trusted" in admin.read(result)


def test_the_sizes_say_what_they_buy(sqlite_api, admin):
    project = Project(sqlite_api, target_confidence=0.95)
    project.send(*(response(f"t{t}", f"w{w}", t % 2, 0) for t in range(1000) for w in range(3)))
    page = admin.open(home(project) + "/audits", size=70, max_error=0.1)
    # From scipy.stats.hypergeom, for 1,000 labels of which 90% are right.
    assert [row[:4] for row in rows(page, "Sizes")[:4]] == [
        ["50 tasks", "78–96%", "too small", "1 mistake at most"],
        ["70 tasks", "81–96%", "no mistake", "2 mistakes at most"],
        ["100 tasks", "83–95%", "no mistake", "5 mistakes at most"],
        ["200 tasks", "86–93%", "4 mistakes at most", "13 mistakes at most"],
    ]


def test_a_bad_size_or_max_error_says_why_and_starts_nothing(sqlite_api, admin):
    project = split_votes(sqlite_api)
    path = home(project) + "/audits"
    for size, message in (("", "Give the"), ("0", "from 1 to"), ("1.5", "whole"), ("7", "6 tasks")):
        assert message in words(admin.post(path, 422, size=size).text)
    for query in ({"size": "7"}, {"max_error": "1"}, {"max_error": "nan"}, {"after": "x"}):
        assert 'role="alert"' in admin.open(path, 422, **query).text
    assert project.all("/audits") == []
    started = admin.post(path, size="2").headers["location"]
    assert "is still open" in words(admin.post(path, 409, size="2").text)
    assert "above 0 and below 1" in admin.read(started, 422, max_error=0)
    for missing in ("/999999", "/x", "/" + "9" * 30, "/999999/review", "/999999/report"):
        admin.open(path + missing, 404)
    admin.open(started.replace(project.id, Project(sqlite_api).id), 404)


def test_the_result_and_its_downloads_follow_max_error(sqlite_api, admin):
    project = split_votes(sqlite_api)
    truth = dict.fromkeys((f"t{t}" for t in range(6)), "kh") | {"t0": "g"}
    audit = audited(project, truth, 6)
    path = f"{home(project)}/audits/{audit}"
    assert "puts their accuracy at 83.3% to 83.4%" in admin.read(path)
    assert "5 of 6 labels are certified" in admin.read(path)
    page = admin.open(path, max_error=0.2)
    table = csv.DictReader(admin.open(link(page, "Labels, as CSV")).text.splitlines())
    first = next(table)
    assert (first["label"], first["audited_label"], first["certified"]) == ("g", "kh", "true")
    report = admin.open(link(page, "One-page report"))
    assert "6 labels are certified" in words(report.text)
    assert report.headers["content-disposition"].endswith(f'{project.id}-audit-{audit}.html"')
    assert project.get(f"/audits/{audit}/report", max_error=0.2).text == report.text
    ok(project.delete("/reviews/t0"))
    problem(project.get(f"/audits/{audit}/report"), 409)


def test_hostile_ids_classes_and_notes_stay_text_and_come_back_whole(sqlite_api, admin):
    classes = [HOSTILE, "b"]
    scheme = {"classes": classes, "microtasks": [{"id": "q", "options": classes}], "name": HOSTILE}
    project = Project(sqlite_api, scheme)
    project.send(response(HOSTILE, "w", HOSTILE))
    result = admin.post(home(project) + "/audits", size=1).headers["location"]
    asked = admin.open(result + "/review")
    done = press(admin, asked, label=quote(HOSTILE), note=HOSTILE)
    assert verdicts(project) == {HOSTILE: (HOSTILE, HOSTILE)}
    shown = [admin.open(result), admin.open(result + "/report")]
    shown += [admin.open(home(project) + "/task", id=HOSTILE), press(admin, done, do="undo")]
    assert verdicts(project) == {}
    for page in (asked, done, *shown):
        assert ("<img src=x" in page.text, HOSTILE in words(page.text)) == (False, True)


@pytest.mark.parametrize(
    ("classes", "keys"),
    [
        (["yes", "no"], "12"),
        (list("0123"), "0123"),
        (["b", "a"], "BA"),
        (["y", "n"], "12"),
        (["a", "A"], "12"),
        ([str(n) for n in range(1, 11)], "ABCDEFGHIJ"),
        ([f"c{n}" for n in range(10)], "1234567890"),
        ([f"c{n}" for n in range(23)], "ABCDEFGHIJKLMOQRSTVWXYZ"),
        ([f"c{n}" for n in range(24)], ""),
    ],
)
def test_no_key_looks_like_another_class_or_is_taken(classes, keys):
    assert keys_for(classes) == (list(keys) or None)
