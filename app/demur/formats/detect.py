"""Telling from its content which reader a file needs."""

from __future__ import annotations

from demur.core.scheme import Scheme
from demur.formats import native
from demur.formats.files.records import Records
from demur.formats.files.table import Table
from demur.formats.options import ReadOptions
from demur.formats.plain import read_plain
from demur.formats.raw import Reader


def open_reader(content: Table | Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    if isinstance(content, Records):
        if native.is_response(content.first()):
            return native.read_objects(content, options, scheme)
        content = content.table()
    if native.is_native(content):
        return native.read_native(content, options, scheme)
    return read_plain(content, options, scheme)
