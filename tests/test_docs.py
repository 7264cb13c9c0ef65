"""The manual against the product."""

import json
import re
import shlex
import shutil
import subprocess

import pytest
import typer
from playwright.sync_api import expect

from demur.api.app import ROUTES
from demur.cli.main import COMMANDS, build
from tests.support.api import ADMIN_KEY, Project, over_http, response
from tests.support.browser import chromium, visit
from tests.support.live import live
from tests.support.processes import lacking
from tests.support.servers import DEMUR, Server, environment
from tests.support.shared import CHECKOUT

README = (CHECKOUT / "README.md").read_text()
DOCS = CHECKOUT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))


def shell(script, cwd=None, **settings):
    """What a script prints, on both streams. It must succeed."""
    if "curl" in script and not shutil.which("curl"):
        lacking("curl")
    done = subprocess.run(
        ["sh", "-ec", f'demur() {{ {shlex.join(DEMUR)} "$@"; }}\n{script}'],
        cwd=cwd,
        env=environment(**settings),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_the_readmes_requests_get_the_reply_that_it_shows(new_database):
    script, shown = re.search(r"```sh\n(api.*?)```\s+```json\n(.*?)```", README, re.DOTALL).groups()
    with Server(new_database("sqlite")) as server:
        printed = shell(script.replace("http://127.0.0.1:8000", server.url), key=ADMIN_KEY)
    assert json.loads(printed.splitlines()[-1]) == json.loads(shown)


def test_the_readmes_figures_are_those_of_the_accuracy_page():
    rows = re.findall(r"(\| 0\.\d+ \| 0\.\d+ \|)$", README, re.MULTILINE)
    page = (DOCS / "explanation/accuracy.md").read_text()
    assert rows
    assert [row for row in rows if row not in page] == []


def follow(steps, folder, **settings):
    """Type each command of the console blocks, and expect the lines below it."""
    blocks = "".join(re.findall(r"```console\n(.*?)```", steps, re.DOTALL))
    _, *exchanges = re.split(r"^\$ ", blocks, flags=re.MULTILINE)
    assert exchanges
    for exchange in exchanges:
        command, _, shown = exchange.partition("\n")
        assert shell(command, folder, **settings) == shown, command


def click_through_the_tutorial(page, key):
    def open_link(*names):
        for name in names:
            page.get_by_role("link", name=name, exact=True).first.click()

    page.goto("/")
    page.get_by_label("Key").fill(key)
    page.get_by_role("button", name="Sign in").click()
    open_link("simulated", "Workers")
    expect(page.get_by_role("table").get_by_text("likely greedy").first).to_be_visible()
    open_link("Projects", "pets")
    expect(page.get_by_role("heading", name="Too early to tell")).to_be_visible()
    open_link("Labels", "t1", "Collect")
    page.get_by_role("button", name="Make a link").click()
    open_link("Open it")
    expect(page.get_by_text("It has slit pupils")).to_be_visible()
    page.get_by_text("cat", exact=True).click()
    page.get_by_role("button", name="Send").click()
    expect(page.get_by_text("1 sent")).to_be_visible()


def test_the_tutorial_goes_as_it_says(tmp_path):
    text = (DOCS / "tutorial.md").read_text()
    alone, served, collected = re.split(r"## \d\. (?:Start the service|Download the labels)", text)
    (tmp_path / "answers.csv").write_text(re.search(r"```csv\n(.*?)```", alone, re.DOTALL)[1])
    follow(alone, tmp_path)
    with Server(None, cwd=tmp_path, admin_key=None) as server:
        announcement = re.search(r"`(Your admin key.*?)`", served)[1]
        key = server.output.partition(announcement)[2].split()[0]
        follow(served, tmp_path, url=server.url, key=key)
        with chromium() as browser, visit(browser, server.url) as visitor:
            click_through_the_tutorial(visitor.page, key)
        follow(collected, tmp_path, url=server.url, key=key)


def test_the_how_tos_requests_succeed(new_database, tmp_path):
    names = ("send-answers", "collect-answers", "download-results")
    text = "".join((DOCS / f"how-to/{name}.md").read_text() for name in names)
    blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    script = "".join(block for block in blocks if not block.startswith("export "))
    # curl succeeds on an HTTP error unless it is told not to.
    script = script.replace("curl ", "curl --fail ")
    # The reader copies a run's id from the reply before.
    script = re.sub(r".*RUN_ID.*", "", script)
    database = new_database("sqlite")
    with Server(database) as server:
        shell(script, tmp_path, url=server.url, key=ADMIN_KEY, database_url=database)
    assert "\nt1,cat," in (tmp_path / "labels.csv").read_text()


def test_the_requests_that_check_labels_succeed(new_database, tmp_path):
    text = (DOCS / "how-to/check-labels.md").read_text().partition("## From the command line")[0]
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    with live(new_database("sqlite")) as url, over_http(url) as api:
        question = {"id": "label", "options": ["cat", "dog"]}
        project = Project(api, {"classes": ["cat", "dog"], "microtasks": [question]}, id="pets")
        project.send(response("t1", "ann", "cat"), response("t2", "ann", "cat"))
        shell(script.replace("curl ", "curl --fail "), tmp_path, url=url, key=ADMIN_KEY)
    assert "\nt2,dog," in (tmp_path / "labels.csv").read_text()
    assert "Audit of" in (tmp_path / "report.html").read_text()


def test_the_commands_that_check_labels_succeed(tmp_path):
    text = (DOCS / "how-to/check-labels.md").read_text().partition("## From the command line")[2]
    review, draw, finish = re.findall(r"   ```sh\n(.*?)```", text, re.DOTALL)
    shell("demur simulate --classes 2 --m 0 --mu 0.8 --responses 5 --out .", tmp_path)
    (tmp_path / "responses.csv").rename(tmp_path / "answers.csv")
    for script, sheet in ((review, "reviews.csv"), (draw, "audit.csv")):
        shell(script, tmp_path)
        _, *rows = (tmp_path / sheet).read_text().splitlines()
        verdicts = "".join(f"{row.partition(',')[0]},yes\n" for row in rows)
        (tmp_path / sheet).write_text(f"task,label\n{verdicts}")
    assert "Audit of 200" in shell(finish, tmp_path)
    assert (tmp_path / "labels.csv").read_text().count(",reviewed,") == 250
    assert "Audit of" in (tmp_path / "report.html").read_text()


def test_every_route_is_in_the_api_page():
    page = (DOCS / "reference/api.md").read_text()
    paths = (route.path_format.removeprefix("/v1") for route in ROUTES)
    short = {path.replace("/projects/{project}", "{p}") for path in paths}
    assert {path for path in short if f"`{path}`" not in page} == set()


def flags_of(command):
    own = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
    return own + [
        flag for sub in getattr(command, "commands", {}).values() for flag in flags_of(sub)
    ]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_in_the_reference_with_its_flags(name):
    opening, *sections = (DOCS / "reference/commands.md").read_text().split("\n## ")
    [section] = [text for text in sections if text.startswith(f"`demur {name}`")]
    if "[Reading options]" in section:
        section += (DOCS / "reference/files.md").read_text()
    documented = re.findall(r"`(--[\w-]+)", opening + section)
    command = typer.main.get_command(build([name])).commands[name]
    assert [flag for flag in flags_of(command) if flag not in documented] == []


def test_the_index_lists_every_page():
    index = (DOCS / "README.md").read_text()
    unlisted = [page for page in PAGES if f"({page.relative_to(DOCS)})" not in index]
    assert unlisted == [DOCS / "README.md"]
    assert "(docs/README.md)" in README


@pytest.mark.parametrize(
    "page", [CHECKOUT / "README.md", *PAGES], ids=lambda page: str(page.relative_to(CHECKOUT))
)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
