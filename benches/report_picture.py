"""Draws docs/report.png: the top of the example's report in Chromium, with a door chosen."""

import io
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import bosai

EXAMPLES = Path(bosai.__file__).parent / "examples"

if __name__ == "__main__":
    advice = bosai.assess(EXAMPLES / "harbour-house.toml", EXAMPLES / "estate-log.csv")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 1600}, device_scale_factor=1.25)
        page.set_content(bosai.report.to_html(advice))
        page.locator("#first").get_by_role("button", name="D105").first.click()
        plan = page.locator(".plan").first.bounding_box()
        assert plan is not None
        shot = page.screenshot(
            clip={"x": 0, "y": 0, "width": 1280, "height": plan["y"] + plan["height"] + 10}
        )
    picture = Image.open(io.BytesIO(shot)).quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    picture.save(Path(__file__).parent.parent / "docs" / "report.png", optimize=True)
