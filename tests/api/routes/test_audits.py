import csv
import io
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

import pytest
from scipy.stats import hypergeom

from demur.api.app import ROUTES
from demur.service.auth.access import ENVIRONMENT_KEY, open_project
from demur.service.checking import queue as leasing
from demur.service.fits import refits
from tests.support.api import Project, in_process, ok, problem, response
from tests.support.checking import (
    CLASSES,
    agree_on,
    done_audit,
    flawless_project,
    noisy_project,
    other_than,
    queue,
    review,
    start_audit,
    truth,
)


def read(project, audit, **params):
    return ok(project.get(f"/audits/{audit['id']}", **params))


def exact_interval(right, size, population):
    possible = [
        hits / population
        for hits in range(population + 1)
        if min(
            hypergeom.cdf(right, population, hits, size),
            hypergeom.sf(right - 1, population, hits, size),
        )
        > 0.025
    ]
    return pytest.approx([min(possible), max(possible)], abs=1e-6)


def test_an_audit_claims_nothing_until_every_task_has_a_verdict(api):
    project = flawless_project(api, tasks=50)
    reply = project.post("/audits", {"size": 20})
    audit = ok(reply, 201)
    assert ok(api.get(reply.headers["Location"])) == audit
    first, *rest = audit["tasks"]
    review(project, {task: truth(task) for task in rest})
    found = read(project, audit)
    assert (found["status"], found["checked"], found["accuracy"]) == ("open", 19, None)
    assert f"Audit {audit['id']} " in problem(project.post("/audits", {"size": 1}), 409)["detail"]
    problem(project.get(f"/audits/{audit['id']}/labels"), 409)

    review(project, {first: other_than(truth(first))})
    found = read(project, audit)
    assert (found["status"], found["drawn_from"], found["method"]) == ("done", 50, "adaptive")
    estimate, *interval = found["accuracy"].values()
    assert (estimate, interval) == (0.95, exact_interval(19, 20, 50))
    assert list(found["class_shares"]) == CLASSES

    ok(project.delete(f"/reviews/{first}"))
    assert read(project, audit)["status"] == "open"
    review(project, {first: truth(first)})
    assert read(project, audit)["accuracy"]["estimate"] == 1
    second = start_audit(project, 1)
    assert [each["id"] for each in project.all("/audits", limit=1)] == [second["id"], audit["id"]]


def test_it_draws_only_from_the_crowds_own_labels(api):
    project = flawless_project(api, tasks=6)
    project.send(response("skipped", "a", None, None))
    ok(project.post("/tasks", [{"id": "unseen"}, {"id": "t0", "gold": "k"}]))
    review(project, {"t1": "kh", "t2": None})
    for size in (0, 5, 10_001, "4", None):
        assert problem(project.post("/audits", {"size": size}), 422)["field"] == "size"
    assert (project.all("/audits"), project.all("/runs")) == ([], [])
    audit = start_audit(project, 4)
    assert sorted(audit["tasks"]) == ["t2", "t3", "t4", "t5"]
    assert (audit["checked"], audit["cannot_tell"]) == (1, 1)
    assert queue(project) == ["skipped"]


def test_an_audit_that_is_not_there_or_a_bad_max_error_is_refused(api):
    project, other = flawless_project(api, tasks=2), Project(api)
    audit = start_audit(project, 1)["id"]
    for path in (f"/audits/{audit}", f"/audits/{audit}/labels", "/audits/x"):
        problem(other.get(path), 404)
    for max_error in (0, 1, "nan"):
        problem(project.get(f"/audits/{audit}", max_error=max_error), 422)
    assert "Collect some" in problem(other.post("/audits", {"size": 1}), 422)["detail"]


@pytest.mark.usefixtures("patient_runs")
def test_its_run_is_kept_for_good_and_takes_no_other_runs_place(database_url):
    with in_process(database_url, runs_kept=1) as api:
        project = flawless_project(api, tasks=4)
        first = done_audit(project, 1, wrong=1)
        project.run()
        newest, second = project.run()["id"], done_audit(project, 1)
        assert [run["id"] for run in project.all("/runs")] == [second["run"], newest, first["run"]]
        problem(project.delete(f"/runs/{first['run']}"), 409)
        [kept] = project.all(f"/runs/{first['run']}/labels", task=first["tasks"][0])
        assert (kept["label"], kept["status"]) == (truth(kept["task"]), "decided")

        for worker in "abc":
            ok(project.delete(f"/workers/{worker}"))
        shares = read(project, first)["class_shares"]
        problem(project.patch("", {"classes": ["k", "g"], "microtasks": None}), 409)
        ok(project.patch("", {"classes": CLASSES[::-1]}))
        assert read(project, first)["class_shares"] == shares
        ok(project.delete(), 204)


