"""A worker who answers one task more than once."""

from concurrent.futures import wait

import numpy as np
import pytest
import sqlalchemy as sa

from demur.core.data.batch import Batch
from demur.core.errors import TooLarge
from demur.service.auth.access import ENVIRONMENT_KEY
from demur.service.responses import submit
from tests.support.api import Project, ok, opened, problem, response
from tests.support.imports import counts, held, imported, upload
from tests.support.locks import locked


def says(id=None, hour=None, task="t", **answers):
    at = hour and f"2026-03-01T{hour:02}:00:00Z"
    return {"task": task, "worker": "w", "answers": answers, "id": id, "at": at}


def answers(project):
    [(_, _, *found)] = held(project)
    return found


def one_by_one(project, *rows):
    for row in rows:
        project.send(row)


def as_file(project, *rows):
    cells = ([r["id"], r["at"], *map(r["answers"].get, ("aspirated", "voiced"))] for r in rows)
    lines = ("t,w," + ",".join(cell or "" for cell in row) for row in cells)
    imported(project, "\n".join(["task,worker,id,at,answers.aspirated,answers.voiced", *lines]))


WAYS = pytest.mark.parametrize("deliver", [one_by_one, Project.send, as_file])


@WAYS
def test_an_older_row_without_an_id_loses_even_if_it_comes_later(project, deliver):
    rows = says(hour=10, aspirated="yes"), says(hour=5, aspirated="no", voiced="no")
    deliver(project, *rows, says(hour=7, voiced="yes"), says(hour=6, voiced="skip"))
    assert answers(project) == ["yes", "yes"]


def test_a_plain_tables_times_count_too(project):
    imported(
        project, "task,worker,voiced,aspirated,at\nt,w,yes,yes,2026-03-02\nt,w,no,no,2026-03-01"
    )
    assert answers(project) == ["yes", "yes"]


@WAYS
def test_a_row_without_a_time_does_not_let_an_older_one_past(project, deliver):
    rows = says("a", 10, aspirated="yes"), says("b", voiced="yes"), says("c", 5, aspirated="no")
    deliver(project, *rows)
    assert answers(project) == ["yes", "yes"]


@WAYS
@pytest.mark.parametrize("later_id", [None, "r2"])
def test_a_retry_does_not_undo_a_later_correction(project, deliver, later_id):
    first = says("r1", aspirated="yes", voiced="yes")
    deliver(project, first, says(later_id, voiced="no"), first)
    assert answers(project) == ["yes", "no"]
    assert project.send(first) == (0, 0, 1)
    ok(project.delete("/responses/r1"))
    assert answers(project) == [None, "no"]


@pytest.mark.parametrize("format", ["csv", "jsonl"])
def test_an_export_keeps_each_ids_answers_to_that_id(api, format):
    source, copy = Project(api), Project(api)
    source.send(says("r1", aspirated="yes"), says("r2", voiced="no"))
    export = source.get("/responses", format=format).content
    for project, outcome in ((source, (0, 0, 1)), (copy, (1, 0, 0))):
        assert counts(imported(project, export)) == outcome
        ok(project.delete("/responses/r1"))
        assert answers(project) == [None, "no"]
        imported(project, export)
        assert answers(project) == [None, "no"]


def test_a_response_without_ids_is_one_row_of_an_export(project):
    one_by_one(project, says(hour=1, aspirated="yes"), says(hour=2, voiced="no"))
    lines = project.get("/responses", format="csv").text.splitlines()
    assert [line.split(",")[-2:] for line in lines[1:]] == [["yes", "no"]]


def test_a_task_and_worker_may_have_256_ids_and_no_more(project):
    rows = [says(f"r{n}", voiced=n % 2) for n in range(257)]
    assert '"w"' in problem(project.post("/responses", rows), 413)["detail"]
    lines = "".join(f"t,w,r{n},yes\n" for n in range(257))
    assert (
        "256" in problem(upload(project, "task,worker,id,answers.voiced\n" + lines), 413)["detail"]
    )
    assert project.all("/tasks") == []
    project.send(*rows[:256])
    problem(project.post("/responses", rows[256]), 413)
    project.send(says("r0", aspirated="no"), says(voiced="skip"))
    assert answers(project) == ["no", "skip"]


def test_what_is_stored_and_written_does_not_grow_with_the_repeats(project):
    project.send(*(says(f"r{n}", voiced=n % 2) for n in range(200)))
    times = (f"2026-03-01T00:{n // 60:02}:{n % 60:02}Z" for n in range(2_000))
    project.send(*(says(voiced=n % 2) | {"at": at} for n, at in enumerate(times)))
    runtime, before = opened(project)
    project.send(says("last", aspirated="yes"))
    assert opened(project)[1].revision - before.revision == 2
    with runtime.db.read() as tx:
        rows = sa.text("SELECT count(*) FROM responses WHERE project_pk = :pk")
        assert tx.scalar(rows, {"pk": before.pk}) == 202


def test_too_many_ids_fail_alone_among_requests_that_share_a_commit(project):
    runtime, found = opened(project)

    def queue(worker, size):
        ids, yes = [f"{worker}{n}" for n in range(size)], np.ones((size, 2), np.int16)
        batch = Batch(["t"] * size, [worker] * size, yes, ids, [None] * size)
        return submit.submit(runtime, found, ENVIRONMENT_KEY, batch)

    with locked(project):
        sent = [queue(*each) for each in (("a", 1), ("b", 1), ("bad", 300), ("c", 1))]
    wait(sent)
    assert [type(each.exception()) for each in sent].count(TooLarge) == 1
    assert [row[1] for row in held(project)] == ["a", "b", "c"]


@pytest.mark.parametrize("times", [(None, None), ("2026-03-02", "2026-03-01")])
def test_a_new_task_whose_row_does_not_stand_is_listed_and_assigned(project, times):
    project.send(
        *(response(task, "w", 1, 1, id="r", at=at) for task, at in zip("AB", times, strict=True))
    )
    empty = "B" if times[0] else "A"
    assert [row["task"] for row in project.all("/labels", order="confidence")][1:] == [empty]
    assert ok(project.post("/assignments", {"worker": "w"}), 201)["task"] == empty


def test_a_task_that_a_release_left_out_of_the_index_is_taken_in(project):
    project.send(response("B", "w", 1, 1))
    ok(project.post("/tasks", {"id": "A"}))
    runtime, found = opened(project)
    with runtime.db.write() as tx:
        tx.execute(sa.text("DELETE FROM touched_tasks WHERE project_pk = :pk"), {"pk": found.pk})
    assert ok(project.post("/assignments", {"worker": "w"}), 201)["task"] == "A"
