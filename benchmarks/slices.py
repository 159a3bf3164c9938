"""How soon a 512×512×500 scan shows with its CT: as a mailed report, and in labeler inspect."""

import json
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import nibabel
import numpy as np
from _timing import DATA, LABELER, header, process, row
from commands import volume
from playwright.sync_api import Page, sync_playwright
from scipy import ndimage

from labeler.spec.numberings import numberings

NOISE = 20  # Hounsfield units, without which the file and the report would be too small
STEPS = 30
# Milliseconds from a key to the frame after the one in which the large view has that picture.
STEP = """async (sharpness) => {
  const figure = document.querySelector("#slices .large");
  const before = parseInt(figure.dataset.picture);
  const started = performance.now(), frame = () => new Promise(requestAnimationFrame);
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key: ".", bubbles: true }));
  const isThere = ({ picture }) => parseInt(picture) !== before && picture.endsWith(sharpness);
  while (!isThere(figure.dataset)) await frame();
  await frame();
  return performance.now() - started;
}"""


def scan(folder: Path) -> tuple[Path, Path]:
    """The real abdomen and its CT, stretched."""
    volume(folder)
    labels = nibabel.load(folder / "large.nii.gz")
    small = np.asarray(nibabel.load(DATA / "files/nifti/abdomen-ct.nii.gz").dataobj, np.float32)
    for axis, length in reversed(list(enumerate(labels.shape))):
        zoom = np.where(np.arange(3) == axis, length / small.shape[axis], 1)
        small = ndimage.zoom(small, zoom, order=1, grid_mode=True, mode="nearest")
    small += NOISE * np.random.default_rng(0).standard_normal(small.shape, np.float32)
    nibabel.Nifti1Image(small.astype(np.int16), labels.affine).to_filename(folder / "ct.nii.gz")
    return folder / "large.nii.gz", folder / "ct.nii.gz"


def swapped_names(folder: Path) -> Path:
    """TotalSegmentator's, but for two vertebrae, so that a check has repairs to show."""
    names = dict(numberings()["totalsegmentator"])
    names["29"], names["30"] = names["30"], names["29"]
    (folder / "names.json").write_text(json.dumps({"format": 1, "names": names}))
    return folder / "names.json"


def timed(page: Page, address: str, sharpness: str) -> list[float]:
    """Seconds to the first slice and to its `sharpness`; the median and the longest next slice."""
    started, times = time.perf_counter(), []
    page.goto(address)
    for wanted in ("[data-picture]", f"[data-picture$={sharpness}]"):
        page.wait_for_selector(f"#slices {wanted}")
        times.append(time.perf_counter() - started)
    steps = []
    for _ in range(4):
        page.keyboard.press("v")
        page.wait_for_timeout(200)
        if not page.locator("#slices .large.whole").count():
            steps += [page.evaluate(STEP, sharpness) for _ in range(STEPS)]
    return [*times, float(np.median(steps)), float(max(steps))]


def main(folder: Path, page: Page) -> None:
    labels, ct = scan(folder)
    words = labels, "--image", ct, "--spec", "body-ct", "--names", swapped_names(folder)
    header("page", "MB", "first slice, s", "in full detail, s", "next: median, ms", "longest, ms")
    for command, report, status in (
        ("label", "large/report.html", 0),
        ("check", "reports/large.html", 1),
    ):
        out = folder / command
        process(LABELER, command, *words, "--out", out, status=status)
        first, _, *steps = timed(page, (out / report).as_uri(), "coarse")
        row([f"{command}'s report", (out / report).stat().st_size / 1e6, first, "", *steps])
        serving = [LABELER, "inspect", out, "--port", "0"]
        with subprocess.Popen(serving, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://\S+", server.stdout.readline())[0]
                row(
                    [
                        f"inspect, after {command}",
                        "",
                        *timed(page, f"{address}large/report.html", "sharp"),
                    ]
                )
            finally:
                server.kill()
    started = time.perf_counter()
    np.asarray(nibabel.load(ct).dataobj)
    print(f"\nnibabel reads the CT in {time.perf_counter() - started:.1f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        main(Path(scratch), browser.new_page(viewport={"width": 1400, "height": 900}))
