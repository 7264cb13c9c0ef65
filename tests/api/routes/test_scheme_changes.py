"""A PATCH of a scheme that is in use."""

import io
import random

import pytest

from demur.core.errors import Conflict
from demur.formats.options import ReadOptions
from demur.service import predictions, tasks
from demur.service.imports import importer
from demur.service.imports import job as import_job
from tests.support.api import Project, await_jobs, jobs_held, ok, opened, problem, response
from tests.support.checking import review, start_audit

SWAP = {"rename": {"cat": "dog", "dog": "cat"}}
TAGS = {"id": "tags", "options": ["food", "staff"], "multiple": True}
MORE_TAGS = {"microtasks": [TAGS | {"options": ["food", "price", "staff"]}]}


def direct(*classes, **more):
    return {"classes": classes, "microtasks": [{"id": "label", "options": classes, **more}]}


@pytest.fixture
def pets(api):
    project = Project(api, direct("cat", "dog"))
    project.send(response("a", "w", "cat"), response("b", "w", "dog"), response("c", "w", None))
    return project


def answers(project):
    return [row["answers"] for row in project.all("/responses")]


def labels(project, path="/labels", **params):
    return {row["task"]: row["label"] for row in project.all(path, **params)}


def test_classes_alone_add_a_grade_in_the_middle(api):
    project = Project(api, direct("1", "3", ordered=True))
    project.send(response("t", "w", 3))
    [question] = ok(project.patch("", {"classes": [1, 2, 3]}))["microtasks"]
    assert question == {"id": "label", "options": ["1", "2", "3"], "ordered": True}
    assert (answers(project), labels(project)) == ([{"label": "3"}], {"t": "3"})
    ok(project.patch("", direct("1", "2", "3")))
    assert ok(project.get("/labels/t")).get("mean") is None


def test_classes_alone_keep_the_order_of_the_options(sqlite_api):
    project = Project(sqlite_api, direct("b", "a") | {"classes": ["a", "b"]})
    project.send(response("t", "w", "a"))
    [question] = ok(project.patch("", {"classes": ["a", "b", "c"]}))["microtasks"]
    assert question["options"] == ["b", "a", "c"]


def test_generated_bits_grow_only_while_they_keep_their_meaning(api):
    project = Project(api, {"classes": [*"abc"]})
    project.send(response("t", "w", 1, 0))
    worded = [m | {"question": "?"} for m in ok(project.get())["microtasks"]]
    ok(project.patch("", {"microtasks": worded}))
    grown = ok(project.patch("", {"classes": [*"abcd"]}))["microtasks"]
    assert [(m["yes"], m["question"]) for m in grown] == [(["c", "d"], "?"), (["b", "d"], "?")]
    refusal = problem(project.patch("", {"classes": [*"abcde"]}), 409)
    assert 'Send "microtasks"' in refusal["detail"]
    bits = [{"id": m["id"], "yes": m["yes"]} for m in grown] + [{"id": "b3", "yes": ["e"]}]
    ok(project.patch("", {"classes": [*"abcde"], "microtasks": bits}))
    assert answers(project) == [{"b1": "yes", "b2": "no"}]


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        ({"classes": ["cat", "fox"]}, 409, "lacks dog"),
        ({"rename": {"cat": "dog"}}, 409, "merge"),
        ({"rename": {"cow": "fox"}}, 422, "not a class"),
        ({"classes": [], "microtasks": [{"id": "label"}]}, 409, "with classes"),
        ({"microtasks": None}, 409, '"label" is missing'),
        # It fails only after the answers have been rewritten.
        (SWAP | direct("fox", "cat", "dog") | {"min_responses": 5, "max_responses": 4}, 422, "min"),
    ],
)
def test_a_refused_change_leaves_everything_as_it_was(pets, change, status, cause):
    before = ok(pets.get()), answers(pets)
    assert cause in problem(pets.patch("", change), status)["detail"]
    assert (ok(pets.get()), answers(pets)) == before


