"""The summaries that `demur aggregate` prints. `import` and `inspect` share some."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from demur.cli.terminal import visible
from demur.core.arrays import IntArray
from demur.core.errors import listing, quote
from demur.formats.pipeline.report import ReadReport
from demur.library.result import Result, table_of
from demur.library.run import Score
from demur.web.wording import count

if TYPE_CHECKING:
    from rich.table import Table

    from demur.core.checking.audit import Audit

_USUAL_AUDIT = 100  # a round number, good to about ±8 points
_MAX_ROWS = 10  # in a table on a terminal, by eye
_MAX_PARTS = 20
_MAX_OPTIONS = 5


def describe_input(input: ReadReport) -> Iterator[str]:
    workers = f" from {count(input.workers, 'worker')}" if input.workers else ""
    gold = f" ({input.gold:,} gold)" if input.gold else ""
    yield (
        f"Read {count(input.rows, 'row')} ({input.format}): {count(input.responses, 'response')} "
        f"to {count(input.tasks, 'task')}{gold}{workers}, {count(input.skips, 'skip')}, "
        f"{count(input.repeats, 'repeat')} merged."
    )
    for reason, rows in input.left_out.items():
        yield f"Left out {rows:,}: {reason}."
    yield from input.notes


def describe_trust(result: Result) -> Iterator[str]:
    """How right the labels are: by the audit, or else by the crowd's own unchecked figure."""
    yield from table_of(result).alerts
    if audit := result.audit:
        yield from _describe_audit(audit)
    elif len(confidences := table_of(result).crowd_confidences):
        yield (
            f"Unchecked: the mean confidence is {confidences.mean():.2f}, but a crowd can agree "
            f"and be wrong. To measure it, pass --to-audit {min(len(confidences), _USUAL_AUDIT)}."
        )


def _describe_audit(audit: Audit) -> Iterator[str]:
    from demur.formats.output.audit_report import ends

    assert audit.accuracy is not None
    estimate = audit.accuracy.estimate
    about = "" if estimate is None else f", and likeliest {estimate:.0%}"
    yield (
        f"Audit of {audit.size:,}: with 95% confidence, {ends(audit.accuracy)} of the "
        f"{count(audit.drawn_from, 'label')} in audited_label are right{about}."
    )
    if certified := audit.certified:
        yield (
            f"Certified: at most {100 * audit.max_error:g}% of the {certified.tasks:,} with an "
            f"audited_confidence of {certified.min_confidence:g} or more are wrong."
        )
    else:
        yield f"Nothing is certified. {audit.advice}".replace("a max_error of", "--max-error")


def describe_score(score: Score) -> str:
    text = "No task could be scored against the truth."
    if score.accuracy is not None:
        text = f"Accuracy {score.accuracy:.3f}: {score.right:,} of {score.tasks:,} tasks are right."
    if score.microtasks and len(score.microtasks) > 1:
        each = score.microtasks
        worst, mean = min(each, key=each.__getitem__), sum(each.values()) / len(each)
        text = text.removesuffix(".") + (
            f" in every part. A part's mean accuracy is {mean:.3f}, and the lowest is "
            f"{each[worst]:.3f}, for {quote(worst)}."
        )
    if score.mean_error is not None:
        text += f" A rating is {score.mean_error:.3f} grades from the truth on average."
    if score.gold:
        text += f" {count(score.gold, 'gold or reviewed task')} not scored."
    if score.not_in_input:
        text += f" {count(score.not_in_input, 'task')} in the truth had no response."
    if score.unknown_classes:
        text += f" The truth has classes that the scheme lacks: {listing(score.unknown_classes)}."
    return text


