"""DEMUR_PUBLIC_URL, in process: nothing that the service hands out may leave the prefix."""

import html
import re

import pytest
from fastapi.testclient import TestClient

from demur.api.app import ROUTES
from demur.core.errors import InvalidInput
from demur.service.config import load_config
from demur.web.app import ROUTERS
from demur.web.rendering import STATIC
from tests.support.api import ADMIN_KEY, Project, in_process, ok, problem, response
from tests.support.pages import audited, csrf_in

# It begins as /projects does, and is no less a prefix for that.
PREFIX = "/pro"
PUBLIC = f"https://example.org{PREFIX}"
PAGES = [route for router in ROUTERS for route in router.routes]


@pytest.fixture(scope="module")
def direct(new_database):
    with in_process(new_database("sqlite"), public_url=f"{PUBLIC}/") as api:
        yield api


def browser_of(api, strips=False):
    """A client at the public host, whose proxy may strip the prefix."""

    async def proxy(scope, receive, send):
        assert scope["path"].startswith(f"{PREFIX}/")
        if strips:
            scope["path"] = scope["path"].removeprefix(PREFIX)
        await api.app(scope, receive, send)

    return TestClient(proxy, "https://example.org")


def sign_in(client, path="/", **changes):
    page = client.get(PREFIX + path)
    form = {"csrf": csrf_in(page), "next": re.search('"next" value="(.*?)"', page.text)[1]}
    return client.post(f"{PREFIX}/sign-in", data=form | {"key": ADMIN_KEY} | changes)


def addresses_in(page):
    """Every attribute that holds a path, whatever its name. A field's value is only data."""
    found = re.findall(r"""\s([\w-]+)=["']?(/[^"'\s>]*)""", page.text)
    return {html.unescape(path) for name, path in found if name != "value"}


@pytest.mark.parametrize("strips", [False, True])
def test_every_address_on_every_page_is_under_the_prefix(direct, strips):
    project, client = Project(direct), browser_of(direct, strips)
    project.send(*(response(task, worker, 1, 0) for task in "tu" for worker in "vw"))
    audit = audited(project, dict.fromkeys("tu", "kh"), 1)
    project.key("read")
    sign_in(client)
    paths = (route.path for route in PAGES if "GET" in route.methods)
    waiting = {f"{PREFIX}{path.format(project=project.id, id=audit)}?id=t" for path in paths}
    waiting |= {f"{PREFIX}/docs"}
    seen = set()
    while waiting:
        address = waiting.pop()
        seen.add(address.partition("?")[0])
        page = client.get(address)
        # Some forms' addresses take only a POST.
        assert page.status_code in (200, 405), address
        if page.headers["content-type"].startswith("text/html"):
            found = addresses_in(page)
            assert {path for path in found if not path.startswith(f"{PREFIX}/")} == set(), address
            waiting |= {path for path in found if path.partition("?")[0] not in seen}
    assert {f"{PREFIX}/static/labelling/page.js", f"{PREFIX}/keys/revoke"} < seen


def test_no_script_or_style_names_a_path_from_the_hosts_root():
    files = [*STATIC.rglob("*.js"), *STATIC.rglob("*.css")]
    paths = {route.path for route in (*ROUTES, *PAGES)} | {"/static"}
    firsts = "|".join({path.split("/")[1] for path in paths} - {""})
    rooted = re.compile(rf"""["'`(]/({firsts})\b""")
    assert [file.name for file in files if rooted.search(file.read_text())] == []


def test_text_that_looks_like_a_link_is_left_alone(direct):
    project, client, text = Project(direct), browser_of(direct), '<a href="/keys">'
    ok(project.post("/tasks", {"id": "t", "data": text}))
    page = sign_in(client, f"/projects/{project.id}/task?id=t")
    assert text in html.unescape(page.text)


@pytest.mark.parametrize(
    ("given", "reached"),
    [("/keys?a=b", "/keys?a=b"), (f"{PREFIX}/keys", "/keys"), (f"{PREFIX}//x.test", "/")],
)
def test_signing_in_leads_on_under_the_prefix(direct, given, reached):
    assert sign_in(browser_of(direct), next=given).url == PUBLIC + reached


def test_the_cookies_of_a_demur_at_the_hosts_root_do_not_get_in_the_way(direct):
    client = browser_of(direct)
    client.cookies.set("demur_sign_in", "another's", "example.org", "/")
    assert sign_in(client, "/keys").url == f"{PUBLIC}/keys"
    client.post(f"{PREFIX}/sign-out", data={"csrf": csrf_in(client.get(f"{PREFIX}/"))})
    assert client.get(f"{PREFIX}/keys").url.path == f"{PREFIX}/sign-in"


def test_an_unknown_address_is_explained_under_the_prefix(direct):
    assert f"{PREFIX}/docs lists" in problem(direct.get(f"{PREFIX}/v1/no"), 404)["detail"]
    assert "last slash" in problem(direct.get(f"{PREFIX}/v1/keys/"), 404)["detail"]
    assert direct.put(f"{PREFIX}/v1/keys").headers["Allow"] == "GET, POST"
    problem(direct.get(f"{PREFIX}/v1/no", headers={"Accept": "text/html"}), 404)
    page = direct.get(f"{PREFIX}/static/no", headers={"Accept": "text/html"})
    assert f"{PREFIX}/" in addresses_in(page)


def test_the_services_own_port_answers_without_the_prefix(direct):
    for path in ("/healthz", "/readyz", "/v1/projects", f"{PREFIX}/v1/projects"):
        ok(direct.get(path))
    assert 'route="/v1/projects"' in direct.get("/metrics").text
    assert ok(direct.get("/openapi.json"))["servers"] == [{"url": PREFIX}]
    assert Project(direct).run()["finished_at"]


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("https://example.org/", "https://example.org"),
        (
            " HTTPS://example.org:8443/Tools/de-mur_1.0/ ",
            "https://example.org:8443/Tools/de-mur_1.0",
        ),
        ("http://[::1]:8000/labels", "http://[::1]:8000/labels"),
        ("http://label", "http://label"),
    ],
)
def test_a_good_address_is_kept_without_its_last_slash(given, kept, monkeypatch):
    monkeypatch.setenv("DEMUR_PUBLIC_URL", given)
    assert load_config().public_url == kept


@pytest.mark.parametrize(
    "url",
    [
        *("example.org", "/demur", "ftp://example.org", "https://", "https://a b", "https://[::1"),
        *("https://me:hunter2@example.org", "https://example.org:port", "https://a:65536"),
        *(f"https://a/{path}" for path in ("b?", "b#c", "/b", "b/..", "b c", "%62", 'b"', "b/v1")),
    ],
)
def test_a_bad_address_is_refused_in_one_line(url, monkeypatch):
    monkeypatch.setenv("DEMUR_PUBLIC_URL", url)
    with pytest.raises(InvalidInput, match=r"^DEMUR_PUBLIC_URL: .*\.$") as refusal:
        load_config()
    assert "hunter2" not in str(refusal.value)


def test_a_prefix_that_could_be_taken_for_one_of_our_addresses_is_refused(direct, monkeypatch):
    routes = (*ROUTES, *PAGES, *(route for route in direct.app.routes if hasattr(route, "path")))
    firsts = {route.path.split("/")[1] for route in routes} - {""}
    assert {"v1", "label", "static", "docs"} < firsts
    for first in firsts:
        monkeypatch.setenv("DEMUR_PUBLIC_URL", f"https://example.org/{first}/demur")
        with pytest.raises(InvalidInput, match=f"Demur has its own /{first}"):
            load_config()
