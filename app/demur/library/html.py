"""A result as HTML, for a notebook."""

from collections import Counter
from collections.abc import Iterable
from html import escape

import numpy as np

from demur.core.errors import quote
from demur.core.fitting.labels import STATUSES
from demur.core.fitting.naming import named
from demur.formats.pipeline.report import ReadReport
from demur.library.table import LabelTable

# By eye: the tasks that are shown, and the characters in a cell.
_ROWS, _CELL = 10, 120


def as_html(table: LabelTable, input: ReadReport) -> str:
    """It takes its look from the notebook, so that it suits a dark theme too."""
    statuses = Counter(named(STATUSES, table.labels.status)).most_common()
    counts = {"task": len(table.tasks), "response": input.responses, "worker": input.workers}
    sizes = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items() if n)
    summary = (
        f"{sizes}. Labelled by {table.fit.settings.method}: "
        f"{', '.join(f'{n:,} {status}' for status, n in statuses)}."
    )
    if not table.audited and len(confidences := table.crowd_confidences):
        summary += f" The mean confidence is {confidences.mean():.2f}, which no audit has checked."
    left_out = (f"Left out {n:,}: {reason}." for reason, n in input.left_out.items())

    rows = np.arange(min(len(table.tasks), _ROWS))
    columns = dict(zip(table.header, table.columns(rows), strict=True))
    shown = [name for name in columns if "." not in name and name != "strategy"]
    cells = zip(*(map(_cell, columns[name]) for name in shown), strict=True)
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in cells)
    more = len(table.tasks) - len(rows)
    # These classes keep Jupyter from typesetting the text between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>demur.Result</strong>: {summary}</p>"
        + "".join(f"<p><strong>Alert:</strong> {escape(alert)}</p>" for alert in table.alerts)
        + _list([*left_out, *input.notes])
        + f"<table><thead><tr>{''.join(f'<th>{name}</th>' for name in shown)}</tr></thead>"
        + f"<tbody>{body}</tbody></table>"
        + (f"<p>And {more:,} more, in <code>.frames.labels</code>.</p>" if more else "")
        + "</div>"
    )


def _list(notes: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return items and f"<ul>{items}</ul>"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"<td>{value:.3f}</td>"
    text = "" if value is None else str(value)
    if len(text) > _CELL or not text.isprintable():
        text = quote(text, _CELL)[1:-1]
    return f"<td><bdi>{escape(text)}</bdi></td>"
