import json
import random

import numpy as np
import pytest

from demur.core.data.responses import Predictions, Responses, no_gold
from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.store import backups
from demur.store.engine.database import Database
from tests.support.api import Project, as_if_large, bearer, in_process, ok, problem, response

CLASSES = ["cat", "dog", "fox"]
PETS = {"classes": CLASSES, "microtasks": [{"id": "label", "options": CLASSES}]}


@pytest.fixture
def pets(api):
    return Project(api, PETS)


def guess(task, label, model=None):
    return {"task": task, "label": label, "model": model}


def predict(project, *predictions):
    return tuple(ok(project.post("/predictions", list(predictions)), 201).values())


def listed(project, **params):
    return [(p["model"], p["task"], p["label"]) for p in project.all("/predictions", **params)]


def test_a_prediction_creates_its_task_and_a_repeat_replaces_it(pets):
    one = {"task": 7, "probabilities": {"cat": 0.25, "fox": 0.75}}
    assert ok(pets.post("/predictions", one), 201) == {"created": 1, "updated": 0, "unchanged": 0}
    stored = one | {"task": "7", "model": "model", "label": "fox"}
    assert pets.all("/predictions") == [stored]
    assert predict(pets, stored, guess(7, "dog", "other")) == (1, 0, 1)
    assert predict(pets, guess(7, "dog"), guess(7, "cat")) == (0, 1, 1)
    assert listed(pets) == [("model", "7", "cat"), ("other", "7", "dog")]
    assert ok(pets.get()).items() >= {"tasks": 1, "predictions": 2, "responses": 0}.items()


def test_predictions_are_paged_filtered_and_deleted(pets):
    every = [(model, task, "cat") for model in ('a"', "b") for task in ("1", "2", "é ]")]
    predict(pets, *(guess(task, label, model) for model, task, label in reversed(every)))
    assert listed(pets, limit=2) == every
    assert listed(pets, limit=1, model="b") == every[3:]
    assert listed(pets, limit=1, task="2") == every[1::3]
    assert listed(pets, task="2", model="b") == [every[4]]
    assert listed(pets, task="absent") == []
    problem(pets.get("/predictions", after="NQ"), 422)

    problem(pets.delete("/predictions"), 422)
    for absent in ({"task": "absent"}, {"model": "c"}, {"task": "absent", "model": "b"}):
        problem(pets.delete("/predictions", **absent), 404)
    ok(pets.delete("/predictions", task="1", model="b"), 204)
    ok(pets.delete("/predictions", task="2"), 204)
    ok(pets.delete("/predictions", model='a"'), 204)
    assert listed(pets) == [every[5]]
    assert ok(pets.get()).items() >= {"tasks": 3, "predictions": 1}.items()


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({}, "probabilities"),
        ({"label": "cow"}, "label"),
        ({"probabilities": [0.5, 0.5, 0]}, "probabilities"),
        ({"probabilities": {"cow": 1}}, "probabilities"),
        ({"probabilities": {"cat": -0.5, "dog": 1.5}}, "probabilities"),
        ({"probabilities": {"cat": 0.5}}, "probabilities"),
        ({"probabilities": {"cat": 10**400}}, "probabilities"),
        ({"probabilities": {"cat": 0.9, "dog": 0.1}, "label": "dog"}, "label"),
        ({"label": "cat", "model": ""}, "model"),
    ],
)
def test_one_bad_prediction_stores_none(sqlite_api, bad, field):
    pets = Project(sqlite_api, PETS)
    reply = pets.post("/predictions", [guess("a", "cat"), {"task": "b", **bad}])
    assert problem(reply, 422)["field"] == f"[1].{field}"
    assert pets.all("/tasks") == []


def test_a_project_without_classes_takes_none(api):
    project = Project(api, {"microtasks": [{"id": "spam"}]})
    assert "classes" in problem(project.post("/predictions", guess("t", "yes")), 422)["detail"]
    assert listed(project) == []


def test_the_limits_on_models_and_on_size_hold(pets, monkeypatch):
    predict(pets, *(guess("t", "cat", f"m{n}") for n in range(16)))
    assert problem(pets.post("/predictions", guess("u", "cat", "x")), 413)["field"] == "model"
    ok(pets.delete("/predictions", model="m3"))
    predict(pets, guess("t", "cat", "x"))
    monkeypatch.setattr("demur.core.limits.CHANCES", 16 * 3)
    assert predict(pets, guess("t", "dog", "x")) == (0, 1, 0)
    problem(pets.post("/predictions", guess("u", "cat", "x")), 413)
    problem(pets.patch("", {"classes": [*CLASSES, "cow"]}), 413)
    assert len(pets.all("/tasks")) == 1


def test_workers_learn_nothing_of_predictions(pets):
    predict(pets, guess("t", "fox", "oracle"))
    link = bearer(ok(pets.post("/links", {}))["secret"])
    visitor = bearer(ok(pets.api.post("/v1/visitors", headers=link))["key"])
    given = ok(pets.post("/assignments", {}, headers=visitor), 201)
    assert set(given) == {"task", "data", "worker", "expires_at"}
    assert "predict" not in pets.get(headers=visitor).text
    problem(pets.get("/predictions", headers=visitor), 403)
    problem(pets.post("/predictions", guess("t", "cat"), headers=visitor), 403)


