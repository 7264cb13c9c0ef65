"""Print the figures in docs/explanation/accuracy.md. Exits with 1 if one misses its target."""

import argparse
import sys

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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS)
    parts = parser.parse_args().only or PARTS
    met = [PARTS[name]() for name in parts]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
