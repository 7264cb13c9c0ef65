"""POST /imports."""

import gzip
import io
import json
import re
import zipfile

import pytest

from demur.core import limits
from demur.service.imports import job as import_job
from tests.support.api import Project, ok, problem, response
from tests.support.files import PETS
from tests.support.imports import counts, held, imported, upload
from tests.support.processes import eventually
from tests.support.shared import CHECKOUT

ANSWERS = "task,worker,aspirated,voiced\n007,a,yes,\n007,b,no,yes\nclip,a,no,no\nclip,a,yes,no\n"
HELD = [("007", "a", "yes", "skip"), ("007", "b", "no", "yes"), ("clip", "a", "yes", "no")]
BAD = ANSWERS + "last,a,Naa,no\n"
ANONYMOUS = "task,label\nt1,cat\nt1,cat\nt1,dog\nt2,dog\n"


@pytest.fixture
def as_job(monkeypatch):
    monkeypatch.setattr(import_job, "LARGE_BYTES", 0)


@pytest.fixture
def stops(sqlite_api):
    return Project(sqlite_api)


def test_the_report_counts_what_was_read_and_stored(project):
    assert imported(project, ANSWERS) | {"notes": []} == {
        **{"id": None, "status": "done", "dry_run": False, "format": "table", "rows": 4},
        **{"tasks": 2, "workers": 2, "responses": 3, "skips": 1, "repeats": 1, "gold": 0},
        **{"created": 3, "updated": 0, "unchanged": 0, "left_out": {}, "notes": []},
    }
    assert held(project) == HELD


def test_rows_that_complete_each_other_are_no_repeats(stops):
    long = "task,worker,microtask,answer\nt,a,aspirated,no\nt,a,voiced,no\nt,a,voiced,yes\n"
    report = imported(stops, long)
    assert (report["rows"], report["responses"], report["repeats"]) == (3, 1, 1)
    assert held(stops) == [("t", "a", "no", "yes")]


def test_a_file_that_looks_misread_is_pointed_out(stops):
    notes = imported(stops, "task,worker,aspirated,voiced\nt,Asha,,\nt,asha,,\n")["notes"]
    assert "Every answer is a skip" in notes[-2]
    assert "count as two workers" in notes[-1]


def test_a_corrected_file_updates_only_what_changed(project):
    imported(project, ANSWERS)
    corrected = ANSWERS.replace("007,b,no", "007,b,yes") + "new,a,no,no\n"
    assert counts(imported(project, corrected)) == (1, 1, 2)


def test_a_dry_run_reports_what_would_happen_and_stores_nothing(project):
    project.send(response("007", "a", 0, 0))
    before = ok(project.get()), held(project), project.all("/tasks")
    report = ok(upload(project, ANSWERS, dry_run=True), 200)
    assert (report["dry_run"], counts(report)) == (True, (2, 1, 0))
    assert (ok(project.get()), held(project), project.all("/tasks")) == before


def test_one_bad_row_names_its_line_and_nothing_is_stored(project):
    detail = problem(upload(project, BAD, name="answers.csv"), 422)["detail"]
    assert detail.startswith('answers.csv, line 6: "Naa" is not an answer')
    assert project.all("/tasks") == []
    assert imported(project, BAD, skip="Naa")["skips"] == 2


def test_gold_and_data_carry_over_and_leave_other_tasks_alone(api):
    project = Project(api, PETS)
    ok(project.post("/tasks", {"id": "t2", "data": {"text": "kept"}, "gold": "dog"}))
    result = [{"from_name": "label", "value": {"choices": ["cat"]}}]
    known = {"id": 1, "completed_by": 1, "ground_truth": True, "result": result}
    export = [{"id": "t1", "data": {"text": "purr"}, "annotations": [known]}]
    assert imported(project, json.dumps(export))["gold"] == 1
    imported(project, ANONYMOUS)
    assert project.all("/tasks") == [
        {"id": "t1", "data": {"text": "purr"}, "gold": "cat"},
        {"id": "t2", "data": {"text": "kept"}, "gold": "dog"},
    ]


def test_anonymous_rows_all_count_once_however_the_file_is_saved(api):
    project = Project(api, PETS)
    assert counts(imported(project, ANONYMOUS)) == (4, 0, 0)
    resaved = gzip.compress(ANONYMOUS.replace(",", ";").replace("\n", "\r\n").encode("utf-16"))
    assert counts(imported(project, resaved, name="other.csv.gz")) == (0, 0, 4)


def test_another_files_anonymous_rows_are_other_votes_and_the_report_says_so(sqlite_api):
    project = Project(sqlite_api, PETS)
    assert "count twice" not in str(imported(project, ANONYMOUS)["notes"])
    report = imported(project, "task,label\nt1,cat\nt2,cat\n")
    assert (counts(report), len(held(project))) == ((2, 0, 0), 6)
    assert "count twice" in str(report["notes"])


def test_ids_that_two_sources_share_are_pointed_out(stops):
    stops.send(response("t1", "a", 1, 1, id=1))
    report = imported(stops, json.dumps(response("t2", "b", 0, 0, id=1)))
    assert "the id of a response to another task: 1." in str(report["notes"])


def test_a_form_carries_the_file_its_name_and_options(stops):
    files = {"file": ("asha.csv", BAD)}
    form = {"skip": "Naa", "worker_from_file": "true"}
    ok(stops.api.post(f"{stops.path}/imports", files=files, data=form), 201)
    assert {row[1] for row in held(stops)} == {"asha"}