def test_deleting_a_task_neither_flatters_an_audit_nor_blocks_it(api):
    project = flawless_project(api, tasks=10)
    audit = start_audit(project, 3)
    wrong, right, unchecked = audit["tasks"]
    review(project, {wrong: other_than(truth(wrong)), right: truth(right)})
    for task in (wrong, unchecked):
        ok(project.delete(f"/tasks/{task}"))
    found = read(project, audit)
    assert (found["status"], found["cannot_tell"], found["accuracy"]["estimate"]) == (
        "done",
        1,
        0.5,
    )
    agree_on(project, [wrong])
    review(project, {wrong: truth(wrong)})
    assert read(project, audit) == found


def test_what_lands_during_the_fit_counts_as_if_it_came_just_after(api, monkeypatch):
    project, estimate = flawless_project(api, tasks=4), refits.estimate

    def slow(*arguments):
        found = estimate(*arguments)
        review(project, {"t0": "gh"})
        ok(project.post("/tasks", {"id": "t1", "gold": "kh"}))
        ok(project.delete("/tasks/t2"))
        return found

    with monkeypatch.context() as patch:
        patch.setattr(refits, "estimate", slow)
        audit = start_audit(project, 4)
    assert (audit["checked"], audit["cannot_tell"]) == (2, 1)
    review(project, {"t1": "kh", "t3": "gh"})
    assert read(project, audit)["accuracy"]["estimate"] == pytest.approx(2 / 3, abs=1e-6)
    assert [row["status"] for row in project.all("/labels")] == ["reviewed", "gold", "reviewed"]


def test_of_racing_audits_only_one_is_drawn(api):
    project = flawless_project(api, tasks=20)
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: project.post("/audits", {"size": 5}), range(4)))
    assert sorted(reply.status_code for reply in replies) == [201, 409, 409, 409]
    assert len(project.all("/runs")) == 1


def test_its_tasks_are_leased_in_the_order_drawn(api):
    project, runtime = flawless_project(api, tasks=6), api.app.state.runtime
    queue(project, reviewer="still on the queue")
    audit, stored = start_audit(project, 5), open_project(runtime, ENVIRONMENT_KEY, project.id)

    def take(name):
        return [t.id for t in leasing.take_from_audit(runtime, stored, audit["id"], name, 2)]

    drawn = audit["tasks"]
    assert [take("Asha"), take("Bo"), take("Asha")] == [drawn[:2], drawn[2:4], drawn[:2]]
    review(project, {drawn[0]: "k"})
    assert take("Asha") == [drawn[1], drawn[4]]
    assert take("Cy") == []


def test_the_download_sets_the_audited_labels_beside_todays(api):
    project = flawless_project(api, tasks=80)
    project.send(*(response(f"t{t}", "d", 1, 1) for t in (80, 84)))
    review(project, {"t0": "k"})
    then = {row["task"]: row for row in project.all("/labels")}
    audit = done_audit(project, 81)
    agree_on(project, ["t100"])
    ok(project.delete("/tasks/t10"))

    def download(max_error):
        reply = project.get(f"/audits/{audit['id']}/labels", max_error=max_error)
        return {row["task"]: row for row in csv.DictReader(io.StringIO(reply.text))}

    rows = download(0.01)
    assert list(rows) == [row["task"] for row in project.all("/labels")]
    for task in ("t0", "t100"):
        assert list(rows[task].values())[-3:] == ["", "", "false"]
    assert (rows["t80"]["label"], rows["t80"]["audited_label"]) == ("k", "gh")
    assert float(rows["t80"]["audited_confidence"]) == then["t80"]["confidence"]
    # The whole population was checked, and 2 of its 81 labels are wrong: the two least sure.
    uncertified = {task for task, row in rows.items() if row["certified"] == "false"}
    assert uncertified == {"t0", "t100", "t80", "t84"}
    assert read(project, audit, max_error=0.01)["certified"]["tasks"] == 79
    assert download(0.05)["t80"]["certified"] == "true"


