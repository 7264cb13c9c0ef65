"""Every /v1 route against no key, each role, and another project's key."""

import re

import pytest

from demur.api.app import ROUTES
from tests.support.api import Project, bearer, new_key, ok, problem, response

ADMIN, READERS, COLLECTORS = {"admin"}, {"admin", "read"}, {"admin", "collect"}
REVIEWERS, VIEWERS = {"admin", "review"}, {"admin", "read", "review"}
EVERYONE = VIEWERS | COLLECTORS

# Written out by hand, so that a route cannot be added or opened up unnoticed.
ROLES = {
    "POST /projects": ADMIN,
    "GET /projects": VIEWERS,
    "GET /projects/{project}": EVERYONE,
    "PATCH /projects/{project}": ADMIN,
    "DELETE /projects/{project}": ADMIN,
    "POST /projects/{project}/tasks": ADMIN,
    "GET /projects/{project}/tasks": VIEWERS,
    "GET /projects/{project}/tasks/{task}": VIEWERS,
    "DELETE /projects/{project}/tasks": ADMIN,
    "DELETE /projects/{project}/tasks/{task}": ADMIN,
    "POST /projects/{project}/responses": COLLECTORS,
    "GET /projects/{project}/responses": READERS,
    "GET /projects/{project}/responses/{id}": READERS,
    "DELETE /projects/{project}/responses": ADMIN,
    "DELETE /projects/{project}/responses/{id}": ADMIN,
    "POST /projects/{project}/predictions": ADMIN,
    "GET /projects/{project}/predictions": READERS,
    "DELETE /projects/{project}/predictions": ADMIN,
    "GET /projects/{project}/labels": VIEWERS,
    "GET /projects/{project}/labels/{task}": VIEWERS,
    "GET /projects/{project}/progress": VIEWERS,
    "GET /projects/{project}/review-queue": VIEWERS,
    "POST /projects/{project}/reviews": REVIEWERS,
    "POST /projects/{project}/reviews/import": REVIEWERS,
    "GET /projects/{project}/reviews": VIEWERS,
    "DELETE /projects/{project}/reviews": REVIEWERS,
    "DELETE /projects/{project}/reviews/{task}": REVIEWERS,
    "POST /projects/{project}/gold/import": ADMIN,
    "GET /projects/{project}/audit-precision": READERS,
    "POST /projects/{project}/audits": ADMIN,
    "GET /projects/{project}/audits": VIEWERS,
    "GET /projects/{project}/audits/{id}": VIEWERS,
    "GET /projects/{project}/audits/{id}/labels": VIEWERS,
    "GET /projects/{project}/audits/{id}/report": VIEWERS,
    "GET /projects/{project}/crowd": READERS,
    "GET /projects/{project}/microtasks": READERS,
    "POST /projects/{project}/runs": ADMIN,
    "GET /projects/{project}/runs": READERS,
    "GET /projects/{project}/runs/{run}": READERS,
    "GET /projects/{project}/runs/{run}/labels": VIEWERS,
    "DELETE /projects/{project}/runs/{run}": ADMIN,
    "GET /projects/{project}/workers": READERS,
    "GET /projects/{project}/workers/{worker}": READERS,
    "PATCH /projects/{project}/workers": ADMIN,
    "PATCH /projects/{project}/workers/{worker}": ADMIN,
    "DELETE /projects/{project}/workers": ADMIN,
    "DELETE /projects/{project}/workers/{worker}": ADMIN,
    "POST /plans": READERS,
    "POST /projects/{project}/imports": ADMIN,
    "GET /projects/{project}/imports/{id}": ADMIN,
    "POST /projects/{project}/assignments": COLLECTORS,
    "POST /projects/{project}/links": ADMIN,
    "GET /projects/{project}/links": ADMIN,
    "DELETE /projects/{project}/links/{id}": ADMIN,
    "POST /projects/{project}/links/{id}/discard": ADMIN,
    "POST /visitors": set(),
    "POST /projects/{project}/webhooks/label-studio": COLLECTORS,
    "GET /projects/{project}/label-studio/config": READERS,
    "GET /projects/{project}/label-studio/predictions": READERS,
    "POST /keys": ADMIN,
    "GET /keys": ADMIN,
    "DELETE /keys/{id}": ADMIN,
}
IN_A_PROJECT = [route for route in ROLES if "{project}" in route]


def call(route, project, headers):
    method, path = route.split()
    url = "/v1" + re.sub(r"{\w+}", "1", path.replace("{project}", project.id))
    request = project.api.build_request(method, url)
    del request.headers["Authorization"]
    request.headers.update(headers)
    return project.api.send(request)


