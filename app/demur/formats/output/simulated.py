"""A simulation as files that `demur aggregate` reads."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.scheme import SKIP, Scheme
from demur.core.errors import InvalidInput, quote
from demur.core.simulation import Simulation
from demur.formats.output.writing import ColumnPage, write_columns

FILE_NAMES = ("scheme.json", "responses.csv", "truth.csv", "oracle.csv", "gold.csv")

_CELLS_PER_PAGE = 2**18  # A round number, which bounds memory.


def simulation_files(made: Simulation) -> dict[str, Iterator[bytes]]:
    """Each file's bytes, by its name. There is a gold file only if there are gold tasks."""
    files = {
        "scheme.json": iter([scheme_json(made.scheme).encode()]),
        "responses.csv": _responses(made.scheme, made.responses),
        "truth.csv": _labels(made, made.truth),
        "oracle.csv": _labels(made, made.oracle),
    }
    if (made.responses.gold != NO_GOLD).any():
        files["gold.csv"] = _labels(made, made.responses.gold)
    return files


def scheme_json(scheme: Scheme) -> str:
    """The scheme with a line for each microtask, for people to read and edit."""
    spec = scheme.spec()
    classes, *microtasks = (
        json.dumps(part, ensure_ascii=False) for part in (spec["classes"], *spec["microtasks"])
    )
    listed = ",\n    ".join(microtasks)
    return f'{{\n  "classes": {classes},\n  "microtasks": [\n    {listed}\n  ]\n}}\n'


def _responses(scheme: Scheme, responses: Responses) -> Iterator[bytes]:
    for name in ("task", "worker"):
        if name in scheme.microtask_positions:
            raise InvalidInput(
                f"A microtask's id is {quote(name)}, which the table needs for another column. "
                "Rename it."
            )
    ids = [("task", responses.task_ids, responses.task)]
    if responses.worker_ids:
        ids.append(("worker", responses.worker_ids, responses.worker))
    # SKIP is −1, so it picks the last word.
    answers = [
        (microtask.id, (*microtask.options, microtask.decode(SKIP) or ""), column)
        for microtask, column in zip(scheme.microtasks, responses.answers.T, strict=True)
    ]
    return _table(ids + answers)


def _labels(made: Simulation, label: IntArray) -> Iterator[bytes]:
    known = np.flatnonzero(label >= 0)
    return _table(
        [("task", made.responses.task_ids, known), ("label", made.scheme.classes, label[known])]
    )


def _table(columns: Sequence[tuple[str, Sequence[str], IntArray]]) -> Iterator[bytes]:
    """Each column is its name, its words, and each row's position among them."""

    def pages() -> Iterator[ColumnPage]:
        size = _CELLS_PER_PAGE // len(columns)
        for start in range(0, len(columns[0][2]), size):
            yield [
                [words[at] for at in positions[start : start + size].tolist()]
                for _, words, positions in columns
            ]

    return write_columns("csv", {name: str for name, _, _ in columns}, pages())
