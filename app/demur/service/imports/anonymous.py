"""Recognising rows that have neither a worker nor an id, when they come again.

Each is given the id `import:DIGEST:N`: a digest of its file, and its number among such rows there.
The same file therefore gets the same ids. Any other file is compared with those stored before it.
"""

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from typing import NamedTuple

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.batch import Batch
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_change import as_reread
from demur.service.imports.regrouping import hashes_of
from demur.store import deleted_ids, responses
from demur.store.engine.database import Transaction
from demur.store.responses import GIVEN_ID_PREFIX

_GIVEN_ID = re.compile(GIVEN_ID_PREFIX + "([0-9a-f]{20}):([1-9][0-9]{0,9})")
_PAGE_ROWS = 20_000  # A round number, which bounds memory.


class Recognised(NamedTuple):
    """A flag for each of a file's anonymous rows."""

    stored: BoolArray
    deleted: BoolArray


@dataclass
class _EarlierFile:
    numbers: list[int] = field(default_factory=list)
    contents: list[int] = field(default_factory=list)
    exactly_timed: list[bool] = field(default_factory=list)
    has_times: bool = False
    deleted: list[int] = field(default_factory=list)


class AnonymousRows:
    """Those of one file. Show it every batch with `see`, and then pass each through `with_ids`."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        # One for each column, so that it does not matter where a chunk ends.
        self._columns = [hashlib.sha256() for _ in range(4)]
        self._has_times = False
        self._hashes: dict[bool, list[IntArray]] = {False: [], True: []}
        self.count = 0

    def see(self, batch: Batch) -> None:
        """Stored ids hold the digest, so what goes into it must never change."""
        if not batch:
            return
        rows = zip(batch.workers, batch.ids, batch.times, strict=True)
        times = [str(at) for worker, id, at in rows if at and not (worker or id)]
        self._has_times |= bool(times)
        answers = batch.answers.astype("<i2").tobytes()
        parts = (_as_bytes(batch.tasks), _as_bytes(batch.workers), answers, "".join(times).encode())
        for column, part in zip(self._columns, parts, strict=True):
            column.update(part)

    def with_ids(self, batch: Batch) -> tuple[Batch, IntArray]:
        """The batch with the ids given, and those rows' positions in it."""
        owners = zip(batch.workers, batch.ids, strict=True)
        positions = np.flatnonzero([worker is None and id is None for worker, id in owners])
        rows, ids, digest = batch.rows(positions), list(batch.ids), self._digest(self._has_times)
        for number, row in enumerate(positions.tolist(), self.count + 1):
            ids[row] = f"{GIVEN_ID_PREFIX}{digest}:{number}"
        self.count += len(rows)
        answers = responses.pack_answers(as_reread(self._scheme, rows.answers))
        for timed, times in ((False, [None] * len(rows)), (True, rows.times)):
            self._hashes[timed].append(
                hashes_of(list(zip(rows.tasks, times, answers, strict=True)))
            )
        return replace(batch, ids=ids), positions

    def recognise(self, tx: Transaction, project_pk: int, is_export: bool) -> Recognised:
        """Which rows the project has had before. `is_export` is for Demur's own format."""
        found = Recognised(np.zeros(self.count, dtype=bool), np.zeros(self.count, dtype=bool))
        if not self.count:
            return found
        contents = {timed: np.concatenate(parts) for timed, parts in self._hashes.items()}
        files, posted = _earlier(tx, project_pk, self._scheme)
        # One row that matches may be another person's vote, but if all do, the file came from here.
        if is_export and Counter(contents[True].tolist()) <= posted:
            found.stored[:] = True
            return found
        # An earlier release left times out of the digest, and read none from a plain table.
        timeless = self._digest(with_times=False)
        for digest, file in files.items():
            _match(file, contents[file.has_times], digest == timeless, found)
        return found

    def _digest(self, with_times: bool) -> str:
        columns = self._columns if with_times else self._columns[:3]
        return hashlib.sha256(b"".join(column.digest() for column in columns)).hexdigest()[:20]


def _match(file: _EarlierFile, contents: IntArray, is_same: bool, found: Recognised) -> None:
    """Flag the rows that repeat an earlier file's, if this file is that one grown."""
    places, deleted = np.array(file.numbers, int) - 1, np.array(file.deleted, int) - 1
    size = max(places.max(initial=-1), deleted.max(initial=-1)) + 1
    free = np.flatnonzero(~(found.stored | found.deleted))
    # A file that had itself grown stored only its new rows. Its old ones must have been found too.
    is_whole = len(contents) - len(free) + len(places) + len(deleted) >= size

    if is_whole and size <= len(contents) and (contents[places] == file.contents).all():
        found.stored[places] = True
        # A deleted row is known only by its number, which takes more trust.
        found.deleted[deleted] |= is_same or len(places) >= len(deleted)
        return
    if is_whole and np.isin(file.contents, contents).all():
        rows = zip(free.tolist(), contents[free].tolist(), strict=True)
        in_order = [next((n for n, has in rows if has == old), -1) for old in file.contents]
        if -1 not in in_order:
            found.stored[in_order] = True
            return
    # The same answers to the same task at the same moment are the same row, wherever it lies.
    left = Counter(
        old for old, exact in zip(file.contents, file.exactly_timed, strict=True) if exact
    )
    for place in free[np.isin(contents[free], list(left))].tolist():
        found.stored[place] = left[contents[place]] > 0
        left[contents[place]] -= 1


def _earlier(
    tx: Transaction, project_pk: int, scheme: Scheme
) -> tuple[dict[str, _EarlierFile], Counter[int]]:
    """The files by digest, oldest first, and the contents of anonymous rows that have no id."""
    files: defaultdict[str, _EarlierFile] = defaultdict(_EarlierFile)
    posted: Counter[int] = Counter()
    after = 0
    while rows := responses.anonymous_page(tx, project_pk, after, _PAGE_ROWS):
        reread = responses.pack_as_reread(scheme, [row.answers for row in rows])
        for row, answers in zip(rows, reread, strict=True):
            content = hash((row.task, row.at, answers))
            if row.id is None:
                posted[content] += 1
            elif given := _GIVEN_ID.fullmatch(row.id):
                file = files[given[1]]
                file.numbers.append(int(given[2]))
                file.contents.append(content)
                file.exactly_timed.append(_is_exact(row.at))
                file.has_times |= row.at is not None
        after = rows[-1].revision
    for id in deleted_ids.given_by_imports(tx, project_pk):
        if given := _GIVEN_ID.fullmatch(id):
            files[given[1]].deleted.append(int(given[2]))
    return files, posted


def _is_exact(at: datetime | None) -> bool:
    """A date alone is read as midnight, and does not tell two people's answers apart."""
    return at is not None and at.time() != time.min


def _as_bytes(names: Sequence[str | None]) -> bytes:
    return json.dumps(names)[1:-1].encode() + b", "
