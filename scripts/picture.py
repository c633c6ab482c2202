"""Draw the README's picture from the bundled inputs. It needs Chromium on the PATH.

python -m scripts.picture
"""

import base64
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.browser import chromium
from tests.web.served import serving

PICTURE = Path(__file__).parent.parent / "docs" / "browser.png"
SIZE = {"width": 620, "height": 690}
REMOVE = "(all) => all.forEach((one) => one.remove())"


def screens(page, server):
    page.goto(server.address)
    page.get_by_text("take the example").click()
    page.get_by_role("button", name="Make the model").click()
    page.wait_for_url(lambda url: "/model?" in url)
    page.get_by_label("Call taker: one person").fill("62k")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Find the shifts").click()
    page.wait_for_url(lambda url: "/runs/" in url)
    for others in (
        page.locator("section").filter(has_not_text="When calls come"),
        page.locator(".actions"),
    ):
        others.evaluate_all(REMOVE)
    yield page.screenshot()
    page.goto(f"{server.home}/what-if?model=utrecht-urgent")
    page.locator(".map .base").nth(4).click()
    page.locator("main > :not(h1, #scenario), #scenario > h2").evaluate_all(REMOVE)
    page.evaluate("scrollTo(0, 0)")
    yield page.screenshot()


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        chromium() as browser,
        serving() as server,
    ):
        page = browser.new_page(viewport=SIZE)
        page.set_default_timeout(300_000)
        shots = [base64.b64encode(one).decode() for one in screens(page, server)]
        page = browser.new_page(
            viewport={"width": 2 * SIZE["width"] + 16, "height": SIZE["height"] + 2}
        )
        images = (
            f'<img style="border: 1px solid #999" src="data:image/png;base64,{one}">'
            for one in shots
        )
        page.set_content(f'<body style="margin: 0; display: flex; gap: 12px">{"".join(images)}')
        page.screenshot(path=PICTURE)
