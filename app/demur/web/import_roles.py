"""The drop-downs for the roles of a file's columns, and the reading options that they come to."""

from dataclasses import dataclass, replace
from typing import Any, Self
from urllib.parse import unquote

from demur.core.errors import InvalidInput
from demur.formats.answers.binding import picked
from demur.formats.options import NONE, ReadOptions
from demur.formats.readings.inspection import ROLES, Columns, SeenColumn
from demur.formats.readings.offers import column_name
from demur.formats.tables.nested import KEY
from demur.web.fields import Fields

MOST_COLUMNS = 200  # Each takes three of the 1,000 fields that a form may have.

# No option names the other roles. The reader finds them among the columns that are left.
_CHOSEN = (
    "task",
    "worker",
    "answers",
    "gold",
    "by-worker",
    "by-task",
    "votes",
    "counts",
    "one_hot",
)
_ONLY_ONE = ("worker", "gold", "votes")
_ANSWERING = frozenset(("answers", "by-worker", "by-task", "votes", "counts", "one_hot"))
# For a new role, what becomes of the columns that said the same in another way.
_GIVES_WAY = {
    "task": {"by-task": "answers"},
    "worker": {"by-worker": "answers"},
    "by-task": {"task": "unread", "gold": "unread"},
    "by-worker": {"worker": "unread"},
}


def menu_for(columns: Columns, column: SeenColumn) -> list[str]:
    """The roles that the column can be given. None if a form cannot hold every column."""
    if len(columns.each) > MOST_COLUMNS:
        return []
    spare = "unread" if column.role in _CHOSEN else column.role
    return [spare, *(_CHOSEN if columns.kind == "table" else ["answers"])]


@dataclass(frozen=True)
class Roles:
    """The drop-downs, just after one of them was changed."""

    columns: list[SeenColumn]
    is_table: bool
    was_long: bool
    was: str
    """The role that the changed column had."""

    @classmethod
    def in_form(cls, form: Fields) -> Self | None:
        sent = (form.values.getlist(name) for name in ("column", "role", "spelt"))
        found = [
            SeenColumn(unquote(name), role, [], unquote(spelt))
            for name, role, spelt in zip(*sent, strict=False)
        ]
        at = form.integer("changed", "The column", 0, len(found) - 1)
        if at is None:
            return None
        was, now = form.choice("was", "The role", list(ROLES)) or "unread", found[at].role
        settled = [
            column if number == at else column._replace(role=_beside(column.role, was, now))
            for number, column in enumerate(found)
        ]
        was_long = "microtask" in (was, *(column.role for column in found))
        return cls(settled, form.raw("kind") == "table", was_long, was)

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        if _ANSWERING.isdisjoint(column.role for column in self.columns):
            raise InvalidInput("No column holds the answers. Choose one that does.")
        asked = [column.name for column in self.columns if column.role == "answers"]
        # A pick that is there already may rename its column.
        kept = {name: pick for pick in options.microtask for name in picked([pick], asked)}
        picks = tuple(dict.fromkeys(kept.get(name) or column_name(name) for name in asked))
        if not self.is_table:
            return replace(options, microtask=picks)
        change: dict[str, Any] = {
            "task": self._listed("by-task") or self._listed("task") or NONE,
            "microtask": options.microtask if self._listed("microtask") else picks,
            "gold_column": self._listed("gold"),
            "votes": next((c.name for c in self.columns if c.role == "votes"), None),
            "counts": self._listed("counts"),
            "one_hot": self._listed("one_hot"),
            "format": self._format(options),
        }
        return replace(options, **change, **self._worker(options))

    def shown_in(self, columns: Columns) -> Columns:
        """The columns with the roles as they were set, so that a stop does not undo them."""
        roles = {column.name: column.role for column in self.columns if column.role in ROLES}
        return columns._replace(
            each=[c._replace(role=roles.get(c.name, c.role)) for c in columns.each]
        )

    def _listed(self, role: str) -> str | None:
        return ",".join(column.spelt for column in self.columns if column.role == role) or None

    def _format(self, options: ReadOptions) -> str:
        if grid := next(filter(self._listed, ("by-worker", "by-task")), None):
            return grid
        if self.was_long:
            return options.format if self._listed("microtask") else "table"
        return "auto" if options.format in ("by-worker", "by-task") else options.format

    def _worker(self, options: ReadOptions) -> dict[str, Any]:
        worker = self._listed("by-worker") or self._listed("worker")
        if worker == KEY:
            return {}
        if worker:
            return {"worker": worker, "worker_from_file": False, "worker_from_folder": False}
        # A list of votes may name its own workers.
        is_open = self._listed("votes") and self.was != "worker" and options.worker != NONE
        return {"worker": None if is_open or options.worker_from_path else NONE}


def _beside(role: str, was: str, now: str) -> str:
    """What becomes of a column's `role` when another's changes from `was` to `now`."""
    if role == now:
        return "unread" if now in _ONLY_ONE else role
    if now in _ANSWERING and role in (*_ANSWERING, "microtask"):
        # Columns that held answers in one way change together.
        if role == was and now not in _ONLY_ONE:
            return now
        # One column of counts weighs a row's answers, and a list of votes has answers inside it.
        is_weight = {role, now} == {"answers", "counts"}
        return role if is_weight or (role, now) == ("votes", "answers") else "unread"
    return _GIVES_WAY.get(now, {}).get(role, role)
