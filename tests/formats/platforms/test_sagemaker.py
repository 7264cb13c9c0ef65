import json

import pytest

from tests.support.files import as_jsonl, read, refusal, task_data


def annotations(*forms):
    contents = ({"content": json.dumps(form)} for form in forms)
    return [{"workerId": f"w{n}", "annotationData": data} for n, data in enumerate(contents)]


def data_object(id, *forms):
    data = {"s3Uri": f"s3://birds/{id}.png"}
    return {"datasetObjectId": id, "dataObject": data, "annotations": annotations(*forms)}


def request(*forms):
    return json.dumps([data_object("7", *forms)])


def answers(found):
    return [response[2:] for response in found.responses]


GULL, TERN = ({"bird": {"label": name}} for name in ("gull", "tern"))
REQUEST = [data_object("7", GULL, TERN), data_object("8")]
JOB = {"birds-metadata": {"job-name": "birds", "human-annotated": "yes"}}


def test_a_classifier_gives_classes():
    content = json.dumps(REQUEST)
    found = read(content)
    assert found.responses == [("7", "w0", "gull"), ("7", "w1", "tern")]
    assert (found.input.format, found.classes) == ("sagemaker", ["gull", "tern"])
    assert found.left_out == {"task with no answer": 1}
    assert task_data(content)["8"] == {"s3Uri": "s3://birds/8.png"}
    assert "--task s3Uri" in found.notes
    assert read(content, task="s3Uri").tasks == ["s3://birds/7.png", "s3://birds/8.png"]


def test_radio_buttons_beside_a_classifier_get_a_label_each():
    buttons = [{"near": {"yes": near, "no": not near}} for near in (True, False)]
    found = read(request(GULL | buttons[0], TERN | buttons[1]))
    assert (found.classes, answers(found)) == ([], [("gull", "yes"), ("tern", "no")])


def test_a_multiple_choice_is_read_tick_by_tick():
    found = read(request(*({"seen": {"labels": ticks}} for ticks in (["b", "a"], ["b"], []))))
    assert answers(found) == [("yes", "yes"), ("no", "yes"), ("no", "no")]


def test_an_images_size_is_no_answer_and_drawings_are_the_cause():
    size = {"inputImageProperties": {"width": 640, "height": 480}}
    boxes = [{"beak": size | {"boundingBoxes": own}} for own in ([{"left": 1, "top": 2}], [])]
    assert '"beak": it holds drawings' in refusal(request(*boxes))
    assert read(request(GULL | boxes[0], TERN | boxes[1])).microtasks == ["bird"]


def test_content_that_is_elsewhere_is_counted_and_broken_content_is_refused():
    record = data_object("7", GULL, TERN)
    record["annotations"][1]["annotationData"] = {"s3Uri": "s3://birds/answer.json"}
    assert read(json.dumps([record])).left_out == {"answer that is not in the file": 1}
    record["annotations"][1]["annotationData"] = {"content": '{"bird'}
    assert "line 1: an annotation's content is not valid JSON" in refusal(json.dumps([record]))


def test_a_manifest_that_has_copied_the_answers_is_read():
    line = {"source": "squawk", "birds": {"annotationsFromAllWorkers": annotations(GULL, TERN)}}
    assert read(as_jsonl([line | JOB])).responses == [
        ("squawk", "w0", "gull"),
        ("squawk", "w1", "tern"),
    ]


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"source": "squawk", "birds": 0} | JOB, "output manifest"),
        ({"answers": [{"workerId": "w0", "answerContent": GULL}]}, "worker response"),
    ],
)
def test_a_jobs_other_files_say_which_to_pass(record, cause):
    message = refusal(as_jsonl([record]))
    assert cause in message
    assert "consolidation-request" in message
