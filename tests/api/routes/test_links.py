from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.api import Project, bearer, ok, problem, response


@pytest.fixture
def link(project):
    ok(project.post("/tasks", [{"id": "a"}, {"id": "b"}]))
    return ok(project.post("/links", {"name": "Class 4"}), 201)


def follow(api, link):
    return api.post("/v1/visitors", headers=bearer(link["secret"]))


def visitor(api, link):
    return bearer(ok(follow(api, link), 201)["key"])


def test_each_visitor_gets_a_collect_key_and_a_worker_of_their_own(project, link):
    first, second = (ok(follow(project.api, link), 201) for _ in range(2))
    assert (first["role"], first["project"]) == ("collect", project.id)
    assert first["worker"] != second["worker"]
    (listed,) = project.all("/links")
    counts = {"visitors": 2, "max_visitors": 1000, "revoked_at": None}
    assert listed == {name: link[name] for name in ("id", "name", "created_at")} | counts


def test_a_link_lets_in_no_more_than_its_visitors_and_they_can_go_on(project):
    link = ok(project.post("/links", {"max_visitors": 5}), 201)
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(follow, [project.api] * 16, [link] * 16))
    refused = [problem(reply, 403)["field"] for reply in replies if not reply.is_success]
    assert refused == ["max_visitors"] * 11
    for reply in replies:
        assert not reply.is_success or ok(project.get(headers=bearer(reply.json()["key"])))
    assert problem(project.post("/links", {"max_visitors": 0}), 422)["field"] == "max_visitors"


def test_the_secret_is_only_in_the_fragment_and_never_stored(sqlite_api):
    link = ok(Project(sqlite_api).post("/links"), 201)
    assert link["url"] == f"http://testserver/label#{link['secret']}"
    folder = Path(sqlite_api.app.state.runtime.db.url.database).parent
    on_disk = b"".join(path.read_bytes() for path in folder.iterdir())
    assert link["id"].encode() in on_disk
    assert link["secret"].encode() not in on_disk


def test_a_link_is_no_key(project, link):
    headers = bearer(link["secret"])
    problem(project.get(headers=headers), 403)
    problem(project.post("/assignments", {"worker": "w"}, headers=headers), 403)
    problem(project.api.post("/v1/keys", json={"role": "link"}), 422)


def test_a_visitor_answers_only_what_they_were_assigned(project, link):
    mine, idle = visitor(project.api, link), visitor(project.api, link)
    given = ok(project.post("/assignments", headers=mine), 201)
    task, (other,) = given["task"], {"a", "b"} - {given["task"]}
    for headers, tasks in ((idle, [task]), (mine, [task, other]), (mine, ["absent"])):
        reply = project.post(
            "/responses", [response(t, None, 1, 1) for t in tasks], headers=headers
        )
        assert "not assigned to you" in problem(reply, 403)["detail"]
    assert project.send(response(task, None, 1, 1), headers=mine) == (1, 0, 0)
    assert [(r["task"], r["worker"]) for r in project.all("/responses")] == [
        (task, given["worker"])
    ]


def test_links_and_visitors_are_not_listed_among_keys(project, link):
    visitor(project.api, link)
    listed = ok(project.api.get("/v1/keys", headers=project.key("admin")))["items"]
    assert [key["role"] for key in listed] == ["admin"]


def test_revoking_a_link_ends_its_keys_and_no_others(project, link):
    kept = ok(project.post("/links"))
    ended, spared = visitor(project.api, link), visitor(project.api, kept)
    task = ok(project.post("/assignments", headers=ended))["task"]
    project.send(response(task, None, 1, 1), headers=ended)
    ok(project.delete(f"/links/{link['id']}"), 204)
    problem(follow(project.api, link), 401)
    problem(project.get(headers=ended), 401)
    ok(project.get(headers=spared))
    assert [found["id"] for found in project.all("/links")] == [kept["id"]]
    assert len(project.all("/responses")) == 1


def test_no_visitor_slips_in_while_a_link_is_being_revoked(project, link):
    def act(n):
        return project.delete(f"/links/{link['id']}") if n == 12 else follow(project.api, link)

    with ThreadPoolExecutor(8) as pool:
        made = [reply.json() for reply in pool.map(act, range(24)) if reply.status_code == 201]
    assert {project.get(headers=bearer(key["key"])).status_code for key in made} == {401}


def test_only_the_projects_own_links_can_be_revoked_through_it(project, link):
    key = ok(project.api.post("/v1/keys", json={"role": "read", "project": project.id}))
    problem(Project(project.api).delete(f"/links/{link['id']}"), 404)
    problem(project.delete(f"/links/{key['id']}"), 404)
    ok(follow(project.api, link), 201)


def assigned(project, headers=None, **body):
    found = ok(project.post("/assignments", body, headers=headers))
    return found and found["task"]


@pytest.mark.parametrize("end", ["the link", "the key", "exclusion"])
def test_shutting_a_worker_out_frees_the_task_that_they_hold(api, end):
    project = Project(api, max_responses=1)
    ok(project.post("/tasks", {"id": "a"}))
    link = ok(project.post("/links"))
    key = ok(follow(api, link))
    assert (assigned(project, bearer(key["key"])), assigned(project, worker="w")) == ("a", None)
    if end == "exclusion":
        ok(project.patch(f"/workers/{key['worker']}", {"excluded": True}))
    else:
        ok(
            project.delete(f"/links/{link['id']}")
            if end == "the link"
            else api.delete(f"/v1/keys/{key['id']}")
        )
    assert assigned(project, worker="w") == "a"


@pytest.mark.parametrize("revoked_first", [False, True])
def test_discarding_a_links_work_reopens_its_tasks_and_keeps_other_work(api, revoked_first):
    project = Project(api, max_responses=2)
    ok(project.post("/tasks", [{"id": "a"}, {"id": "b"}]))
    good, bad = (ok(project.post("/links")) for _ in range(2))
    for link, answer, tasks in ((good, 1, 1), (bad, None, 2), (bad, None, 1)):
        key = visitor(api, link)
        for _ in range(tasks):
            task = assigned(project, key)
            sent = response(task, None, answer, answer, id=None if answer else f"{task}{tasks}")
            project.send(sent, headers=key)
    assert (ok(project.get("/progress"))["finished"], assigned(project, worker="w")) == (2, None)
    if revoked_first:
        ok(project.delete(f"/links/{bad['id']}"))

    gone = ok(project.post(f"/links/{bad['id']}/discard"), 200)
    assert gone == {"workers": 2, "responses": 3, "tasks": 2}
    assert (len(project.all("/workers")), ok(project.get())["responses"]) == (1, 1)
    assert ok(project.get("/progress"))["finished"] == 0
    assert assigned(project, worker="w") in ("a", "b")
    problem(project.post("/assignments", headers=key), 401)
    assert [link["id"] for link in project.all("/links", revoked=True)] == [bad["id"]]
    assert project.send(response("a", "w", 1, 1, id="a2")) == (1, 0, 0)
    assert ok(project.post(f"/links/{bad['id']}/discard"))["responses"] == 0
    problem(Project(api).post(f"/links/{good['id']}/discard"), 404)
