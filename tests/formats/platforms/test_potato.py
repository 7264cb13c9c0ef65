import pytest

from tests.support.files import as_csv, as_jsonl, read, refusal, task_data


def exported(task, user, spans=None, **labels):
    return {"instance_id": task, "user_id": user, "labels": labels, "spans": spans or {}}


def saved(task, **labels):
    return {"id": task, "displayed_text": "purr", "label_annotations": labels}


def by_user(*labels):
    """One task, and a user for each set of labels."""
    return as_jsonl(exported("a", f"u{n}", **own) for n, own in enumerate(labels))


def answers(found):
    return [response[2:] for response in found.responses]


HAPPY, SAD = {"happy": "happy"}, {"sad": "sad"}
EXPORT = [exported("a", "ann", mood=HAPPY), exported("a", "bo", mood=SAD, tags={"loud": "1"})]


@pytest.mark.parametrize("values", [("happy", "sad"), ("1", "0"), (True, True), ("on", "on")])
def test_the_option_is_the_answer_whatever_its_value(values):
    found = read(by_user({"mood": {"happy": values[0]}}, {"mood": {"sad": values[1]}}))
    assert found.responses == [("a", "u0", "happy"), ("a", "u1", "sad")]
    assert (found.input.format, found.classes) == ("potato", ["happy", "sad"])


def test_an_option_that_is_false_was_not_chosen():
    content = by_user(*({"mood": {"happy": happy, "sad": not happy}} for happy in (True, False)))
    assert read(content).answers == ["happy", "sad"]


def test_a_users_folder_names_them_unless_the_file_was_renamed():
    ann, bo = as_jsonl([saved("a", mood=HAPPY)]), as_jsonl([saved("a", mood=SAD)])
    expected = [("a", "ann", "happy"), ("a", "bo", "sad")]
    name = "annotated_instances.jsonl"
    assert read({f"out/ann/{name}": ann, f"out\\bo\\{name}": bo}).responses == expected
    assert read({"out/ann.jsonl": ann, "out/bo.jsonl": bo}).responses == expected
    assert task_data(ann) == {"a": {"displayed_text": "purr"}}


def test_a_file_of_everyones_answers_without_names_loses_none_as_repeats():
    content = as_jsonl([saved("a", mood=HAPPY), saved("a", mood=SAD)])
    found = read({"out/annotated_instances.jsonl": content})
    assert found.responses == [("a", None, "happy"), ("a", None, "sad")]


@pytest.mark.parametrize(("user", "mark"), [("user", ":::"), ("user_id", ".")])
def test_a_table_has_a_column_for_each_option(user, mark):
    header = [user, "instance_id", f"mood{mark}happy", f"mood{mark}sad", f"mood{mark}so.so"]
    rows = [["ann", "a", "1.0", "", ""], ["bo", "a", "", "2", ""], ["bo", "b", "", "", "3"]]
    found = read(as_csv([header, *rows]), microtask=("mood",))
    assert found.responses == [("a", "ann", "happy"), ("a", "bo", "sad"), ("b", "bo", "so.so")]


def test_gaps_as_r_saves_them_and_a_stray_value_change_no_answer():
    rows = "a,ann,1,NA\na,bo,NA,2\na,cy,NA,#REF!\nb,ann,1,NA\n"
    found = read("instance_id,user,mood:::happy,mood:::sad\n" + rows)
    assert found.answers == ["happy", "sad", "sad", "happy"]


def test_a_table_without_users_is_read_by_its_options():
    found = read("instance_id,mood.happy,mood.sad\na,1,\na,,2\n")
    assert found.responses == [("a", None, "happy"), ("a", None, "sad")]


def test_a_column_that_settles_several_clicks_stands():
    header = ["instance_id", "user_id", "mood.happy", "mood.sad", "mood"]
    rows = [["a", "ann", "1", "2", "2"], ["a", "bo", "1", "", ""]]
    assert read(as_csv([header, *rows])).answers == ["sad", "happy"]


@pytest.mark.parametrize(
    "content",
    [
        "instance_id,user_id,q.big,q.wild\na,ann,yes,no\na,bo,no,yes\n",
        "instance_id,user_id,mood,meta.flag\na,ann,happy,x\na,bo,sad,\n",
    ],
)
def test_a_plain_table_with_dots_in_its_header_stays_one(content):
    assert read(content).input.format == "table"


def test_ticks_and_several_questions_get_a_label_each():
    both = {"mood": HAPPY, "tags": {"loud": "1", "rude": "2"}}
    found = read(by_user(both, {"mood": SAD}, {"mood": SAD, "tags": {"rude": "2"}}))
    assert (found.classes, found.microtasks) == ([], ["mood", "tags.loud", "tags.rude"])
    assert answers(found) == [("happy", "yes", "yes"), ("sad", "no", "no"), ("sad", "no", "yes")]


def test_one_question_picked_from_several_gives_classes():
    content = by_user({"mood": HAPPY, "tags": {"loud": "1", "rude": "2"}}, {"mood": SAD})
    assert read(content, microtask=("mood",)).classes == ["happy", "sad"]


def test_a_point_of_a_scale_is_its_number_and_two_points_are_reported():
    points = [{"scale_10": "0"}, {"scale_2": "2"}, {"scale_2": "2", "scale_3": "3"}]
    found = read(by_user(*({"stars": point} for point in points)), ordered=True)
    assert (found.answers, found.classes) == (["10", "2"], ["2", "10"])
    assert found.left_out == {'several options ticked for "stars"': 1}


@pytest.mark.parametrize(("low", "high"), [("2", "5"), ("poor", "fine")])
def test_each_row_of_a_grid_is_a_question(low, high):
    grids = [{"style": low, "facts": high}, {"style": high, "facts": low}]
    found = read(by_user(*({"rate": grid} for grid in grids)))
    assert (found.microtasks, answers(found)) == (
        ["rate.facts", "rate.style"],
        [(high, low), (low, high)],
    )


def test_a_field_beside_the_options_does_not_make_them_a_grid():
    content = by_user({"mood": HAPPY | {"note": "a bit"}}, {"mood": SAD})
    assert read(content, microtask=("mood",)).answers == ["happy", "sad"]


def test_a_drop_downs_value_is_its_answer():
    content = by_user(*({"land": {"select-one": land}} for land in ("Peru", "Chad")))
    assert (read(content).microtasks, read(content).answers) == (["land"], ["Peru", "Chad"])


def test_spans_and_free_text_are_named_and_not_read():
    unread = {"spans": {"names": [{"start": 0, "end": 4}]}, "why": {"text_box": "unsure of it"}}
    found = read(by_user({"mood": HAPPY | {"free_response": "very"}} | unread, {"mood": SAD}))
    assert (found.microtasks, found.answers) == (["mood"], ["happy", "sad"])
    causes = ['"names": it holds spans', '"why": it holds free text']
    assert [cause for cause in causes if cause not in found.notes] == []
    assert "mood.free_response" in found.notes
    assert "; ".join(causes) in refusal(by_user(unread))


def test_survey_pages_and_empty_responses_are_counted():
    records = [saved("consent.html", agree={"Yes": "1"}), saved("a", mood=HAPPY), saved("b")]
    found = read(as_jsonl(records))
    assert (found.microtasks, found.tasks) == (["mood"], ["a", "b"])
    assert found.left_out == {"no option chosen": 1, "page of a survey": 1}


def test_a_users_saved_state_says_what_to_export():
    state = {"user_id": "ann", "instance_id_to_label_to_value": {}}
    assert "Export the study as JSONL" in refusal(as_jsonl([state]))
