import pytest

from demur.core.fitting.labels import NO_ANSWERS
from tests.support.crowds import crowd_of, labels_of, real_crowd, share_right

# The share of tasks that another implementation of majority vote gets right.
MAJORITY = {
    "birds": 0.759,
    "dogs": 0.822,
    "entailment": 0.897,
    "entities": 0.830,
    "faces": 0.637,
    "fingerprint-triples": 0.823,
    "fingerprints-2011": 0.729,
    "fingerprints-2025": 0.915,
    "music": 0.704,
    "news": 0.900,
    "products": 0.897,
    "reviews": 0.886,
    "screening": 0.46,
    "weather": 0.853,
    "web": 0.731,
}


def test_fingerprint_triples_gives_the_reference_estimates_and_keeps_up_with_majority():
    scheme, responses, truth = real_crowd("fingerprint-triples")
    crowd = crowd_of(scheme, responses)
    assert crowd.lengths == (490, 2654, 5364, 5094)
    assert (crowd.m, crowd.alpha) == pytest.approx((0.336, 0.116), abs=5e-4)
    assert crowd.strategy == "oblivious"
    majority = share_right(labels_of(scheme, responses, "majority"), truth)
    assert share_right(labels_of(scheme, responses), truth) >= majority - 0.01


@pytest.mark.parametrize("name", MAJORITY)
def test_adaptive_scores_as_a_peers_majority_vote_does_on_real_crowds(name):
    scheme, responses, truth = real_crowd(name)
    labels = labels_of(scheme, responses)
    # The peer guesses where nobody answered, and splits the credit for a tie.
    guessed = (labels.status[truth >= 0] == NO_ANSWERS).mean() / len(scheme.classes)
    assert share_right(labels, truth) + guessed == pytest.approx(MAJORITY[name], abs=0.03)
    assert crowd_of(scheme, responses).converged
