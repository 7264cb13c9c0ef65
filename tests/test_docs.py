"""The manual against the product."""

import json
import os
import re
import shutil
import subprocess

import pytest

from demur.api.app import ROUTES
from demur.cli.main import COMMANDS
from tests.support.api import ADMIN_KEY
from tests.support.processes import lacking
from tests.support.servers import Server
from tests.support.shared import CHECKOUT

README = (CHECKOUT / "README.md").read_text()
PAGES = sorted((CHECKOUT / "docs").rglob("*.md"))


def test_the_readmes_requests_get_the_reply_that_it_shows(new_database):
    if not shutil.which("curl"):
        lacking("curl")
    script, shown = re.search(r"```sh\n(api.*?)```\s+```json\n(.*?)```", README, re.DOTALL).groups()
    with Server(new_database("sqlite")) as server:
        printed = subprocess.check_output(
            ["sh", "-c", script.replace("http://127.0.0.1:8000", server.url)],
            env={"PATH": os.environ["PATH"], "KEY": ADMIN_KEY},
        )
    assert json.loads(printed.splitlines()[-1]) == json.loads(shown)


def test_every_route_is_in_the_api_page():
    page = (CHECKOUT / "docs/reference/api.md").read_text()
    paths = (route.path_format.removeprefix("/v1") for route in ROUTES)
    short = {path.replace("/projects/{project}", "{p}") for path in paths}
    assert {path for path in short if f"`{path}`" not in page} == set()


def test_every_command_is_in_the_manual():
    manual = README + "".join(page.read_text() for page in PAGES)
    assert [name for name in COMMANDS if f"demur {name}" not in manual] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES if f"({page.relative_to(CHECKOUT)})" not in README] == []


@pytest.mark.parametrize("page", [CHECKOUT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
