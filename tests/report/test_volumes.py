import base64
import io
import json
import math
from pathlib import Path

import nibabel
import numpy as np
import pytest
from nibabel.orientations import axcodes2ornt, io_orientation, ornt_transform
from PIL import Image
from playwright.sync_api import expect

import labeler
from labeler.regions.scene import Scene
from labeler.report.colours import for_volume
from tests import volumes
from tests.report.serving import inspecting
from tests.samples import ROOT, save

MARKUP = "<img src=x onerror=oops()>"


def phantom(axes):
    """A long block to the patient's left, front and top; and in the CT, a bright one there too.
    NIfTI's world runs to the right, the front and the top, and nibabel does the reordering."""
    labels = np.zeros((40, 60, 30), np.uint8)
    labels[4:12, 44:56, 20:27] = 1
    ct = np.where(labels, 1300, -1000).astype(np.int16)
    for name, array in (("labels", labels), ("ct", ct)):
        image = nibabel.Nifti1Image(array, np.diag([1.5, 1, 2, 1]))
        turn = ornt_transform(io_orientation(image.affine), axcodes2ornt(axes[name == "ct"]))
        image.as_reoriented(turn).to_filename(f"{name}.nii")
    return "labels.nii", "--image", "ct.nii"


def letters_near(page, plane, is_it):
    """Of each two opposite letters, the one that some pixels of a slice are nearer to."""
    figure = page.locator(f"#slices .{plane}")
    if "large" not in figure.get_attribute("class"):
        figure.click()
    canvas = figure.locator("canvas")
    page.evaluate("new Promise(requestAnimationFrame)")
    content = base64.b64decode(canvas.evaluate("canvas => canvas.toDataURL()").partition(",")[2])
    rows, columns = np.nonzero(is_it(np.asarray(Image.open(io.BytesIO(content))).astype(int)))
    assert len(rows) > 200
    box = canvas.bounding_box()
    place = box["x"] + columns.mean(), box["y"] + rows.mean()
    boxes = {letter.inner_text(): letter.bounding_box() for letter in figure.locator("b").all()}
    apart = {letter: math.dist((x["x"], x["y"]), place) for letter, x in boxes.items()}
    return {min(pair, key=apart.get) for pair in ("LR", "AP", "SI") if pair[0] in apart}


@pytest.mark.parametrize(
    ("browser", "axes"),
    [
        *(("chromium", axes) for axes in [("RAS", "RAS"), ("LPS", "SAR"), ("PIL", "PIL")]),
        ("firefox", ("IRA", "LPI")),
    ],
    indirect=["browser"],
)
def test_left_is_drawn_where_its_letter_says(cli, page, axes):
    spec = save("s.yaml", {"labels": {MARKUP: {"size": ["1 ml", "9 ml"]}}})
    cli("label", *phantom(axes), "--spec", spec, "--out", "out")
    page.goto(Path("out/labels/report.html").absolute().as_uri())
    expect(page.locator("#place")).to_have_text(f"At the cross: {MARKUP}")
    expect(page.locator("#names td:nth-child(4)")).to_have_text("2.016 ml")
    assert page.locator("img").count() == 0
    expected = {"axial": {"L", "A"}, "coronal": {"L", "S"}, "sagittal": {"A", "S"}}

    def is_tinted(pixels):
        return (pixels[..., 0] - pixels[..., 2] > 25) & (pixels[..., 3] == 255)

    def is_bone(pixels):
        return pixels.min(2) > 220

    for plane, letters in expected.items():
        assert letters_near(page, plane, is_tinted) == letters
    page.keyboard.press("o")
    for plane, letters in expected.items():
        assert letters_near(page, plane, is_bone) == letters
    expect(page.locator(".axial .right")).to_have_text("L")


