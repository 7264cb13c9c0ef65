"""The labelling page in Chromium, against a real service."""

import base64
import io
import wave

import pytest
from playwright.sync_api import expect

from tests.support.api import VELAR_STOPS, Project, ok
from tests.support.browser import PHONE, visit
from tests.support.pages import REVIEWS

MARKUP = "<img src=x onerror=alert(1)>"
PICTURE = '<svg xmlns="http://www.w3.org/2000/svg" width="900" height="600"/>'

expect.set_options(timeout=30_000)


def start(visitor, server, *data, scheme=VELAR_STOPS):
    """Open a link to a new project with a task for each of `data`."""
    project = Project(server.api, scheme)
    ok(project.post("/tasks", [{"id": f"t{n}", "data": item} for n, item in enumerate(data)]))
    project.link = ok(project.post("/links"))
    visitor.page.goto(project.link["url"])
    expect(visitor.page.locator("#loading")).to_be_hidden()
    return project


class Network:
    """Stands between a page and the service, and does `handle` with each response that is sent.

    Make it before the page loads. It then stays, since a request can slip past while Chromium
    switches interception on or off.
    """

    def __init__(self, page, handle):
        self.handle = handle
        page.route("**/responses", lambda route: self.handle(route))


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def answers(project):
    return [list(row["answers"].values()) for row in project.all("/responses")]


def shows(page, text):
    expect(page.get_by_text(text)).to_be_visible()


def silence():
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(40_000))
    return f"data:audio/wav;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def test_a_visitor_labels_by_keyboard_and_stays_one_worker(visitor, server):
    page, project = visitor.page, start(visitor, server, {"text": "कल"}, "खल")
    assert visitor.violations() == []
    press(page, "y", "Enter")
    shows(page, "Answer or skip each question first.")
    press(page, "s", "Enter")
    shows(page, "1 sent")
    page.reload()
    shows(page, "1 sent")
    press(page, "y", "Backspace", "n", "y", "Enter")
    shows(page, "All done")
    assert answers(project) == [["yes", "skip"], ["no", "yes"]]
    assert len(project.all("/workers")) == 1
    assert project.link["secret"] not in server.output

    ok(project.post("/tasks", {"id": "added later"}))
    page.get_by_role("button", name="Check again").click()
    shows(page, "added later")


def test_a_visitor_labels_an_image_by_touch_on_a_phone(browser, server):
    scheme = {
        "classes": list("abcdefghijkl"),
        "microtasks": [
            {"id": "half", "options": {"skip": list("abcdef"), "w" * 80: list("ghijkl")}},
            {"id": "label", "options": list("abcdefghijkl")},
        ],
    }
    with visit(browser, server.url, PHONE, has_touch=True) as visitor:
        page, address = visitor.page, f"{server.url}/elsewhere/picture"
        page.route(address, lambda route: route.fulfill(body=PICTURE, content_type="image/svg+xml"))
        project = start(visitor, server, {"image": address}, scheme=scheme)
        expect(page.get_by_role("img")).to_have_js_property("naturalWidth", 900)
        assert (visitor.violations(), visitor.overflows()) == ([], False)
        for skip in page.locator("label.skip").all():
            skip.tap()
        page.get_by_role("combobox").select_option("k")
        page.get_by_role("button", name="Send").tap()
        shows(page, "All done")
    # The Skip button must not be taken for the option that is called "skip".
    assert answers(project) == [[None, "k"]]


def test_sound_plays_and_digits_pick_options(visitor, server):
    scheme = {"classes": ["cat", "dog"], "microtasks": [{"id": "a", "options": ["cat", "dog"]}]}
    page, project = visitor.page, start(visitor, server, {"audio": silence()}, scheme=scheme)
    press(page, "p")
    expect(page.locator("audio")).to_have_js_property("paused", False)
    expect(page.locator("audio")).to_have_js_property("duration", 2.5)
    press(page, "2", "Enter")
    shows(page, "All done")
    assert answers(project) == [["dog"]]


