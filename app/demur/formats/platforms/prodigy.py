"""Prodigy's JSON Lines, as `db-out` writes them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from demur.core.data.scheme import Scheme
from demur.core.errors import quote
from demur.formats.answers.ticks import tick_word
from demur.formats.column import SKIPPED, cell_text
from demur.formats.files.records import Record, Records
from demur.formats.files.source import Source
from demur.formats.files.table import SAMPLE_ROWS
from demur.formats.ids import joined_id
from demur.formats.names import fold
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import value_at
from demur.formats.platforms.entries import REJECTED, Entry, Item, LeftOut, platform_reader
from demur.formats.raw import Reader, TaskInfo

_BINARY = {"accept": "yes", "reject": "no", "ignore": SKIPPED}
_SHOWING = (None, "choice", "classification", "ner")  # Views in which a worker cannot edit spans.
_NOT_DATA = ("answer", "accept", "label", "options", "config", "tokens", "versions", "sessions")


def is_prodigy(record: Record) -> bool:
    return "_input_hash" in record or "_task_hash" in record


def read_prodigy(records: Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    microtasks = scheme.parts.values() if scheme else ()
    declared = {fold(option) for microtask in microtasks for option in microtask.options}
    declared.update(map(fold, scheme.classes if scheme else ()))
    if not options.task and _asks_of_spans(records):
        records.source.note(
            "An input is asked about once for each span, so _task_hash is the task."
        )
        options = replace(options, task="_task_hash")
    items = partial(_items, records.source, options, declared)
    return platform_reader("prodigy", records.source, lambda: records, items)


def _asks_of_spans(records: Records) -> bool:
    """Whether one worker is asked the same of one input twice, with different spans shown."""
    shown: dict[tuple[str, ...], tuple[str, str]] = {}
    for _, record in islice(records, SAMPLE_ROWS):
        is_choice = "options" in record or "label" in record
        if is_choice and record.get("spans") and record.get("_view_id") in _SHOWING:
            asked = ("_input_hash", "label", "_annotator_id", "_session_id")
            own = cell_text(record.get("_task_hash")), str(hash(cell_text(record["spans"])))
            first = shown.setdefault(tuple(cell_text(record.get(name)) for name in asked), own)
            if first[0] != own[0] and first[1] != own[1]:
                return True
    return False


def _items(
    source: Source, options: ReadOptions, declared: set[str], line: int, record: Record
) -> Iterator[Item]:
    verdict = fold(cell_text(record.get("answer")))
    if not verdict:
        yield LeftOut("not answered")
        return
    if verdict not in _BINARY:
        raise source.error(
            f"{quote(record['answer'])} is not one of Prodigy's answers. "
            "Use accept, reject or ignore.",
            line,
        )
    question, word, hash_name = cell_text(record.get("label")), _BINARY[verdict], "_input_hash"
    if "options" in record or "accept" in record:
        # Here the verdict is on the task as a whole, and "accept" only means "submitted".
        if verdict == "reject" and not options.keep_rejected:
            yield LeftOut(REJECTED)
            return
        question = question or "label"
        word = SKIPPED if verdict == "ignore" else tick_word(_chosen(record, declared))
    elif cell_text(record.get("_view_id")).endswith(("_manual", "relations", "text_input")):
        yield LeftOut("drawn or typed, and not chosen")
        return
    elif not question:
        # What is being judged is then a span or the like, of which one input may have many.
        question, hash_name = "accept", "_task_hash"
        source.note("Examples without a label or options were read as accepted or not, each whole.")

    task_key = options.task or (hash_name if hash_name in record else "_input_hash")
    task = value_at(source, line, "task", task_key, record, record.get("meta"))
    worker = cell_text(record.get("_annotator_id") or record.get("_session_id"))
    if options.worker:
        worker = value_at(source, line, "worker", options.worker, record, record.get("meta"))
    data = {k: v for k, v in record.items() if not str(k).startswith("_") and k not in _NOT_DATA}
    yield TaskInfo(line, task, data)
    # Everyone who saw a task shares its hashes, so a response's id needs the worker too.
    id = worker and joined_id(task, question, worker)
    yield Entry(line, task, worker, {question: word}, id, cell_text(record.get("_timestamp")))


def _chosen(record: Record, declared: set[str]) -> Iterator[str]:
    """The id of each chosen option, or its text where the scheme knows it by that alone."""
    chosen, listed = record.get("accept"), record.get("options")
    offered = [o for o in listed if isinstance(o, dict)] if isinstance(listed, list) else []
    texts = {cell_text(option.get("id")): cell_text(option.get("text")) for option in offered}
    for id in map(cell_text, chosen if isinstance(chosen, list) else [chosen]):
        text = texts.get(id, id)
        yield text if fold(id) not in declared and fold(text) in declared else id
