"""Tables and targets, printed as Markdown."""

import argparse
import sys


def run_parts(parts, description):
    """Run the parts named by `--only`, or all. Each returns whether it met its targets."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", action="append", choices=parts)
    met = [parts[name]() for name in parser.parse_args().only or parts]
    sys.exit(0 if all(met) else 1)


def table(title, header, rows):
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def at_least(what, value, bound, *, aim=False):
    """Print whether a target is met. An aim is printed too, but missing it is no failure."""
    return _verdict(what, value, f"at least {bound}", value >= bound, aim)


def at_most(what, value, bound):
    return _verdict(what, value, f"at most {bound}", value <= bound, aim=False)


def _verdict(what, value, bound, met, aim):
    kind = "aim" if aim else "target"
    print(f"- {what}: {value:.4g} ({kind}: {bound}), {'met' if met else 'MISSED'}", flush=True)
    return met or aim
