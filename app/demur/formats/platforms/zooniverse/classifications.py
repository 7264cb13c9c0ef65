"""Zooniverse's classifications. What it calls a subject is a task here, and its task a question."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from demur.core.data.scheme import Scheme
from demur.core.errors import listing, quote
from demur.formats.answers.binding import asked_for
from demur.formats.answers.ticks import NO_TICKS, TICK_BOXES
from demur.formats.files.records import is_list_of_objects
from demur.formats.files.table import Row, Table
from demur.formats.messages import flag
from demur.formats.names import fold, natural_order
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import cell, is_true, required, value_at, worker_column
from demur.formats.platforms.entries import Entry, Item, LeftOut, platform_reader
from demur.formats.platforms.zooniverse.annotations import DRAWN, Answer, answers_in
from demur.formats.raw import Reader, TaskInfo

_UNKNOWN = "unknown answer label"
_MOST_LISTED = 12  # Versions in one error message. A judgement.


@dataclass(eq=False)
class _Version:
    workflow: str
    name: str
    number: str
    rows: int = 0
    wordings: dict[str, str] = field(default_factory=dict)
    kinds: dict[str, str | None] = field(default_factory=dict)


_Versions = dict[tuple[str, str], _Version]
"""By workflow id and version number."""


def is_zooniverse(table: Table) -> bool:
    return table.has("classification_id", "annotations")


def read_zooniverse(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    export = _Export(table, options)
    versions = export.choose(scheme)
    items = partial(export.items, versions)
    reader = platform_reader("zooniverse", table.source, table.rows, items, "skip")
    drawn = set()
    for version in versions.values():
        reader.wording |= {key: version.wordings[key] for key in version.kinds}
        reader.excluded |= {key: kind for key, kind in version.kinds.items() if kind}
        drawn |= {key for key, kind in version.kinds.items() if kind == DRAWN}
    if drawn:
        table.source.note(f"Not read ({DRAWN}): {listing(sorted(drawn, key=natural_order))}.")
    return reader


class _Export:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options, self.source = table, options, table.source
        self.annotations = required(table, "annotations", "Zooniverse")
        self.task = table.find([options.task] if options.task else ["subject_ids", "subject_id"])
        self.worker = worker_column(table, options, "user_name", "user_id")
        usual = ("classification_id", "created_at", "gold_standard", "subject_data")
        self.id, self.at, self.gold, self.data = (table.find([name]) for name in usual)
        self.version = [table.find([f"workflow_{part}"]) for part in ("id", "name", "version")]

    def choose(self, scheme: Scheme | None) -> _Versions:
        """The versions to read. It is an error if they ask different things under one key."""
        found, options = self._versions(), self.options
        chosen = {
            key: version
            for key, version in found.items()
            if options.workflow in (None, version.workflow, version.name)
            and version.number in (options.workflow_version or [version.number])
        }
        if found and (not chosen or {*options.workflow_version} - {n for _, n in chosen}):
            raise self._pick_one("it has no such workflow or version", list(found.values()))
        versions = list(chosen.values())
        wanted = _wanted_keys(versions, options, scheme)
        asked = {v: {k: fold(v.wordings[k]) for k in v.kinds if k in wanted} for v in versions}
        meanings = Counter(key for key, _ in {pair for v in versions for pair in asked[v].items()})
        changed = listing(sorted((key for key, n in meanings.items() if n > 1), key=natural_order))
        if _mixes_workflows(versions) and any(asked[v] != asked[versions[0]] for v in versions):
            raise self._pick_one("it mixes workflows that ask different questions", versions)
        if changed and not options.workflow_version:
            raise self._pick_one(f"{changed} is not the same question in every version", versions)
        if len(versions) > 1:
            wording = f"although {changed} is worded differently" if changed else "as they agree"
            self.source.note(
                f"Read {listing([_name(v, versions) for v in versions])} as one, {wording}."
            )
        return chosen

    def items(self, versions: _Versions, line: int, row: Row) -> Iterator[Item]:
        workflow, _, number = (cell(row, column).strip() for column in self.version)
        version = versions.get((workflow, number))
        if version is None:
            yield LeftOut("another workflow or version")
            return
        words, is_whole = {}, True
        for answer in self._answers(line, row):
            if answer.word and _UNKNOWN in answer.word:
                is_whole = False
                yield LeftOut("answer that Zooniverse exported as unknown")
            elif version.kinds.get(answer.key, DRAWN) != DRAWN:
                words[answer.key] = NO_TICKS if answer.word is None else answer.word
        task, data = self._subject(line, row)
        is_gold = is_true(cell(row, self.gold))
        yield TaskInfo(line, task, data, {k: (w,) for k, w in words.items() if is_gold})
        worker = cell(row, self.worker)
        if worker.startswith("not-logged-in"):
            self.source.note("Volunteers who were not logged in count as one worker an IP address.")
        if words or is_whole:
            yield Entry(line, task, worker, words, cell(row, self.id), cell(row, self.at))

    def _subject(self, line: int, row: Row) -> tuple[str, dict[str, Any]]:
        subjects = self._json(line, row, self.data) if cell(row, self.data).strip() else {}
        subjects = subjects if isinstance(subjects, dict) else {}
        data = next(iter(subjects.values()), None) if len(subjects) == 1 else subjects
        data = {k: v for k, v in data.items() if k != "retired"} if isinstance(data, dict) else {}
        if self.task:
            return row[self.task], data
        if self.options.task:
            return value_at(self.source, line, "task", self.options.task, data, row), data
        return ";".join(subjects), data

    def _versions(self) -> _Versions:
        versions: _Versions = {}
        for line, row in self.table.rows():
            workflow, name, number = (cell(row, column).strip() for column in self.version)
            version = versions.setdefault((workflow, number), _Version(workflow, name, number))
            version.rows += 1
            for answer in self._answers(line, row):
                version.wordings.setdefault(answer.key, answer.wording)
                if answer.word is not None:
                    version.kinds[answer.key] = version.kinds.get(answer.key) or answer.kind
        return dict(sorted(versions.items(), key=lambda item: natural_order(" ".join(item[0]))))

    def _answers(self, line: int, row: Row) -> Iterator[Answer]:
        annotations = self._json(line, row, self.annotations)
        if not is_list_of_objects(annotations):
            raise self.source.error("annotations must be a list of objects. Export it again.", line)
        return answers_in(annotations)

    def _json(self, line: int, row: Row, column: str | None) -> Any:
        try:
            return json.loads(cell(row, column), parse_constant=lambda _: None)
        except (ValueError, RecursionError):
            raise self.source.error(
                f"{quote(column)} is not valid JSON. A spreadsheet may have cut it short: use the "
                "untouched download.",
                line,
            ) from None

    def _pick_one(self, problem: str, versions: list[_Version]) -> Exception:
        largest = sorted(versions, key=lambda version: -version.rows)[:_MOST_LISTED]
        found = "; ".join(_described(v, versions) for v in versions if v in largest)
        more = f"; and {len(versions) - len(largest)} more" if len(versions) > len(largest) else ""
        flags = flag("workflow_version", largest[0].number)
        if _mixes_workflows(versions):
            flags = flag("workflow", largest[0].workflow) + flags
        return self.source.error(
            f"{problem}. It has {found}{more}. Pick with " + flags + ", or the like."
        )


def _wanted_keys(versions: list[_Version], options: ReadOptions, scheme: Scheme | None) -> set[str]:
    kinds = {pair for version in versions for pair in version.kinds.items() if pair[1] != DRAWN}
    return (
        {key for key, _ in kinds if asked_for(key, options, scheme)}
        or {
            key
            for key, kind in kinds
            if kind is None or (kind == TICK_BOXES and options.per_microtask)
        }
        or {key for key, _ in kinds}
    )


def _mixes_workflows(versions: list[_Version]) -> bool:
    return len({version.workflow for version in versions}) > 1


def _name(version: _Version, versions: list[_Version]) -> str:
    workflow = f"workflow {version.workflow} " if _mixes_workflows(versions) else ""
    return quote(f"{workflow}version {version.number}")[1:-1]


def _described(version: _Version, versions: list[_Version]) -> str:
    choices = [key for key, kind in version.kinds.items() if kind is None][:2]
    asked = "".join(f", {quote(key)[1:-1]} {quote(version.wordings[key], 40)}" for key in choices)
    return f"{_name(version, versions)} ({version.rows:,} rows{asked})"
