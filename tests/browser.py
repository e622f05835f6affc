"""Finding and starting Chromium. As a script, it exits with 1 if there is none."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

# The first is Chromium without its window, which does the tests in half the time.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
AXE = Path(__file__).parents[1] / "node_modules" / "axe-core" / "axe.min.js"
CLIPPED = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.id)"


def clipped_tables(page):
    """The ids of the boxes whose table is too wide to be seen whole."""
    return page.locator("main .scroll").evaluate_all(CLIPPED)


def serious_faults(page):
    """What axe-core finds serious or critical in a page or a frame: each rule, and where."""
    page.evaluate(AXE.read_text(encoding="utf-8"))
    found = page.evaluate("axe.run({ iframes: false, resultTypes: ['violations'] })")
    return {
        rule["id"]: [node["target"][0] for node in rule["nodes"]]
        for rule in found["violations"]
        if rule["impact"] in ("serious", "critical")
    }


def find(playwright):
    own = playwright.chromium.executable_path
    return own if Path(own).exists() else next(filter(None, map(shutil.which, NAMES)), None)


def launch(playwright):
    path = find(playwright)
    return path and playwright.chromium.launch(executable_path=path, args=QUIET)


if __name__ == "__main__":
    with sync_playwright() as started:
        sys.exit(0 if find(started) else 1)
