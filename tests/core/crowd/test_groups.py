"""Workers who copy each other, in the crowd report."""

from dataclasses import replace

import pytest

from demur.core.crowd.groups import describe_groups, warn_of_groups
from demur.core.crowd.report import describe_crowd
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.settings import FitSettings
from demur.core.methods.bayes import Group
from tests.support.boxes import tags, with_columns, without_classes, written_parts
from tests.support.crowds import bits, crowd_of
from tests.support.workers import pool, with_copies

HONEST, _ = pool(bits(2), 200, 6, [0.65] + [0.85] * 7)


def group(*workers):
    return Group(tuple(workers), 0.99, 1.04)


@pytest.mark.parametrize("method", ["majority", "bayes"])
@pytest.mark.parametrize("has_classes", [True, False])
def test_copies_are_reported_once_with_one_warning_that_has_no_id(method, has_classes):
    scheme, responses = bits(2), with_copies(bits(2), HONEST, 0, count=3)
    if not has_classes:
        scheme = without_classes(tags(2))
        responses = with_columns(scheme, responses)
    crowd = crowd_of(scheme, responses, method)
    [found] = crowd.groups
    assert (found.workers, found.size) == (("copy 0", "copy 1", "copy 2", "w0"), 4)
    assert (found.agreement, found.counts_as) == pytest.approx((1, 1), abs=0.1)
    [warning] = [warning for warning in crowd.warnings if "same answers" in warning]
    assert ("switch the method" in warning) == (method == "majority")
    assert not any(id in " ".join(crowd.warnings) for id in found.workers)


@pytest.mark.parametrize("method", ["majority", "bayes"])
def test_an_honest_crowd_has_no_groups(method):
    assert crowd_of(bits(2), HONEST, method).groups == ()


def test_a_group_that_several_columns_show_is_listed_once():
    scheme = without_classes(tags(3))
    responses = written_parts(scheme, "010 011")
    fit = fit_crowd(scheme, responses, FitSettings("bayes"))
    by_column = [group("a", "b")], [group("x", "y"), group("a", "b", "c")], [group("x", "y")]
    models = [replace(m, groups=g) for m, g in zip(fit.model.models, by_column, strict=True)]
    crowd = describe_crowd(responses, replace(fit, model=replace(fit.model, models=models)))
    assert [found.workers for found in crowd.groups] == [("a", "b", "c"), ("x", "y")]


def test_the_report_stays_small_however_many_copy():
    groups = [group(*map(str, range(5_000)))] + [group(f"a{i}", f"b{i}") for i in range(300)]
    huge, *pairs = describe_groups(groups)
    assert (huge.size, len(huge.workers)) == (5_000, 1_000 - 2 * 49)
    assert [len(pair.workers) for pair in pairs] == [2] * 49
    warning = warn_of_groups(groups, "bayes")
    assert warning.startswith("301 groups")
    assert "(5,000 who count as 1.0; 2 who count as 1.0; 2 who count as 1.0; 298 more)" in warning
