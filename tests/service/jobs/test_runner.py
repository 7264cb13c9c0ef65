from datetime import timedelta

import sqlalchemy as sa

from demur.store.tables.base import now
from demur.store.tables.projects import receipts
from tests.support.api import Project, in_process, ok, problem, response
from tests.support.processes import eventually
from tests.support.runs import await_status, crowded_project


def test_only_the_newest_runs_are_kept(database_url):
    with in_process(database_url, runs_kept=2) as api:
        project, ids = crowded_project(api, tasks=4), []
        for _ in range(4):
            ids.append(ok(project.post("/runs"))["id"])
            await_status(project, ids[-1], "done")
        assert [run["id"] for run in project.all("/runs")] == [ids[3], ids[2]]
        problem(project.get(f"/runs/{ids[1]}/labels"), 404)


def test_an_idempotency_key_is_remembered_for_a_week_and_then_forgotten(database_url, monkeypatch):
    def send(key):
        project.send(response(key, None, 1, 0), headers={"Idempotency-Key": key})

    def receipts_left():
        with project.api.app.state.runtime.db.autocommit() as tx:
            return tx.scalar(sa.select(sa.func.count()).select_from(receipts))

    ages = {"old": 7.01, "older": 30, "oldest": 400, "recent": 6.99}
    with in_process(database_url) as api:
        project = Project(api)
        for key, days in ages.items():
            monkeypatch.setattr("demur.store.receipts.now", lambda d=days: now() - timedelta(d))
            send(key)

    monkeypatch.setattr("demur.service.jobs.runner._PRUNE_ROWS", 2)
    with in_process(database_url) as project.api:
        eventually(lambda: receipts_left() == 1)
        send("recent")
        send("old")
        assert [len(project.all("/responses", task=key)) for key in ("recent", "old")] == [1, 2]
