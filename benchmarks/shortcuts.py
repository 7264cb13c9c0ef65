"""What each hand-made shortcut saves, against the plain numpy or standard-library way.

    python -m benchmarks.shortcuts [NAME ...] [--rounds 5]

Each line times `demur.aggregate(table).to_pandas()` on the kind of table where the shortcut
matters most, with and without it, in turns. A shortcut is worth its code if it saves a quarter of
that time. Exits with status 1 if one does not. The crowds are simulated.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np

import demur
from benchmarks.aggregate import MILLION, as_numbers, crowd_frame, fastest, with_long_ids
from demur.core.data import repeats, scores
from demur.core.data.responses import ANONYMOUS
from demur.core.ids import as_id
from demur.formats import ids
from demur.formats.column import Column, Index, cell_text
from demur.formats.files import delimited, frames, spans

LEAST_SAVING = 0.25

crowd = cache(crowd_frame)
TABLES = {
    "a frame of numbers": lambda: as_numbers(crowd(MILLION, 1)),
    "a frame of 6 microtasks": lambda: crowd(MILLION, 6),
    "a CSV": lambda: with_long_ids(crowd(MILLION, 1)),
    "a CSV with response ids": lambda: (
        crowd(MILLION // 4, 1).rename(columns={"label": "answers.label"}).reset_index(names="id")
    ),
}


def number_by_sorting(words):
    cells = np.column_stack(words).view(f"S{8 * len(words)}").ravel()
    _, firsts, codes = np.unique(cells, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[codes]


def convert_each_value(values, codes):
    texts = list(map(cell_text, values))
    if codes.min() < 0:
        return Column([*texts, ""], np.where(codes < 0, len(texts), codes))
    return Column(texts, codes, distinct=True)


def number_again(index, column, add=Index.add):
    return add(index, replace(column, distinct=False))


def check_each_id(_reader, column, _lines, what):
    def checked(id):
        ids._ROUNDED.search(id)
        ids._WITH_POINT.search(id)
        return as_id(id.strip(), what)

    return column.map(checked)


def stack_by_argsort(rows):
    known = np.flatnonzero(rows.worker != ANONYMOUS)
    pair = (rows.task.astype(np.int64) * (int(rows.worker.max()) + 1) + rows.worker)[known]
    order = np.argsort(pair, kind="stable")
    is_repeat = np.diff(pair[order]) == 0
    has_earlier = np.insert(is_repeat, 0, False)
    is_shared = has_earlier | np.append(is_repeat, False)
    return known[order][is_shared], np.flatnonzero(~has_earlier[is_shared])


def layer_every_row(rows):
    return repeats._layered(rows, np.arange(len(rows.task)))


# For each shortcut: its table, where it is, and the plain way that takes its place.
SHORTCUTS = {
    "spans": ("a CSV", delimited, "find_spans", lambda *_: None),
    "hashing": ("a CSV", spans, "_number_rows", number_by_sorting),
    "blocks": ("a CSV", delimited, "LARGE_BLOCK_CHARACTERS", delimited.BLOCK_CHARACTERS),
    "types": ("a frame of numbers", frames, "_coded", convert_each_value),
    "numbering": ("a CSV with response ids", Index, "add", number_again),
    "ids": ("a CSV with response ids", ids, "_checked", check_each_id),
    "sorting": ("a frame of numbers", repeats, "_stacked", stack_by_argsort),
    "layers": ("a CSV with response ids", repeats, "_bottom_to_top", layer_every_row),
    "patterns": ("a frame of 6 microtasks", scores, "_patterns", lambda *_: None),
    "product": ("a frame of 6 microtasks", scores, "_FEW_OPTIONS", 0),
}


def saving(name, folder, rounds):
    kind, *swap = SHORTCUTS[name]
    table = TABLES[kind]()
    if "CSV" in kind:
        table.to_csv(folder / "answers.csv", index=False)
        table = folder / "answers.csv"

    def with_shortcut():
        return demur.aggregate(table, method="majority").to_pandas()

    def plainly():
        with mock.patch.object(*swap):
            return with_shortcut()

    if not with_shortcut().label.equals(plainly().label):
        raise SystemExit(f"{name}: the plain way gives other labels.")
    quick, plain = fastest([with_shortcut, plainly], time.perf_counter, rounds)
    saved = 1 - quick / plain
    print(f"{name}, on {kind}: {quick:.3f} s against {plain:.3f} s, saves {saved:.0%}", flush=True)
    return saved


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(SHORTCUTS)}")
    parser.add_argument("--rounds", type=int, default=5, help="take the least time of this many")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - SHORTCUTS.keys():
        parser.error(f"there is no shortcut {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        saved = [saving(n, Path(folder), arguments.rounds) for n in arguments.names or SHORTCUTS]
    sys.exit(0 if min(saved) >= LEAST_SAVING else 1)


if __name__ == "__main__":
    main()
