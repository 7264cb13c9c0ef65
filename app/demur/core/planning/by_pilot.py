"""Forecasts from a project's own responses.

Below the present number, the method is run again on some of each task's responses. Above it,
`levelling` takes over. Both give only a change, which is added to the pilot's present accuracy.
"""

import math

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.responses import Responses
from demur.core.fitting.fit import Fit, fit_crowd
from demur.core.fitting.labels import MOST_CONFIDENCE, label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.planning.by_simulation import most_used
from demur.core.planning.levelling import Levelling
from demur.core.planning.pilot import Pilot, affordable_responses
from demur.core.theory.accuracy import MOST_RESPONSES
from demur.core.theory.votes import Chance

SEED = 1729
# Round numbers: a small pilot is replayed a few times, until this many tasks have been scored.
_TASKS_TO_SCORE = 1_500
_MOST_DRAWS = 4
# The share of a forecast change that it may miss by. See `benchmarks.checking`.
_MISS_PER_CHANGE = 0.5


class PilotForecast:
    """The accuracy of labelling `responses`, which are to the pilot's tasks, by `settings`."""

    def __init__(self, pilot: Pilot, responses: Responses, settings: FitSettings) -> None:
        self._pilot, self._settings = pilot, settings
        fit = self._fit(responses)
        labels = label_tasks(fit, responses.blind())
        self.strategy = most_used(labels.strategy)
        self.levelling = Levelling.of(fit, responses, pilot.chances * pilot.judged[:, None])

        score, self._now = pilot.score(labels.label), pilot.accuracy
        if responses is not pilot.responses or settings != pilot.fit.settings:
            self._now = _as_share(self._now + score - pilot.score(pilot.labels))
        self._counts, scores = zip(*self._replay(responses), (pilot.present, score), strict=True)
        # Fewer responses never promise more: where a replay says so, it is noise.
        self._falls = np.minimum.accumulate(scores[::-1])[::-1] - score

    def at(self, W: int) -> Chance:
        pilot = self._pilot
        if pilot.present >= W:
            value = self._now + float(np.interp(W, self._counts, self._falls))
        else:
            value = self._now + self.levelling.rise(self._now, pilot.present, W)
        n = pilot.audit_size or int(pilot.judged.sum())
        # Pulled towards ½, so that the interval is not 0 when every label is right.
        centre = (pilot.accuracy * n + 2) / (n + 4)
        sampling = 1.96 * math.sqrt(centre * (1 - centre) / n)
        miss = _MISS_PER_CHANGE * (value - pilot.accuracy)
        return Chance(_as_share(value), math.hypot(sampling, miss))

    def fewest(self, target: float) -> int | None:
        reaching = (W for W in range(1, MOST_RESPONSES + 1) if self.at(W).value >= target)
        return next(reaching, None)

    def _fit(self, responses: Responses) -> Fit:
        if self._settings.method == "majority":
            # Its labels need no estimate of the crowd, which is slow to make from forced guesses.
            responses = responses.rows(slice(0))
        return fit_crowd(self._pilot.fit.scheme, responses, self._settings)

    def _replay(self, responses: Responses) -> list[tuple[float, float]]:
        """The mean number of responses and the score, with each task cut to 1, 2, 3, 4, 6, …"""
        pilot, rng = self._pilot, np.random.default_rng(SEED)
        room = affordable_responses(pilot.fit.scheme) // len(responses)
        draws = max(1, min(-(-_TASKS_TO_SCORE // responses.task_count), _MOST_DRAWS, room))
        ranks = [random_ranks(responses, rng) for _ in range(draws)]
        points, most = [], 1
        while most < min(responses.per_task.max(), MOST_RESPONSES):
            cuts = [responses.rows(rank < most) for rank in ranks]
            if (count := pilot.mean_responses(cuts[0])) > pilot.present - 0.5:
                break
            scores = [pilot.score(label_tasks(self._fit(cut), cut.blind()).label) for cut in cuts]
            points.append((count, float(np.mean(scores))))
            most = max(most + 1, round(most * 1.4))
        return points


def random_ranks(responses: Responses, rng: np.random.Generator) -> IntArray:
    """(R,): each response's place, from 0, in a random order of those to its task."""
    order = np.lexsort((rng.random(len(responses)), responses.task))
    starts = np.cumsum(responses.per_task) - responses.per_task
    ranks = np.empty(len(responses), dtype=np.intp)
    ranks[order] = np.arange(len(responses)) - starts[responses.task[order]]
    return ranks


def _as_share(value: float) -> float:
    return min(max(value, 0.0), MOST_CONFIDENCE)