def test_the_precision_that_a_size_buys_is_known_beforehand(sqlite_api):
    project = flawless_project(sqlite_api, tasks=200)
    found = ok(project.get("/audit-precision", size=40))
    assert [found["low"], found["high"]] == exact_interval(36, 40, 200)
    least = next(n for n in range(200) if hypergeom.cdf(0, 200, 11, n) <= 0.05)
    for size in (least - 1, least):
        assert ok(project.get("/audit-precision", size=size))["can_certify"] == (size == least)
    assert problem(project.get("/audit-precision", size=201), 422)["field"] == "size"
    assert done_audit(project, least)["certified"] is not None


def seen_by(project, key, audit, run):
    """All that a review key can read that names tasks, but for the audit's own list of them."""
    filters = [{}, {"min_confidence": 0}, {"max_confidence": 0.99}]
    filters += [{"status": status} for status in ("decided", "tie", "reviewed")]
    filters += [{"label": label} for label in CLASSES] + [{"task": task} for task in audit["tasks"]]
    lists = ["/labels", f"/runs/{run}/labels", f"/runs/{audit['run']}/labels"]
    asked = [(path, wanted) for path in lists for wanted in filters]
    asked += [("/labels", wanted | {"order": "confidence"}) for wanted in filters]
    asked += [(path, {"format": format}) for path in lists for format in ("csv", "jsonl")]
    asked += [("/review-queue", {"limit": 99})]
    asked += [(f"/audits/{each['id']}/labels", {}) for each in project.all("/audits")[1:]]
    replies = [project.get(path, key, **params) for path, params in asked]
    assert all(reply.is_success for reply in replies)
    return "\n".join(reply.text for reply in replies).replace('"', ",").replace("\n", ",")


def test_a_review_key_learns_nothing_of_an_open_audits_tasks(api):
    project = noisy_project(api, tasks=16, method="bayes", max_responses=3)
    run, key = project.run()["id"], project.key("review")
    done_audit(project, 2)
    audit = start_audit(project, 3)
    review(project, {audit["tasks"][0]: "k", audit["tasks"][1]: None}, headers=key)

    seen = seen_by(project, key, audit, run)
    assert {f"t{t}" for t in range(16) if f",t{t}," not in seen} == set(audit["tasks"])
    for task in audit["tasks"]:
        assert "open audit" in problem(project.get(f"/labels/{task}", key), 403)["detail"]
        ok(project.get(f"/tasks/{task}", key))
        ok(project.get(f"/labels/{task}", project.key("read")))
    crowds = [row for row in project.all("/labels", headers=key) if row["status"] != "reviewed"]
    progress = ok(project.get("/progress", key))
    visible = pytest.approx(mean(row["confidence"] for row in crowds), abs=1e-6)
    assert (progress["tasks"], progress["finished"], progress["expected_accuracy"]) == (
        16,
        13,
        visible,
    )

    # A short page, or its cursor, would show where a hidden task stands in the order.
    page, sizes = {"next": ""}, []
    while page["next"] is not None:
        page = ok(project.get("/labels", key, order="confidence", limit=1, after=page["next"]))
        sizes.append(len(page["items"]))
    assert sizes == [1] * 13

    review(project, {audit["tasks"][2]: "k"}, headers=key)
    assert len(project.all("/labels", headers=key)) == 16


def test_those_are_all_the_routes_that_show_a_review_key_labels():
    reached = {
        route.path_format.removeprefix("/v1/projects").removeprefix("/{project}")
        for route in ROUTES
        if "GET" in route.methods and "review" in getattr(route, "roles", ())
    }
    without_labels = {"", "/tasks", "/tasks/{task}", "/reviews", "/audits", "/audits/{id}"}
    tried = {"/labels", "/labels/{task}", "/runs/{run}/labels", "/audits/{id}/labels"}
    without_labels.add("/audits/{id}/report")
    assert reached - without_labels == tried | {"/review-queue", "/progress"}
