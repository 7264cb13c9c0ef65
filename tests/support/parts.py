"""A project without classes: a branch, a rating and tick boxes."""

import numpy as np

from demur.core.data.answers import encode_answers, encode_known
from demur.core.data.responses import Responses
from demur.core.data.scheme_spec import parse_scheme
from tests.support.api import Project

POSTS = {
    "microtasks": [
        {"id": "spam"},
        {"id": "stars", "options": ["1", "2", "3"], "ordered": True, "when": {"spam": "no"}},
        {"id": "tags", "options": ["food", "price", "staff"], "multiple": True},
    ]
}
GOOD = {"spam": "no", "stars": "3", "tags": ["food", "price"]}
GOOD_TEXT = "spam=no; stars=3; tags=food|price"
SPAM = {"spam": "yes", "tags": []}
SPAM_TEXT = "spam=yes; tags="


def answered(*tasks, gold=None):
    """Responses under POSTS, from each task's list of answers. Its nth are the nth worker's."""
    scheme = parse_scheme(POSTS)
    cells = [(t, w) for t, answers in enumerate(tasks) for w in range(len(answers))]
    task, worker = np.array(cells, dtype=int).reshape(-1, 2).T
    codes = [encode_answers(scheme, tasks[t][w], "") for t, w in cells]
    known = [encode_known(scheme, parts, "") for parts in gold or [{}] * len(tasks)]
    return Responses(
        task=task,
        worker=worker,
        answers=np.array(codes, dtype=np.int16).reshape(-1, 5),
        gold=np.array(known, dtype=np.int16),
        task_ids=[f"t{t}" for t in range(len(tasks))],
        worker_ids=[f"w{w}" for w in range(max(map(len, tasks)))],
    )


def said(task, answers, workers="abc"):
    return [{"task": task, "worker": worker, "answers": answers} for worker in workers]


def posts(api, tasks=0, **settings):
    """Three simulated workers agree that t0, t2, … are GOOD, and that t1, t3, … are SPAM."""
    project = Project(api, POSTS, **settings)
    if tasks:
        project.send(*(row for t in range(tasks) for row in said(f"t{t}", truth(f"t{t}"))))
    return project


def truth(task):
    return SPAM if int(task[1:]) % 2 else GOOD
