import json

import pytest

from tests.support.files import STOPS, as_csv, read, refusal, stream, task_data


def chose(name, *choices):
    return {"from_name": name, "type": "choices", "value": {"choices": list(choices)}}


def annotation(id, user, *result, **fields):
    return {"id": id, "completed_by": user, "was_cancelled": False, "result": list(result)} | fields


def export(*tasks):
    return json.dumps(
        [
            {"id": id, "data": {"image": f"{id}.jpg"}, "annotations": annotations}
            for id, annotations in enumerate(tasks, 1)
        ]
    )


CAT, DOG = chose("pet", "cat"), chose("pet", "dog")


def test_a_skip_an_untouched_question_and_a_cancelled_task_stay_apart():
    content = export(
        [
            annotation(1, 3, chose("aspirated", "yes"), chose("voiced", "skip")),
            annotation(2, 4, chose("voiced", "no")),
            annotation(3, 5, chose("voiced", "no"), was_cancelled=True),
            annotation(4, 6, was_cancelled=True, result={}),
        ]
    )
    assert read(content, STOPS).responses == [
        ("1", "3", "yes", "skip"),
        ("1", "4", None, "no"),
        ("1", "5", "skip", "skip"),
        ("1", "6", "skip", "skip"),
    ]


def test_a_worker_is_the_users_id_in_either_form_and_anonymous_once_deleted():
    user = {"id": 3, "email": "w3@example.com"}
    content = export([annotation(1, 3, CAT)], [annotation(2, user, DOG), annotation(3, None, DOG)])
    assert read(content).responses == [("1", "3", "cat"), ("2", None, "dog"), ("2", "3", "dog")]


def test_ground_truth_is_a_vote_and_gold():
    found = read(export([annotation(1, 3, CAT), annotation(2, 4, DOG, ground_truth=True)]))
    assert (found.answers, found.gold) == (["cat", "dog"], {"1": "dog"})


def test_a_workers_later_annotation_stands_whatever_the_order():
    later = annotation(2, 3, DOG, updated_at="2024-05-02T10:00:00.5Z")
    earlier = annotation(1, 3, was_cancelled=True, updated_at="2024-05-01T10:00:00Z")
    assert read(export([later, earlier])).responses == [("1", "3", "dog")]


def test_what_is_no_vote_is_reported():
    copied = annotation(4, 5, DOG, parent_prediction=9, lead_time=None)
    found = read(export([annotation(1, 3, CAT), annotation(2, 4, result=None), copied], []))
    assert (found.responses, found.tasks) == ([("1", "3", "cat")], ["1", "2"])
    assert found.left_out == {
        "no answer to any microtask": 1,
        "prediction that was copied into an annotation": 1,
        "task without an annotation": 1,
    }


def test_controls_that_are_no_single_choice_are_named_and_not_read():
    span = {"from_name": "names", "type": "labels", "value": {"start": 0, "labels": ["PER"]}}
    found = read(export([annotation(1, 3, CAT, span, chose("tags", "a", "b"))]))
    assert found.microtasks == ["pet"]
    assert 'Did not read "names"' in found.notes
    assert "Not read (tick boxes): tags" in found.notes


@pytest.mark.parametrize(
    ("value", "word"),
    [
        ({"taxonomy": [["Pet", "Cat"]]}, "Pet > Cat"),
        ({"rating": 4}, "4"),
        ({"selected": "left"}, "left"),
        ({"choices": ["b", "a"]}, "a + b"),
    ],
)
def test_other_kinds_of_choice_are_read(value, word):
    assert read(export([annotation(1, 3, {"from_name": "q", "value": value})])).answers == [word]


def test_old_exports_and_lone_tasks_are_read():
    completions = [{"id": 1, "result": [CAT]}, {"id": 2, "result": [], "skipped": True}]
    task = {"id": 5, "data": {"text": "purr"}, "completions": completions}
    assert read(json.dumps(task)).responses == [("5", None, "cat"), ("5", None, "skip")]


def test_a_file_from_cloud_storage_is_read():
    record = annotation(1, 3, CAT, task={"id": 5, "data": {"text": "purr"}})
    assert read(json.dumps(record)).responses == [("5", "3", "cat")]


def test_an_import_gets_the_annotations_id_and_the_tasks_data():
    content = export([annotation(71, 3, CAT)])
    (chunk,), _ = stream(content)
    assert (chunk.batch.ids, task_data(content)) == (["71"], {"1": {"image": "1.jpg"}})
    assert read(content, task="image").tasks == ["1.jpg"]


