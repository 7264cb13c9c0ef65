"""Putting a microtask's options in order, from the lowest grade to the highest."""

import re
from collections.abc import Sequence

from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.messages import flag
from demur.formats.names import fold

# A comma before three digits may mark thousands, so that is no number.
_NUMBER = re.compile(r"([+-]?(?:[0-9]*\.[0-9]+|[0-9]+(?:,[0-9]{1,2})?))(?![.,]?[0-9]) ?(\w*)")
_NUMBER_LAST = re.compile(r"[^0-9]+\(([+-]?[0-9]+)\)()$")
_WIDEST_NAMED = 10  # From 0 to 10. A wider scale with words is likelier to mix units.
# Words of one rank are joined by a slash.
_SCALES = (
    "strongly disagree, disagree, somewhat disagree, slightly disagree, "
    "neutral/neither agree nor disagree, slightly agree, somewhat agree, agree, strongly agree",
    "very negative, negative, somewhat negative, neutral, somewhat positive, positive, "
    "very positive",
    "very dissatisfied, dissatisfied, neutral, satisfied, very satisfied",
    "terrible/very poor/very bad, poor/bad, fair/ok/okay/average/neutral, good, very good, "
    "excellent",
    "never, rarely/seldom, sometimes, often, very often, always",
    "none, very low, low, medium/moderate, high, very high",
    "none, mild, moderate, severe",
    "no, maybe/partly/partially/somewhat, yes",
)
_RANKS = [
    {word: rank for rank, words in enumerate(scale.split(", ")) for word in words.split("/")}
    for scale in _SCALES
]


def in_order(options: Sequence[str]) -> list[str] | None:
    """The options by their numbers, or along a well-known scale. None if neither orders them."""
    words = [fold(option).replace("\u2212", "-").replace("_", " ") for option in options]
    by_scale = [[float(scale[word]) for word in words if word in scale] for scale in _RANKS]
    for ranks in [_numbers(words), *by_scale]:
        if len(set(ranks)) == len(options):
            return [option for _, option in sorted(zip(ranks, options, strict=True))]
    return None


def _numbers(words: list[str]) -> list[float]:
    """The numbers in those words that have one, unless they may be `30 minutes` and `2 hours`."""
    found = [match for w in words if (match := _NUMBER.match(w) or _NUMBER_LAST.match(w))]
    numbers = [float(match[1].replace(",", ".")) for match in found]
    units = {match[2].removesuffix("s") for match in found}
    return [] if len(units) > 1 and max(numbers) - min(numbers) > _WIDEST_NAMED else numbers


def seeming_grades(scheme: Scheme) -> list[str]:
    """The microtasks that are not ordered, though their three options or more could be."""
    choices = [part for part in scheme.parts.values() if not (part.multiple or part.ordered)]
    return [part.id for part in choices if len(part.options) > 2 and in_order(part.options)]


def graded(id: str, options: Sequence[str], place: str) -> list[str]:
    """Like `in_order`, but an order that cannot be known is an error."""
    if ordered := in_order(options):
        return ordered
    raise InvalidInput(
        f"{place}: " + flag("ordered", True) + f" cannot tell the order of the answers to "
        f"{quote(id)} ({listing(list(options))}). Pass a scheme that lists them from the "
        "lowest to the "
        'highest, with "ordered": true. If one means a skip, name it with ' + flag("skip") + ".",
        field="ordered",
    )


def as_ordered(scheme: Scheme) -> Scheme:
    """The scheme with every microtask of options marked as ordered.

    Numbers are sorted. Words keep the order in which the scheme lists them, unless a well-known
    scale says otherwise.
    """
    spec = scheme.spec()
    for microtask in spec["microtasks"]:
        options = microtask.get("options")
        if options and not microtask.get("multiple") and not microtask.get("ordered"):
            order = in_order(list(options)) or list(options)
            members = {name: options[name] for name in order} if isinstance(options, dict) else None
            microtask |= {"options": members or order, "ordered": True}
    return draft_scheme(spec)
