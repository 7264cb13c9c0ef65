"""Forecasts from the theory, for the scenarios that it covers."""

from bisect import bisect_left

from demur.core.data.scheme import NOT_APPLICABLE
from demur.core.errors import TooLarge
from demur.core.fitting.settings import Strategy
from demur.core.planning.request import Scenario
from demur.core.theory.accuracy import MOST_RESPONSES, forced_accuracy, honest_curve
from demur.core.theory.votes import Chance

# Round numbers: the largest error bound that a plan may have, and where the search for W ends.
_MOST_ERROR = 0.005
_MOST_FORCED = 10**6


def why_no_formula(scenario: Scenario) -> str | None:
    """What the formula does not cover in this scenario, as a phrase, or None."""
    settings = scenario.settings
    if scenario.method.formula is None:
        return f"the {settings.method} method"
    if scenario.alpha > 0:
        return "greedy workers"
    if not scenario.is_full_binary_code:
        return _why_not_this_scheme(scenario)
    if settings.decision != "bitwise":
        return "the class decision"
    if scenario.estimates_each_task:
        return "estimates made from each task alone"
    return None


def _why_not_this_scheme(scenario: Scenario) -> str:
    scheme = scenario.scheme
    if scheme is not None and scheme.option_counts.max() > 2:
        return "a choice among options"
    if scheme is not None and (scheme.code == NOT_APPLICABLE).any():
        return "microtasks that apply to only some classes"
    if 2 ** (scenario.N - 1) >= scenario.M:
        return "spare microtasks"
    return "a number of classes that is not a power of two"


class FormulaForecast:
    most = MOST_RESPONSES

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        rule = scenario.method.formula
        assert rule is not None
        self._curve = honest_curve(scenario.N, scenario.m, scenario.mu, rule)
        self._known: list[Chance] = []

    def rough(self, W: int) -> Chance:
        while len(self._known) < W:
            self._known.append(next(self._curve))
        return self._known[W - 1]

    def at(self, W: int) -> Chance:
        accuracy = self.rough(W)
        if accuracy.error > _MOST_ERROR:
            raise TooLarge(
                f"With {self._scenario.N} microtasks at these rates, the weights span too wide a "
                "range to compute the accuracy. Plan fewer microtasks, or the majority method.",
                field="microtasks",
            )
        return accuracy

    def fewest(self, target: float) -> int | None:
        for W in range(1, self.most + 1):
            if self.rough(W).value - self._scenario.guess_credit(W) >= target - 1e-12:
                return W
        return None

    def steps(self, last: int) -> list[int]:
        return list(range(1, last + 1))

    def strategy(self, W: int) -> Strategy | None:
        return "oblivious" if self._scenario.method.formula == "oblivious" else None

    def explain(self, W: int) -> str:
        error = self.at(W).error
        how = f"on a grid, to within {error:.1g}" if error else "exactly"
        return f"The paper's formula for an honest crowd, summed {how}."


class ForcedFormulaForecast:
    """A majority vote of the same crowd, when every skip becomes a random answer."""

    most = _MOST_FORCED

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def at(self, W: int) -> Chance:
        s = self._scenario
        return Chance(forced_accuracy(W, s.N, s.m, s.mu, s.alpha))

    rough = at

    def fewest(self, target: float) -> int | None:
        def reaches(W: int) -> bool:
            return self.at(W).value >= target - 1e-9

        # Accuracy falls with W in a crowd that is worse than chance.
        if reaches(1):
            return 1
        W = bisect_left(range(self.most + 1), True, lo=1, key=reaches)
        return W if self.most >= W else None
