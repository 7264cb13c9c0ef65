"""Groups over the API and on the pages, and what erasure leaves of one."""

import json

import sqlalchemy as sa

from demur.core.data.scheme_spec import parse_scheme
from demur.service.fits import refits
from demur.store.tables.runs import runs
from tests.service.test_erasure import NAME, tables_naming
from tests.support.api import VELAR_STOPS, Project, in_process, ok, opened, problem, response
from tests.support.browser import PHONE, shows, sign_in
from tests.support.pages import Reader, home, rows, secret_of
from tests.support.workers import pool

MARKUP = "<img src=x onerror=alert(1)>"
COPIES = [MARKUP, "twin", NAME]


def with_group(api, **settings):
    project = Project(api, **settings)
    given, _ = pool(parse_scheme(VELAR_STOPS), 100, 6, [0.6] + [0.85] * 5)
    project.send(
        *(
            response(f"t{task}", name, *answers)
            for task, w, answers in zip(
                given.task, given.worker, given.answers.tolist(), strict=True
            )
            for name in ([f"w{w}"] if w else COPIES)
        )
    )
    return project


def test_an_erased_member_is_in_no_stored_run(database_url, tmp_path):
    with in_process(database_url) as api:
        project = with_group(api, method="bayes")
        run = project.run(method="majority")
        for crowd in (run["crowd"], ok(project.get("/crowd"))):
            assert [group["workers"] for group in crowd["groups"]] == [COPIES]
        ok(project.delete(f"/workers/{NAME}"), 204)
        assert tables_naming(api, tmp_path) == set()
        [group] = ok(project.get(f"/runs/{run['id']}"))["crowd"]["groups"]
        assert (group["workers"], group["size"]) == (COPIES[:2], 3)


def test_a_run_that_outlasts_an_erasure_does_not_bring_the_id_back(
    database_url, tmp_path, monkeypatch
):
    with in_process(database_url) as api:
        project, describe = with_group(api), refits.describe_and_advise

        def erase_meanwhile(*arguments):
            monkeypatch.setattr(refits, "describe_and_advise", describe)
            ok(project.delete(f"/workers/{NAME}"))
            return describe(*arguments)

        monkeypatch.setattr(refits, "describe_and_advise", erase_meanwhile)
        assert [group["size"] for group in project.run()["crowd"]["groups"]] == [3]
        assert tables_naming(api, tmp_path) == set()


def test_a_reviewer_is_shown_no_member(sqlite_api):
    project = with_group(sqlite_api)
    key = project.key("review")
    for path in ("/crowd", "/runs", f"/runs/{project.run()['id']}", "/workers"):
        problem(project.get(path, headers=key), 403)
    assert NAME not in json.dumps(ok(project.get("/progress", headers=key)))
    reviewer = Reader(sqlite_api, secret_of(key))
    for tab in ("crowd", "workers"):
        reviewer.open(f"{home(project)}/{tab}", 403)


def test_a_run_without_the_fields_still_opens(sqlite_api, admin):
    project = with_group(sqlite_api)
    run_pk = ok(project.get("/crowd"))["run"]
    with opened(project)[0].db.write() as tx:
        crowd = json.loads(tx.scalar(sa.select(runs.c.crowd).where(runs.c.pk == run_pk)))
        del crowd["groups"], crowd["models"]
        tx.execute(runs.update().where(runs.c.pk == run_pk).values(crowd=json.dumps(crowd)))
    for crowd in (ok(project.get("/crowd")), ok(project.get(f"/runs/{run_pk}"))["crowd"]):
        assert crowd["groups"] == crowd["models"] == []
    for tab in ("crowd", "workers"):
        admin.open(f"{home(project)}/{tab}")
    ok(project.delete("/workers/twin"), 204)


def test_the_pages_list_and_mark_the_members(visitor, server):
    project = with_group(server.api)
    table = rows(Reader(server).open(f"{home(project)}/workers"), "Workers")
    marked = [row[0].split(" In group 1")[0] for row in table if "In group 1" in row[0]]
    assert sorted(name.removesuffix(" Likely greedy") for name in marked) == COPIES

    page = sign_in(visitor, server, f"{home(project)}/crowd")
    page.set_viewport_size(PHONE)
    shows(page, "Workers who seem to copy each other")
    assert (visitor.violations(), visitor.overflows()) == ([], False)
    page.get_by_role("link", name=MARKUP).click()
    shows(page, "In group 1")
    assert (visitor.violations(), visitor.overflows()) == ([], False)
