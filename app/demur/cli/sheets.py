"""The sheets that `demur aggregate` gives an expert to fill in."""

from typing import Any, NamedTuple

from demur.library.result import Result, crowd_confidences
from demur.web.wording import count, percent

_FILL_IN = "Fill in the column label, and leave it empty where you cannot tell."


class Sheet(NamedTuple):
    header: dict[str, type]
    columns: list[list[Any]]
    advice: str


def review_sheet(result: Result, size: int) -> Sheet:
    rows = [result[task] for task in result.review_queue(size)]
    return Sheet(
        {"task": str, "label": str, "crowd_label": str, "confidence": float},
        [
            [row.task for row in rows],
            [None] * len(rows),
            [row.label for row in rows],
            [row.confidence for row in rows],
        ],
        f"{count(len(rows), 'task')} to review. {_FILL_IN} Do so where the crowd is right too. "
        "Then pass it as --reviews, below any earlier ones.",
    )


def audit_sheet(result: Result, size: int) -> Sheet:
    """It shows nothing of the crowd's labels, which would sway the expert."""
    # Imported here, so that other runs do not wait for scipy.
    from demur.core.checking.audit import expected_interval

    tasks = result.draw_audit(size)
    # The widest that it can be, since the crowd's own confidence is what is in doubt.
    low, high = expected_interval(size, len(crowd_confidences(result)), 0.5)
    return Sheet(
        {"task": str, "label": str},
        [tasks, [None] * size],
        f"{count(size, 'task')} to audit, which tells the accuracy to within "
        f"{percent((high - low) / 2)} either way, or closer. {_FILL_IN} Do not look at the crowd's "
        "answers. Then run the same command with --audit in place of --to-audit.",
    )
