"""The live loop: a config out, events in, predictions out."""

import json
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from label_studio_sdk.label_interface import LabelInterface

from tests.support.api import Project, bearer, ok, problem, response
from tests.support.imports import counts, held, imported
from tests.support.shared import CHECKOUT

AWKWARD = {
    "classes": ["skip", "Can't tell", "$5 <b>&", "कल"],
    "microtasks": [
        {
            "id": "item",
            "question": '$price or "less"?',
            "options": ["skip", "Can't tell", "$5 <b>&", "कल"],
        }
    ],
}


def result(to_name="item", **answers):
    return [
        {"from_name": name, "to_name": to_name, "type": "choices", "value": {"choices": [word]}}
        for name, word in answers.items()
    ]


def annotation(id, minute=0, task=5, user=3, answers=None, **more):
    answers = {"aspirated": "no", "voiced": "yes"} if answers is None else answers
    at = f"2026-03-01T12:{minute:02}:00.000000Z"
    fields = {"id": id, "task": task, "completed_by": user, "updated_at": at, "lead_time": 2.5}
    return fields | {"was_cancelled": False, "result": result(**answers)} | more


def saved(found, action="ANNOTATION_CREATED", data=None):
    task = {"id": found["task"], "data": data or {"text": "कल"}}
    return {"action": action, "annotation": found, "task": task, "project": {"token": "secret"}}


def updated(found):
    return saved(found, "ANNOTATION_UPDATED")


def deleted(*ids):
    return {"action": "ANNOTATIONS_DELETED", "annotations": [{"id": id} for id in ids]}


def hook(project, event, headers=None, **params):
    return project.post("/webhooks/label-studio", event, headers=headers, params=params)


def deliver(project, *events, **params):
    replies = [ok(hook(project, event, **params), 200) for event in events]
    return {name: count for name, count in replies[-1].items() if count}


def interface(project, **params):
    reply = project.get("/label-studio/config", **params)
    assert reply.headers["content-type"] == "application/xml"
    found = LabelInterface(reply.text)
    found.validate()
    return found


def test_an_annotation_becomes_a_response_with_its_tasks_data(project):
    assert deliver(project, saved(annotation(71)), headers=project.key("collect")) == {"created": 1}
    [stored] = project.all("/responses")
    assert (stored["id"], stored["at"]) == ("71", "2026-03-01T12:00:00Z")
    assert held(project) == [("5", "3", "no", "yes")]
    assert ok(project.get("/tasks/5"))["data"] == {"text": "कल"}


def test_cant_tell_skips_one_microtask_and_the_skip_button_all(project):
    deliver(
        project,
        saved(annotation(1, user=1, answers={"aspirated": "skip", "voiced": "no"})),
        saved(annotation(2, user=2, was_cancelled=True, result={})),
        saved(annotation(3, user=3, answers={"voiced": "no"})),
    )
    assert held(project) == [
        ("5", "1", "skip", "no"),
        ("5", "2", "skip", "skip"),
        ("5", "3", None, "no"),
    ]


CREATED = saved(annotation(1))
CHANGED = updated(annotation(1, minute=1, answers={"aspirated": "yes"}))
SKIPPED = saved(annotation(1, was_cancelled=True, result=[]))
ANSWERED_LATER = saved(annotation(2, minute=5))


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([CREATED, CHANGED], [("5", "3", "yes", None)]),
        ([CREATED, CHANGED, deleted(1)], []),
        ([CREATED, updated(annotation(1, minute=1, answers={}))], [("5", "3", None, None)]),
        ([SKIPPED, ANSWERED_LATER], [("5", "3", "no", "yes")]),
        ([SKIPPED, ANSWERED_LATER, deleted(2)], [("5", "3", "skip", "skip")]),
    ],
)
def test_events_end_the_same_in_any_order_and_twice_over(api, events, expected):
    for order in permutations(events):
        project = Project(api)
        deliver(project, *order)
        assert held(project) == expected
        deliver(project, *order)
        assert (held(project), ok(project.get())["responses"]) == (expected, len(expected))


@pytest.mark.parametrize(
    "params",
    [{}, {"task": "image", "trim_task": True, "worker_from_file": True, "name": "asha.json"}],
)
def test_a_later_import_fills_gaps_and_doubles_nothing(project, params):
    data = {"image": "/data/upload/6/d57549b9-a.jpg"}
    seen, gone, missed = annotation(1), annotation(2, task=6), annotation(3, task=7)
    tasks = [
        {"id": found["task"], "data": {"image": f"{data['image']}{found['id']}"}}
        for found in (seen, gone, missed)
    ]
    events = [saved(seen, data=tasks[0]["data"]), saved(gone, data=tasks[1]["data"]), deleted(2)]
    assert deliver(project, *events, **params) == {"deleted": 1}

    export = [t | {"annotations": [a]} for t, a in zip(tasks, (seen, gone, missed), strict=True)]
    report = imported(project, json.dumps(export), **params)
    assert (counts(report), sum(report["left_out"].values())) == ((1, 0, 1), 1)
    names = [("a.jpg1", "asha"), ("a.jpg3", "asha")] if params else [("5", "3"), ("7", "3")]
    assert [row[:2] for row in held(project)] == names


