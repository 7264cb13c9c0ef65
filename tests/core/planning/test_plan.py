import math

import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput, TooLarge
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.planning import PlanRequest, make_plan
from demur.core.planning.by_formula import why_no_formula
from demur.core.planning.request import checked_scenario
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate

CROWD = {"m": 0.5, "mu": 0.8}
DIRECT = parse_scheme(
    {"classes": list("abcd"), "microtasks": [{"id": "label", "options": list("abcd")}]}
)
SPARE = parse_scheme(
    {
        "classes": list("abcd"),
        "microtasks": [{"id": f"q{i}", "yes": ["a", x]} for i, x in enumerate("bcdbcd")],
    }
)


def plan(**fields):
    return make_plan(PlanRequest(**fields))


def test_a_plan_for_twenty_responses_gives_the_reference_values():
    found = plan(microtasks=3, **CROWD, responses=20)
    assert (found.accuracy, found.error, found.forced.accuracy) == (0.937842, 0, 0.759865)
    assert (found.method, found.strategy, found.computed_by) == ("adaptive", "oblivious", "formula")
    assert [point.responses for point in found.curve] == list(range(1, 31))
    assert found.curve[19].accuracy == 0.937842
    assert plan(classes=8, **CROWD, responses=20) == found


def test_a_target_gets_the_smallest_crowd_that_reaches_it():
    found = plan(microtasks=3, **CROWD, target=0.9)
    assert found.reachable
    assert found.accuracy >= 0.9
    assert all(point.accuracy < 0.9 for point in found.curve[: found.responses - 1])


def test_cost_and_saving_match_a_case_worked_by_hand():
    # Right half the time, and otherwise skipping: 1 − 0.5^4 = 0.9375 of tasks get an answer.
    # Forced, an answer is right 75% of the time: 0.896 for five, and 0.929 for seven.
    found = plan(microtasks=1, m=0.5, mu=1, target=0.9, price=0.05, tasks=1000)
    assert (found.responses, found.forced.responses) == (4, 7)
    assert (found.cost, found.forced.cost) == (200, 350)
    assert found.saving == pytest.approx(3 / 7, abs=1e-6)


def test_a_plan_says_when_its_accuracy_leans_on_unanswered_tasks():
    found = plan(microtasks=1, **CROWD, responses=1)
    assert found.accuracy == 0.65
    assert found.warnings[0].startswith("50.0% of tasks will get no definitive answer")


def test_a_crowd_that_never_skips_saves_nothing():
    assert plan(microtasks=3, m=0, mu=0.7, target=0.95).saving == 0


