from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from random import Random
from types import SimpleNamespace

import pytest

from demur.service.fits import freshness
from demur.service.task_index import assignments
from demur.service.task_index import update as index_update
from demur.store.task_index import assignments as leases
from tests.support.api import Project, as_if_large, in_process, ok, problem, response
from tests.support.processes import eventually


def with_tasks(api, count, **settings):
    project = Project(api, **settings)
    ok(project.post("/tasks", [{"id": f"t{n}", "data": {"n": n}} for n in range(count)]))
    return project


def ask(project, worker):
    """The worker's next task, or None."""
    reply = project.post("/assignments", {"worker": worker})
    return ok(reply, 204) if reply.status_code == 204 else ok(reply, 201)["task"]


def work(project, worker, most=1000):
    """Answer yes to everything until sent away, and return the tasks in order."""
    done = []
    while len(done) < most and (task := ask(project, worker)):
        project.send(response(task, worker, 1, 1))
        done.append(task)
    return done


def agreed(task, count):
    return [response(task, f"w{n}", 1, 1) for n in range(count)]


@pytest.fixture(autouse=True)
def seeded_draws(monkeypatch):
    monkeypatch.setattr(assignments, "_random", Random(0))
    monkeypatch.setattr(index_update, "secrets", SimpleNamespace(randbits=Random(0).getrandbits))


@pytest.fixture
def leases_run_out(monkeypatch):
    later = datetime.now(UTC) + timedelta(hours=1)
    return lambda: [monkeypatch.setattr(m, "now", lambda: later) for m in (assignments, leases)]


def test_an_assignment_has_the_task_its_data_and_its_lease(api):
    project, before = with_tasks(api, 1, lease_seconds=90), datetime.now(UTC)
    reply = ok(project.post("/assignments", {"worker": 7}), 201)
    begun = datetime.fromisoformat(reply.pop("expires_at")) - timedelta(seconds=90)
    assert reply == {"task": "t0", "data": {"n": 0}, "worker": "7"}
    assert before <= begun <= datetime.now(UTC)


def test_with_no_task_there_is_no_content_and_no_new_worker(project):
    assert ask(project, "w") is None
    assert project.all("/workers") == []


def test_a_worker_gets_each_task_once_and_not_in_order_of_id(api):
    tasks, done = [f"t{n}" for n in range(12)], work(with_tasks(api, 12), "w")
    assert sorted(done) == sorted(tasks)
    assert done not in (tasks, sorted(tasks))


def test_only_an_untied_key_must_name_the_worker(api):
    project = with_tasks(api, 1)
    for body in (None, {}, {"worker": ""}):
        assert problem(project.post("/assignments", body), 422)["field"] == "worker"
    tied = project.key("collect", worker="me")
    assert ok(project.post("/assignments", headers=tied), 201)["worker"] == "me"
    problem(project.post("/assignments", {"worker": "you"}, headers=tied), 403)


def test_asking_again_gives_the_same_task_and_holds_no_other(api):
    project = with_tasks(api, 3, max_responses=1)
    held = {ask(project, "hoarder") for _ in range(5)}
    assert len(held) == 1
    assert held | {ask(project, "b"), ask(project, "c")} == {"t0", "t1", "t2"}
    assert ask(project, "d") is None


def test_leases_spread_over_the_tasks(api):
    project = with_tasks(api, 6)
    assert set(Counter(ask(project, f"w{n}") for n in range(12)).values()) == {2}


def test_an_answered_lease_is_not_counted_twice(api):
    project = with_tasks(api, 1, min_responses=2, max_responses=2)
    assert (work(project, "a"), ask(project, "b"), ask(project, "c")) == (["t0"], "t0", None)


def test_a_lease_lapses_when_others_fill_the_task(api):
    project = with_tasks(api, 1, max_responses=1)
    assert ask(project, "slow") == "t0"
    project.send(response("t0", "unasked", 1, 1))
    assert ask(project, "slow") is None


def test_an_expired_lease_frees_its_place_and_a_late_response_is_kept(api, leases_run_out):
    project = with_tasks(api, 1, max_responses=1)
    secret = ok(project.post("/links"))["secret"]
    visitor = ok(api.post("/v1/visitors", headers={"Authorization": f"Bearer {secret}"}))
    slow = {"Authorization": f"Bearer {visitor['key']}"}
    ok(project.post("/assignments", headers=slow), 201)
    assert ask(project, "quick") is None
    leases_run_out()
    assert work(project, "quick") == ["t0"]
    assert project.send(response("t0", None, 0, 0), headers=slow) == (1, 0, 0)


def test_tasks_short_of_the_minimum_come_first_and_then_the_doubtful(api):
    project = Project(api, min_responses=2, target_confidence=None)
    disputed = [response("disputed", f"w{n}", n % 2, n % 2) for n in range(4)]
    project.send(*agreed("clear", 4), *agreed("short", 1), *disputed)
    ok(project.post("/tasks", {"id": "empty"}))
    assert work(project, "new") == ["empty", "short", "disputed", "clear"]


