"""What a plan is asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

from demur.core import limits
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.errors import InvalidInput, quote
from demur.core.fitting.fit import definition_of
from demur.core.fitting.model import MethodDefinition
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import FitSettings, default_method
from demur.core.simulation import numbered_scheme
from demur.core.simulation.run import require_classes
from demur.core.theory.accuracy import MOST_RESPONSES

# Round numbers far above any real job, which keep a cost finite.
MOST_PRICE = 10**9
MOST_TASKS = 10**12


@dataclass(frozen=True)
class PlanRequest:
    """The task is given by `scheme`, `microtasks` or `classes`, and the aim by `responses` or
    `target`. Rates have no default, and are None only so that their absence can be explained."""

    scheme: Scheme | None = None
    microtasks: int | None = None
    classes: int | None = None
    m: float | None = None
    mu: float | None = None
    alpha: float | None = None
    method: Method | None = None
    responses: int | None = None
    target: float | None = None
    price: float | None = None
    tasks: int = 1
    settings: FitSettings | None = None
    """A project's own settings. `method` overrides theirs."""


@dataclass(frozen=True)
class Scenario:
    """A checked request: a crowd, the microtasks that it answers, and the method that labels."""

    M: int
    N: int
    m: float
    mu: float
    alpha: float
    settings: FitSettings
    scheme: Scheme | None
    """None stands for M classes, numbered in N bits."""

    @property
    def method(self) -> MethodDefinition:
        return definition_of(self.settings.method)

    @property
    def estimates_each_task(self) -> bool:
        return self.settings.scope == "task" and self.method.has_task_scope

    @property
    def is_full_binary_code(self) -> bool:
        """Whether N two-way microtasks make 2ᴺ classes, so that a label needs every bit right."""
        if self.M != 2**self.N:
            return False
        return self.scheme is None or bool(
            (self.scheme.option_counts == 2).all() and (self.scheme.code != NOT_APPLICABLE).all()
        )

    @property
    def is_uninformative(self) -> bool:
        """Whether no answer points to the right option more than a guess would."""
        options = 2 if self.scheme is None else int(self.scheme.option_counts.max())
        return self.m == 1 or self.alpha == 1 or self.mu <= 1 / options

    @cached_property
    def full_scheme(self) -> Scheme:
        return self.scheme or numbered_scheme(self.M)

    def guess_credit(self, W: int) -> float:
        """The accuracy owed to picking a class at random for tasks that nobody answers."""
        return float(((1 - self.alpha) * self.m**self.N) ** W / self.M)


def checked_scenario(request: PlanRequest) -> Scenario:
    M, N = _size(request)
    m = _rate(request.m, "m", "the share of honest answers that are skips")
    mu = _rate(request.mu, "mu", "the share of honest, definitive answers that are right")
    limits.check_rate(alpha := request.alpha or 0.0, "alpha")
    _check_aim(request)

    usual = "adaptive" if request.scheme is None else default_method(request.scheme)
    settings = request.settings or FitSettings(usual)
    settings = replace(settings, method=request.method or settings.method)
    return Scenario(M, N, m, mu, alpha, settings, request.scheme)


def _size(request: PlanRequest) -> tuple[int, int]:
    scheme, M, N = request.scheme, request.classes, request.microtasks
    if scheme is not None:
        require_classes(scheme, "planner")
        if M is not None or N is not None:
            field = "microtasks" if M is None else "classes"
            raise InvalidInput(f"The scheme sets the number of {field}. Leave it out.", field=field)
        return len(scheme.classes), len(scheme.microtasks)
    if M is None:
        if N is None:
            raise InvalidInput(
                "Say what is asked: give microtasks, classes or a scheme.", field="microtasks"
            )
        limits.check_count(N, "microtasks", 1, limits.MICROTASKS)
        return 2**N, N
    limits.check_count(M, "classes", 2, limits.CLASSES)
    bits = (M - 1).bit_length()
    if N not in (None, bits):
        raise InvalidInput(
            f"{M:,} classes take {bits} yes/no microtasks, not {quote(N)}. To plan with spare "
            "microtasks, give the scheme.",
            field="microtasks",
        )
    return M, bits


def _rate(value: float | None, field: str, meaning: str) -> float:
    if value is None:
        raise InvalidInput(f"{field} is missing. Give {meaning}, from 0 to 1.", field=field)
    limits.check_rate(value, field)
    return value


def _check_aim(request: PlanRequest) -> None:
    if (request.responses is None) == (request.target is None):
        raise InvalidInput(
            "Give either responses, to learn their accuracy, or a target accuracy, to learn how "
            "many responses it takes.",
            field="target",
        )
    if request.responses is not None:
        limits.check_count(request.responses, "responses", 1, MOST_RESPONSES)
    if request.target is not None and not 0 < request.target < 1:
        raise InvalidInput(
            f"target is {quote(request.target)}. Give an accuracy above 0 and below 1, such as "
            "0.95 for 95%.",
            field="target",
        )
    if request.price is not None and not 0 <= request.price <= MOST_PRICE:
        raise InvalidInput(
            f"price is {quote(request.price)}. Give the price of one response, from 0 to "
            f"{MOST_PRICE:,}.",
            field="price",
        )
    limits.check_count(request.tasks, "tasks", 1, MOST_TASKS)
