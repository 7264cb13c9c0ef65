"""The tables, which are the same on both databases. Start at `projects`.

`pk` is our number for a row, and `id` the user's name for it. A change here needs a migration.
"""

from demur.store.tables import auth, checking, jobs, projects, runs, task_index
from demur.store.tables.base import metadata

__all__ = ["auth", "checking", "jobs", "metadata", "projects", "runs", "task_index"]