def test_markup_and_script_addresses_stay_text(visitor, server):
    microtask = {"id": "__proto__", "question": MARKUP, "options": [MARKUP, "b"]}
    data = {MARKUP: MARKUP, "image": "javascript:alert(1)", "url": "javascript:alert(2)//.png"}
    scheme = {"classes": [MARKUP, "b"], "microtasks": [microtask], "name": MARKUP}
    page, project = visitor.page, start(visitor, server, data | {"n": [MARKUP]}, scheme=scheme)
    assert page.locator("main").inner_text().count(MARKUP) == 6
    assert page.locator("main :is(img, a, audio)").count() == 0
    press(page, "1", "Enter")
    shows(page, "All done")
    assert project.all("/responses")[0]["answers"] == {"__proto__": MARKUP}


def test_only_media_may_come_from_another_host(server):
    policy = server.api.get("/label").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    remote = {rule.split()[0] for rule in policy.split(";") if "http" in rule or "*" in rule}
    assert remote == {"img-src", "media-src"}


def test_a_failed_send_keeps_the_answers_across_a_reload_and_retries(visitor, server):
    network = Network(visitor.page, lambda route: route.abort())
    page, project = visitor.page, start(visitor, server, "one")
    press(page, "n", "s", "Enter")
    shows(page, "Your answers are kept")
    network.handle = lambda route: route.fulfill(status=404, body="A proxy's page")
    page.reload()
    shows(page, "Your answers are kept")
    expect(page.locator("label:has(:checked) span")).to_have_text(["No", "Skip"])
    assert answers(project) == []
    network.handle = lambda route: route.continue_()
    shows(page, "All done")
    assert answers(project) == [["no", "skip"]]
    visitor.expect_error("Failed to load resource")


def test_a_send_whose_reply_is_lost_is_stored_once(visitor, server):
    receipts = []

    def lose_the_first_reply(route):
        reply = route.fetch()
        receipts.append(reply.json())
        if len(receipts) == 1:
            route.abort()
        else:
            route.fulfill(response=reply)

    Network(visitor.page, lose_the_first_reply)
    page, project = visitor.page, start(visitor, server, "one")
    press(page, "y", "y", "Enter")
    shows(page, "All done")
    assert [(receipt["created"], receipt["unchanged"]) for receipt in receipts] == [(1, 0), (0, 1)]
    assert answers(project) == [["yes", "yes"]]
    visitor.expect_error("Failed to load resource")


def test_a_withdrawn_task_is_passed_over_and_a_revoked_link_ends_the_visit(visitor, server):
    page, project = visitor.page, start(visitor, server, "t0", "t1")
    ok(project.delete(f"/tasks/{page.locator('#task').inner_text()}"))
    press(page, "y", "y", "Enter")
    shows(page, "that task has been withdrawn")
    expect(page.get_by_role("button", name="Send", exact=True)).to_be_enabled()
    ok(project.delete(f"/links/{project.link['id']}"))
    press(page, "y", "y", "Enter")
    shows(page, "This link is not in use")
    assert answers(project) == []
    visitor.expect_error("Failed to load resource")


@pytest.mark.parametrize("fragment", ["", "#दे"])
def test_a_link_without_its_secret_says_so(visitor, fragment):
    visitor.page.goto(f"/label{fragment}")
    shows(visitor.page, "This link is not in use")


def sent(project):
    return [row["answers"] for row in project.all("/responses")]


def ticked(page):
    return page.locator("fieldset.question:visible label:has(:checked) span")


def test_ticks_none_and_skip_clear_each_other_and_stay_apart(visitor, server):
    scheme = {"microtasks": [REVIEWS["microtasks"][2], {"id": "spam"}]}
    page, project = visitor.page, start(visitor, server, "a", "b", "c", scheme=scheme)
    press(page, "1", "1", "Enter")
    shows(page, "Answer or skip each question first.")
    press(page, "n", "Backspace", "3", "1")
    expect(ticked(page)).to_have_text(["food", "staff"])
    assert visitor.violations() == []
    press(page, "Enter", "y", "Enter")
    shows(page, "1 sent")
    press(page, "2", "n", "n", "Enter")
    shows(page, "2 sent")
    for name in ("price", "None of these", "Skip"):
        page.get_by_role("checkbox", name=name).check()
        expect(ticked(page)).to_have_text([name])
    page.get_by_role("radio", name="Skip").check()
    press(page, "Enter")
    shows(page, "All done")
    assert sent(project) == [
        {"tags": ["food", "staff"], "spam": "yes"},
        {"tags": [], "spam": "no"},
        {"tags": None, "spam": "skip"},
    ]


