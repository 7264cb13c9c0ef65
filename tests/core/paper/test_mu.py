import pytest

from demur.core.paper.mu import pooled_mu
from tests.support.crowds import bits, direct, papers_crowd, written


def mu(scheme, *tasks, gold=None, mu_from="auto", keeps_full=False):
    return pooled_mu(scheme, written(scheme, *tasks, gold=gold), mu_from, keeps_full)[0]


def test_each_response_counts_once_whatever_its_length_and_a_tie_earns_half():
    assert mu(bits(3), "11- 10- 0-- ---") == pytest.approx((0.75 + 0.75 + 0) / 3)


def test_a_three_way_tie_earns_a_third():
    assert mu(direct(3), "0 1 2") == pytest.approx(1 / 3)


def test_full_length_responses_are_left_out_unless_kept():
    assert mu(bits(2), "1- 1- 00 00 00") == 1
    assert mu(bits(2), "1- 1- 00 00 00", keeps_full=True) == pytest.approx(3 / 5)


def test_full_length_responses_return_when_the_shorter_ones_only_meet_themselves():
    assert mu(bits(2), "1- 00 00") == pytest.approx(2 / 3)


def test_gold_is_the_reference_unless_majority_is_asked_for():
    assert mu(bits(2), "1- 1- 1- 0-", gold=[0]) == 0.25
    assert mu(bits(2), "1- 1- 1- 0-", gold=[0], mu_from="majority") == 0.75


def test_gold_without_answers_leaves_majority_as_the_reference():
    assert mu(bits(2), "1- 1- 1- 0-", "--", gold=[-1, 0], mu_from="gold") == 0.75


def test_mu_is_unknown_when_no_answers_meet():
    assert mu(bits(2), "10", "1- -0") is None


@pytest.mark.parametrize(("alpha", "expected"), [(0, 0.77), (0.75, 0.85)])
def test_counting_a_responses_own_vote_lifts_mu_above_the_true_three_quarters(alpha, expected):
    found, _ = pooled_mu(bits(3), papers_crowd(alpha)[0], "majority", keeps_full=False)
    assert found == pytest.approx(expected, abs=0.01)
