"""What a reviewer may not see: anything that the crowd said of the tasks in an open audit.

A project that is opened with a `review` key is `blind`. Every reader of labels asks here which
tasks to leave out, before it filters or sorts, so that neither can give a label away.
"""

from demur.core.errors import Forbidden, quote
from demur.store.checking import audits
from demur.store.engine.database import Transaction
from demur.store.projects import Project


def hidden_tasks(tx: Transaction, project: Project) -> set[str]:
    """The ids of the tasks whose labels and votes must be left out, checked yet or not."""
    return audits.open_tasks(tx, project.pk) if project.blind else set()


def refuse_if_hidden(tx: Transaction, project: Project, task_id: str) -> None:
    if task_id in hidden_tasks(tx, project):
        raise Forbidden(
            f"The task {quote(task_id)} is in an open audit. A review key cannot see its label or "
            "its votes until the audit is done."
        )
