import gzip
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from demur.core.checking.choosing import review_queue
from demur.core.fitting.labels import label_tasks
from demur.service.checking import queue as leasing
from demur.service.fits import freshness, refits
from demur.service.imports import known_classes
from demur.store import projects, snapshots
from tests.support.api import Project, as_if_large, ok, problem, response
from tests.support.checking import noisy_project, queue, review, start_audit, truth


@pytest.fixture
def crowd(api):
    return noisy_project(api, tasks=30)


def verdicts(project):
    return {found["task"]: (found["label"], found["note"]) for found in project.all("/reviews")}


def snapshot(project):
    runtime = project.api.app.state.runtime
    with runtime.db.autocommit() as tx:
        stored = projects.find(tx, project.id)
    with refits.reading(runtime, stored) as (tx, fitted):
        return fitted.fit, snapshots.of_project(tx, fitted.project)


def test_a_review_settles_its_label_until_it_is_deleted(crowd):
    before, key = ok(crowd.get("/labels/t1")), crowd.key("review", name="Asha")
    body = {"task": "t1", "label": "gh", "note": "कल\n"}
    assert ok(crowd.post("/reviews", body, headers=key), 201)["created"] == 1
    [label] = crowd.all("/labels", status="reviewed", order="confidence")
    assert (label["task"], label["label"], label["confidence"]) == ("t1", "gh", 1)
    [stored] = crowd.all("/reviews", task="t1")
    assert stored.items() >= (body | {"key_name": "Asha"}).items()
    assert ok(crowd.get("/tasks/t1"))["gold"] is None

    ok(crowd.delete("/reviews/t1", key), 204)
    assert ok(crowd.get("/labels/t1")) | {"run": 0} == before | {"run": 0}
    assert "has no review" in problem(crowd.delete("/reviews", task="t1"), 404)["detail"]


def test_a_later_review_replaces_the_earlier(crowd):
    assert review(crowd, {"t1": "k", "t2": "k", "t3": "k"}) == (3, 0, 0)
    later = [
        {"task": "t1", "label": "k"},
        {"task": "t2", "label": None},
        {"task": "t3", "label": "k", "note": "Sure."},
        {"task": "t3", "label": "k"},
    ]
    assert ok(crowd.post("/reviews", later)) == {"created": 0, "updated": 2, "unchanged": 2}
    assert verdicts(crowd) == {"t1": ("k", None), "t2": (None, None), "t3": ("k", "Sure.")}
    assert [found["task"] for found in crowd.all("/reviews", limit=1)] == ["t1", "t2", "t3"]


def test_cannot_tell_keeps_the_crowds_label_and_leaves_the_queue(crowd):
    first, second = queue(crowd, limit=2)
    before = ok(crowd.get(f"/labels/{first}"))
    review(crowd, {first: None})
    assert ok(crowd.get(f"/labels/{first}")) | {"run": 0} == before | {"run": 0}
    assert queue(crowd, limit=1) == [second]


def test_a_bad_review_is_refused_and_nothing_is_stored(crowd):
    ok(crowd.post("/tasks", {"id": "t9", "gold": "k"}))
    for bad, status, field in (
        ({"task": "absent", "label": "k"}, 422, "[1].task"),
        ({"task": "t2", "label": "q"}, 422, "[1].label"),
        ({"task": "t2"}, 422, "[1].label"),
        ({"task": "t1", "label": None}, 422, "[1].label"),
        ({"task": "t2", "label": "k", "note": "x" * 4_097}, 422, "[1].note"),
        ({"task": "t2", "label": "k", "note": "\0"}, 422, "[1].note"),
        ({"task": "t9", "label": "k"}, 409, "[1].task"),
    ):
        reply = crowd.post("/reviews", [{"task": "t1", "label": "k"}, bad])
        assert problem(reply, status)["field"] == field
    assert verdicts(crowd) == {}


def test_a_reviewed_task_is_finished_and_never_assigned_again(project):
    ok(project.post("/tasks", [{"id": "a"}, {"id": "b"}]))
    held = ok(project.post("/assignments", {"worker": "w"}), 201)["task"]
    review(project, {held: "k"})
    assert ok(project.get("/progress"))["finished"] == 1
    left = ok(project.post("/assignments", {"worker": "w"}), 201)["task"]
    assert left != held
    review(project, {left: "k"})
    ok(project.post("/assignments", {"worker": "w"}), 204)
    ok(project.delete(f"/reviews/{held}"))
    assert ok(project.post("/assignments", {"worker": "w"}), 201)["task"] == held


