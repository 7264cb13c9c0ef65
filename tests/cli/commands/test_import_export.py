"""demur import and demur export, against a real service."""

import gzip
import json
import shlex
import subprocess
from pathlib import Path
from uuid import uuid4

import pytest

from demur.cli import uploads
from demur.client import Client
from demur.service.imports import job as import_job
from tests.support.api import ADMIN_KEY, VELAR_STOPS
from tests.support.imports import VOTED, gold_as_label
from tests.support.in_process_cli import demur, printed, refusal
from tests.support.live import live
from tests.support.servers import DEMUR
from tests.support.shared import shared_path

PETS = "item,annotator,label\n007,a,cat\n007,b,cat\n8,a,dog\n8,b,\n"


@pytest.fixture(scope="module")
def url(new_database):
    with live(new_database("sqlite")) as url:
        yield url


@pytest.fixture
def into(url, monkeypatch, tmp_path):
    """The flag for a project that is not there yet, in a folder that holds pets.csv."""
    monkeypatch.setenv("DEMUR_URL", url)
    monkeypatch.setenv("DEMUR_KEY", ADMIN_KEY)
    monkeypatch.chdir(tmp_path)
    Path("pets.csv").write_text(PETS)
    return f"--project={uuid4().hex}"


def test_a_file_makes_a_project_whose_labels_are_exported(into):
    assert "--create" in refusal("import", "pets.csv", into)
    report = printed("import", "pets.csv", into, "--create")
    assert "4 responses to 2 tasks from 2 workers, 1 skip" in report
    assert report.endswith("Stored: 4 created, 0 updated, 0 unchanged.\n")
    assert printed("import", "pets.csv", into, "--create").endswith("4 unchanged.\n")
    rows = [line.split(",")[:2] for line in printed("export", into).splitlines()]
    assert rows == [["task", "label"], ["007", "cat"], ["8", "dog"]]


def test_gold_and_reviews_go_in_as_files_and_an_audit_comes_out(into):
    Path("gold.csv").write_text("task,label\n007,cat\n")
    Path("reviews.csv").write_text("task,label,note\n8,cat,Whiskers\n")
    said = printed("import", "pets.csv", into, "--create", "--gold", "gold.csv")
    assert said.endswith("Stored gold: 1 created, 0 updated, 0 unchanged.\n")
    with Client() as client:
        audit = client.project(into.partition("=")[2]).start_audit(1)["id"]
    assert "gold.csv, line 2: " in refusal("import", into, "--reviews", "gold.csv")
    assert json.loads(printed("import", into, "--reviews", "reviews.csv", "--json")) == {
        "reviews": {"created": 1, "updated": 0, "unchanged": 0}
    }
    assert "\n8,cat,Whiskers," in printed("export", "reviews", into)
    row = printed("export", into, "--audit", audit).splitlines()[-1].split(",")
    assert (row[:2], row[-3]) == (["8", "cat"], "dog")
    assert "Name a file" in refusal("import", into)
    assert "--dry-run" in refusal("import", into, "--gold", "gold.csv", "--dry-run")
    assert "--audit" in refusal("export", into, "--max-error", "0.1")


def test_neither_a_dry_run_nor_a_bad_file_makes_a_project(into):
    assert "It would be: 4 created" in printed("import", "pets.csv", into, "--create", "--dry-run")
    Path("stops.json").write_text(json.dumps(VELAR_STOPS))
    assert "pets.csv" in refusal("import", "pets.csv", into, "--scheme", "stops.json")
    assert "absent.csv" in refusal("import", "pets.csv", "absent.csv", into, "--create")
    assert "There is no project" in refusal("export", into)


def test_a_refusal_names_the_file_its_line_and_the_flag_that_cures_it(into):
    printed("import", "pets.csv", into, "--create")
    Path("more.csv").write_text(PETS + "9,a,Naa\n")
    message = refusal("import", "more.csv", into)
    assert message.startswith('demur: more.csv, line 6: "Naa"')
    assert "pass --skip Naa." in message
    assert "Stored: 1 created" in printed("import", "more.csv", into, "--skip", "Naa")


