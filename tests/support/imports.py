"""Short ways to import a file, and to see what a project holds."""

from tests.support.api import ok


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
