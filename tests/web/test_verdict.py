"""What the overview and the list of projects say of the labels."""

import pytest

from demur.core.simulation import SimulatedCrowd
from tests.support.api import Project, ok, response
from tests.support.pages import audited, home, link, simulated_project

GREEN = 'class="badge good"'
TRUTH = {f"t{t}": "k" if t % 2 else "kh" for t in range(100)}


def unanimous(api, target=0.9):
    """Five workers who all give each task the class that TRUTH has."""
    project = Project(api, target_confidence=target)
    project.send(*(response(t, f"w{w}", TRUTH[t] == "kh", 0) for t in TRUTH for w in range(5)))
    return project


def pages_of(admin, project):
    return [admin.open(home(project) + page).text for page in ("", "/progress")]


@pytest.mark.parametrize(
    ("mu", "tasks", "per_task", "verdict"),
    [
        (0.95, 60, 9, "The labels are unchecked"),
        (0.7, 100, 5, "The labels are unchecked"),
        (0.95, 60, 1, "Too early to tell"),
        (0.95, 3, 3, "Too early to tell"),
    ],
)
def test_no_crowd_is_trusted_without_an_audit(sqlite_api, admin, mu, tasks, per_task, verdict):
    project, _ = simulated_project(sqlite_api, SimulatedCrowd(0.2, mu, workers=20), tasks, per_task)
    for page in pages_of(admin, project):
        assert (verdict in page, "trusted" in page, GREEN in page) == (True, False, False)


def test_gold_and_reviews_check_nothing_and_the_audit_is_the_first_step(sqlite_api, admin):
    project = unanimous(sqlite_api)
    ok(project.post("/tasks", [{"id": t, "gold": TRUTH[t]} for t in list(TRUTH)[:30]]))
    ok(project.post("/reviews", [{"task": t, "label": TRUTH[t]} for t in list(TRUTH)[30:60]]))
    text = admin.read(home(project))
    assert "The labels are unchecked By the crowd’s own estimate" in text
    assert "What to do next Audit the labels" in text
    assert "Review the least sure" in text


@pytest.mark.parametrize(
    ("size", "is_right", "verdict", "where"),
    [
        (60, True, "The labels can be trusted", "which meets"),
        (5, True, "The labels may or may not meet the target", "which spans"),
        (20, False, "The labels fall short of the target", "which is below"),
    ],
)
def test_an_audit_says_where_its_interval_lies(sqlite_api, admin, size, is_right, verdict, where):
    project = unanimous(sqlite_api)
    audit = audited(project, TRUTH if is_right else dict.fromkeys(TRUTH, "g"), size)
    result = admin.open(f"{home(project)}/audits/{audit}").text
    for page in (*pages_of(admin, project), result):
        assert (verdict in page, GREEN in page) == (True, where == "which meets")
    assert f"{where} the target of 90%" in admin.read(home(project))


def test_an_audit_that_is_out_of_date_or_superseded_is_not_green(sqlite_api, admin):
    project = unanimous(sqlite_api)
    first = f"{home(project)}/audits/{audited(project, TRUTH, 60)}"
    project.send(*(response(f"new{t}", f"w{w}", 0, 0) for t in range(30) for w in range(5)))
    for page in (*pages_of(admin, project), admin.open(first).text):
        assert ("out of date" in page, "trusted" in page, GREEN in page) == (True, False, False)
    assert "labels have changed much since" in admin.read(first + "/report")
    assert "What to do next Audit the labels" in admin.read(home(project))
    audited(project, TRUTH | {f"new{t}": "k" for t in range(30)}, 5)
    assert "rests on a newer one" in admin.read(first)
    assert GREEN not in admin.open(first).text


def test_an_open_audit_shows_how_far_it_is(sqlite_api, admin):
    project = unanimous(sqlite_api)
    audit = ok(project.post("/audits", {"size": 10}))
    ok(project.post("/reviews", [{"task": t, "label": TRUTH[t]} for t in audit["tasks"][:3]]))
    text = admin.read(home(project))
    assert ("3 of 10 tasks checked" in text, "The labels are unchecked" in text) == (True, True)
    go_on = link(admin.open(home(project)), "Go on with the audit")
    assert go_on == f"{home(project)}/audits/{audit['id']}/review"


def test_the_verdict_card_shows_the_warnings_of_progress(sqlite_api, admin):
    project, _ = simulated_project(sqlite_api, SimulatedCrowd(0.2, 0.5, workers=20), 200, 9)
    [warning] = ok(project.get("/progress"))["warnings"]
    assert warning in admin.read(home(project)).partition("What to do next")[0]


def test_a_project_with_one_question_shows_no_greedy_share(sqlite_api, admin):
    scheme = {"classes": ["a", "b"], "microtasks": [{"id": "q", "options": ["a", "b"]}]}
    project = Project(sqlite_api, scheme)
    project.send(response("t", "w", "a"))
    assert "Greedy share" not in admin.read(home(project))
    assert "Greedy share" in admin.read(home(unanimous(sqlite_api)))
