"""A small database with something of every kind that users store, and reading it all back."""

import gzip
import subprocess
from pathlib import Path

import psycopg

from tests.support.api import Project, bearer, ok, response

ANIMALS = {
    "classes": ["cat", "dog", "=狐"],
    "microtasks": [{"id": "label", "question": "Which?", "options": ["cat", "dog", "=狐"]}],
}
DINERS = {
    "microtasks": [
        {"id": "spam"},
        {"id": "stars", "options": ["1", "2", "3"], "ordered": True, "when": {"spam": "no"}},
        {"id": "tags", "options": ["food", "price"], "multiple": True},
    ]
}


def fill(api):
    """Returns the secrets that were given out, which work nowhere else."""
    stops = Project(api, id="stops", name="Velar stops", decision="class", max_responses=7)
    ok(stops.post("/tasks", [{"id": "007", "data": {"text": "क"}, "gold": "k"}, {"id": "a/b"}]))
    stops.send(*(response(f"t{t}", f"w{w}", t % 2, w or None) for t in range(4) for w in (0, 1)))
    stops.send({"task": "007", "worker": "w2", "answers": {"voiced": "no"}})
    for name, hour in (("early", 9), ("late", 10), ("deleted", 11)):
        stops.send(response("t0", "w3", hour % 2, 1, id=name, at=f"2026-03-01T{hour:02}:00Z"))
    ok(stops.delete("/responses/deleted"))
    stops.send(response("t1", None, 1, 1), headers={"Idempotency-Key": "once"})
    ok(stops.patch("/workers/w2", {"excluded": True}))
    stops.run()
    ok(stops.post("/assignments", {"worker": "w9"}), 201)

    animals = Project(api, ANIMALS, id="animals")
    rows = "task,worker,label\na,u,cat\na,v,cat\na,w,\nb,u,dog\nb,v,cat\nb,w,dog\n"
    ok(animals.post("/imports", content=rows))
    animals.run()
    ok(animals.post("/audits", {"size": 2}))
    verdicts = [{"task": "a", "label": "=狐", "note": "Its tail"}, {"task": "b", "label": None}]
    ok(animals.post("/reviews", verdicts))
    ok(stops.get("/review-queue", limit=1, reviewer="Asha"))
    ok(stops.post("/audits", {"size": 2}))
    guesses = [{"task": "a", "probabilities": {"cat": 0.75, "dog": 0.25}}]
    ok(animals.post("/predictions", [*guesses, {"task": "c", "model": "m", "label": "dog"}]), 201)

    diners = Project(api, DINERS, id="diners")
    ok(diners.post("/tasks", [{"id": "known", "gold_parts": {"spam": "no", "tags": []}}]))
    for worker, stars in (("u", "1"), ("v", "3")):
        answers = {"spam": "no", "stars": stars, "tags": ["food"]}
        diners.send(*({"task": task, "worker": worker, "answers": answers} for task in "ab"))
    diners.run()
    ok(diners.post("/audits", {"size": 2}))
    ok(diners.post("/reviews", [{"task": "a", "parts": {"spam": "yes"}}]))
    for project in (stops, animals, diners):
        project.all("/workers")
        project.all("/labels", order="confidence")
    key = ok(api.post("/v1/keys", json={"role": "read", "project": "stops", "name": "pipeline"}))
    return {"key": key["key"], "link": ok(stops.post("/links", {}))["secret"]}


def read_back(api, secrets):
    """What was stored. Estimates that a later version may improve on are left out."""

    def items(path):
        return ok(api.get(f"/v1{path}"))["items"]

    found = {path: items(path) for path in ("/projects", "/keys")}
    for project in (f"/projects/{each['id']}" for each in found["/projects"]):
        parts = "tasks", "responses", "runs", "links", "reviews", "predictions"
        paths = [f"{project}/{part}" for part in parts]
        paths += [f"{project}/runs/{run['id']}/labels" for run in items(f"{project}/runs")]
        found |= {path: items(path) for path in paths}
        found[f"{project} excluded"] = [w["excluded"] for w in items(f"{project}/workers")]
        found[f"{project} counted"] = [x["responses"] for x in items(f"{project}/labels")]
        found[f"{project} audits"] = [
            [audit[name] for name in ("id", "run", "status", "size", "checked", "cannot_tell")]
            for audit in items(f"{project}/audits")
        ]
    found["key"] = api.get("/v1/projects/stops", headers=bearer(secrets["key"])).status_code
    found["link"] = api.post("/v1/visitors", headers=bearer(secrets["link"])).status_code
    return found


def dump(url, postgresql):
    if url.startswith("sqlite"):
        return gzip.compress(Path(url.removeprefix("sqlite:///")).read_bytes(), mtime=0)
    command = [postgresql.bin / "pg_dump", "--inserts", "--no-owner", url]
    lines = subprocess.check_output(command).splitlines(keepends=True)
    # Without psql's own commands, any driver can run it.
    return gzip.compress(b"".join(line for line in lines if not line.startswith(b"\\")), mtime=0)


def load(url, dumped):
    if url.startswith("sqlite"):
        Path(url.removeprefix("sqlite:///")).write_bytes(gzip.decompress(dumped))
    else:
        with psycopg.connect(url) as connection:
            connection.execute(gzip.decompress(dumped))
