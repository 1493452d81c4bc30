"""Cuts the README's picture from marine-pier's report: python picture.py REPORT.html

It needs the `dev` extra, and Chromium on the PATH.
"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

# The title, the first verdict and its curves. Nothing that stays is altered.
CUT = """
body { padding: 12px 16px; }
body > :not(header, #verdict, #reliability), nav, #verdict > *, #reliability > * { display: none; }
#verdict > .verdict:nth-child(1 of .verdict), #verdict > .alert, #reliability > img:first-of-type {
  display: block;
}
"""

if __name__ == "__main__":
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 928, "height": 600}, offline=True)
        page.goto(Path(sys.argv[1]).resolve().as_uri())
        page.add_style_tag(content=CUT)
        shot = Image.open(io.BytesIO(page.locator("body").screenshot()))
    small = shot.convert("RGB").quantize(256, method=Image.Quantize.FASTOCTREE)
    small.save(Path(__file__).with_name("marine-pier.png"), optimize=True)
