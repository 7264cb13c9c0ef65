"""The one-page report of an audit."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from demur.core.checking.audit import Audit, Estimate
from demur.core.checking.certificate import Threshold
from demur.core.errors import Conflict
from demur.formats.output.audit_report import Draw, audit_report
from tests.support.pages import words

SHARES = {"cat": Estimate(0.4, 0.3, 0.5), "dog": Estimate(0.6, 0.5, 0.7)}
OPEN = Audit("open", 100, 7, 0, 5000, 0.1)
DONE = Audit("done", 100, 100, 2, 5000, 0.1, Estimate(0.9, 0.82389, 0.95011), SHARES, advice="Hm.")
DRAW = Draw(3, 17, datetime(2026, 3, 9, tzinfo=UTC))


def test_the_interval_is_rounded_outwards():
    text = words(audit_report(DONE, "pets", "bayes"))
    assert "With 95% confidence, 82.3% to 95.1% of the 5,000 audited labels are right." in text
    assert "could not tell the class of 2 of the 100 tasks" in text
    assert "dog 60% 50% to 70% cat 40% 30% to 50%" in text


@pytest.mark.parametrize(
    ("target", "where"), [(0.8, "lies at or above"), (0.9, "spans"), (0.96, "lies below")]
)
def test_it_says_where_the_interval_lies_against_the_target(target, where):
    text = words(audit_report(DONE, "pets", "bayes", target))
    assert f"The interval {where} the target of {target:.0%}" in text


def test_it_gives_the_certified_labels_or_what_could_certify_some():
    certified = replace(DONE, certified=Threshold(0.9731, 3500), advice=None)
    text = words(audit_report(certified, "pets", "bayes"))
    assert "3,500 labels are certified: those with a confidence of 0.9731 or more" in text
    assert "certified as at most 10% wrong. Hm." in words(audit_report(DONE, "pets", "bayes"))


def test_it_vouches_only_for_a_draw_that_the_service_made():
    handed_in = words(audit_report(DONE, "pets", "bayes"))
    drawn = words(audit_report(DONE, "pets", "bayes", draw=DRAW))
    assert ["Demur cannot check this" in text for text in (handed_in, drawn)] == [True, False]
    assert "Audit 3, drawn on 9 March 2026 from run 17" in drawn


def test_it_lists_the_other_audits_and_says_when_the_labels_have_moved_on():
    draw = DRAW._replace(others=[(1, DONE), (2, OPEN)], out_of_date=True)
    text = words(audit_report(DONE, "pets", "bayes", draw=draw))
    assert "audit 1 found 82.3% to 95.1% (100 of 100 verdicts); audit 2 is open (7 of 100" in text
    assert "labels have changed much since" in text


def test_names_stay_text_and_many_classes_are_cut_to_the_commonest():
    shares = {f"<script>{n}": Estimate(n / 1000, 0, 1) for n in range(40)}
    page = audit_report(replace(DONE, class_shares=shares), "</title><script>", "bayes")
    assert "<script" not in page
    assert ["<script>30 " in words(page), "<script>29 " in words(page)] == [True, False]
    assert "the 10 commonest of 40 classes" in words(page)


def test_an_open_audit_has_no_report():
    with pytest.raises(Conflict, match="7 of its 100 tasks have a verdict"):
        audit_report(OPEN, "pets", "bayes")
