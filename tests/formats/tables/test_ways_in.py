import io
import json

import openpyxl
import pytest

from tests.support.files import as_csv, as_jsonl, read, refusal, stream

NAMED = [("a", "ann", "cat"), ("a", "bo", "dog"), ("b", "ann", "dog"), ("b", "bo", "dog")]
ANONYMOUS = [(task, None, pet) for task, _, pet in NAMED]
VOTES = {"a": {"ann": "cat", "bo": "dog"}, "b": {"ann": "dog", "bo": "dog"}}
BY_NUMBER = {"task": "1", "worker": "2", "microtask": ("3",)}


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def records(votes):
    return as_jsonl({"of": {"id": task}, "in": {"all": votes(own)}} for task, own in VOTES.items())


@pytest.mark.parametrize("save", [as_csv, workbook])
def test_the_header_may_be_missing_lower_down_or_several_rows(save):
    assert read(save(NAMED), header="none", **BY_NUMBER).responses == NAMED
    above = [["task", "worker", "note"], [], ["x", "y", "z"], ["Picture", "Name", "Pet"]]
    found = read(save([*above, *NAMED]), header="3-4", task="x", worker="y")
    assert (found.responses, found.microtasks) == (NAMED, ["z"])
    assert "row 2 is blank" in refusal(save([*above, *NAMED]), header="2")


@pytest.mark.parametrize(("separator", "sign"), [("space", "  "), (":", ":"), ("tab", "\t")])
def test_the_separator_can_be_named(separator, sign):
    content = "\n".join(map(sign.join, [("task", "worker", "label"), *NAMED]))
    assert read(content, separator=separator).responses == NAMED


def test_columns_named_by_position_do_not_make_a_row_of_numbers_the_header():
    assert read("x,y,z\n1,2,cat\n", task="1", worker="2").responses == [("1", "2", "cat")]


def test_a_line_inside_a_quoted_cell_is_no_header():
    wording = "Which pet?\n" + "Task; answer\n" * 50
    content = as_csv([["x", "y", "z"], ["Picture", "Name", wording], *NAMED])
    assert read(content, header="1-2", task="x", worker="y").responses == NAMED


@pytest.mark.parametrize(
    ("votes", "options", "expected"),
    [
        (lambda own: own, {}, NAMED),
        (lambda own: list(own.values()), {}, ANONYMOUS),
        (lambda own: ";".join(own.values()), {}, ANONYMOUS),
        (lambda own: str(list(own.values())), {}, ANONYMOUS),
        (lambda own: {"rater": list(own), "label": list(own.values())}, {}, NAMED),
        (
            lambda own: [{"by": {"name": w}, "said": [{"pet": a}]} for w, a in own.items()],
            {"worker": "by.name", "microtask": ("said.pet",)},
            NAMED,
        ),
    ],
    ids=["map", "list", "separated", "printed", "two lists", "objects"],
)
def test_a_dotted_path_leads_to_a_tasks_answers(votes, options, expected):
    assert read(records(votes), task="of.id", votes="in.all", **options).responses == expected


def test_a_list_of_votes_may_have_a_list_of_workers_beside_it():
    cells = [[task, json.dumps([*own]), "|".join(own.values())] for task, own in VOTES.items()]
    assert (
        read(as_csv([["id", "by", "said"], *cells]), votes="said", worker="by").responses == NAMED
    )


def test_rows_of_votes_that_nothing_names_apart_are_numbered():
    found = read('topic,all\nx,"cat,dog"\nx,"dog,dog"\n', votes="all")
    assert (found.tasks, found.answers) == (["0", "1"], ["cat", "dog", "dog", "dog"])


def test_counts_become_anonymous_votes_and_a_row_of_none_is_still_a_task():
    content = "id,n_cat,n_dog,label\na,1,1.0,cat\nb,,2,dog\nc,0,0,\n"
    found = read(content, counts="n_cat..n_dog")
    assert (found.responses, found.tasks) == (ANONYMOUS, ["a", "b", "c"])
    assert found.left_out == {"no answer to any microtask": 1}
    assert read("id,label,n\na,cat,1\na,dog,1\nb,dog,2\n", counts="n").responses == ANONYMOUS


