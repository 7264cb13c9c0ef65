"""Random use of a project, against a plain model of the rules in docs/reference/api.md."""

import csv
import io
import json
import random

import pytest

import demur
from demur.service.fits import freshness
from tests.support.api import VELAR_STOPS, Project, ok
from tests.support.imports import held, imported

MICROTASKS = ("aspirated", "voiced")


class Model:
    """Every row that stands, in the order in which it arrived."""

    def __init__(self):
        self.rows, self.deleted, self.tasks, self.gold, self.excluded = [], set(), set(), {}, set()

    def post(self, row):
        if row["id"] in self.deleted:
            return
        self.tasks.add(row["task"])
        old = next((each for each in self.rows if row["id"] and each["id"] == row["id"]), None)
        if old:
            is_older = row["at"] and old["at"] and row["at"] < old["at"]
            if is_older or row | {"at": row["at"] or old["at"]} == old:
                return
            self.rows.remove(old)
        pair = row["task"], row["worker"]
        theirs = [
            each for each in self.rows if row["worker"] and (each["task"], each["worker"]) == pair
        ]
        times = [each["at"] for each in (*theirs, old) if each and each["at"]]
        self.rows.append(row | {"at": row["at"] or max(times, default=None)})

    def delete(self, **wanted):
        gone = [row for row in self.rows if row.items() >= wanted.items()]
        self.deleted |= {row["id"] for row in gone} - {None}
        self.rows = [row for row in self.rows if row not in gone]
        return bool(gone)

    def responses(self):
        found = {}
        for number, row in sorted(enumerate(self.rows), key=lambda pair: pair[1]["at"] or ""):
            key = row["task"], row["worker"], None if row["worker"] else number
            found.setdefault(key, {}).update(row["answers"])
        return [{"task": key[0], "worker": key[1], "answers": a} for key, a in found.items()]


class Player:
    def __init__(self, project, seed):
        self.project, self.model, self.draw = project, Model(), random.Random(seed)
        self.sent, self.anonymous_file = [], []

    def row(self, **fixed):
        draw = self.draw
        asked = draw.sample(MICROTASKS, draw.randint(1, 2))
        return {
            "task": f"t{draw.randrange(4)}",
            "worker": draw.choice(["a", "a", "b", "c", None]),
            "answers": {name: draw.choice(["yes", "yes", "no", "skip"]) for name in asked},
            "id": draw.choice([None, f"r{draw.randrange(25)}"]),
            "at": draw.choice([None, f"2026-03-01T12:0{draw.randrange(5)}:00Z"]),
        } | fixed

    def batch(self):
        """Its rows all have a worker, and any id is new."""
        ids = (self.draw.choice([None, f"b{self.draw.getrandbits(32)}"]) for _ in range(6))
        return [self.row(id=id, worker=self.draw.choice("ab")) for id in ids]

    def post(self, row=None):
        self.sent.append(row := row or self.row())
        self.project.send(row)
        self.model.post(row)

    def retry(self):
        self.post(self.draw.choice([row for row in self.sent if row["id"]] or [None]))

    def post_batch(self):
        self.project.send(*(rows := self.batch()))
        for row in rows:
            self.model.post(row)

    def import_rows(self):
        imported(self.project, json.dumps(rows := self.batch()))
        for row in rows:
            self.model.post(row)

    def import_grown_file(self):
        """Its task is its own, so that no deletion meets the ids that its rows are given."""
        self.anonymous_file.append(self.row(task="file", worker=None, id=None))
        imported(self.project, json.dumps(self.anonymous_file))
        self.model.post(self.anonymous_file[-1])

    def import_own_export(self):
        if self.model.rows:
            report = imported(self.project, self.project.get("/responses", format="csv").content)
            assert report["created"] == report["updated"] == 0

    def delete(self):
        row = self.draw.choice(self.sent or [self.row()])
        wanted = {"id": row["id"]} if row["id"] else {"task": row["task"], "worker": "b"}
        reply = self.project.delete("/responses", **wanted)
        assert reply.status_code == (204 if self.model.delete(**wanted) else 404)

    def set_gold(self):
        task, gold = f"t{self.draw.randrange(4)}", self.draw.choice(["k", "gh", None, None])
        ok(self.project.post("/tasks", {"id": task, "gold": gold}))
        self.model.tasks.add(task)
        self.model.gold[task] = gold

    def exclude(self):
        worker, excluded = self.draw.choice("bc"), self.draw.random() < 0.5
        if self.project.patch(f"/workers/{worker}", {"excluded": excluded}).is_success:
            (self.model.excluded.add if excluded else self.model.excluded.discard)(worker)

    def step(self):
        often = [self.post] * 5 + [self.retry, self.delete] * 2
        files = [self.import_rows, self.import_grown_file, self.import_own_export]
        self.draw.choice([*often, *files, self.post_batch, self.set_gold, self.exclude])()
        rows = self.model.responses()
        expected = [(r["task"], r["worker"], *map(r["answers"].get, MICROTASKS)) for r in rows]
        assert sorted(held(self.project), key=repr) == sorted(expected, key=repr)


def by_library(rows, model, method):
    counted = [row for row in rows if row["worker"] not in model.excluded]
    answered = {row["task"] for row in counted}
    gold = {task: label for task, label in model.gold.items() if label and task in answered}
    result = demur.aggregate(counted, scheme=VELAR_STOPS, method=method, gold=gold or None)
    unanswered = {task: (model.gold.get(task), model.gold.get(task) and 1) for task in model.tasks}
    return unanswered | {row.task: (row.label, row.confidence) for row in result}


def pairs(labels):
    assert len({row["task"] for row in labels}) == len(labels)
    return {
        row["task"]: (row["label"] or None, float(row["confidence"] or 0) or None) for row in labels
    }


@pytest.mark.parametrize(("seed", "method"), [(1, "adaptive"), (2, "bayes"), (3, "majority")])
def test_every_way_of_reading_agrees_with_the_model(api, monkeypatch, seed, method):
    # So that reads in mid-flow use an old fit, as they do in a project of some size.
    monkeypatch.setattr(freshness, "ALWAYS_FRESH_BELOW", 0)
    project = Project(api, method=method)
    player = Player(project, seed)
    model = player.model
    for _ in range(6):
        monkeypatch.setattr(freshness, "QUIET_SECONDS", 1e9, raising=False)
        for _ in range(15):
            player.step()
            for task in sorted(model.tasks)[-1:]:
                rows = (row for row in model.responses() if row["worker"] not in model.excluded)
                counted = sum(row["task"] == task for row in rows)
                assert ok(project.get(f"/labels/{task}"))["responses"] == counted

        monkeypatch.setattr(freshness, "QUIET_SECONDS", 0)
        expected = by_library(model.responses(), model, method)
        assert pairs([ok(project.get(f"/labels/{task}")) for task in model.tasks]) == expected
        for order in ("task", "confidence"):
            assert pairs(project.all("/labels", order=order, limit=2)) == expected
        download = project.get("/labels", format="csv").text
        assert pairs(list(csv.DictReader(io.StringIO(download)))) == expected
        export = project.get("/responses", format="jsonl").text.splitlines()
        assert by_library(list(map(json.loads, export)), model, method) == expected
