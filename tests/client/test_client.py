"""The client against a real service, over a network that can be made to fail."""

import inspect
import io
import re
import subprocess
import sys
from datetime import UTC, datetime
from types import SimpleNamespace
from uuid import uuid4

import httpx
import numpy as np
import pytest

from demur import client as public
from demur.api.routes import assignments, imports, labels, responses, reviews, tasks, workers
from demur.client import Client, batches, connection
from demur.service.imports import job as import_job
from tests.support.api import ADMIN_KEY, VELAR_STOPS, bearer, response
from tests.support.live import live
from tests.support.shared import CHECKOUT

ANSWERS = b"task,worker,aspirated,voiced\nt1,a,yes,\nt1,b,yes,Naa\n"


class Network(httpx.HTTPTransport):
    """Each fault spoils one request."""

    def __init__(self):
        super().__init__()
        self.faults, self.requests = [], []

    def handle_request(self, request):
        self.requests.append(request)
        send = super().handle_request
        return self.faults.pop(0)(send, request) if self.faults else send(request)


def reply_lost(send, request):
    send(request).close()
    raise httpx.ReadError("connection reset")


def refused(send, request):
    raise httpx.ConnectError("connection refused")


def proxy_says(status, **headers):
    return lambda send, request: httpx.Response(status, headers=headers, text="<html>")


def cut_short(send, request):
    def blocks():
        yield b"task,label\n"
        raise httpx.ReadError("connection reset")

    return httpx.Response(200, content=blocks())


@pytest.fixture(scope="module")
def url(new_database):
    with live(new_database("sqlite")) as url:
        yield url


@pytest.fixture
def network():
    return Network()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(connection, "time", SimpleNamespace(sleep=pauses.append))
    return pauses


@pytest.fixture
def client(url, network):
    with Client(url, ADMIN_KEY, retries=2, transport=network) as client:
        yield client


@pytest.fixture
def stops(client, network):
    project = client.create_project(uuid4().hex, **VELAR_STOPS)
    network.requests.clear()
    return project


def test_any_number_of_responses_goes_in_batches_and_comes_back_in_pages(stops, network):
    sent = (response(f"t{n}", "a", 1, n % 2) for n in range(2_100))
    assert stops.send(sent) == {"created": 2_100, "updated": 0, "unchanged": 0}
    assert [found["task"] for found in stops.responses()] == [f"t{n}" for n in range(2_100)]
    assert [request.method for request in network.requests] == ["POST"] * 2 + ["GET"] * 3


def test_a_worker_is_assigned_a_task_until_they_have_answered_it(stops):
    stops.add_tasks([{"id": "t", "data": "कल"}])
    assert stops.assign(7).items() >= {"task": "t", "data": "कल", "worker": "7"}.items()
    stops.send([response("t", 7, 1, 1)])
    assert stops.assign(7) is None


