"""The reports and the planner, over the API and on the pages, for a project without classes."""

from tests.support.api import Project, ok, problem
from tests.support.browser import PHONE, sign_in
from tests.support.pages import Reader, home, rows

FORM = {
    "microtasks": [
        {"id": "spam", "question": "Is it <b>spam</b>?"},
        {"id": "stars", "options": ["1", "2", "3"], "ordered": True, "when": {"spam": "no"}},
        {"id": "tags", "options": ["food", "price"], "multiple": True},
    ]
}


def answered(api):
    project = Project(api, FORM)
    kinds = (
        {"spam": "yes", "tags": []},
        {"spam": "no", "stars": "1", "tags": ["food"]},
        {"spam": "no", "stars": "3", "tags": ["price"]},
    )
    project.send(
        *({"task": f"t{t}", "worker": w, "answers": kinds[t % 3]} for t in range(12) for w in "ab")
    )
    return project


def test_the_reports_pool_the_columns_or_list_them(api):
    project = answered(api)
    crowd = ok(project.get("/crowd"))
    assert (crowd["mu"], crowd["responses"], crowd["measured"]["skip_rate"]) == (None, 24, 0)
    assert [worker["responses"] for worker in project.all("/workers")] == [12, 12]
    found = [(m["microtask"], m["answers"]) for m in project.all("/microtasks")]
    assert found == [("spam", 24), ("stars", 16), ("tags.food", 24), ("tags.price", 24)]

    reader = Reader(api)
    assert "Strategy:" not in reader.read(f"{home(project)}/crowd")
    assert "They agree on all of 12 tasks" in reader.read(f"{home(project)}/methods")
    table = rows(reader.open(f"{home(project)}/microtasks"), "Microtasks")
    assert [(row[0], row[2]) for row in table] == [
        ("Is it <b>spam</b>? spam · yes or no", "1.00"),
        ("stars a grade: 1, 2, 3", "1.00 ordinal"),
        ("tags: food a tick box", "1.00"),
        ("tags: price a tick box", "1.00"),
    ]


def test_the_planner_says_that_it_needs_classes(sqlite_api, admin):
    project, rates = Project(sqlite_api, FORM), {"m": 0.1, "mu": 0.8, "alpha": 0}
    for asked in (
        {"scheme": FORM} | rates,
        {"project": project.id},
        {"project": project.id} | rates,
    ):
        refusal = problem(sqlite_api.post("/v1/plans", json=asked | {"target": 0.9}), 422)
        assert refusal["detail"].startswith("The planner needs a scheme with classes")
    assert "The planner needs classes" in admin.read(f"{home(project)}/plan")


def test_the_pages_suit_a_phone_and_pass_axe(visitor, server):
    project = answered(server.api)
    page = sign_in(visitor, server, f"{home(project)}/crowd")
    page.set_viewport_size(PHONE)
    for tab in ("crowd", "workers", "microtasks", "methods", "plan"):
        page.goto(f"{home(project)}/{tab}")
        assert (visitor.violations(), visitor.overflows()) == ([], False)
