"""SageMaker Ground Truth's consolidation requests. Its forms are those of Mechanical Turk."""

import json
from collections.abc import Iterator

from demur.core.data.scheme import Scheme
from demur.formats.answers.ticks import TICK_BOXES
from demur.formats.column import cell_text
from demur.formats.files.records import Record, Records
from demur.formats.files.source import Source
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import object_at, objects_at, value_at
from demur.formats.platforms.entries import Entry, Item, LeftOut, platform_reader
from demur.formats.platforms.mturk.form import Fields, find_form, flattened
from demur.formats.raw import Reader, TaskInfo

# Under this key, Amazon's sample code for a custom job copies the answers to the output manifest.
_COPIED = "annotationsFromAllWorkers"


def is_sagemaker(record: Record) -> bool:
    return {"datasetObjectId", "annotations"} <= record.keys() or bool(_copy_in(record))


def _copy_in(record: Record) -> Record:
    return next((found for name in record if _COPIED in (found := object_at(record, name))), {})


def read_sagemaker(records: Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    source = records.source

    def rows() -> Iterator[tuple[TaskInfo, Record, Fields | None]]:
        """Each annotation counts as a row, and so does a data object that has none."""
        for line, record in records:
            copy, own = _copy_in(record), "source-ref" if "source-ref" in record else "source"
            data = {own: record.get(own)} if copy else object_at(record, "dataObject")
            name = options.task or (own if copy else "datasetObjectId")
            if data and not (options.task or copy):
                advice = "To join jobs, pass " + flag("task", next(iter(data))) + "."
                source.note("A datasetObjectId names a task within one job only. " + advice)
            info = TaskInfo(line, value_at(source, line, "task", name, record, data), data)
            found = objects_at(source, line, copy or record, _COPIED if copy else "annotations")
            for annotation in found or [{}]:
                yield info, annotation, _fields(source, line, annotation)

    form = find_form(fields or {} for _, _, fields in rows())

    def items(info: TaskInfo, annotation: Record, fields: Fields | None) -> Iterator[Item]:
        yield info
        yield from form.unread
        if fields is None:
            yield LeftOut("answer that is not in the file" if annotation else "task with no answer")
            return
        worker = cell_text(annotation.get("workerId"))
        if options.worker:
            worker = value_at(source, info.line, "worker", options.worker, annotation, fields)
        yield Entry(info.line, info.task, worker, form.words(fields))

    reader = platform_reader("sagemaker", source, rows, items, "skip", ("",), per_microtask=True)
    reader.excluded |= dict.fromkeys((*form.boxes, *form.lists), TICK_BOXES)
    return reader


def _fields(source: Source, line: int, annotation: Record) -> Fields | None:
    """None if the annotation has no content, as when it only points to a file in S3."""
    content = object_at(annotation, "annotationData").get("content")
    if content is None:
        return None
    try:
        content = json.loads(content) if isinstance(content, str) else content
        return dict(flattened("" if isinstance(content, dict) else "label", content))
    except (ValueError, RecursionError):
        problem = "an annotation's content is not valid JSON. Use the untouched file."
        raise source.error(problem, line) from None