def test_a_zip_is_one_import(stops):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("asha.csv", "task,aspirated,voiced\nt,yes,no\n")
        archive.writestr("ravi.csv", "task,aspirated,voiced\nt,no,no\n")
    imported(stops, packed.getvalue(), worker_from_file=True, name="both.zip")
    assert held(stops) == [("t", "asha", "yes", "no"), ("t", "ravi", "no", "no")]


@pytest.mark.parametrize("kind", ["application/x-www-form-urlencoded", "application/json"])
def test_a_raw_body_is_the_file_whatever_it_is_called(stops, kind):
    ok(upload(stops, ANSWERS, headers={"Content-Type": kind}), 201)


def test_a_form_that_is_cut_short_or_holds_two_files_is_refused(stops):
    url, part = f"{stops.path}/imports", ("file", ("a.csv", ANSWERS))
    assert "2 files" in problem(stops.api.post(url, files=[part, part]), 422)["detail"]
    whole = stops.api.build_request("POST", url, files=[part])
    headers = {"Content-Type": whole.headers["Content-Type"]}
    problem(upload(stops, whole.read().partition(b"clip")[0], headers), 400)
    problem(upload(stops, ANSWERS, {"Content-Type": "multipart/form-data"}), 400)
    assert held(stops) == []


@pytest.mark.parametrize(
    ("params", "field"),
    [
        ({"dryrun": "true"}, "dryrun"),
        ({"dry_run": "perhaps"}, "dry_run"),
        ({"task": ["a", "b"]}, "task"),
        ({"format": "pdf"}, "format"),
        ({"answer": "Trucks"}, "answer"),
        ({"name": "a\0b"}, "name"),
        ({"worker_from_file": "true"}, "name"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(stops, params, field):
    assert problem(upload(stops, ANSWERS, **params), 422)["field"] == field


@pytest.mark.parametrize("content", [b"", b"task,worker,aspirated,voiced\n", bytes(range(256))])
def test_a_file_without_answers_is_an_error(stops, content):
    problem(upload(stops, content), 422)


def test_a_file_past_the_limit_is_refused_packed_or_not(stops, monkeypatch):
    monkeypatch.setattr(limits, "IMPORT_BYTES", 1_000)
    large = (ANSWERS + "t,w,no,no\n" * 100).encode()
    for content in (large, iter([large]), gzip.compress(large)):
        problem(upload(stops, content), 413)


def test_a_job_that_ends_in_time_replies_as_any_import_does(project, as_job):
    assert counts(ok(upload(project, BAD, skip="Naa", dry_run=True), 200)) == (4, 0, 0)
    assert "line 6" in problem(upload(project, BAD), 422)["detail"]
    assert held(project) == []
    reply = upload(project, ANSWERS)
    assert (counts(ok(reply, 201)), held(project)) == ((3, 0, 0), HELD)
    assert ok(project.api.get(reply.headers["Location"])) == reply.json()
    problem(Project(project.api).get(f"/imports/{reply.json()['id']}"), 404)


@pytest.mark.parametrize(("content", "status"), [(ANSWERS, "done"), (BAD, "failed")])
def test_a_slow_job_is_polled(project, as_job, monkeypatch, content, status):
    monkeypatch.setattr(import_job, "WAIT_SECONDS", 0)
    jobs, waiting = project.api.app.state.runtime.jobs, []
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "dispatch", waiting.append)
        reply = upload(project, content)
    assert ok(reply, 202)["status"] == "queued"
    jobs.dispatch(waiting[0])

    def poll():
        return ok(project.api.get(reply.headers["Location"]))

    eventually(lambda: poll()["status"] == status)
    assert held(project) == (HELD if status == "done" else [])
    assert poll().get("created") == 3 or "line 6" in poll()["error"]


def test_the_manuals_example_gives_its_reply(sqlite_api):
    page = (CHECKOUT / "docs/reference/imports.md").read_text()
    file, reply = re.search(r"```csv\n(.*?)```.*?```json\n(.*?)```", page, re.S).groups()
    assert imported(Project(sqlite_api, PETS), file, skip="Naa") == json.loads(reply)


@pytest.mark.parametrize("large_bytes", [0, 2**20], ids=["job", "at once"])
def test_messages_name_the_parameters_to_pass(stops, monkeypatch, large_bytes):
    monkeypatch.setattr(import_job, "LARGE_BYTES", large_bytes)
    content = "task,worker,voiced,aspirated,mood\nt,w,no idea & sorry,no,glad\n"
    cure = re.search(r"pass (\?\S+)\.", upload(stops, content).json()["detail"])[1]
    report = ok(stops.api.post(f"{stops.path}/imports{cure}", content=content), 201)
    assert report["skips"] == 1
    assert "?task, ?worker, ?microtask and ?gold_column say" in report["notes"][0]


def test_a_project_of_classes_alone_says_how_to_take_answers_that_name_them(sqlite_api):
    project = Project(sqlite_api, {"classes": ["cat", "dog", "fox"]})
    detail = upload(project, ANONYMOUS).json()["detail"]
    ok(sqlite_api.patch(project.path, json=json.loads(detail[detail.index("{") :])))
    assert imported(project, ANONYMOUS)["created"] == 4
