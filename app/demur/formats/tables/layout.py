"""Working out the shape of a plain table, and which of its columns hold the answers."""

from demur.core.data.scheme import Scheme
from demur.core.errors import listing, quote
from demur.formats import names
from demur.formats.answers.binding import asked_for, direct_scheme, picked
from demur.formats.column import ABSENT
from demur.formats.files.table import Table
from demur.formats.messages import flag
from demur.formats.raw import Layout, Role, Shape
from demur.formats.tables import grid
from demur.formats.tables.column_roles import ColumnRoles
from demur.formats.tables.column_stats import distinct, is_free_text, is_unique, words_in
from demur.formats.tables.reshaping import Shaped
from demur.formats.times import parse_time

Answers = dict[str, str]

_TASK_COLUMNS = flag("format", "by-task") + flag("task", "FIRST..LAST")


def find_layout(shaped: Shaped, scheme: Scheme | None) -> Layout:
    table, options = shaped.table, shaped.options
    roles = ColumnRoles(table, options, scheme)
    finder = _Finder(roles, shaped, scheme)
    shape, answers = finder.answers()
    who = grid.who_answered(table, list(answers)) if shape == "by-worker" else {}
    used = {*answers, *answers.values(), *who.values()}
    spare = [name for name in roles.free if name not in used and roles.is_filled(name)]
    data = [name for name in spare if names.key(name) in names.TASK_DATA and shape != "by-task"]
    is_anonymous = not roles.worker and not options.worker_from_path
    time = _time_column(table, spare, is_anonymous) if shape in ("table", "long") else None
    spare = [name for name in spare if name != time]
    unread = [name for name in spare if name not in data and name in (shaped.questions or spare)]
    if unread and not options.microtask:
        flags = flag("task") + ", " + flag("worker") + ", " + flag("microtask")
        advice = flags + " and " + flag("gold_column") + " say what a column holds."
        table.source.note(f"Columns not read: {listing(unread)}. " + advice)

    is_said = (
        options.format != "auto" or roles.worker_columns or (options.votes and len(answers) == 1)
    )
    said: dict[Role, object] = {
        "task": options.task or options.format == "by-task",
        "worker": options.worker or options.worker_from_path or options.format == "by-worker",
        "answers": is_said or options.microtask or (shape == "table" and finder.is_asked(answers)),
    }
    told = frozenset(role for role, given in said.items() if given)
    worker, guessed = [roles.worker] if roles.worker else [], frozenset(roles.guessed - told)
    return Layout(
        table, shape, roles.task, worker, answers, who, roles.gold, data, time, spare, told, guessed
    )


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
    def __init__(self, roles: ColumnRoles, shaped: Shaped, scheme: Scheme | None) -> None:
        self.roles, self.table, self.scheme = roles, roles.table, scheme
        self.options, self.questions = shaped.options, shaped.questions

    def is_asked(self, answers: Answers) -> bool:
        return set(answers.values()).issubset(self.roles.asked)

    def answers(self) -> tuple[Shape, Answers]:
        if tasks := self._task_columns():
            self._note_each_as(tasks, "task", "worker", self.roles.worker)
            # A form may ask about every picture in the same words.
            return "by-task", {name: name for name in tasks}
        self.roles.find_task()
        if long := self._long():
            return "long", long
        if workers := self._worker_columns():
            self._note_each_as(workers, "worker", "task", self.roles.task)
            return "by-worker", {name: self.table.only(name) for name in workers}
        if not self.roles.task and not self.roles.is_numbered:
            raise self._lacks("names the task", "task")
        return "table", self._wide()

    def _wide(self) -> Answers:
        roles, options, asked = self.roles, self.options, self.roles.asked
        label = self._label()
        if not (roles.worker or options.worker or options.worker_from_path):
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
            if len(chosen) > 1:
                roles.guessed.add("answers")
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
        is_said = options.microtask or options.worker_from_path or asked
        return options.format == "auto" and asks_one and not is_said

    def _task_columns(self) -> list[str]:
        roles, table = self.roles, self.table
        if self.options.format == "by-task":
            if roles.gold:
                raise table.source.error("a by-task table takes no " + flag("gold_column") + ".")
            if not self.options.worker:
                roles.find_respondent()
            named, roles.task = roles.task, []
            return named or self.questions or self._forced("holds the answers to a task")
        if roles.task or roles.gold or roles.is_numbered or not self._may_be_grid():
            return []
        columns = self.questions or roles.others()
        # A form starts each row with its time, and may not say who filled it in.
        row = roles.worker or roles.find(("timestamp",))
        if not self.questions and (
            roles.find(names.TASK)
            or self._label()
            or not (row and is_unique(table, row))
            or any(map(names.is_id, columns))
        ):
            return []
        groups = grid.answer_groups(table, grid.sharing_words(table, columns))
        # Judgements: the share of the columns that must answer in the same words.
        least = 0.75 if roles.worker and not self.questions and not table.has("timestamp") else 0.5
        is_most = groups and len(groups[0]) > least * len(columns)
        if is_most and (self.questions or not grid.is_named_as_votes(groups[0])):
            roles.guessed |= {"task", "answers"}
            return grid.likeliest(table, groups)
        if self.questions:
            problem = f"its questions ({listing(columns)}) do not show which of them are tasks."
            raise table.source.error(problem + " Name those with " + _TASK_COLUMNS + ".")
        return []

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
        if is_clear and not grid.is_named_as_votes(groups[0]):
            roles.guessed |= {"worker", "answers"}
        if is_clear and not roles.task:
            roles.guessed.discard("task")
        return grid.likeliest(table, groups) if is_clear else []

    def _has_header(self) -> bool:
        """Whether the first row is more than numbers like the rest, or counts the columns."""
        header = [cell.strip() for cell in self.table.header]
        return not all(map(str.isdigit, header)) or header == list(map(str, range(len(header))))

    def _forced(self, what: str) -> list[str]:
        if columns := self.roles.others():
            return columns
        raise self._lacks(what, "worker")

    def _note_each_as(self, columns: list[str], role: str, other: str, named: object) -> None:
        """Each column is one `role`. A row is the `other`, and is numbered unless `named`."""
        numbered = "" if named else f", and a row's number from 0 as its {other}"
        self.table.source.note(
            f"Took each of these columns as one {role}{numbered}: {listing(columns)}. If they "
            "are microtasks, pass " + flag("format", "table") + "."
        )

    def _lacks(self, what: str, option: str) -> Exception:
        problem = f"no column {what}. The columns are: {listing(self.table.names, 40)}. "
        other_way = ", or start the file with a header such as task,worker,label."
        return self.table.source.error(problem + "Name one with " + flag(option) + other_way)
