"""Telling from its first bytes what kind of file a source is."""

import re

from demur.formats.files.delimited import read_delimited
from demur.formats.files.excel import read_excel
from demur.formats.files.json_stream import looks_like_json, read_json
from demur.formats.files.parquet import read_parquet
from demur.formats.files.records import Records
from demur.formats.files.source import Source
from demur.formats.files.table import Table
from demur.formats.files.text import decode
from demur.formats.options import ReadOptions

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "this is an old or encrypted Excel file. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "this is packed twice. Unpack it once first.",
    b"\xfd7zXZ": "this is an xz file. Unpack it first.",
    b"\x28\xb5\x2f\xfd": "this is a Zstandard file. Unpack it first.",
    b"BZh91AY": "this is a bzip2 file. Unpack it first.",
    b"7z\xbc\xaf": "this is a 7-Zip file. Unpack it first.",
    b"%PDF-": "this is a PDF. Export the answers as CSV or JSON.",
}
_JSON_BELOW_A_LINE = re.compile(r'(?://|#|```|/\*)[^\r\n]*[\r\n]\s*(?:\[\s*)?\{\s*"')


def open_content(source: Source, options: ReadOptions) -> Table | Records:
    """A table for CSV, Excel and Parquet, or records for JSON. Raises InvalidInput for the rest."""
    start = source.start(8)
    if start.startswith(b"PK\x03\x04"):
        return read_excel(source, options)
    if start.startswith(b"PAR1") and not start[4:].isalnum():
        return read_parquet(source)
    for mark, message in _REFUSED.items():
        if start.startswith(mark):
            raise source.error(message)

    text = decode(source, options.encoding)
    if not text.sample.strip():
        raise source.error("the file is empty. Check that the export finished.")
    if text.sample.lstrip()[:9].lower().startswith(("<!doctype", "<html", "<?xml")):
        raise source.error("this is a web page or XML. Export the answers as CSV or JSON.")
    if looks_like_json(text) and not options.separator:
        return read_json(text)
    if _JSON_BELOW_A_LINE.match(text.sample):
        raise source.error("this line is not JSON, and what follows is. Remove it.", 1)
    return read_delimited(text, options)
