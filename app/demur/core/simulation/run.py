"""Running a simulation from a seed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demur.core import limits
from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.scheme import NOT_APPLICABLE, SKIP, Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import InvalidInput, TooLarge
from demur.core.simulation.crowd import SimulatedCrowd, draw_parts

# Round numbers that bound memory.
MOST_TASKS = 10_000_000
MOST_PER_TASK = 100_000
MOST_RESPONSES = 50_000_000
MOST_ANSWERS = 500_000_000
MOST_SEED = 2**63 - 1
_EPSILON = 1e-12


@dataclass(frozen=True, eq=False)
class Simulation:
    scheme: Scheme
    crowd: SimulatedCrowd
    seed: int
    responses: Responses
    """W rows for the first task, then W for the second, and so on."""
    truth: IntArray
    """(T,): each task's class."""
    greedy: BoolArray
    """(R,): whether each response is greedy."""

    @cached_property
    def oracle(self) -> IntArray:
        """(T,): the Chair-Varshney rule's class for each task, blind to gold."""
        T = len(self.truth)
        parts = draw_parts(self.scheme, self.crowd, T, len(self.responses) // T, self.seed)
        return np.concatenate([chair_varshney(self.scheme, p.answers, p.rho) for p in parts])

    def accuracy(self, label: IntArray) -> float:
        """The share of (T,) labels that are right, among the tasks that are not gold."""
        return float((label == self.truth)[self.responses.gold == NO_GOLD].mean())


def simulate(
    scheme: Scheme, crowd: SimulatedCrowd, tasks: int, responses: int, seed: int = 0, gold: int = 0
) -> Simulation:
    """Draw `responses` responses from `crowd` to each of `tasks` tasks, with even classes.

    The first `gold` tasks are gold. The same arguments always give the same simulation.
    """
    require_classes(scheme, "simulator")
    T, W, N = tasks, responses, len(scheme.microtasks)
    _check_size(crowd, T, W, N)
    limits.check_count(gold, "gold", 0, T)
    limits.check_count(seed, "seed", 0, MOST_SEED)

    truth = np.empty(T, dtype=np.int16)
    worker = np.empty((T, W), dtype=np.int32)
    greedy = np.empty((T, W), dtype=bool)
    answers = np.empty((T, W, N), dtype=np.int16)
    for part in draw_parts(scheme, crowd, T, W, seed):
        truth[part.tasks], answers[part.tasks] = part.truth, part.answers
        worker[part.tasks], greedy[part.tasks] = part.worker, part.greedy

    made = Responses(
        task=np.repeat(np.arange(T, dtype=np.int32), W),
        worker=worker.ravel(),
        answers=answers.reshape(T * W, N),
        gold=np.where(np.arange(T) < gold, truth, np.int16(NO_GOLD)),
        task_ids=_ids("t", T),
        worker_ids=_ids("w", crowd.workers or 0),
    )
    return Simulation(scheme, crowd, seed, made, truth, greedy.ravel())


def require_classes(scheme: Scheme, tool: str, field: str = "scheme") -> None:
    if scheme.per_microtask:
        raise InvalidInput(
            f"The {tool} needs a scheme with classes, and this one labels each microtask by "
            "itself. Take one microtask at a time, with its options as the classes.",
            field=field,
        )


def _check_size(crowd: SimulatedCrowd, T: int, W: int, N: int) -> None:
    limits.check_count(T, "tasks", 1, MOST_TASKS)
    limits.check_count(W, "responses", 1, MOST_PER_TASK)
    if crowd.workers is not None and crowd.workers < W:
        raise InvalidInput(
            f"{crowd.workers:,} workers cannot give a task {W:,} responses, since each answers it "
            "once. Add workers, or ask for fewer responses.",
            field="workers",
        )
    if T * W > MOST_RESPONSES or T * W * N > MOST_ANSWERS:
        raise TooLarge(
            f"That is {T * W:,} responses and {T * W * N:,} answers. Simulate at most "
            f"{MOST_RESPONSES:,} responses and {MOST_ANSWERS:,} answers.",
            field="tasks",
        )


def _ids(prefix: str, count: int) -> list[str]:
    """Padded, so that ids sort in the order of their positions."""
    digits = len(str(count))
    return [prefix + str(number).zfill(digits) for number in range(1, count + 1)]


def numbered_scheme(classes: int) -> Scheme:
    """Classes c1, c2, …, told apart by the bits of their positions."""
    limits.check_count(classes, "classes", 2, limits.CLASSES)
    return draft_scheme({"classes": _ids("c", classes)})


def chair_varshney(scheme: Scheme, answers: IntArray, rho: FloatArray) -> IntArray:
    """(T,): the likeliest class, from (T, W, N) answers and their true chances ρ of being right.

    For yes/no microtasks it weighs an answer log(ρ / (1 − ρ)). No method that has to estimate ρ
    beats it on average.
    """
    T = len(answers)
    task = np.broadcast_to(np.arange(T)[:, None], answers.shape[:2])
    scores = np.zeros((T, len(scheme.classes)))
    for i, K in enumerate(scheme.option_counts.tolist()):
        given = answers[:, :, i] != SKIP
        chance = rho[:, :, i][given].astype(float).clip(_EPSILON, 1 - _EPSILON)
        # Log likelihoods against a guess, which is what a class that does not apply predicts.
        hit, miss = np.log(chance * K), np.log((1 - chance) * K / (K - 1))
        votes = np.bincount(task[given] * K + answers[:, :, i][given], hit - miss, T * K)
        by_option = votes.reshape(T, K) + np.bincount(task[given], miss, T)[:, None]
        right = scheme.code[:, i]
        scores += by_option[:, right] * (right != NOT_APPLICABLE)
    return np.asarray(scores.argmax(axis=1))
