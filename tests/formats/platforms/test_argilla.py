import pandas as pd
import pytest

from tests.support.files import as_csv, as_jsonl, read, refusal

FLAT = [
    {
        "id": "r1",
        "text": "purr",
        "pet.suggestion": "dog",
        "pet.responses": ["cat", None, "dog"],
        "pet.responses.users": ["u1", "u2", "u3"],
        "pet.responses.status": ["submitted", "discarded", "draft"],
    }
]


@pytest.mark.parametrize(
    "content",
    [as_jsonl(FLAT), as_csv(FLAT), pd.DataFrame(FLAT).to_parquet()],
    ids=["JSON Lines", "CSV", "Parquet"],
)
def test_a_discard_is_a_skip_and_neither_a_draft_nor_a_suggestion_is_a_vote(content):
    found = read(content)
    assert found.responses == [("r1", "u1", "cat"), ("r1", "u2", "skip")]
    assert found.left_out == {"draft": 1}


def test_the_nested_export_warns_that_it_hides_drafts():
    responses = {"pet": [{"value": "cat", "user_id": "u1"}]}
    found = read(as_jsonl([{"id": "r1", "fields": {"text": "purr"}, "responses": responses}]))
    assert found.responses == [("r1", "u1", "cat")]
    assert "does not mark drafts" in found.notes


def record(users=("u1", "u2"), **questions):
    found = {"id": "r1", "_server_id": "s1"}
    for name, values in questions.items():
        found |= {f"{name}.responses": values, f"{name}.responses.users": list(users)}
    return found


def ranks(*order):
    return [{"value": value, "rank": rank} for rank, value in enumerate(order, 1)]


@pytest.mark.parametrize(
    "orders",
    [[["a", "b", "c"], ["c", "a", "b"]], [["a", "b"], ["b", "a"]], [ranks(*"ab"), ranks(*"ba")]],
    ids=["three", "two", "with ranks"],
)
def test_a_ranking_is_named_and_never_read_as_ticks(orders):
    message = refusal(as_jsonl([record(best=orders)]))
    assert "rankings" in message
    assert "--microtask" not in message
    found = read(as_jsonl([record(best=orders, pet=["cat", "dog"])]))
    assert (found.microtasks, "ranking" in found.notes) == (["pet"], True)


def test_a_ranking_that_is_picked_is_refused_for_a_question_that_can_be_read():
    content = as_jsonl([record(best=[["a", "b"], ["b", "a"]], pet=["cat", "dog"])])
    assert "with --microtask pet." in refusal(content, microtask=("best",))


def test_several_labels_are_read_tick_by_tick():
    found = read(as_jsonl([record(tags=[["c", "a"], ["a", "b"]])]))
    assert found.responses == [("r1", "u1", "yes", "no", "yes"), ("r1", "u2", "yes", "yes", "no")]


def test_spans_are_named_as_the_cause():
    spans = [[{"label": "SOUND", "start": 0, "end": 4}]] * 2
    assert '"names": it holds spans' in refusal(as_jsonl([record(names=spans)]))


def test_responses_without_users_all_count():
    assert read(as_jsonl([record([None, None], pet=["cat", "dog"])])).answers == ["cat", "dog"]


def test_an_export_whose_first_record_has_no_response_is_recognised():
    found = read(as_jsonl([record() | {"id": "r0"}, record(pet=["cat", "dog"])]))
    assert (found.answers, found.left_out) == (["cat", "dog"], {"record without a response": 1})
