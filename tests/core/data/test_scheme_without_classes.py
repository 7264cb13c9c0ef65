import json
import re

import pytest

from demur.core import limits
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput
from tests.support.parts import POSTS
from tests.support.shared import CHECKOUT

AB = {"id": "x", "options": ["a", "b"]}
TICKS = AB | {"multiple": True}


def test_each_tick_box_is_a_column_and_the_spec_reads_back():
    scheme = parse_scheme(POSTS)
    ids = [column.id for column in scheme.microtasks]
    assert ids == ["spam", "stars", "tags.food", "tags.price", "tags.staff"]
    assert [list(part.columns) for part in scheme.parts.values()] == [[0], [1], [2, 3, 4]]
    assert [one.classes for one in scheme.columns[:2]] == [("no", "yes"), ("1", "2", "3")]
    assert scheme.spec() == {"classes": [], **POSTS}
    assert parse_scheme(scheme.spec()) == scheme


def test_the_manuals_schemes_are_accepted():
    page = (CHECKOUT / "docs/reference/schemes.md").read_text()
    examples = map(json.loads, re.findall(r"```json\n(.*?)```", page, re.S))
    specs = [example for example in examples if "microtasks" in example]
    kinds = [(scheme.per_microtask, scheme.is_rating) for scheme in map(parse_scheme, specs)]
    assert kinds == [(False, False), (False, True), (True, False)]


def test_a_condition_means_the_same_however_it_is_written():
    def scheme(when):
        first = [{"id": "ok"}, {"id": "n", "options": [1, 2, 3]}]
        return parse_scheme({"microtasks": [*first, {"id": "last", "when": when}]})

    plain = scheme({"n": ["1", "2"], "ok": "yes"})
    assert scheme({"ok": [True], "n": [2, 1, 1]}) == plain == parse_scheme(plain.spec())


@pytest.mark.parametrize(
    ("microtasks", "field"),
    [
        ([], "microtasks"),
        (["x"], "microtasks[0]"),
        ([AB, AB], "microtasks"),
        ([TICKS, {"id": "x"}], "microtasks"),
        ([TICKS, {"id": "x.a"}], "microtasks"),
        ([{"id": "x.a"}, TICKS], "microtasks"),
        ([{"id": "x", "yes": ["a"]}], "classes"),
        ([{"id": "x", "options": {"a": ["b"]}}], "classes"),
        ([{"id": "x", "options": ["a"]}], "microtasks[0].options"),
        ([{"id": "x", "multiple": True}], "microtasks[0].multiple"),
        ([AB | {"ordered": "yes"}], "microtasks[0].ordered"),
        ([TICKS | {"ordered": True}], "microtasks[0]"),
        ([TICKS | {"options": ["a|b"]}], "microtasks[0].options"),
        ([AB | {"when": {"x": "a"}}], "microtasks[0].when"),
        *(
            ([first, {"id": "y", "when": when}], "microtasks[1].when")
            for first in (AB, TICKS)
            for when in (
                "x",
                {"x.a": "yes"},
                *({"x": o} for o in ("c", "skip", None, [], [[]], {})),
            )
        ),
    ],
)
def test_a_bad_microtask_is_named(microtasks, field):
    with pytest.raises(InvalidInput) as refusal:
        parse_scheme({"microtasks": microtasks})
    assert refusal.value.field == field


@pytest.mark.parametrize("more", [{"multiple": True}, {"when": {}}])
def test_tick_boxes_and_branches_need_a_scheme_without_classes(more):
    with pytest.raises(InvalidInput, match="without classes"):
        parse_scheme({"classes": ["a", "b"], "microtasks": [AB | more]})


def test_boxes_and_options_are_limited_over_the_whole_scheme():
    boxes = TICKS | {"options": list(range(limits.COLUMNS))}
    choice = AB | {"options": list(range(limits.CLASSES))}
    for full in (boxes, choice):
        parse_scheme({"microtasks": [full]})
        with pytest.raises(InvalidInput, match="Split the project"):
            parse_scheme({"microtasks": [full, {"id": "more"}]})
