"""Imports that span many batches, and jobs that break off."""

import io
import json
import random

import pytest
import sqlalchemy as sa

from demur.core.errors import Conflict
from demur.formats.options import ReadOptions
from demur.formats.platforms import entries
from demur.service.imports import importer, regrouping
from demur.service.imports import job as import_job
from demur.service.responses.writer import Writer
from demur.store import imports as stored
from tests.support.api import Project, ok, opened, response
from tests.support.files import as_file
from tests.support.imports import counts, held, imported

ANSWERS = "task,worker,aspirated,voiced\nt1,a,yes,\nt1,b,no,yes\n"
MICROTASKS = ("aspirated", "voiced")


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(entries, "_CHUNK_ROWS", 7)
    monkeypatch.setattr(regrouping, "BATCH_ROWS", 20)


def export_of(rows, with_ids):
    """Label Studio's JSON, whose reader can be made to give small chunks."""
    tasks = []
    for number, (task, worker, answers) in enumerate(rows):
        result = [{"from_name": name, "value": {"choices": [w]}} for name, w in answers.items()]
        annotation = {"id": number if with_ids else None, "completed_by": worker, "result": result}
        tasks.append({"id": task, "data": {}, "annotations": [annotation]})
    return json.dumps(tasks)


def random_rows(count):
    draw = random.Random(1)
    for _ in range(count):
        asked = draw.sample(MICROTASKS, draw.randint(1, 2))
        answers = {name: draw.choice(["yes", "no", "skip"]) for name in asked}
        yield f"t{draw.randrange(40)}", draw.choice(["a", "b", "c", None]), answers


@pytest.mark.parametrize("with_ids", [False, True])
def test_repeats_far_apart_are_merged_and_counted_once(project, small_batches, with_ids):
    rows, expected = list(random_rows(200)), {}
    for number, (task, worker, answers) in enumerate(rows):
        expected.setdefault((task, worker, None if worker else number), {}).update(answers)
    wanted = [(*key[:2], *map(answers.get, MICROTASKS)) for key, answers in expected.items()]

    report = imported(project, export_of(rows, with_ids))
    assert sorted(held(project), key=repr) == sorted(wanted, key=repr)
    assert (report["responses"], report["repeats"]) == (len(wanted), 200 - len(wanted))
    assert report["skips"] == sum(row.count("skip") for row in wanted)
    assert counts(report) == (len(wanted), 0, 0)

    revision = opened(project)[1].revision
    assert counts(imported(project, export_of(rows, with_ids))) == (0, 0, len(wanted))
    assert opened(project)[1].revision == revision


def test_anonymous_rows_get_the_ids_that_released_databases_hold(project):
    rows = ["t1,,yes,", "कल,a,no,yes", "t2,,no,no", "कल,a,yes,yes", "t1,,yes,"]
    imported(project, "\n".join(["task,worker,aspirated,voiced", *rows]))
    assert {found["id"]: found["task"] for found in project.all("/responses")} == {
        "import:b53e24d56774feb29039:1": "t1",
        "import:b53e24d56774feb29039:2": "t2",
        "import:b53e24d56774feb29039:3": "t1",
        None: "कल",
    }


def test_a_failure_in_the_last_batch_leaves_nothing(project, small_batches, monkeypatch):
    write, written = Writer.write, []

    def failing(writer, batch):
        if len(written) == 2:
            raise Conflict("broke")
        written.append(write(writer, batch))
        return written[-1]

    monkeypatch.setattr(Writer, "write", failing)
    file = as_file(export_of(random_rows(200), with_ids=True))
    with pytest.raises(Conflict, match="broke"):
        importer.import_file(*opened(project), file, "export.json", ReadOptions())
    assert (project.all("/tasks"), ok(project.get())["responses"]) == ([], 0)
    monkeypatch.undo()
    project.send(response("t1", "a", "no", "no"))
    assert ok(project.get())["responses"] == 1


def test_an_import_of_many_batches_writes_its_projects_row_once(project, small_batches):
    runtime, found = opened(project)
    rows, statements = list(random_rows(200)), []
    sa.event.listen(runtime.db.engine, "after_cursor_execute", lambda *a: statements.append(a[2]))
    file = as_file(export_of(rows, with_ids=False))
    importer.import_file(runtime, found, file, "export.json", ReadOptions())
    assert sum(statement.startswith("UPDATE projects") for statement in statements) == 1
    after = opened(project)[1]
    assert after.tasks == len({task for task, _, _ in rows})
    assert after.responses == after.revision == len(held(project))


def test_a_row_is_not_taken_for_unchanged_when_a_later_response_covers_it(project):
    later = response("t1", "a", "no", "no", id="later")
    imported(project, "task,worker,aspirated,voiced\nt1,a,yes,yes\n")
    project.send(later)
    project.send(later, response("t1", "a", "yes", "yes"))
    assert held(project) == [("t1", "a", "yes", "yes")]


def test_a_scheme_that_changed_while_the_file_was_read_stops_the_import(project):
    runtime, before = opened(project)
    ok(project.patch("", {"classes": ["a", "b"], "microtasks": None}))
    with pytest.raises(Conflict, match="scheme changed"):
        importer.import_file(runtime, before, as_file(ANSWERS), "a.csv", ReadOptions())


def test_a_job_keeps_its_file_in_parts_until_it_ends_and_runs_once(project, monkeypatch):
    runtime, found = opened(project)
    monkeypatch.setattr(stored, "_PART_BYTES", 5)
    request = {"name": "a.csv", "options": {}, "dry_run": False}
    with runtime.db.write() as tx:
        pk = stored.insert(tx, found.pk, request, io.BytesIO(ANSWERS.encode()))
    import_job.JOB.perform(runtime, pk)
    project.send(response("t1", "a", "no", "no"))
    import_job.JOB.perform(runtime, pk)
    import_job.JOB.give_up(runtime, pk, "too late")

    assert held(project) == [("t1", "a", "no", "no"), ("t1", "b", "no", "yes")]
    assert counts(ok(project.get(f"/imports/{pk}"))) == (2, 0, 0)
    with runtime.db.autocommit() as tx:
        assert list(stored.parts(tx, pk)) == []


def test_a_preview_works_out_a_scheme_that_the_file_then_fits(sqlite_api, tmp_path):
    path = tmp_path / "upload"
    path.write_text("item,annotator,label\n1,a,cat\n1,b,\n2,a,dog\n2,a,cat\n")
    preview = importer.preview(path, "pets.csv", ReadOptions())
    assert preview.scheme.classes == ("cat", "dog")
    assert (preview.report.responses, preview.report.repeats) == (3, 1)
    assert preview.sample[1] == {"task": "1", "worker": "b", "answers": {"label": "skip"}}
    project = Project(sqlite_api, preview.scheme.spec())
    assert importer.import_file(*opened(project), path, "pets.csv", ReadOptions()).created == 3
