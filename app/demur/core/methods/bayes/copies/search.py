"""The search for groups: the closest candidates first, each against a crowd without the others."""

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.methods.bayes.copies.candidates import candidates, rough_skills
from demur.core.methods.bayes.copies.excess import Voices, explained_kappa
from demur.core.methods.bayes.copies.groups import Group, answer_weight
from demur.core.methods.bayes.copies.table import FEWEST_SHARED, Table

# Later digits depend on the order of rows.
_DECIMALS = 4


def find_groups(responses: Responses) -> tuple[Group, ...]:
    """The groups of workers who copy each other, the largest first.

    Every column of `responses.answers` counts, whatever it asks. Gold plays no part.
    """
    table = Table.of(responses)
    if table.counts.max(initial=0) < FEWEST_SHARED:
        return ()
    pairs = table.pairs()
    skills = rough_skills(pairs, len(table.names))
    if not (sets := candidates(table, pairs, skills)):
        return ()
    crowd = _Crowd(table, skills)
    passed = [(r, members) for members in sets if (r := crowd.correlation(members))]
    for _, members in sorted(passed, key=crowd.rank, reverse=True):
        crowd.consider(np.flatnonzero(np.isin(crowd.voice, crowd.voice[members])))
    # Beside a group that had not yet been found, honest workers may have looked like one.
    for _, members in sorted(crowd.groups.values(), key=crowd.rank):
        crowd.weigh(members, 0.0)
        crowd.consider(members)

    groups = [
        Group(
            workers=tuple(sorted(responses.worker_ids[w] for w in table.names[members].tolist())),
            agreement=round(_agreement(table, members), _DECIMALS),
            counts_as=round(float(len(members) * answer_weight(r, len(members))), _DECIMALS),
        )
        for r, members in crowd.groups.values()
    ]
    return tuple(sorted(groups, key=lambda g: (-len(g.workers), -g.agreement, g.workers)))


class _Own:
    """Some workers' answers, and the cells that those are in."""

    def __init__(self, table: Table, members: IntArray) -> None:
        self.answers = table.answers_of(members)
        self.cells, self.place = np.unique(table.cell[self.answers], return_inverse=True)

    def add_up(self, values: FloatArray) -> FloatArray:
        """(rows, cells), from a table with a column for each of their answers."""
        return np.array([np.bincount(self.place, row) for row in values])


class _Crowd:
    """The table's answers, weighed by the groups found so far."""

    def __init__(self, table: Table, skills: FloatArray) -> None:
        self.voice = np.arange(len(skills))
        """(J,): the first member of each worker's group, or the worker."""
        self.groups: dict[int, tuple[float, IntArray]] = {}
        """By voice: r, and the members."""
        self._table, self._voices = table, len(skills)
        self._weight, self._skill = np.ones(len(table.cell)), skills[table.worker]
        self._moments = table.moments()
        self._sums: FloatArray = np.array([np.bincount(table.cell, row) for row in self._moments])
        self._answers_in = np.bincount(table.cell)
        self._skill_in = np.bincount(table.cell, self._skill)

    def rank(self, found: tuple[float, IntArray]) -> tuple[float, int]:
        r, members = found
        return r, int(self._table.counts[members].sum())

    def consider(self, members: IntArray) -> None:
        if r := self.correlation(members):
            self.weigh(members, r)

    def weigh(self, members: IntArray, r: float) -> None:
        """Make them one group with this correlation, or at 0 no group."""
        own = _Own(self._table, members)
        weight = answer_weight(r, np.bincount(own.place))[own.place]
        change = self._moments[:, own.answers] * (weight - self._weight[own.answers])
        self._sums[:, own.cells] += own.add_up(change)
        self._weight[own.answers] = weight
        for voice in np.unique(self.voice[members]).tolist():
            self.groups.pop(voice, None)
        self.voice[members] = members[0] if r else members
        if r:
            self.groups[int(members[0])] = r, members
        self._voices = int((self.voice == np.arange(len(self.voice))).sum())

    def correlation(self, members: IntArray) -> float | None:
        """r, if they are a group. A group among them is one voice, so cannot carry the rest."""
        if (size := len(np.unique(self.voice[members]))) < 2:
            return None
        own = _Own(self._table, members)
        moments = self._moments[:, own.answers]
        plain = inside = own.add_up(moments)
        if size < len(members):
            inside = own.add_up(moments * self._weight[own.answers])
        rest, count = self._sums[:, own.cells] - inside, plain[0]
        others = self._answers_in[own.cells] - count
        shared = (count >= 2) & (others >= 1)
        # Copies alone cannot show how well the rest agree.
        witnessed = shared & (rest[0] > 1.5 + 1e-6)
        is_local = 2 * witnessed.sum() >= shared.sum()
        if (kept := witnessed if is_local else shared & (others == 1)).sum() < FEWEST_SHARED:
            return None
        task, microtask = np.divmod(own.cells[kept], self._table.shape[1])
        plainly, within, without = (Voices(v[:, kept], microtask) for v in (plain, inside, rest))
        outside = without.kappa
        if not is_local:
            # With one other answer to a task, its author's agreement on other tasks must do.
            skill = self._skill_in[own.cells] - np.bincount(own.place, self._skill[own.answers])
            outside = min(float(skill[kept].mean()), 1) ** 2
        task = np.cumsum(np.diff(task, prepend=task[0]) > 0)
        explained = explained_kappa(within, without, outside, task, size, self._voices)
        if explained is None:
            return None
        return round(float(np.clip(1 - (1 - plainly.kappa) / (1 - explained), 0, 1)), _DECIMALS)


def _agreement(table: Table, members: IntArray) -> float:
    own = table.answers_of(members)
    cell, given = table.cell[own], table.given[own]
    equal, shared = (
        np.unique(keys, return_counts=True)[1] for keys in (cell * (given.max() + 1) + given, cell)
    )
    return float((equal * (equal - 1)).sum() / (shared * (shared - 1)).sum())
