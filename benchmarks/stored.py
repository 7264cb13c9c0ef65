"""Databases that hold a large simulated crowd, for the benchmarks that read one."""

from functools import cache

import numpy as np
import psycopg

from demur.core.data.batch import Batch
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate
from demur.service import projects
from demur.service.auth.access import ENVIRONMENT_KEY
from demur.service.config import Config
from demur.service.responses import submit
from demur.service.runtime import Runtime

PROJECT = "simulated"
PER_TASK = 10
CROWD = SimulatedCrowd(m=0.3, mu=0.8, alpha=0.1, workers=1_000)

_AT_ONCE = 50_000


def store_crowd(url, responses, **settings):
    """Migrate the database, and add PROJECT: eight classes, three microtasks, known workers."""
    scheme = numbered_scheme(8)
    made = simulate(scheme, CROWD, responses // PER_TASK, PER_TASK).responses
    tasks, workers = (np.array(ids, dtype=object) for ids in (made.task_ids, made.worker_ids))
    with Runtime(Config(database_url=url)) as runtime:
        runtime.upgrade()
        project = projects.create(runtime, PROJECT, scheme.spec() | settings)
        for start in range(0, responses, _AT_ONCE):
            rows = slice(start, start + _AT_ONCE)
            named = tasks[made.task[rows]].tolist(), workers[made.worker[rows]].tolist()
            nothing = [None] * len(named[0])
            batch = Batch(*named, made.answers[rows], nothing, nothing)
            submit.submit(runtime, project, ENVIRONMENT_KEY, batch).result()


@cache
def stored_crowd(postgresql, responses):
    """The URL of a database with such a crowd, at rest."""
    url = postgresql.new_database()
    store_crowd(url, responses)
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("VACUUM ANALYZE")
        connection.execute("CHECKPOINT")
    return url
