"""Short ways to drive the API, in process or over HTTP."""

import threading
from contextlib import contextmanager
from unittest.mock import patch
from uuid import uuid4

import httpx

from tests.support.processes import eventually

ADMIN_KEY = "admin-key-for-tests"

VELAR_STOPS = {
    "classes": ["k", "kh", "g", "gh"],
    "microtasks": [
        {"id": "aspirated", "question": "Is it aspirated?", "yes": ["kh", "gh"]},
        {"id": "voiced", "question": "Is it voiced?", "yes": ["g", "gh"]},
    ],
}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@contextmanager
def in_process(database_url, **settings):
    """An admin's client of a service in this process, on a migrated database."""
    from fastapi.testclient import TestClient

    from demur.server import create_app
    from demur.service.config import Config

    app = create_app(Config(**{"database_url": database_url, "admin_key": ADMIN_KEY} | settings))
    app.state.runtime.upgrade()
    with TestClient(app, headers=bearer(ADMIN_KEY)) as client:
        yield client


class _PoolPerThread(httpx.BaseTransport):
    """In a shared pool, one thread can close an idle connection that another has just taken."""

    def __init__(self):
        self._pools = {}

    def handle_request(self, request):
        thread = threading.get_ident()
        if thread not in self._pools:
            self._pools[thread] = httpx.HTTPTransport(verify=False)
        return self._pools[thread].handle_request(request)

    def close(self):
        for pool in list(self._pools.values()):
            pool.close()


def over_http(url):
    """An admin's client of a service on loopback, which threads may share."""
    return httpx.Client(
        base_url=url, headers=bearer(ADMIN_KEY), timeout=120, transport=_PoolPerThread()
    )


def await_jobs(api):
    """Wait until a service in this process has no background work left."""

    def are_over():
        census = api.app.state.runtime.census()
        return census.jobs_waiting + census.jobs_running == 0

    eventually(are_over, what="the jobs to end")


@contextmanager
def jobs_held(api):
    """Within the block, a service in this process records its jobs and runs none."""
    await_jobs(api)
    jobs, held = api.app.state.runtime.jobs, []
    try:
        with patch.object(jobs, "dispatch", held.append):
            yield
    finally:
        for job in held:
            jobs.dispatch(job)


def opened(project):
    """The runtime of a service in this process, and the project as it is stored now."""
    from demur.service.auth.access import ENVIRONMENT_KEY, open_project

    runtime = project.api.app.state.runtime
    return runtime, open_project(runtime, ENVIRONMENT_KEY, project.id)


def as_if_large(monkeypatch):
    """Refit as for a large project whose writes never stop."""
    for name, value in {"ALWAYS_FRESH_BELOW": 0, "SMALL_BELOW": 0, "QUIET_SECONDS": 1e9}.items():
        monkeypatch.setattr(f"demur.service.fits.freshness.{name}", value)


def ok(reply, status=None):
    """The body of a reply that must have succeeded."""
    assert reply.status_code == status if status else reply.is_success, reply.text
    return reply.json() if reply.content else None


def problem(reply, status):
    """The body of a reply that must be a problem with this status."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.json()["status"] == status
    return reply.json()


def new_key(api, role, **ties):
    """The headers that carry a new key."""
    return bearer(ok(api.post("/v1/keys", json={"role": role, **ties}), 201)["key"])


def response(task, worker, *answers, **more):
    return {"task": task, "worker": worker, "answers": list(answers), **more}


class Project:
    """A new project with an id of its own. Paths are relative to it."""

    def __init__(self, api, scheme=VELAR_STOPS, **settings):
        self.api = api
        self.id = settings.pop("id", f"p-{uuid4().hex[:12]}")
        self.path = f"/v1/projects/{self.id}"
        ok(api.post("/v1/projects", json={"id": self.id, **scheme, **settings}), 201)

    def get(self, path="", headers=None, **params):
        return self.api.get(self.path + path, params=params or None, headers=headers)

    def post(self, path, body=None, **options):
        return self.api.post(self.path + path, json=body, **options)

    def patch(self, path, body, **options):
        return self.api.patch(self.path + path, json=body, **options)

    def delete(self, path="", headers=None, **params):
        return self.api.delete(self.path + path, params=params or None, headers=headers)

    def send(self, *responses, **options):
        """Post responses that must be accepted, and return (created, updated, unchanged)."""
        counts = ok(self.post("/responses", list(responses), **options), 201)
        return counts["created"], counts["updated"], counts["unchanged"]

    def all(self, path, **params):
        """Every item of a list, page by page."""
        page, items = {"next": ""}, []
        while page["next"] is not None:
            page = ok(self.get(path, **{"limit": 1000, **params}, after=page["next"]))
            items += page["items"]
        return items

    def run(self, **settings):
        """A run, once it is done."""
        path = self.post("/runs", settings).headers["Location"]
        eventually(lambda: ok(self.api.get(path))["finished_at"], 120, "the run")
        return ok(self.api.get(path))

    def key(self, role, **ties):
        return new_key(self.api, role, project=self.id, **ties)
