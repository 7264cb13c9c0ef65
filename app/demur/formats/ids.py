"""Checking the ids of tasks, workers and responses, in the same way for every reader."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.errors import InvalidInput, quote
from demur.core.ids import as_id
from demur.formats.column import ABSENT, Column
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.raw import RawChunk, Reader

_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-(?=.)")
_ROUNDED = re.compile(r"\n[0-9][.,][0-9]+E\+[0-9]+\n")
_WITH_POINT = re.compile(r"\n[0-9]+\.0\n")
TOTALS = ("total", "totals", "grand total", "sum")


def checked_chunks(reader: Reader, options: ReadOptions) -> Iterator[RawChunk]:
    """The reader's chunks, with every id checked and the options on ids applied."""
    name = reader.source.folder if options.worker_from_folder else reader.source.stem
    if options.worker_from_folder and not name:
        problem = " needs the file's folder. Name it, as in ann/labels.csv."
        raise reader.source.error(flag("worker_from_folder", True) + problem)
    if options.worker_from_file and not name:
        raise reader.source.error(
            flag("worker_from_file", True) + " needs the file's name. Give it one."
        )
    for raw in reader.chunks():
        task_info = raw.task_info
        if task_info:
            lines = np.array([info.line for info in task_info])
            tasks = _tasks(reader, options, Column([info.task for info in task_info]), lines)
            task_info = [info._replace(task=tasks[at]) for at, info in enumerate(task_info)]
        workers, ids = raw.workers, raw.ids
        if options.worker_from_path:
            workers = Column.filled(name, len(raw.lines))
            ids = ids and ids.map(lambda id: id and joined_id(name, id))
        yield replace(
            raw,
            tasks=_tasks(reader, options, raw.tasks, raw.lines),
            workers=_checked(reader, workers, raw.lines, "the worker"),
            ids=ids and _checked(reader, ids, raw.lines, "the response's id"),
            task_info=task_info,
        )


def joined_id(*parts: str) -> str:
    """One id from several, hashed if it would be too long."""
    joined = ":".join(part.replace("\\", "\\\\").replace(":", "\\:") for part in parts)
    return fitting_id(joined)


def fitting_id(text: str) -> str:
    """The text itself if it can be an id, else its start and a hash of the whole."""
    data = text.encode(errors="surrogatepass")
    if len(data) <= limits.ID_BYTES:
        return text
    return f"{text[:60].strip()}…{hashlib.blake2b(data, digest_size=12).hexdigest()}"


def trim_task(task: str) -> str:
    """`img.jpg` from `/data/upload/6/d57549b9-img.jpg`, or from a URL with a signature."""
    path = task.partition("?d=")[2] or (task.partition("?")[0] if "://" in task else task)
    return _UPLOAD_PREFIX.sub("", re.split(r"[/\\]", path.rstrip("/"))[-1])


def _tasks(reader: Reader, options: ReadOptions, tasks: Column, lines: IntArray) -> Column:
    if options.trim_task:
        whole, tasks = tasks, tasks.map(trim_task)
        if len(set(tasks.values)) < len(set(whole.values)):
            reader.source.note(
                flag("trim_task", True) + " made one task of different paths in the same file."
            )
    tasks = _checked(reader, tasks, lines, "the task")
    if len(tasks) and (last := tasks[len(tasks) - 1]).lower() in TOTALS:
        reader.source.note(f"{quote(last)} was read as a task. If it is a row of sums, remove it.")
    if not all(tasks.values):
        raise reader.source.error(
            "the task is empty. Fill it in, remove the row, or name another column with "
            + flag("task")
            + ".",
            int(lines[tasks.first_row("")]),
        )
    return tasks


def _checked(reader: Reader, ids: Column, lines: IntArray, what: str) -> Column:
    # They are searched as one text, not one by one: see "ids" in benchmarks/shortcuts.py.
    together = "\n" + "\n".join(ids.values) + "\n"
    if "\0" in together:
        ids = ids.map(lambda id: "" if id == ABSENT else id)
    if not reader.exact_ids and (stripped := ids.map(str.strip)) is not ids:
        reader.source.note("Spaces round task and worker ids were removed.")
        ids = stripped
    _note_numbers(reader, together)
    is_plain = together.isascii() and "\0" not in together
    if not is_plain or max(map(len, ids.values), default=0) > limits.ID_BYTES:
        for id in filter(None, dict.fromkeys(ids.values)):
            try:
                as_id(id, what)
            except InvalidInput as error:
                raise reader.source.error(str(error), int(lines[ids.first_row(id)])) from None
    return ids


def _note_numbers(reader: Reader, ids: str) -> None:
    """Point out ids that a program has taken for numbers. `ids` has one on each line."""
    if "E" in ids and _ROUNDED.search(ids):
        reader.source.note(
            "Ids written like 1.2E+17 look rounded by a spreadsheet, which may have made "
            "different ids equal. If so, use the file as it was before."
        )
    if "." in ids and _WITH_POINT.search(ids):
        reader.source.note("Some ids end in .0. Ids are text, so 7.0 and 7 are different ones.")
