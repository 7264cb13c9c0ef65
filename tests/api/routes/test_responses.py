import json
from urllib.parse import quote

import pytest

from tests.support.api import Project, ok, problem, response


def answers_of(project, **filters):
    return [found["answers"] for found in project.all("/responses", **filters)]


def test_every_spelling_of_an_answer_is_stored_as_the_same_word(project):
    spellings = {"yes": ["yes", True, 1], "no": ["no", False, 0], "skip": ["skip", None]}
    sent = [(word, spelling) for word, each in spellings.items() for spelling in each]
    project.send(*({"task": "t", "answers": {"voiced": spelling}} for _, spelling in sent))
    assert answers_of(project) == [{"voiced": word} for word, _ in sent]


def test_one_response_needs_no_list(project):
    reply = project.post("/responses", response("t", "w", None, 1))
    assert ok(reply, 201) == {"created": 1, "updated": 0, "unchanged": 0}
    assert answers_of(project) == [{"aspirated": "skip", "voiced": "yes"}]


def test_an_empty_list_stores_nothing(project):
    assert project.send() == (0, 0, 0)


def test_a_declared_option_wins_over_the_word_skip(api):
    classes = ["skip", "1", "hop"]
    project = Project(api, {"classes": classes, "microtasks": [{"id": "q", "options": classes}]})
    project.send(response("a", "w", "skip"), response("b", "w", None), response("c", "w", 1))
    assert answers_of(project) == [{"q": "skip"}, {"q": None}, {"q": "1"}]
    assert [label["label"] for label in project.all("/labels")] == ["skip", None, "1"]


def test_a_worker_updates_their_response_microtask_by_microtask(project):
    project.send({"task": "t", "worker": "w", "answers": {"aspirated": "yes"}})
    assert project.send({"task": "t", "worker": "w", "answers": {"voiced": "skip"}}) == (0, 1, 0)
    assert project.send({"task": "t", "worker": "w", "answers": {"aspirated": 1}}) == (0, 0, 1)
    assert answers_of(project) == [{"aspirated": "yes", "voiced": "skip"}]
    assert ok(project.get())["responses"] == 1


def test_the_last_repeat_in_a_batch_stands(project):
    assert project.send(response("t", "w", 1, 1), response("t", "w", 0, 1)) == (1, 1, 0)
    assert answers_of(project) == [{"aspirated": "no", "voiced": "yes"}]


def test_anonymous_responses_all_count(project):
    assert project.send(response("t", None, 1, 1), response("t", None, 1, 1)) == (2, 0, 0)


@pytest.mark.parametrize("worker", [None, "w"])
def test_the_same_id_replaces_the_whole_response(project, worker):
    project.send(response("t", worker, 1, 1, id="r"))
    again = {"task": "u", "worker": worker, "answers": {"voiced": "no"}, "id": "r"}
    assert project.send(again) == (0, 1, 0)
    assert answers_of(project) == [{"voiced": "no"}]
    assert ok(project.get("/responses/r"))["task"] == "u"
    assert ok(project.get("/labels/t"))["status"] == "no_answers"


def test_an_older_copy_changes_nothing(project):
    project.send(response("t", "w", 1, 1, id="r", at="2026-03-01T12:00:00+02:00"))
    assert project.send(response("t", "w", 0, 0, id="r", at="2026-03-01T09:59:59Z")) == (0, 0, 1)
    assert ok(project.get("/responses/r"))["at"] == "2026-03-01T10:00:00Z"
    assert project.send(response("t", "w", 0, 0, id="r", at="2026-03-01T10:00:01")) == (0, 1, 0)


def test_a_late_copy_cannot_bring_back_a_deleted_response(project):
    project.send(response("t", "w", 1, 1, id="a/b"))
    ok(project.delete("/responses/a/b"), 204)
    assert project.send(response("t", "w", 1, 1, id="a/b")) == (0, 0, 1)
    assert answers_of(project) == []
    problem(project.get("/responses/a/b"), 404)
    problem(project.delete("/responses/a/b"), 404)


def test_deleting_one_of_a_workers_ids_leaves_their_other_answers(project):
    project.send(response("t", "w", 1, 1, id="first"), response("t", "w", 0, 0, id="second"))
    assert ok(project.get("/responses/first"))["answers"] == {"aspirated": "yes", "voiced": "yes"}
    ok(project.delete("/responses", id="second"), 204)
    assert answers_of(project) == [{"aspirated": "yes", "voiced": "yes"}]


