import json

import pytest

from tests.support.files import as_jsonl, read, refusal, task_data


def option(name, *nested):
    return {"name": name, "value": name.lower(), "classifications": list(nested)}


def radio(question, name, *nested):
    return {"name": question, "radio_answer": option(name, *nested)}


def checklist(question, *names):
    return {"name": question, "checklist_answers": list(map(option, names))}


def label(user, *classifications, skipped=False, **annotations):
    return {
        "label_details": {"created_by": user},
        "performance_details": {"skipped": skipped},
        "annotations": {"objects": [], "classifications": list(classifications)} | annotations,
    }


def row(id, *labels, **projects):
    projects = projects or {"Birds": labels}
    return {
        "data_row": {"id": id, "external_id": f"{id}.png"},
        "projects": {f"id{n}": {"name": n, "labels": list(own)} for n, own in projects.items()},
    }


def answers(found):
    return [response[2:] for response in found.responses]


GULL, TERN = radio("bird", "Gull"), radio("bird", "Tern")
ROWS = [row("r1", label("ann", GULL), label("bo", TERN)), row("r2", label("ann", skipped=True))]
BOX = {"name": "beak", "bounding_box": {"top": 1, "left": 2}, "classifications": [GULL]}


@pytest.mark.parametrize(
    "content",
    [
        as_jsonl(ROWS),
        as_jsonl(r | {"attachments": []} for r in ROWS),
        json.dumps(ROWS),
        as_jsonl(dict(reversed(r.items())) for r in ROWS),
    ],
    ids=["only objects", "with a list", "array", "projects first"],
)
def test_a_radio_gives_classes_and_a_skipped_label_is_a_skip(content):
    found = read(content)
    assert found.responses == [("r1", "ann", "Gull"), ("r1", "bo", "Tern"), ("r2", "ann", "skip")]
    assert (found.input.format, found.classes) == ("labelbox", ["Gull", "Tern"])
    assert read(content, task="external_id").tasks == ["r1.png", "r2.png"]
    assert task_data(content)["r1"] == {"id": "r1", "external_id": "r1.png"}


def test_a_checklist_is_read_tick_by_tick_and_one_left_out_has_no_ticks():
    labels = label("ann", GULL, checklist("seen", "wing", "nest")), label("bo", TERN)
    found = read(as_jsonl([row("r1", *labels)]))
    assert (found.classes, found.microtasks) == ([], ["bird", "seen.nest", "seen.wing"])
    assert answers(found) == [("Gull", "yes", "yes"), ("Tern", "no", "no")]


def test_a_nested_classification_is_asked_only_after_its_option():
    gulls = [radio("bird", "Gull", radio("age", age)) for age in ("young", "old")]
    rows = [row(f"r{n:02}", label("ann", [*gulls, TERN][n % 3])) for n in range(18)]
    found = read(as_jsonl(rows))
    assert found.scheme["microtasks"][1] == {
        "id": "bird > Gull > age",
        "options": ["old", "young"],
        "when": {"bird": "Gull"},
    }
    assert answers(found)[:3] == [("Gull", "young"), ("Gull", "old"), ("Tern", None)]


def test_a_nested_checklist_has_no_ticks_only_where_it_was_shown():
    given = [radio("bird", "Gull", checklist("seen", "wing", "nest")), GULL, TERN]
    found = read(as_jsonl([row("r1", *(label(f"u{n}", one) for n, one in enumerate(given)))]))
    assert answers(found) == [("Gull", "yes", "yes"), ("Gull", "no", "no"), ("Tern", None, None)]


def test_an_empty_label_that_may_be_a_skip_is_counted_and_is_no_vote():
    unknown = {"label_details": {"created_by": "bo"}, "annotations": {}}
    rows = [row("r1", label("ann", checklist("seen", "wing", "nest")), unknown), row("r2")]
    found = read(as_jsonl(rows))
    assert (found.input.responses, found.tasks) == (1, ["r1", "r2"])
    assert found.left_out == {"data row without a label": 1, "no answer to any microtask": 1}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (label("ann", objects=[BOX]), '"beak": it holds drawings'),
        (label("ann", {"name": "why", "text_answer": {"content": "hm"}}), "it holds free text"),
        (label("ann", frames={"1": {"classifications": [GULL]}}), "each region or item"),
        (label("ann", GULL | {"message_id": "m0"}), "each region or item"),
    ],
)
def test_what_is_no_choice_about_the_data_row_is_named(given, cause):
    assert cause in refusal(as_jsonl([row("r1", given)]))
    found = read(as_jsonl([row("r1", given, label("bo", TERN))]))
    assert (found.answers, cause in found.notes) == (["Tern"], True)


def test_projects_are_one_crowd_only_if_they_ask_the_same():
    birds = [label("ann", GULL), label("bo", TERN)]
    same = read(as_jsonl([row("r1", Birds=birds, Again=[label("cy", GULL)])]))
    assert same.answers == ["Gull", "Tern", "Gull"]
    other = [label("ann", radio("bird", "flying")), label("bo", radio("bird", "resting"))]
    apart = read(as_jsonl([row("r1", Birds=birds, Poses=other)]))
    assert apart.microtasks == ["Birds > bird", "Poses > bird"]
    assert answers(apart) == [("Gull", "flying"), ("Tern", "resting")]


def test_labels_without_details_are_anonymous_and_all_count():
    bare = {"annotations": {"classifications": [GULL]}}
    found = read(as_jsonl([row("r1", bare, bare)]))
    assert found.responses == [("r1", None, "Gull")] * 2
    assert "anonymous" in found.notes


def test_the_older_export_is_refused_by_name():
    content = json.dumps([{"ID": "l1", "DataRow ID": "r1", "Label": {"objects": []}}])
    assert "Labelbox's older export" in refusal(content)
