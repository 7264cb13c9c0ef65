import pytest

import demur


def label_with(later, earlier):
    """The later answer, which comes first in the table, is cat."""
    rows = [
        {"task": "t", "worker": "w", "label": label, "at": at}
        for label, at in (("cat", later), ("dog", earlier))
    ]
    result = demur.aggregate(rows, method="majority")
    return result["t"].label, "Columns not read: at" in str(result.input.notes)


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("2026-03-01T10:00Z", "2026-03-01T11:00+02:00"),
        ("3/1/2026 9:00", "2/28/26 10:00:00"),
        ("01.03.2026 09:00", "02.02.2026 10:00"),
        ("2026/03/01 09:00:00", "2026/02/02 10:00:00"),
        ("1 Apr 2026 09:00", "2 Mar 2026 10:00"),
    ],
)
def test_a_column_at_orders_a_workers_repeats(later, earlier):
    assert label_with(later, earlier) == ("cat", False)


def test_times_that_cannot_all_be_read_are_left_unread_with_a_note():
    assert label_with("01/03/2026 09:00", "28/02/2026 10:00") == ("dog", True)