def test_the_manuals_project_without_classes_works(client):
    page = (CHECKOUT / "docs/reference/client.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {"client": client})
    posts = client.project("posts")
    assert [task["gold_parts"] for task in posts.tasks()] == [None, {"spam": "yes", "tags": []}]
    assert next(posts.responses())["answers"] == {"spam": "no", "tags": ["food"]}


def test_labels_are_reviewed_and_audited(stops, url):
    stops.send(response(f"t{n}", worker, 1, 1) for n in range(9) for worker in "ab")
    assert stops.import_gold(io.BytesIO(b"task,label\nt8,gh\n"))["created"] == 1
    assert stops.import_reviews(io.BytesIO(b"task,label\nt7,k\n"))["created"] == 1
    assert [item["task"] for item in stops.review_queue(2, reviewer="Asha")] == ["t0", "t1"]
    assert stops.review_queue(1)[0]["task"] == "t2"
    stops.delete_review("t7")
    assert list(stops.reviews()) == []

    assert stops.audit_precision(8, accuracy=0.5)["low"] == 0.5
    audit = stops.start_audit(8)
    key = httpx.post(f"{url}/v1/keys", json={"role": "review"}, headers=bearer(ADMIN_KEY)).json()
    with Client(url, key["key"]) as reviewer, pytest.raises(public.Forbidden, match="open audit"):
        reviewer.project(stops.id).label("t0")
    stops.add_reviews({"task": task, "label": "gh"} for task in audit["tasks"])
    assert stops.audit(audit["id"], max_error=0.2)["certified"]["tasks"] == 8
    assert [found["status"] for found in stops.audits()] == ["done"]
    assert stops.progress()["verdict"] == "meets_target"


def test_large_items_make_smaller_batches(stops, network, monkeypatch):
    monkeypatch.setattr(batches, "_MAX_BYTES", 1_000)
    assert stops.add_tasks({"id": n, "data": "x" * 600} for n in range(6))["created"] == 6
    assert len(network.requests) == 3


def test_odd_ids_times_and_numpys_values_arrive_as_they_are(stops):
    at = datetime(2026, 3, 1, tzinfo=UTC)
    stops.send({"task": "../a b?", "worker": np.int64(7), "answers": np.array([0, 1]), "at": at})
    [found] = stops.responses(worker=7)
    assert (found["task"], found["at"]) == ("../a b?", "2026-03-01T00:00:00Z")
    assert stops.label("../a b?")["label"] == "g"
    with pytest.raises(public.NotFound):
        stops.label("absent")


@pytest.mark.parametrize("answer", ["perhaps", float("nan")])
def test_an_error_counts_from_the_first_item_and_says_what_was_stored(stops, answer):
    sent = [response(n, "a", 1, answer if n == 5 else 1) for n in range(9)]
    with pytest.raises(public.InvalidInput, match=r"^\[5\].* first 4 were stored") as caught:
        stops.send(sent, batch_size=2)
    assert (caught.value.field[:3], stops.read()["responses"]) == ("[5]", 4)


def test_a_lost_reply_does_not_double_anonymous_responses(stops, network):
    network.faults = [reply_lost, proxy_says(502)]
    assert stops.send([response("t", None, 1, 1)] * 2, batch_size=1)["created"] == 2
    assert stops.read()["responses"] == 2


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_is_waited_out(stops, network, pauses, status):
    network.faults = [proxy_says(status, **{"Retry-After": "7"}), refused]
    assert stops.run()["status"] == "done"
    assert pauses[0] == 7 > pauses[1]


@pytest.mark.parametrize("fault", [reply_lost, proxy_says(504)])
def test_what_may_have_happened_is_not_done_again(stops, network, fault):
    network.faults = [fault]
    with pytest.raises(public.Unavailable):
        stops.run()
    assert len(network.requests) == 1


def test_retries_run_out(stops, network, url):
    network.faults = [refused] * 3
    with pytest.raises(public.Unavailable, match=f"No reply from {url}"):
        stops.crowd()
    assert len(network.requests) == 3


def test_problems_are_raised_as_demurs_errors(client, stops, url):
    with pytest.raises(public.Conflict, match="is taken"):
        client.create_project(stops.id, ["a", "b"])
    with pytest.raises(public.NotFound):
        client.project("..").delete()
    with Client(url + "/v1/", "wrong") as stranger, pytest.raises(public.Unauthenticated):
        list(stranger.projects())


@pytest.mark.parametrize("fault", [proxy_says(200), proxy_says(301, Location="/login")])
def test_a_reply_that_is_not_demurs_is_called_that(stops, network, fault):
    network.faults = [fault]
    with pytest.raises(public.DemurError, match="not as Demur does"):
        stops.read()


@pytest.mark.parametrize(("url", "key"), [("localhost:8000", "k"), ("http://a", "ké"), (None, " ")])
def test_a_bad_url_or_key_is_refused_at_once(url, key):
    with pytest.raises(public.DemurError, match=r"URL|key"):
        Client(url, key)


def test_an_upload_that_breaks_starts_again_from_its_first_byte(stops, network):
    network.faults, sizes = [reply_lost], []
    report = stops.import_file(io.BytesIO(ANSWERS), skip=["Naa"], progress=sizes.append)
    assert (report["responses"], report["skips"], sizes) == (2, 2, [len(ANSWERS)] * 2)
    assert stops.read()["responses"] == 2


def test_an_import_that_is_a_job_is_waited_for(stops, monkeypatch):
    monkeypatch.setattr(import_job, "LARGE_BYTES", 0)
    monkeypatch.setattr(import_job, "WAIT_SECONDS", 0)
    with pytest.raises(public.InvalidInput, match="line 3"):
        stops.import_file(io.BytesIO(ANSWERS))
    assert stops.import_file(io.BytesIO(ANSWERS), skip="Naa")["created"] == 2


def test_a_download_that_breaks_leaves_the_old_file(stops, network, tmp_path):
    (path := tmp_path / "labels.csv").write_text("old")
    network.faults = [cut_short]
    with pytest.raises(public.Unavailable, match="broke off"):
        stops.export("labels", path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    ("shape", "model"),
    [
        (public.Assignment, assignments.Assignment),
        (public.ImportReport, imports.Import),
        (public.Label, labels.Label),
        (public.NewResponse, responses.NewResponse),
        (public.NewReview, reviews.NewReview),
        (public.QueuedTask, reviews.QueuedTask),
        (public.Review, reviews.Review),
        (public.NewTask, tasks.NewTask),
        (public.Response, responses.Response),
        (public.Task, tasks.Task),
        (public.PartLabel, labels.PartLabel),
        (public.Worker, workers.Worker),
    ],
)
def test_the_clients_types_have_the_apis_fields(shape, model):
    assert set(shape.__annotations__) == set(model.model_fields)


@pytest.mark.parametrize("kind", [public.Client, public.Project])
def test_every_public_method_documents_its_arguments(kind):
    methods = [member for name, member in vars(kind).items() if not name.startswith("_")]
    for method in [*methods, *([kind] if kind is public.Client else [])]:
        documented = set(re.findall(r"\w+", method.__doc__))
        assert set(inspect.signature(method).parameters) - {"self"} <= documented, method


def test_the_manuals_example_runs_without_the_services_libraries(url, tmp_path, monkeypatch):
    page = (CHECKOUT / "docs/how-to/send-answers.md").read_text()
    code, printed = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", page, re.S).groups()
    code += "import sys; assert not {'fastapi', 'sqlalchemy', 'numpy'} & set(sys.modules)"
    monkeypatch.setenv("DEMUR_URL", url)
    monkeypatch.setenv("DEMUR_KEY", ADMIN_KEY)
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stderr, done.stdout) == ("", printed)
    assert (tmp_path / "labels.csv").read_text().startswith("task,label,confidence,status")
