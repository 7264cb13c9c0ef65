import krippendorff
import numpy as np
import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.quality import assess
from tests.support.crowds import bits, direct, simulated, written
from tests.support.workers import pool


def test_the_skip_rate_leaves_out_those_who_were_not_asked():
    first, second = assess(bits(2), written(bits(2), "1- 1. -.", "0- 01")).microtasks
    assert (first.microtask, first.answers, first.skip_rate) == ("b1", 5, 0.2)
    assert (second.answers, second.skip_rate) == (3, 0.666667)


def test_what_cannot_be_measured_is_none():
    unanimous, unasked = assess(bits(2), written(bits(2), "1. 1.", "1. 1.")).microtasks
    assert unanimous.krippendorff_alpha is None
    assert unasked.skip_rate is unasked.accuracy is unasked.krippendorff_alpha is None


def test_accuracy_tells_a_hard_microtask_from_an_easy_one():
    responses, _ = pool(bits(3), 2000, 7, [[0.95, 0.8, 0.7]] * 20)
    found = [microtask.accuracy for microtask in assess(bits(3), responses).microtasks]
    assert found == pytest.approx([0.95, 0.8, 0.7], abs=0.02)


def test_guesses_where_a_microtask_does_not_apply_do_not_count_against_it():
    microtasks = [{"id": "is c", "yes": ["c"]}, {"id": "which", "yes": ["a"], "no": ["b"]}]
    scheme = parse_scheme({"classes": list("abc"), "microtasks": microtasks})
    which = assess(scheme, pool(scheme, 1000, 7, [0.9] * 20)[0]).microtasks[1]
    assert which.accuracy == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("scheme", [bits(2), direct(6)], ids=["yes or no", "six options"])
@pytest.mark.parametrize("skip", [0, 0.6])
def test_alpha_agrees_with_the_krippendorff_package(scheme, skip):
    responses, _ = simulated(scheme, 80, 5, skip=skip, accuracy=0.8, unasked=0.1)
    for column, found in zip(
        responses.answers.T, assess(scheme, responses).microtasks, strict=True
    ):
        by_worker = np.where(column < 0, np.nan, column).reshape(80, 5).T
        expected = krippendorff.alpha(by_worker, level_of_measurement="nominal")
        assert found.krippendorff_alpha == pytest.approx(expected, abs=1e-6)
