"""The dashboard in Debian's Chromium."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.rigs.process import PATIENCE

LAPTOP = {"width": 1366, "height": 768}
TABLET = {"width": 820, "height": 1180}

_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "these tests need Chromium: apt install chromium"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[_OFFLINE])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def page_in(browser, url, size=LAPTOP, **options):
    """Fail at the end if `page.errors` is not empty: the console's errors, and any load from elsewhere."""
    home = "/".join(url.split("/")[:3])
    with browser.new_context(viewport=size, **options) as context:
        context.set_default_timeout(PATIENCE * 1000)
        page = context.new_page()
        page.errors = errors = []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.stack or error.message))
        page.on("request", lambda sent: sent.url.startswith((home, "blob:")) or errors.append(sent.url))
        page.goto(url)
        yield page
        assert not errors, errors


@contextmanager
def open_page(url, size=LAPTOP, **options):
    """A page in a browser of its own."""
    with chromium() as browser, page_in(browser, url, size, **options) as page:
        yield page


def log_in(page, user, password):
    """Fill in the login form, which is open already."""
    form = page.get_by_role("dialog", name="Log in")
    form.get_by_label("User").fill(user)
    form.get_by_label("Password").fill(password)
    form.get_by_role("button", name="Log in").click()
