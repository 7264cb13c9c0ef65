from tests.support.files import as_csv, as_jsonl, read


def examples(*labels):
    return [{"id": n, "text": "purr", "label": v, "Comments": []} for n, v in enumerate(labels)]


def test_each_members_file_is_a_worker_and_an_empty_label_was_not_seen():
    files = {"ann.jsonl": as_jsonl(examples(["cat"], [])), "bo.csv": as_csv(examples("", "dog"))}
    assert read(files).responses == [("0", "ann", "cat"), ("1", "bo", "dog")]


def test_shared_annotations_are_anonymous():
    assert read({"all.jsonl": as_jsonl(examples(["cat"]))}).responses == [("0", None, "cat")]
