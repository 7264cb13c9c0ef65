"""The how-to's nginx block, run by nginx, in front of a real service."""

import re
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from demur.client import Client
from demur.core import limits
from demur.service.fits import runs
from demur.service.imports import job as import_job
from tests.support.api import ADMIN_KEY, Project, bearer, ok, over_http, problem, response
from tests.support.browser import press, shows, visit
from tests.support.imports import upload
from tests.support.in_process_cli import printed
from tests.support.live import live
from tests.support.nginx import nginx
from tests.support.processes import free_port
from tests.support.shared import CHECKOUT

HOW_TO = (CHECKOUT / "docs/how-to/run-behind-a-proxy.md").read_text()
BLOCK = re.search(r"```nginx\n(.*?)```", HOW_TO, re.DOTALL)[1]
PETS = {"classes": ["cat", "dog"], "microtasks": [{"id": "label", "options": ["cat", "dog"]}]}
# Over nginx's default limit of 1 MB.
LARGE = "task,worker,label\n" + "".join(f"t{n % 9},{n:0400},cat\n" for n in range(3_000))


@contextmanager
def behind_nginx(folder, prefix="/demur", strips=False):
    port = free_port()
    url = f"https://127.0.0.1:{port}{prefix}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DEMUR_PUBLIC_URL", url)
        with live(f"sqlite:///{folder}/demur.db") as direct:
            patch.undo()
            block = BLOCK.replace("/demur", prefix)
            block = block.replace("http://127.0.0.1:8000", direct + "/" * strips)
            with nginx(folder, port, block) as certificate, over_http(url) as api:
                yield SimpleNamespace(url=url, direct=direct, api=api, certificate=certificate)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with behind_nginx(tmp_path_factory.mktemp("nginx")) as started:
        yield started


def test_the_commands_import_a_large_file_as_a_job_and_export_it(site, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(site.certificate))
    monkeypatch.setattr(import_job, "LARGE_BYTES", 0)
    monkeypatch.setattr(import_job, "WAIT_SECONDS", 0)
    project = Project(site.api, PETS)
    service = ("--url", site.url, "--key", ADMIN_KEY, "--project", project.id)
    (tmp_path / "large.csv").write_text(LARGE)
    assert len(LARGE) > 2**20
    printed("import", tmp_path / "large.csv", *service)
    assert printed("export", "responses", *service).count(",cat") == 3_000


def test_the_block_allows_the_largest_import():
    assert int(re.search(r"client_max_body_size (\d+)m", BLOCK)[1]) * 2**20 > limits.IMPORT_BYTES


def test_an_upload_with_a_wrong_key_gets_demurs_own_refusal(site):
    problem(upload(Project(site.api, PETS), LARGE * 20, bearer("wrong")), 401)


@pytest.mark.parametrize("address", ["url", "direct"])
def test_a_run_is_followed_through_the_proxy_and_at_the_services_own_port(
    site, address, monkeypatch
):
    monkeypatch.setenv("SSL_CERT_FILE", str(site.certificate))
    monkeypatch.setattr(runs, "WAIT_SECONDS", 0)
    with over_http(getattr(site, address)) as api, Client(getattr(site, address), ADMIN_KEY) as own:
        project = Project(api)
        project.send(response("t", "w", 1, 0))
        assert own.project(project.id).run()["status"] == "done"
        started = project.post("/runs")
        assert ok(api.get(started.url.join(started.headers["Location"])))["id"] == ok(started)["id"]
        assert ok(project.post("/links"))["url"].startswith(f"{site.url}/label#")


def test_ids_with_slashes_arrive_unchanged(site):
    project, ids = Project(site.api), ["a/b", "a//b", "a%2Fb", "/a/", "a/../b", "a b?#क"]
    project.send(*(response(task, "w", 1, 0) for task in ids))
    assert [ok(project.get(f"/labels/{quote(task, safe='')}"))["task"] for task in ids] == ids
    assert ok(project.get("/labels/a//b"))["task"] == "a//b"


@pytest.mark.parametrize(("prefix", "strips"), [("/demur", False), ("/a/b", True), ("", False)])
def test_a_browser_signs_in_and_labels_and_cannot_reach_the_metrics(
    browser, tmp_path, prefix, strips
):
    with (
        behind_nginx(tmp_path, prefix, strips) as site,
        visit(browser, site.url, ignore_https_errors=True) as visitor,
    ):
        page, project = visitor.page, Project(site.api, id="stops")
        ok(project.post("/tasks", [{"id": task, "data": "कल"} for task in "ab"]))
        page.goto(f"{site.url}/projects/stops/collect")
        page.get_by_label("Key").fill(ADMIN_KEY)
        press(page, "Sign in")
        press(page, "Make a link")
        expect(page.locator("#new-link")).to_have_value(re.compile(f"^{site.url}/label#"))
        press(page, "Open it", "link")
        for ending in ("1 sent", "All done"):
            shows(page, "कल")
            for key in ("y", "n", "Enter"):
                page.keyboard.press(key)
            shows(page, ending)
            page.reload()
        assert [worker["responses"] for worker in project.all("/workers")] == [2]
        cookies = {(found["path"], found["secure"]) for found in visitor.context.cookies()}
        assert cookies == {(prefix or "/", True)}

        for path in ("/metrics", "/%6Detrics", "/metrics%0A", f"{prefix}/metrics"):
            assert site.api.get(path).status_code == 404, path


def test_the_dashboards_scripts_and_the_api_page_work_under_the_prefix(browser, site, tmp_path):
    (tmp_path / "large.csv").write_text(f"{LARGE}t0,ann,dog\n")
    with visit(browser, site.url, ignore_https_errors=True) as visitor:
        page = visitor.page
        page.goto(f"{site.url}/sign-in#key={ADMIN_KEY}&next=/new")
        page.get_by_label("Classes").fill("cat\ndog")
        page.get_by_role("textbox", name="Question 1").fill("Does it purr?")
        page.get_by_role("group", name="Question 1").get_by_label("cat").check()
        shows(page, "Every class is told apart")

        press(page, "Have answers already? Import a file", "link")
        page.set_input_files("#file", tmp_path / "large.csv")
        press(page, "Create project")
        press(page, "See the project", "link")
        press(page, "Review", "link")
        page.wait_for_selector("#desk.ready")
        page.keyboard.press("1")
        shows(page, "1 task reviewed")
        press(page, "Projects", "link")
        shows(page.get_by_role("listitem").filter(has_text="large"), "tasks finished")

        press(page, "API", "link")
        page.get_by_text("/readyz", exact=True).click()
        press(page, "Try it out")
        with page.expect_response(f"{site.url}/readyz") as asked:
            press(page, "Execute")
        assert asked.value.ok

        page.goto(site.url)
        press(page, "Sign out")
        page.wait_for_url(f"{site.url}/sign-in")
        assert [cookie["name"] for cookie in visitor.context.cookies()] == ["demur_form"]
