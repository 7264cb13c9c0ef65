import pytest

from tests.support.in_process_cli import demur, printed, refusal


@pytest.mark.parametrize(
    ("arguments", "cause", "cure"),
    [
        ("aggregate a.csv --method vote", "'majority'", "demur aggregate --help"),
        ("aggregate a.csv --sceme s.json", "--scheme", "demur aggregate --help"),
        ("aggregate", "FILE", "demur aggregate --help"),
        ("plan --responses many", "--responses", "demur plan --help"),
        ("keys create", "--role", "demur keys create --help"),
        ("agregate", "agregate", "demur --help"),
    ],
)
def test_a_mistake_in_the_arguments_is_one_line(arguments, cause, cure):
    line = refusal(*arguments.split())
    assert cause in line
    assert cure in line


def test_no_arguments_print_the_help_alone():
    outcome = demur()
    assert "aggregate" in outcome.out
    assert (outcome.status, outcome.err) == (2, "")


def test_asking_for_help_or_the_version_succeeds():
    assert "--scheme" in printed("aggregate", "--help")
    assert printed("--version").startswith("demur ")
