import gzip
import io
import tempfile
import zipfile
from contextlib import ExitStack

import pandas as pd
import pytest

from demur.core import limits
from demur.core.errors import TooLarge
from demur.formats.files.source import unpack
from tests.support.files import read, refusal

ROWS = b"task,worker,label\n" + b"t1,w1,cat\n" * 100_000


class Watched(io.BytesIO):
    """A file that counts the bytes taken from it."""

    taken = 0

    def read(self, size=-1):
        data = super().read(size)
        self.taken += len(data)
        return data


def unpacking_is_refused(file):
    with ExitStack() as stack, pytest.raises(TooLarge, match="unpacks to more than the limit"):
        unpack(file, "big.gz", stack)


@pytest.fixture
def low_limit(monkeypatch):
    monkeypatch.setattr(limits, "IMPORT_BYTES", len(ROWS) - 1)
    monkeypatch.delattr(tempfile, "TemporaryFile")


@pytest.mark.usefixtures("low_limit")
def test_a_gzip_that_states_too_large_a_size_is_refused_unread():
    file = Watched(gzip.compress(ROWS))
    unpacking_is_refused(file)
    assert file.taken < 16


@pytest.mark.usefixtures("low_limit")
def test_a_gzip_that_hides_its_size_is_read_no_further_than_the_limit_and_never_to_disk():
    packed = gzip.compress(ROWS[:100_000]) * 10_000
    file = Watched(packed)
    unpacking_is_refused(file)
    assert file.taken < len(packed) / 10


@pytest.mark.usefixtures("low_limit")
def test_a_zip_past_the_limit_is_refused():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", ROWS)
    unpacking_is_refused(file)


def test_a_parquet_file_of_long_runs_is_measured_by_its_cells(monkeypatch):
    content = pd.DataFrame({"task": ["t"] * 100_000, "label": "cat"}).to_parquet()
    monkeypatch.setattr(limits, "IMPORT_BYTES", 100_000)
    assert len(content) < limits.IMPORT_BYTES
    assert "unpacks to more than the limit" in refusal(content)


def test_a_gzip_at_the_limit_is_read(monkeypatch):
    monkeypatch.setattr(limits, "IMPORT_BYTES", len(ROWS))
    assert read(gzip.compress(ROWS)).input.rows == 100_000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"task,worker,label\n", "it has no rows"),
        (b"[]", "it holds no records"),
        (b"just some words\n", "which is not a header"),
        (b"t1,w1,cat\nt1,w2,cat\nt2,w1,dog\n", "start the file with a header"),
        (b'[{"task": "t", "label": "cat"},\n{"task": ', "line 2: this is not valid JSON"),
        (b"[" * 100_000, "Too deep"),
        (b"<!DOCTYPE html><title>Sign in</title>", "this is a web page"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or encrypted Excel"),
        (b"PK\x03\x04 and no more", "damaged or cut short"),
        (b"PAR1\x15\x04", "damaged or cut short"),
        (gzip.compress(ROWS)[:500], "damaged or cut short"),
        (gzip.compress(gzip.compress(ROWS)), "packed twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_without_answers_is_refused_with_the_cause(content, message):
    assert message in refusal(content)
