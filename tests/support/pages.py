"""Using the dashboard in process, as a browser without scripts would."""

import html
import re

import httpx
from fastapi.testclient import TestClient

from tests.support.api import ADMIN_KEY, VELAR_STOPS, Project, ok, response

REVIEWS = {
    "microtasks": [
        {"id": "spam"},
        {"id": "stars", "options": ["1", "2", "3"], "ordered": True, "when": {"spam": "no"}},
        {"id": "tags", "options": ["food", "price", "staff"], "multiple": True},
    ]
}


def csrf_in(page):
    return re.search('name="csrf" value="([^"]+)"', page.text)[1]


def words(markup):
    """The text that a reader sees, with single spaces."""
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def rows(page, table):
    """The text of each cell in the body of the table with this name."""
    found = re.search(f'aria-label="{table}".*?<tbody>(.*?)</tbody>', page.text, re.DOTALL)
    lines = re.findall("<tr>(.*?)</tr>", found[1] if found else "", re.DOTALL)
    return [[words(cell) for cell in re.split("</t[hd]>", line)[:-1]] for line in lines]


def link(page, text):
    found = re.search(f'href="([^"]+)">\\s*{text}', page.text)
    return found and html.unescape(found[1])


def secret_of(headers):
    return headers["Authorization"].removeprefix("Bearer ")


class Reader:
    """Someone with cookies of their own, signed in unless `key` is None.

    `api` is the client of a service in this process, or a `Server`.
    """

    def __init__(self, api, key=ADMIN_KEY, **options):
        if hasattr(api, "app"):
            self.client = TestClient(api.app, follow_redirects=False, **options)
        else:
            self.client = httpx.Client(base_url=api.url, timeout=120, **options)
        self.csrf = ""
        if key is not None:
            assert self.sign_in(key).status_code == 303
            self.csrf = csrf_in(self.open("/"))

    def sign_in(self, key, **more):
        form = {"csrf": csrf_in(self.open("/sign-in")), "key": key, **more}
        return self.client.post("/sign-in", data=form)

    def open(self, path, status=200, **query):
        page = self.client.get(path, params=query or None)
        assert page.status_code == status, words(page.text)
        return page

    def read(self, path, status=200, **query):
        return words(self.open(path, status, **query).text)

    def post(self, path, status=303, /, **form):
        reply = self.client.post(path, data={"csrf": self.csrf, **form})
        assert reply.status_code == status, words(reply.text)
        return reply

    def upload(self, path, content, status=200, /, **form):
        return words(self.send_file(path, content, status, **form).text)

    def send_file(self, path, content, status=200, /, filename="answers.csv", **form):
        headers, files = {"X-CSRF-Token": self.csrf}, {"file": (filename, content)}
        reply = self.client.post(path, data=form, files=files, headers=headers)
        assert reply.status_code == status, words(reply.text)
        return reply


def task_on(page):
    """The id of the task that a review page asks about, or None at the end."""
    found = re.search('id="task-id">.*?class="id">(.*?)</span>', page.text, re.DOTALL)
    return found and html.unescape(found[1])


def audited(project, truth, size):
    """A done audit's id. `truth` gives each task's verdict."""
    audit = ok(project.post("/audits", {"size": size}))
    ok(project.post("/reviews", [{"task": task, "label": truth[task]} for task in audit["tasks"]]))
    return audit["id"]


def home(project):
    return f"/projects/{project.id}"


def simulated_project(api, crowd, tasks=100, per_task=9, gold=0, **settings):
    """A project of the velar stops that a simulated crowd has answered, and the simulation."""
    from demur.core.data.scheme_spec import parse_scheme
    from demur.core.simulation import simulate

    scheme, project = parse_scheme(VELAR_STOPS), Project(api, **settings)
    made = simulate(scheme, crowd, tasks, per_task)
    found, decode = made.responses, scheme.microtasks[0].decode
    if gold:
        known = zip(found.task_ids[:gold], made.truth, strict=False)
        ok(project.post("/tasks", [{"id": t, "gold": scheme.classes[c]} for t, c in known]))
    project.send(
        *(
            response(found.task_ids[t], found.worker_ids[w], *map(decode, codes))
            for t, w, codes in zip(found.task, found.worker, found.answers.tolist(), strict=True)
        )
    )
    return project, made