def test_a_sure_task_is_finished_until_the_rule_or_its_responses_change(api):
    project = Project(api, min_responses=3, target_confidence=0.9)
    project.send(*agreed("a", 5), *agreed("b", 5), *agreed("c", 5))
    assert ask(project, "x") is None
    ok(project.delete("/responses", task="b"))
    assert ask(project, "x") == "b"
    ok(project.delete("/tasks/b"))
    assert ask(project, "x") is None
    ok(project.patch("", {"target_confidence": None}))
    assert sorted(work(project, "x")) == ["a", "c"]


def test_collection_ends_with_every_label_sure_or_at_the_maximum(sqlite_api):
    project = with_tasks(sqlite_api, 5, min_responses=2, max_responses=7, target_confidence=0.97)
    draw = Random(3)
    for worker in [f"w{n}" for n in range(7)] * 2:
        while task := ask(project, worker):
            project.send(response(task, worker, *(draw.random() < 0.85 for _ in range(2))))
    labels = project.all("/labels")
    assert all(2 <= row["responses"] <= 7 for row in labels)
    assert all(row["confidence"] >= 0.97 or row["responses"] == 7 for row in labels)
    assert any(row["responses"] < 7 for row in labels)


def test_under_bayes_a_clear_task_is_finished_and_a_disputed_one_is_not(api):
    project = Project(api, {"classes": ["a", "b"]}, method="bayes")
    clear = [response(f"t{task}", f"w{n}", task % 2) for task in range(20) for n in range(5)]
    project.send(*clear, *(response("disputed", f"w{n}", n % 2) for n in range(4)))
    ok(project.post("/tasks", {"id": "empty"}))
    assert ask(project, "x") == "empty"
    ok(project.delete("/tasks/empty"))
    assert ask(project, "x") == "disputed"
    ok(project.delete("/tasks/disputed"))
    assert ask(project, "x") is None


def test_an_excluded_worker_gets_nothing_and_their_tasks_reopen(api):
    project = with_tasks(api, 2, min_responses=1, max_responses=2, target_confidence=0)
    (answered,), held = work(project, "bad", most=1), ask(project, "bad")
    ok(project.patch("/workers/bad", {"excluded": True}))
    assert ask(project, "bad") is None
    # The excluded response was paid for, so it still counts towards the maximum.
    assert Counter(ask(project, f"w{n}") for n in range(4)) == {answered: 1, held: 2, None: 1}


def test_gold_comes_at_its_share_and_looks_like_any_task(sqlite_api):
    project = with_tasks(sqlite_api, 40, gold_share=0.25)
    gold = {f"t{n}" for n in range(20)}
    ok(project.post("/tasks", [{"id": task, "gold": "k"} for task in gold]))
    replies = [ok(project.post("/assignments", {"worker": f"w{n}"})) for n in range(80)]
    # 20 are expected, give or take 3.9.
    assert 11 <= sum(reply["task"] in gold for reply in replies) <= 29
    assert {tuple(reply) for reply in replies} == {("task", "data", "worker", "expires_at")}


@pytest.mark.parametrize(("share", "given"), [(0, None), (0.99, None), (1, "g")])
def test_gold_alone_is_given_only_when_it_is_the_whole_share(sqlite_api, share, given):
    project = Project(sqlite_api, gold_share=share, max_responses=1)
    ok(project.post("/tasks", {"id": "g", "gold": "k"}))
    assert (ask(project, "a"), ask(project, "b")) == (given, None)


def test_two_replicas_under_load_never_pass_the_maximum(database_url):
    with in_process(database_url) as one, in_process(database_url) as other:
        project = with_tasks(one, 6, min_responses=3, max_responses=3)

        def take(n):
            api, worker = (one, other)[n % 2], f"w{n // 2}"
            task = ok(api.post(f"{project.path}/assignments", json={"worker": worker}))
            if task and n % 3 == 0:
                ok(api.post(f"{project.path}/responses", json=response(task["task"], worker, 1, 1)))
            return task and (task["task"], worker)

        with ThreadPoolExecutor(12) as pool:
            given = set(filter(None, pool.map(take, range(60))))
    assert Counter(task for task, _ in given) == {f"t{n}": 3 for n in range(6)}


def test_a_large_project_assigns_while_its_standings_catch_up(api, monkeypatch):
    as_if_large(monkeypatch)
    monkeypatch.setattr(freshness, "indexes_in_background", lambda project: True)
    monkeypatch.setattr(index_update, "TASKS_PER_STEP", 2)
    project = with_tasks(api, 1, max_responses=1)
    project.send(*(response(f"full{n}", "w", 1, 1) for n in range(9)))
    # It must not say that there is no work before it knows.
    assert problem(project.post("/assignments", {"worker": "x"}), 503)
    eventually(lambda: project.post("/assignments", {"worker": "x"}).is_success, 30, "a task")
    assert ask(project, "x") == "t0"
