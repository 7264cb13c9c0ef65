"""Print the figures on accuracy in docs/explanation. Exits with 1 if one misses its target."""

from benchmarks.accuracy import (
    calibration,
    copies,
    greedy_workers,
    hard_crowds,
    papers_crowd,
    predictions,
    ratings,
    real_crowds,
    real_workers,
    sizes,
    sparse,
    speed,
    sweep,
    ticks,
)
from benchmarks.accuracy.printing import run_parts

PARTS = {
    "hard": hard_crowds.report,
    "paper": papers_crowd.report,
    "real": real_crowds.report_without_skips,
    "skips": real_crowds.report_with_skips,
    "random": sweep.report,
    "calibration": calibration.report,
    "copies": copies.report,
    "loose-copies": copies.report_loose,
    "ratings": ratings.report,
    "simulated-ratings": ratings.report_simulated,
    "ticks": ticks.report,
    "simulated-ticks": ticks.report_simulated,
    "ticks-speed": ticks.report_speed,
    "predictions": predictions.report,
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
