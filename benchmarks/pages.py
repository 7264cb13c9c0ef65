"""Each page of the dashboard on a million simulated responses, against ten thousand.

python -m benchmarks.pages [sqlite] [postgresql]
"""

import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from statistics import median

import sqlalchemy as sa

from benchmarks.speed.ratio import Ratio
from benchmarks.stored import PER_TASK, PROJECT, store_crowd
from demur.store import projects
from demur.store.tables.projects import tasks
from demur.store.tables.task_index import UNLABELLED
from demur.store.task_index import standings
from tests.support.api import in_process, ok
from tests.support.pages import Reader
from tests.support.postgresql import PostgreSQL
from tests.support.processes import eventually

SMALL, LARGE = 10_000, 1_000_000
ROUNDS = 25
GOLD = 50

HOME, API = f"/projects/{PROJECT}", f"/v1/projects/{PROJECT}"
TABS = ("labels", "crowd", "workers", "microtasks", "methods", "plan", "collect", "settings")
PAGES = {
    "projects": "/",
    "a project's progress": f"{HOME}/progress",
    "overview": HOME,
    **{tab: f"{HOME}/{tab}" for tab in TABS},
    "labels, filtered": f"{HOME}/labels?label=c3&status=decided",
    "workers, sorted": f"{HOME}/workers?sort=accuracy&start=500",
    "a task": f"{HOME}/task?id={{task}}",
}
SEARCHES = {"one task": "{task}", "many tasks": "t0", "nothing": "zz"}
UNFINISHED = ("catching up", "data-reload", "being worked out", "Still counting")


class Dashboard:
    """One project in a database of its own, with the times that its pages took."""

    def __init__(self, api):
        self.api, self.reader = api, Reader(api)
        self.seconds = defaultdict(list)
        self.sent = 0
        self.task = None

    def settle(self):
        """Add gold, and return how long it takes until every page has its figures."""
        labels = eventually(lambda: self.api.get(f"{API}/labels").json().get("items"), 1800)
        gold = [{"id": label["task"], "gold": label["label"]} for label in labels[:GOLD]]
        ok(self.api.post(f"{API}/tasks", json=gold))
        self.task = labels[-1]["task"]
        began = time.perf_counter()
        _wait(lambda: self.api.get(f"{API}/crowd").json().get("stale") is False)
        for path in PAGES.values():
            _wait(lambda path=path: self._is_complete(path))
        return time.perf_counter() - began

    def view(self, name):
        """A response comes first, so that the page has something to catch up on, as in real use."""
        self.sent += 1
        body = {"task": f"new-{self.sent // PER_TASK}", "answers": [1, 0, None]}
        ok(self.api.post(f"{API}/responses", json=body))
        began = time.perf_counter()
        self.reader.open(PAGES[name].format(task=self.task))
        self.seconds[name].append(time.perf_counter() - began)

    def search(self, name):
        """The search's own query, against the least that any scan of task ids could do."""
        text, db = SEARCHES[name].format(task=self.task), self.api.app.state.runtime.db
        wanted = standings.Criteria(None, None, None, 0, UNLABELLED, text)
        ours, bare = [], []
        for _ in range(ROUNDS):
            with db.read() as tx:
                pk = projects.find(tx, PROJECT).pk
                like = sa.select(tasks.c.id).where(
                    tasks.c.project_pk == pk, tasks.c.id.contains(text)
                )
                began = time.perf_counter()
                standings.least_sure(tx, pk, wanted, None, 51)
                ours.append(time.perf_counter() - began)
                began = time.perf_counter()
                tx.execute(like).all()
                bare.append(time.perf_counter() - began)
        return 1000 * median(ours), 1000 * median(bare)

    def _is_complete(self, path):
        page = self.reader.client.get(path.format(task=self.task))
        assert page.status_code in (200, 503), page.text
        return page.is_success and not any(words in page.text for words in UNFINISHED)


def _wait(is_done):
    eventually(lambda: is_done() or time.sleep(1), 1800)


def compare(engine, small_url, large_url):
    with ExitStack() as stack:
        dashboards = []
        for url, responses in ((small_url, SMALL), (large_url, LARGE)):
            store_crowd(url, responses)
            dashboards.append(Dashboard(stack.enter_context(in_process(url))))
        few, many = (dashboard.settle() for dashboard in dashboards)
        print(f"{engine}, every page after new gold: {many:.0f} s against {few:.0f} s", flush=True)
        # In turns, so that whatever else the machine is doing slows both alike.
        for name in [*PAGES] * ROUNDS:
            for dashboard in dashboards:
                dashboard.view(name)
        searches = {name: dashboards[1].search(name) for name in SEARCHES}
    ratios = []
    for name in PAGES:
        few, many = (1000 * median(dashboard.seconds[name]) for dashboard in dashboards)
        figures = f"{many:.1f} ms against {few:.1f} ms"
        ratios.append(Ratio(f"{engine}, {name}", figures, many / few, at_most=2))
    for name, (ours, bare) in searches.items():
        figures = f"{ours:.1f} ms against {bare:.1f} ms for a bare LIKE"
        ratios.append(
            Ratio(f"{engine}, a search that finds {name}", figures, ours / bare, at_most=2)
        )
    print(*ratios, sep="\n", flush=True)
    return all(ratio.is_met for ratio in ratios)


def main(engines):
    met = True
    if "sqlite" in engines:
        with tempfile.TemporaryDirectory() as folder:
            met &= compare("SQLite", f"sqlite:///{folder}/small.db", f"sqlite:///{folder}/large.db")
    if "postgresql" in engines:
        with PostgreSQL() as server:
            met &= compare("PostgreSQL", server.new_database(), server.new_database())
    return met


if __name__ == "__main__":
    both = {"sqlite", "postgresql"}
    if not both.issuperset(sys.argv[1:]):
        sys.exit(__doc__)
    sys.exit(not main(sys.argv[1:] or both))