def test_a_project_for_each_person_makes_one_crowd(into):
    files = [shared_path(f"exports/label-studio-person{n}.csv") for n in (1, 2, 3)]
    flags = ["--create", "--json", "--worker-from-file", "--task", "image", "--trim-task"]
    reports = map(json.loads, printed("import", *files, into, *flags).splitlines())
    assert [report["created"] for report in reports] == [20, 20, 20]
    assert len(printed("export", into, "--format", "jsonl").splitlines()) == 20
    assert len(printed("export", "workers", into, "--format", "jsonl").splitlines()) == 3


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(gzip.compress(text.encode()) if ".gz" in name else text.encode())


def column(what, into, name):
    lines = printed("export", what, into, "--format", "jsonl").splitlines()
    return [json.loads(line)[name] for line in lines]


def make_empty(into):
    pets = ["cat", "dog"]
    with Client() as client:
        id = into.partition("=")[2]
        client.create_project(id, classes=pets, microtasks=[{"id": "label", "options": pets}])


OWN = "task,label\na,cat\nb,dog\n"


def test_a_folder_is_one_import_and_its_folders_may_be_the_workers(into):
    write({"all/ann/own.csv": OWN, "all/bo/own.csv.gz": OWN, "all/cy/own.csv": "", "all/a.md": "x"})
    done = demur("import", "all", into, "--create", "--worker-from-folder", "--json")
    assert json.loads(done.out)["created"] == 4
    assert "being empty: all/cy/own.csv" in done.err
    assert "being no tables: all/a.md" in done.err
    assert sorted(column("workers", into, "worker")) == ["ann", "bo"]