def test_counts_may_be_saved_by_r_or_a_spreadsheet_with_its_row_of_sums():
    found = read("id,cat,dog\na,1.00E+00,1\nb,NA,2\nTotal,1,3\n", counts="cat,dog")
    assert (found.responses, found.left_out) == (ANONYMOUS, {"a row of sums": 1})


def test_large_counts_stream_in_small_chunks():
    chunks, report = stream("id,cat,dog\na,70000,1\n", counts="cat,dog")
    assert (report.responses, max(len(chunk.batch) for chunk in chunks) < 40_000) == (70_001, True)


@pytest.mark.parametrize(
    ("count", "cause"),
    [("0.5", 'line 2: "0.5" in "cat" is not a count'), ("999999999", "counts over")],
)
def test_a_count_must_be_whole_and_within_reason(count, cause):
    assert cause in refusal(f"id,cat,dog\na,{count},1\n", counts="cat,dog")


def test_one_hot_columns_give_a_class_a_skip_or_ticks():
    content = "task,worker,is cat,is dog\na,ann,x,\na,bo,0.00E+00,TRUE\nb,ann,,\n"
    assert read(content, one_hot="3..4").answers == ["cat", "dog", "skip"]
    both = read(content + "b,bo,1,1\n", one_hot="3..4", per_microtask=True)
    assert both.responses[-1] == ("b", "bo", "yes", "yes")


def test_none_says_that_a_column_with_a_usual_name_has_no_role():
    content = "id,user,label\na,author,cat\na,author,dog\n"
    assert read(content, worker="none").responses == ANONYMOUS[:2]
    assert read(content, task="none", microtask=("label",)).tasks == ["0", "1"]


STEPS = [("no", "-", "-")] * 2 + [("yes", "no", "-"), ("yes", "yes", "no"), ("yes", "yes", "yes")]


@pytest.mark.parametrize(("gap", "options"), [("-", {"not_asked": ("-",)}), ("", {})])
def test_questions_behind_a_branch_are_not_made_up(gap, options):
    rows = [
        (t, w, *(a.replace("-", gap) for a in own)) for t, own in enumerate(STEPS) for w in "abc"
    ]
    found = read(as_csv([["task", "worker", "q1", "q2", "q3"], *rows]), **options)
    assert [m.get("when") for m in found.scheme["microtasks"]] == [
        None,
        {"q1": "yes"},
        {"q2": "yes"},
    ]
    assert (found.responses[0], found.input.skips) == (("0", "a", "no", None, None), 0)


def test_a_row_of_sums_under_the_workers_is_left_out_but_a_task_of_that_name_is_not():
    content = "word,r1,r2\nsum,1,1\nall,1,0\nTotal,{}\n"
    assert read(content.format("2,")).left_out == {"a row of sums": 1}
    assert read(content.format("1,0")).tasks == ["sum", "all", "Total"]


def test_a_last_line_that_marks_the_end_is_no_row():
    assert read("task,worker,label\na,ann,cat\nEND OF FILE\n").responses == NAMED[:1]


@pytest.mark.parametrize("stray", ["#REF!", "n/a", "99"])
def test_an_error_or_a_code_among_numbers_is_no_class(stray):
    content = f"task,worker,label\na,w,1\nb,w,2\nb,v,3\nc,w,{stray}\n"
    assert "is unlike the other answers" in refusal(content)
    assert read(content, skip=(stray,)).classes == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"header": "3-1"}, "--header cannot be"),
        ({"separator": "ab"}, "--separator cannot be"),
        ({"votes": "a", "counts": "b"}, "only one of"),
        ({"votes": "in.al"}, 'no "in.al" for --votes'),
        ({"one_hot": "x..y"}, 'no column "x"'),
        ({"worker_from_folder": True}, "needs the file's folder"),
    ],
)
def test_an_option_that_cannot_apply_is_named(options, cause):
    assert cause in refusal("task,label\na,cat\n", **options)
