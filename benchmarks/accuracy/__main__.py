"""Print the figures in docs/explanation/accuracy.md. Exits with 1 if one misses its target."""

from benchmarks.accuracy import (
    calibration,
    greedy_workers,
    papers_crowd,
    real_crowds,
    real_workers,
    sizes,
    sparse,
    speed,
    sweep,
    unseen_crowds,
)
from benchmarks.accuracy.printing import run_parts

PARTS = {
    "unseen": unseen_crowds.report,
    "paper": papers_crowd.report,
    "real": real_crowds.report_without_skips,
    "skips": real_crowds.report_with_skips,
    "random": sweep.report,
    "calibration": calibration.report,
    "greedy": greedy_workers.report,
    "speed": speed.report,
    "sizes": sizes.report,
    "workers": real_workers.report,
    "flags": real_workers.report_flags,
    "sparse": sparse.report_cut,
    "stopping": sparse.report_stopping,
}


if __name__ == "__main__":
    run_parts(PARTS, __doc__)
