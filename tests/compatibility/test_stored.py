import json
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from demur.service.job_registry import JOB_KINDS
from demur.store import fits, projects
from demur.store.engine.database import Database
from demur.store.reports import comparisons, quality
from demur.store.tables import metadata
from demur.store.task_index import changes
from tests.compatibility import queued, stored
from tests.compatibility.snapshot import RELEASED, newest_revision
from tests.support.api import await_jobs, in_process, new_key, ok, response

REVISIONS = sorted({path.name[:4] for path in RELEASED.glob("*.gz")} | {newest_revision()})


def cut_to(found, expected):
    """Without the fields that have been added since."""
    if isinstance(found, dict) and isinstance(expected, dict):
        return {name: cut_to(found[name], expected[name]) for name in expected.keys() & found}
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        return list(map(cut_to, found, expected))
    return found


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_released_database_opens_whole_and_takes_more(revision, engine, database_url):
    name = RELEASED / f"{revision}-{engine}"
    released = json.loads(name.with_suffix(".json").read_text())
    stored.load(database_url, name.with_suffix(".gz").read_bytes())

    with in_process(database_url) as api:
        # A released migration that was edited would leave this database behind.
        with api.app.state.runtime.db.read() as tx:
            assert compare_metadata(MigrationContext.configure(tx), metadata) == []
        found = stored.read_back(api, released["secrets"])
        assert cut_to(found, released["held"]) == released["held"]

        path = "/v1/projects/stops"
        retry = [response("t1", None, 1, 1)]
        ok(api.post(f"{path}/responses", json=retry, headers={"Idempotency-Key": "once"}))
        more = [response("t1", "w7", 1, 1, id="deleted"), response("t1", "w8", 1, 1)]
        assert ok(api.post(f"{path}/responses", json=more))["created"] == 1
        assert ok(api.get(f"{path}/labels/t1"))["responses"] == 4


def test_a_webhook_still_deletes_the_annotations_that_a_release_stored(engine, database_url):
    stored.load(database_url, (RELEASED / f"0001-{engine}.gz").read_bytes())
    with closing(Database(database_url)) as db, db.write() as tx:
        tx.execute(sa.text("UPDATE responses SET id = '71' WHERE id = 'late'"))
    with in_process(database_url) as api:
        event = {"action": "ANNOTATIONS_DELETED", "annotations": [{"id": 71}, {"id": "early"}]}
        path, key = "/v1/projects/stops", new_key(api, "collect")
        assert (
            ok(api.post(f"{path}/webhooks/label-studio", json=event, headers=key))["deleted"] == 1
        )
        ok(api.get(f"{path}/responses/early"))


def load_queued(revision, engine, url):
    """The kinds of job that it holds, and what the release showed of it."""
    name = RELEASED / f"{revision}-queued-{engine}"
    stored.load(url, name.with_suffix(".gz").read_bytes())
    with closing(Database(url)) as db, db.read() as tx:
        kinds = set(tx.scalars(sa.text("SELECT kind FROM jobs")))
    return kinds, json.loads(name.with_suffix(".json").read_text())


@pytest.mark.parametrize("revision", REVISIONS)
def test_jobs_that_a_release_queued_are_done(revision, engine, database_url):
    kinds, _ = load_queued(revision, engine, database_url)
    assert len(kinds) >= 6

    with in_process(database_url) as api:
        await_jobs(api)
        # From the tables, because a read through the API would do the work itself.
        with api.app.state.runtime.db.read() as tx:
            pk = {kind: projects.find(tx, kind).pk for kind in kinds}
            assert fits.version(tx, pk["refits"]).responses == 3
            assert json.loads(comparisons.find(tx, pk["comparisons"]).result)["tasks"] == 1
            assert len(quality.find(tx, pk["assessments"]).microtasks) == 2
            assert changes.checkpoint(tx, pk["catch_up"]).totals["finished"] == 1
        [run] = ok(api.get("/v1/projects/runs/runs?automatic=false"))["items"]
        [label] = ok(api.get(f"/v1/projects/runs/runs/{run['id']}/labels"))["items"]
        assert (label["method"], label["label"]) == ("majority", "gh")
        imported = ok(api.get("/v1/projects/import_jobs/imports/1"))
        assert (imported["status"], imported["created"], imported["skips"]) == ("done", 1, 1)


def test_every_kind_of_job_is_in_the_newest_recorded_database(new_database):
    kinds, _ = load_queued(newest_revision(), "sqlite", new_database("sqlite"))
    assert kinds == {kind.name for kind in JOB_KINDS}


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_stored_comparison_and_advice_read_as_they_did(
    revision, engine, database_url, monkeypatch
):
    _, shown = load_queued(revision, engine, database_url)
    # Worked out afresh, it would look the same and prove nothing.
    monkeypatch.setattr("demur.service.reports.comparisons.compare_methods", None)
    # A fit of an old format is made again. The stored comparison shows until its job renews it.
    monkeypatch.setattr("demur.service.fits.freshness.COMPARED_IN_BACKGROUND_FROM", 0)
    monkeypatch.setattr("demur.service.jobs.runner.JobRunner.request", lambda *_: None)
    with in_process(database_url) as api:
        assert queued.read_back(api) == shown
