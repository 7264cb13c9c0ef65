from threading import BoundedSemaphore

import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.simulation import SimulatedCrowd, simulate
from tests.support.api import VELAR_STOPS, Project, new_key, ok, problem, response
from tests.support.crowds import real_crowd
from tests.support.imports import imported
from tests.support.pages import Reader, home, rows
from tests.support.shared import shared_path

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
    sent = zip(made.responses.task.tolist(), made.responses.answers.tolist(), strict=True)
    project.send(*({"task": task, "answers": [words[a] for a in row]} for task, row in sent))
    truth = [VELAR_STOPS["classes"][position] for position in made.truth]
    right = [label["label"] == truth[int(label["task"])] for label in project.all("/labels")]

    plan = ok(ask(api, project=project.id, responses=8))
    assert (plan["m"], plan["mu"], plan["alpha"]) == pytest.approx((0.5, 0.9, 0.4), abs=0.04)
    assert (plan["method"], plan["computed_by"]) == ("majority", "simulation")
    assert plan["accuracy"] == pytest.approx(sum(right) / 1000, abs=0.04)


@pytest.fixture(scope="module")
def dogs(sqlite_api):
    """Ten responses a task, and about 85% of labels right."""
    project = Project(sqlite_api, real_crowd("dogs")[0].spec())
    imported(project, shared_path("crowds/dogs/responses.csv").read_bytes())
    return project


def test_a_projects_plan_starts_at_its_overview_and_levels_off(api, dogs):
    overview = ok(dogs.get("/progress"))["expected_accuracy"]
    assert ok(ask(api, project=dogs.id, responses=10))["accuracy"] == overview

    plan = ok(ask(api, project=dogs.id, target=0.95))
    assert plan["present"] == {"responses": 10, "accuracy": overview, "audited": False}
    assert (plan["reachable"], plan["responses"]) == (False, None)
    assert overview < plan["ceiling"] < 0.92
    advice, unchecked = plan["warnings"]
    assert "review the least sure" in advice
    assert "unchecked" in unchecked


def test_a_rate_makes_a_what_if_plan_that_says_so(api, dogs):
    plan = ok(ask(api, project=dogs.id, mu=1, target=0.95))
    assert (plan["responses"], plan["present"], plan["ceiling"]) == (1, None, None)
    assert "what-if" in plan["warnings"][-1]


def test_the_plan_page_shows_where_a_project_stands(api, dogs):
    admin, path = Reader(api), home(dogs) + "/plan"
    assert "More responses do not reach 95% The project has about 10 responses" in admin.read(path)
    curve = dict(rows(admin.open(path), "Accuracy against responses per task"))
    assert curve["10"] == f"{ok(dogs.get('/progress'))['expected_accuracy']:.1%}"
    assert "what-if" in admin.read(path, mu=100)


@pytest.mark.parametrize("per_task", [1, 3])
def test_a_plan_goes_by_the_audit_when_workers_agree_on_mistakes(api, per_task):
    # Everybody says "k", and the expert says so of 30 of the 40 that are drawn.
    project = Project(api, method="majority")
    project.send(*(response(t, w, 0, 0) for t in range(100) for w in range(per_task)))
    drawn = ok(project.post("/audits", {"size": 40}), 201)["tasks"]
    verdicts = [{"task": task, "label": "k" if i < 30 else "g"} for i, task in enumerate(drawn)]
    ok(project.post("/reviews", verdicts), 201)

    plan = ok(ask(api, project=project.id, responses=per_task))
    assert plan["present"] == {"responses": per_task, "accuracy": 0.75, "audited": True}
    assert plan["accuracy"] == 0.75
    assert not any("unchecked" in warning for warning in plan["warnings"])
    if per_task > 1:
        assert plan["ceiling"] < 0.78


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_a_large_project_is_planned_from_a_sample_of_its_answered_tasks(api, monkeypatch):
    monkeypatch.setattr("demur.core.planning.pilot._MOST_RESPONSES", 120)
    project = Project(api)
    ok(project.post("/tasks", [{"id": f"unanswered {t}"} for t in range(500)]))
    project.send(*(response(t, w, t % 2, int(t % 5 == w)) for t in range(200) for w in range(3)))

    plan = ok(ask(api, project=project.id, responses=3))
    assert plan["accuracy"] == ok(project.get("/progress"))["expected_accuracy"]
    assert int(plan["warnings"][-1].rpartition("few tasks: ")[2][:-1]) == pytest.approx(40, abs=4)
    assert ok(ask(api, project=project.id, responses=3)) == plan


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
