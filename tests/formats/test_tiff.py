"""TIFF as ImageJ, OME and others write it. Pillow and ome-types are the oracles."""

from pathlib import Path

import numpy as np
import ome_types
import pytest
import tifffile
from PIL import Image, ImageOps

import labeler
from labeler.formats.rasters.pictures import read_raster
from tests.samples import PAIR, blocks, save

pytestmark = pytest.mark.usefixtures("cli")
WIDE = {"labels": {"small": {"size": [10, 50], "value": 300}, "large": {"size": [100, 300]}}}


def volume():
    return np.stack([blocks(), blocks(), 0 * blocks()])


@pytest.mark.parametrize(
    ("unit", "mm"),
    [
        *((name, 1e-3) for name in ("microns", "um", "\\u00B5m", "\\u03bcm", "Micrometres")),
        *[("inch", 25.4), ("meter", 1000), ("nanometers", 1e-6), ("pixel", None)],
    ],
)
def test_imagejs_units_are_read_in_any_spelling_and_on_each_axis(unit, mm):
    stated = {"axes": "ZYX", "unit": unit, "yunit": "cm", "zunit": "mm", "spacing": 3}
    tifffile.imwrite("a.tif", volume(), imagej=True, resolution=(2, 4), metadata=stated)
    raster = read_raster(Path("a.tif"), True)
    assert (raster.frame.spacing, raster.warnings) == (mm and pytest.approx((mm / 2, 2.5, 3)), ())


def test_an_unknown_unit_gets_a_warning_wherever_the_file_is_read():
    Path("masks").mkdir()
    tifffile.imwrite("masks/a.tif", blocks(0, 1), imagej=True, metadata={"unit": "cubit"})
    for source, image in (("masks", None), (blocks(), "masks/a.tif"), ("masks/a.tif", None)):
        assert '"cubit" is no known length' in labeler.label(source, PAIR, image=image).warnings[0]


def test_omes_units_are_read_through_xml_entities():
    sizes = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 2, "PhysicalSizeYUnit": "nm"}
    xml = tifffile.OmeXml()
    xml.addimage("u1", (30, 40), (1, 1, 1, 30, 40, 1), PhysicalSizeXUnit="µm", **sizes)
    text = xml.tostring().replace("µ", "&#181;")
    tifffile.imwrite("a.ome.tif", blocks(), description=text, metadata=None)
    assert read_raster(Path("a.ome.tif")).frame.spacing == pytest.approx((5e-4, 2e-6))


@pytest.mark.parametrize(
    ("dots", "unit", "mm"), [(50.8, "inch", 0.5), (40, "centimeter", 0.25), (300, "inch", None)]
)
def test_plain_resolution_counts_unless_it_is_a_usual_one_for_printing(dots, unit, mm):
    tifffile.imwrite("a.tif", blocks(), resolution=(dots, dots), resolutionunit=unit.upper())
    assert read_raster(Path("a.tif")).frame.spacing == (mm and pytest.approx((mm, mm)))


@pytest.mark.parametrize("kind", [{"imagej": True}, {"ome": True}, {}])
@pytest.mark.parametrize(("axes", "what"), [("TYX", "2 scenes"), ("CYX", "2 channels")])
def test_time_and_channels_are_not_depth(kind, axes, what):
    tifffile.imwrite("a.tif", volume()[:2], metadata={"axes": axes}, **kind)
    with pytest.raises(labeler.LabelerError, match=what):
        labeler.label("a.tif", PAIR)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_orientation_tag_turns_the_picture_and_the_copy_keeps_it(orientation):
    tifffile.imwrite("a.tif", blocks(), extratags=[(274, "H", 1, orientation)])
    plain, exif = Image.fromarray(blocks()), Image.Exif()
    exif[274] = orientation
    plain.save("a.png", exif=exif)
    assert np.array_equal(
        read_raster(Path("a.tif")).array, ImageOps.exif_transpose(Image.open("a.png"))
    )
    with tifffile.TiffFile(labeler.label("a.tif", PAIR).save("out") / "a.tif") as copy:
        assert copy.pages[0].tags[274].value == orientation
        assert np.array_equal(copy.asarray(), blocks(1, 2))


def test_cmyk_is_read_as_pillow_shows_it():
    inks = Image.fromarray(np.random.default_rng(0).integers(0, 256, (9, 7, 4), np.uint8), "CMYK")
    inks.save("a.tif")
    shown = np.asarray(inks.convert("RGB"), int)
    assert np.abs(read_raster(Path("a.tif")).array - shown).max() <= 1


def test_in_an_imagej_mask_255_is_the_object_whatever_its_colours():
    white_is_zero = {"photometric": "miniswhite", "metadata": None}
    tifffile.imwrite("a.tif", blocks(255, 255), description="ImageJ=1.54f\n", **white_is_zero)
    tifffile.imwrite("b.tif", ~blocks(255, 255), **white_is_zero)
    for name in ("a.tif", "b.tif"):
        assert [r["size"] for r in labeler.label(name, PAIR, kind="binary").records()] == [24, 200]


def test_a_copy_keeps_other_tags_though_its_type_widens():
    tags = [
        (33550, "d", 3, (0.5, 0.5, 0)),
        (34735, "H", 4, (1, 1, 0, 0)),
        (315, "s", 0, "A. Zoë".encode()),
    ]
    tifffile.imwrite(
        "a.tif", blocks(), extratags=tags, byteorder=">", description="notes", metadata=None
    )
    with tifffile.TiffFile(labeler.label("a.tif", WIDE).save("out") / "a.tif") as copy:
        page = copy.pages[0]
        assert (copy.is_geotiff, page.description, page.tags[315].value) == (
            True,
            "notes",
            "A. Zoë",
        )
        assert page.tags[33550].value == (0.5, 0.5, 0)
        assert np.array_equal(copy.asarray(), blocks(300, 2, np.uint16))


def test_each_image_of_an_ome_file_is_a_scene_and_all_are_in_the_copy(cli):
    images = {"one": blocks(), "two": blocks(9, 5)[:25], "three": volume()[1:]}
    with tifffile.TiffWriter("a.ome.tif") as writer:
        for name, array in images.items():
            stated = {"Name": name, "axes": "ZYX"[-array.ndim :], "PhysicalSizeX": len(name)}
            writer.write(array, metadata=stated)
    done = cli("label", "a.ome.tif", "--spec", save("s.yaml", WIDE), "--out", "out", "--json")
    assert [record["scene"] for record in done.records] == ["a-one", "a-two", "a-three"]
    pixels = [image.pixels for image in ome_types.from_tiff("out/a.ome.tif").images]
    assert [(p.type.value, p.size_y, p.size_z, p.physical_size_x) for p in pixels] == [
        ("uint16", 30, 1, 3),
        ("uint16", 25, 1, 3),
        ("uint16", 30, 2, 5),
    ]
    assert np.array_equal(tifffile.imread("out/a.ome.tif", series=1), blocks(300, 2, "u2")[:25])
    assert [image.name for image in ome_types.from_tiff("out/a-two/a.ome.tif").images] == ["two"]
    assert [audit.ok for audit in labeler.check_all("out/a.ome.tif", WIDE)] == [True] * 3

    names = {5: "small", 9: "large"}
    assert [
        a.ok for a in labeler.check_all("a.ome.tif", PAIR, names=names, out="fixed", fix=True)
    ] == [
        1,
        0,
        1,
    ]
    assert np.array_equal(tifffile.imread("fixed/a.ome.tif", series=1), blocks()[:25])