def test_a_new_class_needs_a_place_among_other_questions(project):
    project.send(response("t", "w", 1, 1))
    refusal = problem(project.patch("", {"classes": ["k", "kh", "g", "gh", "ng"]}), 409)
    assert 'for ng. Send "microtasks"' in refusal["detail"]


def test_skips_stay_skips_beside_an_option_named_skip(pets):
    ok(pets.patch("", {"classes": ["skip", "cat", "dog"]}))
    assert answers(pets) == [{"label": "cat"}, {"label": "dog"}, {"label": None}]
    assert labels(pets)["c"] is None
    export = pets.get("/responses", format="csv").content
    assert ok(pets.post("/imports", content=export))["unchanged"] == 3


def test_a_swap_reaches_everything_but_a_kept_run(pets):
    ok(pets.post("/tasks", {"id": "gold", "gold": "cat"}))
    ok(pets.post("/predictions", {"task": "guessed", "label": "dog"}))
    review(pets, {"c": "dog"})
    run, before = pets.run()["id"], labels(pets, order="confidence")
    ok(pets.patch("", SWAP))
    swapped = {task: SWAP["rename"][label] for task, label in before.items()}
    assert labels(pets) == swapped
    assert list(labels(pets, order="confidence", label="dog")) == ["a", "gold"]
    assert answers(pets)[:2] == [{"label": "dog"}, {"label": "cat"}]
    assert labels(pets, "/reviews") == {"c": "cat"}
    assert labels(pets, "/predictions") == {"guessed": "cat"}
    assert labels(pets, f"/runs/{run}/labels") == before


def test_predictions_alone_hold_their_classes_but_not_the_microtasks(api):
    project = Project(api, direct("cat", "dog"))
    ok(project.post("/predictions", {"task": "t", "probabilities": {"cat": 0.25, "dog": 0.75}}))
    assert "Predictions" in problem(project.patch("", direct("cat", "fox")), 409)["detail"]
    ok(project.patch("", {"classes": ["fox", "dog", "cat"], "microtasks": None}))
    assert project.all("/predictions")[0]["probabilities"] == {"cat": 0.25, "dog": 0.75}


def test_a_done_audit_claims_the_same_under_new_names(api):
    project = Project(api, direct("cat", "dog"))
    truth = {f"t{n}": "dog" if n % 4 else "cat" for n in range(40)}
    project.send(*(response(task, w, label) for task, label in truth.items() for w in "ab"))
    audit = start_audit(project, 20)
    first, second, *rest = audit["tasks"]
    review(project, {first: None, second: SWAP["rename"][truth[second]]})
    review(project, {task: truth[task] for task in rest})
    path = f"/audits/{audit['id']}"
    before, verdict = ok(project.get(path)), ok(project.get("/progress"))["verdict"]

    ok(project.patch("", SWAP | {"classes": ["fox", "cat", "dog"]}))
    ok(project.patch("", {"rename": {"dog": "puss"}}))
    shares = {"puss": before["class_shares"]["cat"], "cat": before["class_shares"]["dog"]}
    assert ok(project.get(path)) == before | {"class_shares": shares}
    assert ok(project.get("/progress"))["verdict"] == verdict
    assert "puss" in project.get(f"{path}/report").text
    rows = project.get(f"{path}/labels", format="csv").text.splitlines()[1:]
    assert sum(row.count("puss") == 2 for row in rows) >= 9
    assert not any("dog" in row for row in rows)


def test_an_open_audit_takes_verdicts_of_a_new_class(pets):
    audit = start_audit(pets, 2)
    review(pets, {"a": "cat"})
    ok(pets.patch("", {"classes": ["fox", "dog", "cat"]}))
    review(pets, {"b": "fox"})
    done = ok(pets.get(f"/audits/{audit['id']}"))
    assert done["accuracy"]["estimate"] == 0.5
    assert set(done["class_shares"]) == {"cat", "dog", "fox"}


