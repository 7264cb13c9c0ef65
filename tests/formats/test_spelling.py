import pytest

from demur.formats.spelling import as_flags, as_parameters

MESSAGES = {
    "If so, pass --skip Naa. Or": "If so, pass ?skip=Naa. Or",
    "pass --skip N.A..": "pass ?skip=N.A..",
    "pass --skip -.": "pass ?skip=-.",
    "pass --skip 'A & B'.": "pass ?skip=A%20%26%20B.",
    "pass --skip 'won'\"'\"'t say'.": "pass ?skip=won%27t%20say.",
    "as in --answer Naa=yes.": "as in ?answer=Naa=yes.",
    "with --workflow 7 --workflow-version 5.10, or": "with ?workflow=7&workflow_version=5.10, or",
    "pass --worker-from-file, and": "pass ?worker_from_file=true, and",
    "with --task (and --trim-task, if": "with ?task (and ?trim_task=true, if",
    "--microtask picks what to read.": "?microtask picks what to read.",
    "rejected (--keep-rejected counts them)": "rejected (?keep_rejected=true counts them)",
    '"pass --skip x" and " ?task" are no answers': '"pass --skip x" and " ?task" are no answers',
    "The classes are a--task, --tasks, b?task": "The classes are a--task, --tasks, b?task",
}


@pytest.mark.parametrize(("flags", "parameters"), MESSAGES.items())
def test_options_are_respelt_both_ways_and_a_users_text_is_not(flags, parameters):
    assert as_parameters(flags) == parameters
    assert as_flags(parameters) == flags