def test_the_table_has_every_route():
    served = {f"{method} {route.path_format}" for route in ROUTES for method in route.methods}
    assert {route.replace(" /v1", " ") for route in served if " /v1/" in route} == set(ROLES)


@pytest.mark.parametrize("route", ROLES)
def test_a_route_refuses_a_request_without_a_good_key(sqlite_api, route):
    project = Project(sqlite_api)
    for headers in ({}, bearer("unknown"), {"Authorization": "Basic YTpi"}):
        reply = call(route, project, headers)
        problem(reply, 401)
        assert reply.headers["WWW-Authenticate"] == "Bearer"


@pytest.mark.parametrize("route", ROLES)
def test_a_route_admits_its_roles_and_no_others(sqlite_api, route):
    project = Project(sqlite_api)
    keys = {role: new_key(sqlite_api, role) for role in ("collect", "read", "review", "admin")}
    statuses = {role: call(route, project, key).status_code for role, key in keys.items()}
    assert {role for role, status in statuses.items() if status != 403} == ROLES[route]
    assert all(status < 500 and status != 401 for status in statuses.values())


@pytest.mark.parametrize("route", IN_A_PROJECT)
def test_a_route_refuses_another_projects_key(sqlite_api, route):
    project, other = Project(sqlite_api), Project(sqlite_api)
    for role in ROLES[route]:
        problem(call(route, project, other.key(role)), 403)


def test_a_tied_key_cannot_tell_which_projects_exist(project):
    problem(project.api.get("/v1/projects/absent", headers=project.key("read")), 403)


def test_a_tied_key_lists_only_its_project_and_makes_no_other(api):
    project, _other = Project(api), Project(api)
    tied = project.key("admin")
    assert [p["id"] for p in ok(api.get("/v1/projects", headers=tied))["items"]] == [project.id]
    problem(api.post("/v1/projects", json={"id": "x", "classes": [1, 2]}, headers=tied), 403)


def test_a_tied_admin_reaches_only_the_keys_of_its_project(api):
    project, other = Project(api), Project(api)
    tied = project.key("admin")
    theirs = ok(api.post("/v1/keys", json={"role": "read", "project": other.id}))
    problem(api.post("/v1/keys", json={"role": "admin"}, headers=tied), 403)
    problem(api.post("/v1/keys", json={"role": "read", "project": other.id}, headers=tied), 403)
    problem(api.delete(f"/v1/keys/{theirs['id']}", headers=tied), 403)
    assert {k["project"] for k in ok(api.get("/v1/keys", headers=tied))["items"]} == {project.id}


def test_a_run_cannot_be_reached_through_another_project(api):
    project, other = Project(api), Project(api)
    run = ok(other.post("/runs"))["id"]
    for reply in (project.get(f"/runs/{run}/labels"), project.delete(f"/runs/{run}")):
        problem(reply, 404)


def test_a_collect_key_sees_only_the_scheme(project):
    seen = ok(project.get(headers=project.key("collect")))
    assert set(seen) == {"id", "name", "classes", "microtasks"}


def test_a_key_tied_to_a_worker_speaks_only_for_them(project):
    project.send(response("t", "other", 1, 1, id="theirs"))
    tied = project.key("collect", worker="me")
    for refused in (
        response("t", "other", 0, 0),
        response("t", "me", 0, 0, id="theirs"),
        response("new task", "me", 0, 0),
    ):
        problem(project.post("/responses", refused, headers=tied), 403)
    assert project.send(response("t", None, 0, 1), headers=tied) == (1, 0, 0)
    stored = {r["worker"]: list(r["answers"].values()) for r in project.all("/responses")}
    assert stored == {"other": ["yes", "yes"], "me": ["no", "yes"]}


def test_a_revoked_key_stops_working(project):
    made = ok(project.api.post("/v1/keys", json={"role": "read", "name": "pipeline"}), 201)
    ok(project.get(headers=bearer(made["key"])))
    assert made["key"] not in project.api.get("/v1/keys?limit=1000").text
    ok(project.api.delete(f"/v1/keys/{made['id']}"), 204)
    problem(project.get(headers=bearer(made["key"])), 401)


def test_a_key_does_not_pass_to_a_new_project_with_the_same_id(project):
    tied = project.key("admin")
    ok(project.delete(), 204)
    problem(Project(project.api, id=project.id).get(headers=tied), 401)


def test_only_a_collect_key_can_be_tied_to_a_worker(api):
    refusal = problem(api.post("/v1/keys", json={"role": "read", "worker": "w"}), 422)
    assert refusal["field"] == "worker"
