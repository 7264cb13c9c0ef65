"""Real Chromium, with a record of what a page did wrong.

    with chromium() as browser, visit(browser, server.url) as visitor:
        visitor.page.goto("/")
        assert visitor.violations() == []

Leaving `visit` fails on any console error, dialog or request to another host.
"""

import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.api import ADMIN_KEY
from tests.support.processes import lacking

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 375, "height": 740}

_ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"

expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    """Playwright's own Chromium if it is installed, and else the system's."""
    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome")
        paths = [playwright.chromium.executable_path, *map(shutil.which, names)]
        path = next((p for p in paths if p and Path(p).exists()), None) or lacking("Chromium")
        browser = playwright.chromium.launch(executable_path=path, args=[_ONLY_LOOPBACK])
        try:
            yield browser
        finally:
            browser.close()


class Visitor:
    """One person's browser, with cookies of its own. Other hosts are recorded and not reached."""

    def __init__(self, context, url):
        self.context = context
        self.errors = []
        self.elsewhere = []
        self._host = urlsplit(url).netloc
        context.on("request", self._note)
        context.on("console", self._log)
        context.on("weberror", lambda error: self.errors.append(str(error.error)))
        context.on("dialog", self._dismiss)
        self.page = context.new_page()

    def expect_error(self, text):
        """Strike off the errors that hold this text. Chromium logs one for any 4xx or 5xx."""
        # The log may trail the page. Each round trip lets events that are on their way arrive.
        self.page.evaluate("0")
        if not any(text in error for error in self.errors):
            self.context.wait_for_event("console", lambda message: text in message.text)
        self.errors = [error for error in self.errors if text not in error]

    def violations(self, impacts=("serious", "critical")):
        """What axe-core finds on the page as it is now."""
        found = Axe().run(self.page).response["violations"]
        return [
            f"{rule['id']}: {node['html']}"
            for rule in found
            if rule["impact"] in impacts
            for node in rule["nodes"]
        ]

    def overflows(self):
        """Whether the page scrolls sideways."""
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")

    def _note(self, request):
        if urlsplit(request.url).netloc not in (self._host, ""):
            self.elsewhere.append(request.url)

    def _log(self, message):
        if message.type == "error":
            self.errors.append(message.text)

    def _dismiss(self, dialog):
        self.errors.append(f"a dialog opened: {dialog.message}")
        dialog.dismiss()


@contextmanager
def visit(browser, url, viewport=DESKTOP, **options):
    """A visitor to the service at `url`. `options` go to Playwright's `new_context`."""
    with browser.new_context(base_url=url, viewport=viewport, **options) as context:
        context.set_default_timeout(30_000)
        visitor = Visitor(context, url)
        yield visitor
        assert visitor.errors == [], visitor.errors
        assert visitor.elsewhere == [], visitor.elsewhere


def sign_in(visitor, server, path="/"):
    visitor.page.goto(f"/sign-in#key={ADMIN_KEY}&next={path}")
    visitor.page.wait_for_url(server.url + path)
    return visitor.page


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible()
