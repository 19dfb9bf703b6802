"""Photograph the app for the README: python benchmarks/app_picture.py docs/app.png

It needs Chromium on PATH.
"""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from coupling.app.server import listen, serving
from coupling.app.workspace import Workspace

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def main(picture: Path) -> None:
    workspace = Workspace(jobs=2)
    with (
        tempfile.TemporaryDirectory() as drafts,
        listen(0) as listener,
        serving(listener, workspace),
        sync_playwright() as playwright,
    ):
        workspace.saved.folder = Path(drafts)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page = browser.new_page(viewport={"width": 1280, "height": 800}, reduced_motion="reduce")
        page.set_default_timeout(240_000)
        page.goto(f"http://127.0.0.1:{listener.getsockname()[1]}/")
        page.get_by_role("button", name="Fill in an example").click()
        page.get_by_role("link", name="Try things").click()
        for measure in ("Open windows", "UV lights", "Medicine pick-up"):
            page.get_by_role("switch", name=measure).click()
        page.locator("main > :not(.out-of-date) .headline strong").wait_for()
        page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
        screenshot = page.screenshot()
    Image.open(io.BytesIO(screenshot)).convert("RGB").quantize(256).save(picture, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
