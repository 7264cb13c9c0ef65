import numpy as np
import pytest

from demur.core.data.scheme_change import as_reread, compare, new_names, renamed
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import Conflict, InvalidInput

SPAM = {"id": "spam"}
STARS = {"id": "stars", "options": ["1", "3"], "when": {"spam": "no"}}
TAGS = {"id": "tags", "options": ["food", "staff"], "multiple": True}


def parts(*microtasks):
    return parse_scheme({"microtasks": list(microtasks)})


def pets(*microtasks, classes=("cat", "dog")):
    return parse_scheme({"classes": classes, "microtasks": list(microtasks)})


BARKS = {"id": "barks", "yes": ["dog"]}
LABEL = {"id": "label", "options": ["cat", "dog"]}


def test_answers_follow_their_names_and_what_is_new_was_not_asked():
    new = parts(
        {"id": "rude"},
        SPAM | {"options": ["yes", "maybe", "no"]},
        TAGS | {"options": ["food", "price", "staff"]},
        STARS | {"options": ["1", "2", "3"], "ordered": True, "when": {"spam": ["no", "maybe"]}},
    )
    recoded = compare(parts(SPAM, STARS, TAGS), new).apply(
        np.array([[0, 1, 1, 0], [1, -2, -1, -1]])
    )
    assert recoded.tolist() == [[-2, 2, 1, -2, 0, 2], [-2, 0, -1, -2, -1, -2]]
    assert as_reread(new, recoded).tolist() == [[-2, 2, 1, 0, 0, 2], [-2, 0, -1, -1, -1, -2]]


def test_an_option_at_the_end_needs_no_rewriting_and_a_microtask_does():
    old = parts(SPAM, STARS)
    assert compare(old, parts(SPAM, STARS | {"options": ["1", "3", "5"]})).changes_nothing
    assert not compare(old, parts(SPAM, STARS, TAGS)).changes_nothing


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (parts(SPAM, TAGS), parts(SPAM), '"tags" is missing'),
        (parts(TAGS), parts(TAGS | {"options": ["food"]}), "lacks staff"),
        (parts(TAGS), parts(TAGS | {"multiple": False}), '"multiple"'),
        (parts(SPAM, STARS), parts(SPAM, STARS | {"when": None}), '"when"'),
        (parts(SPAM, STARS), parts(SPAM, STARS | {"when": {"spam": ["no", "yes"]}}), '"when"'),
        (parts(TAGS), parts(SPAM, TAGS | {"when": {"spam": "no"}}), '"when"'),
        (parts(LABEL), pets(LABEL), "no classes"),
        (pets(LABEL), parts(LABEL), "with classes"),
        (pets(BARKS), pets(BARKS, classes=["cow", "dog"]), "lacks cat"),
        (pets(BARKS), pets(BARKS | {"yes": ["cat"]}), '"cat" from "no" to "yes"'),
        (pets(LABEL, BARKS), pets(LABEL, BARKS | {"no": []}), '"cat" from "no" to no answer'),
    ],
)
def test_a_change_of_meaning_is_refused_by_its_cause(old, new, cause):
    with pytest.raises(Conflict, match=cause):
        compare(old, new)


def test_only_a_direct_questions_options_follow_a_rename():
    old = pets(LABEL, BARKS)
    swapped = pets(
        LABEL | {"options": ["dog", "cat"]}, BARKS | {"yes": ["cat"]}, classes=["dog", "cat"]
    )
    assert renamed(old, new_names(old, {"cat": "dog", "dog": "cat"})) == swapped
    yes_no = pets({"id": "q", "yes": ["yes"]}, classes=["no", "yes"])
    assert renamed(yes_no, new_names(yes_no, {"no": "x"})).microtasks == yes_no.microtasks


@pytest.mark.parametrize(
    ("rename", "error"),
    [
        (["cat"], InvalidInput),
        ({"cow": "x"}, InvalidInput),
        ({"cat": ""}, InvalidInput),
        ({"cat": "dog"}, Conflict),
        ({"cat": "x", "dog": "x"}, Conflict),
    ],
)
def test_a_bad_rename_is_refused(rename, error):
    with pytest.raises(error, match="rename"):
        new_names(pets(LABEL), rename)
