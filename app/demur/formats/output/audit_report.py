"""An audit as one page of HTML, which needs no other file. Start at `audit_report`."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from demur.core.checking.audit import Audit, Estimate
from demur.core.errors import Conflict

# As many as fit on a sheet of A4 or Letter, by eye.
_CLASSES_SHOWN = 10


class Draw(NamedTuple):
    """An audit that the service drew, and so can vouch for."""

    id: int
    run: int
    at: datetime
    others: Sequence[tuple[int, Audit]] = ()
    """The project's other audits, each with its id."""
    out_of_date: bool = False


def audit_report(
    audit: Audit, name: str, method: str, target: float | None = None, draw: Draw | None = None
) -> str:
    """The claim, the method and its assumptions, for the labels called `name`.

    Without `draw`, the report says that the sample is random only on the user's word.
    """
    if audit.class_shares is None:
        raise Conflict(
            f"The audit has no report yet: {audit.checked:,} of its {audit.size:,} tasks have a "
            "verdict. Review the rest first."
        )
    shares = sorted(audit.class_shares.items(), key=lambda pair: -(pair[1].estimate or 0))
    templates = Environment(
        loader=PackageLoader("demur.formats.output", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"ends": ends, "exact": lambda share: f"{100 * share:.10g}%"}
    return templates.get_template("audit_report.html").render(
        audit=audit,
        name=name,
        method=method,
        target=target,
        draw=draw,
        shares=shares[:_CLASSES_SHOWN],
    )


def ends(share: Estimate) -> str:
    """The interval in percent. It is rounded outwards, so that it never claims too much."""
    low, high = math.floor(1000 * share.low + 1e-6), math.ceil(1000 * share.high - 1e-6)
    return f"{low / 10:g}% to {high / 10:g}%"
