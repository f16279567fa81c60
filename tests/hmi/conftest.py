import shutil
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from docs.marked import DOCS


@pytest.fixture
def own_modules(monkeypatch):
    """What a test imports from beside a plant file is forgotten afterwards, and no earlier test's is found."""
    names = ("stamper", "stamper_physics", "dater", "boxer")

    def imported():
        return [name for name in sys.modules if name.partition(".")[0] in names]

    monkeypatch.setattr(sys, "path", [each for each in sys.path if not list(DOCS.joinpath(each).glob("stamper.py"))])
    for name in imported():
        monkeypatch.delitem(sys.modules, name)
    yield
    for name in imported():
        del sys.modules[name]


@pytest.fixture
def stamper(tmp_path, own_modules):
    """The tutorial's folder, with a folder for its catalogues."""
    folder = tmp_path / "line"
    shutil.copytree(
        DOCS.parent / "examples/stamper", folder, ignore=shutil.ignore_patterns("__pycache__", "translations")
    )
    (folder / "translations").mkdir()
    return folder


@pytest.fixture(scope="module")
def browser(demo):
    """`demo` is that of the test's own module."""
    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


class Panel:
    def __init__(self, page, url):
        self.page, self.url = page, url

    def open(self, path):
        self.page.goto(self.url + path)
        self.page.wait_for_function("window.did_handshake")
        return self

    def key(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()

    def confirm(self, name):
        dialog = self.page.locator(".dialog")
        self.press(name, dialog)
        expect(dialog).to_have_count(0)

    def value(self, tag):
        return self.page.locator(f'[data-tag="{tag}"]').last

    def shows(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def log_in(self, user, password):
        self.open("/login")
        self.page.get_by_label("Name").fill(user)
        self.page.get_by_label("Password").fill(password)
        self.press("Log in")

    def download(self, key):
        with self.page.expect_download(timeout=90_000) as download:
            self.press(key)
        return download.value.path().read_bytes()


@pytest.fixture
def panel(browser, demo):
    """Any request to another host, error in the console or dialog of the browser's fails the test."""
    url, surprises = demo.connection.endpoints["hmi"], []
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        context.set_default_timeout(40_000)
        page = context.new_page()
        page.on("request", lambda r: urlsplit(r.url).netloc in ("", urlsplit(url).netloc) or surprises.append(r.url))
        page.on("console", lambda message: message.type == "error" and surprises.append(message.text))
        page.on("pageerror", lambda error: surprises.append(str(error)))
        page.on("dialog", lambda dialog: surprises.append(dialog.message))
        yield Panel(page, url)
    assert surprises == []
    assert "Traceback" not in (demo.folder / "demo.log").read_text()