def test_a_scheme_cannot_drop_a_class_that_a_review_gave(project):
    ok(project.post("/tasks", {"id": "a"}))
    review(project, {"a": "gh"})
    without = {"classes": ["k", "g"], "microtasks": [{"id": "voiced", "yes": ["g"]}]}
    assert "gh" in problem(project.patch("", without), 409)["detail"]
    ok(project.patch("", without | {"classes": ["gh", "g"]}))
    assert ok(project.get("/labels/a"))["label"] == "gh"


def test_a_fit_is_told_the_verdicts_and_which_of_them_an_audit_drew(crowd):
    drawn = start_audit(crowd, 5)["tasks"]
    assert snapshot(crowd)[1].reviews is None
    picked = queue(crowd)[0]
    review(crowd, {drawn[0]: "g", drawn[1]: None, picked: "kh"})
    responses = snapshot(crowd)[1]
    given = dict(zip(responses.task_ids, responses.reviews.verdict.tolist(), strict=True))
    assert {t: v for t, v in given.items() if v != -1} == {drawn[0]: 2, drawn[1]: -2, picked: 1}
    assert [responses.task_ids[t] for t in responses.reviews.audited.nonzero()[0]] == sorted(drawn)


def test_a_large_project_refits_for_a_tenth_of_its_verdicts_or_an_audit(api, monkeypatch):
    as_if_large(monkeypatch)
    project = noisy_project(api, tasks=90)
    tasks = (f"t{t}" for t in range(90))

    def refits_after(count):
        before = ok(project.get("/crowd"))["run"]
        given = {task: "gh" for _, task in zip(range(count), tasks, strict=False)}
        review(project, given)
        assert project.all("/runs", automatic=True)[0]["id"] <= before
        label = ok(project.get(f"/labels/{max(given)}"))
        assert label["status"] == "reviewed"
        return label["run"] > before

    assert [refits_after(count) for count in (4, 1, 65, 6, 1)] == [False, True, True, False, True]
    audit = start_audit(project, 2)
    tasks = iter(audit["tasks"])
    assert [refits_after(1), refits_after(1)] == [False, True]

    # Its 360 responses now call for 12 verdicts.
    monkeypatch.setattr(freshness, "_RESPONSES_PER_VERDICT", 30)
    tasks = (f"t{t}" for t in range(90))
    for task in [next(tasks) for _ in range(11)]:
        ok(project.delete(f"/reviews/{task}"))
    assert ok(project.get("/crowd"))["stale"]
    ok(project.delete(f"/reviews/{next(tasks)}"))
    assert not ok(project.get("/crowd"))["stale"]


@pytest.mark.parametrize("method", ["adaptive", "bayes"])
def test_the_queue_is_in_the_order_that_the_library_gives(api, method):
    project = noisy_project(api, method=method)
    project.send(*(response(task, "w0", None, None) for task in ("skipped", "Skipped", "é")))
    ok(project.post("/tasks", [{"id": "unseen"}, {"id": "t0", "gold": "k"}]))
    review(project, {"t1": "kh", "t2": None, "é": None})
    fit, responses = snapshot(project)
    expected = [
        responses.task_ids[t] for t in review_queue(responses, label_tasks(fit, responses), 99)
    ]
    assert expected[:2] == ["Skipped", "skipped"]
    assert len(expected) == 39
    assert (queue(project, limit=99), queue(project, limit=5)) == (expected, expected[:5])


def test_the_queue_shows_a_tasks_data_with_its_label(crowd):
    [task] = queue(crowd, limit=1)
    ok(crowd.post("/tasks", {"id": task, "data": {"text": "कल"}}))
    [item] = ok(crowd.get("/review-queue", limit=1))["items"]
    assert item == ok(crowd.get(f"/labels/{task}")) | {"data": {"text": "कल"}}


