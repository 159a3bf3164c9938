"""How soon a click on a tooth says why, and how soon an index of 10,000 scenes can be used."""

import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from _timing import DATA, LABELER, header, process, row
from playwright.sync_api import Page, sync_playwright

ROOT, SCANS, SCENES = Path(__file__).parents[1], 5, 10_000
# Milliseconds from a click to the frame after the one in which the panel speaks of that region.
CLICK = """async (path) => {
  const started = performance.now(), frame = () => new Promise(requestAnimationFrame);
  const question = document.getElementById("question");
  question.textContent = "";
  path.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  while (!question.textContent) await frame();
  await frame();
  await frame();
  return performance.now() - started;
}"""


def clicks(page: Page, reports: list[str], is_served: bool) -> list[object]:
    """A server goes on to find what each of the other names would cost."""
    answered, settled = [], []
    for report in reports:
        page.goto(report)
        for path in page.locator("#picture path.named").all():
            started = time.perf_counter()
            answered.append(path.evaluate(CLICK))
            if is_served:
                page.wait_for_function("() => document.getElementById('open').parentElement.hidden")
                settled.append(time.perf_counter() - started)
    return [
        len(answered),
        float(np.median(answered)),
        float(max(answered)),
        float(np.median(settled)) if settled else "",
    ]


def index(page: Page, address: str) -> list[float]:
    started = time.perf_counter()
    page.goto(address)
    page.wait_for_function("() => document.querySelector('#rows img')?.naturalWidth")
    opened = time.perf_counter()
    page.fill("#search", "9999")
    page.wait_for_function("() => document.querySelectorAll('#rows a').length === 1")
    return [opened - started, time.perf_counter() - opened]


def main(folder: Path, pages: dict[str, Page]) -> None:
    scans, teeth = sorted(DATA.glob("teeth/dual/*.json"))[:SCANS], folder / "teeth"
    process(LABELER, "label", *scans, "--spec", "teeth", "--out", teeth)
    header("page", "browser", "clicks", "median, ms", "longest, ms", "every name's cost, s")
    serving = [LABELER, "inspect", teeth, "--port", "0"]
    with subprocess.Popen(serving, stdout=subprocess.PIPE, text=True) as server:
        try:
            served = re.search(r"http://\S+", server.stdout.readline())[0]
            for kind, start in (("report", f"{teeth.as_uri()}/?"), ("inspect", served)):
                reports = [start.replace("?", f"{scan.stem}/report.html?") for scan in scans]
                for name, page in pages.items():
                    row([kind, name, *clicks(page, reports, kind == "inspect")])
        finally:
            server.kill()

    (inputs := folder / "tables").mkdir()
    for number in range(SCENES):
        shutil.copyfile(ROOT / "data/conveyor.csv", inputs / f"{number}.csv")
    (folder / "s.yaml").write_text("labels: {housing: {size: [7000, 9000]}, tag: {size: [20, 80]}}")
    many = folder / "many"
    seconds, _ = process(
        LABELER, "label", inputs, "--spec", folder / "s.yaml", "--out", many, "--jobs", 2
    )
    header(f"index of {SCENES:,}", "MB", "opens, s", "finds a scene, s")
    for name, page in pages.items():
        row(
            [
                name,
                (many / "index.html").stat().st_size / 1e6,
                *index(page, (many / "index.html").as_uri()),
            ]
        )
    print(f"\nTo label them took {seconds / SCENES * 1e3:.1f} ms a scene.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        firefox = shutil.which("firefox-esr") or shutil.which("firefox")
        browsers = {
            "Chromium": playwright.chromium.launch(executable_path=shutil.which("chromium")),
            "Firefox": playwright.firefox.launch(executable_path=firefox, channel="moz-firefox"),
        }
        size = {"width": 1366, "height": 768}
        main(Path(scratch), {name: x.new_page(viewport=size) for name, x in browsers.items()})