def test_projects_that_reuse_annotation_ids_are_not_mixed_in_silence():
    files = {
        "ann.json": export([annotation(1, 1, CAT)]),
        "bo.json": export([], [annotation(1, 1, DOG)]),
    }
    assert "--worker-from-file" in refusal(files)
    assert read(files, worker_from_file=True).responses == [("1", "ann", "cat"), ("2", "bo", "dog")]


def flat(task, user, id, **answers):
    times = dict.fromkeys(("created_at", "updated_at"), "2024-05-01T10:00:00Z" if id else None)
    own = {"annotator": user, "annotation_id": id, **times, "lead_time": 1.5}
    return {"text": f"Story {task}", "source": "web", "id": task, **answers, **own}


FLAT = [
    flat(1, 3, 71, pet="cat", big="yes"),
    flat(1, 4, 72, pet="dog"),
    flat(2, 3, 73, pet="dog", big="no"),
    flat(3, None, None),
]
FLAT_CSV = as_csv([{name: row.get(name) for name in sorted(FLAT[0])} for row in FLAT])
REORDERED = as_csv([{name: row.get(name) for name in sorted(FLAT[0])[::-1]} for row in FLAT])


@pytest.mark.parametrize(
    "content", [json.dumps(FLAT), FLAT_CSV, REORDERED], ids=["JSON-MIN", "CSV", "reordered"]
)
def test_flat_exports_tell_answers_from_data_and_warn_of_lost_skips(content):
    found = read(content)
    assert sorted(found.microtasks) == ["big", "pet"]
    assert read(content, microtask=("big", "pet")).responses == [
        ("1", "3", "yes", "cat"),
        ("1", "4", None, "dog"),
        ("2", "3", "no", "dog"),
    ]
    assert found.left_out == {"task without an annotation": 1}
    assert "leave out skipped tasks" in found.notes
    assert task_data(content)["3"] == {"text": "Story 3", "source": "web"}


def test_a_column_on_which_all_agree_is_named_as_taken_for_data():
    rows = [flat(1, 3, 71, pet="cat", big="yes"), flat(1, 4, 72, pet="dog", big="yes")]
    assert "Took pet as answers, and text, source, big as task data" in read(json.dumps(rows)).notes
    assert read(json.dumps(rows), microtask=("big", "pet")).microtasks == ["big", "pet"]


def test_json_min_from_one_person_is_read_by_the_order_of_its_keys():
    rows = [flat(n, 3, n, pet=("cat", "dog")[n % 2], big="no") for n in range(1, 5)]
    assert read(json.dumps(rows)).microtasks == ["big", "pet"]


@pytest.mark.parametrize(
    ("value", "word"), [([{"rating": 2}], "2"), ([{"taxonomy": [["Pet", "Cat"]]}], "Pet > Cat")]
)
def test_a_flat_rating_or_taxonomy_is_not_passed_over_for_task_data(value, word):
    rows = [flat(n, 3, n, q=value) for n in range(1, 5)]
    assert read(json.dumps(rows)).answers == [word] * 4
    cells = [dict(sorted((row | {"q": json.dumps(value)}).items())) for row in rows]
    assert "--microtask, from: q, source" in refusal(as_csv(cells))


def test_a_csv_that_gives_no_clue_asks_for_the_answers_column():
    rows = [flat(n, 3, n, pet="cat", big="no") for n in range(1, 5)]
    content = as_csv([dict(sorted(row.items())) for row in rows])
    assert "--microtask, from: big, pet, source" in refusal(content)
    assert read(content, microtask=("pet",)).answers == ["cat"] * 4


def test_a_number_is_the_answer_only_where_there_is_no_choice():
    count = {"from_name": "legs", "type": "number", "value": {"number": 4}}
    assert read(export([annotation(1, 3, count)])).answers == ["4"]
    assert read(json.dumps([flat(1, 3, 71, legs=[{"number": 4}])])).answers == ["4"]
    assert read(export([annotation(1, 3, count, CAT)])).microtasks == ["pet"]


def test_a_lone_tick_box_makes_no_classes():
    found = read(export([annotation(1, 3, CAT, chose("flag", "Blurry")), annotation(2, 4, DOG)]))
    assert found.classes == ["cat", "dog"]
    assert "Not read (always the same): flag" in found.notes


