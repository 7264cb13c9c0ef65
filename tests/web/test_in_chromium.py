"""The dashboard in Chromium. Each test also fails on a console error or a request elsewhere."""

import csv
from urllib.parse import urlencode

from playwright.sync_api import expect

from demur.core.simulation import SimulatedCrowd
from tests.support.api import ADMIN_KEY, Project, ok
from tests.support.browser import DESKTOP, PHONE, press, shows, sign_in, visit
from tests.support.pages import home, simulated_project

MARKUP = "\"'></textarea></title><img src=x onerror=alert(1)>{{7*7}}"
TABS = ("labels", "crowd", "workers", "microtasks", "methods", "plan", "collect", "settings")
TABS += ("review", "audits")


def tab_to(page, name, role="link"):
    """Reach a control by Tab alone, and check that the focus can be seen there."""
    target = page.get_by_role(role, name=name, exact=True).first.element_handle()
    page.wait_for_load_state()
    for _ in range(40):
        if target.evaluate("it => it === document.activeElement"):
            assert target.evaluate("it => getComputedStyle(it).outlineStyle") == "solid"
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {name}")


def test_from_sign_in_to_a_downloaded_label(visitor):
    page = visitor.page
    page.goto("/")
    assert visitor.violations() == []
    page.get_by_label("Key").fill(ADMIN_KEY)
    press(page, "Sign in")
    press(page, "New project", "link")
    page.get_by_label("Name", exact=True).fill("Pond life")
    page.get_by_label("Classes").fill("sparrow\nduck\notter\nsquirrel")
    for number, (question, yes) in enumerate(
        (("Is it a bird?", ("sparrow", "duck")), ("Does it swim?", ("duck", "otter"))), 1
    ):
        if number == 2:
            expect(page.locator(".alike li")).to_have_text(["sparrow duck", "otter squirrel"])
            assert visitor.violations() == []
            press(page, "Add a question")
        group = page.get_by_role("group", name=f"Question {number}")
        group.get_by_role("textbox", name=f"Question {number}").fill(question)
        for name in yes:
            group.get_by_label(name).check()
    shows(page, "Every class is told apart")
    press(page, "Create project")

    press(page, "Add tasks", "link")
    page.get_by_label("Tasks, one on each line").fill("It quacks")
    press(page, "Add tasks")
    press(page, "Make a link")
    press(page, "Open it", "link")
    shows(page, "It quacks")
    for key in ("y", "y", "Enter"):
        page.keyboard.press(key)
    shows(page, "All done")

    page.goto("/")
    shows(page.get_by_role("listitem").filter(has_text="Pond life"), "0 of 1 task finished")
    press(page, "Pond life", "link")
    press(page, "Labels", "link")
    expect(page.get_by_role("row", name="It quacks")).to_contain_text("duck")
    with page.expect_download() as started:
        press(page, "Download CSV", "link")
    [row] = csv.DictReader(started.value.path().read_text().splitlines())
    assert (row["task"], row["label"]) == ("It quacks", "duck")
    assert started.value.suggested_filename == "pond-life-labels.csv"
    assert page.evaluate("document.cookie") == ""
    press(page, "Sign out")
    page.goto("/projects/pond-life")
    expect(page.get_by_label("Key")).to_be_visible()


def test_a_link_for_one_visitor_lets_them_back_in_and_tells_another_that_it_is_full(
    browser, visitor, server
):
    url = ok(Project(server.api).post("/links", {"max_visitors": 1}))["url"]
    visitor.page.goto(url)
    shows(visitor.page, "Nothing to label")
    with visit(browser, server.url) as another:
        another.page.goto(url)
        shows(another.page, "This link is full")
        another.expect_error("403")
    visitor.page.reload()
    shows(visitor.page, "Nothing to label")


def test_a_dropped_file_is_previewed_before_it_becomes_a_project(visitor, server):
    page = sign_in(visitor, server, "/import")
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "Dropped pets.csv"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, "")
    expect(page.get_by_role("alert")).to_contain_text("Dropped pets.csv")
    visitor.expect_error("422")
    markup = MARKUP.replace('"', "")
    page.evaluate(drop, f"task,worker,label\n{markup},a,cat\nt,b,{markup}\nt,c,hmm\n")
    shows(page, "3 classes")
    page.get_by_label("Answers that mean a skip").fill("hmm")
    expect(page.get_by_role("button", name="Create project")).to_be_disabled()
    page.keyboard.press("Enter")
    shows(page, "2 classes")
    expect(page.locator("tbody .id", has_text=markup)).to_have_count(2)
    assert visitor.violations() == []
    assert server.api.get("/v1/projects/dropped-pets").status_code == 404
    press(page, "Create project")
    press(page, "See the project", "link")
    shows(page, "2 tasks · 3 responses")


