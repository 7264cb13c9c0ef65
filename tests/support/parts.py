"""A project without classes: a branch, a rating and tick boxes."""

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
