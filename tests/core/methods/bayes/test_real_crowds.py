"""The accuracy benchmark's targets on public crowds. crowd-kit's figures are in its output."""

from functools import cache

import numpy as np
import pytest

from tests.support.crowds import calibration_error, labels_of, real_crowd, share_right

WITHOUT_SKIPS = "weather music reviews entities products faces birds dogs entailment web"
WITH_SKIPS = "screening fingerprints-2011 fingerprints-2025 fingerprint-triples news"


@cache
def scores(name, method="bayes"):
    scheme, responses, truth = real_crowd(name)
    labels = labels_of(scheme, responses, method)
    return share_right(labels, truth), calibration_error(labels, truth)


def test_ten_sets_are_labelled_better_than_by_dawid_skene_with_honest_confidence():
    accuracy, error = np.mean([scores(name) for name in WITHOUT_SKIPS.split()], axis=0)
    assert accuracy >= 0.845
    assert error <= 0.07


@pytest.mark.parametrize("name", WITH_SKIPS.split())
def test_sets_with_skips_keep_up_with_majority(name):
    assert scores(name)[0] >= scores(name, "majority")[0] - 0.02
