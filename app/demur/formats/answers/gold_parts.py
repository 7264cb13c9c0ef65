"""Known answers under a scheme without classes, from the cells of a row. Start at `PartReader`."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from demur.core.data.parts import ruled_out
from demur.core.data.responses import NO_GOLD
from demur.core.data.scheme import NO, YES, Part, Scheme
from demur.core.data.scheme_spec import TICK_SEPARATOR
from demur.core.errors import InvalidInput, listing, quote
from demur.formats import names
from demur.formats.answers.binding import targets
from demur.formats.answers.branches import only_when
from demur.formats.answers.vocabulary import AnswerLookup, TickLookup
from demur.formats.column import cell_text
from demur.formats.options import ReadOptions

PREFIX = "label."
"""How Demur's own labels and sheets start the name of a microtask's column."""


class PartReader:
    """Gives a code for each of `scheme.microtasks`, or NO_GOLD. Its errors name no file."""

    def __init__(self, scheme: Scheme, options: ReadOptions) -> None:
        self._scheme = scheme
        self._lookups = [AnswerLookup(scheme, m, options, "skip") for m in scheme.microtasks]
        boxes = (part for part in scheme.parts.values() if part.multiple)
        self._lists = {part.id: TickLookup(scheme, part, options, "skip") for part in boxes}
        self._starts = re.compile(f"(?:^|; )({'|'.join(map(re.escape, scheme.parts))})=")
        self._branches = any(part.when for part in scheme.parts.values())

    def columns(self, header: Iterable[str]) -> dict[str, str]:
        """The microtask or box that each name stands for, if any."""
        header = list(header)
        own = {name: name[len(PREFIX) :] for name in header if name.startswith(PREFIX)}
        # Beside `label.ID`, a column such as `status` is Demur's, whatever a microtask is called.
        for bare in (own, {name: name for name in header}):
            known = targets(self._scheme, list(bare.values()))
            matches = {name: names.matching(short, known) for name, short in bare.items()}
            if found := {name: known[ids[0]] for name, ids in matches.items() if len(ids) == 1}:
                return found
        return {}

    def read(self, cells: Iterable[tuple[str, str]]) -> tuple[int, ...]:
        """From pairs of a microtask's or a box's id and its answer. A blank is not known."""
        scheme, lists = self._scheme, []
        codes = [NO_GOLD] * len(scheme.microtasks)
        for id, cell in cells:
            if (column := scheme.microtask_positions.get(id)) is None:
                lists.append((scheme.parts[id], cell))
            elif (code := self._lookups[column].code(cell)) is None:
                options = listing(scheme.microtasks[column].options)
                raise InvalidInput(
                    f"{quote(cell)} is not an answer to {quote(id)}. Use one of {options}, or "
                    "leave it blank."
                )
            elif code >= 0:
                self._set(codes, column, code)
        for part, cell in lists:
            # A list leaves out a box that is not known, so the boxes' own columns say more.
            has_boxes = any(codes[column] != NO_GOLD for column in part.columns)
            for column, code in zip(part.columns, self._ticks(part, cell), strict=False):
                if code == YES or not has_boxes or codes[column] != NO_GOLD:
                    self._set(codes, column, code)
        return self._on_branches_taken(codes) if self._branches else tuple(codes)

    def read_whole(self, cell: str) -> tuple[int, ...]:
        """From one cell: a JSON object, a label such as `spam=no; stars=3`, or a lone answer."""
        if not cell.strip():
            return self.read(())
        if isinstance(answers := _json(cell), dict):
            return self.read(self._by_id(answers))
        before, *pieces = self._starts.split(cell)
        if not before:
            pairs = zip(pieces[::2], pieces[1::2], strict=True)
            return self.read(
                (id, "[]" if self._scheme.parts[id].multiple and not text else text)
                for id, text in pairs
            )
        first, *others = self._scheme.parts.values()
        if not others:
            return self.read([(first.id, cell)])
        raise InvalidInput(
            f"{quote(cell)} does not say which microtask it answers, and the scheme has no "
            f"classes. Give an answer for each, by its id: {listing(list(self._scheme.parts))}."
        )

    def _by_id(self, answers: Mapping[str, Any]) -> Iterable[tuple[str, str]]:
        ids = self.columns(answers)
        for name, answer in answers.items():
            if name not in ids:
                raise InvalidInput(
                    f"{quote(name)} is not a microtask. Use any of "
                    f"{listing(list(self._scheme.parts))}."
                )
            # A label's own `parts` hold an object for each microtask.
            is_part = isinstance(answer, dict) and "label" in answer
            yield ids[name], cell_text(answer["label"] if is_part else answer)

    def _ticks(self, part: Part, cell: str) -> Sequence[int]:
        """A code for each box, or none at all if the cell says nothing."""
        lookup = self._lists[part.id]
        if (codes := lookup.code(cell)) is None:
            raise InvalidInput(
                f"{quote(lookup.unknown_tick(cell))} is not an option of {quote(part.id)}. Join "
                f"any of {listing(part.options)} with {TICK_SEPARATOR}, or write [] for none."
            )
        return codes if codes[0] >= 0 else ()

    def _set(self, codes: list[int], column: int, code: int) -> None:
        microtask = self._scheme.microtasks[column]
        if codes[column] not in (NO_GOLD, code):
            both = (quote(microtask.options[at]) for at in (codes[column], code))
            raise InvalidInput(f"{quote(microtask.id)} is both {' and '.join(both)}. Keep one.")
        codes[column] = code

    def _on_branches_taken(self, codes: list[int]) -> tuple[int, ...]:
        for column in np.flatnonzero(ruled_out(self._scheme, np.array([codes]))[0]).tolist():
            microtask = self._scheme.microtasks[column]
            # A box that was never shown is often written as not ticked.
            if codes[column] != NO_GOLD and not (microtask.tick and codes[column] == NO):
                raise InvalidInput(only_when(microtask) + " Leave it blank.")
            codes[column] = NO_GOLD
        return tuple(codes)


def _json(cell: str) -> object:
    if cell.lstrip().startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    return None
