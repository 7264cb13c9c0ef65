"""The queue, a review and progress on a million simulated responses, against ten thousand."""

from contextlib import ExitStack

from benchmarks.collection.scale import LARGE, PATH, SMALL, on_both_databases, opened, ratios_of
from demur.service.concurrency import wait_until
from tests.support.api import ok

ROUNDS = 100
AUDIT = 100


def crowds_label(service, task):
    return ok(service.api.get(f"{PATH}/labels/{task}"))["label"]


def settle(service):
    """Wait out the refit and the new standings, which a large project leaves to its jobs."""

    def is_at_rest():
        catching_up, census = service.progress().catching_up, service.runtime.census()
        return not (catching_up or census.jobs_waiting or census.jobs_running)

    assert wait_until(is_at_rest, 1800)


def audit(service):
    """A done audit gives progress the most to do. The simulated expert agrees with the crowd."""
    tasks = ok(service.api.post(f"{PATH}/audits", json={"size": AUDIT}))["tasks"]
    verdicts = [{"task": task, "label": crowds_label(service, task)} for task in tasks]
    ok(service.api.post(f"{PATH}/reviews", json=verdicts))
    settle(service)


def review_one(service):
    api, asking = service.api, {"limit": 10, "reviewer": "simulated"}
    queue = service.timed(
        "the review queue", lambda: api.get(f"{PATH}/review-queue", params=asking)
    )
    first = ok(queue)["items"][0]
    verdict = {"task": first["task"], "label": first["label"]}
    ok(service.timed("a review", lambda: api.post(f"{PATH}/reviews", json=verdict)))
    ok(service.timed("progress", lambda: api.get(f"{PATH}/progress")))


def compare(engine, small_url, large_url):
    with ExitStack() as stack:
        services = opened(stack, small_url, SMALL), opened(stack, large_url, LARGE)
        for service in services:
            audit(service)
        # In turns, so that whatever else the machine is doing slows both alike. That includes
        # the refits that these reviews set off.
        for _ in range(ROUNDS):
            for service in services:
                review_one(service)
    ratios = ratios_of(engine, *services)
    print(*ratios, sep="\n", flush=True)
    return all(ratio.is_met for ratio in ratios)


def main() -> bool:
    return on_both_databases(compare)
