"""The queue, a review and progress on a million simulated responses, against ten thousand."""

import time
from contextlib import ExitStack
from statistics import median

from benchmarks.collection.scale import LARGE, PATH, SMALL, on_both_databases, opened, ratios_of
from demur.service.concurrency import wait_until
from tests.support.api import ok

# As many verdicts as it takes to refit the larger project.
ROUNDS = 100
AUDIT = 100


def crowds_label(service, task):
    return ok(service.api.get(f"{PATH}/labels/{task}"))["label"]


def is_at_rest(service):
    """Whether a large project's jobs are done with any refit, and with the new standings."""
    catching_up, census = service.progress().catching_up, service.runtime.census()
    return not (catching_up or census.jobs_waiting or census.jobs_running)


def audit(service):
    """A done audit gives progress the most to do. The simulated expert agrees with the crowd."""
    tasks = ok(service.api.post(f"{PATH}/audits", json={"size": AUDIT}))["tasks"]
    verdicts = [{"task": task, "label": crowds_label(service, task)} for task in tasks]
    ok(service.api.post(f"{PATH}/reviews", json=verdicts))
    assert wait_until(lambda: is_at_rest(service), 1800)


def review_one(service, when=""):
    api, asking = service.api, {"limit": 10, "reviewer": "simulated"}
    queue = service.timed(
        f"the review queue{when}", lambda: api.get(f"{PATH}/review-queue", params=asking)
    )
    first = ok(queue)["items"][0]
    verdict = {"task": first["task"], "label": first["label"]}
    ok(service.timed(f"a review{when}", lambda: api.post(f"{PATH}/reviews", json=verdict)))
    ok(service.timed(f"progress{when}", lambda: api.get(f"{PATH}/progress")))


def review_through_a_refit(service):
    """The slowest case: enough verdicts have come, and each write waits its turn with the jobs."""
    for _ in range(ROUNDS // 5):
        if is_at_rest(service):
            return
        review_one(service, " meanwhile")
        time.sleep(0.2)


def compare(engine, small_url, large_url):
    with ExitStack() as stack:
        services = opened(stack, small_url, SMALL), opened(stack, large_url, LARGE)
        for service in services:
            audit(service)
        # In turns, so that whatever else the machine is doing slows both alike.
        for _ in range(ROUNDS):
            for service in services:
                review_one(service)
        review_through_a_refit(services[1])
    ratios = ratios_of(engine, *services)
    print(*ratios, sep="\n")
    meanwhile = ", ".join(
        f"{work} {median(services[1].seconds[f'{work} meanwhile']) * 1000:.0f} ms"
        for work in services[0].seconds
    )
    print(f"{engine}, while a million responses are refitted: {meanwhile}", flush=True)
    return all(ratio.is_met for ratio in ratios)


def main() -> bool:
    return on_both_databases(compare)
