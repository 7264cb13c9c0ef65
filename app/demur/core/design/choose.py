"""From candidate questions to a scheme."""

from dataclasses import dataclass

import numpy as np

from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.design.accuracy import MOST_EXACT_CELLS, AnswerModel, most_accurate
from demur.core.design.candidates import Candidates
from demur.core.design.fewest import fewest_questions
from demur.core.errors import InvalidInput, quote

# Round numbers: a plausible crowd for when no rates are given, and a bound on the work.
DEFAULT_M = 0.2
DEFAULT_MU = 0.85
DEFAULT_RESPONSES = 5
MOST_RESPONSES = 100


@dataclass(frozen=True)
class Design:
    scheme: Scheme
    accuracy: float
    """What a decoder that knew each question's rates would reach."""
    accuracy_is_exact: bool
    fewest: int
    """The fewest questions found to separate all classes."""
    fewest_is_proven: bool
    exhaustive: bool
    """Whether every other choice of as many questions was tried."""


def design_scheme(
    candidates: Candidates,
    budget: int | None = None,
    responses: int = DEFAULT_RESPONSES,
    m: float = DEFAULT_M,
    mu: float = DEFAULT_MU,
) -> Design:
    """The most accurate `budget` questions that separate all classes, or else the fewest.

    Each task gets `responses` responses. `m` and `mu` stand in for the rates that are not known.
    """
    limits.check_rate(m, "m")
    if not 0.5 <= mu <= 1:
        raise InvalidInput(f"mu is {quote(mu)}. Give an accuracy from 0.5 to 1.", field="mu")
    limits.check_count(responses, "responses", 1, MOST_RESPONSES)
    if budget is not None:
        limits.check_count(budget, "budget", 1, limits.MICROTASKS)
    candidates.refuse_unseparated()

    fewest, proven = fewest_questions(candidates)
    _check_fits(len(fewest), proven, budget)
    model = AnswerModel(
        candidates,
        np.nan_to_num(candidates.skip_rate, nan=m),
        np.nan_to_num(1 - candidates.error_rate, nan=mu),
        responses,
    )
    size = min(budget or len(fewest), len(candidates.questions))
    choice, exhaustive = most_accurate(model, fewest, size)
    exact = model.exact_cells(size) <= MOST_EXACT_CELLS
    accuracy = model.exact_accuracy(choice) if exact else model.sampled_accuracy(choice)
    return Design(candidates.scheme(choice), accuracy, exact, len(fewest), proven, exhaustive)


def _check_fits(fewest: int, proven: bool, budget: int | None) -> None:
    needed = (
        f"It takes {fewest} of these questions to separate the classes"
        if proven
        else f"The smallest set found to separate the classes has {fewest} questions"
    )
    if fewest > limits.MICROTASKS:
        raise InvalidInput(
            f"{needed}, and a scheme holds {limits.MICROTASKS}. Add questions that split the "
            "classes more evenly."
        )
    if budget is not None and fewest > budget:
        raise InvalidInput(f"{needed}. Raise the budget from {budget} to {fewest}.", field="budget")