def test_projects_can_be_joined_by_a_text_of_any_length():
    def project(id):
        task = {"id": id, "data": {"text": "purr " * 200}, "annotations": [annotation(1, 1, CAT)]}
        return json.dumps([task])

    found = read({"ann": project(1), "bo": project(2)}, worker_from_file=True, task="text")
    assert (found.input.tasks, found.input.responses) == (1, 2)


BOX = {"id": "r", "from_name": "box", "type": "rectangle", "value": {"x": 1, "y": 2}}


@pytest.mark.parametrize("placed", [{"id": "r"}, {"value": {"choices": ["cat"], "x": 1}}])
def test_drawings_and_choices_about_each_are_named_as_the_cause(placed):
    message = refusal(export([annotation(1, 3, BOX, CAT | placed)]))
    assert '"box": it holds drawings; "pet": it is asked of each region' in message
    assert "--" not in message


def test_a_control_that_one_annotation_answers_twice_is_reported():
    found = read(export([annotation(1, 3, CAT, DOG), annotation(2, 4, DOG)]))
    assert (found.answers, found.left_out) == (["dog"], {'several options ticked for "pet"': 1})


def test_flat_choices_about_each_region_are_no_tick_boxes():
    boxes = [{"x": 1, "y": 2}, {"x": 5, "y": 2}]
    rows = [flat(1, 3, 71, box=boxes, pet=["cat", "dog"]), flat(1, 4, 72, box=boxes[:1], pet="cat")]
    assert '"box": it holds drawings; "pet": it is asked of each' in refusal(json.dumps(rows))
    assert "it holds drawings" in refusal(json.dumps([flat(1, 3, 71, box=boxes)]))


def repeated(*tasks, about="turn_{}", also=()):
    """Each task lists one worker's answer for each of its turns, or None."""
    records = []
    for id, given in enumerate(tasks, 1):
        asked = ((at, word) for at, word in enumerate(given) if word)
        result = [chose(f"pet_{at}", word) | {"to_name": about.format(at)} for at, word in asked]
        data = {"url": f"https://example.com/{id}.txt?key=1", "turns": ["purr"] * len(given)}
        records.append({"id": id, "data": data, "annotations": [annotation(id, 3, *result, *also)]})
    return records


@pytest.mark.parametrize("about", ["turn_{}", "dialogue"])
def test_each_item_of_a_repeater_is_a_task(about):
    records = repeated(["cat", None, "dog"], ["dog"], about=about, also=[chose("fun", "yes")])
    records[0]["annotations"][0]["ground_truth"] = True
    records[1]["annotations"].append(annotation(9, 4, was_cancelled=True))
    content = json.dumps(records)
    found = read(content)
    assert found.responses == [
        ("1 | 0", "3", "cat"),
        ("1 | 2", "3", "dog"),
        ("2 | 0", "3", "dog"),
        ("2 | 0", "4", "skip"),
    ]
    assert found.gold == {"1 | 0": "cat", "1 | 2": "dog"}
    assert found.left_out == {"no answer to any microtask": 1}
    assert 'Did not read "fun"' in found.notes
    assert task_data(content)["2 | 0"]["turns"] == "purr"
    assert read(content, task="url", trim_task=True).tasks[:2] == ["1.txt | 0", "1.txt | 1"]
    assert read(content, task="id").tasks == read(content, microtask=("fun",)).tasks == ["1", "2"]


def test_numbered_questions_beside_a_list_are_no_repeater():
    records = repeated(["cat", "dog"], ["dog", "cat"], about="dialogue")
    assert read(json.dumps(records)).microtasks == ["pet_0", "pet_1"]


def test_a_repeater_inside_another_is_refused_with_a_way_to_read_it():
    records = repeated(["cat", "dog"])
    for result in records[0]["annotations"][0]["result"]:
        result |= {name: result[name].replace("_", "_0_") for name in ("from_name", "to_name")}
    assert "inside another" in refusal(json.dumps(records))
    assert read(json.dumps(records), task="id").tasks == ["1"]


def test_a_flat_export_of_a_repeater_asks_for_json():
    rows = [flat(1, 3, 71, pet_0="cat"), flat(2, 3, 72, pet_0="cat", pet_1="dog")]
    content = json.dumps([{"turns": ["purr"] * row["id"]} | row for row in rows])
    assert "Export the project as JSON" in refusal(content)
    assert read(content, task="id").tasks == ["1", "2"]
