"""Fitting, labelling and naming under a scheme without classes."""

from dataclasses import replace

import numpy as np
import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting import labels as status
from demur.core.fitting.fit import fit_crowd, restore_fit
from demur.core.fitting.labels import STATUSES, label_tasks, summarise
from demur.core.fitting.naming import extra_columns, extra_header, label_texts, parts_json
from demur.core.fitting.registry import METHODS
from demur.core.fitting.settings import FitSettings
from demur.core.fitting.sheet import Sheet, sheets_of
from tests.support.parts import GOOD, GOOD_TEXT, POSTS, SPAM, SPAM_TEXT, answered

SCHEME = parse_scheme(POSTS)
CROWD = answered(
    [GOOD, GOOD, GOOD | {"stars": "2", "tags": ["food"]}],
    [SPAM, SPAM, GOOD],
    [{"spam": "no"}, {"spam": "no", "tags": None}],
    [{"spam": None}],
    [],
)


def fitted(responses=CROWD, method="majority"):
    return fit_crowd(SCHEME, responses, FitSettings(method))


def test_each_part_is_the_vote_on_it_and_nothing_is_invented():
    labels = label_tasks(fitted(), CROWD)
    assert label_texts(SCHEME, labels, slice(None)) == [GOOD_TEXT, SPAM_TEXT, "spam=no", None, None]
    assert [STATUSES[s] for s in labels.status] == [
        *["decided"] * 2,
        "partial",
        *["no_answers"] * 2,
    ]
    assert labels.responses.tolist() == [3, 3, 2, 1, 0]


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_labels_the_same_once_stored_and_a_task_at_a_time(method, monkeypatch):
    fit = fitted(method=method)
    whole = label_tasks(fit, CROWD).arrays()
    monkeypatch.setattr(status, "_CELLS_PER_PART", 1)
    restored = restore_fit(SCHEME, fit.settings, fit.to_bytes())
    np.testing.assert_equal(label_tasks(restored, CROWD).arrays(), whole)
    np.testing.assert_equal(label_tasks(fitted(answered([]), method), answered([])).label, [-1])


def test_a_stored_sheet_keeps_its_parts():
    [sheet] = sheets_of(fitted(), CROWD)
    np.testing.assert_equal(
        Sheet.from_bytes(sheet.to_bytes()).labels.arrays(), sheet.labels.arrays()
    )


def test_an_answer_left_behind_a_branch_has_no_weight():
    responses = answered([GOOD, GOOD, GOOD | {"stars": "1"}])
    answers = responses.answers.copy()
    answers[2, 0] = 1
    changed = replace(responses, answers=answers)
    assert fitted(changed).model.weigh(changed)[:, :2].tolist() == [[1, 1], [1, 1], [1, 0]]


@pytest.mark.parametrize(
    ("statuses", "confidences", "joint", "confidence"),
    [
        (("DECIDED", "DECIDED"), (0.9, 0.5), "DECIDED", 0.45),
        (("DECIDED", "TIE"), (0.9, 0.5), "TIE", 0.45),
        (("DECIDED", "RULED_OUT"), (0.9, np.nan), "DECIDED", 0.9),
        (("TIE", "NO_ANSWERS"), (0.5, np.nan), "PARTIAL", 0.5),
        (("GOLD", "NO_ANSWERS"), (1, np.nan), "PARTIAL", 0.999999),
        (("GOLD", "DECIDED"), (1, 0.8), "DECIDED", 0.8),
        (("GOLD", "RULED_OUT"), (1, np.nan), "GOLD", 1),
        (("GOLD", "REVIEWED"), (1, 1), "REVIEWED", 1),
        (("NO_ANSWERS", "RULED_OUT"), (np.nan, np.nan), "NO_ANSWERS", np.nan),
        (("RULED_OUT", "RULED_OUT"), (np.nan, np.nan), "RULED_OUT", np.nan),
    ],
)
def test_columns_together(statuses, confidences, joint, confidence):
    codes = np.array([[getattr(status, name) for name in statuses]])
    found = summarise(codes, np.array([confidences], dtype=float))
    np.testing.assert_equal(found, ([getattr(status, joint)], [confidence]))


def test_known_parts_are_named_as_json_and_as_columns():
    known = answered([], [], [], gold=[GOOD, SPAM, {"tags": ["staff"]}])
    labels, rows = label_tasks(fitted(known), known), np.array([1, 0, 2])
    sure, nothing = {"confidence": 1, "status": "gold"}, {"label": None, "confidence": None}
    spam, good, some = parts_json(SCHEME, labels.columns, rows)
    assert spam == {
        "spam": {"label": "yes", **sure},
        "stars": {**nothing, "status": "not_applicable", "mean": None},
        "tags": {"label": [], **sure},
    }
    assert good["stars"] == {"label": "3", **sure, "mean": 3}
    assert some["spam"] == {**nothing, "status": "no_answers"}
    assert dict(zip(extra_header(SCHEME), extra_columns(SCHEME, labels, rows), strict=True)) == {
        "label.spam": ["yes", "no", None],
        "confidence.spam": [1, 1, None],
        "label.stars": [None, "3", None],
        "confidence.stars": [None, 1, None],
        "mean.stars": [None, 3, None],
        "label.tags": ["", "food|price", "staff"],
        "confidence.tags": [1, 1, 1],
        "label.tags.food": ["no", "yes", "no"],
        "label.tags.price": ["no", "yes", "no"],
        "label.tags.staff": ["no", "no", "yes"],
    }


def test_no_rows_have_no_names():
    labels, none = label_tasks(fitted(), CROWD), np.arange(0)
    assert label_texts(SCHEME, labels, none) == parts_json(SCHEME, labels.columns, none) == []
    assert extra_columns(SCHEME, labels, none) == [[]] * 10