def test_a_change_reaches_its_task_at_once_and_does_not_refit(pets, monkeypatch):
    as_if_large(monkeypatch)
    predict(pets, *(guess(f"t{n}", "cat") for n in range(100)))
    run = ok(pets.get("/crowd"))["run"]
    assert len(pets.all("/labels", order="confidence", status="predicted")) == 100
    for n in range(3):
        predict(pets, guess(f"t{n}", "dog"))
        assert ok(pets.get(f"/labels/t{n}"))["label"] == "dog"
        assert len(pets.all("/labels", order="confidence", label="dog")) == n + 1
    ok(pets.delete("/predictions", task="t0"))
    assert [label["task"] for label in pets.all("/labels", status="no_answers")] == ["t0"]
    assert ok(pets.get("/crowd")).items() >= {"run": run, "stale": True}.items()

    # A tenth of the predictions, a new model, and the first responses each call for a refit.
    for change in (
        lambda: predict(pets, *(guess(f"t{n}", "fox") for n in range(10, 16))),
        lambda: predict(pets, guess("t1", "fox", "other")),
        lambda: pets.send(response("t1", "w", "fox")),
    ):
        change()
        assert run < (run := ok(pets.get("/crowd"))["run"])


def test_the_standing_of_a_predicted_task_follows_new_fits(pets):
    predict(pets, *(guess(f"t{n}", CLASSES[n % 3]) for n in range(61)))

    def at_least(confidence):
        return pets.all("/labels", order="confidence", task="t60", min_confidence=confidence)

    assert at_least(0.7)
    pets.send(*(response(f"t{n}", w, CLASSES[n // 20]) for n in range(60) for w in "abc"))
    assert ok(pets.get("/labels/t60"))["status"] == "predicted"
    assert pets.all("/labels", order="confidence", max_confidence=0.5)[0]["task"] == "t60"


def test_a_voting_method_stays_and_lets_people_decide(project):
    predict(project, guess("a", "gh"), guess("b", "gh"))
    project.send(response("a", "w", 0, 0))
    assert ok(project.get())["method"] == "adaptive"
    found = [(row["label"], row["status"]) for row in project.all("/labels")]
    assert found == [("k", "decided"), ("gh", "predicted")]


def test_labels_are_those_of_the_same_arrays_fitted_directly(pets, monkeypatch):
    monkeypatch.setattr("demur.store.predictions.rows._CHUNK_ROWS", 7)
    rng, ids = np.random.default_rng(0), [f"t{n:02}" for n in range(40)]
    truth = rng.integers(3, size=40)
    task, worker = np.arange(60) % 30, np.arange(60) // 30
    answers = np.where(rng.random(60) < 0.8, truth[task], rng.integers(3, size=60))
    guessed, model = np.r_[5:40, 0:20], np.repeat([0, 1], [35, 20])
    chances = np.array([rng.dirichlet(1 + 3 * np.eye(3)[truth[t]]) for t in guessed])
    given = [
        {"task": ids[t], "model": "zy"[d], "probabilities": dict(zip(CLASSES, row, strict=True))}
        for t, d, row in zip(guessed, model, chances.tolist(), strict=True)
    ]
    random.Random(0).shuffle(given)
    predict(pets, *given)
    rows = zip(task, worker, answers, strict=True)
    pets.send(*(response(ids[t], "ab"[w], CLASSES[a]) for t, w, a in rows))

    scheme, predictions = parse_scheme(PETS), Predictions(guessed, model, chances, ["z", "y"])
    table, gold = answers[:, None].astype(np.int16), no_gold(scheme, 40)
    whole = Responses(task, worker, table, gold, ids, ["a", "b"], predictions=predictions)
    expected = label_tasks(fit_crowd(scheme, whole, FitSettings("bayes")), whole)
    for found in (pets.all("/labels"), pets.all(f"/runs/{pets.run()['id']}/labels")):
        assert [row["label"] for row in found] == [CLASSES[c] for c in expected.label]
        assert [row["confidence"] for row in found] == pytest.approx(expected.confidence, abs=1e-5)


def test_deleting_a_task_or_a_project_takes_only_its_predictions(api, pets):
    other = Project(api, PETS)
    for project in (pets, other):
        predict(project, guess("a", "cat"), guess("b", "dog"))
    ok(pets.delete("/tasks/a"))
    assert ok(pets.get())["predictions"] == 1
    assert [row["label"] for row in pets.all("/labels")] == ["dog"]
    ok(pets.delete())
    assert listed(Project(api, PETS, id=pets.id)) == []
    assert len(listed(other)) == 2


def test_a_backup_carries_predictions_to_the_other_engine(engine, new_database, tmp_path):
    source = new_database(engine)
    target = new_database("sqlite" if engine == "postgresql" else "postgresql")
    with in_process(source) as api:
        pets = Project(api, PETS)
        predict(pets, {"task": "t", "probabilities": {"cat": 0.3, "fox": 0.7}})
        before = json.dumps(pets.all("/predictions"))
        backups.write(api.app.state.runtime.db, tmp_path / "backup")
    backups.restore(db := Database(target), tmp_path / "backup", replace=False)
    db.close()
    with in_process(target) as pets.api:
        assert json.dumps(pets.all("/predictions")) == before
        assert ok(pets.get("/labels/t"))["label"] == "fox"


def test_people_are_asked_first_where_the_model_is_least_sure(api):
    pets = Project(api, PETS)
    chances = {"sure": 0.99, "unsure": 0.5, "fairly sure": 0.8}
    predict(
        pets, *({"task": t, "probabilities": {"cat": p, "dog": 1 - p}} for t, p in chances.items())
    )
    asked = []
    for _ in chances:
        asked.append(ok(pets.post("/assignments", {"worker": "w"}), 201)["task"])
        pets.send({"task": asked[-1], "worker": "w", "answers": ["cat"]})
    assert asked == ["unsure", "fairly sure", "sure"]
