"""The how-to's commands that send labels back, against Label Studio itself on loopback."""

import os
import re
import shlex
import shutil
import subprocess
from contextlib import suppress

import httpx
import pytest

from tests.support.api import ADMIN_KEY, Project, ok, over_http, response
from tests.support.live import live
from tests.support.processes import eventually, free_port, lacking
from tests.support.servers import DEMUR, environment
from tests.support.shared import CHECKOUT

STEPS = (CHECKOUT / "docs/how-to/connect-label-studio.md").read_text().partition("## 4. ")[2]
USER = {"email": "ann@example.org", "password": "password-for-tests"}


@pytest.fixture
def studio(tmp_path):
    """A client that is signed in to a new Label Studio, as an annotator's browser is."""
    program = shutil.which("label-studio") or lacking("label-studio")
    port, folder = free_port(), str(tmp_path)
    command = [program, "start", "--no-browser", "--internal-host=127.0.0.1", f"--port={port}"]
    command += [f"--username={USER['email']}", f"--password={USER['password']}"]
    env = os.environ | dict.fromkeys(("BASE_DATA_DIR", "XDG_CONFIG_HOME", "XDG_DATA_HOME"), folder)
    # So that it reports to nobody.
    env |= {"COLLECT_ANALYTICS": "false", "LATEST_VERSION_CHECK": "false", "SENTRY_DSN": ""}

    def is_up():
        assert process.poll() is None, "Label Studio could not start"
        with suppress(httpx.TransportError):
            return client.get("/user/login/").is_success

    with (
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60) as client,
        subprocess.Popen(command, env=env) as process,
    ):
        try:
            eventually(is_up, 600, "Label Studio to start")
            form = USER | {"csrfmiddlewaretoken": client.cookies["csrftoken"]}
            assert client.post("/user/login/", data=form).is_redirect
            yield client
        finally:
            process.kill()


@pytest.mark.skipif("SLOW_TESTS" not in os.environ, reason="needs Label Studio: set SLOW_TESTS=1")
def test_an_annotator_is_shown_the_latest_label_and_no_other(studio, new_database, tmp_path):
    def shown_after_the_steps():
        script = "".join(re.findall(r"```sh\n(.*?)```", STEPS, re.DOTALL))
        script = f'demur() {{ {shlex.join(DEMUR)} "$@"; }}\n{script}'
        subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=env, check=True)
        predictions = ok(studio.get("/api/projects/1/next/"))["predictions"]
        return [[part["value"]["choices"][0] for part in found["result"]] for found in predictions]

    with live(new_database("sqlite")) as url, over_http(url) as api:
        project = Project(api, id="velar-stops")
        config = project.get("/label-studio/config").text
        ok(studio.post("/api/projects/", json={"title": "Stops", "label_config": config}))
        ok(studio.post("/api/projects/1/import", json=[{"text": "kha"}]))
        env = environment(url=url, key=ADMIN_KEY)
        env |= {
            "LABEL_STUDIO": str(studio.base_url),
            "TOKEN": ok(studio.post("/api/token/"))["token"],
        }

        project.send(response(1, "a", "yes", "no"))
        assert shown_after_the_steps() == [["yes", "no"]]
        assert shown_after_the_steps() == [["yes", "no"]]
        project.send(response(1, "a", "no", "yes"))
        assert shown_after_the_steps() == [["no", "yes"]]


def test_a_file_has_one_model_version_since_the_steps_choose_only_its_first(project):
    assert ".[0].model_version" in STEPS
    project.send(*(response(task, "a", task % 2, 1) for task in range(1, 5)))
    ok(project.post("/tasks", {"id": 9, "gold": "k"}))
    predictions = ok(project.get("/label-studio/predictions"))
    [version] = {prediction["model_version"] for prediction in predictions}
    assert len(predictions) == 5
    assert re.fullmatch(r"demur-\w+-\d+", version)
