"""schemathesis over every operation, on both databases. FUZZ_EXAMPLES=300 digs deeper."""

import copy
import os
from types import SimpleNamespace

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.specs.openapi import checks

from demur.api.app import ROUTES
from tests.support.api import ADMIN_KEY, bearer, ok, response
from tests.support.forked import Service
from tests.support.runs import crowded_project

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 8))
CHECKS = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
# Only a file of over 64 MB makes an import that can be read back.
NEVER_FOUND = {"read_import"}

AWKWARD = st.sampled_from(
    [None, True, 0, -1, 0.5, 2**63, 1e308, "", "\0", "\ud800", "é" * 600, "skip", [], {}, [[]]]
)


@pytest.fixture(scope="module")
def services(new_database):
    with Service(new_database("sqlite")) as first, Service(new_database("postgresql")) as second:
        yield first, second


@pytest.fixture(scope="module")
def spec(services):
    return schemathesis.openapi.from_dict(ok(services[0].api.get("/openapi.json")))


def furnish(service):
    """A project, and the ids in it that a route may ask for."""
    project = crowded_project(service.api, tasks=4)
    project.send(response("t1", "w9", 1, 0, id="r1"))
    project.send(response("clip-1", "w9", 1, 1))
    ok(project.post("/predictions", {"task": "t0", "label": "k"}))
    audit = ok(project.post("/audits", {"size": 1}))
    ok(project.post("/reviews", [{"task": task, "label": "k"} for task in ("t0", *audit["tasks"])]))
    link = ok(project.post("/links"))
    key = ok(service.api.post("/v1/keys", json={"role": "read"}))
    names = {"project": project.id, "task": "t0", "worker": "w0", "size": "1"}
    return SimpleNamespace(
        service=service,
        names=names | {"run": str(project.run()["id"])},
        ids={"responses": "r1", "links": link["id"], "keys": key["id"], "imports": "1"}
        | {"audits": str(audit["id"])},
        secret=link["secret"],
    )


@pytest.fixture(scope="module")
def shared_places(services):
    return [furnish(service) for service in services]


def real_names(operation, place):
    return place.names | {"id": place.ids.get(operation.definition.raw["tags"][0])}


def good_case(operation, place):
    """Real ids, and the spec's own example of a body."""
    names, raw = real_names(operation, place), operation.definition.raw
    needed = [p["name"] for p in raw.get("parameters", []) if p.get("required")]
    parts = {
        "path_parameters": {n: names[n] for n in needed if f"{{{n}}}" in operation.path},
        "query": {n: names[n] for n in needed if f"{{{n}}}" not in operation.path},
    }
    if operation.label.startswith("DELETE") and operation.path.endswith(
        ("responses", "predictions")
    ):
        parts["query"] = {"task": "t0"}
    if operation.path.endswith("/label-studio/predictions"):
        parts["query"] = {"as_tasks": "true"}
    content = raw.get("requestBody", {}).get("content", {})
    if "application/octet-stream" in content:
        body = b"task,worker,aspirated,voiced\nt0,w8,yes,no\n"
        if operation.path.endswith("/import"):
            body = b"task,label\nt0,k\n"
        return operation.Case(**parts, body=body, media_type="application/octet-stream")
    if content:
        body = content["application/json"]["schema"]["examples"][0]
        if operation.path.endswith("/audits"):
            body = {"size": 1}
        return operation.Case(**parts, body=copy.deepcopy(body), media_type="application/json")
    return operation.Case(**parts)


def send(case, place):
    key = place.secret if case.path == "/v1/visitors" else ADMIN_KEY
    reply = case.call(base_url=place.service.url, headers=bearer(key), timeout=120)
    case.validate_response(reply, checks=CHECKS)
    return reply


@st.composite
def spoilt(draw, value):
    """The value with one part of it replaced, which gets further in than one made from nothing."""
    if not (isinstance(value, dict | list) and value and draw(st.integers(0, 5))):
        return draw(AWKWARD)
    place = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    changed = copy.copy(value)
    changed[place] = draw(spoilt(value[place]))
    return changed


@pytest.mark.parametrize("name", [route.name for route in ROUTES if route.include_in_schema])
def test_no_request_gets_a_500_or_a_reply_outside_the_spec(name, spec, services, shared_places):
    operation = spec.find_operation_by_id(name)
    places = shared_places
    if operation.method.upper() != "GET":
        places = [furnish(service) for service in services]
    for place in places:
        reply = send(good_case(operation, place), place)
        assert reply.status_code < 300 or name in NEVER_FOUND, reply.text

    good = good_case(operation, places[0])
    modes = list(GenerationMode) if operation.path_parameters or operation.body else []
    cases = st.one_of([operation.as_strategy(mode) for mode in modes or [GenerationMode.POSITIVE]])

    @settings(
        max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(cases, st.data())
    def fuzz(case, data):
        wild = data.draw(st.sampled_from([None, None, None, *good.path_parameters]))
        body = data.draw(spoilt(good.body))
        for place in places:
            real = good_case(operation, place)
            case.path_parameters = {
                name: case.path_parameters[name] if name == wild else value
                for name, value in real.path_parameters.items()
            }
            send(case, place)
            if real.media_type == "application/json":
                real.body = body
                send(real, place)

    fuzz()
