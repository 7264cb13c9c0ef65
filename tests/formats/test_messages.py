import ast
import pickle
import re
from dataclasses import fields
from pathlib import Path

import pytest

import demur.formats
from demur.cli.read_flags import parameters_as_flags
from demur.core.errors import InvalidInput
from demur.formats.messages import Option, as_parameters, flag, message_of, options_in
from demur.formats.options import ReadOptions

QUOTED = '"pass --skip x" and " ?task" are no answers'
UNQUOTED = "The classes are a--task, --tasks, b?task"


@pytest.mark.parametrize(
    ("message", "flags", "parameters"),
    [
        ("pass " + flag("skip", "Naa") + ". Or", "pass --skip Naa. Or", "pass ?skip=Naa. Or"),
        (flag("skip", "N.A.") + ".", "--skip N.A..", "?skip=N.A.."),
        (flag("skip", "-") + ".", "--skip -.", "?skip=-."),
        (flag("skip", "A & B") + ".", "--skip 'A & B'.", "?skip=A%20%26%20B."),
        (flag("skip", "won't say"), "--skip 'won'\"'\"'t say'", "?skip=won%27t%20say"),
        (flag("answer", "Naa=yes") + ".", "--answer Naa=yes.", "?answer=Naa=yes."),
        (
            flag("workflow", "7") + flag("workflow_version", "5.10") + ", or",
            "--workflow 7 --workflow-version 5.10, or",
            "?workflow=7&workflow_version=5.10, or",
        ),
        (
            flag("task") + " (" + flag("trim_task", True) + ", if",
            "--task (--trim-task, if",
            "?task (?trim_task=true, if",
        ),
        (flag("microtask") + " picks", "--microtask picks", "?microtask picks"),
        (QUOTED, QUOTED, QUOTED),
        (UNQUOTED, UNQUOTED, UNQUOTED),
    ],
)
def test_options_are_spelt_both_ways_and_a_users_text_is_not(message, flags, parameters):
    assert (message, as_parameters(message)) == (flags, parameters)
    assert parameters_as_flags(parameters) == flags


def test_a_class_that_looks_like_a_flag_stays_as_it_is():
    assert as_parameters("The classes are: a, --task, b.") == "The classes are: a, --task, b."


def test_an_error_carries_its_options_as_data_even_between_processes():
    scheme = {"classes": ["no", "yes"]}
    with pytest.raises(InvalidInput) as raised:
        demur.aggregate([("t", "w", "Not shown")], scheme)
    error = pickle.loads(pickle.dumps(raised.value))
    expected = [Option("skip", "Not shown"), Option("answer", "Not shown=yes")]
    assert options_in(message_of(error)) == expected


def test_no_reader_writes_a_flag_by_hand():
    names = "|".join(field.name.replace("_", "-") for field in fields(ReadOptions))
    for path in Path(demur.formats.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        assert [text for text in texts if re.search(f"--({names})", str(text))] == [], path.name