def test_only_the_questions_on_the_branch_taken_are_shown_and_sent(visitor, server):
    why = {"id": "why", "options": ["slow", "rude"], "when": {"stars": ["1", "2"], "tags": "staff"}}
    scheme = {"microtasks": [*REVIEWS["microtasks"], why]}
    page, project = visitor.page, start(visitor, server, "a", "b", "c", scheme=scheme)
    shown = page.locator("fieldset.question:visible")
    expect(shown).to_have_count(2)
    press(page, "n", "2", "1")
    expect(shown).to_have_count(3)
    press(page, "3", "Enter", "2")
    expect(ticked(page)).to_have_text(["No", "2", "food", "staff", "rude"])
    assert visitor.violations() == []
    page.get_by_role("radio", name="Yes").check()
    expect(shown).to_have_count(2)
    press(page, "Enter")
    shows(page, "1 sent")
    press(page, "s", "n", "Enter")
    shows(page, "2 sent")
    press(page, "n", "1", "3", "Enter", "1", "Enter")
    shows(page, "All done")
    assert sent(project) == [
        {"spam": "yes", "tags": ["food", "staff"]},
        {"spam": "skip", "tags": []},
        {"spam": "no", "stars": "1", "tags": ["staff"], "why": "slow"},
    ]


@pytest.mark.parametrize(
    ("grades", "key"),
    [([str(n) for n in range(11)], "0"), (["-1", "0", "1"], "1"), (["low", "high"], "2")],
)
def test_grades_stand_in_order_and_a_digit_is_its_own_key(browser, server, grades, key):
    options = {grade: [f"class {grade}"] for grade in grades}
    microtask = {"id": "grade", "options": options, "ordered": True}
    scheme = {"classes": [name for [name] in options.values()], "microtasks": [microtask]}
    with visit(browser, server.url, PHONE) as visitor:
        page, project = visitor.page, start(visitor, server, "one", scheme=scheme)
        expect(page.locator(".scale span")).to_have_text(grades)
        assert len({one.bounding_box()["y"] for one in page.locator(".scale label").all()}) == 1
        assert not visitor.overflows()
        press(page, key, "Enter")
        shows(page, "All done")
    assert answers(project) == [[key if key in grades else "high"]]


def test_what_is_added_while_the_page_is_open_is_not_asked_until_the_next_task(visitor, server):
    tags = REVIEWS["microtasks"][2]
    page, project = visitor.page, start(visitor, server, "a", "b", scheme={"microtasks": [tags]})
    press(page, "1")
    more = [tags | {"options": [*tags["options"], "noise"]}, {"id": "spam"}]
    ok(project.patch("", {"microtasks": more}))
    press(page, "Enter")
    shows(page, "1 sent")
    press(page, "4", "Enter", "y", "Enter")
    shows(page, "All done")
    assert sent(project) == [
        {"tags.food": "yes", "tags.price": "no", "tags.staff": "no"},
        {"tags": ["noise"], "spam": "yes"},
    ]


def test_answers_that_a_changed_scheme_refuses_are_shown_again(visitor, server):
    def scheme(*options):
        return {"microtasks": [{"id": "spam"}, {"id": "pet", "options": options}]}

    page, project = visitor.page, start(visitor, server, "a", scheme=scheme("cat", "dog"))
    ok(project.patch("", scheme("cat", "hound")))
    press(page, "y", "2", "Enter")
    shows(page, "hound")
    expect(ticked(page)).to_have_text(["Yes"])
    press(page, "2", "Enter")
    shows(page, "All done")
    assert answers(project) == [["yes", "hound"]]
    visitor.expect_error("Failed to load resource")
