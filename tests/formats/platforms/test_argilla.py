import pandas as pd
import pytest

from tests.support.files import as_csv, as_jsonl, read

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