@pytest.mark.parametrize(
    ("scheme", "m", "mu", "alpha", "method", "target", "computed_by"),
    [
        (numbered_scheme(8), 0.5, 0.8, 0, "adaptive", 0.95, "formula"),
        (numbered_scheme(2), 0.8, 0.95, 0, "oblivious", 0.8, "formula"),
        (numbered_scheme(64), 0.3, 0.75, 0, "majority", 0.7, "formula"),
        (numbered_scheme(5), 0.4, 0.8, 0, "adaptive", 0.9, "simulation"),
        (numbered_scheme(8), 0.5, 0.85, 0.5, "adaptive", 0.8, "simulation"),
        (numbered_scheme(8), 0.3, 0.9, 0.2, "bayes", 0.9, "simulation"),
        (SPARE, 0.5, 0.75, 0, "oblivious", 0.95, "simulation"),
        (DIRECT, 0.7, 0.6, 0, "bayes", 0.7, "simulation"),
    ],
)
def test_simulating_a_plan_reaches_its_target_and_far_fewer_responses_do_not(
    scheme, m, mu, alpha, method, target, computed_by
):
    def accuracy(W):
        made = simulate(scheme, SimulatedCrowd(m, mu, alpha, even_greedy=False), 15_000, W, seed=5)
        fit = fit_crowd(scheme, made.responses, FitSettings(method))
        return made.accuracy(label_tasks(fit, made.responses).label)

    found = plan(scheme=scheme, m=m, mu=mu, alpha=alpha, method=method, target=target)
    assert found.computed_by == computed_by
    assert accuracy(found.responses) >= target - 0.01
    assert accuracy(found.responses * 3 // 4) < target


def test_a_simulated_plan_is_the_same_whichever_way_it_is_asked():
    aimed = plan(scheme=DIRECT, m=0.2, mu=0.7, target=0.9)
    sized = plan(scheme=DIRECT, m=0.2, mu=0.7, responses=aimed.responses)
    assert aimed.accuracy == sized.accuracy
    assert aimed.method == "bayes"
    assert "simulation of bayes" in aimed.explanation


def test_forcing_a_choice_among_options_guesses_among_all_of_them():
    forced = plan(scheme=DIRECT, m=0.4, mu=0.9, responses=1).forced
    assert forced.accuracy == pytest.approx(0.6 * 0.9 + 0.4 / 4, abs=0.01)


@pytest.mark.parametrize(("alpha", "strategy"), [(0.15, "oblivious"), (0.6, "expurgation")])
def test_the_strategy_to_expect_follows_the_greedy_share(alpha, strategy):
    assert plan(microtasks=3, m=0.5, mu=0.75, alpha=alpha, responses=6).strategy == strategy


def test_a_projects_settings_reach_the_decoder():
    settings = FitSettings("oblivious", decision="class")
    found = plan(microtasks=3, **CROWD, responses=20, settings=settings)
    assert found.accuracy == pytest.approx(0.906, abs=0.01)


@pytest.mark.parametrize(
    "crowd",
    [
        {"m": 0.5, "mu": 0.5},
        {"m": 1, "mu": 0.9},
        {"m": 0.2, "mu": 0.3},
        {"m": 0.5, "mu": 0.501},
        {"m": 0.5, "mu": 0.9, "alpha": 1},
    ],
)
def test_a_target_that_cannot_be_reached_is_said_to_be_so(crowd):
    found = plan(microtasks=2, **crowd, target=0.9, price=1)
    assert (found.reachable, found.responses, found.cost, found.saving) == (False, None, None, None)
    assert found.accuracy < 0.3
    assert "0.9 is not reached" in found.warnings[0]


def test_no_saving_is_claimed_from_accuracies_that_round_to_one():
    found = plan(microtasks=3, **CROWD, responses=500)
    assert (found.accuracy, found.saving) == (1, None)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"m": 1.5}, "m"),
        ({"m": None}, "m"),
        ({"mu": 80}, "mu"),
        ({"alpha": math.nan}, "alpha"),
        ({"target": 1}, "target"),
        ({"target": None}, "target"),
        ({"responses": 5}, "target"),
        ({"target": None, "responses": 0}, "responses"),
        ({"price": -1}, "price"),
        ({"price": math.inf}, "price"),
        ({"microtasks": None}, "microtasks"),
        ({"classes": 4}, "microtasks"),
        ({"scheme": DIRECT}, "microtasks"),
        ({"method": "best"}, "method"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused_by_field(change, field):
    with pytest.raises(InvalidInput) as refusal:
        plan(**{"microtasks": 3, **CROWD, "target": 0.9} | change)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"microtasks": 10**9, "responses": 5}, "microtasks"),
        ({"microtasks": 3, "responses": 10**9}, "responses"),
        ({"microtasks": 13, "alpha": 0.1, "responses": 5}, "microtasks"),
        ({"microtasks": 10, "alpha": 0.1, "responses": 500}, "responses"),
        ({"microtasks": 64, "mu": 0.55, "responses": 5}, "microtasks"),
    ],
)
def test_a_request_too_large_to_compute_is_refused(fields, field):
    with pytest.raises(TooLarge) as refusal:
        plan(**CROWD | fields)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("fields", "uncovered"),
    [
        ({"classes": 3}, "not a power of two"),
        ({"scheme": SPARE}, "spare microtasks"),
        ({"scheme": DIRECT, "method": "majority"}, "a choice among options"),
        ({"microtasks": 2, "alpha": 0.1}, "greedy workers"),
        ({"microtasks": 2, "method": "bayes"}, "the bayes method"),
    ],
)
def test_what_keeps_the_formula_from_applying_is_named(fields, uncovered):
    assert uncovered in why_no_formula(
        checked_scenario(PlanRequest(**CROWD, **fields, responses=1))
    )