def test_an_idempotency_key_makes_an_anonymous_retry_safe(project):
    headers = {"Idempotency-Key": "request-1"}
    for _ in range(2):
        assert project.send(response("t", None, 1, 1), headers=headers) == (1, 0, 0)
    refusal = problem(project.post("/responses", response("t", None, 0, 0), headers=headers), 422)
    assert refusal["field"] == "Idempotency-Key"
    assert len(answers_of(project)) == 1


# The in-process client decodes a path twice, so tests/cli/commands/test_serve.py tries "%2F".
IDS = ["007", "a/b", "https://example.org/a?b=c#d", " x ", "NA", "कल", "a\nb\n", '"\\{,}']


def test_ids_are_kept_exactly(project):
    project.send(*(response(name, name, 1, 0, id=name) for name in IDS))
    for name in IDS:
        path = quote(name, safe="")
        assert ok(project.get(f"/labels/{path}"))["task"] == name
        assert ok(project.get(f"/workers/{path}"))["worker"] == name
        assert ok(project.get(f"/responses/{path}"))["id"] == name
    assert [task["id"] for task in project.all("/tasks", limit=2)] == sorted(IDS)


def test_a_number_stands_for_its_digits(project):
    project.send(response(7, 12345678901234567890123, 1, 1))
    assert project.send(response("7", "12345678901234567890123", 1, 1)) == (0, 0, 1)


def test_filters_pick_what_to_list_and_delete(project):
    project.send(*(response(task, worker, 1, 1) for task in ("..", "t") for worker in "vw"))
    assert len(answers_of(project, task="..")) == len(answers_of(project, worker="v")) == 2
    assert answers_of(project, task="nothing") == []
    ok(project.delete("/responses", task="..", worker="v"), 204)
    ok(project.delete("/responses", worker="w"), 204)
    assert [(r["task"], r["worker"]) for r in project.all("/responses", limit=1)] == [("t", "v")]
    assert ok(project.get())["responses"] == 1


@pytest.mark.parametrize("query", ["", "?task=t&wroker=w", "?task=u&task=t", "?task="])
def test_an_unclear_delete_deletes_nothing(project, query):
    project.send(response("t", "v", 1, 1))
    problem(project.delete(f"/responses{query}"), 422)
    assert len(answers_of(project)) == 1


@pytest.mark.parametrize(
    ("change", "field", "hint"),
    [
        ({"answers": {"voiced": "ja"}}, "answers.voiced", "yes, no, skip"),
        ({"answers": {"voiced": 2}}, "answers.voiced", "not an answer"),
        ({"answers": {"voiced": ["yes"]}}, "answers.voiced", "not an answer"),
        ({"answers": {"nasal": "yes"}}, "answers.nasal", "aspirated, voiced"),
        ({"answers": [1]}, "answers", "all 2"),
        ({"answers": {}}, "answers", "aspirated, voiced"),
        ({"answers": None}, "answers", "null"),
        ({"task": ""}, "task", "empty"),
        ({"task": None}, "task", "text or a number"),
        ({"task": "é" * 257}, "task", "512"),
        ({"task": "a\0b"}, "task", "NUL"),
        ({"worker": "\ud800"}, "worker", "surrogate"),
        ({"worker": True}, "worker", "text or a number"),
        ({"at": "yesterday"}, "at", "not a time"),
        ({"at": "0001-01-01T00:00:00+14:00"}, "at", "not a time"),
        ({"wroker": "w"}, "wroker", "task, worker"),
        ({"\ud800": "w"}, "\\ud800", "no such field"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(project, change, field, hint):
    rows = [response("good", "w", 1, 1), response("bad", "w", 1, 1) | change]
    refusal = problem(project.post("/responses", content=json.dumps(rows)), 422)
    assert refusal["field"] == f"[1].{field}"
    assert refusal["detail"].startswith(refusal["field"])
    assert hint in refusal["detail"]
    assert project.all("/tasks") == answers_of(project) == []


def test_a_batch_may_hold_ten_thousand_responses_and_no_more(project):
    rows = [response(f"t{i // 5}", f"w{i % 5}", 1, 0) for i in range(10_001)]
    assert "10,000" in problem(project.post("/responses", rows), 422)["detail"]
    assert project.send(*rows[:-1]) == (10_000, 0, 0)
    assert project.send(*rows[:-1]) == (0, 0, 10_000)
