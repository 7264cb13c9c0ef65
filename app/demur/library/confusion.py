"""The confusion plot: what workers answered, against what the labels say is right."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.parts import asked
from demur.core.data.scheme import NOT_ASKED, SKIP, Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.column import cell_text
from demur.library.table import LabelTable

# By eye: the options that fit in a picture, those that leave room for counts, and a name's length.
_MOST_OPTIONS, _MOST_COUNTED, _NAME = 40, 15, 24
# Otherwise matplotlib would typeset the text between two dollar signs.
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def plot_confusion(table: LabelTable, worker: object, microtask: object, ax: Any) -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise InvalidInput(
            "A plot needs matplotlib, which is not installed. Run: pip install 'demur[plot]'"
        ) from None

    column = _column(table.fit.scheme, microtask)
    question = table.fit.scheme.microtasks[column]
    shown, counts = _counts(table, column, worker)
    options = [_short(question.options[at]) for at in shown.tolist()]
    answers = [*options, "(skip)"][: counts.shape[1]]
    if ax is None:
        side = min(2.5 + 0.5 * len(answers), 11)
        ax = pyplot.subplots(figsize=(side + 1.5, side), layout="constrained")[1]

    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    ax.figure.colorbar(image, ax=ax, label="Share of the row", shrink=0.8)
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    is_long = max(map(len, answers)) > 6 or len(answers) > _MOST_COUNTED
    ax.set_xticks(range(len(answers)), answers, **(slant if is_long else {}), **_AS_TEXT)
    ax.set_yticks(range(len(options)), options, **_AS_TEXT)
    ax.set(xlabel="Answer", ylabel="Label")
    who = "All workers" if worker is None else f"Worker {_short(cell_text(worker))}"
    title = who if len(table.fit.scheme.microtasks) == 1 else f"{who}: {_short(question.id)}"
    if len(options) < len(question.options):
        title += f"\nThe {len(options)} commonest of {len(question.options):,} options"
    ax.set_title(title, **_AS_TEXT)
    for row, at in np.argwhere(counts) if len(options) <= _MOST_COUNTED else ():
        colour = "white" if shares[row, at] > 0.6 else "black"
        ax.text(at, row, f"{counts[row, at]:,}", ha="center", va="center", color=colour, size=8)
    return ax


def _counts(table: LabelTable, column: int, worker: object) -> tuple[IntArray, IntArray]:
    """The options to show, and the counts of their labels (rows) by answers, and then any skips."""
    scheme, responses, labels = table.fit.scheme, table.responses, table.labels
    if labels.columns:
        right, given = labels.columns.label[:, column], asked(scheme, responses.answers)[:, column]
    else:
        right = np.append(scheme.code[:, column], -1)[labels.label]
        given = responses.answers[:, column]
    right = right[responses.task]
    counted = (right >= 0) & (given != NOT_ASKED)
    if worker is not None:
        counted &= responses.worker == _position(responses.worker_ids, worker, "worker")
    right, given, K = right[counted], given[counted], int(scheme.option_counts[column])

    uses = np.bincount(np.concatenate([right, given[given >= 0]]), minlength=K)
    shown = np.sort(np.argsort(-uses, kind="stable")[:_MOST_OPTIONS])
    # SKIP is -1, so it indexes the last place. What is not shown is counted beyond the skips.
    place = np.full(K + 1, len(shown) + 1)
    place[shown], place[SKIP] = np.arange(len(shown)), len(shown)
    counts = np.zeros((len(shown) + 2,) * 2, dtype=np.int64)
    np.add.at(counts, (place[right], place[given]), 1)
    return shown, counts[: len(shown), : len(shown) + int((given == SKIP).any())]


def _column(scheme: Scheme, microtask: object) -> int:
    ids = list(scheme.microtask_positions)
    if microtask is None and len(ids) > 1:
        raise InvalidInput(f"Choose a microtask to plot, from: {listing(ids)}.", field="microtask")
    return 0 if microtask is None else _position(ids, microtask, "microtask")


def _position(ids: Sequence[str], wanted: object, field: str) -> int:
    for id in (cell_text(wanted), cell_text(wanted).strip()):
        if id in ids:
            return ids.index(id)
    choices = f"Use one of: {listing(list(ids))}." if ids else "The answers name none."
    raise InvalidInput(f"There is no {field} {quote(wanted)}. {choices}", field=field)


def _short(text: str) -> str:
    return text if len(text) <= _NAME and text.isprintable() else quote(text, _NAME)[1:-1]
