from tests.support.files import as_csv, read, refusal, task_data


def report(*judgments):
    """Each is (unit, worker, answer, other columns)."""
    return as_csv(
        [
            {
                "_unit_id": unit,
                "_created_at": f"8/24/2013 20:28:{number:02}",
                "_golden": "false",
                "_id": 900 + number,
                "_tainted": "false",
                "_worker_id": worker,
                "when": answer,
                "orig__golden": "",
                "topic": "rain",
                "tweet": f"Tweet {unit}",
            }
            | columns
            for number, (unit, worker, answer, columns) in enumerate(judgments)
        ]
    )


CROWD = [(1, 11, "past", {}), (1, 12, "false", {}), (2, 11, "I can't tell", {})]


def test_the_column_on_which_workers_disagree_is_the_answer():
    found = read(report(*CROWD))
    assert found.responses == [("1", "11", "past"), ("1", "12", "false"), ("2", "11", "skip")]
    assert task_data(report(*CROWD))["2"] == {"topic": "rain", "tweet": "Tweet 2"}


def test_task_data_that_was_edited_during_the_job_is_still_data():
    rest = [(unit, worker, "past", {}) for unit in range(3, 13) for worker in (11, 12, 13)]
    edited = (1, 13, "past", {"tweet": "Tweet one", "topic": "Rain"})
    assert read(report(*CROWD, *rest, edited)).microtasks == ["when"]


def test_tainted_judgments_are_left_out_unless_wanted():
    content = report(*CROWD, (2, 13, "past", {"_tainted": "True"}))
    assert read(content).left_out == {"tainted (--keep-rejected counts them)": 1}
    assert read(content, keep_rejected=True).input.responses == 4


def test_gold_comes_from_either_column_and_only_from_test_questions():
    for column in ("when_gold", "gold_answer"):
        golden = (3, 11, "past", {"_golden": "true", column: "false"})
        retired = (4, 11, "past", {column: "past"})
        assert read(report(*CROWD, golden, retired)).gold == {"3": "false"}


def test_gold_with_several_accepted_answers_is_used_only_if_they_settle_a_class():
    settled = (3, 11, "past", {"_golden": "true", "when_gold": "past\nI can't tell"})
    open_ = (4, 11, "past", {"_golden": "true", "when_gold": "past\nfalse"})
    found = read(report(*CROWD, settled, open_))
    assert found.gold == {"3": "past"}
    assert "do not settle one class" in found.notes


def test_the_latest_answer_to_a_test_question_stands():
    earlier = (1, 11, "future", {"_created_at": "8/9/2013 09:00:00"})
    found = read(report(*CROWD, earlier))
    assert (found.responses[0], found.input.repeats) == (("1", "11", "past"), 1)


def test_the_aggregated_report_is_refused():
    content = "_unit_id,_unit_state,when,when:confidence\n1,finalized,past,0.7\n"
    assert "download the full report" in refusal(content)


def test_a_report_that_went_through_r_is_still_known():
    content = "X_unit_id,X_worker_id,X_tainted,pet\n1,7,FALSE,cat\n1,8,TRUE,dog\n"
    assert read(content).responses == [("1", "7", "cat")]


def test_drawings_are_named_as_the_cause():
    shapes = [f'[{{"type":"box","coordinates":{{"x":{x},"y":2}}}}]' for x in (1, 5)]
    rows = [{"_unit_id": 1, "_worker_id": n, "beak": shape} for n, shape in enumerate(shapes)]
    assert '"beak": it holds drawings' in refusal(as_csv(rows))
