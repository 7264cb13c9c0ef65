"""Tables and targets, printed as Markdown."""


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
