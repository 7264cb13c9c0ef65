"""Reasons to doubt all the labels: agreement near chance, or experts who overrule the crowd."""

from collections.abc import Iterator

from demur.core import limits
from demur.core.crowd.near_chance import Doubts, doubt_agreement
from demur.core.data.parts import by_column
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import only_tasks
from demur.core.errors import quote
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import label_tasks

# A judgement. One or two corrections are no cause for alarm.
_FEWEST_OVERRULED = 5


def find_doubts(responses: Responses, fit: Fit) -> Doubts:
    doubts = doubt_agreement(fit.scheme, responses)
    overruled = _overruled_parts if fit.scheme.per_microtask else _overruled
    return doubts._replace(alerts=(*doubts.alerts, *overruled(responses, fit)))


def _overruled_parts(responses: Responses, fit: Fit) -> Iterator[str]:
    """The alerts of each part. Of several tick boxes, the first that has any speaks for all."""
    known = only_tasks(responses, (responses.known != NO_GOLD).any(axis=1))
    columns = list(zip(by_column(fit.scheme, known), fit.columns, strict=True))
    for part in fit.scheme.parts.values():
        for i in part.columns:
            where = f" about {quote(fit.scheme.microtasks[i].id)}"
            if alerts := list(_overruled(*columns[i], where)):
                yield from alerts
                break


def _overruled(responses: Responses, fit: Fit, where: str = "") -> Iterator[str]:
    """An alert for gold, and one for reviews, if the fit still gets most of them wrong.

    There is none once an audit is well under way, since that settles the doubt.
    """
    is_known = responses.known != NO_GOLD
    if not is_known.any() or responses.audited.sum() >= limits.USEFUL_AUDIT:
        return
    known = only_tasks(responses, is_known)
    label, is_gold = label_tasks(fit, known.blind()).label, known.gold != NO_GOLD
    for name, given in (("gold", is_gold), ("reviewed", ~is_gold & ~known.audited)):
        judged = given & known.answered
        wrong, count = int((judged & (label != known.known)).sum()), int(judged.sum())
        if wrong >= _FEWEST_OVERRULED and 2 * wrong > count:
            yield (
                f"The crowd is wrong{where} on {wrong:,} of {count:,} {name} tasks. That is no "
                "surprise if they were picked as mistakes or for their doubt. But if they are "
                "typical, most labels are wrong. Only an audit can tell which."
            )
