"""The two projects of `demur demo`. Everything goes over HTTP, as a user's data would."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from typing import Any

import httpx
from rich import box
from rich.console import Console
from rich.table import Table

from demur.core.data.scheme_spec import parse_scheme
from demur.core.simulation import SimulatedCrowd, Simulation, simulate

SIMULATED = "simulated-crowd"

_VELAR_STOPS = {
    "classes": ["k", "kh", "g", "gh"],
    "microtasks": [
        {"id": "aspirated", "question": "Is it aspirated?", "yes": ["kh", "gh"]},
        {"id": "voiced", "question": "Is it voiced?", "yes": ["g", "gh"]},
    ],
}
_SYLLABLES = {"क": (False, False), "ख": (True, False), "ग": (False, True), "घ": (True, True)}

_PEBBLES = [
    f"{size} {shade} {shape}"
    for size in ("small", "large")
    for shade in ("pale", "dark")
    for shape in ("flat", "round")
]
_TASKS, _GOLD, _PER_TASK = 600, 40, 12
_M, _MU, _ALPHA = 0.4, 0.85, 0.25


def show_velar_stops(api: httpx.Client, console: Console) -> None:
    """The paper's example: each listener skips the contrast that their own language lacks."""
    api.post("/projects", json={"id": "velar-stops", "name": "Hindi velar stops", **_VELAR_STOPS})
    for number, (syllable, (aspirated, voiced)) in enumerate(_SYLLABLES.items(), 1):
        task = f"clip-{number}"
        heard = {
            "italian-speaker": ["skip", voiced],
            "bengali-speaker": [aspirated, voiced],
            "hawaiian-speaker": [aspirated, "skip"],
        }
        responses = [{"task": task, "worker": w, "answers": a} for w, a in heard.items()]
        api.post("/projects/velar-stops/tasks", json={"id": task, "data": {"text": syllable}})
        api.post("/projects/velar-stops/responses", json=responses)

    console.print(
        "\nHindi velar stops: the paper's example, with simulated listeners", style="bold"
    )
    console.print("The Italian speaker skips aspiration, and the Hawaiian speaker skips voicing.")
    console.print(_labels_table(api.get("/projects/velar-stops/labels").json()["items"]))


def show_simulated_crowd(api: httpx.Client, console: Console) -> None:
    made = _post_simulated_crowd(api)
    path = f"/projects/{SIMULATED}"
    console.print(
        f"A simulated crowd: {_TASKS} tasks, 8 classes, {_PER_TASK} responses each", style="bold"
    )
    crowd = api.get(f"{path}/crowd").json()
    truth = (("m", "skip rate", _M), ("alpha", "greedy share", _ALPHA), ("mu", "accuracy", _MU))
    rows = (
        (f"{words} ({name})", crowd[name], "{:.3f} to {:.3f}".format(*crowd["intervals"][name]), x)
        for name, words, x in truth
    )
    console.print(_table(("", "estimate", "95% interval", "simulated as"), rows))
    console.print(f"Strategy: {crowd['strategy']}. {crowd['reason']}")
    for warning in crowd["warnings"]:
        console.print(f"Warning: {warning}", style="yellow")
    console.print(_labels_table(api.get(f"{path}/labels?status=decided&limit=5").json()["items"]))
    scores = ((method, _score(api, made, method)) for method in ("majority", "adaptive", "bayes"))
    console.print(_table(("method", "labels right"), scores))
    api.patch(path, json={"method": "bayes"})
    console.print("The project is now switched to bayes. Its Methods page compares them all.")


def _post_simulated_crowd(api: httpx.Client) -> Simulation:
    microtasks = [
        {"id": word, "question": f"Is it {word}?", "yes": [c for c in _PEBBLES if word in c]}
        for word in ("large", "dark", "round")
    ]
    scheme = parse_scheme({"classes": _PEBBLES, "microtasks": microtasks})
    crowd = SimulatedCrowd(m=_M, mu=_MU, alpha=_ALPHA, workers=48)
    made = simulate(scheme, crowd, _TASKS, _PER_TASK, gold=_GOLD)
    found = made.responses
    tasks = [{"id": task, "data": {"text": f"Simulated pebble {task}"}} for task in found.task_ids]
    gold = [{"id": found.task_ids[t], "gold": _PEBBLES[made.truth[t]]} for t in range(_GOLD)]
    responses = [
        {
            "task": found.task_ids[task],
            "worker": found.worker_ids[worker],
            "answers": [m.decode(code) for m, code in zip(scheme.microtasks, codes, strict=True)],
        }
        for task, worker, codes in zip(found.task, found.worker, found.answers, strict=True)
    ]
    api.post("/projects", json={"id": SIMULATED, "name": "A simulated crowd", **scheme.spec()})
    api.post(f"/projects/{SIMULATED}/tasks", json=tasks + gold)
    api.post(f"/projects/{SIMULATED}/responses", json=responses)
    return made


def _score(api: httpx.Client, made: Simulation, method: str) -> str:
    """The share of the tasks, gold aside, that a run with this method labels right."""
    run = api.post(f"/projects/{SIMULATED}/runs", json={"method": method}).json()
    path = f"/projects/{SIMULATED}/runs/{run['id']}"
    while api.get(path).json()["finished_at"] is None:
        time.sleep(0.2)
    labels = api.get(f"{path}/labels", params={"limit": _TASKS}).json()["items"]
    right = [x["label"] == made.scheme.classes[c] for x, c in zip(labels, made.truth, strict=True)]
    return f"{sum(right[_GOLD:]) / (_TASKS - _GOLD):.1%}"


def _labels_table(labels: list[dict[str, Any]]) -> Table:
    columns = ("task", "label", "confidence", "strategy")
    return _table(columns, ([label[name] for name in columns] for label in labels))


def _table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    table = Table(*headers, box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row))
    return table
