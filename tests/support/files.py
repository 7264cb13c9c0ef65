"""Making small files, and seeing what the readers make of them."""

import csv
import io
import json
from contextlib import ExitStack

import pytest

from demur.core.data.responses import ANONYMOUS, NO_GOLD
from demur.core.data.scheme import NOT_ASKED, SKIP
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput
from demur.core.fitting.naming import joined_texts
from demur.formats.files.source import unpack
from demur.formats.options import ReadOptions
from demur.formats.readings import Unclear, load_inputs, stream_file
from demur.formats.readings.inputs import Files
from demur.service.imports.staging import stage

PETS = {"classes": ["cat", "dog"], "microtasks": [{"id": "label", "options": ["cat", "dog"]}]}
STOPS = {
    "classes": ["k", "kh", "g", "gh"],
    "microtasks": [
        {"id": "aspirated", "yes": ["kh", "gh"]},
        {"id": "voiced", "yes": ["g", "gh"]},
    ],
}


def as_csv(rows, **dialect):
    """Rows of cells, or dicts whose keys make the header."""
    if isinstance(rows[0], dict):
        header = list(dict.fromkeys(name for row in rows for name in row))
        rows = [header, *([row.get(name, "") for name in header] for row in rows)]
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


def as_jsonl(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def as_file(content):
    return io.BytesIO(content if isinstance(content, bytes) else content.encode())


class Read:
    """A response is (task, worker, answer, ...), with "skip" for a skip and None for not asked."""

    def __init__(self, loaded):
        scheme, responses, self.input, _ = loaded
        self.classes = list(scheme.classes)
        self.microtasks = [microtask.id for microtask in scheme.microtasks]
        self.scheme = scheme.spec()
        self.tasks = list(responses.task_ids)
        self.left_out, self.notes = self.input.left_out, "\n".join(self.input.notes)
        words = [
            dict(enumerate(m.options)) | {SKIP: "skip", NOT_ASKED: None} for m in scheme.microtasks
        ]
        workers = dict(enumerate(responses.worker_ids)) | {ANONYMOUS: None}
        rows = zip(responses.task, responses.worker, responses.answers, strict=True)
        self.responses = sorted(
            (
                (self.tasks[task], workers[worker], *map(dict.get, words, answers))
                for task, worker, answers in rows
            ),
            key=lambda response: [part or "" for part in response],
        )
        self.answers = [response[2] for response in self.responses]
        gold = zip(self.tasks, responses.gold, strict=True)
        if scheme.per_microtask:
            gold = zip(self.tasks, joined_texts(scheme, responses.gold), strict=True)
            self.gold = {task: known for task, known in gold if known}
        else:
            self.gold = {task: self.classes[known] for task, known in gold if known != NO_GOLD}


def read(content, scheme=None, **options):
    """`content` is one file's text or bytes, or several by name."""
    files = content if isinstance(content, dict) else {"answers.csv": content}
    options, scheme = ReadOptions(**options), scheme and parse_scheme(scheme)
    with ExitStack() as stack:
        sources = [s for name, data in files.items() for s in unpack(as_file(data), name, stack)]
        return Read(load_inputs(Files(lambda: sources), options, scheme))


def refusal(content, scheme=None, **options):
    with pytest.raises(InvalidInput) as caught:
        read(content, scheme, **options)
    return str(caught.value)


def stop(content, scheme=None, **options):
    """The problem with a reading, and the options of each reading that is offered in its place."""
    with pytest.raises(Unclear) as caught:
        read(content, scheme, **options)
    return caught.value.problem, list(map(options_in_offer, caught.value.offers))


def options_in_offer(offer):
    options = {}
    for name, value in offer.options:
        is_repeatable = getattr(ReadOptions, name) == ()
        options[name] = (*options.get(name, ()), value) if is_repeatable else value
    return options


def stream(content, scheme=None, **options):
    """The chunks that an import gets, and its report."""
    arguments = ReadOptions(**options), scheme and parse_scheme(scheme)
    with stream_file(as_file(content), "answers.csv", *arguments) as (reading, _):
        chunks = list(reading)
    with stage(as_file(content), "answers.csv", *arguments) as staged:
        return chunks, staged.report


def task_data(content, scheme=None, **options):
    chunks, _ = stream(content, scheme, **options)
    return {task.id: task.data for chunk in chunks for task in chunk.tasks}
