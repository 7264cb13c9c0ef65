"""The pages on files and the library, checked against the code."""

import doctest
import re
import shlex
import textwrap
from dataclasses import fields
from typing import get_args

import pytest

import demur
from demur.formats import names
from demur.formats.options import Format, ReadOptions
from demur.library import call
from tests.support import in_process_cli
from tests.support.files import STOPS, refusal
from tests.support.imports import gold_as_label
from tests.support.shared import CHECKOUT

HOW_TO, RATINGS, NOTEBOOK = (
    (CHECKOUT / f"docs/how-to/{name}.md").read_text()
    for name in ("label-a-file", "label-ratings-and-tags", "use-a-notebook")
)
LIBRARY, FILES = ((CHECKOUT / f"docs/reference/{n}.md").read_text() for n in ("library", "files"))


def block(language, page=HOW_TO):
    return re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1]


@pytest.fixture
def example_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "answers.csv").write_text(block("csv"))
    (tmp_path / "scheme.json").write_text(block("json"))


@pytest.mark.usefixtures("example_files")
@pytest.mark.parametrize("page", [HOW_TO, RATINGS], ids=["classes", "parts"])
def test_the_command_prints_what_is_shown(page, tmp_path):
    (tmp_path / "answers.csv").write_text(block("csv", page))
    command, *shown = block("console", page).splitlines()
    arguments, _, columns = command.removeprefix("$ demur").partition("| cut -d, -f")
    outcome = in_process_cli.demur(*shlex.split(arguments))
    rows = (line.split(",") for line in outcome.out.splitlines())
    cut = [",".join(row[int(number) - 1] for number in columns.split(",")) for row in rows]
    assert [*outcome.err.splitlines(), *cut] == shown


@pytest.mark.usefixtures("example_files")
@pytest.mark.parametrize(
    "text", [HOW_TO, NOTEBOOK, call.aggregate.__doc__], ids=["page", "notebook", "docstring"]
)
def test_the_python_examples_give_what_is_shown(text):
    example = doctest.DocTestParser().get_doctest(text, dict(vars(call)), "example", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)


def test_the_message_that_is_shown_is_the_real_one():
    assert refusal("task,worker,voiced\nt,w,yes\nu,w,Naa\n", STOPS) in FILES


def test_the_stop_that_is_shown_is_the_real_one():
    assert textwrap.indent(refusal(gold_as_label()), "    ") in FILES


def test_every_option_format_and_field_is_documented():
    flags = [f"`--{field.name.replace('_', '-')}" for field in fields(ReadOptions)]
    reported = [field.name for field in fields(demur.aggregate([("t", "cat")]).input)]
    words = [f"`{name}`" for name in (*get_args(Format)[1:], *reported)]
    assert [text for text in (*flags, *words) if text not in FILES] == []
    public = [name for name in vars(demur.Result) if not name.startswith("_")]
    assert [name for name in public if f"`{name}" not in LIBRARY] == []


@pytest.mark.parametrize(
    ("role", "known"),
    [
        ("Task", names.TASK),
        ("Worker", names.WORKER),
        ("Microtask", names.MICROTASK),
        ("Answer", names.ANSWER),
        ("Task data", names.TASK_DATA),
    ],
)
def test_the_usual_names_that_are_listed_are_known(role, known):
    listed = re.search(rf"^\| {role} \| (.*) \|$", FILES, re.MULTILINE)[1]
    assert set(listed.replace("`", "").split(", ")) <= set(known)
