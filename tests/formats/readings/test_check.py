import json
import random

import pandas as pd
import pytest

from demur.formats.readings import trial
from tests.support.files import as_csv, as_jsonl, read, refusal, stop, stream
from tests.support.shared import shared_path

PETS = ("cat", "dog", "fox")


def crowd(tasks=30, workers=3, seed=0):
    """Simulated. Each worker gives a task's own pet about four times in five."""
    rng = random.Random(seed)
    return [
        (task, worker, PETS[task % 3] if rng.random() < 0.7 else rng.choice(PETS))
        for task in range(tasks)
        for worker in range(workers)
    ]


CROWD = crowd()
RESPONSES = sorted((f"t{task}", f"w{worker}", pet) for task, worker, pet in CROWD)
VOTES = [[pet for task, _, pet in CROWD if task == own] for own in range(30)]


def rows(header, cells, votes=CROWD):
    return as_csv([header.split(","), *((f"t{t}", f"w{w}", *cells(t, w, a)) for t, w, a in votes)])


def by_task(header, cells):
    return as_csv([header.split(","), *((f"t{t}", *cells(t, own)) for t, own in enumerate(VOTES))])


def noise(*key):
    return random.Random(str(key)).choice(["phone", "desk"])


@pytest.mark.parametrize(
    ("content", "sign"),
    [
        (rows("item,rater,label,guess", lambda t, w, a: (PETS[t % 3], a)), "never vary within"),
        (rows("task,worker,pet,device", lambda t, w, a: (a, noise(t, w))), '"device" agrees'),
        (rows("task,worker,pet,ok", lambda t, w, a: (a, t % 2)), '"ok" never varies'),
        (rows("word,subject,answer", lambda t, w, a: (a,)), "agree within a worker far more"),
        (
            rows("task,worker,cat,dog,fox", lambda t, w, a: [int(a == pet) for pet in PETS]),
            "each row marks exactly one",
        ),
        (
            rows("task,worker,label", lambda t, w, a: (a,)).replace(
                "\n", "\nPicture,Name,Pet\n", 1
            ),
            "as a second header is",
        ),
    ],
    ids=["known class", "device", "fact", "swapped", "one-hot", "second header"],
)
def test_a_wrong_reading_stops_with_its_sign_and_the_right_one_comes_first(content, sign):
    problem, offers = stop(content)
    assert sign in problem
    assert read(content, **offers[0]).responses == RESPONSES


@pytest.mark.parametrize(
    ("header", "cell", "sign"),
    [
        ("id,r1,r2,r3,key", lambda t, own: PETS[t % 3], "is unlike r1, r2, r3"),
        ("id,ann,bo,cy,zed", lambda t, own: max(own, key=own.count), "others' majority"),
    ],
)
def test_a_column_beside_the_workers_does_not_vote(header, cell, sign):
    content = by_task(header, lambda t, own: (*own, cell(t, own)))
    problem, offers = stop(content)
    assert sign in problem
    assert read(content, **offers[0]).answers == [pet for _, _, pet in RESPONSES]


def test_a_mean_of_ratings_does_not_vote():
    def cells(_, own):
        grades = [1 + 2 * PETS.index(pet) for pet in own]
        return *grades, round(sum(grades) / 3, 2)

    problem, offers = stop(content := by_task("id,ann,bo,cy,overall", cells))
    assert "the sum or the mean" in problem
    assert (read(content, **offers[0]).classes, offers[0]["worker"]) == (
        ["1", "3", "5"],
        "ann,bo,cy",
    )


def test_two_questions_in_the_same_words_are_not_twice_the_workers():
    header = "id,ann_now,bo_now,cy_now,ann_later,bo_later,cy_later"
    later = [pet for _, _, pet in crowd(31, seed=1)[3:]]
    _, offers = stop(by_task(header, lambda t, own: (*own, *later[3 * t : 3 * t + 3])))
    assert {offer["worker"] for offer in offers[:2]} == {
        "ann_now,bo_now,cy_now",
        "ann_later,bo_later,cy_later",
    }


def test_a_named_worker_beside_numbered_ones_is_read_if_it_agrees_as_they_do():
    votes = [pet for _, _, pet in crowd(600, workers=4)]
    content = as_csv(
        [["id", "h1", "h2", "h3", "bot"], *((t, *votes[4 * t : 4 * t + 4]) for t in range(600))]
    )
    assert read(content).input.workers == 4


