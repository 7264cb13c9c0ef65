"""What holds for every route: bodies, errors, CORS and the documentation."""

import re

import pytest

from tests.support.api import Project, in_process, ok, problem


@pytest.fixture
def project(sqlite_api):
    return Project(sqlite_api)


@pytest.mark.parametrize(
    ("body", "status", "hint"),
    [
        (b"", 422, "missing"),
        (b"null", 422, "not null"),
        (b"7", 422, "JSON object"),
        (b"[7]", 422, "[0]"),
        (b'{"id": "t",}', 400, "column 12"),
        (b'{"id": "\xff"}', 400, "UTF-8"),
        (b'{"id": NaN}', 422, "NaN"),
        (b'{"id": "t", "data": [-Infinity]}', 422, "Infinity"),
        (b'{"id": "t", "data": 1e999}', 422, "1e999"),
        pytest.param(b'{"id": ' + b"9" * 5000 + b"}", 422, "too long", id="long number"),
        pytest.param(b"[" * 100_000, 422, "32 deep", id="deep"),
    ],
)
def test_a_bad_body_is_explained(project, body, status, hint):
    assert hint in problem(project.post("/tasks", content=body), status)["detail"]


@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain"])
def test_a_body_is_json_whatever_it_is_called(project, content_type):
    body = '\ufeff{"id": "é"}'.encode()
    ok(project.post("/tasks", content=body, headers={"Content-Type": content_type}), 201)
    assert ok(project.get("/tasks/é"))["id"] == "é"


def test_a_stranger_is_refused_before_their_body_is_judged(project):
    problem(project.post("/tasks", content=b"{", headers={"Authorization": ""}), 401)


def test_unknown_routes_and_methods_are_problems_too(project):
    assert "/docs" in problem(project.get("/nothing/"), 404)["detail"]
    assert "last slash" in problem(project.get("/labels/"), 404)["detail"]
    reply = project.api.put(f"{project.path}/tasks")
    problem(reply, 405)
    assert reply.headers["Allow"] == "DELETE, GET, POST"


@pytest.mark.parametrize(
    ("method", "path", "field", "hint"),
    [
        ("GET", "/tasks?format=csv", "format", "gold"),
        ("GET", "/labels?minconfidence=0.9", "minconfidence", "min_confidence"),
        ("GET", "/labels?task=a&task=b", "task", "twice"),
        ("GET", "/labels/t?method=majority", "method", "Remove it"),
        ("POST", "/runs?method=majority", "method", "Remove it"),
        ("POST", "/responses?dry_run=true", "dry_run", "Remove it"),
    ],
)
def test_a_parameter_that_would_be_ignored_is_refused(project, method, path, field, hint):
    refusal = problem(project.api.request(method, project.path + path), 422)
    assert (refusal["field"], hint in refusal["detail"]) == (field, True)


def test_health_checks_need_no_key(api):
    for path in ("/healthz", "/readyz"):
        assert ok(api.get(path, headers={"Authorization": ""})) == {"status": "ok"}
        assert api.head(path).status_code == 200


def test_cors_admits_only_the_named_origins(new_database, sqlite_api):
    def allowed(api, origin):
        asking = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization, idempotency-key",
        }
        reply = api.options("/v1/projects/p/responses", headers=asking)
        return reply.is_success and reply.headers["Access-Control-Allow-Origin"] == origin

    with in_process(
        new_database("sqlite"), cors_origins="https://a.example/, http://b.test"
    ) as api:
        assert allowed(api, "https://a.example")
        assert not allowed(api, "https://c.example")
        refusal = api.get("/v1/projects/absent", headers={"Origin": "http://b.test"})
        assert refusal.headers["Access-Control-Allow-Origin"] == "http://b.test"
    assert not allowed(sqlite_api, "https://a.example")


def test_the_docs_page_loads_only_files_that_we_serve(sqlite_api):
    links = re.findall(r'(?:src|href)="([^"]+)"', sqlite_api.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and sqlite_api.get(link).is_success for link in links)


def test_the_examples_in_the_spec_work(new_database):
    with in_process(new_database("sqlite")) as api:
        paths = ok(api.get("/openapi.json"))["paths"]
        for resource in ("", "/{project}/tasks", "/{project}/responses", "/{project}/runs"):
            path = f"/v1/projects{resource}"
            schema = paths[path]["post"]["requestBody"]["content"]["application/json"]["schema"]
            ok(api.post(path.format(project="velar-stops"), json=schema["examples"][0]), 201)