def show_summary(result: Result, order: IntArray, score: Score | None, out: Path | None) -> None:
    # Imported here, so that a piped run does not wait for it.
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False)
    statuses = ", ".join(f"{n:,} {status}" for status, n in Counter(result.statuses).most_common())
    console.print(f"\n{count(len(result), 'task')} by {result.method}: {statuses}", style="bold")
    if len(result) > _MAX_ROWS:
        console.print(_classes(result) if result.classes else _parts(result))
        console.print("Least sure", style="bold")
        order = order[np.argsort(np.nan_to_num(result.confidences[order]), kind="stable")]
    console.print(_labels(result, order[:_MAX_ROWS]))
    console.print("Crowd", style="bold")
    console.print(*map(visible, _crowd(result)), sep="\n")
    # The alerts come first among the warnings, and `describe_trust` gives those.
    for warning in result.crowd.warnings[len(result.crowd.alerts) :]:
        console.print(visible(warning), style="yellow")
    console.print("", *map(visible, describe_trust(result)), sep="\n", style="bold")
    if score:
        console.print(f"\n{describe_score(score)}", style="bold")
    if out:
        console.print(f"\nThe labels are in {shorten(str(out), 200)}.")
    else:
        console.print("\nTo keep the labels, pass --out labels.csv.", style="dim")


def _classes(result: Result) -> Table:
    counts = Counter(label for label in result.labels if label is not None)
    table = _table("class", ">tasks", ">share")
    for name, tasks in counts.most_common(_MAX_ROWS):
        table.add_row(shorten(name), f"{tasks:,}", f"{tasks / len(result):.0%}")
    if len(counts) > _MAX_ROWS:
        table.add_row(f"and {len(counts) - _MAX_ROWS:,} more")
    return table


def _parts(result: Result) -> Table:
    """A row for each microtask and tick box, since their combinations are too many to read."""
    scheme, columns = table_of(result).fit.scheme, table_of(result).labels.columns
    assert columns is not None
    table = _table("microtask", "commonest labels", ">mean confidence")
    for i, microtask in enumerate(scheme.microtasks[:_MAX_PARTS]):
        labelled = columns.label[:, i] >= 0
        commonest = Counter(columns.label[labelled, i].tolist()).most_common(_MAX_OPTIONS)
        shares = (f"{shorten(microtask.options[k])}: {n / len(result):.0%}" for k, n in commonest)
        confidence = f"{columns.confidence[labelled, i].mean():.2f}" if commonest else ""
        table.add_row(shorten(microtask.id), ", ".join(shares), confidence)
    if len(scheme.microtasks) > _MAX_PARTS:
        table.add_row(f"and {len(scheme.microtasks) - _MAX_PARTS:,} more")
    return table


def _labels(result: Result, rows: IntArray) -> Table:
    table = _table("task", "label", ">confidence", "status", ">responses")
    for row in table_of(result).rows(rows):
        confidence = "" if row.confidence is None else f"{row.confidence:.2f}"
        label = shorten(row.label or "", 30 if result.classes else 160)
        table.add_row(shorten(row.task), label, confidence, row.status, f"{row.responses:,}")
    return table


def _crowd(result: Result) -> Iterator[str]:
    crowd, measured = result.crowd, result.crowd.measured
    shares = {
        "skip rate": measured.skip_rate,
        "accuracy": measured.accuracy,
        "greedy share": measured.greedy_share,
    }
    paper = {"m": crowd.m, "α": crowd.alpha, "μ": crowd.mu, "threshold": crowd.threshold}
    for title, figures, form in (("Measured", shares, ".0%"), ("Estimates", paper, ".3f")):
        known = [f"{name} {value:{form}}" for name, value in figures.items() if value is not None]
        yield f"{title}: {', '.join(known) or 'none'}"
    yield from _groups_and_models(result)
    if result.method == "adaptive":
        yield f"Strategy: {crowd.strategy}. {crowd.reason}"


def _groups_and_models(result: Result) -> Iterator[str]:
    for group in result.crowd.groups[:_MAX_ROWS]:
        yield f"Seem to copy each other: {listing(group.workers, _MAX_ROWS)}"
    for model in result.crowd.models:
        if model.weight is not None:
            yield f"Model {quote(model.model)}: weight {model.weight:.2f} (0 ignores it)"


def _table(*headings: str) -> Table:
    """A heading that starts with > makes its column right-aligned."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD)
    for heading in headings:
        table.add_column(heading.lstrip(">"), justify="right" if heading[0] == ">" else "left")
    return table


def shorten(text: str, limit: int = 30) -> str:
    """Cut in the middle, since paths and long ids tend to differ at the end."""
    if len(text) > limit:
        text = f"{text[: limit // 3]}…{text[limit // 3 + 1 - limit :]}"
    return quote(text, limit)[1:-1]
