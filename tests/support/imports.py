"""Short ways to import a file, and to see what a project holds."""

import csv
import io

from tests.support.api import ok

VOTED = ("cat", "dog", "dog", "dog", "cat", "cat")


def gold_as_label(votes="vote", task="item", worker="rater"):
    """A table that stops, since `label` is the known class. The column `votes` gives VOTED."""
    known = ("cat", "dog", "cat", "dog", "cat", "dog")
    rows = [[f"t{t}", f"w{w}", known[t], VOTED[t]] for t in range(6) for w in range(4)]
    rows[3][3], rows[6][3] = "dog", "cat"
    csv.writer(text := io.StringIO()).writerows([[task, worker, "label", votes], *rows])
    return text.getvalue()


def upload(project, content, headers=None, **params):
    content = content.encode() if isinstance(content, str) else content
    url = f"{project.path}/imports"
    return project.api.post(url, content=content, params=params, headers=headers)


def imported(project, content, **params):
    return ok(upload(project, content, **params), 201)


def counts(report):
    return report["created"], report["updated"], report["unchanged"]


def held(project):
    """Each response as (task, worker, answer, ...), with None where it was not asked."""
    microtasks = [microtask["id"] for microtask in ok(project.get())["microtasks"]]
    rows = [
        (found["task"], found["worker"], *map(found["answers"].get, microtasks))
        for found in project.all("/responses")
    ]
    return sorted(rows, key=lambda row: [part or "" for part in row])
