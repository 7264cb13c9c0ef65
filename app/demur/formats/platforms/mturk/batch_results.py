"""Amazon Mechanical Turk's batch results: a row for each worker's assignment to a HIT."""

from collections.abc import Iterable, Iterator

from demur.core.data.scheme import Scheme
from demur.core.errors import listing
from demur.formats.answers.ticks import TICK_BOXES, as_one
from demur.formats.files.table import Row, Table, joined_cells
from demur.formats.ids import fitting_id, joined_id
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import cell, worker_column
from demur.formats.platforms.entries import REJECTED, Entry, Item, LeftOut, platform_reader
from demur.formats.platforms.mturk.bundle import Bundle, find_bundle
from demur.formats.platforms.mturk.form import Fields, find_form, submitted
from demur.formats.raw import Reader, TaskInfo
from demur.formats.tables.column_stats import FEW_OPTIONS, constant_within, distinct, words_in


def is_mturk(table: Table) -> bool:
    has_ids = table.has("HITId") or table.has("AssignmentId") or table.has("WorkerId")
    return has_ids and any(name.lower().startswith("answer.") for name in table.names)


def read_mturk(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    form, batch = find_form(fields for _, _, fields in submitted(table)), _Batch(table, options)
    questions = [*form.plain, *form.groups]
    fields = table.prefixed("Answer.")
    columns = {name: fields[field] for name, field in form.plain.items() if field in fields}
    words = {name: set(words_in(table, column)) for name, column in columns.items()}
    shown = {name: table.sample(column) for name, column in batch.inputs.items()}
    hits = distinct(table, batch.hit) if batch.hit else 0
    offered = words | {name: set(buttons) for name, buttons in form.groups.items() if not shown}
    bundle = find_bundle(questions or list(form.boxes), offered, shown, hits, options, scheme)
    splitter = _Splitter(batch, bundle, [*questions, *form.boxes]) if bundle else None
    task = None if bundle else table.named(options.task or "HITId", "task", "Input.")

    def items(line: int, row: Row, fields: Fields) -> Iterable[Item]:
        if cell(row, batch.status).strip().lower() == "rejected" and not options.keep_rejected:
            return [LeftOut(REJECTED)]
        worker, id, at = (cell(row, c) for c in (batch.worker, batch.id, batch.at))
        if not (worker + id + "".join(fields.values())).strip():
            return [LeftOut("row without an assignment")]
        entry = Entry(line, cell(row, task), worker, form.words(fields), id.strip(), at)
        if splitter:
            return [*splitter.split(entry, row), *form.unread]
        data = {name: row[column] for name, column in batch.inputs.items()}
        return [entry, TaskInfo(line, entry.task, data), *form.unread]

    reader = platform_reader("mturk", table.source, lambda: submitted(table), items, "skip", ("",))
    reader.excluded |= dict.fromkeys((*form.boxes, *form.lists), TICK_BOXES)
    # Hidden fields send an input back, and forms ask workers about themselves.
    reader.excluded |= constant_within(table, columns, "worker", batch.worker)
    echoes = constant_within(table, columns, "task", task)
    reader.excluded |= {name: why for name, why in echoes.items() if len(words[name]) > FEW_OPTIONS}
    return reader


class _Batch:
    """The columns of a results file, other than its answers."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.inputs = table.prefixed("Input.")
        self.worker = worker_column(table, options, "WorkerId")
        usual = ("HITId", "AssignmentId", "SubmitTime", "AssignmentStatus")
        self.hit, self.id, self.at, self.status = (table.find([name]) for name in usual)


class _Splitter:
    """Splits an assignment into a response for each item that its HIT holds."""

    def __init__(self, batch: _Batch, bundle: Bundle, questions: list[str]) -> None:
        self._batch, self._bundle = batch, bundle
        self._shared = [name for name in batch.inputs if not any(map(str.isdigit, name))]
        may_differ = not batch.options.task and bool(batch.hit)
        self._by_hit = not bundle.naming or (may_differ and self._context_differs())

        source, named = batch.table.source, listing(bundle.naming) or "number"
        advice = "For one task a HIT, pass " + flag("task", "HITId") + "."
        source.note(
            f"Each HIT holds {len(bundle.numbers)} items, so each item is a task, named by its "
            f"{'HIT and ' if self._by_hit else ''}{named}. " + advice
        )
        read = {name for family in bundle.questions.values() for name in family.values()}
        if unread := [name for name in questions if name not in read]:
            source.note(f"Not read (not asked of each item): {listing(unread, 6)}.")

    def split(self, entry: Entry, row: Row) -> Iterator[Item]:
        inputs = self._batch.inputs
        for number in self._bundle.numbers:
            questions = self._bundle.questions.items()
            asked = {stem: family[number] for stem, family in questions if number in family}
            words = {stem: entry.words[name] for stem, name in asked.items() if name in entry.words}
            name = self._name(row, number)
            if not name:
                # The last HIT of a batch is often not full.
                if any(word.strip() and "\0" not in word for word in map(as_one, words.values())):
                    yield LeftOut("answer to an item that is empty")
                continue
            task = fitting_id(f"{cell(row, self._batch.hit)} | {name}" if self._by_hit else name)
            data = {shared: row[inputs[shared]] for shared in self._shared}
            data |= {stem: row[inputs[f[number]]] for stem, f in self._bundle.inputs.items()}
            yield TaskInfo(entry.line, task, data)
            id = entry.id and joined_id(entry.id, str(number))
            yield entry._replace(task=task, words=words, id=id)

    def _name(self, row: Row, number: int) -> str:
        if not self._bundle.naming:
            return str(number)
        names = (self._bundle.inputs[stem][number] for stem in self._bundle.naming)
        return joined_cells(row[self._batch.inputs[name]] for name in names)

    def _context_differs(self) -> bool:
        """Whether an item recurs in HITs whose shared inputs differ, and so may be two tasks."""
        contexts: dict[str, int] = {}
        for _, row in self._batch.table.rows() if self._shared else ():
            context = hash(tuple(row[self._batch.inputs[name]] for name in self._shared))
            names = filter(None, (self._name(row, number) for number in self._bundle.numbers))
            if any(contexts.setdefault(name, context) != context for name in names):
                return True
        return False
