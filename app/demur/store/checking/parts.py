"""Gold, reviews and audited labels as they are stored for a scheme without classes.

Each is JSON that names an option for some of the scheme's columns. A tick box is named by itself,
so a box that the scheme gains later is unknown, and not taken for unticked.
"""

import json
from collections.abc import Callable, Sequence

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray
from demur.core.data.answers import Answer, decode_known, encode_known
from demur.core.data.parts import ruled_out
from demur.core.data.responses import NO_GOLD
from demur.core.data.scheme import Scheme
from demur.core.errors import Conflict, InvalidInput, quote
from demur.core.fitting.naming import joined_texts
from demur.store.engine.database import Transaction
from demur.store.tables.checking import reviews
from demur.store.tables.projects import tasks
from demur.store.tasks import touch


def pack(scheme: Scheme, codes: Sequence[int]) -> str | None:
    """The JSON for a code in each column. A negative one is unknown, and None is all unknown."""
    pairs = zip(scheme.microtasks, codes, strict=True)
    known = {column.id: column.options[code] for column, code in pairs if code >= 0}
    return json.dumps(known, sort_keys=True, separators=(",", ":")) if known else None


def unpack(scheme: Scheme, packed: Sequence[str | None], unknown: int = NO_GOLD) -> IntArray:
    """The (n, N) codes of n values from `pack`."""
    codes = np.full((len(packed), len(scheme.microtasks)), unknown, dtype=np.int16)
    for row, text in enumerate(packed):
        for id, option in json.loads(text).items() if text else ():
            # A request may still hold the scheme from before a microtask or an option was added.
            column = scheme.microtask_positions.get(id)
            if column is not None and option in (options := scheme.microtasks[column].options):
                codes[row, column] = options.index(option)
    return codes


def answers(scheme: Scheme, packed: str | None) -> dict[str, Answer]:
    """The known parts, as users send them."""
    return decode_known(scheme, unpack(scheme, [packed])[0].tolist())


def gold_texts(scheme: Scheme, codes: IntArray) -> list[str | None]:
    """For each of (n, N) rows: the joined label if every part that applies is known."""
    whole = ((codes >= 0) | ruled_out(scheme, codes)).all(axis=1, keepdims=True)
    return joined_texts(scheme, np.where(whole, codes, NO_GOLD))


def refresh(tx: Transaction, project_pk: int, scheme: Scheme) -> None:
    """Work out each task's `gold` and each review's `label` again, for a project's new scheme.

    Raises Conflict if some known parts do not fit it. The project must be locked.
    """
    t, r = tasks.c, reviews.c
    gold = sa.select(t.pk, t.id, t.gold_parts, t.gold).where(t.project_pk == project_pk)
    _refresh(tx, scheme, tasks, gold, gold_texts, "gold")
    given = sa.select(r.task_pk, r.task, r.parts, r.label).where(r.project_pk == project_pk)
    _refresh(tx, scheme, reviews, given, joined_texts, "review")
    # A task without responses belongs to no epoch of the task index, so a new fit passes it by.
    known = sa.or_(
        t.gold_parts.is_not(None), sa.exists().where(r.task_pk == t.pk, r.parts.is_not(None))
    )
    touch(
        tx, project_pk, tx.scalars(sa.select(t.pk).where(t.project_pk == project_pk, known)).all()
    )


def _refresh(
    tx: Transaction,
    scheme: Scheme,
    table: sa.Table,
    query: sa.Select[int, str, str, str],
    texts: Callable[[Scheme, IntArray], list[str | None]],
    what: str,
) -> None:
    pk, _, packed, text = query.selected_columns
    rows = tx.execute(query.where(packed.is_not(None))).all()
    if not rows:
        return
    distinct = {known: task for _, task, known, _ in rows}
    for known, task in distinct.items():
        if not _fits(scheme, known):
            raise Conflict(
                f"The {what} of the task {quote(task)} has answers that do not fit the new scheme. "
                "Change or clear it first.",
                field="microtasks",
            )
    new = dict(zip(distinct, texts(scheme, unpack(scheme, list(distinct))), strict=True))
    changed = [{"row": r, text.name: new[known]} for r, _, known, old in rows if new[known] != old]
    if changed:
        tx.execute(table.update().where(pk == sa.bindparam("row")), changed)


def _fits(scheme: Scheme, packed: str) -> bool:
    try:
        codes = encode_known(scheme, json.loads(packed), "")
    except InvalidInput:
        return False
    return scheme.per_microtask and pack(scheme, codes) == packed
