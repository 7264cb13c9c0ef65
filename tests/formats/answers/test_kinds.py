"""Files that hold ratings, tick boxes, several questions and branches."""

import itertools
import json

import pytest

from tests.support.files import as_csv, read, refusal

TAGS = ["food", "price", "staff"]
TICKS = [["food", "staff"], ["price"], [], ["price", "staff"], ["staff"], ["food", "price"]]
BOXES = {"microtasks": [{"id": "tags", "options": TAGS, "multiple": True}]}
EXPECTED = [tuple("yes" if tag in ticks else "no" for tag in TAGS) for ticks in TICKS]


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return as_csv(
        [["task", "worker", *columns], *([f"t{i:02}", "w", *r] for i, r in enumerate(rows))]
    )


def answers(found):
    return [response[2:] for response in found.responses]


@pytest.mark.parametrize("scheme", [None, BOXES])
@pytest.mark.parametrize("written", [json.dumps, repr, "|".join, "; ".join, ", ".join])
def test_a_list_of_ticks_is_read_however_it_is_written(written, scheme):
    found = read(table(tags=map(written, TICKS)), scheme)
    assert (found.scheme["microtasks"], answers(found)) == (BOXES["microtasks"], EXPECTED)


def test_in_json_an_empty_list_is_no_ticks_and_null_is_a_skip():
    given = [*TICKS, None]
    rows = [{"task": f"t{i}", "worker": "w", "tags": ticks} for i, ticks in enumerate(given)]
    assert answers(read(json.dumps(rows))) == [*EXPECTED, ("skip",) * 3]


def test_a_column_for_each_box_is_read_under_a_scheme():
    columns = dict(zip(TAGS, zip(*EXPECTED, strict=True), strict=True))
    assert answers(read(table(**columns), BOXES)) == EXPECTED


def test_an_unknown_tick_is_named_with_its_line():
    message = refusal(table(tags=["food", "food|noise"]), BOXES)
    assert 'line 3: "noise" is not an option of "tags" (food, price, staff)' in message


@pytest.mark.parametrize(
    "labels",
    [["Yes, often", "No, never", "Yes, rarely"], ["animal|cat", "animal|dog", "plant|oak"]],
)
def test_a_separator_inside_a_class_makes_no_tick_boxes(labels):
    assert read(table(label=labels * 3)).classes == sorted(labels)


def test_a_few_questions_still_make_joint_classes_unless_parts_are_asked_for():
    content = table(a=["yes", "no"], b=["no", "yes"])
    assert len(read(content).classes) == 4
    assert "--per-microtask" in read(content).notes
    assert read(content, per_microtask=True).scheme == {
        "classes": [],
        "microtasks": [{"id": "a"}, {"id": "b"}],
    }


def test_too_many_classes_become_a_label_for_each_microtask():
    found = read(table(**{f"tag{i}": ["yes", "no"] for i in range(13)}))
    assert (found.classes, len(found.microtasks)) == ([], 13)
    assert "each microtask gets a label of its own" in found.notes


def test_a_branch_is_found_and_what_lies_behind_it_was_not_asked():
    spam, stars = ["no", "yes"] * 12, itertools.cycle(["1", "", "2", "", "3", ""])
    found = read(table(spam=spam, stars=itertools.islice(stars, 24)), per_microtask=True)
    assert found.scheme["microtasks"][1]["when"] == {"spam": "no"}
    assert answers(found)[:2] == [("no", "1"), ("yes", None)]


@pytest.mark.parametrize(
    "grades",
    [
        ["1", "2", "10"],
        ["-2", "-1", "0", "+1"],
        ["0.5", "1", "1.5"],
        ["strongly disagree", "disagree", "neutral", "agree"],
        ["1 star", "2 stars", "3 stars"],
    ],
)
def test_grades_are_pointed_out_and_then_put_in_order(grades):
    content = table(label=grades[::-1])
    assert "look like grades. If so, pass --ordered." in read(content).notes
    found = read(content, ordered=True)
    assert found.scheme["microtasks"] == [{"id": "label", "options": grades, "ordered": True}]
    assert "look like grades" not in found.notes


@pytest.mark.parametrize("words", [["cat", "dog", "fox"], ["30 minutes", "2 hours", "1 day"]])
def test_an_order_is_never_guessed(words):
    assert "look like grades" not in read(table(label=words)).notes
    assert "lowest to the" in refusal(table(label=words), ordered=True)


def label_studio(ticks):
    def annotation(i, own):
        result = [{"from_name": "tags", "type": "choices", "value": {"choices": own}}] * bool(own)
        return {"id": i, "completed_by": 1, "result": result}

    tasks = [{"id": i, "data": {}, "annotations": [annotation(i, t)]} for i, t in enumerate(ticks)]
    return json.dumps(tasks)


def mturk(ticks):
    ids = ({"HITId": i, "AssignmentId": f"a{i}", "WorkerId": "w"} for i in range(len(ticks)))
    return as_csv([id | {"Answer.tags": "|".join(t)} for id, t in zip(ids, ticks, strict=True)])


def toloka(ticks):
    rows = (
        {"INPUT:text": i, "OUTPUT:tags": json.dumps(own), "ASSIGNMENT:worker_id": "w"}
        for i, own in enumerate(ticks)
    )
    return as_csv(list(rows), delimiter="\t")


def appen(ticks):
    rows = ({"_unit_id": i, "_worker_id": "w", "tags": "\n".join(t)} for i, t in enumerate(ticks))
    return as_csv(list(rows))


@pytest.mark.parametrize("export", [mturk, toloka, appen])
@pytest.mark.parametrize("scheme", [None, BOXES])
def test_a_platforms_tick_boxes_are_decided_one_by_one(export, scheme):
    found = read(export(TICKS), scheme, **({"microtask": ("tags",)} if export is appen else {}))
    assert (found.microtasks, answers(found)) == ([f"tags.{tag}" for tag in TAGS], EXPECTED)


@pytest.mark.parametrize("scheme", [None, BOXES])
def test_in_label_studio_an_annotation_without_ticks_means_none_of_them(scheme):
    assert answers(read(label_studio(TICKS), scheme)) == EXPECTED