def test_known_answers_say_nothing_of_a_new_box(api):
    project = Project(api, {"microtasks": [TAGS]})
    project.send(response("t", "w", ["food"]))
    ok(project.post("/tasks", {"id": "g", "gold_parts": {"tags": ["staff"]}}))
    assert list(labels(project, order="confidence", status="gold")) == ["g"]
    assert len(project.all("/microtasks")) == 2
    ok(project.patch("", MORE_TAGS))
    known = ok(project.get("/tasks/g"))["gold_parts"]
    assert known == {"tags.food": "no", "tags.staff": "yes"}
    assert set(labels(project, order="confidence", status="partial")) == {"g", "t"}
    assert len(project.all("/microtasks")) == 3


def test_a_lease_and_a_retry_outlive_the_change(pets):
    once = {"headers": {"Idempotency-Key": "once"}}
    assert pets.send(response("a", None, "dog"), **once) == (1, 0, 0)
    leased = ok(pets.post("/assignments", {"worker": "v"}))["task"]
    ok(pets.patch("", {"classes": ["fox", "cat", "dog"]}))
    assert pets.send(response("a", None, "dog"), **once) == (1, 0, 0)
    problem(pets.post("/responses", response("a", None, "cat"), **once), 422)
    assert ok(pets.get())["responses"] == 4
    assert ok(pets.post("/assignments", {"worker": "v"}))["task"] == leased


@pytest.mark.parametrize("worker", ['"worker": "w", ', '"id": "N", ', ""])
@pytest.mark.parametrize(
    ("scheme", "change", "sent"),
    [
        (direct("a", "b"), direct("c", "b", "a"), ['"label": "a"', '"label": "b"']),
        ({"microtasks": [TAGS]}, MORE_TAGS, ['"tags": ["staff"]', '"tags": null']),
    ],
)
def test_the_same_file_again_changes_nothing(api, worker, scheme, change, sent):
    project = Project(api, scheme)
    lines = (f'{{"task": "tN", {worker}"answers": {{{given}}}}}\n' for given in sent)
    file = "".join(line.replace("N", str(n)) for n, line in enumerate(lines))
    assert ok(project.post("/imports", content=file))["created"] == 2
    ok(project.patch("", change))
    before = project.get("/responses", format="csv").text
    assert ok(project.post("/imports", content=file))["unchanged"] == 2
    assert project.get("/responses", format="csv").text == before


def test_a_queued_import_holds_the_change_up(pets, monkeypatch):
    monkeypatch.setattr(import_job, "WAIT_SECONDS", 0)
    file = io.BytesIO(b"task,worker,label\nd,w,cat\n")
    with jobs_held(pets.api):
        import_job.start(*opened(pets), file, "answers.csv", ReadOptions(), dry_run=False)
        assert "Import" in problem(pets.patch("", SWAP), 409)["detail"]
    await_jobs(pets.api)
    ok(pets.patch("", SWAP))
    assert labels(pets)["d"] == "dog"


def test_writes_that_were_read_under_the_old_scheme_are_turned_away(pets):
    runtime, stale = opened(pets)
    # The scheme ends up equal to the old one, although every name has changed hands.
    assert ok(pets.patch("", SWAP | direct("cat", "dog")))["classes"] == ["cat", "dog"]
    file = io.BytesIO(b"task,worker,label\nd,w,cat\n")
    for write in (
        lambda: tasks.put(runtime, stale, [{"id": "d", "gold": "cat"}]),
        lambda: predictions.put(runtime, stale, [predictions.NewPrediction("d", "m", "cat", None)]),
        lambda: importer.import_file(runtime, stale, file, "answers.csv", ReadOptions()),
    ):
        with pytest.raises(Conflict, match="changed"):
            write()
    assert labels(pets) == {"a": "dog", "b": "cat", "c": None}