def test_every_page_passes_axe_and_fits_a_phone(visitor, server):
    crowd = SimulatedCrowd(m=0.4, mu=0.9, alpha=0.3, workers=10)
    project, _ = simulated_project(server.api, crowd, tasks=30, gold=5, method="majority")
    project.run()
    ok(project.post("/links"))
    page = sign_in(visitor, server, home(project))
    assert ADMIN_KEY not in server.output
    paths = [f"{home(project)}/{tab}" for tab in (*TABS, "task?id=t10")]
    # Each page is checked in one of two settings, as axe takes a good part of a second.
    for number, path in enumerate([home(project), *paths, "/", "/keys", "/projects/none"]):
        page.goto(path, wait_until="networkidle" if path == "/" else "load")
        page.evaluate("document.querySelectorAll('details').forEach(it => it.open = true)")
        page.set_viewport_size(PHONE)
        assert not visitor.overflows(), path
        page.set_viewport_size(PHONE if number % 2 else DESKTOP)
        page.emulate_media(color_scheme="dark" if number % 2 else "light")
        assert visitor.violations() == [], path
    visitor.expect_error("404")


def test_markup_stays_text_and_script_addresses_stay_dead(visitor, server):
    microtask = {"id": MARKUP, "question": MARKUP, "options": [MARKUP, "b"]}
    scheme = {"classes": [MARKUP, "b"], "microtasks": [microtask], "name": MARKUP}
    project, worker = Project(server.api, scheme), MARKUP + "w" * 300
    data = {MARKUP: [MARKUP], "image": "javascript:alert(1)", "url": " javascript:alert(2)//.png"}
    ok(project.post("/tasks", {"id": MARKUP, "data": data}))
    project.send({"task": MARKUP, "worker": worker, "answers": [MARKUP]})
    project.key("collect", worker=worker, name=MARKUP)
    ok(project.post("/links", {"name": MARKUP}))

    page, query = sign_in(visitor, server), urlencode({"id": MARKUP, "q": MARKUP})
    page.set_viewport_size(PHONE)
    paths = [f"{home(project)}/{tab}?{query}" for tab in (*TABS, "task")]
    for path in ["/", "/keys", home(project), *paths]:
        page.goto(path)
        assert MARKUP in page.locator("body").inner_text(), path
        assert page.locator("img[src=x]").count() == 0, path
        assert not visitor.overflows(), path
    assert page.locator(".datum :is(a, img, audio)").count() == 0
    shows(page, "javascript:alert(1)")

    page.goto("/new")
    page.get_by_label("Classes").fill(f"{MARKUP}\nb\nc")
    page.get_by_role("textbox", name="Question 1").fill(MARKUP)
    page.get_by_role("checkbox", name="b", exact=True).check()
    page.get_by_label("Name", exact=True).fill(MARKUP)
    press(page, "Create project")
    expect(page.locator(".alike li")).to_have_text([f"{MARKUP} c"])
    expect(page.get_by_role("textbox", name="Question 1")).to_have_value(MARKUP)
    expect(page.get_by_role("checkbox", name="b", exact=True)).to_be_checked()
    visitor.expect_error("422")


def test_only_a_tasks_own_page_asks_for_its_image(visitor, server):
    project, address = Project(server.api), "https://media.test/one.svg"
    ok(project.post("/tasks", {"id": "t", "data": address}))
    picture = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="60"/>'
    visitor.page.route(address, lambda it: it.fulfill(body=picture, content_type="image/svg+xml"))
    page = sign_in(visitor, server, home(project) + "/labels")
    assert visitor.elsewhere == []
    press(page, "t", "link")
    expect(page.locator(".datum img")).to_have_js_property("naturalWidth", 90)
    assert visitor.elsewhere.pop() == address


def test_gold_is_set_and_a_key_revoked_by_keyboard_alone(visitor, server):
    project = Project(server.api)
    project.send({"task": "clip", "worker": "w", "answers": [0, 0]})
    key = project.key("read", name="Leaving")
    page = sign_in(visitor, server, home(project))
    for name in ("Skip to the content", "clip"):
        tab_to(page, name)
        page.keyboard.press("Enter")
    tab_to(page, "Known class", "combobox")
    page.keyboard.press("ArrowDown")
    tab_to(page, "Set as gold", "button")
    page.keyboard.press("Enter")
    shows(page, "The task is now gold")
    assert ok(project.get("/labels/clip"))["label"] == "kh"

    page.goto("/keys")
    tab_to(page, "Revoke Leaving", "button")
    page.keyboard.press("Enter")
    shows(page, "Really revoke?")
    ok(project.get(headers=key))
    page.keyboard.press("Enter")
    shows(page, "It is revoked")
    assert project.get(headers=key).status_code == 401
