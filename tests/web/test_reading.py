"""What the pages say about a project."""

import csv
import json
import re

import pytest

from demur.core.simulation import SimulatedCrowd
from demur.service.fits import freshness
from demur.service.reports import comparisons, crowd
from demur.web.wording import percent, span
from tests.support.api import Project, as_if_large, jobs_held, ok, response
from tests.support.pages import Reader, home, link, rows, simulated_project
from tests.support.processes import eventually

GREEDY = SimulatedCrowd(m=0.4, mu=0.9, alpha=0.4, workers=30)
PAGES = ("", "/progress", "/labels", "/crowd", "/workers", "/microtasks", "/methods", "/download")
PAGES += ("/review", "/audits")


@pytest.fixture(scope="module")
def greedy(sqlite_api):
    return simulated_project(sqlite_api, GREEDY, tasks=200, per_task=12, gold=100)


def test_the_next_steps_name_a_better_method_and_the_greedy(admin, greedy):
    text = admin.read(home(greedy[0]))
    assert "Switch to a better method" in text
    assert "12 workers seem to be guessing" in text


def test_every_page_copes_with_little(api):
    project, admin = Project(api), Reader(api)
    steps = (
        ("No tasks yet", lambda: None),
        ("Every task is gold", lambda: project.post("/tasks", {"id": "g", "gold": "k"})),
        ("No labels yet", lambda: project.send(response("t", None, None, None))),
        ("Too early to tell", lambda: project.send(response("t", "w", 1, None))),
        ("No labels yet", lambda: ok(project.patch("/workers/w", {"excluded": True}))),
    )
    for verdict, step in steps:
        step()
        texts = {page: admin.read(home(project) + page) for page in PAGES}
        assert verdict in texts[""]
    assert len(rows(admin.open(home(project) + "/task", id="t"), "Responses")) == 2


def test_labels_come_least_sure_first_on_every_page(admin, greedy):
    project, listed = greedy[0], []
    path = home(project) + "/labels"
    while path:
        page = admin.open(path)
        listed, path = listed + rows(page, "Labels"), link(page, "Next page")
    labels = sorted(project.all("/labels"), key=lambda label: (label["confidence"], label["task"]))
    assert [(row[0], row[2]) for row in listed] == [
        (label["task"], percent(label["confidence"])) for label in labels
    ]


def test_a_download_holds_the_labels_that_the_filters_show(admin, greedy):
    project = greedy[0]
    page = admin.open(home(project) + "/labels?q=T1&label=g&status=decided&least=50")
    wanted = project.all("/labels", label="g", status="decided", min_confidence=0.5)
    expected = [label["task"] for label in wanted if "t1" in label["task"]]
    assert 0 < len(expected) < 25
    assert sorted(row[0] for row in rows(page, "Labels")) == expected
    table = admin.open(link(page, "Download these as CSV")).text.splitlines()
    assert [row["task"] for row in csv.DictReader(table)] == expected
    lines = admin.open(link(page, "Download these as JSON")).text.splitlines()
    assert [json.loads(line)["task"] for line in lines] == expected


def test_a_tasks_grid_tells_skips_from_questions_not_asked(api):
    project = Project(api, method="majority")
    answers = {"a": [1, 0], "b": [1, None], "c": {"voiced": "no"}, "d": [0, 1]}
    project.send(*({"task": "..", "worker": w, "answers": a} for w, a in answers.items()))
    ok(project.patch("/workers/d", {"excluded": True}))
    assert sorted(rows(Reader(api).open(home(project) + "/task", id=".."), "Responses")) == [
        ["a", "yes 1.00", "no 1.00"],
        ["b", "yes 1.00", "skip"],
        ["c", "not asked", "no 1.00"],
        ["d Excluded", "no", "yes"],
    ]


def test_the_crowd_page_gives_the_apis_figures(admin, greedy):
    project = greedy[0]
    project.run(method="majority")
    found, page = ok(project.get("/crowd")), admin.open(home(project) + "/crowd")
    estimates = [row[1] for row in rows(page, "The estimates behind the strategy")]
    assert estimates == [f"{found[name]:.1%}" for name in ("m", "alpha", "mu")]
    assert [row[1] for row in rows(page, "Responses of each length")] == [
        f"{count:,}" for count in found["lengths"]
    ]
    assert [row[2] for row in rows(page, "Past runs")] == ["majority", "adaptive"]
    assert found["reason"] in admin.read(home(project) + "/crowd")
    assert "Answered Observed Fitted" in admin.read(home(project) + "/crowd")


def test_the_workers_marked_greedy_are_the_ones_simulated_so(admin, greedy):
    project, made = greedy
    truly = {made.responses.worker_ids[w] for w in made.responses.worker[made.greedy]}
    marked = rows(admin.open(home(project) + "/workers", only="greedy"), "Workers")
    assert {row[0] for row in marked} == {f"{worker} Likely greedy" for worker in truly}


def test_each_flag_has_the_same_evidence_on_the_page_in_the_api_and_in_a_download(admin, greedy):
    project, _ = greedy
    flagged = [worker for worker in project.all("/workers") if worker["likely_greedy"]]
    text = admin.read(home(project) + "/workers", only="greedy")
    download = project.get("/workers", format="csv").text
    assert flagged
    for worker in flagged:
        assert "guessing would match" in worker["evidence"]
        assert worker["evidence"] in text
        assert worker["evidence"].replace('"', '""') in download