def test_among_many_workers_one_may_never_err():
    rng = random.Random(0)
    cells = [[t, *(t % 2 ^ (rng.random() < 0.15) for _ in range(40))] for t in range(12)]
    assert read(as_csv([["id", *(f"u{n}" for n in range(40))], *cells])).input.workers == 40


def test_workers_who_always_agree_are_still_workers():
    content = as_csv([["id", "ann", "bo", "cy"], *((t, *[PETS[t % 3]] * 3) for t in range(90))])
    assert read(content).input.responses == 270


@pytest.mark.parametrize("name", ["crowds/products", "crowds/birds", "hard-crowds/shah-animals"])
def test_a_real_crowd_with_a_column_for_each_worker_is_read_unasked(name):
    votes = pd.read_csv(shared_path(f"{name}/responses.csv"), dtype=str)
    grid = votes.pivot(index="task", columns="worker", values="label").add_prefix("u")
    assert read(grid.to_csv()).input.responses == len(votes)


def test_a_worker_whose_initials_look_like_a_time_is_offered():
    content = by_task("id,JM,KL,RT", lambda _, own: own)
    assert read(content, **stop(content)[1][0]).input.responses == 90


def test_a_code_for_not_asked_is_no_class():
    rng, votes = random.Random(0), [pet for _, _, pet in crowd(60, workers=8)]
    cells = [pet if rng.random() < 0.4 else "x" for pet in votes]
    content = as_csv([["id", *"abcdefgh"], *((t, *cells[8 * t : 8 * t + 8]) for t in range(60))])
    found = read(content, **stop(content)[1][0])
    assert (found.classes, found.input.responses) == (list(PETS), 480 - cells.count("x"))


def test_an_offer_gets_past_a_word_for_a_gap():
    content = rows("pic,who,said", lambda t, w, a: ("NA" if t == w else 1 + PETS.index(a),))
    assert stop(content)[1][0]["not_asked"] == ("NA",)


