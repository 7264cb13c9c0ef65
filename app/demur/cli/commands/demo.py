"""`demur demo`: a throwaway service, sent two simulated crowds over HTTP as a user would."""

import os
import secrets
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Annotated, Any

import httpx
import typer
from rich import box
from rich.console import Console
from rich.table import Table

from demur import server
from demur.api.routes.projects import VELAR_STOPS
from demur.cli.commands.serve import Host
from demur.core.checking.audit import Estimate
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput
from demur.core.simulation import SimulatedCrowd, Simulation, simulate
from demur.formats.output.audit_report import ends
from demur.service.concurrency import wait_until
from demur.service.config import load_config
from demur.service.runtime import Runtime

_PROJECT = "simulated-crowd"

_SYLLABLES = {"क": (False, False), "ख": (True, False), "ग": (False, True), "घ": (True, True)}

_PEBBLES = [
    f"{size} {shade} {shape}"
    for size in ("small", "large")
    for shade in ("pale", "dark")
    for shape in ("flat", "round")
]
# An invented crowd, in round numbers.
_TASKS, _GOLD, _PER_TASK = 600, 40, 12
_M, _MU, _ALPHA = 0.4, 0.85, 0.25
_AUDIT_SIZE = 200

Port = Annotated[
    int | None, typer.Option(min=0, max=65_535, help="8000, or a free one if that is taken.")
]


def command(host: Host = "127.0.0.1", port: Port = None) -> None:
    """Start a throwaway service, send it simulated crowds, and show what it makes of them."""
    port = _default_port(host) if port is None else server.free_port(host, port)
    key = os.environ.get("DEMUR_ADMIN_KEY") or f"demur_{secrets.token_urlsafe(32)}"
    # SIGTERM's default action would leave the temporary folder behind.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with tempfile.TemporaryDirectory(prefix="demur-demo-") as folder:
        os.environ.pop("DEMUR_BROKER_URL", None)
        os.environ.pop("DEMUR_PUBLIC_URL", None)
        os.environ.setdefault("DEMUR_LOG_LEVEL", "warning")
        os.environ.update(DEMUR_DATABASE_URL=f"sqlite:///{folder}/demo.db", DEMUR_ADMIN_KEY=key)
        with Runtime(load_config()) as runtime:
            runtime.upgrade()
        threading.Thread(target=_tour, args=(server.url_of(host, port), key), daemon=True).start()
        server.run(host, port)


def _default_port(host: str) -> int:
    try:
        return server.free_port(host, 8000)
    except InvalidInput:
        return server.free_port(host, 0)


def _tour(url: str, key: str) -> None:
    console = Console(highlight=False, markup=False)
    headers = {"Authorization": f"Bearer {key}"}
    hooks = {"response": [httpx.Response.raise_for_status]}
    with httpx.Client(
        base_url=f"{url}/v1", headers=headers, timeout=120, event_hooks=hooks, trust_env=False
    ) as api:
        wait_until(lambda: _is_up(api), 60)
        _show_velar_stops(api, console)
        _show_simulated_crowd(api, console)
    link = f"{url}/sign-in#{httpx.QueryParams(key=key)}&next=/projects/{_PROJECT}"
    console.print("\nStill serving. Ctrl-C stops the demo and deletes its data.")
    console.print(f"API:       {url}/docs\nAdmin key: {key}\nDashboard: {link}", soft_wrap=True)


def _is_up(api: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return api.get("/projects").is_success
    return False


def _show_velar_stops(api: httpx.Client, console: Console) -> None:
    """The paper's example: each listener skips the contrast that their own language lacks."""
    api.post("/projects", json={**VELAR_STOPS, "name": "Hindi velar stops"})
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


def _show_simulated_crowd(api: httpx.Client, console: Console) -> None:
    made = _post_simulated_crowd(api)
    path = f"/projects/{_PROJECT}"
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
    _show_audit(api, console, made)


def _show_audit(api: httpx.Client, console: Console, made: Simulation) -> None:
    """The reviewer is simulated too: each verdict is the class that the simulation drew."""
    path = f"/projects/{_PROJECT}"
    truth = dict(zip(made.responses.task_ids, made.truth.tolist(), strict=True))
    drawn = api.post(f"{path}/audits", json={"size": _AUDIT_SIZE}).json()
    key = api.post("/keys", json={"role": "review", "name": "A simulated reviewer"}).json()["key"]
    verdicts = [{"task": task, "label": _PEBBLES[truth[task]]} for task in drawn["tasks"]]
    api.post(f"{path}/reviews", json=verdicts, headers={"Authorization": f"Bearer {key}"})
    audit = api.get(f"{path}/audits/{drawn['id']}").json()
    console.print(f"\nAn audit of {_AUDIT_SIZE} labels, by a simulated reviewer", style="bold")
    right = ends(Estimate(**audit["accuracy"]))
    console.print(f"With 95% confidence, {right} of the {audit['drawn_from']} labels are right.")
    if sure := audit["certified"]:
        most = audit["max_error"]
        console.print(f"{sure['tasks']} are certified: at most {most:.0%} of them are wrong.")
    else:
        console.print(audit["advice"])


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
    api.post("/projects", json={"id": _PROJECT, "name": "A simulated crowd", **scheme.spec()})
    api.post(f"/projects/{_PROJECT}/tasks", json=tasks + gold)
    api.post(f"/projects/{_PROJECT}/responses", json=responses)
    return made


def _score(api: httpx.Client, made: Simulation, method: str) -> str:
    """The share of the tasks, gold aside, that a run with this method labels right."""
    run = api.post(f"/projects/{_PROJECT}/runs", json={"method": method}).json()
    path = f"/projects/{_PROJECT}/runs/{run['id']}"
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
