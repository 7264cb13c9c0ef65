"""Label Studio's JSON export, and the annotations that its webhooks carry.

A response's id is its annotation's, its time `updated_at`, its task the task's id and its worker
the id in `completed_by`, so a webhook and a later import name it alike.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from demur.core.data.scheme import NOT_ASKED, SKIP, Scheme
from demur.core.errors import InvalidInput, quote
from demur.formats.answers.binding import bind
from demur.formats.answers.questions import Question, Survey
from demur.formats.answers.vocabulary import Glossary, Lexicon
from demur.formats.column import cell_text
from demur.formats.files.records import Record, Records
from demur.formats.files.source import Source
from demur.formats.options import ReadOptions
from demur.formats.platforms.entries import (
    TICK_BOXES,
    Entry,
    Item,
    LeftOut,
    combination,
    is_true,
    platform_reader,
    value_at,
)
from demur.formats.raw import Reader, TaskFacts

CHOICE_KEYS = ("choices", "taxonomy", "rating", "selected", "number")
TYPED_NUMBERS = "typed numbers"
_REGION_KEYS = frozenset(("x", "points", "start", "rle", "sequence"))


def is_label_studio(record: Record) -> bool:
    record = _as_task(record)
    has_annotations = "annotations" in record or "completions" in record
    return isinstance(record.get("data"), dict) and (has_annotations or "predictions" in record)


def _as_task(record: Record) -> Record:
    """Cloud storage gets a file for each annotation, with the task inside it."""
    task = record.get("task")
    is_annotation = "result" in record and isinstance(task, dict)
    return {**record["task"], "annotations": [record]} if is_annotation else record


def annotation_answers(
    annotation: Mapping[str, Any], scheme: Scheme, options: ReadOptions | None = None
) -> list[int]:
    """An annotation's code for each microtask, as an import reads it.

    A cancelled annotation skips them all, and an empty one is all NOT_ASKED. Raises InvalidInput
    for a choice that is no answer.
    """
    if is_skipped(annotation):
        return [SKIP] * len(scheme.microtasks)
    options = options or ReadOptions()
    words, oddities = _words(annotation)
    survey = Survey({name: Question(name, oddities.get(name)) for name in words})
    for name, word in words.items():
        survey.questions[name].add(word, 1, "")
    answers = [NOT_ASKED] * len(scheme.microtasks)
    for name, id in (bind(survey, options, scheme, lambda _: None) if words else {}).items():
        position = scheme.microtask_positions[id]
        lexicon = Lexicon(scheme, scheme.microtasks[position], Glossary(options, "not-asked"), name)
        code = lexicon.code(words[name])
        if code is None:
            raise InvalidInput(lexicon.refusal(words[name]), field="result")
        answers[position] = code
    return answers


def is_skipped(annotation: Mapping[str, Any]) -> bool:
    return is_true(annotation.get("was_cancelled")) or is_true(annotation.get("skipped"))


def is_copied_prediction(annotation: Mapping[str, Any]) -> bool:
    """Whether it was made from a prediction in bulk, with nobody spending any time on it."""
    return annotation.get("parent_prediction") is not None and annotation.get("lead_time") is None


def worker_of(annotation: Mapping[str, Any]) -> str:
    """The worker's id, or nothing if the user has been deleted."""
    user = annotation.get("completed_by")
    return cell_text(user.get("id", user.get("email")) if isinstance(user, dict) else user)


def choice_word(value: Any) -> str:
    """The word for a control's value: one choice, several, or paths through a taxonomy."""
    if not isinstance(value, list):
        return cell_text(value)
    return combination(" > ".join(map(cell_text, c)) if isinstance(c, list) else c for c in value)


def _words(annotation: Mapping[str, Any]) -> tuple[dict[str, str], dict[str, str]]:
    """The word for each control that is a choice, and what is odd about any control."""
    words, oddities = {}, {}
    results = annotation.get("result")
    for result in results if isinstance(results, list) else ():
        if not isinstance(result, dict) or not isinstance(value := result.get("value"), dict):
            continue
        name = cell_text(result.get("from_name")) or "label"
        kind = next((key for key in CHOICE_KEYS if key in value), None)
        if kind is None:
            oddities[name] = f"its type is {quote(result.get('type'))}, which is no choice"
        elif "item_index" in result or not _REGION_KEYS.isdisjoint(value):
            oddities[name] = "it is asked of each region or item, and not of the task"
        else:
            words[name] = choice_word(value[kind])
            if isinstance(value[kind], list) and len(value[kind]) > 1:
                oddities[name] = TICK_BOXES
            elif kind == "number":
                oddities[name] = TYPED_NUMBERS
    return words, oddities


def read_label_studio(records: Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    source = records.source

    def rows() -> Iterator[list[Item]]:
        for line, found in records:
            record = _as_task(found)
            data = record.get("data")
            facts = TaskFacts(line, _task(source, line, record, options))
            facts = facts._replace(data=data if isinstance(data, dict) else None)
            annotations = _annotations(source, line, record)
            if not annotations:
                yield [facts, LeftOut("task without an annotation")]
            facts = facts._replace(gold=_gold(annotations))
            for annotation in annotations:
                yield [facts, entry(facts, annotation)]

    def entry(facts: TaskFacts, annotation: Record) -> Item:
        if is_copied_prediction(annotation):
            return LeftOut("prediction that was copied into an annotation")
        skipped = is_skipped(annotation)
        words, oddities = ({}, {}) if skipped else _words(annotation)
        for name, oddity in oddities.items():
            if oddity in (TICK_BOXES, TYPED_NUMBERS):
                reader.aside[name] = oddity
            elif len(source.notes) < 20:
                source.note(f"Did not read {quote(name)}: {oddity}.")
        worker = worker_of(annotation)
        if options.worker:
            places = annotation.get("completed_by"), annotation, facts.data
            worker = value_at(source, facts.line, "worker", options.worker, *places)
        at = cell_text(annotation.get("updated_at") or annotation.get("created_at"))
        id = cell_text(annotation.get("id"))
        return Entry(facts.line, facts.task, worker, words, id, at, skipped)

    reader = platform_reader("label-studio", source, rows, "not-asked")
    return reader


def _task(source: Source, line: int, record: Record, options: ReadOptions) -> str:
    if options.task and options.task != "id":
        return value_at(source, line, "task", options.task, record.get("data"), record)
    return value_at(source, line, "task", "id", record, record.get("data"))


def _annotations(source: Source, line: int, record: Record) -> list[Record]:
    found = record.get("annotations") or record.get("completions") or []
    if not isinstance(found, list) or not all(isinstance(item, dict) for item in found):
        raise source.error(
            f"a task's annotations are {quote(found)}, and not whole objects. "
            "Export the project as JSON.",
            line,
        )
    return found


def _gold(annotations: list[Record]) -> dict[str, tuple[str, ...]]:
    gold: dict[str, tuple[str, ...]] = {}
    for annotation in annotations:
        if is_true(annotation.get("ground_truth")) and not is_skipped(annotation):
            for name, word in _words(annotation)[0].items():
                gold[name] = (*gold.get(name, ()), word)
    return gold