def with_classes(rng):
    """The old scheme, the change, the final scheme, and the new names."""
    final = rng.sample("abcdef", 6)
    kept = rng.sample(final, 4)
    names = dict(zip(rng.sample([*kept[:3], "z"], 4), kept, strict=True))
    old = direct(*names)
    old["microtasks"].append({"id": "bit", "yes": list(names)[:2]})
    new = direct(*rng.sample(final, 6), ordered=rng.random() < 0.5) | {"classes": final}
    new["microtasks"] += [{"id": "bit", "yes": kept[:2]}, {"id": "new", "yes": final[:3]}]
    rng.shuffle(new["microtasks"])
    return old, new | {"rename": names}, new, names


def without_classes(rng):
    stars = {"id": "stars", "options": ["1", "4", "5"], "when": {"spam": "no"}}
    old = {"microtasks": [{"id": "spam"}, stars, TAGS]}
    new = [{"id": "spam"}, stars | {"options": [*"12345"], "ordered": True}]
    for more in ({"id": "new"}, TAGS | {"options": rng.sample(["food", "price", "staff"], 3)}):
        new.insert(rng.randint(0, len(new)), more)
    return old, {"microtasks": new}, {"microtasks": new}, {}


def random_answers(rng, scheme):
    """Tick boxes go one by one, since a list would answer them all."""
    given = {}
    for microtask in scheme["microtasks"]:
        id, options = microtask["id"], microtask.get("options", ["no", "yes"])
        if microtask.get("multiple"):
            given |= {f"{id}.{option}": rng.choice(["no", "yes"]) for option in options}
        elif not given or (rng.random() < 0.8 and (id != "stars" or given.get("spam") != "yes")):
            given[id] = rng.choice([*options, None])
    return given


def fill(rng, project, scheme, names, prefix):
    """Responses in layers, gold, reviews and predictions, with classes as `names` calls them."""
    rows = []
    for n in range(90):
        given = {id: names.get(a, a) for id, a in random_answers(rng, scheme).items()}
        worker, id = rng.choice([*"uvw", None]), rng.choice([None, f"{prefix}{n}"])
        rows.append({"task": f"t{n % 15}", "worker": worker, "id": id, "answers": given})
    project.send(*rows)
    if classes := [names.get(name, name) for name in scheme.get("classes", ())]:
        ok(project.post("/tasks", {"id": "t0", "gold": rng.choice(classes)}))
        review(project, {f"t{rng.randint(1, 14)}": rng.choice(classes)})
        pairs = (rng.sample(classes, 2) for _ in range(8))
        chances = [{first: 0.75, second: 0.25} for first, second in pairs]
        body = [{"task": f"t{rng.randrange(20)}", "probabilities": each} for each in chances]
        ok(project.post("/predictions", body))
    else:
        known = {"spam": "no", "stars": "4", "tags.staff": "yes"}
        ok(project.post("/tasks", {"id": "t0", "gold_parts": known}))
        ok(project.post("/reviews", {"task": f"t{rng.randint(1, 14)}", "parts": known}))


def everything(project):
    def lasting(row):
        return {name: row[name] for name in row.keys() - {"received_at", "reviewed_at", "run"}}

    paths = ("/responses", "/tasks", "/reviews", "/predictions", "/labels")
    found = {path: list(map(lasting, project.all(path))) for path in paths}
    return found | {"least sure": list(labels(project, order="confidence"))}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [with_classes, without_classes])
def test_a_project_changed_midway_equals_one_that_began_so(api, kind, seed, monkeypatch):
    monkeypatch.setattr("demur.store.scheme_change.rows._REVISIONS_AT_ONCE", 16)
    old, change, new, names = kind(random.Random(seed))
    changed, fresh = Project(api, old), Project(api, new)
    fill(random.Random(seed), changed, old, {}, "early")
    fill(random.Random(seed), fresh, old, names, "early")
    labels(changed, order="confidence")
    ok(changed.patch("", change))
    assert everything(changed) == everything(fresh)
    for project in (changed, fresh):
        fill(random.Random(seed + 100), project, new, {}, "late")
        # Deleting layers lays bare the ones below, which must have been rewritten too.
        for row in project.all("/responses")[::3]:
            if row["id"]:
                ok(project.delete("/responses", id=row["id"]))
    assert everything(changed) == everything(fresh)
