import json
import logging
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from demur.service.logs import JsonLines, TextLines
from tests.support.api import ADMIN_KEY, Project, bearer, in_process, ok, problem, response
from tests.support.forked import Service
from tests.support.processes import eventually
from tests.support.servers import Server

LABEL = "/v1/projects/{project}/labels/{task}"


def sample(text, name, **labels):
    families = text_string_to_metric_families(text)
    found = (s for family in families for s in family.samples if s.name == name)
    return sum(s.value for s in found if labels.items() <= s.labels.items())


def test_metrics_count_requests_by_template_and_hold_no_users_text(database_url):
    with in_process(database_url) as api:
        project = Project(api, id="private-project")
        project.send(response("private-task", "private-worker", 1, 0), response("t", "w", 1, 0))
        for task in ("private-task", "t", "private-absent"):
            project.get(f"/labels/{task}")
        api.request("PRIVATE", "/private-path")
        text = api.get("/metrics", headers={"Authorization": ""}).text

    assert "private" not in text.lower()
    assert sample(text, "demur_requests_total", route=LABEL, method="GET", status="200") == 2
    assert sample(text, "demur_requests_total", route=LABEL, status="404") == 1
    assert sample(text, "demur_requests_total", route="other", method="other") == 1
    assert sample(text, "demur_request_seconds_count", route=LABEL) == 3
    assert [sample(text, f"demur_{name}") for name in ("projects", "responses")] == [1, 2]


def test_any_process_reports_the_requests_of_all(new_database):
    with Server(new_database("sqlite"), ("serve", "--workers", "2"), rate_limit="1/day") as server:

        def on_new_connection(path):
            return server.api.get(path, headers={"Connection": "close"})

        def have_both_answered():
            # Each process has a rate limit of its own, which tells them apart.
            with ThreadPoolExecutor(8) as pool:
                replies.extend(pool.map(on_new_connection, ["/v1/projects"] * 8))
            return sum(reply.is_success for reply in replies) == 2

        def reported():
            text = on_new_connection("/metrics").text
            return sample(text, "demur_requests_total", route="/v1/projects")

        replies = []
        eventually(have_both_answered, 120)
        eventually(lambda: reported() == len(replies))
        assert {reported() for _ in range(8)} == {len(replies)}
        assert server.stop() == 0


@pytest.mark.parametrize("sent", [None, "", "x" * 129, 'a" status=200', "caf\xe9", "\x1b[2J"])
def test_a_request_without_a_plain_id_is_given_one(sqlite_api, sent):
    headers = {} if sent is None else {"X-Request-ID": sent.encode("latin-1")}
    ids = {sqlite_api.get("/absent", headers=headers).headers["X-Request-ID"] for _ in range(2)}
    assert len(ids) == 2
    assert all(re.fullmatch("[0-9a-f]{32}", found) for found in ids)


def test_an_internal_error_has_its_request_id_and_is_counted(sqlite_api, monkeypatch):
    monkeypatch.setattr("demur.service.projects.page", lambda *_: 1 / 0)
    client = TestClient(sqlite_api.app, raise_server_exceptions=False, headers=bearer(ADMIN_KEY))
    reply = client.get("/v1/projects", headers={"X-Request-ID": "trace-7"})
    problem(reply, 500)
    assert reply.headers["X-Request-ID"] == "trace-7"
    text = client.get("/metrics").text
    assert sample(text, "demur_requests_total", route="/v1/projects", status="500") == 1


def test_the_log_has_a_json_line_a_request_and_no_key_body_path_or_query(new_database):
    with Service(new_database("sqlite"), log_requests=True, log_level="debug") as service:
        project = Project(service.api, id="birds")
        key = ok(service.api.post("/v1/keys", json={"role": "read"}))
        project.send(response("private-task", "private-worker", 1, 0))
        project.post("/responses", response("t", "w", "private-answer", 0))
        project.get("/responses", worker="private-worker", headers=bearer("private-wrong-key"))
        project.get("/labels/private-task", headers=bearer(key["key"]) | {"X-Request-ID": "last"})
        eventually(lambda: '"last"' in service.output)
        output = service.output

    assert not [secret for secret in ("private", ADMIN_KEY, key["key"]) if secret in output]
    lines = [json.loads(line) for line in output.splitlines()[1:]]
    requests = [line for line in lines if line["route"].startswith("/v1")]
    assert [line["status"] for line in requests] == [201, 201, 201, 422, 401, 200]
    wanted = {"method": "GET", "route": LABEL, "project": "birds", "key_id": key["id"]}
    assert (wanted | {"request_id": "last"}).items() <= requests[-1].items()


@pytest.mark.parametrize("lines", [JsonLines(), TextLines()], ids=["json", "text"])
def test_text_in_a_message_or_an_exception_cannot_forge_a_line(lines):
    forged = "x\n12:00:00 ERROR forged\r\x1b[2J"
    error = (ValueError, ValueError(forged), None)
    text = lines.format(logging.LogRecord("demur", logging.ERROR, "", 0, forged, None, error))
    assert all(line.isprintable() for line in text.split("\n"))
    assert all(line.startswith("  ") for line in text.split("\n")[1:])
    assert text.count("forged") == 2
