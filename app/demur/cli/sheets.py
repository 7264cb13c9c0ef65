"""The sheets that `demur aggregate` gives an expert to fill in."""

from typing import Any, NamedTuple

from demur.core.data.scheme import Scheme
from demur.formats.answers.gold_parts import PREFIX
from demur.library.result import Result, table_of
from demur.web.wording import count, percent


class Sheet(NamedTuple):
    header: dict[str, type]
    columns: list[list[Any]]
    advice: str


def fill_in(scheme: Scheme) -> str:
    if not scheme.per_microtask:
        return "Fill in the column label"
    has_ticks = any(microtask.tick for microtask in scheme.microtasks)
    return f"Fill in the columns {PREFIX}ID" + " (ticks as a|b, or [] for none)" * has_ticks


def _blank(scheme: Scheme, tasks: list[str]) -> Sheet:
    names = [PREFIX + id for id in scheme.parts] if scheme.per_microtask else ["label"]
    columns: list[list[Any]] = [tasks, *([None] * len(tasks) for _ in names)]
    advice = f"{fill_in(scheme)}, and leave it empty where you cannot tell."
    return Sheet(dict.fromkeys(["task", *names], str), columns, advice)


def review_sheet(result: Result, size: int) -> Sheet:
    rows = [result[task] for task in result.review_queue(size)]
    header, columns, advice = _blank(table_of(result).fit.scheme, [row.task for row in rows])
    return Sheet(
        header | {"crowd_label": str, "confidence": float},
        [*columns, [row.label for row in rows], [row.confidence for row in rows]],
        f"{count(len(rows), 'task')} to review. {advice} Do so where the crowd is right too. "
        "Then pass it as --reviews, below any earlier ones.",
    )


def audit_sheet(result: Result, size: int) -> Sheet:
    """It shows nothing of the crowd's labels, which would sway the expert."""
    # Imported here, so that other runs do not wait for scipy.
    from demur.core.checking.audit import expected_interval

    table = table_of(result)
    header, columns, advice = _blank(table.fit.scheme, result.draw_audit(size))
    # The widest that it can be, since the crowd's own confidence is what is in doubt.
    low, high = expected_interval(size, len(table.crowd_confidences), 0.5)
    return Sheet(
        header,
        columns,
        f"{count(size, 'task')} to audit, which tells the accuracy to within "
        f"{percent((high - low) / 2)} either way, or closer. {advice} Do not look at the crowd's "
        "answers. Then run the same command with --audit in place of --to-audit.",
    )
