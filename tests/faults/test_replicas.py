import copy
import random
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from tests.support.api import Project, bearer, new_key, ok, response
from tests.support.forked import Service
from tests.support.processes import eventually

CLIENTS = 32
PLACES = [(f"t{task}", f"w{worker}") for task in range(30) for worker in range(8)]


def through(project, service):
    same = copy.copy(project)
    same.api = service.api
    return same


def test_32_clients_with_overlapping_and_identical_batches_count_each_response_once(database_url):
    identical = [response(f"t{task}", None, 1, 1) for task in range(30)]
    with_ids = [response(f"t{task}", None, 0, 0, id=f"r{task}") for task in range(30)]

    def be_client(number, project):
        draw = random.Random(number)
        sent = [draw.sample(PLACES, 60) for _ in range(2)]
        batches = [[response(*place, draw.randrange(2), None) for place in part] for part in sent]
        batches.append(draw.sample(with_ids, 30))
        draw.shuffle(batches)
        created = sum(project.send(*batch)[0] for batch in batches)
        assert project.send(*identical, headers={"Idempotency-Key": "shared"}) == (30, 0, 0)
        ok(
            project.post(
                "/tasks", [{"id": f"t{t}", "data": number} for t in draw.sample(range(30), 9)]
            )
        )
        assert ok(project.get("/labels/t0"))["responses"] >= 2
        return created, {place for part in sent for place in part}

    with Service(database_url) as first, Service(database_url) as second:
        project = Project(first.api)
        projects = [project, through(project, second)] * (CLIENTS // 2)
        with ThreadPoolExecutor(CLIENTS) as pool:
            created, places = zip(*pool.map(be_client, range(CLIENTS), projects), strict=True)

        named = set().union(*places)
        stored = Counter((found["task"], found["worker"]) for found in project.all("/responses"))
        assert stored == Counter(named) + Counter({(f"t{task}", None): 2 for task in range(30)})
        assert sum(created) == len(named) + len(with_ids)
        assert ok(project.get())["responses"] == stored.total()
        labels = projects[0].all("/labels")
        assert sum(label["responses"] for label in labels) == stored.total()
        assert labels == projects[1].all("/labels")


def test_replicas_that_start_together_migrate_once_and_make_one_first_key(database_url):
    with ExitStack() as stack:
        replicas = [Service(database_url, admin_key=None) for _ in range(4)]
        for replica in replicas:
            stack.callback(replica.close)
            replica.launch()
        for replica in replicas:
            replica.wait_until_up()

        (key,) = re.findall(r"demur_[\w-]{43}", "".join(replica.output for replica in replicas))
        for replica in replicas:
            assert len(ok(replica.api.get("/v1/keys", headers=bearer(key)))["items"]) == 1


def test_replicas_share_a_keys_rate_limit_through_redis(new_database, redis):
    def await_counts(*counts):
        eventually(
            lambda: sorted(int(client.get(k)) for k in client.keys("demur-rate*")) == list(counts)
        )

    url, settings = new_database("postgresql"), {"broker_url": redis.url, "rate_limit": "9/day"}
    with (
        Service(url, **settings) as first,
        Service(url, **settings) as second,
        redis.client() as client,
    ):
        other_key = new_key(first.api, "read")
        for _ in range(8):
            ok(first.api.get("/v1/projects"))
        await_counts(9)
        # The second learns of the count when it adds to it.
        ok(second.api.get("/v1/projects"))
        await_counts(10)
        # It shares counts in turn, so by the time of this one it has taken in the last.
        ok(second.api.get("/v1/projects", headers=other_key))
        await_counts(1, 10)

        refused = [replica.api.get("/v1/projects").status_code for replica in (first, second)]
        assert refused == [429, 429]
