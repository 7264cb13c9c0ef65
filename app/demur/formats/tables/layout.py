"""Working out the shape of a plain table, and which of its columns hold the answers."""

from dataclasses import dataclass
from typing import Literal

from demur.core.data.scheme import Scheme
from demur.core.errors import listing, quote
from demur.formats import names
from demur.formats.answers.binding import asked_for, direct_scheme, picked
from demur.formats.column import ABSENT
from demur.formats.files.table import Table
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.tables import grid
from demur.formats.tables.column_roles import ColumnRoles
from demur.formats.tables.column_stats import distinct, is_free_text, is_unique, words_in
from demur.formats.times import parse_time

Shape = Literal["table", "long", "by-worker", "by-task"]
Answers = dict[str, str]


@dataclass(frozen=True)
class Layout:
    shape: Shape
    task: list[str]
    """Empty where a row's number, or a column's name, is the task."""
    worker: str | None
    answers: Answers
    """The column for each question, worker or task; in a long table, {microtask: answer}."""
    answered_by: dict[str, str]
    """For a column of answers, any column that says who gave them."""
    gold: str | None
    data: list[str]
    time: str | None


def find_layout(table: Table, options: ReadOptions, scheme: Scheme | None) -> Layout:
    roles = ColumnRoles(table, options, scheme)
    shape, answers = _Finder(roles, options, scheme).answers()
    who = grid.who_answered(table, list(answers)) if shape == "by-worker" else {}
    used = {*answers, *answers.values(), *who.values()}
    spare = [name for name in roles.free if name not in used]
    data = [name for name in spare if names.key(name) in names.TASK_DATA and shape != "by-task"]
    is_anonymous = not roles.worker and not options.worker_from_file
    time = _time_column(table, spare, is_anonymous) if shape in ("table", "long") else None
    unread = [name for name in spare if name not in (*data, time) and roles.is_filled(name)]
    if unread and not options.microtask:
        flags = flag("task") + ", " + flag("worker") + ", " + flag("microtask")
        advice = flags + " and " + flag("gold_column") + " say what a column holds."
        table.source.note(f"Columns not read: {listing(unread)}. " + advice)
    return Layout(shape, roles.task, roles.worker, answers, who, roles.gold, data, time)


def _time_column(table: Table, spare: list[str], is_anonymous: bool) -> str | None:
    """`at` orders a worker's repeats. Any other time only tells anonymous rows apart."""
    for usual in names.TIMES if is_anonymous else ("at",):
        for name in spare:
            is_named = names.key(name) == usual and table.names.count(name) == 1
            cells = [cell for cell in table.sample(name) if cell != ABSENT] if is_named else []
            # Times that are read in some rows and not in others would put them in a wrong order.
            if any(map(str.strip, cells)) and all(map(parse_time, filter(str.strip, cells))):
                return name
    return None


