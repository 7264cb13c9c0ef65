"""Real crowds, posted over HTTP to the service on PostgreSQL."""

import csv
import io
import json

import pytest

from tests.support.api import Project
from tests.support.servers import Server, run_demur
from tests.support.shared import shared_path

# fmt: off
CROWDS = [
    "birds", "dogs", "entailment", "entities", "faces", "fingerprints-2011", "fingerprints-2025",
    "music", "news", "products", "reviews", "screening", "weather", "web",
]
# fmt: on


@pytest.fixture(scope="module")
def server(new_database):
    with Server(new_database("postgresql")) as started:
        yield started


def rows_in(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def posted(server, folder):
    project = Project(server.api, json.loads((folder / "scheme.json").read_text()))
    responses = [
        {
            "task": row.pop("task"),
            "worker": row.pop("worker"),
            "answers": {row["microtask"]: row["answer"]} if "microtask" in row else row,
        }
        for row in rows_in(folder / "responses.csv")
    ]
    for start in range(0, len(responses), 10_000):
        project.send(*responses[start : start + 10_000])
    return project


def labels_in(text):
    return {row["task"]: row["label"] for row in csv.DictReader(io.StringIO(text))}


def share_right(labels, folder):
    truth = [row for row in rows_in(folder / "truth.csv") if row["task"] in labels]
    return sum(labels[row["task"]] == row["label"] for row in truth) / len(truth)


def majority_share(project, folder):
    run = project.run(method="majority")
    return share_right(labels_in(project.get(f"/runs/{run['id']}/labels?format=csv").text), folder)


def test_fingerprint_triples_give_the_reference_estimates_and_the_command_lines_labels(server):
    folder = shared_path("crowds/fingerprint-triples")
    project = posted(server, folder)
    crowd = project.get("/crowd").json()
    assert crowd["lengths"] == [490, 2654, 5364, 5094]
    assert (round(crowd["m"], 3), round(crowd["alpha"], 3)) == (0.336, 0.116)
    assert crowd["strategy"] == "oblivious"

    labels = labels_in(project.get("/labels?format=csv").text)
    printed = run_demur("aggregate", "responses.csv", "--scheme", "scheme.json", cwd=folder).stdout
    assert len(labels) == 1000
    assert labels == labels_in(printed)
    assert share_right(labels, folder) >= majority_share(project, folder) - 0.01


@pytest.mark.parametrize("name", CROWDS)
def test_every_other_crowd_is_labelled_about_as_well_as_by_majority_or_better(server, name):
    folder = shared_path(f"crowds/{name}")
    project = posted(server, folder)
    labels = labels_in(project.get("/labels?format=csv").text)
    assert set(labels) == {row["task"] for row in rows_in(folder / "responses.csv")}
    assert share_right(labels, folder) >= majority_share(project, folder) - 0.05