def test_a_key_is_completed_even_where_no_worker_meets_it_twice():
    votes = ((t // 5, t % 5, f"w{t}-{w}", a) for t, w, a in crowd(100))
    content = as_csv([["doc", "sentence", "annotator", "label"], *votes])
    assert stop(content)[1][0]["task"] == "doc,sentence"


def test_a_column_that_says_who_was_right_does_not_split_the_tasks():
    content = rows(
        "image,participant,response,ok", lambda t, w, a: (a, a == PETS[t % 3]), crowd(30, 40)
    )
    assert read(content).input.tasks == 30


def test_records_are_the_longest_list_whatever_its_name():
    votes = [{"task": f"t{t}", "worker": f"w{w}", "label": a} for t, w, a in CROWD]
    assert (
        read(json.dumps({"annotations": [{"metric": "pet"}], "instances": votes})).responses
        == RESPONSES
    )


def test_too_short_a_key_is_completed_in_the_offer():
    header = ["task", "left", "right", "judge", "label"]
    content = as_csv([header, *((t // 6, t % 2, f"m{t % 3}", w, a) for t, w, a in CROWD)])
    problem, offers = stop(content)
    assert "75 rows merge" in problem
    assert offers[0] == {"task": "task,left,right", "worker": "judge", "microtask": ("label",)}


def test_the_message_has_each_readings_counts_and_flags_and_the_guess_last():
    content = rows("item,rater,label,my guess", lambda t, w, a: (PETS[t % 3], a))
    assert refusal(content).splitlines()[1:] == [
        "These readings work:",
        '  30 tasks, 90 responses, 3 workers; the classes cat, dog, fox, from "my guess"',
        "    --task item --worker rater --microtask 'my guess'",
        "If that was right after all:",
        '  30 tasks, 90 responses, 3 workers; the classes cat, dog, fox, from "label"',
        "    --task item --worker rater --microtask label",
    ]


def test_flags_are_taken_at_their_word_and_kept_in_the_offers():
    content = rows("item,rater,label,guess", lambda t, w, a: (PETS[t % 3], a))
    assert read(content, microtask=("label",)).answers[:3] == ["cat"] * 3
    assert stop(content, skip=("fox",))[1][0]["skip"] == ("fox",)


def test_an_import_stops_too_and_its_offer_suits_the_projects_scheme():
    scheme = {"classes": PETS, "microtasks": [{"id": "pet", "options": PETS}]}
    content = rows("item,rater,label,guess", lambda t, w, a: (PETS[t % 3], a))
    with pytest.raises(ValueError, match="--microtask guess"):
        stream(content, scheme)
    assert stream(content, scheme, microtask=("guess",))[1].responses == 90


@pytest.mark.parametrize(
    "content",
    [
        rows("task,worker,label,topic", lambda t, w, a: (a, t % 3), crowd(90, workers=1)),
        as_csv(
            [
                ["task", "worker", "label", "doc"],
                *((t, t % 7, PETS[t // 30], t // 5) for t in range(90)),
            ]
        ),
        as_csv([["id", "label", "topic"], *((t, PETS[t % 3], t % 3) for t in range(90))]),
        rows("task,worker,label,device", lambda t, w, a: (PETS[t % 3], noise(t, w))),
        rows("task,worker,label,seconds", lambda t, w, a: (PETS[(t + w) % 3], t // 10 + w // 2)),
    ],
    ids=["one worker", "one response each", "no workers", "unanimous", "no agreement"],
)
def test_a_reading_that_names_settle_stands_unless_another_is_better(content):
    found = read(content)
    assert (found.input.responses, found.microtasks) == (90, ["label"])


def test_repeats_that_nothing_explains_stand_with_a_note():
    again = [(t, w, PETS[(PETS.index(a) + 1) % 3]) for t, w, a in CROWD[:30]]
    found = read(rows("task,worker,label,round", lambda t, w, a: (a, 1), again + CROWD))
    assert found.responses == RESPONSES
    assert "30 rows merge as a worker's repeats, of which 30 disagree" in found.notes


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (lambda rng: ",".join(str(rng.randrange(10, 900)) for _ in range(4)), "drawings"),
        (lambda rng: json.dumps([{"x": rng.randrange(900), "y": 1}]), "drawings"),
        (lambda rng: ">".join(rng.sample("abcde", 5)), "rankings"),
        (lambda rng: f"up/{rng.randrange(10**6)}.png", "pictures"),
    ],
)
def test_with_no_reading_that_works_the_true_cause_is_named(cell, cause):
    rng = random.Random(0)
    message = refusal(rows("image,person,work", lambda *_: (cell(rng),), crowd(90)))
    assert cause in message
    assert "readings work" not in message


def test_a_fact_is_not_read_in_place_of_answers_that_cannot_be():
    def cells(task, worker, _):
        return ("yes", "no")[task % 2], json.dumps([{"x": task * worker, "y": worker}])

    assert '"box" does, but holds' in refusal(rows("task,worker,indoors,box", cells))


def test_a_file_that_is_sorted_by_worker_is_checked_past_its_first_rows(monkeypatch):
    monkeypatch.setattr(trial, "MOST_ROWS", 2_000)
    votes = sorted(crowd(tasks=17_000, workers=2), key=lambda vote: vote[1])
    content = rows("item,rater,label,guess", lambda t, w, a: (PETS[t % 3], a), votes)
    assert "(in a sample)" in (message := refusal(content))
    assert "--microtask guess" in message


def test_files_of_one_name_in_several_folders_are_not_one_worker():
    files = {
        f"w{own}/labels.csv": as_csv(
            [["id", "label"], *((f"t{t}", a) for t, w, a in CROWD if w == own)]
        )
        for own in range(3)
    }
    _, offers = stop(files, worker_from_file=True)
    assert offers == [{"worker_from_folder": True}]
    assert read(files, worker_from_file=True, worker_from_folder=True).responses == RESPONSES


def test_one_workers_files_may_share_a_name_if_their_tasks_differ():
    files = {f"{day}/ann.csv": f"id,label\n{day},cat\n" for day in ("mon", "tue")}
    assert read(files, worker_from_file=True).input.workers == 1


def test_a_line_of_json_is_not_taken_apart_because_its_fields_are_objects():
    content = as_jsonl(
        {"of": {"key": f"t{t}"}, "by": {"who": f"w{w}", "said": a}} for t, w, a in CROWD
    )
    assert read(content, **stop(content)[1][0]).responses == RESPONSES
