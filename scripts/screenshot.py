"""Remake the README's picture from the default plan, offline: python scripts/screenshot.py"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import fleetswitch

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    sys.path.append(str(ROOT / "tests"))
    from browser import launch

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = fleetswitch.plan(offline=True).save(folder)[0]
        browser = launch(playwright) or sys.exit("Chromium is not installed: run scripts/test.")
        page = browser.new_context(offline=True, viewport={"width": 1440, "height": 840}).new_page()
        page.goto(report.as_uri())
        page.wait_for_selector("#detail .chart")
        page.screenshot(path=ROOT / "docs" / "report.png")


if __name__ == "__main__":
    main()
