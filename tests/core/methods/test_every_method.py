"""The edge cases that every method must pass."""

import json
import subprocess
import sys
import tracemalloc
from dataclasses import asdict, replace

import numpy as np
import pytest

from demur.core.crowd.report import describe_crowd
from demur.core.data.responses import Responses
from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting.fit import fit_crowd, restore_fit
from demur.core.fitting.labels import GOLD, NO_ANSWERS, NO_LABEL, TIE, label_tasks
from demur.core.fitting.registry import METHODS
from demur.core.fitting.settings import FitSettings
from tests.support.crowds import (
    bits,
    crowd_of,
    direct,
    labels_of,
    papers_crowd,
    share_right,
    simulated,
    written,
)

every_method = pytest.mark.parametrize("method", METHODS)
both_scopes = pytest.mark.parametrize("scope", ["project", "task"])


def assert_same(labels, others, tasks=slice(None)):
    for name, array in labels.arrays().items():
        np.testing.assert_array_equal(array[tasks], others.arrays()[name], name)


def shuffled(responses):
    """The same crowd with rows, tasks and workers in another order, and the order of tasks."""
    random = np.random.default_rng(1)
    rows, tasks = random.permutation(len(responses)), random.permutation(responses.task_count)
    return Responses(
        task=np.argsort(tasks)[responses.task[rows]],
        worker=random.permutation(len(responses.worker_ids))[responses.worker[rows]],
        answers=responses.answers[rows],
        gold=responses.gold[tasks],
        task_ids=[responses.task_ids[task] for task in tasks],
        worker_ids=[f"renamed {worker}" for worker in responses.worker_ids],
    ), tasks


@every_method
@both_scopes
@pytest.mark.parametrize(
    "tasks",
    [[], [""], ["--"], [".."], ["10"], ["1-", "-0"], ["10 01"], ["-- -- 11", ""], ["11 " * 50]],
    ids=lambda tasks: str(tasks)[:20],
)
def test_next_to_no_data_gives_finite_figures_inside_their_intervals(method, scope, tasks):
    responses = written(bits(2), *tasks)
    fit = fit_crowd(bits(2), responses, FitSettings(method, scope))
    labels, crowd = label_tasks(fit, responses), describe_crowd(responses, fit)
    confidence = labels.confidence[labels.label != NO_LABEL]
    assert ((confidence > 0) & (confidence < 1)).all()
    assert np.isfinite(fit.model.weigh(responses)).all()

    figures = json.loads(json.dumps(asdict(crowd), allow_nan=False))
    for name, interval in figures["intervals"].items():
        value = (figures | figures["measured"])[name]
        if value is None:
            assert interval is None
            assert crowd.notes or not len(responses)
        else:
            assert 0 <= interval[0] <= value <= interval[1] <= 1


@every_method
def test_a_task_without_a_definitive_answer_has_no_label(method):
    labels = labels_of(bits(2), written(bits(2), "-- .-", "", "10 10"), method)
    assert labels.label.tolist() == [NO_LABEL, NO_LABEL, 2]
    assert labels.status[:2].tolist() == [NO_ANSWERS] * 2
    assert labels.responses.tolist() == [2, 0, 2]
    assert np.isnan(labels.confidence[:2]).all()


@every_method
def test_gold_stands_whatever_the_crowd_says(method):
    labels = labels_of(bits(2), written(bits(2), "11 11 11", "", gold=[0, 1]), method)
    assert labels.label.tolist() == [0, 1]
    assert labels.status.tolist() == [GOLD] * 2
    assert labels.confidence.tolist() == [1, 1]


@every_method
def test_an_even_split_is_a_tie_whichever_answer_came_first(method):
    first, second = (labels_of(direct(2), written(direct(2), t), method) for t in ("0 1", "1 0"))
    assert first.status[0] == TIE
    assert first.confidence[0] == pytest.approx(0.5)
    assert_same(first, second)


@every_method
@pytest.mark.parametrize(("tasks", "scope"), [(5, "project"), (200, "task"), (5000, "project")])
def test_results_do_not_depend_on_order_or_on_workers_names(method, tasks, scope):
    responses, truth = papers_crowd(0.5, tasks, per_task=8)
    responses.gold[1::50] = truth[1::50]
    other, order = shuffled(responses)
    fit, other_fit = (fit_crowd(bits(3), r, FitSettings(method, scope)) for r in (responses, other))
    assert_same(label_tasks(fit, responses), label_tasks(other_fit, other), order)
    assert describe_crowd(responses, fit) == describe_crowd(other, other_fit)


def test_estimates_and_intervals_do_not_depend_on_the_names_of_tasks():
    responses, _ = papers_crowd(0.5, 5000, per_task=8)
    renamed = replace(responses, task_ids=[f"{task}!" for task in responses.task_ids])
    first, second = (replace(crowd_of(bits(3), r), warnings=()) for r in (responses, renamed))
    assert first == second


@every_method
@both_scopes
def test_a_restored_fit_labels_one_task_as_the_fit_labels_them_all(method, scope):
    responses, _ = papers_crowd(0.5, tasks=30)
    fit = fit_crowd(bits(3), responses, FitSettings(method, scope))
    restored = restore_fit(bits(3), fit.settings, fit.to_bytes())
    labels = label_tasks(fit, responses)
    for t, task in enumerate(responses.in_parts(1)):
        assert_same(labels, label_tasks(restored, task), [t])


@every_method
def test_a_fit_of_nothing_labels_responses_that_arrive_later(method):
    fit = fit_crowd(bits(2), written(bits(2)), FitSettings(method))
    assert label_tasks(fit, written(bits(2), "10 1- 10", "01")).label.tolist() == [2, 1]


def sixty_four_microtasks():
    yes = np.random.default_rng(0).random((64, 4)) < 0.5
    classes = np.array(list("abcd"))
    microtasks = [{"id": i, "yes": classes[row].tolist()} for i, row in enumerate(yes)]
    return parse_scheme({"classes": list("abcd"), "microtasks": microtasks})


@pytest.fixture(scope="module", params=["4,096 words", "4,096 options", "64 microtasks"])
def large_scheme(request):
    if request.param == "64 microtasks":
        return sixty_four_microtasks()
    return bits(12) if request.param == "4,096 words" else direct(4096)


@every_method
def test_the_largest_schemes_are_labelled(method, large_scheme):
    responses, truth = simulated(large_scheme, 10, 7, skip=0.1, accuracy=0.97)
    fit = fit_crowd(large_scheme, responses, FitSettings(method))
    assert share_right(label_tasks(fit, responses), truth) >= 0.9
    assert describe_crowd(responses, fit).measured.accuracy == pytest.approx(0.97, abs=0.06)


@every_method
def test_memory_does_not_grow_as_the_cube_of_the_options(method):
    responses, _ = simulated(direct(300), 10, 3, skip=0.1, accuracy=0.9)
    tracemalloc.start()
    try:
        labels_of(direct(300), responses, method)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 4 * 300**3


@every_method
@pytest.mark.parametrize("skip", [0.001, 0.98])
def test_many_microtasks_with_skipping_near_its_ends_give_no_nan(method, skip):
    scheme = sixty_four_microtasks()
    responses, _ = simulated(scheme, 10, 8, skip=skip, accuracy=0.55, greedy=0.3)
    assert np.isfinite(labels_of(scheme, responses, method).confidence).all()
    assert 0 <= crowd_of(scheme, responses, method).threshold <= 1


def test_the_voting_methods_do_not_load_scipy():
    modules = "demur.core.methods.majority, demur.core.methods.adaptive, demur.core.crowd.report"
    code = f"import sys, {modules}; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
