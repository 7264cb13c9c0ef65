"""Finding the columns of a plain table that name the task and the worker."""

from demur.core.data.scheme import Scheme
from demur.core.errors import listing, quote
from demur.formats import names
from demur.formats.answers.binding import asked_for
from demur.formats.files.table import Table
from demur.formats.messages import flag
from demur.formats.options import NONE, ReadOptions
from demur.formats.raw import Role
from demur.formats.tables.column_stats import (
    LEAST_REPEATS,
    distinct,
    is_unique,
    is_wordy,
    is_yes_no,
)

# Under 1, since a worker may meet a task again. It and the other numbers here are judgements.
_NEARLY_ALL = 0.9


class ColumnRoles:
    """Starts with what the options and the usual names settle. The rest is found on request."""

    def __init__(self, table: Table, options: ReadOptions, scheme: Scheme | None) -> None:
        self.table = table
        self.free = list(table.names)
        """The columns that have no role yet."""
        self._not_answers = table.unnamed | {n for n in table.names if is_metadata(table, n)}
        self.guessed: set[Role] = set()
        self.is_numbered = options.task == NONE and not table.has(NONE)
        """Whether each row is a task of its own."""
        self.task = self._named(options.task, "task")
        workers = self._named(options.worker, "worker")
        self.worker_columns = workers if len(workers) > 1 or options.format == "by-worker" else []
        """The columns that --worker names as one worker each."""
        self.worker = workers[0] if workers and not self.worker_columns else None
        self.gold = next(iter(self._named(options.gold_column, "gold_column")), None)
        # A scheme may call a microtask `image`, but `task` and `worker` keep their meaning.
        self.asked = [
            name
            for name in self.free
            if names.key(name) not in ("task", "worker")
            and asked_for(name, options, scheme, table.names)
        ]
        # Beside `rater_1` and `rater_2`, a `participant` is the one who was rated.
        has_raters = sum(map(names.is_numbered_worker, self._open())) > 1
        is_rated = has_raters and not (self.task or self.find(names.TASK))
        if not options.worker and options.format != "by-worker" and not is_rated:
            self._take_worker(self.find(names.WORKER) or self._named_like_workers())

    def find(self, usual: tuple[str, ...]) -> str | None:
        return self.table.find(usual, set(self.table.names).difference(self._open()))

    def others(self) -> list[str]:
        """The free columns that may hold answers."""
        return [name for name in self.free if name not in self._not_answers]

    def is_filled(self, name: str) -> bool:
        return name not in self.table.unnamed or any(map(str.strip, self.table.sample(name)))

    def find_task(self) -> None:
        if self.task or self.is_numbered:
            return
        name = self.find(names.TASK)
        if name is None:
            self.guessed.add("task")
            name = self._task_among_workers() or self._only_id() or self._first_column()
        elif self.worker and names.key(name) == "id" and is_unique(self.table, name):
            name = self._task_behind_row_numbers() or name
        elif names.key(name) not in ("task", "taskid"):
            name = self._id_of_text(name) or name
        if name:
            self.task = [self._take(name, "task")]

    def complete_task(self) -> None:
        """If workers seem to repeat tasks, add a column that tells those apart, like `query_id`."""
        table, [first] = self.table, self.task
        columns = [n for n in self._spare() if not names.is_round(n)]
        if not self.worker or names.key(first) in ("task", "taskid") or len(self.others()) < 2:
            return
        if is_unique(table, first, self.worker, share=_NEARLY_ALL):
            return
        ids = list(filter(names.is_id, columns))
        # Any other column might be an answer that was changed, so it must explain every repeat.
        is_plain = len(table.sample(first)) >= LEAST_REPEATS + distinct(table, first, self.worker)
        rest = [n for n in columns if is_plain and is_unique(table, first, self.worker, n)]
        for name in self._shared(ids + rest, first)[:1]:
            self.free.remove(name)
            self.guessed.add("task")
            self.task = sorted((first, name), key=table.names.index)
            advice = "If those are repeats, pass " + flag("task", first) + "."
            table.source.note(
                f"A task is named by {listing(self.task)} together, since workers answer one "
                f"{quote(first)} several times. " + advice
            )

    def find_worker(self, columns: list[str]) -> None:
        found = list(filter(self._looks_like_workers, columns))
        self.guessed.add("worker")
        if len(found) == 1:
            self._take_worker(found[0])
        else:
            self.table.source.note("No column names the worker, so every response is anonymous.")

    def find_respondent(self) -> None:
        """Where each row is a worker, a first column that holds no answers names them."""
        if not self.worker and len(self.free) > 2:
            first, *rest = self.free
            words = {cell for name in rest for cell in self.table.sample(name)}
            if is_unique(self.table, first) and words.isdisjoint(self.table.sample(first)):
                self._take_worker(first)

    def _open(self) -> list[str]:
        return [name for name in self.free if name not in self.asked]

    def _spare(self) -> list[str]:
        """The `others`, less those that are asked for and the one that is named as the answer."""
        taken = {*self.asked, self.find(names.ANSWER)}
        return [name for name in self.others() if name not in taken]

    def _named(self, wanted: str | None, option: str) -> list[str]:
        """The column that an option names, or several with commas between."""
        if not wanted or (wanted == NONE and not self.table.has(NONE)):
            return []
        found = self.table.several(wanted, option)
        self.free = [name for name in self.free if name not in found]
        return found

    def _take(self, name: str, role: str) -> str:
        self.free.remove(name)
        if name in self.table.unnamed:
            self.table.source.note(f"Took the first column as the {role}.")
        elif names.key(name) not in (role, f"{role}id"):
            self.table.source.note(f"Took the column {quote(name)} as the {role}.")
        return self.table.only(name)

    def _take_worker(self, name: str | None) -> None:
        self.worker = name and self._take(name, "worker")

    def _named_like_workers(self) -> str | None:
        found = [n for n in self._open() if names.is_worker_id(n) and not is_wordy(self.table, n)]
        # A `uid` is as often a task's as a user's.
        if list(map(names.key, found)) == ["uid"]:
            self.guessed.add("worker")
        return found[0] if len(found) == 1 else None

    def _looks_like_workers(self, name: str) -> bool:
        """Whether a column's values come back across tasks, and never twice within one."""
        table, cells = self.table, self.table.sample(name)
        return (
            distinct(table, *self.task, name) == len(cells) >= 6
            and 2 * max(distinct(table, name), distinct(table, *self.task)) <= len(cells)
            and {"yes", "no", "true", "false"}.isdisjoint(map(names.fold, set(cells)))
        )

    def _task_behind_row_numbers(self) -> str | None:
        """A database gives each answer an `id`, and names its task in another column."""
        table = self.table
        data = [name for name in self._open() if names.key(name) in names.TASK_DATA]
        texts = data + [name for name in self._spare() if is_wordy(table, name)]
        for name in self._shared([*filter(names.is_id, self._spare()), *data]):
            is_one_text = distinct(table, name, *texts) == distinct(table, name)
            if is_one_text and not is_unique(table, name, share=0.75):
                return name
        return None

    def _shared(self, columns: list[str], *within: str) -> list[str]:
        """The columns that could name tasks: several workers see each value, and each once."""
        return [
            name
            for name in columns
            if self.worker
            and is_unique(self.table, *within, name, self.worker, share=_NEARLY_ALL)
            and not is_unique(self.table, *within, name)
        ]

    def _task_among_workers(self) -> str | None:
        if not self.worker or len(self.free) < 2:
            return None
        columns = self._spare()
        if len(columns) == 1 < len(self.others()):
            return columns[0]
        ids = [n for n in columns if names.is_id(n) and not is_unique(self.table, n)]
        # Where nobody answers twice, any column would pass for the task.
        rest = [] if is_unique(self.table, self.worker, share=0.5) else self._shared(columns)
        return next(iter(self._shared(ids) or ids or rest), None)

    def _only_id(self) -> str | None:
        ids = list(filter(names.is_id, self._spare()))
        if len(ids) > 1 and not self.find(names.ANSWER):
            ids = [name for name in ids if is_unique(self.table, name)]
        return ids[0] if len(ids) == 1 else None

    def _id_of_text(self, name: str) -> str | None:
        """The id that goes with a column such as `question`, if that holds the text itself."""
        ids = filter(names.is_id, self._open() if is_wordy(self.table, name) else ())
        texts = distinct(self.table, name)
        for id in ids:
            if _NEARLY_ALL * distinct(self.table, id, name) <= texts <= distinct(self.table, id):
                return id
        return None

    def _first_column(self) -> str | None:
        """The index that pandas saves, or another first column that is different on every row."""
        table = self.table
        name = next(filter(self.is_filled, table.names), None)
        if self.worker or name is None or name not in self._open() or len(self.free) < 2:
            return None
        last = table.sample(self.free[-1])
        if name in table.unnamed:
            return name if len(self.free) > 2 else None
        is_apart = is_unique(table, name) and set(table.sample(name)).isdisjoint(last)
        # If the last column's name comes again below it, the first row is no header.
        is_header = self.free[-1] not in last and (len(self.free) > 2 or is_wordy(table, name))
        return name if is_apart and is_header and name in self.others() else None


def is_metadata(table: Table, name: str) -> bool:
    """`time_spent` is not an answer, but `has_time` may be if it holds yes and no."""
    is_about = names.has_word(name, names.ABOUT_ANSWERS)
    return names.key(name) in names.NOT_ANSWERS or (is_about and not is_yes_no(table, name))
