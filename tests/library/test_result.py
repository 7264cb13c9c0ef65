import pickle

import numpy as np
import pytest

import demur

ROWS = [("b", "ann", "dog"), ("b", "bo", "dog"), (1, "ann", "cat"), ("c", "bo", None)]


@pytest.fixture(scope="module")
def result():
    return demur.aggregate(ROWS, method="majority")


def test_columns_follow_the_order_in_which_tasks_appear(result):
    assert result.tasks == ("b", "1", "c")
    assert result.labels == ("dog", "cat", None)
    assert result.statuses == ("decided", "decided", "no_answers")


def test_a_task_is_looked_up_by_its_id(result):
    assert (result[1].label, 1 in result, "d" in result, len(result)) == ("cat", True, False, 3)
    assert result["c"] == demur.Label("c", None, None, "no_answers", None, 1)
    with pytest.raises(KeyError):
        result["d"]


def test_a_confidence_is_its_labels_probability(result):
    assert result.classes == ("cat", "dog")
    assert result.probabilities[[0, 1], [1, 0]].tolist() == result.confidences[:2].tolist()
    np.testing.assert_allclose(result.probabilities.sum(axis=1), 1, atol=1e-5)


def test_frames_hold_the_same_rows(result):
    frame = result.to_pandas().astype(object)
    assert list(frame.where(frame.notna(), None).itertuples(index=False)) == list(result)
    assert result.to_polars().rows() == list(result)


def test_the_scheme_can_be_given_back(result):
    assert list(demur.aggregate(ROWS, result.scheme, "majority")) == list(result)


def test_the_crowd_workers_and_microtasks_are_described(result):
    assert (result.crowd.responses, result.crowd.measured.skip_rate) == (4, 0.25)
    assert sorted(worker.worker for worker in result.workers) == ["ann", "bo"]
    assert len(result.microtasks) == 1


def test_a_result_can_be_sent_to_another_process(result):
    assert list(pickle.loads(pickle.dumps(result))) == list(result)