def test_no_name_covers_a_bone_in_the_overview_and_choosing_one_goes_to_it(cli, page):
    cli("label", ROOT / "data/torso/true.nii.gz", "--spec", "body-ct", "--out", "out")
    page.goto(Path("out/true/report.html").absolute().as_uri())
    expect(page.locator(".tag text")).to_have_count(len(volumes.torso()[1]))
    page.locator("figure.whole").click()
    covering = page.evaluate("""() => {
        const bones = [...document.querySelectorAll("#picture path.named")];
        return [...document.querySelectorAll(".tag text")].filter((text) => {
            const { x, y, width, height } = text.getBBox();
            const points = [0, 0.5, 1].map((part) => ({ x: x + part * width, y: y + height / 2 }));
            return points.some((point) => bones.some((bone) => bone.isPointInFill(point)));
        }).length;
    }""")
    assert covering == 0
    page.locator(".tag text", has_text="rib_left_9").click()
    expect(page.locator("#place")).to_have_text("At the cross: rib_left_9")


def test_a_noisy_scan_is_made_small_enough_to_mail(cli):
    rng, shape = np.random.default_rng(0), (300, 300, 200)
    ct = volumes.write("ct.nii", rng.integers(-1000, 1000, shape, np.int16))
    labels = volumes.write("a.nii", (rng.random(shape, np.float32) < 0.1).astype(np.uint8))
    spec = save("s.yaml", {"labels": {"dust": {}}})
    assert cli("label", labels, "--image", ct, "--spec", spec, "--out", "out").status == 0
    assert 3e6 < Path("out/a/report.html").stat().st_size <= 5e6


def test_a_mended_volume_is_reviewed_by_keyboard_through_a_killed_server(cli, page):
    true, values = volumes.torso()
    raw = volumes.renamed(true, values, {"rib_left_9": "rib_right_9", "rib_right_9": "rib_left_9"})
    specks = np.s_[4:8, 4:8, 40:44], np.s_[4:7, 4:7, 80:83]
    raw[specks[0]], raw[specks[1]] = values["vertebrae_T8"], values["vertebrae_T10"]
    ct = volumes.write("ct.nii", np.where(true, 700, -1000).astype(np.int16))
    words = volumes.write("raw.nii", raw, values), "--image", ct, "--spec", "body-ct"
    cli("check", *words, "--out", "out")
    states, place = page.locator("#changes td:last-child"), page.locator("#place")

    with inspecting("out") as address:
        page.goto(address)
        page.locator("#rows a").press("Enter")
        expect(place).to_contain_text("_9 → rib_")
        expect(page.locator('#slices [data-picture$="sharp"]')).to_have_count(6)
        page.keyboard.type("yy")
        expect(place).to_have_text("At the cross: vertebrae_T8 → nothing")
        page.keyboard.press("r")
        expect(states).to_have_text(["accepted", "accepted", "rejected", ""])
    page.keyboard.press("y")
    expect(page.locator("#message")).to_contain_text("does not answer")

    with inspecting("out") as address:
        page.goto(address.replace("?", "raw/report.html?"))
        expect(states).to_have_text(["accepted", "accepted", "rejected", ""])
        expect(place).to_have_text("At the cross: vertebrae_T10 → nothing")
        page.keyboard.type("ru")
        page.keyboard.press("ArrowUp")
        expect(place).to_have_text("At the cross: vertebrae_T8")
        page.locator("#faults button", has_text="vertebrae_T10").click()
        expect(place).to_have_text("At the cross: vertebrae_T10 → nothing")
        page.keyboard.press("a")
        expect(states).to_have_text(["accepted", "accepted", "rejected", "accepted"])
        page.keyboard.press("n")
        expect(page.locator("#rows td:nth-child(2)")).to_have_text(["accepted"])
    true[specks[0]] = values["vertebrae_T8"]
    assert volumes.wrong_voxels("out/accepted/raw/raw.nii", true, values) == 0
    assert len(json.loads(Path("out/reviews/raw.json").read_bytes())["decisions"]) == 4


def test_bones_that_follow_or_meet_one_another_differ_in_colour():
    spec = labeler.load_spec("body-ct")
    colours = dict(zip(spec.labels, for_volume(Scene("", "", ()), spec, {}), strict=True))
    rows = [[f"{x}{n}" for n in range(1, 13)] for x in ("vertebrae_T", "rib_left_", "rib_right_")]
    for row in rows:
        assert all(len({colours[x] for x in row[i : i + 4]}) == 4 for i in range(9))
    assert all(
        colours[bone] != colours[rib] for bone, *ribs in zip(*rows, strict=True) for rib in ribs
    )
