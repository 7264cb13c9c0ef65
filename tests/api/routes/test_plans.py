from threading import BoundedSemaphore

import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.simulation import SimulatedCrowd, simulate
from tests.support.api import VELAR_STOPS, Project, new_key, ok, problem, response

RATES = {"m": 0.5, "mu": 0.8}
QUESTION = {"microtasks": 3, **RATES, "responses": 20}


@pytest.fixture
def engine():
    """Plans store nothing, and read a project's crowd as its own route does."""
    return "sqlite"


def ask(api, headers=None, **body):
    return api.post("/v1/plans", json=body, headers=headers)


def test_a_plan_from_rates_has_the_reference_accuracy(api):
    plan = ok(ask(api, **QUESTION), 200)
    assert (plan["responses"], plan["accuracy"], plan["strategy"]) == (20, 0.937842, "oblivious")
    assert (plan["computed_by"], plan["forced"]["accuracy"]) == ("formula", 0.759865)


def test_a_target_gets_its_responses_and_their_cost(api):
    # Four responses answer 15 tasks in 16. Forced, it takes seven.
    plan = ok(ask(api, classes=2, m=0.5, mu=1, target=0.9, price=2, tasks=10, alpha=None))
    assert (plan["responses"], plan["cost"], plan["forced"]["cost"]) == (4, 80, 140)


def test_a_scheme_can_be_planned_before_it_is_a_project(api):
    assert ok(ask(api, scheme=VELAR_STOPS, **RATES, responses=3))["accuracy"] == 0.59985


def test_a_target_out_of_reach_is_an_answer_and_not_an_error(api):
    plan = ok(ask(api, microtasks=2, m=0, mu=0.5, target=0.9), 200)
    assert (plan["reachable"], plan["responses"], plan["accuracy"]) == (False, None, 0.25)


def test_a_projects_plan_finds_the_honest_rates_and_foretells_its_accuracy(api):
    made = simulate(parse_scheme(VELAR_STOPS), SimulatedCrowd(0.5, 0.9, 0.4), 1000, 8)
    words, project = (0, 1, "skip"), Project(api, method="majority")
    rows = zip(made.responses.task.tolist(), made.responses.answers.tolist(), strict=True)
    project.send(*({"task": task, "answers": [words[a] for a in row]} for task, row in rows))
    truth = [VELAR_STOPS["classes"][position] for position in made.truth]
    right = [label["label"] == truth[int(label["task"])] for label in project.all("/labels")]

    plan = ok(ask(api, project=project.id, responses=8))
    assert (plan["m"], plan["mu"], plan["alpha"]) == pytest.approx((0.5, 0.9, 0.4), abs=0.04)
    assert (plan["method"], plan["computed_by"]) == ("majority", "simulation")
    assert plan["accuracy"] == pytest.approx(sum(right) / 1000, abs=0.04)


def test_a_project_that_cannot_be_measured_needs_the_rates(api, project):
    project.send(response("t", "w", 1, None))
    assert "give m and mu" in problem(ask(api, project=project.id, responses=3), 409)["detail"]
    assert ok(ask(api, project=project.id, **RATES, responses=3))["accuracy"] == 0.59985


def test_a_project_brings_its_own_scheme(api, project):
    assert problem(ask(api, project=project.id, **QUESTION), 422)["field"] == "microtasks"


def test_an_unknown_project_is_not_found(api):
    problem(ask(api, project="no such", **RATES, responses=3), 404)


def test_a_tied_key_plans_from_rates_or_its_own_project_only(api, project):
    key, other = project.key("read"), Project(api)
    ok(ask(api, key, **QUESTION))
    ok(ask(api, key, project=project.id, **RATES, responses=3))
    for name in (other.id, "no-such"):
        problem(ask(api, key, project=name, **RATES, responses=3), 403)


def test_a_collect_key_or_none_may_not_plan(api):
    problem(ask(api, new_key(api, "collect"), **QUESTION), 403)
    problem(ask(api, {"Authorization": ""}, **QUESTION), 401)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"m": 1.5}, "m"),
        ({"m": None}, "m"),
        ({"mu": "0.8"}, "mu"),
        ({"mu": 10**400}, "mu"),
        ({"alpha": -0.1}, "alpha"),
        ({"microtasks": True}, "microtasks"),
        ({"microtasks": 10**30}, "microtasks"),
        ({"responses": 10**9}, "responses"),
        ({"responses": None}, "target"),
        ({"responses": None, "target": 1}, "target"),
        ({"target": 0.9}, "target"),
        ({"price": 1e308}, "price"),
        ({"tasks": 0}, "tasks"),
        ({"method": "best"}, "method"),
        ({"workers": 20}, "workers"),
        ({"project": "a\0b"}, "project"),
        ({"microtasks": None, "scheme": []}, "scheme"),
        ({"microtasks": None, "scheme": {"classes": ["a", "a"]}}, "scheme.classes"),
        ({"microtasks": 40, "alpha": 0.1}, "microtasks"),
        ({"microtasks": 10, "alpha": 0.1, "responses": 1000}, "responses"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_request_that_is_wrong_or_too_large_is_refused_by_field(api, change, field):
    assert problem(ask(api, **QUESTION | change), 422)["field"] == field


def test_a_simulation_that_runs_long_is_given_up(api, monkeypatch):
    monkeypatch.setattr("demur.core.planning.by_simulation.MOST_CPU_SECONDS", 0.001)
    reply = ask(api, microtasks=3, **RATES, alpha=0.3, target=0.99)
    assert "seconds to simulate" in problem(reply, 422)["detail"]


def test_a_full_queue_turns_new_plans_away_until_there_is_room(api, monkeypatch):
    monkeypatch.setattr("demur.service.reports.plans._PLACES", places := BoundedSemaphore(1))
    with places:
        reply = ask(api, microtasks=1, **RATES, responses=1)
    problem(reply, 503)
    assert "retry-after" in reply.headers
    assert ok(ask(api, microtasks=1, **RATES, responses=1))["accuracy"] == 0.65
