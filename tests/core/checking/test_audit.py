from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binomtest, hypergeom

from demur.core.checking.audit import Population, Sample, assess_audit
from demur.core.checking.intervals import hypergeometric
from demur.core.data.responses import CANNOT_TELL, UNREVIEWED
from demur.core.errors import InvalidInput

CLASSES = ("a", "b", "c")


def labels(tasks, chance_right, seed=0):
    """Labels with confidences from 0.5 to 1, and true classes."""
    random = np.random.default_rng(seed)
    label, confidence = random.choice(3, tasks, p=[0.6, 0.3, 0.1]), random.uniform(0.5, 1, tasks)
    is_right = random.random(tasks) < chance_right(confidence)
    return label, confidence, np.where(is_right, label, (label + 1) % 3)


def audit(label, confidence, verdict, drawn, max_error=0.1):
    sample = Sample(label[drawn], confidence[drawn], verdict[drawn])
    return assess_audit(CLASSES, Population.of(label, confidence, 3), sample, max_error)


def audits(label, confidence, truth, size, count, max_error=0.1):
    random = np.random.default_rng(1)
    draws = (random.choice(len(label), size, replace=False) for _ in range(count))
    return [audit(label, confidence, truth, drawn, max_error) for drawn in draws]


@pytest.mark.parametrize(("k", "n", "population"), [(0, 20, 50), (83, 100, 807), (30, 30, 200)])
def test_the_interval_holds_every_count_that_neither_tail_rules_out(k, n, population):
    hits = np.arange(population + 1)
    tails = hypergeom.cdf(k, population, hits, n), hypergeom.sf(k - 1, population, hits, n)
    possible = hits[np.minimum(*tails) > 0.025] / population
    assert hypergeometric(k, n, population) == pytest.approx((possible[0], possible[-1]))


def test_among_endless_tasks_the_interval_is_the_binomial_one():
    expected = tuple(binomtest(85, 100).proportion_ci())
    assert hypergeometric(85, 100, 10**7) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("right", [0, 5, 9, 12])
def test_over_all_possible_draws_the_interval_covers_95_in_100(right):
    found = [sum(task < right for task in draw) for draw in combinations(range(12), 6)]
    intervals = {k: hypergeometric(k, 6, 12) for k in set(found)}
    assert np.mean([intervals[k][0] <= right / 12 <= intervals[k][1] for k in found]) >= 0.95


def test_an_audit_of_every_task_gives_the_accuracy_itself():
    label, confidence, truth = labels(40, lambda c: c)
    found = audit(label, confidence, truth, np.arange(40)).accuracy
    assert found.low == found.estimate == found.high == np.mean(label == truth)


def test_cannot_tell_may_be_right_or_wrong_and_widens_the_interval_both_ways():
    label, confidence, _ = labels(10**6, lambda c: c)
    verdict = label.copy()
    verdict[:10], verdict[10:20] = (label[:10] + 1) % 3, CANNOT_TELL
    found = audit(label, confidence, verdict, np.arange(100))
    ends = binomtest(80, 100).proportion_ci().low, binomtest(90, 100).proportion_ci().high
    assert (found.accuracy.low, found.accuracy.high) == pytest.approx(ends, abs=1e-3)
    assert (found.accuracy.estimate, found.cannot_tell) == (pytest.approx(80 / 90), 10)


def test_an_expert_who_can_tell_nothing_proves_nothing():
    label, confidence, _ = labels(500, lambda c: c)
    found = audit(label, confidence, np.full(500, CANNOT_TELL), np.arange(100))
    for share in (found.accuracy, *found.class_shares.values()):
        assert (share.estimate, share.low, share.high) == (None, 0, 1)
    assert found.certified is None


def test_an_open_audit_claims_nothing():
    label, confidence, truth = labels(500, lambda c: 1)
    truth[99] = UNREVIEWED
    found = audit(label, confidence, truth, np.arange(100))
    assert (found.status, found.checked, found.accuracy, found.certified) == (
        "open",
        99,
        None,
        None,
    )


def test_class_shares_are_the_true_ones_and_not_the_labels():
    label, confidence, truth = labels(5000, lambda c: 0.7)
    shares, found = np.bincount(truth) / 5000, audits(label, confidence, truth, 100, 200)
    for name, share in zip(CLASSES, shares, strict=True):
        each = [a.class_shares[name] for a in found]
        assert np.mean([e.low <= share <= e.high for e in each]) >= 0.93
        assert np.mean([e.estimate for e in each]) == pytest.approx(share, abs=0.015)


def test_good_labels_narrow_a_class_share_beyond_the_plain_interval():
    [found] = audits(*labels(5000, lambda c: 0.98), 100, 1)
    share = found.class_shares["a"]
    assert share.high - share.low < 0.7 * np.ptp(binomtest(60, 100).proportion_ci())


def test_labels_just_worse_than_promised_are_seldom_certified_however_sure():
    label, confidence, truth = labels(20_000, lambda c: 0.885)
    assert np.mean([bool(a.certified) for a in audits(label, confidence, truth, 200, 200)]) <= 0.05


def test_the_sure_labels_are_certified_where_the_whole_would_fail():
    label, confidence, truth = labels(5000, lambda c: np.where(c > 0.75, 0.995, 0.6))
    certified = [a.certified for a in audits(label, confidence, truth, 200, 20) if a.certified]
    assert len(certified) >= 17
    for each in certified:
        kept = confidence >= each.min_confidence
        assert each.tasks == kept.sum() >= 1250
    errors = [np.mean((label != truth)[confidence >= c.min_confidence]) for c in certified]
    assert sum(error > 0.1 for error in errors) <= 1


@pytest.mark.parametrize(("size", "certifies"), [(58, False), (59, True)])
def test_five_percent_takes_59_verdicts_without_a_mistake(size, certifies):
    # 0.95 ** 58 is 0.051, and 0.95 ** 59 is 0.048.
    [found] = audits(*labels(10**6, lambda c: 1), size, 1, max_error=0.05)
    assert bool(found.certified) == certifies
    assert (found.advice is None) == certifies


def test_the_advice_names_a_size_and_a_max_error_that_do_certify():
    crowd = labels(10**5, lambda c: 1)
    [found] = audits(*crowd, 30, 1, max_error=0.05)
    # 0.9 ** 30 is 0.042, and 0.91 ** 30 is 0.059.
    assert found.advice.endswith("This one can with a max_error of 0.1.")
    size = int(found.advice.removeprefix("An audit of about ").split()[0])
    assert audits(*crowd, size, 1, max_error=0.05)[0].certified


@pytest.mark.parametrize("max_error", [0, 1, float("nan"), "0.1"])
def test_a_bad_max_error_is_refused(max_error):
    with pytest.raises(InvalidInput, match="above 0 and below 1"):
        audits(*labels(50, lambda c: c), 10, 1, max_error)
