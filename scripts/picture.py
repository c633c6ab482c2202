"""Draw the README's picture from the bundled inputs. It needs Chromium on the PATH.

python -m scripts.picture
"""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import dcsim
from dcsim.api.reporting import report_html

PICTURE = Path(__file__).parent.parent / "docs" / "report.png"
SIDE_BY_SIDE = """() => {
  const sections = [...document.querySelectorAll("section")];
  const late = sections.find((one) => one.textContent.includes("Darker is later"));
  const figures = [late.querySelector("figure"), document.getElementById("playback").parentElement];
  document.body.replaceChildren(document.querySelector(".answer"), ...figures);
  document.body.style = "max-width: none; display: grid; grid: auto / 1fr 1fr; gap: 0 24px";
  document.querySelector(".answer").style = "grid-column: span 2; margin: 0";
  document.querySelector("#playback .map").after(document.querySelector(".controls"));
}"""

if __name__ == "__main__":
    run = dcsim.simulate_road("dmexclp,static", model="utrecht-urgent")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 600})
        page.set_content(report_html(run))
        page.locator("#time").fill("52000")
        page.evaluate(SIDE_BY_SIDE)
        page.screenshot(path=PICTURE, full_page=True)
