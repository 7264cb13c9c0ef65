"""How often a table is read rightly, and what checking its reading costs.

Prints the figures in docs/explanation/reading.md. Exits with 1 if one misses its target.
"""

import tempfile
import time
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy.printing import at_most, run_parts, table
from benchmarks.aggregate import MILLION, Bench, aggregating, crowd_frame, fastest
from demur.core.errors import InvalidInput
from demur.formats.options import ReadOptions
from demur.formats.pipeline.detect import open_reader
from demur.formats.pipeline.loading import load
from demur.formats.readings import Unclear, load_files
from demur.formats.readings.inputs import at_paths
from tests.support.files import options_in_offer, read
from tests.support.layouts import is_right, lay_out

# The checks were developed on the seeds below these.
SEEDS = range(30_000, 32_000)
OUTCOMES = "read rightly", "offered first", "offered later", "not offered", "read wrongly"


def outcome(laid):
    try:
        return OUTCOMES[0 if is_right(read(laid.files, **laid.options), laid) else 4]
    except InvalidInput as error:
        offers = error.offers if isinstance(error, Unclear) else ()
    right = [is_right(read(laid.files, **options_in_offer(offer)), laid) for offer in offers]
    return OUTCOMES[3 if not any(right) else 1 if right[0] else 2]


def layouts():
    found = Counter((laid.shape, outcome(laid)) for laid in map(lay_out, SEEDS))
    shapes = sorted({shape for shape, _ in found})
    counts = np.array([[found[shape, each] for each in OUTCOMES] for shape in shapes])
    rows = [[shape, *row] for shape, row in zip(shapes, counts, strict=True)]
    table(
        "Simulated crowds in random layouts", ["shape", *OUTCOMES], [*rows, ["all", *counts.sum(0)]]
    )
    return at_most("Read wrongly", counts[:, -1].sum(), 0)


def unchecked(path):
    with at_paths([path]) as inputs:
        contents = inputs.contents(options := ReadOptions())
        load((open_reader(content, options, None) for content in contents), options, None)


def checked(path):
    with suppress(Unclear):
        load_files([path], ReadOptions(), None)


def cost():
    plain = crowd_frame(MILLION, 1)
    device = np.random.default_rng(0).choice(["phone", "desk"], MILLION)
    spare = plain.assign(device=device)
    turn = plain.groupby("task").cumcount()
    known = np.array(["no", "yes"])[pd.factorize(plain.task)[0] % 2]
    frames = {
        "task, worker, label": plain,
        "three microtasks": crowd_frame(MILLION, 3),
        "a column to spare": spare,
        "the same, from ten workers in turn": spare.assign(worker=turn).sort_values("worker"),
        "a stop, with its offers": plain.assign(vote=plain.label, label=known),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in frames.items():
            frame.to_csv(path := Path(folder, "rows.csv"), index=False)
            works = [partial(work, path) for work in (unchecked, checked)]
            before, after = fastest(works, time.process_time)
            command = aggregating(path) + ("--microtask", "vote") * ("vote" in frame)
            whole, _ = Bench(Path(folder), cpu=True).best(*command)
            rows.append([name, before, after, whole, (after - before) / whole])
    header = ["table", "unchecked, s", "checked, s", "demur aggregate, s", "the check's share"]
    table("Reading a million rows of CSV", header, rows)
    return at_most("Greatest share without a stop", max(row[-1] for row in rows[:-1]), 0.1)


if __name__ == "__main__":
    run_parts({"layouts": layouts, "cost": cost}, __doc__)
