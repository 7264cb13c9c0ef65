"""Who gets in. The guards are tried on every route that the dashboard has."""

import re
import sqlite3
from contextlib import closing
from datetime import timedelta
from hashlib import sha256

import pytest

from demur.service.auth import sign_ins
from demur.web.app import ROUTERS
from tests.support.api import ADMIN_KEY, Project, in_process, new_key, ok, problem, response
from tests.support.pages import Reader, audited, csrf_in, home, secret_of, words

OPEN = ("/sign-in", "/label")
ROUTES = [(m, r.path) for router in ROUTERS for r in router.routes for m in r.methods]
GUARDED = [(method, path) for method, path in ROUTES if path not in OPEN]
POSTS = [path for method, path in GUARDED if method == "POST"]
FOR_ADMINS = ("/keys", "/new", "/import", "/collect", "/settings")
FOR_REVIEWERS = ("/review", "/remove-review", "/upload")
FOR_READERS = ("/crowd", "/workers", "/microtasks", "/methods", "/plan")


@pytest.fixture(scope="module")
def mine(sqlite_api):
    project = Project(sqlite_api)
    project.send(response("t", "w", 1, 0))
    project.audit = audited(project, {"t": "kh"}, 1)
    return project


def of(project, path):
    return path.format(project=project.id, id=project.audit)


def test_every_page_refuses_a_visitor_who_is_not_signed_in(sqlite_api, mine):
    assert len(GUARDED) > 25
    stranger = Reader(sqlite_api, None, headers=sqlite_api.headers)
    stranger.client.cookies["demur_sign_in"] = "made-up"
    for method, path in GUARDED:
        reply = stranger.client.request(method, of(mine, path))
        assert reply.status_code == (303 if method == "GET" else 401), path
        assert method == "POST" or reply.headers["location"].startswith("/sign-in")


def test_a_read_key_sees_no_controls_and_cannot_post(sqlite_api, mine):
    reader = Reader(sqlite_api, secret_of(new_key(sqlite_api, "read")))
    for path in set(POSTS) - {"/sign-out"}:
        assert "you signed in with a read key" in words(reader.post(of(mine, path), 403).text)
    barred = FOR_ADMINS + FOR_REVIEWERS
    for path in (path for method, path in GUARDED if method == "GET"):
        page = reader.open(of(mine, path), 403 if path.endswith(barred) else 200, id="t")
        assert page.text.count('method="post"') == page.text.count('action="/sign-out"'), path
        assert not any(f'{ending}"' in page.text for ending in barred), path


def test_a_review_key_is_shown_only_the_pages_of_its_role(sqlite_api, mine):
    reviewer = Reader(sqlite_api, secret_of(new_key(sqlite_api, "review")))
    for path in (path for path in POSTS if not path.endswith((*FOR_REVIEWERS, "/sign-out"))):
        assert "needs an admin key" in words(reviewer.post(of(mine, path), 403).text)
    assert reviewer.open(home(mine), 303).headers["location"] == home(mine) + "/review"
    barred = FOR_ADMINS + FOR_READERS
    for path in {path for method, path in GUARDED if method == "GET"} - {"/projects/{project}"}:
        page = reviewer.open(of(mine, path), 403 if path.endswith(barred) else 200, id="t")
        assert not re.search(f'({"|".join(barred)})["?]', page.text), path


def test_a_tied_key_reaches_only_its_own_project(sqlite_api, mine):
    other = Project(sqlite_api)
    tied = Reader(sqlite_api, secret_of(other.key("admin")))
    for method, path in GUARDED:
        if "{project}" in path or path in ("/new", "/import"):
            reply = tied.client.request(method, of(mine, path), data={"csrf": tied.csrf})
            assert reply.status_code == 403, path
    assert other.id in tied.read("/")
    assert mine.id not in tied.read("/")
    foreign = ok(sqlite_api.post("/v1/keys", json={"role": "read", "project": mine.id}))["id"]
    assert foreign not in tied.read("/keys")
    tied.post(f"/keys/revoke?id={foreign}", 403)
    tied.post("/keys", 403, role="admin", project=mine.id)


def test_every_post_needs_the_token_of_its_own_sign_in(sqlite_api, admin, mine):
    anothers = Reader(sqlite_api).csrf
    forgeries = (
        {},
        {"data": {"csrf": anothers}},
        {"data": {"csrf": "é"}},
        {"headers": {"X-CSRF-Token": anothers}},
        {"data": {"csrf": anothers}, "files": {"file": ("r.csv", "task,label\nt,k\n")}},
        {"data": {"csrf": admin.csrf}, "headers": {"Sec-Fetch-Site": "same-site"}},
    )
    for path in [*POSTS, "/sign-in"]:
        for forgery in forgeries:
            reply = admin.client.post(of(mine, path), **forgery)
            assert (reply.status_code, "out of date" in reply.text) == (403, True), path


def test_another_browsers_sign_in_form_signs_nobody_in(sqlite_api):
    form = {"key": ADMIN_KEY, "csrf": csrf_in(Reader(sqlite_api, None).open("/sign-in"))}
    assert Reader(sqlite_api, None).client.post("/sign-in", data=form).status_code == 403


