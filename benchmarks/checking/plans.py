"""Plans from a project, on public crowds. The truth plays the expert in the audit, and scores.

The forecast's curve was chosen on the first folder of sets, and `bayes` was developed on both.
"""

from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.accuracy.printing import at_least, at_most, table
from benchmarks.checking.sets import SETS
from demur.core.agreement.measured import measure_crowd
from demur.core.checking.choosing import auditable
from demur.core.data.responses import NO_GOLD, UNREVIEWED, Reviews
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import NO_LABEL, label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.planning import Pilot, PlanRequest, make_plan, plan_project
from demur.core.planning.by_pilot import random_ranks
from tests.support.api import Project, await_jobs, in_process, ok
from tests.support.crowds import real_crowd
from tests.support.imports import imported
from tests.support.shared import shared_path

PILOT, AUDIT, DRAWS = 3, 100, 5
CLEAR_RISE = 0.05
BAYES = FitSettings("bayes")


def against_the_overview(api, name, folder):
    """Through the service: the Overview's figure, and the plan's at the present number."""
    scheme, *_ = real_crowd(name, folder)
    project = Project(api, scheme.spec())
    imported(project, shared_path(f"{folder}/{name}/responses.csv").read_bytes())
    ok(project.get("/progress"))
    await_jobs(api)
    progress = ok(project.get("/progress"))
    present = round(progress["responses"] / progress["tasks"])
    plan = ok(api.post("/v1/plans", json={"project": project.id, "responses": present}))
    return [name, present, progress["expected_accuracy"], plan["accuracy"], plan["ceiling"]]


def audited_pilot(scheme, responses, truth, rng):
    """Three responses a task, with the verdicts of an audit of their labels."""
    cut = responses.rows(random_ranks(responses, rng) < PILOT)
    labels = label_tasks(fit_crowd(scheme, cut, BAYES), cut)
    audited = np.zeros(len(truth), dtype=bool)
    audited[rng.choice(np.flatnonzero(auditable(labels) & (truth != NO_GOLD)), AUDIT, False)] = True
    verdicts = np.where(audited, truth, UNREVIEWED).astype(np.int16)
    return replace(cut, reviews=Reviews(verdicts, audited))


def share_right(labels, truth):
    """Among the labels that the crowd gave, as in the Overview."""
    scored = auditable(labels) & (labels.label != NO_LABEL) & (truth != NO_GOLD)
    return float(np.mean(labels.label[scored] == truth[scored]))


def forecast(scheme, responses, truth, W, seed):
    """The accuracy at three and at W, as planned and as it really is, and the plan's margin."""
    cut = audited_pilot(scheme, responses, truth, np.random.default_rng(seed))
    fit = fit_crowd(scheme, cut, BAYES)
    labels = label_tasks(fit, cut)
    overview = float(labels.confidence[auditable(labels)].mean())
    plan = plan_project(PlanRequest(m=0, mu=0, responses=W), Pilot(fit, cut, overview, AUDIT))
    whole = replace(responses, reviews=cut.reviews)
    at_full = share_right(label_tasks(fit_crowd(scheme, whole, BAYES), whole), truth)
    return overview, plan.accuracy, share_right(labels, truth), at_full, plan.error


def from_rates(scheme, responses, W):
    """The what-if plan, for independent workers with the rates of three responses a task."""
    cut = responses.rows(random_ranks(responses, np.random.default_rng(0)) < PILOT)
    crowd = measure_crowd(scheme, cut)
    rates = {"m": crowd.skip_rate, "mu": crowd.accuracy}
    return make_plan(PlanRequest(scheme=scheme, **rates, method="majority", responses=W)).accuracy


def report_present():
    with TemporaryDirectory() as home, in_process(f"sqlite:///{home}/demur.db") as api:
        rows = [against_the_overview(api, name, folder) for folder in SETS for name in SETS[folder]]
    header = ["set", "responses a task", "Overview", "plan", "levels off at"]
    table("Plans at the present number of responses, without an audit", header, rows)
    return at_most("Largest gap", max(abs(row[2] - row[3]) for row in rows), 0.03)


def report_forecasts():
    rows, misses, covered = [], {folder: [] for folder in SETS}, []
    for folder, names in SETS.items():
        for name in names:
            scheme, responses, truth = real_crowd(name, folder)
            W = round(len(responses) / responses.task_count)
            draws = [forecast(scheme, responses, truth, W, seed) for seed in range(DRAWS)]
            start, planned, real_start, real, margin = np.array(draws).T
            guesses = (planned, start, from_rates(scheme, responses, W))
            misses[folder].append(miss := [np.abs(guess - real).mean() for guess in guesses])
            covered += (np.abs(planned - real) <= margin).tolist()
            rises = (planned - start).mean(), (real - real_start).mean()
            rows.append([name, W, planned.mean(), real.mean(), *rises, *miss])

    methods = ["miss", "miss of no change", "miss from rates"]
    header = ["set", "responses a task", "planned", "real", "planned rise", "real rise", *methods]
    table(f"From {PILOT} responses and an audit of {AUDIT}: means of {DRAWS} draws", header, rows)
    misses["both"] = [miss for folder in SETS for miss in misses[folder]]
    medians = [[folder, *np.median(each, axis=0)] for folder, each in misses.items()]
    table("Medians over the sets", ["folder", *methods], medians)

    foreseen = {row[0]: row[4] / row[5] for row in rows if row[5] >= CLEAR_RISE}
    print(f"- The plan's `error` covers the real accuracy in {np.mean(covered):.0%} of draws.")
    return (
        at_most("Median miss", medians[-1][1], 0.05)
        & at_least("Share of entailment's rise that is foreseen", foreseen["entailment"], 0.5)
        & at_least(
            f"Median share foreseen, of {len(foreseen)} rises of {CLEAR_RISE} or more",
            np.median(list(foreseen.values())),
            0.5,
        )
    )


def main() -> bool:
    return bool(report_present() & report_forecasts())
