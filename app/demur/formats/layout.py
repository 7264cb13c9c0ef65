"""Working out what each column of a plain table is for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from demur.core.errors import listing, quote
from demur.core.scheme import Scheme
from demur.formats import names
from demur.formats.binding import asked_for, picked
from demur.formats.column import ABSENT
from demur.formats.files.table import Table
from demur.formats.options import ReadOptions

Shape = Literal["table", "long", "by-worker"]

_MISSING = frozenset(("", "nan", "na", "<na>", ABSENT))


@dataclass(frozen=True)
class Layout:
    shape: Shape
    task: str | None
    """None where a row's number is its task."""
    worker: str | None
    answers: dict[str, str]
    """The column for each question or each worker; in a long table, {microtask: answer}."""
    gold: str | None
    data: list[str]


def find_layout(table: Table, options: ReadOptions, scheme: Scheme | None) -> Layout:
    finder = _Finder(table, options, scheme)
    shape, answers = finder.answers()
    finder.free = [n for n in finder.free if n not in {*answers, *answers.values()}]
    data = [name for name in finder.free if names.key(name) in names.TASK_DATA]
    unread = [name for name in finder.free if name not in data and finder.is_filled(name)]
    if unread and not options.microtask:
        table.source.note(
            f"Columns not read: {listing(unread)}. "
            "--task, --worker, --microtask and --gold-column say what a column holds."
        )
    return Layout(shape, finder.task, finder.worker, answers, finder.gold, data)


