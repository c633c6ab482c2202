"""A real Chromium, on a page that may have no error, dialog or outside request."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def chromium():
    program = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not program:
        pytest.skip("there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def watched_page(browser, home, width=390):
    page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on(
        "console", lambda message: faults.append(message.text) if message.type == "error" else None
    )
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
    page.on(
        "request",
        lambda one: one.url.startswith((home, "data:", "blob:")) or faults.append(one.url),
    )
    yield page
    page.close()
    assert not faults