def test_reviewers_hold_their_tasks_and_others_only_look(crowd):
    order, key = queue(crowd), crowd.key("review")
    assert queue(crowd, key, limit=2) == order[:2]
    assert queue(crowd, limit=2, reviewer="Bo") == order[2:4]
    assert queue(crowd, limit=2) == queue(crowd, crowd.key("read"), limit=2) == order[4:6]
    assert queue(crowd, key, limit=1) == order[:1]
    assert queue(crowd, limit=1) == order[1:2]
    review(crowd, {order[0]: None})
    ok(crowd.delete(f"/reviews/{order[0]}"))
    assert queue(crowd, limit=1) == order[:1]


def test_a_lease_runs_out(crowd, monkeypatch):
    monkeypatch.setattr(leasing, "LEASE", timedelta(seconds=-1))
    assert queue(crowd, reviewer="Asha") == queue(crowd, reviewer="Bo")


def test_racing_reviewers_never_share_a_task(crowd):
    def work(name):
        seen = []
        while tasks := queue(crowd, limit=3, reviewer=name):
            review(crowd, {task: truth(task) for task in tasks})
            seen += tasks
        return seen

    with ThreadPoolExecutor(4) as pool:
        seen = [task for tasks in pool.map(work, "abcd") for task in tasks]
    assert sorted(seen) == sorted(f"t{t}" for t in range(30))


def upload(project, kind, content, **params):
    return project.api.post(f"{project.path}/{kind}/import", content=content, params=params)


def test_files_of_reviews_and_gold_are_stored(crowd):
    rows = "Task;Label;Note\n t1 ; GH ;Breathy\nt2;;Too quiet\n;;\nt1;gh;\n"
    assert ok(upload(crowd, "reviews", gzip.compress(rows.encode())), 201)["created"] == 2
    assert verdicts(crowd) == {"t1": ("gh", "Breathy"), "t2": (None, "Too quiet")}

    ok(crowd.post("/tasks", [{"id": "t4", "gold": "g"}, {"id": "t5", "gold": "kh"}]))
    files = {"file": ("gold.csv", "task,gold\nt3,gh\nt4,k\nt5,kh\nt6,\n")}
    counts = ok(crowd.post("/gold/import", files=files), 201)
    assert counts == {"created": 1, "updated": 1, "unchanged": 1}
    gold = {task["id"]: task["gold"] for task in crowd.all("/tasks", gold=True)}
    assert gold == {"t3": "gh", "t4": "k", "t5": "kh"}


@pytest.mark.parametrize("format", ["csv", "jsonl", "parquet"])
def test_a_download_of_reviews_reads_back_unchanged(sqlite_api, format):
    project = Project(sqlite_api, {"classes": ["=cat", "dog"]})
    given = [("-x1", "=cat", "=1+1"), (" a ", None, 'a,"b"\nc'), ("a", "dog", None)]
    ok(project.post("/tasks", [{"id": task} for task, _, _ in given]))
    ok(project.post("/reviews", [{"task": t, "label": c, "note": n} for t, c, n in given]))
    file = project.get("/reviews", format=format).content
    assert ok(upload(project, "reviews", file)) == {"created": 0, "updated": 0, "unchanged": 3}


@pytest.mark.parametrize("kind", ["gold", "reviews"])
def test_a_bad_file_is_refused_by_its_line_and_nothing_is_stored(crowd, kind):
    for row, said in (
        ("absent,k", 'no task "absent"'),
        ("t2,q", '"q" is not a class'),
        ("t1,g", "is both"),
        (",k", "the task is empty"),
        ("x" * 600 + ",k", "600 bytes"),
    ):
        refusal = problem(upload(crowd, kind, f"task,label\nt1,k\n{row}\n", name="f.csv"), 422)
        assert refusal["detail"].startswith("f.csv, line 3: ")
        assert said in refusal["detail"]
    for content in ("", "task,label\n", "task,label\nt1,\n", "a,b,c\n1,2,3\n"):
        problem(upload(crowd, kind, content), 422)
    assert (verdicts(crowd), crowd.all("/tasks", gold=True)) == ({}, [])


def test_a_file_is_refused_if_it_unpacks_to_too_much(sqlite_api, monkeypatch):
    monkeypatch.setattr(known_classes, "MOST_BYTES", 100)
    content = b"task,label\n" + b"t1,k\n" * 50
    for body in (content, gzip.compress(content)):
        problem(upload(Project(sqlite_api), "reviews", body), 413)
