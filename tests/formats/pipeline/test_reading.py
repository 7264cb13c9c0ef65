import json

import pytest

from demur.core import limits
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput
from demur.formats.files import delimited
from demur.formats.options import ReadOptions
from demur.formats.pipeline.chunks import TaskRow
from demur.formats.readings import stream_file
from tests.support.files import PETS, as_file, as_jsonl, stream, task_data


@pytest.mark.parametrize("scheme", [None, PETS], ids=["no scheme", "scheme"])
def test_a_file_comes_in_order_in_chunks_of_bounded_size(monkeypatch, scheme):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 1_000)
    rows = "".join(f"t{n},w,{('cat', 'dog', '')[n % 3]}\n" for n in range(3_000))
    chunks, report = stream("task,worker,label\n" + rows, scheme)
    assert max(len(chunk.batch) for chunk in chunks) < 150
    assert [task for chunk in chunks for task in chunk.batch.tasks] == [
        f"t{n}" for n in range(3_000)
    ]
    assert (report.rows, report.responses, report.skips) == (3_000, 3_000, 1_000)


def test_a_json_array_is_read_a_record_at_a_time():
    records = [{"id": n, "data": {"text": "x" * 100}, "annotations": []} for n in range(9_000)]
    chunks = []
    content = as_file(json.dumps(records))
    with stream_file(content, "a.json", ReadOptions(), parse_scheme(PETS)) as (reading, _):  # noqa: SIM117
        with pytest.raises(InvalidInput, match="task without an annotation: 9,000"):
            chunks.extend(reading)
    assert sum(len(chunk.tasks) for chunk in chunks) == 9_000
    assert max(len(chunk.tasks) for chunk in chunks) < 3_000


def test_tasks_come_with_their_gold_even_without_a_response():
    content = "task,label,truth\nt,cat,dog\nu,,\nv,cat,\n"
    (chunk,), _ = stream(content, PETS, gold_column="truth", empty="not-asked")
    assert chunk.batch.tasks == ["t", "v"]
    assert {task.id: task.gold for task in chunk.tasks if task.gold is not None} == {"t": 1}
    assert TaskRow("u", None, None) in chunk.tasks


@pytest.mark.parametrize(
    "value", ["x" * limits.TASK_DATA_BYTES, "a\0b", "\ud800"], ids=["long", "NUL", "surrogate"]
)
def test_task_data_that_cannot_be_stored_is_reported_and_the_response_kept(value):
    content = as_jsonl([{"_input_hash": 1, "label": "A", "answer": "accept", "a": value, "b": 2}])
    _, report = stream(content)
    assert (report.responses, task_data(content)) == (1, {"1": {"b": 2}})
    assert any("Some task data was not kept" in note for note in report.notes)
