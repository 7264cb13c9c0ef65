import json

import pytest

from tests.support.files import as_csv, as_jsonl, read, refusal

VOTES = {"a": {"ann": "cat", "bo": "dog"}, "b": {"ann": "dog", "bo": "dog"}}
RESPONSES = [("a", "ann", "cat"), ("a", "bo", "dog"), ("b", "ann", "dog"), ("b", "bo", "dog")]


def listed(votes):
    return [{"id": 9, "annotator_id": worker, "label": pet} for worker, pet in votes.items()]


def paired(write):
    return [
        {"id": task, "annotators": write(list(votes)), "labels": write(list(votes.values()))}
        for task, votes in VOTES.items()
    ]


FORMS = {
    "objects": as_jsonl(
        {"id": task, "label": "fox", "annotations": listed(v)} for task, v in VOTES.items()
    ),
    "objects by task": json.dumps({task: {"annotators": listed(v)} for task, v in VOTES.items()}),
    "labels by task and worker": json.dumps(VOTES),
    "two lists": as_jsonl(paired(list)),
    "two lists between commas": as_csv(paired(",".join)),
    "two lists as pandas saves them": as_csv(paired(str)),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_record_may_hold_all_the_answers_to_its_task(content):
    assert read(content).responses == RESPONSES


def test_a_task_with_an_empty_list_is_reported():
    found = read(as_jsonl([{"id": "c", "annotations": []}]) + FORMS["objects"])
    assert (found.responses, found.left_out) == (RESPONSES, {"no answer to any microtask": 1})


def test_lists_of_different_lengths_name_their_line():
    content = FORMS["two lists between commas"] + 'c,"ann,bo",cat\n'
    assert 'line 4: "annotators" lists 2, and "labels" lists 1' in refusal(content)


@pytest.mark.parametrize("cell", ["['cat', 'dog']", "[0, 1]"])
def test_a_list_that_names_no_workers_may_be_ticks_or_votes_and_is_refused(cell):
    assert "nested JSON" in refusal(as_csv([["task", "labels"], ["t", cell]]))
