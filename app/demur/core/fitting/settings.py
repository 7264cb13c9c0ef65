"""The choices that steer a fit."""

from dataclasses import dataclass
from typing import Literal, get_args

from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.core.fitting.registry import Method

Strategy = Literal["oblivious", "expurgation"]
Scope = Literal["project", "task"]
DecisionRule = Literal["bitwise", "class"]
MuSource = Literal["auto", "gold", "majority"]

STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)


@dataclass(frozen=True)
class FitSettings:
    method: Method
    scope: Scope = "project"
    decision: DecisionRule = "bitwise"
    mu_from: MuSource = "auto"
    """`auto` takes μ̂ from gold that looks like a random draw, and else from majority vote."""
    guard: bool = True

    def __post_init__(self) -> None:
        kinds = {"method": Method, "scope": Scope, "decision": DecisionRule, "mu_from": MuSource}
        for field, kind in kinds.items():
            value, choices = getattr(self, field), get_args(kind)
            if value not in choices:
                raise InvalidInput(
                    f"{quote(value)} is not a {field}. Use one of: {listing(choices)}.", field=field
                )
        if self.guard not in (True, False):
            raise InvalidInput(f"guard is {quote(self.guard)}. Use True or False.", field="guard")


def default_method(scheme: Scheme) -> Method:
    return "adaptive" if scheme.is_papers_setting else "bayes"
