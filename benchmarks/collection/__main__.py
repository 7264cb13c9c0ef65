"""Print docs/explanation's figures on collection. Exits with status 1 if one misses its target."""

import argparse
import sys

from benchmarks.collection import savings, scale

REPORTS = {"replay": savings.report, "held-out": savings.report_held_out, "scale": scale.report}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=REPORTS)
    sys.exit(not REPORTS[parser.parse_args().part]())
