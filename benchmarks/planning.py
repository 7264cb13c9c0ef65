"""How fast plans are, and whether buying what they say reaches the target.

Exits with status 1 if a plan is too slow, or falls more than 0.01 short of its target.
"""

import math
import sys
import time
from functools import partial
from itertools import combinations, pairwise

import numpy as np

from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import NO_LABEL, label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.planning import Pilot, PlanRequest, make_plan, plan_project
from demur.core.planning.pilot import affordable_responses
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate
from demur.core.theory.accuracy import label_accuracy
from tests.support.crowds import labels_of

PILOT = 7
CHECKED_TASKS = 50_000
OPTIONS = parse_scheme(
    {"classes": list("abcde"), "microtasks": [{"id": "label", "options": list("abcde")}]}
)
SPARE = parse_scheme(
    {
        "classes": list("abcd"),
        "microtasks": [{"id": i, "yes": ["a", other]} for i, other in enumerate("bcdbcd")],
    }
)
# The scheme, m, μ, α, the method and the target.
CASES = {
    "2 classes": (numbered_scheme(2), 0.8, 0.95, 0, "oblivious", 0.8),
    "8 classes": (numbered_scheme(8), 0.5, 0.8, 0, "adaptive", 0.95),
    "8 classes, poor crowd": (numbered_scheme(8), 0.2, 0.6, 0, "adaptive", 0.7),
    "64 classes": (numbered_scheme(64), 0.7, 0.9, 0, "majority", 0.6),
    "1,024 classes": (numbered_scheme(1024), 0.5, 0.7, 0, "adaptive", 0.8),
    "6 classes": (numbered_scheme(6), 0.5, 0.8, 0, "adaptive", 0.95),
    "4 classes, 6 microtasks": (SPARE, 0.5, 0.75, 0, "adaptive", 0.95),
    "5 options": (OPTIONS, 0.2, 0.6, 0, "bayes", 0.9),
    "8 classes, 30% greedy": (numbered_scheme(8), 0.5, 0.8, 0.3, "adaptive", 0.9),
    "the same, by bayes": (numbered_scheme(8), 0.5, 0.8, 0.3, "bayes", 0.9),
    "8 classes, 60% greedy": (numbered_scheme(8), 0.5, 0.75, 0.6, "adaptive", 0.7),
    "200 classes, 10% greedy": (numbered_scheme(200), 0.3, 0.8, 0.1, "bayes", 0.9),
}


def timed(work):
    """The result, and the CPU seconds that it took."""
    start = time.process_time()
    return work(), time.process_time() - start


def by_enumeration(W, N, m, mu):
    """The paper's sum, over every way to share W responses among the 2N + 1 votes."""
    votes = [(0.0, m)]
    for n in range(1, N + 1):
        phi = math.comb(N - 1, n - 1) * (1 - m) ** n * m ** (N - n)
        votes += [(mu**-n, mu * phi), (-(mu**-n), (1 - mu) * phi)]
    p_bit = 0.0
    for bars in combinations(range(W + 2 * N), 2 * N):
        chance, lead = float(math.factorial(W)), 0.0
        for (weight, p), (a, b) in zip(votes, pairwise((-1, *bars, W + 2 * N)), strict=True):
            q = b - a - 1
            chance *= p**q / math.factorial(q)
            lead += q * weight
        p_bit += chance * (0.5 if abs(lead) < 1e-9 else lead > 0)
    return p_bit**N


def speed():
    exact, seconds = timed(lambda: label_accuracy(20, 3, 0.5, 0.8))
    listed, baseline = timed(lambda: by_enumeration(20, 3, 0.5, 0.8))
    print(
        f"W 20, N 3, exact: {exact.value:.6f} in {seconds:.4f} s. Enumeration gives {listed:.6f} "
        f"in {baseline:.2f} s, {baseline / seconds:.0f} times as long."
    )
    plan, planning = timed(
        lambda: make_plan(PlanRequest(microtasks=10, m=0.5, mu=0.6, responses=500))
    )
    _, apart = timed(lambda: [label_accuracy(W, 10, 0.5, 0.6) for W in range(5, 501, 10)])
    print(
        f"A plan for W 500, N 10, with {len(plan.curve)} points to within "
        f"{max(point.error for point in plan.curve):.1g}: {planning:.2f} s. Only 50 points, each "
        f"worked out alone, take {apart / planning:.0f} times as long."
    )
    return seconds < 1 and planning < 3


def targets():
    print(f"\n{'case':<26}{'by':<12}{'target':>7}{'W':>5}{'planned':>9}{'got':>7}{'seconds':>9}")
    reached = True
    for name, (scheme, m, mu, alpha, method, target) in CASES.items():
        request = PlanRequest(scheme=scheme, m=m, mu=mu, alpha=alpha, method=method, target=target)
        plan, seconds = timed(lambda request=request: make_plan(request))
        crowd = SimulatedCrowd(m, mu, alpha, even_greedy=False)
        made = simulate(scheme, crowd, CHECKED_TASKS, plan.responses)
        got = made.accuracy(labels_of(scheme, made.responses, method).label)
        reached &= got >= target - 0.01
        print(
            f"{name:<26}{plan.computed_by:<12}{target:>7.2f}{plan.responses:>5}"
            f"{plan.accuracy:>9.3f}{got:>7.3f}{seconds:>9.2f}"
        )
    return reached


def projects():
    """Plans from the largest sample that the service would take of a simulated project."""
    print(f"\n{'project':<26}{'has':>5}{'tasks':>7}{'W':>5}{'planned':>9}{'got':>7}{'seconds':>9}")
    quick = True
    for name, (scheme, m, mu, alpha, method, _) in CASES.items():
        crowd, tasks = SimulatedCrowd(m, mu, alpha), affordable_responses(scheme) // PILOT
        responses = simulate(scheme, crowd, tasks, PILOT).responses
        fit = fit_crowd(scheme, responses, FitSettings(method))
        pilot = Pilot(fit, responses, float(np.nanmean(label_tasks(fit, responses).confidence)))
        request = PlanRequest(m=m, mu=mu, responses=2 * PILOT)
        plan, seconds = timed(partial(plan_project, request, pilot))
        made = simulate(scheme, crowd, 10_000, plan.responses, seed=1)
        label = labels_of(scheme, made.responses, method).label
        got = made.accuracy(label) / np.mean(label != NO_LABEL)
        quick &= seconds < 8
        print(
            f"{name:<26}{PILOT:>5}{tasks:>7}{plan.responses:>5}{plan.accuracy:>9.3f}{got:>7.3f}"
            f"{seconds:>9.2f}"
        )
    return quick


if __name__ == "__main__":
    sys.exit(0 if all([speed(), targets(), projects()]) else 1)