def test_another_configs_names_and_words_are_mapped(sqlite_api):
    project = Project(sqlite_api)
    params = {"microtask": ["q1=aspirated", "q2=voiced"], "answer": "Ja=yes", "skip": "Hm"}
    both, one = (
        annotation(1, answers={"q1": "Ja", "q2": "Hm"}),
        annotation(2, 0, 6, 3, {"q2": "Ja"}),
    )
    deliver(project, saved(both), saved(one), **params)
    assert held(project) == [("5", "3", "yes", "skip"), ("6", "3", None, "yes")]


@pytest.mark.parametrize(
    "event",
    [
        {"action": "PROJECT_UPDATED", "project": {"id": 1}},
        {"action": "TASKS_DELETED", "tasks": [{"id": 5}]},
        {"action": "SOMETHING_NEW"},
        saved(annotation(1, answers={})),
        {
            "action": "ANNOTATIONS_CREATED",
            "annotation": [annotation(1, parent_prediction=9, lead_time=None)],
            "task": [{"id": 5, "data": {}}],
        },
    ],
)
def test_what_is_no_vote_is_acknowledged_and_not_stored(sqlite_api, event):
    project = Project(sqlite_api)
    assert (deliver(project, event), project.all("/tasks")) == ({"ignored": 1}, [])


@pytest.mark.parametrize(
    ("event", "complaint"),
    [
        ({}, '"action"'),
        ([], "The body"),
        ({"action": "ANNOTATION_CREATED"}, "Send payload"),
        ({"action": "ANNOTATIONS_DELETED", "annotations": [7]}, "must hold objects"),
        (saved(annotation(None)), "annotation.id"),
        ({"action": "ANNOTATION_CREATED", "annotation": {"id": 1}}, "annotation.task"),
        (saved(annotation(1, user="a\0b")), "NUL"),
        (saved(annotation(1, answers={"voiced": "perhaps"})), '"perhaps" is not an answer'),
    ],
)
def test_a_bad_event_is_refused_with_its_cause(sqlite_api, event, complaint):
    project = Project(sqlite_api)
    assert complaint in problem(hook(project, event), 422)["detail"]
    assert project.all("/tasks") == []


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(st.characters(), max_size=3),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["id", "value", "choices", "data", "from_name"]), inner)
    ),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def one_project(sqlite_api):
    return Project(sqlite_api)


@given(st.dictionaries(st.sampled_from(sorted(annotation(1))), ANY_JSON, max_size=2), ANY_JSON)
def test_any_event_is_taken_or_refused_clearly(one_project, changes, task):
    event = {"action": "ANNOTATION_UPDATED", "annotation": annotation(1) | changes, "task": task}
    url = f"{one_project.path}/webhooks/label-studio"
    assert one_project.api.post(url, content=json.dumps(event)).status_code in (200, 422)


def test_a_key_tied_to_a_worker_cannot_send_events(project):
    deliver(project, CREATED)
    problem(hook(project, deleted(1), project.key("collect", worker="3")), 403)


def test_an_event_changes_neither_gold_nor_data_that_is_there(project):
    ok(project.post("/tasks", {"id": 5, "data": {"text": "ours"}}))
    deliver(project, saved(annotation(1, ground_truth=True)))
    assert ok(project.get("/tasks/5")) == {"id": "5", "data": {"text": "ours"}, "gold": None}


def test_task_data_past_the_limit_does_not_cost_the_answer(project):
    assert deliver(project, saved(annotation(1), data={"text": "x" * 70_000})) == {"created": 1}


@pytest.mark.parametrize("show", ["text", "image", "audio", "video", "html"])
def test_the_config_passes_label_studios_validator(sqlite_api, show):
    config = interface(Project(sqlite_api), show=show, data_key="clip")
    assert [control.name for control in config.controls] == ["aspirated", "voiced"]
    assert config.get_object("item").value_name == "clip"
    assert config.validate_annotation({"result": result(aspirated="skip", voiced="yes")})
    assert not config.validate_annotation({"result": result(voiced="perhaps")})


def test_every_choice_of_a_config_comes_back_as_what_it_showed(sqlite_api):
    project = Project(sqlite_api, AWKWARD)
    control = interface(project).get_control("item")
    for number, word in enumerate(control.labels):
        deliver(project, saved(annotation(number + 1, user=number, answers={"item": word})))
    assert [row[2] for row in held(project)] == [*AWKWARD["classes"], None]
    assert all(found["answers"] for found in project.all("/responses"))
    assert 'value="$5' not in project.get("/label-studio/config").text


