"""An erased worker is gone from everything that is stored, and stays gone."""

import io
import sqlite3
import zipfile
from contextlib import closing

import pytest

from demur.core.quality import assess
from demur.service.fits import refits
from demur.service.reports import quality
from demur.store import backups, fits
from demur.store.reports import quality as stored_quality
from tests.support.api import Project, bearer, in_process, new_key, ok, opened, problem, response
from tests.support.imports import imported

NAME = "zelda-quimby"


def crowd(api, name=NAME):
    project = Project(api, method="bayes")
    project.send(*(response(f"t{t}", w, t % 2, 1) for t in range(6) for w in (name, "a", "b")))
    return project


def tables_naming(api, folder):
    """The tables of a backup that hold the name, as text or inside packed arrays."""
    path = folder / f"{len(list(folder.iterdir()))}.db"
    backups.write(api.app.state.runtime.db, path)
    with closing(sqlite3.connect(path)) as db:
        tables = [
            name for [name] in db.execute("SELECT name FROM sqlite_master WHERE type='table'")
        ]
        return {
            table
            for table in tables
            for row in db.execute(f"SELECT * FROM {table}")
            if any(NAME.encode() in unpacked(value).replace(b"\0", b"") for value in row)
        }


def unpacked(value):
    if not isinstance(value, bytes) or not zipfile.is_zipfile(io.BytesIO(value)):
        return value if isinstance(value, bytes) else str(value).encode()
    with zipfile.ZipFile(io.BytesIO(value)) as packed:
        return b"".join(map(packed.read, packed.namelist()))


def test_no_table_of_a_new_backup_names_an_erased_worker(database_url, tmp_path, monkeypatch):
    monkeypatch.setattr("demur.service.imports.job.LARGE_BYTES", 0)
    with in_process(database_url) as api:
        project, late = crowd(api), response("t0", NAME, 1, 1, id=f"{NAME}:7")
        project.send(late)
        imported(project, "task,aspirated,voiced\nt1,no,no", name=NAME, worker_from_file=True)
        project.key("collect", worker=NAME, name=f"For {NAME}")
        new_key(api, "collect", worker=NAME)
        project.run()
        project.all("/workers")
        assert tables_naming(api, tmp_path) >= {"fits", "keys", "imports", "worker_quality"}

        ok(project.delete(f"/workers/{NAME}"), 204)
        assert tables_naming(api, tmp_path) == set()
        assert project.send(late) == (0, 0, 1)
        assert ok(project.get("/labels/t0"))["responses"] == 2
        assert ok(project.get("/imports/1"))["status"] == "done"


def test_an_erased_workers_keys_cannot_bring_them_back(api):
    project, other = crowd(api, "erin"), crowd(api, "erin")
    tied, untied = project.key("collect", worker="erin"), new_key(api, "collect", worker="erin")
    ok(project.patch("/workers/erin", {"excluded": True}))
    ok(project.delete("/workers/erin"))
    for key, status in ((tied, 401), (untied, 403)):
        problem(project.post("/responses", response("t0", None, 1, 1), headers=key), status)
        problem(project.post("/assignments", headers=key), status)
    problem(project.get("/workers/erin"), 404)
    assert other.send(response("t0", None, 1, 0), headers=untied) == (0, 1, 0)


def test_a_worker_who_has_only_a_key_can_be_erased(project):
    key = project.key("collect", worker="keyed")
    ok(project.delete("/workers/keyed"), 204)
    problem(project.get(headers=key), 401)
    problem(project.delete("/workers/keyed"), 404)


def test_erasing_a_visitor_does_not_free_their_place_on_the_link(project):
    ok(project.post("/tasks", {"id": "t"}))
    link = bearer(ok(project.post("/links", {"max_visitors": 1}))["secret"])
    visitor = ok(project.api.post("/v1/visitors", headers=link))
    ok(project.delete(f"/workers/{visitor['worker']}"))
    problem(project.api.post("/v1/visitors", headers=link), 403)


@pytest.mark.parametrize(
    ("module", "step"),
    [(refits, "describe_and_advise"), (quality, "assess")],
    ids=["fit", "quality"],
)
def test_what_was_being_worked_out_during_an_erasure_is_not_stored(
    database_url, tmp_path, monkeypatch, module, step
):
    with in_process(database_url) as api:
        project, work = crowd(api), getattr(module, step)

        def erase_meanwhile(*arguments):
            monkeypatch.setattr(module, step, work)
            ok(project.delete(f"/workers/{NAME}"))
            return work(*arguments)

        monkeypatch.setattr(module, step, erase_meanwhile)
        project.get("/workers")
        assert tables_naming(api, tmp_path) == set()
        assert [found["worker"] for found in project.all("/workers")] == ["a", "b"]


def test_an_assessment_of_an_earlier_fit_does_not_replace_a_later_one(api):
    project = crowd(api)
    before = project.all("/workers")
    runtime, found = opened(project)
    nobody = refits.estimate(runtime, found.pk).responses.rows(slice(0))
    with runtime.db.write() as tx:
        run_pk = fits.version(tx, found.pk).run_pk
        stored_quality.replace(tx, found.pk, run_pk - 1, assess(found.scheme, nobody, None))
        assert stored_quality.find(tx, found.pk).run_pk == run_pk
    assert project.all("/workers") == before
