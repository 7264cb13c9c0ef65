import pytest

from tests.support.api import VELAR_STOPS, Project, ok, problem, response

DIRECT = {"classes": ["cat", "dog"], "microtasks": [{"id": "label", "options": ["cat", "dog"]}]}


def test_microtasks_are_made_from_the_bits_of_each_position(api):
    reply = api.post("/v1/projects", json={"id": "five-classes", "classes": [*"abcd", 5]})
    made = ok(reply, 201)
    assert [(m["id"], m["yes"]) for m in made["microtasks"]] == [
        ("b1", ["5"]),
        ("b2", ["c", "d"]),
        ("b3", ["b", "d"]),
    ]
    assert ok(api.get(reply.headers["Location"])) == made


@pytest.mark.parametrize(("scheme", "method"), [(VELAR_STOPS, "adaptive"), (DIRECT, "bayes")])
def test_the_default_method_suits_the_scheme(api, scheme, method):
    assert ok(Project(api, scheme).get())["method"] == method


def test_an_id_is_taken_once(project):
    problem(project.api.post("/v1/projects", json={"id": project.id, **DIRECT}), 409)
    assert ok(project.get())["classes"] == VELAR_STOPS["classes"]


@pytest.mark.parametrize(
    ("change", "field", "hint"),
    [
        ({"id": "Not A Slug"}, "id", "slug"),
        ({"id": "slug\n"}, "id", "slug"),
        ({"classes": ["k"]}, "classes", "from 2"),
        ({"classes": None}, "classes", "list"),
        ({"microtasks": VELAR_STOPS["microtasks"][:1]}, "microtasks", '"k" from "g"'),
        ({"microtasks": [{"id": "q", "yes": ["x"]}]}, "microtasks[0].yes", "not a class"),
        ({"method": "vote"}, "method", "majority"),
        ({"guard": "yes"}, "guard", "boolean"),
        ({"name": "a\0"}, "name", "NUL"),
        ({"gold_share": 1.5}, "gold_share", "1"),
        ({"min_responses": 5, "max_responses": 4}, "min_responses", "above"),
    ],
)
def test_a_bad_project_is_refused_by_field(api, change, field, hint):
    refusal = problem(api.post("/v1/projects", json={"id": "bad", **VELAR_STOPS, **change}), 422)
    assert refusal["field"] == field
    assert hint in refusal["detail"]
    problem(api.get("/v1/projects/bad"), 404)


def test_a_patch_changes_only_what_it_names(project):
    before = ok(project.get())
    change = {"name": "Stops", "method": "majority", "target_confidence": None}
    assert ok(project.patch("", change)) == ok(project.get()) == before | change


def test_a_scheme_is_free_until_the_first_response(project):
    assert ok(project.patch("", DIRECT))["classes"] == ["cat", "dog"]
    project.send(response("t", "w", "dog"))
    assert ok(project.get("/labels/t"))["label"] == "dog"
    problem(project.patch("", VELAR_STOPS), 409)


def test_new_classes_after_a_response_are_a_conflict_whatever_the_microtasks(project):
    project.send(response("t", "w", 1, 1))
    assert problem(project.patch("", {"classes": ["a", "b"]}), 409)["field"] == "classes"
    ok(project.patch("", {"classes": VELAR_STOPS["classes"]}))


def test_microtasks_that_were_made_are_made_again_for_new_classes(project):
    problem(project.patch("", {"classes": ["a", "b"]}), 422)
    ok(project.patch("", {"classes": ["a", "b"], "microtasks": None}))
    changed = ok(project.patch("", {"classes": ["x", "y", "z"]}))
    assert [(m["id"], m["yes"]) for m in changed["microtasks"]] == [("b1", ["z"]), ("b2", ["y"])]


def test_wording_can_change_after_a_response(project):
    project.send(response("t", "w", 1, 1))
    reworded = [m | {"question": "New?"} for m in VELAR_STOPS["microtasks"]]
    changed = ok(project.patch("", {"microtasks": reworded}))
    assert [m["question"] for m in changed["microtasks"]] == ["New?", "New?"]
    assert ok(project.get("/labels/t"))["label"] == "gh"


def test_a_new_scheme_may_not_drop_a_gold_class(project):
    ok(project.post("/tasks", {"id": "t", "gold": "kh"}))
    assert "kh" in problem(project.patch("", DIRECT), 409)["detail"]


def test_deleting_a_project_takes_its_data_and_no_others(api):
    project, other = Project(api), Project(api)
    for each in (project, other):
        each.send(response("t", "w", 1, 1, id="r"))
        ok(each.post("/runs"))
        ok(each.get("/workers"))
    ok(project.delete(), 204)
    problem(project.get("/labels"), 404)
    assert Project(api, id=project.id).all("/labels") == []
    assert len(other.all("/responses")) == len(other.all("/runs")) == 1


def test_the_default_method_follows_the_scheme_and_a_chosen_one_stays(api):
    pets = {"classes": ["a", "b"], "microtasks": [{"id": "pet", "options": ["a", "b"]}]}
    for chosen, methods in (
        ({}, ["bayes", "adaptive"]),
        ({"method": "adaptive"}, ["adaptive"] * 2),
    ):
        project = Project(api, **chosen)
        assert [ok(project.patch("", new))["method"] for new in (pets, VELAR_STOPS)] == methods
