import pytest

from tests.support.files import PETS, STOPS, as_csv, read, refusal


def answering(*words, column="label"):
    rows = ({"task": f"t{n:02}", "worker": "w", column: word} for n, word in enumerate(words))
    return as_csv(list(rows))


def choice(*classes):
    return {"classes": list(classes), "microtasks": [{"id": "label", "options": list(classes)}]}


def test_yes_and_no_have_several_spellings():
    content = answering("Yes", "TRUE", "1.0", " y", "NO", "false", "0", column="voiced")
    assert [row[3] for row in read(content, STOPS).responses] == ["yes"] * 4 + ["no"] * 3


def test_an_unknown_word_names_its_line_and_both_fixes():
    message = refusal(answering("yes", "Naa", column="voiced"), STOPS)
    assert message.startswith('answers.csv, line 3: "Naa" is not an answer to "voiced"')
    assert "--skip Naa" in message
    assert "--answer Naa=yes" in message


@pytest.mark.parametrize("word", ["NA", "null", "none", "?", "-"])
def test_a_word_that_merely_looks_missing_is_not_a_skip(word):
    assert f'line 3: "{word}" is not an answer' in refusal(answering("cat", word), PETS)


def test_without_a_scheme_a_stray_word_among_yes_and_no_stops_the_run():
    content = "task,worker,a,b\nt,w,yes,no\nt,v,no,Naa\nu,w,no,yes\n"
    assert 'line 3: "Naa" is unlike the other answers' in refusal(content)
    assert read(content, skip=("naa",)).responses[0] == ("t", "v", "no", "skip")


def test_a_third_answer_to_a_lone_yes_no_question_is_pointed_out():
    found = read(answering("yes", "no", "maybe"))
    assert found.classes == ["maybe", "no", "yes"]
    assert "line 4" in found.notes
    assert "--skip maybe" in found.notes


def test_words_can_be_mapped():
    options = {"answer": ("Kitten=cat", "a=b=dog"), "skip": ("blurry",)}
    assert read(answering("kitten", "a=b", "Blurry"), PETS, **options).answers == [
        "cat",
        "dog",
        "skip",
    ]


@pytest.mark.parametrize("phrase", ["Cannot Determine", "I can’t tell", "not_sure", "Don't know."])
def test_a_phrase_that_can_only_mean_a_skip_is_one_and_is_reported(phrase):
    found = read(answering("cat", "dog", phrase))
    assert (found.classes, found.input.skips) == (["cat", "dog"], 1)
    assert f'Read "{phrase}" as a skip' in found.notes


@pytest.mark.parametrize("name", ["skip", "false", "Not sure", "NA", "0"])
def test_a_declared_class_stays_a_class(name):
    found = read(answering(name, "cat", ""), choice(name, "cat", "dog"))
    assert (found.answers[:2], found.input.skips) == ([name, "cat"], 1)


@pytest.mark.parametrize("name", ["skip", "false"])
def test_it_does_so_when_the_scheme_lists_only_classes(name):
    found = read(answering(name, "cat"), {"classes": [name, "cat"]})
    assert (found.answers, found.input.skips) == (["no", "yes"], 0)


def test_false_among_other_classes_is_not_no():
    assert read(answering("false", "past", "future", "now")).classes == [
        "false",
        "future",
        "now",
        "past",
    ]


def test_classes_that_differ_only_in_case_stay_apart():
    assert read(answering("T", "t"), choice("t", "T", "d")).answers == ["T", "t"]


def test_the_order_of_rows_does_not_show_in_the_scheme():
    words = ["Dog", "c10", "c9", "dog", "dog"]
    assert read(answering(*words)).classes == read(answering(*words[::-1])).classes
    assert read(answering(*words)).classes == ["c9", "c10", "dog"]


def test_several_questions_make_a_class_of_each_way_to_answer():
    found = read("task,worker,big,colour\nt,w,yes,red\nu,w,no,blue\n")
    assert found.classes == ["no-blue", "no-red", "yes-blue", "yes-red"]


@pytest.mark.parametrize("content", [answering("fox", "Cat"), "task,ann,bo\nt,fox,Cat\n"])
def test_a_scheme_of_classes_alone_takes_answers_that_name_them(content):
    found = read(content, {"classes": ["fox", "dog", "cat"]})
    assert (found.classes, found.answers) == (["fox", "dog", "cat"], ["fox", "cat"])


def test_it_still_takes_answers_to_its_bits():
    found = read("task,worker,b1,b2\nt,w,no,yes\n", {"classes": ["fox", "dog", "cat"]})
    assert (found.microtasks, found.responses) == (["b1", "b2"], [("t", "w", "no", "yes")])


def test_a_scheme_with_microtasks_of_its_own_does_not_give_way():
    assert "the scheme asks aspirated, voiced" in refusal(answering("k", "gh"), STOPS)
