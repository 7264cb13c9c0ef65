"""Groups of workers who copy each other, as the report gives them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from demur.core.crowd.summary import WorkerGroup
from demur.core.data.responses import Responses
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import DECIMALS

if TYPE_CHECKING:
    from demur.core.methods.bayes import Group

# Round numbers. Every run keeps its report, and most requests read one.
MOST_GROUPS = 50
MOST_IDS = 1_000
_GROUPS_IN_WARNING = 3


def groups_of(responses: Responses, fit: Fit) -> list[Group]:
    """All of them, the largest first. Only `bayes` has looked already, but they fool a vote too."""
    # Imported here, so that a run that wants no report does not wait for scipy.
    from demur.core.methods.bayes import Bayes
    from demur.core.methods.bayes.copies.search import find_groups

    if fit.settings.method != "bayes":
        return _without_repeats(find_groups(responses))
    models = [one.model for one in fit.columns or (fit,)]
    return _without_repeats(g for m in models if isinstance(m, Bayes) for g in m.groups)


def _without_repeats(groups: Iterable[Group]) -> list[Group]:
    """One column may show only some of a group that another shows whole."""
    kept: dict[frozenset[str], Group] = {}
    for group in sorted(groups, key=lambda g: (-len(g.workers), g.counts_as, g.workers)):
        members = frozenset(group.workers)
        if not any(members <= other for other in kept):
            kept[members] = group
    return list(kept.values())


def describe_groups(groups: Sequence[Group]) -> tuple[WorkerGroup, ...]:
    """The largest groups. If they have too many members to list, the longest lists are cut."""
    described: list[WorkerGroup] = []
    shown, room = groups[:MOST_GROUPS], MOST_IDS
    for left, group in reversed(list(enumerate(shown, 1))):
        workers = group.workers[: room // left]
        room -= len(workers)
        figures = round(group.agreement, DECIMALS), round(group.counts_as, DECIMALS)
        described.append(WorkerGroup(workers, len(group.workers), *figures))
    return tuple(reversed(described))


def warn_of_groups(groups: Sequence[Group], method: str) -> str:
    """It has no worker's id, so that erasing a worker need not rewrite it."""
    named = [
        f"{len(group.workers):,} who count as {group.counts_as:.1f}"
        for group in groups[:_GROUPS_IN_WARNING]
    ]
    if more := len(groups) - len(named):
        named.append(f"{more:,} more")
    who = (
        "A group of workers gives"
        if len(groups) == 1
        else f"{len(groups):,} groups of workers give"
    )
    advice = (
        'or leave them, since "bayes" already counts them as fewer'
        if method == "bayes"
        else f'or switch the method to "bayes", since "{method}" counts each of them in full'
    )
    return (
        f"{who} the same answers more often than skill explains ({'; '.join(named)}). A group may "
        "be one model run several times, or one person with several accounts. The crowd report "
        f"lists the members. Exclude all but one of a group, {advice}."
    )
