from tests.support.files import PETS, as_jsonl, read, refusal, task_data

OPTIONS = [{"id": 1, "text": "Cat"}, {"id": 2, "text": "Dog"}]


def example(answer, session="pets-ann", **fields):
    hashes = {"_input_hash": -12, "_task_hash": 34}
    return {"text": "purr", **hashes, "answer": answer, "_session_id": session} | fields


def test_each_label_is_a_question_about_one_input():
    content = as_jsonl(
        [
            example("accept", label="BIG"),
            example("ignore", label="WILD"),
            example("reject", "pets-bo", label="WILD"),
        ]
    )
    found = read(content)
    assert found.responses == [("-12", "pets-ann", "yes", "skip"), ("-12", "pets-bo", None, "no")]
    assert task_data(content) == {"-12": {"text": "purr"}}


def test_in_a_choice_accept_means_submitted_and_not_yes():
    verdicts = [("accept", [2]), ("ignore", [1]), ("accept", []), ("reject", [1])]
    content = as_jsonl(
        example(verdict, f"w{n}", options=OPTIONS, accept=chosen)
        for n, (verdict, chosen) in enumerate(verdicts)
    )
    found = read(content, PETS)
    assert found.answers == ["dog", "skip"]
    assert found.left_out == {
        "no answer to any microtask": 1,
        "rejected (--keep-rejected counts them)": 1,
    }


def test_without_sessions_every_line_counts():
    assert read(as_jsonl([example("accept", None, label="BIG")] * 2)).answers == ["yes", "yes"]


def test_marked_spans_are_no_votes():
    assert "drawn or typed" in refusal(as_jsonl([example("accept", _view_id="ner_manual")]))


def test_an_unknown_verdict_names_its_line():
    content = as_jsonl([example("accept", label="BIG"), example("maybe", label="BIG")])
    assert 'line 2: "maybe"' in refusal(content)


def test_choices_about_different_spans_of_one_input_are_different_tasks():
    def about(start, chosen):
        shown = {"spans": [{"start": start}], "_task_hash": start, "_view_id": "choice"}
        return example("accept", options=OPTIONS, accept=[chosen], **shown)

    found = read(as_jsonl([about(3, 1), about(9, 2)]), PETS)
    assert found.responses == [("3", "pets-ann", "cat"), ("9", "pets-ann", "dog")]
    assert read(as_jsonl([about(3, 1)]), PETS).tasks == ["-12"]
