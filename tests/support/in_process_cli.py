"""Running a `demur` command in this process, which saves starting Python for each."""

import sys
from contextlib import redirect_stderr, redirect_stdout
from io import BytesIO, StringIO, TextIOWrapper
from typing import NamedTuple
from unittest.mock import patch

import pytest

from demur.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class _Screen(BytesIO):
    def isatty(self):
        return True


def demur(*arguments, terminal=False):
    written = _Screen() if terminal else BytesIO()
    out, err = TextIOWrapper(written, "utf-8", write_through=True), StringIO()
    with (
        patch.object(sys, "argv", ["demur", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return Outcome(ending.value.code, written.getvalue().decode(), err.getvalue())


def printed(*arguments, **options):
    """The output of a command that must succeed."""
    outcome = demur(*arguments, **options)
    assert outcome.status == 0, outcome.err
    return outcome.out


def refusal(*arguments):
    """The one line of a command that must be refused as a user's mistake."""
    outcome = demur(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1), outcome
    return outcome.err
