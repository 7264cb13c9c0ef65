"""Print the figures in docs/explanation/audits.md. Exits with 1 if one misses its target."""

from benchmarks.accuracy.printing import run_parts
from benchmarks.checking import audits, cost, picks, plans, queue

PARTS = {
    "picks": picks.main,
    "queue": queue.main,
    "audits": audits.report_claims,
    "calibration": audits.report_calibration,
    "plans": plans.main,
    "cost": cost.main,
}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
