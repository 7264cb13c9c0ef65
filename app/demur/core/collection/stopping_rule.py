"""Which task another response helps most, and when a task has had enough."""

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class CollectionSettings:
    """The settings that steer assignments. The defaults were chosen on replays of public crowds."""

    min_responses: int = 3
    max_responses: int = 40
    target_confidence: float | None = 0.9
    gold_share: float = 0.1
    lease_seconds: int = 600


@dataclass(frozen=True, eq=False)
class Standings:
    """Where each of T tasks stands."""

    certainty: FloatArray
    """(T,): from `certainty.certainty_of`; NaN where there is no label."""
    counted: IntArray
    """(T,): the responses behind the label."""
    stored: IntArray
    """(T,): those and excluded workers' too, which were paid for all the same."""
    gold: BoolArray


def is_open(tasks: Standings, settings: CollectionSettings) -> BoolArray:
    """(T,): the stopping rule. A gold task tests workers, so only the maximum closes it."""
    room = tasks.stored < settings.max_responses
    if settings.target_confidence is None:
        return room
    sure = tasks.certainty >= settings.target_confidence
    return room & (tasks.gold | ~sure | (tasks.counted < settings.min_responses))


def need(tasks: Standings, settings: CollectionSettings, leased: IntArray | int = 0) -> FloatArray:
    """(T,): how much one more response would help, after those that are on their way.

    It is (1 − certainty) / (W + 1) for a task with W responses, so that a task which stays in
    doubt does not use up the budget. Gold tasks and those short of the minimum come before all
    others, and among them the ones with the fewest responses come first.
    """
    share = 1 / (tasks.counted + leased + 1)
    doubt = 1 - np.nan_to_num(tasks.certainty, nan=0.0)
    short = tasks.gold | (tasks.counted + leased < settings.min_responses)
    return np.where(short, 1 + share, doubt * share)


def choose(tasks: Standings, settings: CollectionSettings, leased: IntArray) -> int | None:
    """The position of the task to assign, the first of equals, or None if none can take more."""
    wanted = is_open(tasks, settings) & (tasks.stored + leased < settings.max_responses)
    if not wanted.any():
        return None
    return int(np.where(wanted, need(tasks, settings, leased), -1.0).argmax())
