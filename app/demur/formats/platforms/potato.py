"""Potato's exports, and the files that its older versions keep for each user.

What Potato calls a schema is a question here. A response maps each option that was chosen to a
value that says nothing more, such as its key on the keyboard. Other kinds of schema have the same
shape, but there the value is the answer.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from demur.core.data.scheme import Scheme
from demur.core.errors import listing
from demur.formats.answers.ticks import TICK_BOXES, tick_word
from demur.formats.column import ABSENT, SEVERAL, cell_text
from demur.formats.files.records import Record, Records
from demur.formats.files.source import Source
from demur.formats.files.table import Table
from demur.formats.names import ANSWER, WORKER, fold, tidy
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import marks_in, object_at, required, value_at
from demur.formats.platforms.entries import (
    FREE_TEXT,
    SPANS,
    TYPED_NUMBERS,
    Entry,
    Item,
    LeftOut,
    Unread,
    platform_reader,
)
from demur.formats.raw import Reader, TaskInfo
from demur.formats.tables.column_stats import FEW_OPTIONS

Labels = dict[str, dict[str, str]]
"""By schema, the value of each option that has one."""

# Potato's names for a schema's only field, and for fields that may stand beside its options.
_ALONE, _BESIDE = ("text_box", "select-one", "slider"), ("free_response", "")
_TYPED = ("text_box", "free_response")
_STATES = ("true", "false", "on")
_GAPS = frozenset(("", "na", "nan", "<na>"))  # As R and pandas may save an empty cell.
_GRADE = re.compile(r"scale_([0-9]+)")
_NUMBER = re.compile(r"-?[0-9.]+")
_MOST_IDS = 2**16  # A round number, which bounds the ids held in memory.


@dataclass
class _Schema:
    values: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """The first few values of each option."""
    several: bool = False
    """Whether a response has more than one option."""

    def add(self, given: Mapping[str, str]) -> None:
        self.several |= len(given.keys() - _BESIDE) > 1
        for option, value in given.items():
            if len(self.values[option]) <= FEW_OPTIONS:
                self.values[option].add(fold(value))

    def answers(self) -> dict[str, str | None]:
        """The options whose value is the answer, each with any reason not to read it."""
        own = {option: values for option, values in self.values.items() if option not in _BESIDE}
        keys = [values - {fold(option), *_STATES} for option, values in own.items()]
        given = [value for values in keys for value in values]
        are_keys = all(len(value) == 1 or value.isdigit() for value in given)
        is_fixed = all(len(values) < 2 for values in keys)
        if own.keys() <= {*_ALONE}:
            is_choice = False
        elif self.several or len(own) == 1:
            # The rows of a grid may share a rating. Options share a key only past the tenth.
            are_distinct = len(set(given)) >= min(len(given), 10) or set(given) == {"1"}
            is_choice = are_keys and is_fixed and are_distinct
        else:
            is_choice = are_keys or sum(len(values) > 1 for values in keys) < 2
        chosen = {o for o, values in own.items() if is_choice or values == {fold(o)}}
        return {o: _reason(o, values) for o, values in self.values.items() if o not in chosen}


def _reason(option: str, values: set[str]) -> str | None:
    if all(map(_NUMBER.fullmatch, values)):
        return TYPED_NUMBERS if option in _TYPED else None
    is_text = option in _TYPED or (len(values) > FEW_OPTIONS and option != "select-one")
    return next(filter(None, map(marks_in, values)), FREE_TEXT if is_text else None)


def is_potato(record: Record) -> bool:
    labels = record.get("labels")
    is_export = {"instance_id", "user_id"} <= record.keys() and isinstance(labels, dict)
    is_export = is_export and ("spans" in record or any(object_at(labels, n) for n in labels or ()))
    return is_export or isinstance(record.get("label_annotations"), dict)


def is_potato_table(table: Table) -> bool:
    if not table.has("instance_id") or any(":::" in name for name in table.names):
        return table.has("instance_id")
    # Any table may have dots in its header, so a column must look like an option's, with
    # one value and gaps. Beside columns that Potato does not write, it takes two.
    columns = _columns(table)
    if table.find(ANSWER, taken=columns):
        return False
    given = (set(map(fold, table.sample(name))) for name in columns)
    options = sum(len(cells - _GAPS) == 1 < len(cells) for cells in given)
    return options > (len(table.names) > len(columns) + 2)


def _columns(table: Table) -> dict[str, tuple[str, str]]:
    """The schema and option of each column that has them."""
    mark = ":::" if any(":::" in name for name in table.names) else "."
    parts = {name: name.partition(mark)[::2] for name in table.names}
    schemas = {schema for schema, option in parts.values() if option}
    return {name: pair for name, pair in parts.items() if pair[0] in schemas}


def read_potato_table(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    columns, task = _columns(table), required(table, "instance_id", "Potato")
    user = table.find(["user_id", "user", *WORKER])
    others = [name for name in table.names if name not in (*columns, *table.unnamed)]
    if extra := [name for name in others if name not in (task, user, "displayed_text")]:
        table.source.note(f"Took {listing(extra)} as task data.")

    def records() -> Iterator[tuple[int, Record]]:
        for line, row in table.rows():
            labels, spans = defaultdict[str, dict[str, str]](dict), {}
            for name, (schema, option) in columns.items():
                if schema == "span_annotation" or option == "_spans":
                    spans[name] = row[name].strip("[] ")
                elif fold(row[name]) not in _GAPS or row[name] == option != "":
                    labels[schema][option] = row[name]
            for schema, given in labels.items():
                # Where Potato stored several clicks, a column named after the schema has the last.
                if last := [o for o, value in given.items() if o and value == given.get("")]:
                    labels[schema] = {option: given[option] for option in last}
            own = {"instance_id": row[task], "user_id": user and row[user]}
            yield line, {n: row[n] for n in others} | own | {"labels": labels, "spans": spans}

    return _read(table.source, records, options, extra)


def read_potato(records: Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    return _read(records.source, lambda: records, options, ())


def _read(
    source: Source,
    rows: Callable[[], Iterable[tuple[int, Record]]],
    options: ReadOptions,
    extra: Iterable[str],
) -> Reader:
    schemas, unnamed, has_repeats = defaultdict[str, _Schema](_Schema), set[str](), False
    for _, record in rows():
        for name, given in _labels(record).items() if not _is_page(record) else ():
            schemas[name].add(given)
        if record.get("user_id") is None and len(unnamed) < _MOST_IDS:
            has_repeats |= _id(record) in unnamed
            unnamed.add(_id(record))
    answers = {name: schema.answers() for name, schema in schemas.items()}
    # One user's file holds each task once. Some versions also wrote one for all, with no names.
    owner = "" if has_repeats else _owner(source)
    if unnamed and not (options.worker or options.worker_from_path):
        source.note(
            "Each file is one worker's, named by its folder, or by itself if it was renamed."
            if owner
            else "Neither the file nor its folder names a user, so its responses are anonymous."
        )

    def items(line: int, record: Record) -> Iterator[Item]:
        if _is_page(record):
            yield LeftOut("page of a survey")
            return
        task, user = _id(record), record.get("user_id")
        worker = owner if user is None else cell_text(user)
        if options.task:
            task = value_at(source, line, "task", options.task, record)
        if options.worker:
            worker = value_at(source, line, "worker", options.worker, record)
        yield TaskInfo(
            line, task, {n: record[n] for n in ("displayed_text", *extra) if n in record}
        )
        spans = record.get("spans") or record.get("span_annotations")
        named = spans if isinstance(spans, dict) else {"span_annotations": spans}
        yield from (Unread(name, SPANS) for name, marked in named.items() if marked)
        words, excluded = dict[str, str](), dict[str, str]()
        for schema, given in _labels(record).items():
            for name, word, reason in _answers(schema, given, answers[schema]):
                if reason in (None, TICK_BOXES, TYPED_NUMBERS):
                    words[name] = word
                    excluded |= {name: reason} if reason else {}
                else:
                    yield Unread(name, reason or "")
        if words:
            yield Entry(line, task, worker, words, excluded=excluded)
        else:
            yield LeftOut("no option chosen")

    return platform_reader("potato", source, rows, items, unticked=(ABSENT,), per_microtask=True)


def _answers(
    schema: str, given: Mapping[str, str], valued: Mapping[str, str | None]
) -> Iterator[tuple[str, str, str | None]]:
    """The questions of one schema, each with its word and any reason not to read it."""
    ticked = (o for o, value in given.items() if o not in valued and fold(value) != "false")
    chosen = [grade[1] if (grade := _GRADE.fullmatch(option)) else option for option in ticked]
    if len(chosen) > 1 and all(map(str.isdigit, chosen)):
        # Some versions kept every point of a scale that was clicked.
        yield schema, SEVERAL, None
    elif chosen:
        yield schema, tick_word(sorted(chosen)), TICK_BOXES if len(chosen) > 1 else None
    for option in given.keys() & valued.keys():
        is_whole = option in (*_ALONE, "") and not chosen
        yield schema if is_whole else f"{schema}.{option}", given[option], valued[option]


def _labels(record: Record) -> Labels:
    def given(value: Any) -> dict[str, str]:
        pairs = value.items() if isinstance(value, dict) else [("", value)]
        texts = {cell_text(option): tidy(cell_text(v)) for option, v in pairs}
        return {option: text for option, text in texts.items() if text}

    labels = object_at(record, "label_annotations") or object_at(record, "labels")
    return {cell_text(schema): given(value) for schema, value in labels.items()}


def _id(record: Record) -> str:
    return cell_text(record.get("instance_id", record.get("id")))


def _is_page(record: Record) -> bool:
    """Older versions list the pages of consent forms and surveys among the tasks."""
    return _id(record).endswith(".html")


def _owner(source: Source) -> str:
    return source.folder if source.stem == "annotated_instances" else source.stem
