"""Redraw the paper's experiments into docs/figures, and print docs/explanation/paper.md's data."""

import argparse
import time
from pathlib import Path

from benchmarks.paper import estimates, greedy, honest
from benchmarks.paper.drawing import save

FIGURES = Path(__file__).resolve().parents[2] / "docs" / "figures"
EXPERIMENTS = {
    "skip-rate": honest.against_skip_rate,
    "worker-accuracy": honest.against_worker_accuracy,
    "crowd-size": honest.against_crowd_size,
    "mu-estimates": estimates.gold_against_majority,
    "overhead": estimates.overhead,
    "threshold": greedy.threshold_surface,
    "greedy-estimates": greedy.table_one,
    "strategies": greedy.strategies,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=EXPERIMENTS)
    parser.add_argument("--tasks", type=int, default=50_000, help="simulated tasks for each point")
    parser.add_argument("--out", type=Path, default=FIGURES)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    start = time.perf_counter()
    for name in options.only or EXPERIMENTS:
        print(f"\n{name}", flush=True)
        save(EXPERIMENTS[name](options.tasks), options.out / f"paper-{name}.png")
    print(f"\nDone in {time.perf_counter() - start:.0f} s, {time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