def test_a_folder_too_large_for_one_import_goes_a_file_at_a_time(into, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_MEMBERS", 1)
    write({"all/ann.csv": OWN, "all/bo.csv": OWN})
    assert printed("import", "all", into, "--create", "--worker-from-file").count("2 created") == 2


def test_files_of_one_name_stop_before_any_is_stored_and_go_in_by_their_folders(into, monkeypatch):
    make_empty(into)
    write({"ann/own.csv": OWN, "bo/own.csv": OWN, "cy/own.csv": OWN, "di/own.csv": ""})
    files = ["ann/own.csv", "bo/own.csv", "di/own.csv"]
    stop = demur("import", *files[:2], into, "--worker-from-file")
    assert (stop.status, stop.err) == (2, demur("aggregate", *files[:2], "--worker-from-file").err)
    assert column("responses", into, "task") == []
    assert printed("import", *files, into, "--worker-from-folder").count("2 created") == 2
    monkeypatch.chdir("cy")
    printed("import", "own.csv", into, "--worker-from-folder")
    assert sorted(column("workers", into, "worker")) == ["ann", "bo", "cy"]
    assert "has no folder" in refusal("import", "-", into, "--worker-from-folder")


def test_a_fault_in_the_last_file_stops_the_first_being_stored(into):
    make_empty(into)
    write({"more.csv": PETS + "9,a,Naa\n"})
    assert "more.csv, line 6" in refusal("import", "pets.csv", "more.csv", into)
    assert column("responses", into, "task") == []


def test_files_that_are_right_only_together_go_in_together(into):
    make_empty(into)
    write({"unstarted.csv": "item,annotator,label\n"})
    assert "no rows" in refusal("import", "unstarted.csv", into)
    assert "Stored: 4 created" in printed("import", "unstarted.csv", "pets.csv", into)


@pytest.mark.parametrize(
    ("name", "is_job"),
    [
        ("my vote", False),
        ("it's a 5\" vote", False),
        ("R&D=100%+", False),
        ("Which pet.", False),
        ("Größe 猫.", True),
        ("--vote", True),
    ],
)
def test_a_reading_that_the_service_offers_can_be_pasted(into, monkeypatch, name, is_job):
    monkeypatch.setattr(import_job, "LARGE_BYTES", 0 if is_job else 2**20)
    make_empty(into)
    write({'5" votes.csv': gold_as_label(name, task=f"{name} id").replace("label", "answer", 1)})
    stop = demur("import", '5" votes.csv', into)
    flags = shlex.split(stop.err.partition("These readings work:\n")[2].splitlines()[1])
    assert (stop.status, flags[-2:]) == (2, ["--microtask", name])
    printed("import", '5" votes.csv', into, *flags)
    assert tuple(column("labels", into, "label")) == VOTED


def test_responses_go_from_one_project_to_another_down_a_pipe(into):
    printed("import", "pets.csv", into, "--create")
    printed("export", "responses", into, "--out", "all.parquet")
    command = [*DEMUR, "import", "-", f"{into}-copy", "--create"]
    subprocess.run(command, input=Path("all.parquet").read_bytes(), check=True)
    assert printed("export", "responses", f"{into}-copy") == printed("export", "responses", into)


def test_label_studio_gets_a_config_and_predictions(into):
    Path("pets.csv").write_text(PETS.replace("007", "7"))
    printed("import", "pets.csv", into, "--create")
    assert '<Image name="item" value="$image"' in printed("export", "config", into, "--show=image")
    found = json.loads(printed("export", "predictions", into, "--microtask", "pet=label"))
    assert [(p["task"], p["result"][0]["from_name"]) for p in found] == [(7, "pet"), (8, "pet")]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--out", "labels.txt"], ".csv, .jsonl or .parquet"),
        (["--out", "absent/labels.csv"], "Cannot write"),
        (["workers", "--min-confidence", "0.5"], "does not apply to workers"),
        (["--key", "wrong"], "unknown or revoked"),
        (["--url", "nowhere"], "not a URL"),
    ],
)
def test_a_mistake_in_an_export_is_one_line(into, arguments, complaint):
    assert complaint in refusal("export", into, *arguments)


def test_parquet_is_not_printed_on_a_terminal(into):
    assert demur("export", into, "--format", "parquet", terminal=True).status == 2


def test_predictions_are_stored_only_if_the_whole_file_is_good(into):
    printed("import", "pets.csv", into, "--create")
    rows = "task,cat,dog\n" + "".join(f"new {i},0.25,0.75\n" for i in range(2_500))
    Path("model.csv").write_text(rows + "last,0.5,0.1\n")
    assert "line 2502: the chances add up" in refusal("import", "--predictions", "model.csv", into)
    assert "predicted" not in printed("export", into)
    Path("model.csv").write_text(rows)
    assert "predictions: 2,500 created" in printed("import", "--predictions", "model.csv", into)
    assert printed("export", into).count(",predicted,") == 2_500


@pytest.mark.parametrize("format", ["csv", "jsonl"])
def test_a_file_of_ticks_makes_a_project_whose_download_gives_the_same_labels(into, format):
    ticks = ["food|staff", "", "price|staff", "staff", "food|price"]
    rows = (f"t{task},w{w},{ticks[(task + w // 2) % 5]}\n" for task in range(5) for w in range(3))
    Path("tags.csv").write_text("task,worker,tags\n" + "".join(rows))
    labels = printed("aggregate", "tags.csv")
    assert [row.split(",")[1] for row in labels.splitlines()[1:]] == [f"tags={t}" for t in ticks]
    printed("import", "tags.csv", into, "--create")
    printed("export", "responses", into, "--out", f"again.{format}")
    assert printed("aggregate", f"again.{format}") == labels
    served, local = (text.splitlines() for text in (printed("export", into), labels))
    assert [row.split(",")[:4] for row in served] == [row.split(",")[:4] for row in local]
