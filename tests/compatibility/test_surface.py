import json
from copy import deepcopy

import pytest

from tests.compatibility.snapshot import RELEASED
from tests.compatibility.surface import api_breaks, python_breaks, python_names

SPEC = json.loads((RELEASED / "openapi.json").read_text())
NAMES = json.loads((RELEASED / "names.json").read_text())


def test_the_api_keeps_what_was_released(sqlite_api):
    assert list(api_breaks(SPEC, sqlite_api.get("/openapi.json").json())) == []


def test_the_library_and_the_commands_keep_what_was_released():
    assert list(python_breaks(NAMES, python_names())) == []


def test_whatever_is_public_now_is_in_the_snapshot(sqlite_api):
    cure = "New since the snapshot. Run: python -m tests.compatibility.snapshot"
    now = sqlite_api.get("/openapi.json").json()
    assert [*api_breaks(now, SPEC), *python_breaks(python_names(), NAMES)] == [], cure


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda paths, _: paths["/v1/keys"].pop("get"), "GET /v1/keys is gone"),
        (lambda _, s: s["Label"]["properties"].pop("status"), "status is gone"),
        (lambda _, s: s["Label"]["required"].remove("run"), "run may now be missing"),
        (lambda _, s: s["Label"]["properties"]["run"].update(type="string"), "another type"),
        (lambda _, s: s["NewResponse"]["required"].append("worker"), "worker is now required"),
        (lambda _, s: s["KeyRequest"]["properties"]["role"]["enum"].pop(), "role takes less"),
        (lambda _, s: s["NewProject"]["properties"]["id"].update(maxLength=9), "id takes less"),
    ],
)
def test_a_break_in_the_api_is_noticed(change, expected):
    changed = deepcopy(SPEC)
    change(changed["paths"], changed["components"]["schemas"])
    assert any(expected in found for found in api_breaks(SPEC, changed))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda names: names.pop("demur.Result.labels"), "demur.Result.labels is gone"),
        (lambda names: names["$ demur serve"].pop("--port"), "no longer takes --port"),
        (lambda names: names["demur.aggregate"]["gold"].update(position=9), "another place"),
        (lambda names: names["demur.aggregate"]["gold"].update(required=True), "requires gold"),
    ],
)
def test_a_break_in_python_is_noticed(change, expected):
    changed = deepcopy(NAMES)
    change(changed)
    (found,) = python_breaks(NAMES, changed)
    assert expected in found
