"""A project to review and audit, and a simulated expert."""

import random

from tests.support.api import VELAR_STOPS, Project, ok, response

CLASSES = VELAR_STOPS["classes"]


def truth(task):
    return CLASSES[int(task[1:]) % 4]


def answers_of(label):
    return CLASSES.index(label) % 2, CLASSES.index(label) // 2


def other_than(label):
    return CLASSES[CLASSES.index(label) - 1]


def noisy_project(api, tasks=40, **settings):
    """A simulated crowd whose labels have many different confidences."""
    project, draw = Project(api, **settings), random.Random(0)

    def noisy(task):
        return (draw.choices([a, 1 - a, None], [7, 1, 2])[0] for a in answers_of(truth(task)))

    rows = [(f"t{t}", f"w{w}") for t in range(tasks) for w in range(3 + t % 3)]
    project.send(*(response(task, worker, *noisy(task)) for task, worker in rows))
    return project


def agree_on(project, tasks, label_of=truth, workers="abc"):
    rows = ((task, worker) for task in tasks for worker in workers)
    project.send(*(response(task, worker, *answers_of(label_of(task))) for task, worker in rows))


def flawless_project(api, tasks=100, **settings):
    """Three simulated workers who are always right."""
    project = Project(api, **settings)
    agree_on(project, [f"t{t}" for t in range(tasks)])
    return project


def review(project, labels, **options):
    """Post {task: label}, which must be accepted, and return (created, updated, unchanged)."""
    body = [{"task": task, "label": label} for task, label in labels.items()]
    return tuple(ok(project.post("/reviews", body, **options), 201).values())


def start_audit(project, size):
    return ok(project.post("/audits", {"size": size}), 201)


def done_audit(project, size, wrong=0):
    """An audit whose expert disagrees with the truth on the first `wrong` tasks."""
    audit = start_audit(project, size)
    verdicts = {task: truth(task) for task in audit["tasks"]}
    review(project, verdicts | {task: other_than(truth(task)) for task in audit["tasks"][:wrong]})
    return ok(project.get(f"/audits/{audit['id']}"))


def queue(project, headers=None, **params):
    return [item["task"] for item in ok(project.get("/review-queue", headers, **params))["items"]]
