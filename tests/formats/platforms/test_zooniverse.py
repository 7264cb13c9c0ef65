import json

import pytest

from tests.support.files import as_csv, read, refusal, task_data


def answer(key, value, wording=None):
    return {"task": key, "task_label": wording or f"Question {key}?", "value": value}


def export(*classifications):
    """Each is (subject, volunteer, annotations, other columns)."""
    return as_csv(
        [
            {
                "classification_id": 500 + number,
                "user_name": user,
                "workflow_id": 7,
                "workflow_name": "Birds",
                "workflow_version": "5.1",
                "created_at": f"2022-06-10 09:44:{number:02} UTC",
                "gold_standard": "",
                "annotations": json.dumps(annotations),
                "subject_data": json.dumps({subject: {"retired": None, "file": f"{subject}.jpg"}}),
                "subject_ids": subject,
            }
            | dict(*columns)
            for number, (subject, user, annotations, *columns) in enumerate(classifications)
        ]
    )


YES, NO = answer("T0", "Yes"), answer("T0", "No")


def test_a_branch_not_taken_was_not_asked_and_makes_no_class():
    found = read(
        export(
            (1, "ann", [YES, answer("T1", "Gull")]),
            (1, "bo", [YES, answer("T1", None)]),
            (2, "ann", [NO]),
            (3, "ann", [YES, answer("T1", "Tern")]),
        )
    )
    assert found.responses[1:3] == [("1", "bo", "yes", "skip"), ("2", "ann", "no", None)]
    assert found.classes == ["no", "yes-Gull", "yes-Tern"]


def test_subject_data_is_kept_and_can_name_the_task():
    content = export((1, "ann", [YES], {"gold_standard": "true"}), (2, "not-logged-in-ab", [NO]))
    assert task_data(content) == {"1": {"file": "1.jpg"}, "2": {"file": "2.jpg"}}
    assert read(content, task="file").gold == {"1.jpg": "yes"}


def test_a_classification_that_two_exports_name_differently_counts_once():
    files = {f"{token}.csv": export((1, f"not-logged-in-{token}", [YES])) for token in "ab"}
    assert read(files).input.responses == 1


@pytest.mark.parametrize(
    ("annotation", "word"),
    [
        ({"task": "T2", "value": [answer("T0", "Gull")]}, "Gull"),
        ({"task": "T0", "value": [{"choice": "ZEBRA", "answers": {"HOWMANY": "1"}}]}, "ZEBRA"),
        ({"task": "T0", "value": [{"select_label": "Kind", "label": "Gull"}]}, "Gull"),
        (answer("T0", ["Tern", "Gull"]), "Gull + Tern"),
    ],
    ids=["combo", "survey", "drop-down", "tick boxes"],
)
def test_other_kinds_of_task_are_read(annotation, word):
    assert read(export((1, "ann", [annotation]))).answers == [word]


def test_drawings_and_failed_look_ups_are_reported():
    drawing = answer("T1", [{"x": 1, "y": 2, "tool": 0}])
    lost = answer("T0", "unknown answer label")
    found = read(export((1, "ann", [YES, drawing]), (1, "bo", [lost, answer("T1", [])])))
    assert found.responses == [("1", "ann", "yes")]
    assert found.left_out == {"answer that Zooniverse exported as unknown": 1}
    assert "Not read (drawings): T1" in found.notes


def test_versions_that_agree_are_read_together():
    found = read(export((1, "ann", [YES]), (1, "bo", [NO], {"workflow_version": "5.10"})))
    assert found.answers == ["yes", "no"]
    assert "version 5.1, version 5.10 as one" in found.notes


def test_versions_that_differ_need_a_choice_and_are_text():
    changed = (1, "bo", [answer("T0", "No", "Any boats?")], {"workflow_version": "5.10"})
    content = export((1, "ann", [YES]), changed)
    assert "Any boats?" in refusal(content)
    found = read(content, workflow_version=("5.10",))
    assert (found.answers, found.left_out) == (["no"], {"another workflow or version": 1})
    assert "no such workflow or version" in refusal(content, workflow_version=("5.100",))


def test_workflows_that_differ_need_a_choice():
    boats = (1, "bo", [answer("T3", "No")], {"workflow_id": 8, "workflow_name": "Boats"})
    content = export((1, "ann", [YES]), boats)
    assert "--workflow 7" in refusal(content)
    assert read(content, workflow="Boats").responses == [("1", "bo", "no")]


def test_the_newer_front_ends_drop_down_is_read():
    value = {"select_label": "Bird", "option": True, "value": 2, "label": "Gull"}
    chosen = {"task": "T0", "task_type": "dropdown-simple", "value": value}
    assert read(export((1, "ann", [chosen]))).answers == ["Gull"]


def survey(species, **details):
    return {"task": "T1", "value": [{"choice": species, "answers": details}]}


@pytest.mark.parametrize("asked", [survey, lambda bird: answer("T1", bird)])
def test_every_pass_of_a_loop_is_read_or_counted(asked):
    found = read(
        export(
            (1, "ann", [YES, asked("Gull"), YES, asked("Tern"), NO]),
            (1, "bo", [YES, asked("Tern"), YES, asked("Auk"), NO]),
            (2, "ann", [NO]),
        )
    )
    assert found.microtasks == ["T0", "T1.Auk", "T1.Gull", "T1.Tern"]
    assert [response[2:] for response in found.responses] == [
        ("yes", "no", "yes", "yes"),
        ("yes", "yes", "no", "yes"),
        ("no", "no", "no", "no"),
    ]
    assert found.left_out == {'later answer to "T0" in a loop': 4}


def test_a_surveys_questions_about_each_species_are_named():
    assert 'Did not read "HOWMANY"' in read(export((1, "ann", [survey("Auk", HOWMANY="2")]))).notes


DRAWING = answer("T5", [{"x": 1, "y": 2, "tool": 0}])


def test_the_advised_version_has_choices_and_the_counts_that_it_promises():
    drawn = [(n, "ann", [DRAWING], {"workflow_version": "7.1"}) for n in range(5)]
    boats = (1, "cy", [answer("T0", "No", "Any boats?")], {"workflow_version": "6.1"})
    birds = [(1, "ann", [YES]), (1, "ann", [NO]), (1, "bo", [NO]), (2, "bo", [NO])]
    content, advice = export(*birds, boats, *drawn), "5.1 (2 tasks, 3 responses, 2 workers)"
    assert f"--workflow-version {advice}" in refusal(content)
    found = read(content, workflow_version=("5.1",)).input
    assert (found.tasks, found.responses, found.workers) == (2, 3, 2)
    message = refusal(content, workflow_version=("7.1",))
    assert "holds only drawings" in message
    assert advice in message


def test_drawings_alone_are_named_as_the_cause():
    assert '"T5": it holds drawings' in refusal(export((1, "ann", [DRAWING])))


def test_a_wrong_workflow_is_advised_to_be_another():
    assert "--workflow 7 --workflow-version 5.1" in refusal(export((1, "a", [YES])), workflow="9")
