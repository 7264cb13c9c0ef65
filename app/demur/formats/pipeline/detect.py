"""Telling from its content which reader a file needs."""

from collections.abc import Callable
from functools import cache, partial
from typing import TypeVar

from demur.core.data.scheme import Scheme
from demur.formats.files.records import Record, Records, as_records, as_table
from demur.formats.files.table import Table
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.platforms import (
    appen,
    argilla,
    doccano,
    labelbox,
    native,
    potato,
    prodigy,
    refused,
    sagemaker,
    toloka,
)
from demur.formats.platforms.label_studio import flat_export as label_studio_flat
from demur.formats.platforms.label_studio import json_export as label_studio_json
from demur.formats.platforms.mturk import batch_results as mturk
from demur.formats.platforms.qualtrics import is_qualtrics, shape_qualtrics
from demur.formats.platforms.zooniverse import classifications as zooniverse
from demur.formats.raw import Reader
from demur.formats.tables.plain import read_plain
from demur.formats.tables.reshaping import Shaped, reshaped

Content = TypeVar("Content", Table, Records)
Read = Callable[[Content, ReadOptions, Scheme | None], Reader]

# For each format, how to know it and how to read it.
_RECORD_READERS: dict[str, tuple[Callable[[Record], bool], Read[Records]]] = {
    "label-studio": (label_studio_json.is_label_studio, label_studio_json.read_label_studio),
    "prodigy": (prodigy.is_prodigy, prodigy.read_prodigy),
    "argilla": (argilla.is_argilla, argilla.read_argilla),
    "potato": (potato.is_potato, potato.read_potato),
    "labelbox": (labelbox.is_labelbox, labelbox.read_labelbox),
    "sagemaker": (sagemaker.is_sagemaker, sagemaker.read_sagemaker),
    "demur": (native.is_response, native.read_objects),
}
_TABLE_READERS: dict[str, tuple[Callable[[Table], bool], Read[Table]]] = {
    "demur": (native.is_native, native.read_native),
    "mturk": (mturk.is_mturk, mturk.read_mturk),
    "toloka": (toloka.is_toloka, toloka.read_toloka),
    "zooniverse": (zooniverse.is_zooniverse, zooniverse.read_zooniverse),
    "appen": (appen.is_appen, appen.read_appen),
    "label-studio": (
        label_studio_flat.is_label_studio_flat,
        label_studio_flat.read_label_studio_flat,
    ),
    "doccano": (doccano.is_doccano, doccano.read_doccano),
    "potato": (potato.is_potato_table, potato.read_potato_table),
}


def open_reader(content: Table | Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    reader = _open(content, options, scheme)
    if options.gold_column and not reader.layout:
        raise content.source.error(flag("gold_column") + " is for plain tables. Leave it out.")
    if (options.workflow or options.workflow_version) and reader.format != "zooniverse":
        raise content.source.error("it is not from Zooniverse, so it has no workflow to pick.")
    return reader


def is_from_platform(content: Table | Records, options: ReadOptions) -> bool:
    """Whether its format settles how to read it. Many a plain file looks like Demur's own."""
    return _platform(content, cache(lambda: as_table(content)), options)[0] not in (None, "demur")


def shaped(content: Table | Records, options: ReadOptions, table: Table | None = None) -> Shaped:
    """The content as a plain table."""
    table = table or as_table(content)
    is_survey = options.format == "qualtrics" or (not options.header and is_qualtrics(table))
    return shape_qualtrics(table, options) if is_survey else reshaped(content, table, options)


def _open(content: Table | Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    table = cache(lambda: as_table(content))
    _, read = _platform(content, table, options)
    return read(options, scheme) if read else read_plain(shaped(content, options, table()), scheme)


def _platform(
    content: Table | Records, table: Callable[[], Table], options: ReadOptions
) -> tuple[str | None, Callable[[ReadOptions, Scheme | None], Reader] | None]:
    """The platform's name and reader. Making the `table` takes a pass, so it is put off."""
    wanted = options.format
    if options.votes or options.counts or options.one_hot:
        return None, None
    records = as_records(content)
    first = content.first() if isinstance(content, Records) else dict.fromkeys(content.names)
    if wanted == "auto" and (refusal := refused.wrong_download(first)):
        raise content.source.error(refusal)
    for format, (is_record_of, read_records) in _RECORD_READERS.items():
        # Naming the format settles it, unless it also has a flat export, as Label Studio does.
        is_settled = wanted == format and format not in _TABLE_READERS
        if is_settled or (wanted in ("auto", format) and is_record_of(first)):
            return format, partial(read_records, records)
    for format, (is_table_of, read_table) in _TABLE_READERS.items():
        if wanted == format or (wanted == "auto" and is_table_of(table())):
            return format, partial(read_table, table())
    return None, None
