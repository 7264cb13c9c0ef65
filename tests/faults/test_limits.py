"""Each limit, at it and one past it, against a service whose memory is capped."""

import json
import os
import resource
import socket
from itertools import chain, repeat

import pytest

from tests.support.api import ADMIN_KEY, Project, ok, problem, response
from tests.support.forked import Service
from tests.support.processes import eventually

pytestmark = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")

MB, GB = 2**20, 2**30
# Less than the largest import, so that one held in memory would fail.
MEMORY_CAP = 900 * MB


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def service(request, new_database):
    with Service(new_database(request.param)) as started:
        resource.prlimit(started.process.pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        yield started
        assert "MemoryError" not in started.output


@pytest.fixture
def project(service):
    return Project(service.api)


on_one_database = pytest.mark.parametrize("service", ["postgresql"], indirect=True)
whole_and_chunked = pytest.mark.parametrize("chunked", [False, True], ids=["whole", "chunked"])


def post_bytes(project, path, body, chunked):
    pieces = (body[at : at + MB] for at in range(0, len(body), MB))
    return project.api.post(project.path + path, content=pieces if chunked else body)


def check_refused(reply, status, hint, project):
    assert hint in problem(reply, status)["detail"]
    stored = ok(project.get())
    assert (stored["tasks"], stored["responses"]) == (0, 0)


@pytest.mark.parametrize("field", ["task", "worker", "id"])
def test_an_id_may_have_512_bytes(project, field):
    longest = "é" * 256
    over = project.post("/responses", response("t", "w", 1, 0) | {field: longest + "x"})
    check_refused(over, 422, "512", project)
    project.send(response("t", "w", 1, 0) | {field: longest})
    assert project.all("/responses")[0][field] == longest


@pytest.mark.parametrize("direct", [False, True], ids=["in bits", "asked directly"])
def test_a_scheme_may_have_4096_classes(service, direct):
    def scheme(size):
        classes = [f"c{i}" for i in range(size)]
        microtasks = [{"id": "label", "options": classes}] if direct else None
        return {"classes": classes, "microtasks": microtasks}

    over = service.api.post("/v1/projects", json={"id": "over", **scheme(4097)})
    assert "4,096" in problem(over, 422)["detail"]
    project = Project(service.api, scheme(4096))
    last = ["c4095"] if direct else [1] * 12
    project.send(*(response(f"t{t}", f"w{w}", *last) for t in range(20) for w in range(3)))
    assert ok(project.get("/labels/t0"))["label"] == "c4095"


def test_a_scheme_may_have_64_microtasks(service):
    def scheme(size):
        microtasks = [{"id": f"q{i}", "yes": ["a"]} for i in range(size)]
        return {"classes": ["a", "b"], "microtasks": microtasks}

    over = service.api.post("/v1/projects", json={"id": "over", **scheme(65)})
    assert "64" in problem(over, 422)["detail"]
    project = Project(service.api, scheme(64))
    project.send(*(response("t", f"w{w}", *[1] * 63, None) for w in range(3)))
    assert ok(project.get("/labels/t"))["label"] == "a"


def test_a_request_may_hold_10000_responses(project):
    rows = [response(f"t{i // 10}", f"w{i % 10}", 1, 0) for i in range(10_001)]
    check_refused(project.post("/responses", rows), 422, "10,000", project)
    assert project.send(*rows[1:]) == (10_000, 0, 0)


@on_one_database
@whole_and_chunked
def test_a_json_body_may_have_16_mb(project, chunked):
    tasks = [{"id": f"t{i}", "data": "x" * 65_000} for i in range(257)]
    body = json.dumps(tasks).encode().ljust(16 * MB)
    check_refused(post_bytes(project, "/tasks", body + b" ", chunked), 413, "16 MB", project)
    assert ok(post_bytes(project, "/tasks", body, chunked), 201)["created"] == 257


@on_one_database
@pytest.mark.parametrize("item", [b"{}", b"[" * 30 + b"]" * 30], ids=["objects", "nests"])
def test_16_mb_of_the_json_that_would_swell_most_in_memory_is_refused(project, item):
    body = b"[" + b",".join([item] * ((16 * MB - 2) // (len(item) + 1))) + b"]"
    check_refused(post_bytes(project, "/responses", body, True), 413, "2,000,000", project)


@on_one_database
def test_a_body_may_hold_two_million_lists_and_objects_besides_those_in_strings(project):
    # The outer list, 126 tasks of 15,873, and one task that ends the count.
    tasks = [{"id": f'\\"[{{{i}\\', "data": [[]] * 15_871} for i in range(126)]
    check_refused(project.post("/tasks", [*tasks, {"id": 0, "data": []}]), 413, "lists", project)
    assert ok(project.post("/tasks", [*tasks, {"id": 0}]), 201)["created"] == 127


@whole_and_chunked
def test_json_may_be_nested_32_deep(project, chunked):
    def post_nested(depth):
        body = b'{"id": "t", "data": %s}' % (b"[" * (depth - 1) + b"]" * (depth - 1))
        return post_bytes(project, "/tasks", body, chunked)

    for depth in (33, 1_000_000):
        check_refused(post_nested(depth), 422, "32 deep", project)
    ok(post_nested(32), 201)
    assert json.dumps(ok(project.get("/tasks/t"))["data"]) == "[" * 31 + "]" * 31


def test_a_tasks_data_may_have_64_kb(project):
    largest = "é" * (2**15 - 1)  # With its quotes, as JSON.
    over = project.post("/tasks", {"id": "t", "data": largest + "x"})
    check_refused(over, 422, "65,536", project)
    ok(project.post("/tasks", {"id": "t", "data": largest}), 201)
    assert ok(project.get("/tasks/t"))["data"] == largest


def test_a_page_may_have_1000_items(project):
    ok(project.post("/tasks", [{"id": i} for i in range(1_001)]))
    assert len(ok(project.get("/tasks", limit=1_000))["items"]) == 1_000
    assert problem(project.get("/tasks", limit=1_001), 422)["field"] == "limit"


@on_one_database
@pytest.mark.parametrize(("path", "size"), [("/responses", 16 * MB + 1), ("/imports", GB + 1)])
def test_a_body_declared_too_large_is_refused_before_it_is_sent(service, project, path, size):
    headers = f"Host: here\r\nAuthorization: Bearer {ADMIN_KEY}\r\nContent-Length: {size}"
    with socket.create_connection(("127.0.0.1", service.port), timeout=120) as line:
        line.sendall(f"POST {project.path}{path} HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        assert line.recv(12) == b"HTTP/1.1 413"


def file_of_1_gb():
    """JSON Lines, padded with spaces so that it has only 1,024 responses to store."""
    for number in range(1_024):
        row = {"task": f"t{number}", "worker": "w", "aspirated": "yes", "voiced": "no"}
        yield json.dumps(row).encode().ljust(MB - 1) + b"\n"


@on_one_database
def test_a_chunked_import_is_refused_at_one_byte_past_1_gb(project):
    reply = project.api.post(f"{project.path}/imports", content=chain(file_of_1_gb(), [b"\n"]))
    check_refused(reply, 413, "1,024 MB", project)


@on_one_database
def test_an_imports_body_may_have_1_gb(project):
    """All of it is sent, but only a small file is read: the rest follows the form's end."""
    form = (
        b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
        b"task,worker,aspirated,voiced\nt,w,yes,no\n\r\n--b--\r\n"
    )
    body = chain([form.ljust(MB)], repeat(b" " * MB, 1_023))
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    reply = project.api.post(f"{project.path}/imports", content=body, headers=headers)
    assert ok(reply, 201)["created"] == 1


@pytest.mark.skipif("SLOW_TESTS" not in os.environ, reason="writes 5 GB: set SLOW_TESTS=1")
def test_a_file_of_1_gb_is_read_to_its_end(project):
    job = ok(project.api.post(f"{project.path}/imports", content=file_of_1_gb(), timeout=600))

    def ended():
        found = ok(project.get(f"/imports/{job['id']}"))
        return found["status"] in ("done", "failed") and found

    assert eventually(ended, 600).get("created") == 1_024
