"""Label Studio's webhook events, read by the reader of its exports so that the two agree."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from demur.core.data.batch import Batch
from demur.core.data.scheme import NOT_ASKED, SKIP, Scheme
from demur.core.errors import InvalidInput, quote
from demur.core.ids import as_id
from demur.formats.answers.binding import bind, picked
from demur.formats.answers.questions import Question, QuestionSet
from demur.formats.answers.vocabulary import AnswerLookup
from demur.formats.files.records import Record, Records, is_list_of_objects
from demur.formats.files.source import Source
from demur.formats.ids import checked_chunks, joined_id
from demur.formats.options import ReadOptions
from demur.formats.platforms.label_studio.json_export import (
    annotation_words,
    is_copied_prediction,
    is_skipped,
    read_label_studio,
)

_SAVED = ("ANNOTATION_CREATED", "ANNOTATIONS_CREATED", "ANNOTATION_UPDATED")
_DELETED = "ANNOTATIONS_DELETED"


@dataclass
class Event:
    """What an event means for a project. For most kinds, that is nothing."""

    batches: list[Batch] = field(default_factory=list)
    data: dict[str, Any] = field(default_factory=dict)
    """Each task's data, by its id."""
    deleted: list[str] = field(default_factory=list)
    """The ids of responses to delete."""
    ignored: int = 0


def read_event(body: Mapping[str, Any], scheme: Scheme, options: ReadOptions, name: str) -> Event:
    """What a webhook's `body` asks for. `name` takes the place of an export's file name."""
    action, source = body.get("action"), Source(name, unit="annotation")
    if not isinstance(action, str):
        raise InvalidInput(
            'A Label Studio event has an "action", and this has none.', field="action"
        )
    if action == _DELETED:
        ids = [as_id(found.get("id"), "annotations.id") for found in _objects(body, "annotations")]
        named = options.worker_from_file
        return Event(deleted=[joined_id(source.stem, id) if named else id for id in ids])
    event = Event()
    if action in _SAVED:
        for number, task in enumerate(_as_exported(body), start=1):
            _add(event, source, (number, task), scheme, options, action == "ANNOTATION_UPDATED")
    return event


def _objects(body: Mapping[str, Any], key: str) -> list[Record]:
    if body.get(key) is None:
        raise InvalidInput(
            f'The event has no {quote(key)}. Turn on "Send payload" for this webhook.', field=key
        )
    found = body[key] if isinstance(body[key], list) else [body[key]]
    if not is_list_of_objects(found):
        raise InvalidInput(f"{key} must hold objects, not {quote(body[key])}.", field=key)
    return list(found)


def _as_exported(body: Mapping[str, Any]) -> Iterator[Record]:
    """Each annotation inside its task."""
    whole = _objects(body, "task") if isinstance(body.get("task"), dict | list) else []
    tasks = {str(task.get("id")): task for task in whole}
    for annotation in _objects(body, "annotation"):
        as_id(annotation.get("id"), "annotation.id")
        named = annotation.get("task") or (whole[0].get("id") if len(whole) == 1 else None)
        id = as_id(named, "annotation.task")
        yield {**tasks.get(id, {}), "id": id, "annotations": [annotation]}


def _add(
    event: Event,
    source: Source,
    numbered: tuple[int, Record],
    scheme: Scheme,
    options: ReadOptions,
    is_update: bool,
) -> None:
    task = numbered[1]
    [annotation] = task["annotations"]
    if is_copied_prediction(annotation):
        event.ignored += 1
        return
    reader = read_label_studio(
        Records(source, lambda: [numbered]), options, scheme, whole_tasks=True
    )
    [raw] = checked_chunks(reader, options)
    answers = _answers(annotation, scheme, options)
    # An update that empties an annotation is kept, so that the older answers cannot come back.
    if not is_update and set(answers) == {NOT_ASKED}:
        event.ignored += 1
        return
    codes, id = np.array([answers], dtype=np.int16), raw.ids[0] if raw.ids else None
    event.batches.append(
        Batch([raw.tasks[0]], [raw.workers[0] or None], codes, [id], raw.times or [None])
    )
    if task.get("data"):
        event.data[raw.tasks[0]] = task["data"]


def _answers(annotation: Record, scheme: Scheme, options: ReadOptions) -> list[int]:
    """The annotation's code for each microtask, as an import reads it."""
    if is_skipped(annotation):
        return [SKIP] * len(scheme.microtasks)
    answers = [NOT_ASKED] * len(scheme.microtasks)
    words, reasons = annotation_words(annotation)
    # A whole file must hold every question that is picked. One annotation need not.
    picks = tuple(pick for pick in options.microtask if picked([pick], list(words)))
    if not words or (options.microtask and not picks):
        return answers
    question_set = QuestionSet({name: Question(name, reasons.get(name)) for name in words})
    for name, word in words.items():
        question_set.questions[name].add(word, 1, "")
    for name, id in bind(
        question_set, replace(options, microtask=picks), scheme, lambda _: None
    ).items():
        position = scheme.microtask_positions[id]
        lookup = AnswerLookup(scheme, scheme.microtasks[position], options, "not-asked", name)
        code = lookup.code(words[name])
        if code is None:
            raise InvalidInput(lookup.error_for(words[name]), field="result")
        answers[position] = code
    return answers
