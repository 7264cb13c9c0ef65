"""Users' text on a real pseudo-terminal, where it must be shown and never obeyed."""

import csv
import json
import logging
import os
import pty
import re
import sys
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from unittest.mock import patch

import pytest

from demur.cli.main import main
from demur.cli.terminal import guarded
from demur.service.logs import TextLines
from tests.support.api import ADMIN_KEY, Project, over_http, response
from tests.support.in_process_cli import printed
from tests.support.live import live

# Set the title, ring, clear the screen by C1, reverse the text, isolate it, delete and rub out.
CONTROLS = "\x1b]0;x\x07\x9b2J\u202e\u2066\x7f\x08"
HINDI = "क्\u200dष"
ODD = f"a{CONTROLS}{HINDI}"
RAW = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# Demur's own colours and progress bar.
STYLES = re.compile(r"\x1b\[(?:[\d;]*m|\?25[lh]|1A|2K)|\r")


def on_terminal(*arguments):
    """All that a command sends to its terminal, which `{tty}` names in an argument."""

    def read():
        shown = b""
        with suppress(OSError):
            while block := os.read(screen, 2**16):
                shown += block
        return shown

    screen, device = pty.openpty()
    tty.setraw(device)
    argv = ["demur", *(word.replace("{tty}", os.ttyname(device)) for word in arguments)]
    with ThreadPoolExecutor(1) as pool:
        shown = pool.submit(read)
        with (
            open(device, "w", encoding="utf-8") as terminal,
            patch.object(sys, "argv", argv),
            redirect_stdout(terminal),
            redirect_stderr(terminal),
            pytest.raises(SystemExit),
        ):
            main()
    os.close(screen)
    return STYLES.sub("", shown.result().decode())


@pytest.fixture(scope="module")
def service(new_database):
    database = new_database("sqlite")
    with live(database) as url, over_http(url) as api:
        scheme = {"classes": [ODD, "b"], "microtasks": [{"id": ODD, "options": [ODD, "b"]}]}
        project = Project(api, scheme, id="odd")
        project.send(response(ODD, ODD, ODD), response(ODD, "w", ODD), response("t", "w", "b"))
        project.key("collect", worker=ODD, name=ODD)
        yield {"DEMUR_URL": url, "DEMUR_KEY": ADMIN_KEY, "DEMUR_DATABASE_URL": database}


@pytest.fixture(autouse=True)
def _odd_folder(service, monkeypatch, tmp_path):
    for name, value in service.items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)
    tables = {
        "answers.csv": [("task", "worker", "label"), (ODD, ODD, ODD), ("t", "w", "b")],
        "classes.csv": [("class", ODD), (ODD, "yes"), ("b", "no")],
    }
    for name, rows in tables.items():
        with open(name, "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    Path(f"{ODD}.csv").write_bytes(Path("answers.csv").read_bytes())


@pytest.mark.parametrize(
    "command",
    [
        "export labels -p odd",
        "export responses -p odd",
        "export workers -p odd --format jsonl",
        "export labels -p odd --format csv --out {tty}",
        f"export labels -p {ODD}",
        "keys list",
        f"keys revoke {ODD}",
        f"aggregate {ODD}.csv",
        "aggregate answers.csv --out -",
        "aggregate answers.csv --to-review 2",
        "aggregate answers.csv --to-audit 2",
        "aggregate answers.csv --out labels.csv --report {tty}",
        f"aggregate answers.csv --{ODD}",
        f"aggregate answers.csv --method {ODD}",
        f"import answers.csv {ODD}.csv -p odd --dry-run",
        f"import answers.csv -p {ODD} --create --dry-run",
        "design classes.csv",
        f"plan -p {ODD}",
        f"simulate --tasks 2 --out {ODD}",
        f"db backup {ODD}/no/folder",
    ],
    ids=lambda command: command.replace(ODD, "ODD"),
)
def test_a_terminal_is_shown_control_characters_as_escapes(command):
    shown = on_terminal(*command.split())
    assert not RAW.search(shown), ascii(shown)
    assert re.search(r"\\(u00|x)9b|%C2%9B", shown), shown


def test_the_text_log_escapes_its_message_its_fields_and_its_traceback():
    error = ValueError(ODD)
    record = {"msg": ODD, "fields": {"task": ODD}, "exc_info": (ValueError, error, None)}
    line = TextLines().format(logging.makeLogRecord({"levelname": "ERROR", **record}))
    assert not RAW.search(line)
    assert line.count(r"\u202e") == 3


def test_json_on_a_terminal_means_the_same_and_writing_stays_readable():
    shown = on_terminal("export", "workers", "-p", "odd", "--format", "jsonl")
    assert {json.loads(line)["worker"] for line in shown.splitlines()} == {ODD, "w"}
    assert HINDI in shown


@pytest.mark.parametrize(
    "command", ["export responses -p odd", "keys list", "aggregate answers.csv --to-review 2"]
)
def test_a_pipe_gets_the_exact_text(command):
    assert ODD in printed(*command.split())


@pytest.mark.parametrize("command", ["export -p odd", "aggregate answers.csv"])
def test_a_file_gets_the_exact_text_though_the_command_is_on_a_terminal(command):
    on_terminal(*command.split(), "--out", "labels.csv")
    assert ODD.encode() in Path("labels.csv").read_bytes()


def test_a_character_that_is_split_between_two_blocks_is_still_known():
    screen, device = pty.openpty()
    with open(screen, "rb") as shown, open(device, "wb") as terminal, guarded(terminal) as file:
        for byte in "é\x9b\u202e".encode() + b"\x9b":
            file.write(bytes([byte]))
        file.flush()
        expected = r"é\u009b\u202e\x9b".encode()
        assert shown.read(len(expected)) == expected
