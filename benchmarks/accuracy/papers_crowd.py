"""The paper's simulated crowd: 15 anonymous responses a task, and three yes/no microtasks."""

from benchmarks.accuracy.printing import at_least, at_most, table
from benchmarks.accuracy.scoring import by_demur
from demur.core.agreement.measured import measure_crowd
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate

TASKS = 50_000
PER_TASK = 15
# By the number of greedy responses in 15: what a prototype of the posterior of the model that made
# the crowd got right, with rates drawn for each answer and for each worker.
REFERENCE = {
    0: (0.791, 0.802),
    3: (0.689, 0.681),
    5: (0.627, 0.602),
    8: (0.521, 0.483),
    11: (0.397, 0.365),
    12: (None, None),
}


def measure(greedy, per_worker):
    crowd = SimulatedCrowd(alpha=greedy / PER_TASK, per_worker=per_worker)
    made = simulate(numbered_scheme(8), crowd, TASKS, PER_TASK)
    scored = made.scheme, made.responses, made.truth
    return {
        "rates drawn for each": "worker" if per_worker else "answer",
        "α": crowd.alpha,
        **{m: by_demur(*scored, m).accuracy for m in ("majority", "adaptive", "bayes")},
        "reference": REFERENCE[greedy][per_worker] or "",
        "greedy share": measure_crowd(made.scheme, made.responses).greedy_share,
    }


def report():
    rows = [measure(greedy, per_worker) for per_worker in (False, True) for greedy in REFERENCE]
    table("The paper's crowd (simulated)", list(rows[0]), [row.values() for row in rows])
    to_reference = min(row["bayes"] - row["reference"] for row in rows if row["reference"])
    to_votes = min(row["bayes"] - max(row["majority"], row["adaptive"]) for row in rows)
    greedy_error = max(abs(row["greedy share"] - row["α"]) for row in rows)
    return (
        at_least("Least lead over the reference", to_reference, -0.01)
        & at_least("Least lead over majority and adaptive", to_votes, -0.01)
        & at_most("Largest error in the greedy share", greedy_error, 0.05)
    )
