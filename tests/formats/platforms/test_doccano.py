import io
import zipfile

import pytest

from tests.support.files import as_csv, as_jsonl, read, refusal


def examples(*labels):
    return [{"id": n, "text": "purr", "label": v, "Comments": []} for n, v in enumerate(labels)]


def test_each_members_file_is_a_worker_and_an_empty_label_was_not_seen():
    files = {"ann.jsonl": as_jsonl(examples(["cat"], [])), "bo.csv": as_csv(examples("", "dog"))}
    assert read(files).responses == [("0", "ann", "cat"), ("1", "bo", "dog")]


def test_shared_annotations_are_anonymous():
    assert read({"all.jsonl": as_jsonl(examples(["cat"]))}).responses == [("0", None, "cat")]


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, records in members.items():
            archive.writestr(f"{name}.jsonl", as_jsonl(records))
    return {"export.zip": file.getvalue()}


@pytest.mark.parametrize("text", ["data", "text"])
def test_an_older_export_has_no_comments_and_lists_the_unlabelled_under_nobody(text):
    def member(id, *labels):
        return [{"id": id, text: "purr", "label": list(labels)}]

    found = read(zipped(ann=member(1, "cat"), bo=member(1, "dog"), unknown=member(2)))
    assert found.responses == [("1", "ann", "cat"), ("1", "bo", "dog")]
    assert (found.tasks, found.input.workers) == (["1", "2"], 2)
    assert found.left_out == {"example that nobody labelled": 1}


def test_a_plain_table_with_the_same_names_stays_one():
    assert read("id,data,label\n1,purr,cat\n2,woof,dog\n").input.format != "doccano"


def test_spans_are_named_as_the_cause():
    assert '"label": it holds spans' in refusal(as_jsonl(examples([[0, 4, "SOUND"]])))
    record = {"id": 1, "text": "purr", "entities": [], "relations": [], "Comments": []}
    assert "holds spans" in refusal(as_jsonl([record]))