@pytest.mark.parametrize("column", ["accuracy", "responses", "skip_rate", "worker"])
def test_workers_sort_both_ways_across_pages(admin, greedy, column):
    project = greedy[0]
    for order in ("up", "down"):
        first = admin.open(home(project) + "/workers", sort=column, order=order)
        listed = rows(first, "Workers") + rows(admin.open(link(first, "Next page")), "Workers")
        workers = sorted(project.all("/workers"), key=lambda w: w[column], reverse=order == "down")
        assert [row[0].split()[0] for row in listed] == [worker["worker"] for worker in workers]


def test_a_worker_who_came_since_the_last_fit_can_be_found(sqlite_api, admin, monkeypatch):
    as_if_large(monkeypatch)
    project, _ = simulated_project(sqlite_api, GREEDY, tasks=10)
    admin.open(home(project) + "/workers")
    project.send(response("t", "newcomer", 1, 1))
    [row] = rows(admin.open(home(project) + "/workers", q="newcomer"), "Workers")
    assert (row[0], row[5]) == ("newcomer", "1")


def test_microtasks_sort_with_the_unknown_last(sqlite_api, admin):
    scheme = {"classes": list("abcdefgh")}
    project = Project(sqlite_api, scheme)
    project.send({"task": "t", "answers": {"b2": "yes", "b3": "skip"}})
    for order, expected in (("up", ["b2", "b3", "b1"]), ("down", ["b3", "b2", "b1"])):
        page = admin.open(home(project) + "/microtasks", sort="skip_rate", order=order)
        assert [row[0][:2] for row in rows(page, "Microtasks")] == expected


def test_the_methods_page_counts_the_labels_that_a_switch_would_change(admin, greedy):
    project = greedy[0]
    theirs = project.all(f"/runs/{project.run(method='bayes')['id']}/labels")
    changed = sum(
        a["label"] != b["label"] for a, b in zip(project.all("/labels"), theirs, strict=True)
    )
    assert rows(admin.open(home(project) + "/methods"), "Methods")[-1][2] == str(changed)
    assert "On gold, bayes does better than adaptive" in admin.read(home(project) + "/methods")


def test_a_large_projects_methods_are_compared_once_in_the_background(api, monkeypatch):
    calls, compare = [], comparisons.compare_methods
    monkeypatch.setattr(freshness, "COMPARED_IN_BACKGROUND_FROM", 1)
    monkeypatch.setattr(comparisons, "compare_methods", lambda *a: calls.append(1) or compare(*a))
    project, admin = Project(api), Reader(api)
    project.send(response("t", "w", 1, 1))
    path = home(project) + "/methods"
    assert "being compared" in admin.read(path)
    eventually(lambda: "agree on all of 1 task" in admin.read(path))
    assert len(calls) == 1
    with jobs_held(api):
        project.send(response("u", "w", 1, 1))
        assert "before the latest changes" in admin.read(path)
    eventually(lambda: "agree on all of 2 tasks" in admin.read(path))


def test_a_comparison_that_fails_says_so_and_stops_trying(sqlite_api, admin, monkeypatch):
    monkeypatch.setattr(freshness, "COMPARED_IN_BACKGROUND_FROM", 0)
    monkeypatch.setattr(comparisons, "compare_methods", lambda *_: 1 / 0)
    path = home(Project(sqlite_api)) + "/methods"
    eventually(lambda: "could not be compared" in admin.read(path))
    assert "data-reload" not in admin.open(path).text


def test_the_planner_draws_the_papers_figure(admin):
    page = admin.open("/plan", classes=8, m=50, mu=80, target=93.7, method="oblivious")
    assert "20 responses a task reach 93.8% accuracy" in page.text
    assert ["20", "93.8%", "76.0%"] in rows(page, "Accuracy against responses per task")
    assert "does not reach 95%" in admin.read("/plan", mu=50)


@pytest.mark.parametrize(
    ("page", "query", "message"),
    [
        ("/labels", {"least": "nan"}, "Give a number from 0 to 100"),
        ("/labels", {"label": "x"}, "is not a class"),
        ("/labels", {"q": "\0"}, "NUL"),
        ("/labels", {"after": "x"}, "not a cursor"),
        ("/download", {"format": "exe"}, "csv, jsonl"),
        ("/download", {"label": "x"}, "is not a class"),
        ("/task", {}, "id is empty"),
        ("/workers", {"sort": "count"}, "cannot be"),
        ("/workers", {"start": "1.5"}, "whole number"),
        ("/plan", {"target": "100"}, "below 100%"),
    ],
)
def test_a_bad_query_gets_a_page_that_says_why(admin, greedy, page, query, message):
    assert message in admin.read(home(greedy[0]) + page, 422, **query)


def test_a_bug_gets_a_page_that_gives_nothing_away(admin, greedy, monkeypatch, caplog):
    monkeypatch.setattr(crowd, "current", lambda *_: {}["private"])
    text = admin.read(home(greedy[0]) + "/crowd", 500)
    assert ("Something broke" in text, "private" in text) == (True, False)
    assert "private" in caplog.text


def test_a_share_is_never_rounded_to_all_or_none():
    assert [percent(x) for x in (0, 0.004, 0.5, 0.996, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_an_interval_too_narrow_to_show_is_one_figure():
    assert [span(x) for x in ((0.1, 0.2), (0.851, 0.854), (0, 0.001))] == ["10–20%", "85%", "<1%"]


def test_a_browser_may_keep_only_the_version_of_a_file_that_it_asked_for(admin):
    address = re.search(r'"(/static/base\.css[^"]+)"', admin.open("/").text)[1]
    assert "immutable" in admin.open(address).headers["cache-control"]
    assert admin.open("/static/base.css?v=older").headers["cache-control"] == "no-cache"
    admin.open("/static/missing.css", 404)
