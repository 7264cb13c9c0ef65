import json

from tests.support.files import as_csv, read, refusal, task_data


def batch(*assignments):
    """Each is (HIT, worker, columns). As in a download, rows are two cells short."""
    rows = [
        {
            "HITId": hit,
            "AssignmentId": f"A{number}",
            "WorkerId": worker,
            "AssignmentStatus": "Submitted",
            "SubmitTime": f"Wed Jan 16 13:42:{number:02} PST 2019",
        }
        | columns
        for number, (hit, worker, columns) in enumerate(assignments)
    ]
    return as_csv(rows).replace("\n", ",Approve,Reject\n", 1)


def buttons(**ticks):
    """`q_yes=True` is the column `Answer.q.yes`."""
    return {f"Answer.{n.replace('_', '.')}": str(ticked).lower() for n, ticked in ticks.items()}


def test_plain_fields_are_read_and_a_blank_is_a_skip():
    content = batch(
        ("H1", "W1", {"Input.url": "a.jpg", "Answer.pet.label": "cat"}),
        ("H1", "W2", {"Input.url": "a.jpg", "Answer.pet.label": ""}),
        ("H2", "W1", {"Input.url": "b.jpg", "Answer.pet.label": "dog"}),
    )
    found = read(content)
    assert found.responses == [("H1", "W1", "cat"), ("H1", "W2", "skip"), ("H2", "W1", "dog")]
    assert found.microtasks == ["pet"]
    assert task_data(content) == {"H1": {"url": "a.jpg"}, "H2": {"url": "b.jpg"}}
    assert read(content, task="url").tasks == ["a.jpg", "b.jpg"]


def test_rejected_assignments_are_left_out_unless_wanted():
    rejected = ("H1", "W2", {"Answer.pet": "dog", "AssignmentStatus": "Rejected"})
    content = batch(("H1", "W1", {"Answer.pet": "cat"}), rejected)
    assert read(content).left_out == {"rejected (--keep-rejected counts them)": 1}
    assert read(content, keep_rejected=True).answers == ["cat", "dog"]
    assert "--keep-rejected" in refusal(batch(rejected))


def test_no_button_is_a_skip_and_several_are_reported():
    ticks = [(True, False), (False, True), (False, False), (True, True)]
    rows = [("H", f"W{n}", buttons(q_yes=yes, q_no=no)) for n, (yes, no) in enumerate(ticks)]
    found = read(batch(*rows))
    assert found.answers == ["yes", "no", "skip"]
    assert found.left_out == {'several options ticked for "q"': 1}


def test_buttons_with_names_of_their_own_are_one_question():
    rows = [("H", f"W{n}", buttons(cat_on=n == 0, dog_on=n == 1, fox_on=False)) for n in range(2)]
    assert read(batch(*rows)).answers == ["cat", "dog"]


def test_answers_packed_in_one_cell_are_read():
    def packed(yes, pet):
        form = {"big": {"yes": yes, "no": not yes}, "pet": {"label": pet}}
        return {"Answer.taskAnswers": json.dumps([form])}

    content = batch(("H", "W1", packed(True, "cat")), ("H", "W2", packed(False, "dog")))
    assert read(content).responses == [("H", "W1", "yes", "cat"), ("H", "W2", "no", "dog")]
    assert "line 2: Answer.taskAnswers" in refusal(batch(("H", "W", {"Answer.taskAnswers": "[{"})))


def test_a_comment_box_is_not_a_question():
    comments = ["", "Nice task, thanks", "{}", ""]
    rows = [
        ("H", f"W{n}", {"Answer.comments": comment, "Answer.pet": ("cat", "dog")[n % 2]})
        for n, comment in enumerate(comments)
    ]
    found = read(batch(*rows))
    assert found.microtasks == ["pet"]
    assert "Not read (free text): comments" in found.notes


def bundle(*answers):
    inputs = {f"Input.adj_{n}": word for n, word in ((1, "red"), (2, "run"), (10, "tall"))}
    inputs |= {"Input.pos_qual_ctrl_1": "big", "Input.pos_qual_ctrl_2": "old"}
    given = dict(zip(("Answer.adj_1", "Answer.adj_10", "Answer.adj_2"), answers, strict=True))
    return inputs | given | {"Answer.pos_qual_ctrl_1": "Yes", "Answer.pos_qual_ctrl_2": "Yes"}


def test_a_hit_of_several_items_is_split_by_name_and_not_by_position():
    content = batch(
        ("H", "W1", bundle("Yes", "Yes", "No")), ("H", "W2", bundle("Naa", "Yes", "No"))
    )
    found = read(content, skip=("Naa",))
    assert found.responses == [
        ("red", "W1", "yes"),
        ("red", "W2", "skip"),
        ("run", "W1", "no"),
        ("run", "W2", "no"),
        ("tall", "W1", "yes"),
        ("tall", "W2", "yes"),
    ]
    assert "pos_qual_ctrl_1" in found.notes
    assert read(content, task="HITId", microtask=("adj_2",)).tasks == ["H"]


def test_one_item_under_two_headings_is_two_tasks():
    hits = [(hit, "W", bundle("Yes", "No", "No") | {"Input.topic": hit}) for hit in ("H1", "H2")]
    assert read(batch(*hits)).input.tasks == 6


