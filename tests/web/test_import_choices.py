"""The Import page's drop-downs and buttons, sent as its script sends them."""

import html
import json
import re

import pytest
from starlette.datastructures import QueryParams

from demur.formats.options import ReadOptions
from demur.web.fields import Fields
from demur.web.import_options import fields_json, options_in_form
from tests.support.pages import rows, words


def found(pattern, page):
    return list(map(html.unescape, re.findall(pattern, page.text)))


def roles(page):
    return found('data-was="([^"]*)"', page)


def buttons(page):
    pairs = re.findall('data-choice="([^"]*)">(.*?)</button>', page.text)
    return {words(text): json.loads(html.unescape(fields)) for fields, text in pairs}


def change(admin, text, page, at, role, status=200):
    form = json.loads(found('data-fields="([^"]*)"', page)[0])
    form |= {n: found(f'name="{n}" value="([^"]*)"', page) for n in ("column", "spelt", "kind")}
    chosen = roles(page)
    form |= {"changed": at, "was": chosen[at], "role": [*chosen[:at], role, *chosen[at + 1 :]]}
    return admin.send_file("/import", text, status, **form)


WIDE = 'task,worker,"x, y",z\na,w,1,0\nb,w,0,1\na,v,1,0\nb,v,0,1\n'


@pytest.mark.parametrize(
    ("at", "role", "after", "first"),
    [
        (3, "unread", "task worker answers unread", ["a", "w", "1"]),
        (3, "task", "task worker answers task", ["a | 0", "w", "1"]),
        (3, "worker", "task unread answers worker", ["a", "0", "1"]),
        (1, "unread", "task unread answers answers", ["a", "anonymous", "yes", "no"]),
        (3, "by-worker", "task unread by-worker by-worker", ["a", "x, y", "1"]),
        (3, "by-task", "unread worker by-task by-task", ["x, y", "w", "0"]),
        (3, "one_hot", "task worker one_hot one_hot", ["a", "w", "x, y"]),
        (3, "counts", "task worker counts counts", ["a", "w", "x, y"]),
    ],
)
def test_a_changed_role_is_read_and_the_other_columns_make_way(admin, at, role, after, first):
    page = admin.send_file("/import", WIDE)
    assert roles(page) == ["task", "worker", "answers", "answers"]
    page = change(admin, WIDE, page, at, role)
    assert roles(page) == after.split()
    assert rows(page, "The first responses")[0] == first


def test_a_stop_keeps_the_roles_as_they_were_set(admin):
    text = "task,label,all\na,cat,cat;cat;dog\nb,dog,dog;dog;cat\n"
    page = admin.send_file("/import", text, task="task", worker="none", flags="--microtask label")
    page = change(admin, text, page, 1, "unread", 422)
    assert roles(page) == ["task", "unread", "unread"]
    assert "No column holds the answers" in page.text
    assert "responses 6 tasks 2" in words(change(admin, text, page, 2, "votes").text)


def test_an_exports_questions_can_be_picked(admin):
    text = "HITId,AssignmentId,WorkerId,Answer.pet,Answer.size\nh,1,w,cat,big\nh,2,v,dog,tiny\n"
    page = change(admin, text, admin.send_file("/import", text), 0, "unread")
    assert rows(page, "The first responses") == [["h", "w", "big"], ["h", "v", "tiny"]]


def test_a_suggested_option_is_added_to_those_in_force(admin):
    text = "task,worker,label\na,w,1\na,v,2\nb,w,3\nb,v,3\nc,w,eh\n"
    page = admin.send_file("/import", text, skip="eh")
    assert buttons(page)["Treat the answers as grades"] == {"skip": "eh", "ordered": "true"}


def test_a_scheme_without_classes_is_previewed_by_its_questions(admin):
    text = "task,worker,tags,ok\na,w,x|y,yes\na,v,[],\nb,w,y|z,no\n"
    page = admin.send_file("/import", text, per_microtask="true")
    assert "A label for each question tags ok" in words(page.text)
    assert rows(page, "The first responses")[:2] == [
        ["a", "w", "x, y", "yes"],
        ["a", "v", "none of these", "skip"],
    ]


def test_a_table_too_wide_for_a_form_has_no_drop_downs(admin):
    text = "task," + ",".join(f"rater{n}" for n in range(400)) + "\n"
    text += "a" + ",cat" * 400 + "\nb" + ",dog" * 400 + "\n"
    page = admin.send_file("/import", text)
    assert (roles(page), len(found('id="column-', page))) == ([], 200)


def test_the_fields_give_back_any_options():
    options = ReadOptions(
        task=" it's ", skip=("a", "no, really"), microtask=("--x", 'a "b"=c'), separator="\t"
    )
    fields = json.loads(fields_json(options))
    assert options_in_form(Fields(QueryParams(fields))) == options
