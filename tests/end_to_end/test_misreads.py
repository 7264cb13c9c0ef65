"""Files in shapes that are easily misread, against results that were worked out apart from Demur.

Each must give its result unasked, or by pasting options from the message that stops it.
"""

import csv
import io
import json
import re
import shlex
import zipfile
from typing import NamedTuple
from urllib.parse import parse_qsl

import pytest

from tests.support.api import Project, ok
from tests.support.in_process_cli import demur
from tests.support.shared import shared_path

PETS = ["cat", "dog"] * 2
TOPICS = ["topics=a", "topics=b", "topics=c|d", "topics=a"]
STEPS = ["q1=no", "q1=yes; q2=no", "q1=yes; q2=yes; q3=yes", "q1=yes; q2=yes; q3=no", "q1=no"]


class Right(NamedTuple):
    tasks: int
    responses: int
    workers: int
    labels: list | set | None = None
    """Each task's in order, or a set of all that occur."""
    flags: str = ""
    """What the user says from the start."""


RIGHT = {
    "branching-table/screening.csv": Right(5, 15, 3, STEPS),
    "dead-end-messages/zooniverse-drawings.csv": Right(2, 4, 3),
    "doccano-1.6/export.zip": Right(5, 12, 3, [*PETS, ""]),
    "json-keyed-by-worker/judges.json": Right(10, 30, 3, ["cat", "dog"] * 5),
    "label-column-is-gold/answers.csv": Right(5, 15, 3, list("01110")),
    "list-answers/mturk-pipes.csv": Right(4, 12, 3, TOPICS),
    "list-answers/multilabel.jsonl": Right(4, 12, 3, TOPICS),
    "metadata-as-question/doc-and-system.csv": Right(8, 24, 3, {"yes", "no"}),
    "metadata-as-question/labelbox.ndjson": Right(4, 12, 3, PETS),
    "metadata-as-question/rating-lists.csv": Right(24, 708, 0),
    "mturk-false-items/batch.csv": Right(4, 12, 3),
    "nested-votes/annotators-and-map.json": Right(4, 12, 3, PETS),
    "nested-votes/sagemaker.json": Right(4, 12, 3, PETS),
    "nested-votes/vote-lists.jsonl": Right(4, 12, 0, PETS),
    "no-header/form-same-wording.csv": Right(4, 20, 5, PETS),
    "no-header/mace.csv": Right(10, 30, 4, ["cat", "dog"] * 5),
    "no-header/triples.txt": Right(4, 12, 3, PETS),
    "non-raters-as-workers/majority-column.csv": Right(10, 30, 3, ["cat", "dog"] * 5),
    "non-raters-as-workers/vote-counts.csv": Right(12, 42, 0, {"cat", "dog", "neither"}),
    "partial-task-key/pairs.csv": Right(12, 36, 3, {"model_1", "model_2", "tie"}),
    "potato-one-hot/annotated_instances.tsv": Right(4, 12, 3, PETS),
    "potato-one-hot/user*/*.jsonl": Right(4, 12, 3, PETS, "--worker-from-file"),
    "qualtrics/long-wording.csv": Right(4, 32, 8, PETS),
    "qualtrics/survey.csv": Right(4, 32, 8, PETS),
    "several-items-in-a-response/mturk-no-inputs.csv": Right(20, 120, 6),
    "several-items-in-a-response/repeater.json": Right(16, 48, 3, {"ask", "tell", "thank"}),
    "several-items-in-a-response/zooniverse-loop.csv": Right(4, 12, 3),
    "stray-among-numbers/ratings.csv": Right(6, 18, 3, {"1", "2.5", "4"}),
    "unanswered-part-decided/answers.csv": Right(6, 18, 3),
    "worker-is-folder/user*/*.csv": Right(4, 12, 3, PETS, "--worker-from-file"),
}
REFUSED = {"list-answers/ranking.jsonl": "ranking", "dead-end-messages/per-region.json": "region"}


def paths(name):
    return sorted(shared_path("misreads").glob(name))


def first_advice(message, start):
    """The options of the first offered reading, or else the first that a sentence suggests."""
    if offered := re.search(rf"^    ({start}.*)$", message, re.MULTILINE):
        return offered[1]
    return re.search(rf"({start}[\w-]+[ =]\S+?)\.? ", message)[1]


def check(right, counts, labels):
    assert counts == right[:3]
    if right.labels:
        assert type(right.labels)(labels) == right.labels


def by_command(name, folder):
    """The options that it took, and the labels."""
    flags = shlex.split(RIGHT[name].flags)
    if (first := demur("aggregate", *paths(name), *flags)).status:
        assert (first.status, first.out) == (2, "")
        flags += shlex.split(first_advice(first.err, "--"))
    outcome = demur("aggregate", *paths(name), *flags, "--report", folder / "report.json")
    assert outcome.status == 0, outcome.err
    report = json.loads((folder / "report.json").read_text())
    return report, list(csv.DictReader(io.StringIO(outcome.out)))


def test_every_file_is_covered():
    covered = {path for name in (*RIGHT, *REFUSED) for path in paths(name)}
    assert {path for path in paths("*/**/*.*") if path.suffix != ".md"} == covered


@pytest.mark.parametrize("name", RIGHT)
def test_the_command_gives_the_right_result(name, tmp_path):
    report, rows = by_command(name, tmp_path)
    counts = tuple(report["input"][field] for field in Right._fields[:3])
    check(RIGHT[name], counts, [row["label"] for row in rows])


@pytest.mark.parametrize("name", RIGHT)
def test_an_import_gives_the_right_result(name, sqlite_api, tmp_path):
    report, rows = by_command(name, tmp_path)
    project, (path, *others) = Project(sqlite_api, report["scheme"]), paths(name)
    content = io.BytesIO(path.read_bytes())
    if others:
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for member in (path, *others):
                archive.write(member, f"{member.parent.name}/{member.name}")

    def send(params):
        return sqlite_api.post(f"{project.path}/imports", content=content.getvalue(), params=params)

    params = [("name", path.name), *[("worker_from_file", "true")] * bool(RIGHT[name].flags)]
    if (reply := send(params)).status_code == 422:
        assert ok(project.get())["responses"] == 0
        reply = send(params + parse_qsl(first_advice(reply.json()["detail"], r"\?")[1:]))
    found = ok(reply, 201)
    served = {label["task"]: label["label"] or "" for label in project.all("/labels")}
    in_order = [served[row["task"]] for row in rows] if type(RIGHT[name].labels) is list else None
    counts = tuple(found[field] for field in Right._fields[:3])
    check(RIGHT[name], counts, in_order or served.values())


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_no_choice_is_refused_by_name(name, sqlite_api):
    [path] = paths(name)
    outcome = demur("aggregate", path)
    assert (outcome.status, REFUSED[name] in outcome.err.removeprefix(f"demur: {path}")) == (
        2,
        True,
    )
    project = Project(sqlite_api, {"classes": ["a", "b"]})
    assert sqlite_api.post(f"{project.path}/imports", content=path.read_bytes()).status_code == 422


def test_a_part_that_nobody_answered_is_not_decided(tmp_path):
    _, rows = by_command("unanswered-part-decided/answers.csv", tmp_path)
    assert [row["status"] for row in rows] == ["decided"] * 5 + ["tie"]
    assert rows[-1]["label"].startswith("fox")


def test_every_pass_of_a_loop_counts(tmp_path):
    _, rows = by_command("several-items-in-a-response/zooniverse-loop.csv", tmp_path)
    assert [row["label.T1"] for row in rows] == ["CAT|FOX", "DOG|FOX", "CAT|FOX", ""]