class _Finder:
    def __init__(self, table: Table, options: ReadOptions, scheme: Scheme | None) -> None:
        self.table, self.options, self.scheme = table, options, scheme
        self.free = list(table.names)
        self.task = self._named(options.task, "task")
        self.worker = self._named(options.worker, "worker")
        self.gold = self._named(options.gold_column, "gold-column")
        # A scheme may call a microtask `image`, but `task` and `worker` keep their meaning.
        self.asked = [
            name
            for name in self.free
            if names.key(name) not in ("task", "worker") and asked_for(name, options, scheme)
        ]
        if options.format != "by-worker":
            self.worker = self.worker or self._usual(names.WORKER, "worker")
        self.task = self.task or self._usual(names.TASK, "task") or self._first_column()

    def answers(self) -> tuple[Shape, dict[str, str]]:
        if long := self._long():
            return "long", long
        self.asked = [name for name in self.asked if name in self.free]
        others = [name for name in self.free if self._may_answer(name)]
        label = self.table.find(names.ANSWER, set(self.table.names) - set(self.free))
        if self.options.format == "by-worker" or self._is_by_worker(others, label):
            return "by-worker", self._by_worker(self.asked or others)
        if self.task is None:
            raise self._lacks("names the task", "task")
        if not self.worker and not self.options.worker_from_file:
            self.worker = self._worker_by_look([n for n in others if n != label], label)
        others = [name for name in others if name != self.worker]

        if self.options.microtask:
            for pick in self.options.microtask:
                if not picked(ReadOptions(microtask=(pick,)), self.asked):
                    raise self._lacks(f"is named {quote(pick)}", "microtask")
            chosen = self.asked
        elif self.scheme and len(self.asked) >= len(self.scheme.microtasks):
            chosen = self.asked
        elif label and not self.asked:
            # Files that call it `label` and `Answer` are asking the same thing.
            return "table", {"label" if self.scheme is None else label: label}
        else:
            chosen = [name for name in self.free if name in self.asked or name in others]
        if not chosen:
            raise self._lacks("holds the answers", "microtask")
        return "table", {name: self.table.only(name) for name in chosen}

    def is_filled(self, name: str) -> bool:
        return name not in self.table.unnamed or any(map(str.strip, self.table.sample(name)))

    def _may_answer(self, name: str) -> bool:
        return name not in self.table.unnamed and names.key(name) not in names.NOT_ANSWERS

    def _named(self, wanted: str | None, option: str) -> str | None:
        return self._take(self.table.named(wanted, option)) if wanted else None

    def _usual(self, usual: tuple[str, ...], role: str) -> str | None:
        taken = set(self.table.names).difference(self.free).union(self.asked)
        name = self.table.find(usual, taken)
        if name and names.key(name) not in (role, f"{role}id"):
            self.table.source.note(f"Took the column {quote(name)} as the {role}.")
        return name and self._take(name)

    def _take(self, name: str) -> str:
        if name in self.free:
            self.free.remove(name)
        return name

    def _first_column(self) -> str | None:
        """The index that pandas saves, or another first column that is different on every row."""
        name = next(filter(self.is_filled, self.table.names), None)
        if self.worker or name not in self.free or name in self.asked or len(self.free) < 3:
            return None
        cells = self.table.sample(name)
        shared = set(cells).intersection(self.table.sample(self.free[-1]))
        if name not in self.table.unnamed and (len(set(cells)) < len(cells) or shared):
            return None
        if name not in self.table.unnamed and self.free[-1] in self.table.sample(self.free[-1]):
            # The first row is an answer like the rest, and no header.
            return None
        self.table.source.note("Took the first column as the task.")
        return self._take(name)

    def _long(self) -> dict[str, str] | None:
        forced = self.options.format == "long"
        if self.options.format not in ("auto", "long"):
            return None
        taken = set(self.table.names) - set(self.free)
        microtask = self.table.find(names.MICROTASK, taken)
        answer = self.table.find((*names.ANSWER, "value"), taken)
        if forced:
            spare = [n for n in self.free if self._may_answer(n) and n not in (microtask, answer)]
            microtask = microtask or (spare.pop(0) if spare else None)
            answer = answer or (spare.pop(0) if spare else None)
            if not (self.task and microtask and answer):
                raise self.table.source.error(
                    "a long table needs the columns task, microtask and answer, and this has: "
                    f"{listing(self.table.names, 40)}. Rename them."
                )
        elif not (self.task and microtask and answer) or self._is_about_task(microtask, answer):
            return None
        return {microtask: answer}

    def _is_about_task(self, column: str, answer: str) -> bool:
        """Whether a column such as `question` is the task's own text, and names no microtask."""
        if names.key(column).startswith("microtask") or self.task is None:
            return False
        if answer in self.asked:
            return True
        cells, tasks = self.table.sample(column), self.table.sample(self.task)
        pairs = set(zip(tasks, cells, strict=True))
        in_scheme = any(asked_for(cell, self.options, self.scheme) for cell in set(cells[:100]))
        return len(pairs) == len(set(tasks)) and not in_scheme

    def _is_by_worker(self, others: list[str], label: str | None) -> bool:
        options, scheme = self.options, self.scheme
        if options.format != "auto" or self.worker or options.worker_from_file:
            return False
        if self.asked or options.microtask or label or len(others) < 2:
            return False
        if scheme and len(scheme.microtasks) > 1:
            return False
        if self.task is None:
            # Without tasks, only cleanlab's table of class numbers is plain enough to go on.
            return self._holds_numbers(others)
        is_nameless = self.task in self.table.unnamed and others == list("0123"[: len(others)])
        if is_nameless and not self._holds_numbers(others):
            # This is what pandas makes of rows such as (task, worker, label).
            raise self.table.source.error(
                "its columns have numbers for names. Name them, as in task,worker,label. "
                "If each is a worker, pass --format by-worker."
            )
        tasks = self.table.sample(self.task)
        return len(set(tasks)) == len(tasks)

    def _holds_numbers(self, others: list[str]) -> bool:
        words = {names.fold(word) for name in others for word in set(self.table.sample(name))}
        return all(word.isdigit() for word in words - _MISSING)

    def _by_worker(self, columns: list[str]) -> dict[str, str]:
        if not columns:
            raise self._lacks("holds a worker's answers", "microtask")
        numbered = "" if self.task else ", and a row's number from 0 as its task"
        self.table.source.note(
            f"Took each of these columns as one worker{numbered}: {listing(columns)}. "
            "If they are microtasks, pass --format table."
        )
        return {name: self.table.only(name) for name in columns}

    def _worker_by_look(self, columns: list[str], label: str | None) -> str | None:
        columns = [name for name in columns if name not in self.asked]
        leaves_answers = len(columns) + bool(label or self.asked) > 1
        found = list(filter(self._looks_like_workers, columns)) if leaves_answers else []
        if len(found) != 1:
            self.table.source.note("No column names the worker, so every response is anonymous.")
            return None
        self.table.source.note(f"Took the column {quote(found[0])} as the worker.")
        return self._take(found[0])

    def _looks_like_workers(self, name: str) -> bool:
        """Whether a column's values come back across tasks, and never twice within one."""
        tasks, cells = self.table.sample(self.task or name), self.table.sample(name)
        distinct = set(cells)
        return (
            len(set(zip(tasks, cells, strict=True))) == len(cells) >= 6
            and 2 * max(len(distinct), len(set(tasks))) <= len(cells)
            and {"yes", "no", "true", "false"}.isdisjoint(map(names.fold, distinct))
        )

    def _lacks(self, what: str, option: str) -> Exception:
        return self.table.source.error(
            f"no column {what}. The columns are: {listing(self.table.names, 40)}. "
            f"Name one with --{option}, or start the file with a header such as task,worker,label."
        )
