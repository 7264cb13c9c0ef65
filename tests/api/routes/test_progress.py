from statistics import mean

import pytest

from tests.support.api import ok, response
from tests.support.checking import (
    agree_on,
    done_audit,
    flawless_project,
    noisy_project,
    other_than,
    review,
    start_audit,
    truth,
)


def progress(project):
    return ok(project.get("/progress"))


def mean_confidence(project):
    crowds = [row for row in project.all("/labels") if row["status"] in ("decided", "tie")]
    return pytest.approx(mean(row["confidence"] for row in crowds), abs=1e-6)


def test_it_is_too_early_until_there_are_responses_enough(project):
    assert progress(project) == {
        "tasks": 0,
        "finished": 0,
        "responses": 0,
        "verdict": "too_early",
        "target": 0.9,
        "expected_accuracy": None,
        "audit": None,
        "warnings": [],
    }
    agree_on(project, [f"t{t}" for t in range(9)])
    assert progress(project)["verdict"] == "too_early"
    agree_on(project, [f"t{t}" for t in range(40)])
    ok(project.patch("", {"target_confidence": None}))
    found = progress(project)
    assert (found["verdict"], found["target"], found["responses"]) == ("unchecked", 0.95, 120)
    assert found["expected_accuracy"] == mean_confidence(project)


def test_it_warns_of_agreement_near_chance(sqlite_api):
    project = flawless_project(sqlite_api, tasks=1)
    rows = ((t, w) for t in range(1, 60) for w in range(4))
    project.send(*(response(f"t{t}", f"w{w}", w % 2, w // 2) for t, w in rows))
    assert "chance" in progress(project)["warnings"][0]


@pytest.mark.parametrize(
    ("wrong", "verdict"), [(0, "meets_target"), (5, "inconclusive"), (15, "below_target")]
)
def test_the_verdict_says_where_the_audits_interval_lies(sqlite_api, wrong, verdict):
    project = flawless_project(sqlite_api)
    audit = done_audit(project, 50, wrong)
    found = progress(project)
    assert (found["verdict"], found["expected_accuracy"]) == (verdict, 1 - wrong / 50)
    assert found["audit"] | {"tasks": audit["tasks"]} == audit | {"out_of_date": False}

    newer = start_audit(project, 5)
    found = progress(project)
    assert (found["verdict"], found["audit"]["id"]) == (verdict, newer["id"])


def test_what_bayes_learns_from_verdicts_does_not_outdate_an_audit(api):
    project = noisy_project(api, tasks=100, method="bayes")
    audit = start_audit(project, 40)
    review(project, {task: other_than(truth(task)) for task in audit["tasks"]})
    others = sorted({f"t{t}" for t in range(100)} - set(audit["tasks"]))
    review(project, {task: other_than(truth(task)) for task in others[:20]})
    found = progress(project)
    assert (found["verdict"], found["audit"]["out_of_date"]) == ("below_target", False)
    assert found["expected_accuracy"] == mean_confidence(project)


def wrongly(task):
    return other_than(truth(task))


CHANGES = {
    "new tasks": lambda project, tasks: agree_on(project, [f"t{1000 + int(t[1:])}" for t in tasks]),
    "new responses": lambda project, tasks: agree_on(project, tasks, wrongly, "defg"),
    "replaced responses": lambda project, tasks: agree_on(project, tasks, wrongly),
    "deleted responses": lambda project, tasks: [
        project.delete("/responses", task=t) for t in tasks
    ],
    "deleted tasks": lambda project, tasks: [project.delete(f"/tasks/{task}") for task in tasks],
}


def audited(api):
    """A project of 100 tasks, and the 60 that its audit did not draw."""
    project = flawless_project(api, method="majority")
    return project, sorted({f"t{t}" for t in range(100)} - set(done_audit(project, 40)["tasks"]))


def standing(project):
    found = progress(project)
    return found["verdict"], found["audit"]["out_of_date"]


@pytest.mark.parametrize("change", CHANGES)
def test_an_audit_is_out_of_date_once_a_twentieth_of_the_labels_have_changed(sqlite_api, change):
    project, others = audited(sqlite_api)
    CHANGES[change](project, others[:4])
    assert standing(project) == ("meets_target", False)
    CHANGES[change](project, others[4:6])
    assert standing(project) == ("unchecked", True)
    listed = mean_confidence(project)
    assert progress(project)["expected_accuracy"] == listed


def test_changes_that_leave_the_crowds_labels_alone_do_not_outdate_it(api):
    project, others = audited(api)
    agree_on(project, others, workers="d")
    ok(
        project.post(
            "/tasks", [{"id": f"new{n}", "gold": "k" if n % 2 else None} for n in range(30)]
        )
    )
    ok(project.post("/tasks", [{"id": task, "gold": wrongly(task)} for task in others[:10]]))
    ok(project.patch("", {"method": "oblivious"}))
    assert standing(project) == ("meets_target", False)


@pytest.mark.parametrize(
    "change", [("/workers/x", {"excluded": True}), ("", {"method": "oblivious"})]
)
def test_workers_and_methods_that_change_labels_outdate_it(sqlite_api, change):
    project = flawless_project(sqlite_api, method="majority")
    disputed = [f"t{t}" for t in range(100, 160)]
    # Counted alike, these two tie, and x wins about half. Weighed, or excluded, x wins none.
    project.send(*(response(task, "x", 1, None) for task in disputed))
    project.send(*(response(task, "a", 0, 0) for task in disputed))
    done_audit(project, 20)
    assert standing(project)[1] is False
    ok(project.patch(*change))
    assert standing(project) == ("unchecked", True)
