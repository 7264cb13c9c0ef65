"""Qualtrics: a row for each respondent, under up to three header rows."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from demur.formats.files.table import Block, Table
from demur.formats.messages import flag
from demur.formats.names import fold, key
from demur.formats.options import ReadOptions
from demur.formats.tables.reshaping import Shaped, with_worker

_ABOUT_RESPONDENT = re.compile(
    r"(start|end|recorded)date|status|responsetype|progress|durationinseconds|finished|name"
    r"|response(id|set)|(ip|email)address|recipient.*|external(data)?reference|location.*"
    r"|distributionchannel|userlanguage"
)
_QUESTION_ID = re.compile(r"""ImportId['"]: ?['"](\d+_)?Q(ID)?\d""")
_NO_CHOICE = re.compile(r"""_(TEXT|DO|(FIRST|LAST).CLICK|PAGE.SUBMIT|CLICK.COUNT)(\b|_)""", re.I)
# `Status`, as a word and as a number.
_TRIALS = frozenset(("survey preview", "survey test", "spam", "1", "2", "8"))
_TRIAL = "a preview, a test or spam (" + flag("keep_rejected", True) + " counts them)"


def is_qualtrics(table: Table) -> bool:
    return bool(_column(table, "responseid") and _column(table, "startdate", "recordeddate"))


def shape_qualtrics(table: Table, options: ReadOptions) -> Shaped:
    respondent = _column(table, "responseid") or table.named("ResponseId", "worker")
    status = None if options.keep_rejected else _column(table, "status")
    first = table.sample(respondent)[:2]
    extra = sum(key(cell) == "responseid" or "ImportId" in cell for cell in first)
    above = {name: [name, *table.sample(name)[:extra]] for name in table.names}
    has_ids = any(_QUESTION_ID.search(cells[-1]) for cells in above.values())
    questions = [
        name
        for name, cells in above.items()
        if not any(_ABOUT_RESPONDENT.fullmatch(key(cell)) for cell in cells[:2])
        and not (_NO_CHOICE.search(name) or (has_ids and _NO_CHOICE.search(cells[-1])))
        and (_QUESTION_ID.search(cells[-1]) or not has_ids)
        and any(map(str.strip, table.sample(name)[extra:]))
    ]

    def blocks() -> Iterator[Block]:
        seen = 0
        for block in table.blocks():
            kept = np.arange(seen, seen := seen + len(block.lines)) >= extra
            if status:
                trials = kept & table.column(block, status).where(lambda c: fold(c) in _TRIALS)
                table.source.left_out |= dict.fromkeys(block.lines[trials].tolist(), _TRIAL)
                kept &= ~trials
            if kept.any():
                yield block.keep(kept)

    options = replace(options, format="auto" if options.format == "qualtrics" else options.format)
    body = Table(table.source, table.header, blocks)
    return Shaped(body, with_worker(options, respondent), questions=questions, format="qualtrics")


def _column(table: Table, *usual: str) -> str | None:
    """The oldest exports call these columns V1, V2 and so on, and name them in the second row."""
    old = (name for name in table.names if re.fullmatch(r"V\d+", name))
    return table.find(usual) or next(
        (name for name in old if key("".join(table.sample(name)[:1])) in usual), None
    )