def test_numbered_questions_about_one_input_are_not_split():
    columns = {"Input.url": "a.jpg", "Answer.q1": "yes", "Answer.q2": "no"}
    assert read(batch(("H", "W", columns))).responses == [("H", "W", "yes", "no")]


def test_two_different_questions_about_a_pair_of_inputs_are_not_split():
    pair = {"Input.text1": "purr", "Input.text2": "woof"}
    content = batch(
        ("H", "W1", pair | {"Answer.q1": "yes", "Answer.q2": "cat"}),
        ("H", "W2", pair | {"Answer.q1": "no", "Answer.q2": "dog"}),
    )
    assert read(content).responses == [("H", "W1", "yes", "cat"), ("H", "W2", "no", "dog")]


def test_fields_that_send_the_input_back_or_describe_the_worker_are_no_questions():
    def form(hit, worker):
        pet = ("cat", "dog")[(hit + worker) % 2]
        return {"Answer.item": hit, "Answer.age": 20 + worker, "Answer.pet": pet}

    rows = [(f"H{hit}", f"W{w}", form(hit, w)) for hit in range(15) for w in range(3)]
    assert read(batch(*rows)).microtasks == ["pet"]


def test_a_tick_box_beside_buttons_with_names_of_their_own_spoils_no_answer():
    ticks = [buttons(cat_on=n < 6, dog_on=n >= 6, blurry_on=n == 0) for n in range(12)]
    found = read(batch(*(("H", f"W{n:02}", row) for n, row in enumerate(ticks))))
    assert (found.answers, found.left_out) == (["cat"] * 6 + ["dog"] * 6, {})


def test_a_download_without_hit_ids_is_read_by_an_input():
    content = "WorkerId,Input.url,Answer.pet,Approve,Reject\nW,a.jpg,cat\n"
    assert read(content, task="url").responses == [("a.jpg", "W", "cat")]


def numbered(prefix, *cells):
    return {f"{prefix}{number}": cell for number, cell in enumerate(cells, 1)}


def test_two_answers_are_not_about_the_first_two_of_four_inputs():
    def hit(*verses):
        inputs = numbered("Input.verse", *verses)
        given = (("4", "5"), ("5", "4"))
        return batch(*(("H", f"W{n}", inputs | numbered("Answer.s", *given[n])) for n in (0, 1)))

    assert read(hit(*"abcd")).responses == [("H", "W0", "4", "5"), ("H", "W1", "5", "4")]
    assert read(hit("a", "b", "", "")).tasks == ["a", "b"]


def test_items_of_one_hit_that_share_an_id_stay_apart():
    inputs = numbered("Input.doc_id", "d", "d") | numbered("Input.line", "purr", "woof")
    found = read(batch(("H", "W", inputs | numbered("Answer.pet", "cat", "dog"))))
    assert found.responses == [("d | purr", "W", "cat"), ("d | woof", "W", "dog")]


def test_a_form_that_holds_its_own_items_gives_a_task_for_each():
    given = {"W1": ("cat", "dog", "cat"), "W2": ("cat", "dog", "dog")}
    content = batch(*(("H", w, numbered("Answer.pet", *own)) for w, own in given.items()))
    found = read(content)
    assert found.tasks == ["H | 1", "H | 2", "H | 3"]
    assert found.answers == ["cat", "cat", "dog", "dog", "cat", "dog"]
    assert read(content, task="HITId").tasks == ["H"]


def test_without_inputs_a_few_questions_or_different_ones_are_not_split():
    alike = numbered("Answer.q", "yes", "no", "yes")
    assert read(batch(("H1", "W", alike), ("H2", "W", alike))).tasks == ["H1", "H2"]
    given = {"W1": ("yes", "no", "cat"), "W2": ("no", "yes", "dog")}
    assert read(batch(*(("H", w, numbered("Answer.q", *a)) for w, a in given.items()))).tasks == [
        "H"
    ]


def test_a_tick_box_beside_the_items_of_a_hit_is_named():
    found = read(batch(("H", "W", bundle("Yes", "No", "No") | buttons(broken_on=True))))
    assert (
        "Not read (not asked of each item): pos_qual_ctrl_1, pos_qual_ctrl_2, broken" in found.notes
    )


def test_ticks_between_bars_are_the_same_in_any_order():
    given = ("b|c", "c|b", "a")
    found = read(batch(*(("H", f"W{n}", {"Answer.tags": word}) for n, word in enumerate(given))))
    assert [r[2:] for r in found.responses] == [("no", "yes", "yes")] * 2 + [("yes", "no", "no")]


def test_an_images_size_is_no_answer_and_drawings_are_the_cause():
    drawn = {
        "Answer.beak.boundingBoxes": json.dumps([{"left": 1, "top": 2}]),
        "Answer.beak.inputImageProperties.width": 640,
    }
    assert '"beak": it holds drawings' in refusal(batch(("H", "W", drawn)))


def test_an_option_named_like_a_drawing_tool_is_an_option():
    rows = [("H", f"W{n}", buttons(q_polygons=n == 0, q_circles=n == 1)) for n in range(2)]
    assert read(batch(*rows)).answers == ["polygons", "circles"]