def test_a_name_that_label_studio_would_cut_short_is_refused(sqlite_api):
    scheme = {"classes": ["a", "b"], "microtasks": [{"id": "a@b", "yes": ["a"]}]}
    assert "a@b" in problem(Project(sqlite_api, scheme).get("/label-studio/config"), 409)["detail"]


@pytest.mark.parametrize("with_class", [False, True])
def test_predictions_pass_the_validator_and_answer_as_the_class_would(project, with_class):
    project.send(response(5, "a", 0, 1), response(5, "b", 0, 1), response(6, "a", None, None))
    [found] = ok(project.get("/label-studio/predictions", with_class=with_class))
    assert interface(project, with_class=with_class).validate_prediction(found)
    answers = {"aspirated": "no", "voiced": "yes"} | ({"demur_class": "g"} if with_class else {})
    assert (found["task"], found["result"]) == (5, result(**answers))
    assert found["score"] == ok(project.get("/labels/5"))["confidence"]


def test_predictions_can_take_another_configs_names_and_words(sqlite_api):
    project = Project(sqlite_api)
    project.send(response(5, "a", 0, 1))
    params = {"to_name": "clip", "microtask": "q2=voiced", "answer": "Ja=yes"}
    [found] = ok(project.get("/label-studio/predictions", **params))
    assert found["result"] == result("clip", aspirated="no", q2="Ja")
    problem(project.get("/label-studio/predictions", microtask="q2=nasal"), 422)


def test_tasks_that_label_studio_did_not_number_go_back_as_new_tasks(sqlite_api):
    project = Project(sqlite_api, AWKWARD)
    ok(project.post("/tasks", {"id": "clip-1", "data": {"text": "कल"}, "gold": "$5 <b>&"}))
    assert "as_tasks" in problem(project.get("/label-studio/predictions"), 409)["detail"]
    [task] = ok(project.get("/label-studio/predictions", as_tasks=True))
    assert task["data"] == {"text": "कल", "demur_task": "clip-1"}
    assert interface(project).validate_prediction(task["predictions"][0])


def test_the_manual_shows_the_real_config(sqlite_api):
    config = Project(sqlite_api).get("/label-studio/config", show="audio").text
    assert f"```xml\n{config}```" in (CHECKOUT / "docs/how-to/connect-label-studio.md").read_text()


def test_a_collect_key_reaches_only_what_its_own_webhook_stored(project):
    ours, theirs = project.key("collect"), project.key("collect")
    project.send(response("5", "ann", "yes", "yes", id="1", at="2026-01-01"))
    deliver(project, saved(annotation(2, user="bo")), headers=theirs)
    before = held(project)
    assert deliver(project, deleted(1, 2, 3, 4), headers=ours) == {}
    # Nor by first making the id its own.
    deliver(
        project,
        updated(annotation(1, task=6)),
        updated(annotation(2, task=6)),
        deleted(1, 2),
        headers=ours,
    )
    assert held(project) == before

    assert project.send(response("5", "ann", "no", "no", id="1")) == (0, 1, 0)
    assert project.send(response("7", "ann", "no", "no", id="3")) == (1, 0, 0)
    assert deliver(project, saved(annotation(4, task=8)), headers=theirs) == {"created": 1}


def test_an_annotation_whose_id_is_taken_is_kept_beside_that_response(project):
    key = project.key("collect")
    project.send(response("9", "ann", "yes", "yes", id="1"))
    deliver(project, CREATED, CHANGED, headers=key)
    assert held(project) == [("5", "3", "yes", None), ("9", "ann", "yes", "yes")]
    deliver(project, deleted(1), CHANGED, headers=key)
    assert held(project) == [("9", "ann", "yes", "yes")]


def test_a_collect_keys_deletions_hold_against_late_events_and_old_exports(project):
    key = project.key("collect")
    deliver(project, CREATED, saved(annotation(3, task=7)), headers=key)
    own_export = project.get("/responses", format="csv").content
    deliver(project, deleted(1, 2), CHANGED, saved(annotation(2, task=6)), headers=key)
    export = [{"id": 4 + n, "data": {}, "annotations": [annotation(n)]} for n in (1, 2, 4)]
    imported(project, own_export)
    imported(project, json.dumps(export))
    assert [row[0] for row in held(project)] == ["7", "8"]
    assert deliver(project, deleted(4), headers=key) == {"deleted": 1}


def test_an_export_is_out_of_reach_in_a_project_that_has_no_webhook(project):
    imported(project, json.dumps([{"id": 5, "data": {}, "annotations": [annotation(1)]}]))
    assert deliver(project, deleted(1), headers=project.key("collect")) == {}


def test_a_new_key_takes_over_from_one_that_is_revoked(project):
    old = ok(project.api.post("/v1/keys", json={"role": "collect", "project": project.id}))
    deliver(project, CREATED, headers=bearer(old["key"]))
    ok(project.api.delete(f"/v1/keys/{old['id']}"))
    assert deliver(project, deleted(1), headers=project.key("collect")) == {"deleted": 1}
