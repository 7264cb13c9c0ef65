"""demur serve, demur keys and demur demo."""

import re
import signal
import socket

from tests.support.api import Project, bearer, ok, problem, response
from tests.support.in_process_cli import demur, printed, refusal
from tests.support.processes import eventually
from tests.support.servers import Server


def test_the_first_start_prints_an_admin_key_once_and_stores_only_its_hash(tmp_path):
    with Server(None, cwd=tmp_path, admin_key=None) as server:
        (key,) = re.findall(r"demur_\S+", server.output)
        problem(server.api.get("/v1/projects"), 401)
        server.api.headers.update(bearer(key))
        project = Project(server.api)
        project.send(response("%2F", "w", 1, 1))
    assert not any(key.encode() in file.read_bytes() for file in tmp_path.iterdir())

    with Server(None, cwd=tmp_path, admin_key=None) as server:
        label = ok(server.api.get(f"{project.path}/labels/%252F", headers=bearer(key)))
        assert (label["task"], label["label"]) == ("%2F", "gh")
        assert not re.search(r"demur_\S+", server.output)


def test_keys_are_made_listed_and_revoked_from_the_command_line(sqlite_api, monkeypatch):
    monkeypatch.setenv("DEMUR_DATABASE_URL", sqlite_api.app.state.runtime.config.database_url)
    project = Project(sqlite_api)
    key = bearer(printed("keys", "create", "--role", "read", "--project", project.id).strip())
    ok(project.get("/labels", headers=key))

    (key_id,) = re.findall(rf"(\w+),read,{project.id}", printed("keys", "list"))
    printed("keys", "revoke", key_id)
    problem(project.get("/labels", headers=key), 401)
    assert "admin, read, collect" in refusal("keys", "create", "--role", "owner")


def test_a_key_made_in_a_folder_without_a_database_comes_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = (demur("keys", "create", "--role", "admin") for _ in range(2))
    assert f"no database at {tmp_path.resolve()}/demur.db" in first.err
    assert (second.status, "no database" in second.err) == (0, False)


def test_a_port_in_use_is_one_clear_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in refusal("serve", "--port", taken.getsockname()[1])


def test_the_demo_labels_both_crowds_and_keeps_serving(tmp_path):
    with Server(f"sqlite:///{tmp_path}/own.db", command=["demo"], cwd=tmp_path) as demo:
        eventually(lambda: "Dashboard: http" in demo.output or "Traceback" in demo.output, 120)
        labels = ok(demo.api.get("/v1/projects/velar-stops/labels"))["items"]
        assert [label["label"] for label in labels] == ["k", "kh", "g", "gh"]
        for expected in ("simulated", "greedy share", "Strategy: oblivious", "bayes"):
            assert expected in demo.output
        audit = ok(demo.api.get("/v1/projects/simulated-crowd/progress"))["audit"]
        assert (audit["status"], audit["checked"]) == ("done", 200)
        assert "by a simulated reviewer" in demo.output
        demo.stop(signal.SIGINT)
        assert "Traceback" not in demo.output
    assert list(tmp_path.iterdir()) == []
