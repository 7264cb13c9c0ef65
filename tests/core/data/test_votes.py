import numpy as np

from demur.core.data.votes import tally_votes
from tests.support.crowds import bits, written


def test_tallies_count_options_and_skips_and_ignore_what_was_not_asked():
    responses = written(bits(2), "10 1- 0.", "", "-1")
    weights = np.array([[4.0, 4], [2, 0], [1.5, 0], [0, 3]])
    first, second = tally_votes(bits(2), responses, weights)
    assert first.counts.tolist() == [[1, 2], [0, 0], [0, 0]]
    assert first.weights.tolist() == [[1.5, 6], [0, 0], [0, 0]]
    assert first.skips.tolist() == [0, 0, 1]
    assert second.weights.tolist() == [[4, 0], [0, 0], [0, 3]]
    assert second.skips.tolist() == [1, 0, 0]
