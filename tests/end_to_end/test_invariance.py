"""The same responses give the same results, however and wherever they arrive."""

import csv
import io
import json
import random
from dataclasses import asdict

import pytest

import demur
from tests.support.api import VELAR_STOPS, Project, ok
from tests.support.servers import run_demur

METHODS = ["adaptive", "expurgation", "majority", "bayes"]
GOLD = {"t0": "k", "t1": "kh", "t2": "g"}


def simulated_rows():
    """Few answers to a task, so that ties and unanswered microtasks are common."""
    draw = random.Random(7)

    def answer(right, worker):
        if worker < 2:
            return draw.choice(["yes", "no"])
        return "skip" if draw.random() < 0.4 else ["no", "yes"][right ^ (draw.random() < 0.2)]

    return [
        {
            "task": f"t{t}",
            "worker": f"w{w}",
            "aspirated": answer(t & 1, w),
            "voiced": answer(t >> 1 & 1, w),
        }
        for t in range(120)
        for w in draw.sample(range(10), draw.randint(1, 5))
    ]


ROWS = simulated_rows()


def served(api, method, *batches):
    """Each task's label, and the crowd, from a run."""
    project = Project(api, method=method)
    for batch in batches:
        project.send(*map(as_response, batch))
    ok(project.post("/tasks", [{"id": task, "gold": gold} for task, gold in GOLD.items()]))
    run = project.run()
    labels = project.all(f"/runs/{run['id']}/labels")
    assert labels == project.all("/labels")
    crowd = {name: value for name, value in run["crowd"].items() if name not in ("run", "stale")}
    return {x["task"]: (x["label"], x["confidence"], x["status"]) for x in labels}, crowd


def as_response(row):
    named = {name: row[name] for name in ("task", "worker", "id") if name in row}
    return named | {"answers": [row["aspirated"], row["voiced"]]}


def from_library(method):
    result = demur.aggregate(ROWS, VELAR_STOPS, method, GOLD)
    labels = {x.task: (x.label, x.confidence, x.status) for x in result}
    return labels, json.loads(json.dumps(asdict(result.crowd)))


@pytest.mark.parametrize("method", METHODS)
def test_each_database_agrees_with_the_library(api, method):
    assert served(api, method, ROWS) == from_library(method)


@pytest.mark.parametrize("method", ["adaptive", "bayes"])
def test_the_command_line_agrees_with_the_library(tmp_path, method):
    with (tmp_path / "rows.csv").open("w", newline="") as file:
        csv.writer(file).writerows([ROWS[0], *(row.values() for row in ROWS)])
    (tmp_path / "scheme.json").write_text(json.dumps(VELAR_STOPS))
    (tmp_path / "gold.csv").write_text("task,label\n" + "\n".join(map(",".join, GOLD.items())))
    flags = ["--scheme", "scheme.json", "--gold", "gold.csv", "--report", "report.json"]
    done = run_demur("aggregate", "rows.csv", "--method", method, *flags, cwd=tmp_path)

    labels = {
        x["task"]: (x["label"] or None, float(x["confidence"]) if x["label"] else None, x["status"])
        for x in csv.DictReader(io.StringIO(done.stdout))
    }
    crowd = json.loads((tmp_path / "report.json").read_text())["crowd"]
    assert (labels, crowd) == from_library(method)


@pytest.mark.parametrize("method", METHODS)
def test_order_names_and_repeated_batches_change_nothing(api, method):
    draw = random.Random(1)
    names = {f"w{w}": f"renamed-{name}" for w, name in enumerate(draw.sample(range(10), 10))}
    rows = [row | {"worker": names[row["worker"]]} for row in draw.sample(ROWS, len(ROWS))]
    assert served(api, method, rows[:200], rows[100:], rows) == served(api, method, ROWS)


def test_an_anonymous_batch_with_ids_can_be_sent_twice(api):
    rows = [row | {"worker": None, "id": f"r{i}"} for i, row in enumerate(ROWS)]
    assert served(api, "adaptive", rows, rows) == served(api, "adaptive", rows)