def test_keys_that_collect_do_not_sign_in(sqlite_api, mine):
    secrets = ("wrong", "", secret_of(mine.key("collect")), ok(mine.post("/links"))["secret"])
    visitor = Reader(sqlite_api, None)
    assert [visitor.sign_in(key).status_code for key in secrets] == [401, 401, 403, 403]
    visitor.open("/", 303)


def test_the_cookie_signs_in_no_request_to_the_api(admin):
    problem(admin.client.get("/v1/projects"), 401)


@pytest.mark.parametrize(
    ("options", "secure"),
    [
        ({}, False),
        ({"base_url": "https://testserver"}, True),
        ({"base_url": "https://testserver", "headers": {"X-Forwarded-Proto": "https"}}, True),
    ],
)
def test_the_cookie_is_hidden_from_scripts_and_secure_under_https(sqlite_api, options, secure):
    cookie = Reader(sqlite_api, None, **options).sign_in(ADMIN_KEY).headers["set-cookie"]
    assert ("HttpOnly" in cookie, "SameSite=lax" in cookie) == (True, True)
    assert ("Secure" in cookie) == secure


def test_a_proxy_that_ends_tls_gets_secure_cookies(sqlite_api):
    behind = Reader(sqlite_api, None, headers={"X-Forwarded-Proto": "https"})
    assert "Secure" in behind.open("/sign-in").headers["set-cookie"]


def test_sign_in_goes_on_only_to_a_local_path(sqlite_api):
    visitor = Reader(sqlite_api, None)
    wanted = "/projects/p/task?id=a%2Fb"
    sent_to = visitor.open(wanted, 303).headers["location"]
    assert f'name="next" value="{wanted}"' in visitor.open(sent_to).text
    assert visitor.sign_in(ADMIN_KEY, next=wanted).headers["location"] == wanted
    for path in ("//a.test", "/\\a.test", "/\t/a.test", "https://a.test", "javascript:1", "/\n"):
        assert visitor.sign_in(ADMIN_KEY, next=path).headers["location"] == "/"


def test_revoking_a_key_ends_its_sign_in(api):
    made = ok(api.post("/v1/keys", json={"role": "read"}))
    reader = Reader(api, made["key"])
    Reader(api).post(f"/keys/revoke?id={made['id']}")
    reader.open("/", 303)


def test_a_copy_of_the_cookie_is_useless_after_signing_out(api):
    reader = Reader(api, secret_of(new_key(api, "read")))
    copy = Reader(api, None, cookies=dict(reader.client.cookies))
    copy.open("/")
    reader.post("/sign-out")
    copy.open("/", 303)


def test_a_sign_in_expires(api, monkeypatch):
    reader = Reader(api, None)
    monkeypatch.setattr(sign_ins, "LIFETIME", timedelta(seconds=-1))
    token = sign_ins.start(api.app.state.runtime, ADMIN_KEY)
    reader.client.cookies["demur_sign_in"] = token
    reader.open("/", 303)


def test_any_replica_serves_a_sign_in_until_the_admin_key_changes(tmp_path):
    url = f"sqlite:///{tmp_path}/demur.db"
    with in_process(url) as first:
        cookies = dict(Reader(first).client.cookies)
    for key, status in ((ADMIN_KEY, 200), ("another-admin-key-for-tests", 303)):
        with in_process(url, admin_key=key) as replica:
            Reader(replica, None, cookies=cookies).open("/", status)

    with closing(sqlite3.connect(tmp_path / "demur.db")) as db:
        [stored] = map(repr, db.execute("SELECT * FROM sign_ins"))
    for secret in (cookies["demur_sign_in"], ADMIN_KEY, repr(sha256(ADMIN_KEY.encode()).digest())):
        assert secret not in stored


def test_pages_count_against_the_keys_rate_limit(tmp_path):
    with in_process(f"sqlite:///{tmp_path}/demur.db", rate_limit="2/day") as api:
        reader = Reader(api)
        reader.open("/")
        assert "Too many requests" in reader.read("/", 429)


def test_pages_carry_a_strict_policy_and_stay_out_of_the_spec(sqlite_api, admin, mine):
    for path, status in (("/sign-in", 200), (home(mine), 200), ("/projects/none", 404)):
        headers = admin.open(path, status).headers
        policy = headers["content-security-policy"]
        assert "default-src 'none'; script-src 'self';" in policy
        assert not any(word in policy for word in ("unsafe", "http", "*"))
        assert headers["cache-control"] == "no-store"
    assert not {path for _, path in ROUTES} & set(ok(sqlite_api.get("/openapi.json"))["paths"])


def test_a_browser_that_strays_gets_a_page_and_a_program_gets_a_problem(sqlite_api):
    browser = Reader(sqlite_api, None, headers={"Accept": "text/html"})
    assert "no page at this address" in browser.read("/nowhere", 404)
    problem(browser.client.get("/v1/nowhere"), 404)
    problem(sqlite_api.get("/nowhere"), 404)