class _Finder:
    def __init__(self, roles: ColumnRoles, options: ReadOptions, scheme: Scheme | None) -> None:
        self.roles, self.table, self.options, self.scheme = roles, roles.table, options, scheme

    def answers(self) -> tuple[Shape, Answers]:
        if tasks := self._task_columns():
            return "by-task", self._each_as(tasks, "task", "worker", self.roles.worker)
        self.roles.find_task()
        if long := self._long():
            return "long", long
        if workers := self._worker_columns():
            return "by-worker", self._each_as(workers, "worker", "task", self.roles.task)
        if not self.roles.task:
            raise self._lacks("names the task", "task")
        return "table", self._wide()

    def _wide(self) -> Answers:
        roles, options, asked = self.roles, self.options, self.roles.asked
        label = self._label()
        if not roles.worker and not options.worker_from_file:
            columns = [name for name in roles.others() if name != label and name not in asked]
            roles.find_worker(columns if len(columns) + bool(label or asked) > 1 else [])
        if not options.task:
            roles.complete_task()

        for pick in options.microtask:
            if not picked([pick], asked):
                raise self._lacks(f"is named {quote(pick)}", "microtask")
        if options.microtask or (self.scheme and len(asked) >= len(self.scheme.microtasks)):
            chosen = asked
        elif label and not asked:
            # Files that call it `label` and `Answer` are asking the same thing.
            return {"label" if self.scheme is None else label: label}
        else:
            likely = {*asked, *roles.others()}
            chosen = [name for name in roles.free if name in likely]
        if not chosen:
            raise self._lacks("holds the answers", "microtask")
        return {name: self.table.only(name) for name in chosen}

    def _label(self) -> str | None:
        """The column that is named as the answer, unless it is the text that was judged."""
        others = self.roles.others()
        texts = [n for n in others if names.key(n) in names.ANSWER and len(others) > 1]
        texts = [n for n in texts if names.key(n) != "label" and is_free_text(self.table, n)]
        return self.table.find(names.ANSWER, {*self.table.names} - {*others} | {*texts})

    def _long(self) -> Answers | None:
        roles, forced = self.roles, self.options.format == "long"
        if self.options.format not in ("auto", "long"):
            return None
        taken = set(self.table.names) - set(roles.free)
        microtask = self.table.find(names.MICROTASK, taken)
        answer = self.table.find((*names.ANSWER, "value"), taken)
        if forced:
            spare = [name for name in roles.others() if name not in (microtask, answer)]
            microtask = microtask or (spare.pop(0) if spare else None)
            answer = answer or (spare.pop(0) if spare else None)
            if not (roles.task and microtask and answer):
                raise self.table.source.error(
                    "a long table needs the columns task, microtask and answer, and this has: "
                    f"{listing(self.table.names, 40)}. Rename them."
                )
        elif not (roles.task and microtask and answer) or self._is_about_task(microtask, answer):
            return None
        return {microtask: answer}

    def _is_about_task(self, column: str, answer: str) -> bool:
        """Whether a column such as `question` is the task's own text, and names no microtask."""
        if names.key(column).startswith("microtask"):
            return False
        if answer in self.roles.asked:
            return True
        # The first 100 cells, a round number, are enough to meet one of the scheme's microtasks.
        table, task, cells = self.table, self.roles.task, self.table.sample(column)[:100]
        in_scheme = any(asked_for(cell, self.options, self.scheme) for cell in set(cells))
        return distinct(table, *task, column) == distinct(table, *task) and not in_scheme

    def _may_be_grid(self) -> bool:
        """Whether nothing that the user has said rules out one answer in each cell."""
        options, scheme = self.options, self.scheme
        asks_one = not scheme or len((direct_scheme(scheme) or scheme).parts) == 1
        # A scheme that was worked out from a grid asks for `label`.
        asked = [name for name in self.roles.asked if names.key(name) != "label"]
        is_said = options.microtask or options.worker_from_file or asked
        return options.format == "auto" and asks_one and not is_said

    def _task_columns(self) -> list[str]:
        roles = self.roles
        is_about_tasks = roles.task or roles.gold
        if self.options.format == "by-task":
            if is_about_tasks:
                flags = flag("task") + " or " + flag("gold_column")
                raise self.table.source.error("a by-task table takes no " + flags + ".")
            return self._forced("holds the answers to a task")
        if is_about_tasks or roles.find(names.TASK) or not self._may_be_grid() or self._label():
            return []
        # A form starts each row with its time, and may not say who filled it in.
        row = roles.worker or roles.find(("timestamp",))
        if not row or any(map(names.is_id, roles.others())) or not is_unique(self.table, row):
            return []
        groups = grid.answer_groups(self.table, roles.others())
        # Over three quarters of the columns must answer in the same words, which is a judgement.
        is_most = groups and 4 * len(groups[0]) > 3 * len(roles.others())
        return groups[0] if is_most and not grid.is_named_as_votes(groups[0]) else []

    def _worker_columns(self) -> list[str]:
        roles, table = self.roles, self.table
        if roles.worker_columns or self.options.format == "by-worker":
            return roles.worker_columns or self._forced("holds a worker's answers")
        if roles.worker or not self._may_be_grid():
            return []
        if roles.task and not is_unique(table, *roles.task):
            return []
        label = self._label()
        others = [name for name in roles.others() if name != label]
        is_numbers = all(word.isdigit() for name in others for word in words_in(table, name))
        is_counted = len(others) > 1 and others == list("0123"[: len(others)])
        if is_counted and table.unnamed and not is_numbers:
            # This is what pandas makes of rows such as (task, worker, label).
            raise table.source.error(
                "its columns have numbers for names. Name them, as in task,worker,label. If "
                "each is a worker, pass " + flag("format", "by-worker") + "."
            )
        groups = grid.answer_groups(table, others)
        if not groups:
            return []
        if label and words_in(table, label).keys().isdisjoint(words_in(table, groups[0][0])):
            return []
        # Without tasks, only cleanlab's table of class numbers is plain enough to go on.
        is_cleanlab = is_numbers and groups[0] == others and self._has_header()
        is_clear = grid.is_named_as_votes(groups[0]) or (not label and (roles.task or is_cleanlab))
        return grid.likeliest(table, groups) if is_clear else []

    def _has_header(self) -> bool:
        """Whether the first row is more than numbers like the rest, or counts the columns."""
        header = [cell.strip() for cell in self.table.header]
        return not all(map(str.isdigit, header)) or header == list(map(str, range(len(header))))

    def _forced(self, what: str) -> list[str]:
        if columns := self.roles.others():
            return columns
        raise self._lacks(what, "worker")

    def _each_as(self, columns: list[str], role: str, other: str, named: object) -> Answers:
        """Take each column as one `role`. A row is the `other`, and is numbered unless `named`."""
        numbered = "" if named else f", and a row's number from 0 as its {other}"
        self.table.source.note(
            f"Took each of these columns as one {role}{numbered}: {listing(columns)}. If they "
            "are microtasks, pass " + flag("format", "table") + "."
        )
        return {name: self.table.only(name) for name in columns}

    def _lacks(self, what: str, option: str) -> Exception:
        problem = f"no column {what}. The columns are: {listing(self.table.names, 40)}. "
        other_way = ", or start the file with a header such as task,worker,label."
        return self.table.source.error(problem + "Name one with " + flag(option) + other_way)
