import io
import zipfile

import pytest

from demur.core.errors import InvalidInput
from demur.formats.options import ReadOptions
from demur.formats.readings import load_files
from tests.support.files import Read, read


def test_a_folder_gives_its_tables_and_names_what_it_passed_over(tmp_path):
    files = {
        "ann/labels.csv": "id,label\nt,cat\n",
        "bo/labels.csv": "id,label\nt,dog\n",
        "bo/order.txt": "t\n",
        "cy/labels.csv": "",
        ".cache/labels.csv": "id,label\nt,fox\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    found = Read(load_files([tmp_path], ReadOptions(worker_from_folder=True), None))
    assert found.responses == [("t", "ann", "cat"), ("t", "bo", "dog")]
    assert "order.txt" in found.notes
    assert "being empty" in found.notes


def test_a_folder_without_tables_is_refused(tmp_path):
    (tmp_path / "cat.jpg").touch()
    with pytest.raises(InvalidInput, match="has no file that ends in"):
        load_files([tmp_path], ReadOptions(), None)


def test_a_doccano_zip_may_have_an_empty_member():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("admin.jsonl", "")
        archive.writestr("ann.jsonl", '{"id": 1, "text": "Purrs", "label": ["cat"]}\n')
        archive.writestr("bo.jsonl", '{"id": 1, "text": "Purrs", "label": ["dog"]}\n')
    assert read(packed.getvalue()).responses == [("1", "ann", "cat"), ("1", "bo", "dog")]
