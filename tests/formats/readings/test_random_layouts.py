import pytest

from demur.formats.readings import Unclear
from tests.support.files import options_in_offer, read
from tests.support.layouts import fingerprint, is_right, lay_out


# The high seeds are rare layouts that each need a sign of their own.
@pytest.mark.parametrize(
    "seed", [*range(150), 10_040, 10_484, 10_631, 11_745, 21_201, 21_342, 21_718]
)
def test_a_crowd_in_any_shape_is_read_rightly_or_a_stop_offers_it(seed):
    laid = lay_out(seed)
    try:
        readings = [read(laid.files, **laid.options)]
    except Unclear as stop:
        readings = [read(laid.files, **options_in_offer(offer)) for offer in stop.offers]
    assert any(is_right(found, laid) for found in readings)


def test_the_seeds_cover_every_shape():
    assert len({lay_out(seed).shape for seed in range(150)}) == 10


def test_a_changed_answer_or_two_workers_made_one_is_another_crowd():
    votes = lay_out(1).votes
    renamed = [(f"t{task}", f"w{worker}", answer) for task, worker, answer in votes]
    assert fingerprint(renamed) == fingerprint([(t, str(w), a) for t, w, a in votes])
    assert fingerprint([(*renamed[0][:2], "other"), *renamed[1:]]) != fingerprint(renamed)
    assert fingerprint([(t, None, a) for t, _, a in renamed]) != fingerprint(renamed)
