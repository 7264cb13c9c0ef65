import pytest

from tests.support.files import as_csv, read, refusal, stream, task_data


def row(image, worker, answer, status="APPROVED", gold=""):
    return {
        "INPUT:image": image,
        "INPUT:text": "two\nlines",
        "OUTPUT:ok": answer,
        "GOLDEN:ok": gold,
        "HINT:text": "",
        "ASSIGNMENT:assignment_id": f"page-{worker}",
        "ASSIGNMENT:task_id": f"t-{image}",
        "ASSIGNMENT:worker_id": worker,
        "ASSIGNMENT:status": status,
    }


def assignments(*rows, without=(), delimiter="\t"):
    kept = [{k: v for k, v in row.items() if k.partition(":")[2] not in without} for row in rows]
    return as_csv(kept, delimiter=delimiter)


PAGE = [row("a", "w1", "true", gold="false"), row("b", "w1", "false")]


@pytest.mark.parametrize("delimiter", ["\t", ";"])
def test_the_tasks_on_one_page_are_separate_responses(delimiter):
    content = "\ufeff" + assignments(*PAGE, dict.fromkeys(PAGE[0], ""), delimiter=delimiter)
    found = read(content)
    assert found.responses == [("t-a", "w1", "true"), ("t-b", "w1", "false")]
    assert found.gold == {"t-a": "false"}
    assert task_data(content)["t-b"] == {"image": "b", "text": "two\nlines"}
    assert len(set(stream(content)[0][0].batch.ids)) == 2


def test_each_status_is_counted_or_reported():
    statuses = ["SUBMITTED", "ACCEPTED", "SKIPPED", "REJECTED", "EXPIRED", "ACTIVE"]
    found = read(assignments(*(row("a", f"w{n}", "1", s) for n, s in enumerate(statuses))))
    assert found.answers == ["1", "1", "skip"]
    assert found.left_out == {
        "assignment that is active": 1,
        "assignment that is expired": 1,
        "rejected (--keep-rejected counts them)": 1,
    }


def test_an_unknown_status_is_refused():
    assert 'line 2: "LOST" is no status' in refusal(assignments(row("a", "w", "1", "LOST")))


def test_without_task_ids_the_inputs_name_the_task():
    content = assignments(*PAGE, row("a", "w2", "true"), without=("task_id", "status"))
    assert read(content).tasks == ["a | two\nlines", "b | two\nlines"]
    assert read(content, task="image").tasks == ["a", "b"]


def test_long_inputs_that_start_alike_stay_different_tasks():
    rows = [row("x" * 600 + end, "w", "1") for end in "ab"]
    assert read(assignments(*rows, without=("task_id",))).input.tasks == 2


def test_the_aggregated_file_is_refused():
    content = "INPUT:image\tOUTPUT:ok\tCONFIDENCE:ok\na\ttrue\t99%\n"
    assert "aggregated file" in refusal(content)


@pytest.mark.parametrize("cell", ['["dog", "cat"]', '{"dog": true, "fox": false, "cat": true}'])
def test_a_group_of_tick_boxes_is_one_answer(cell):
    assert read(assignments(row("a", "w", cell))).answers == ["cat + dog"]


def test_a_lone_tick_box_makes_no_classes():
    rows = [row("a", "w1", "cat") | {"OUTPUT:broken": "true"}, row("a", "w2", "dog")]
    assert read(assignments(*rows)).classes == ["cat", "dog"]


def test_drawings_are_named_as_the_cause():
    shape = '[{"shape":"rectangle","left":0.1,"top":0.2}]'
    content = as_csv([{"INPUT:image": "a.jpg", "OUTPUT:result": shape}], delimiter="\t")
    assert '"result": it holds drawings' in refusal(content)
