import struct
import zlib
from pathlib import Path

import numpy as np
import pydicom
import pytest
import tifffile
from PIL import Image, ImageFilter
from pydicom.data import get_testdata_file

import labeler
from labeler.formats.rasters.pictures import read_raster
from tests.samples import PAIR, best, blocks, save

SEGMENTED = PAIR | {"segmentation": {"method": "threshold"}}


def by_pillow(path, array, palette=None, **options):
    image = Image.fromarray(array)
    if palette:
        image.putpalette(palette)
    image.save(path, **options)


INVERTED = [255 - i for i in range(256) for _ in range(3)]
MAPS = {
    "8.png": (blocks(), by_pillow),
    "16.PNG": (blocks(500, 60000, np.uint16), by_pillow),
    "palette.png": (blocks(), lambda p, a: by_pillow(p, a, INVERTED)),
    "palette.gif": (blocks(), lambda p, a: by_pillow(p, a, INVERTED, optimize=False)),
    "8.bmp": (blocks(), by_pillow),
    "32.tiff": (
        blocks(7, 100_000, np.int32),
        lambda p, a: tifffile.imwrite(p, a, compression="lzw"),
    ),
    "float.tif": (blocks(3, 4, np.float32), tifffile.imwrite),
    "trillions.npy": (blocks(3 * 10**12, 2**62 + 1, np.int64), np.save),
}


@pytest.mark.parametrize("name", MAPS)
def test_a_label_map_is_read_by_its_values_and_written_back(cli, name):
    array, write = MAPS[name]
    write(name, array)
    (record,) = cli("label", name, "--spec", save("s.yaml", PAIR), "--json", "--out", "out").records
    small, large = (str(int(array[y, x])) for y, x in ((3, 3), (15, 20)))
    assert record["regions"] == [
        {"id": small, "size": 24, "x": 4.5, "y": 3.5},
        {"id": large, "size": 200, "x": 24.5, "y": 14.5},
    ]
    copy = Path("out", Path(name).stem, name)
    written = np.load(copy) if name.endswith("npy") else np.asarray(Image.open(copy))
    assert (written == blocks(1, 2)).all()
    assert written.dtype == array.dtype
    assert (np.asarray(Image.open(copy.parent / "masks/large.png")) == blocks(0, 255)).all()
    assert cli("check", copy, "--spec", "s.yaml", "--json").records[0]["given"] == {
        "1": "small",
        "2": "large",
    }


def test_colours_are_ids(tmp_path):
    by_pillow(tmp_path / "a.png", np.dstack([blocks(255, 0), blocks(0, 16), blocks(0, 1)]))
    assert best(labeler.label(tmp_path / "a.png", PAIR)) == {"#ff0000": "small", "#001001": "large"}


def test_copies_of_a_label_stay_apart_when_written_back(cli):
    np.save("a.npy", blocks())
    cli(
        "label",
        "a.npy",
        "--spec",
        save("s.yaml", {"labels": {"rod": {"count": 2}}}),
        "--out",
        "out",
    )
    assert cli("check", "out/a/a.npy", "--spec", "s.yaml", "--json").records[0]["given"] == {
        "1": "rod",
        "2": "rod",
    }


def test_a_picture_is_read_by_its_colours(tmp_path):
    by_pillow(tmp_path / "a.png", 255 - blocks(200, 200), INVERTED)
    assert (read_raster(tmp_path / "a.png").array == blocks(200, 200)).all()


def test_a_jpeg_is_turned_as_its_exif_says(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    by_pillow(tmp_path / "a.jpg", np.rot90(blocks(255, 255)), exif=exif)
    assert ((read_raster(tmp_path / "a.jpg").array > 127) == blocks(1, 1)).all()


def test_soft_jpeg_and_half_size_masks_give_the_clean_result(tmp_path):
    large = blocks(0, 255).repeat(2, 0).repeat(2, 1)
    (tmp_path / "m").mkdir()
    by_pillow(tmp_path / "m/a.png", blocks(255, 0))
    by_pillow(tmp_path / "m/b.jpg", large, quality=60)
    Image.fromarray(large).filter(ImageFilter.GaussianBlur(0.6)).save(tmp_path / "m/c.png")
    save(tmp_path / "m/.DS_Store", b"\0")
    save(tmp_path / "m/Thumbs.db", b"\0")
    records = labeler.label(tmp_path / "m", {"labels": {"any": {}}}).records()
    assert {r["id"]: r["size"] for r in records} == {"a": 96, "b": 800, "c": 800}


def test_a_binary_mask_splits_into_components_and_takes_its_picture(tmp_path):
    by_pillow(tmp_path / "picture.png", blocks(10, 90).repeat(2, 0).repeat(2, 1))
    spec = {"labels": {"bright": {"intensity": [90, 90], "size": [800, 800]}}}
    result = labeler.label(blocks(255, 255), spec, kind="binary", image=tmp_path / "picture.png")
    assert best(result) == {"2": "bright"}


def test_a_folder_of_masks_is_written_back_under_new_names(cli):
    Path("scan").mkdir()
    by_pillow("scan/large.png", blocks(255, 0))
    by_pillow("scan/small.png", blocks(0, 255))
    cli("check", "scan", "--as", "masks", "--spec", save("s.yaml", PAIR), "--fix", "--out", "out")
    assert Path("out/scan/small.png").read_bytes() == Path("scan/large.png").read_bytes()
    assert Path("out/scan/large.png").read_bytes() == Path("scan/small.png").read_bytes()


def test_a_value_that_the_spec_lacks_is_left_alone(cli):
    strip = np.repeat([[2, 1, 255]], 3, axis=0).astype(np.uint8)
    spec = {"labels": {"a": {"value": 1}, "b": {"value": 2}}, "relations": ["a left_of b"]}
    by_pillow("a.png", strip)
    (record,) = cli(
        "check", "a.png", "--spec", save("s.yaml", spec), "--fix", "--out", "out", "--json"
    ).records
    assert (record["unknown"], np.asarray(Image.open("out/a.png"))[0].tolist()) == (
        {"255": "value 255"},
        [1, 2, 255],
    )


def test_doubtful_masks_get_a_warning(tmp_path):
    from skimage.data import camera

    by_pillow(tmp_path / "alpha.png", np.dstack([0 * blocks()] * 3 + [blocks(255, 0)]))
    by_pillow(tmp_path / "ignore.png", blocks(255, 1))
    by_pillow(tmp_path / "inverted.png", 255 - blocks(255, 0))
    by_pillow(tmp_path / "photo.png", camera()[100:130, 200:240])
    result = labeler.label(tmp_path, {"labels": {"any": {"count": 3}}})
    assert {r["id"]: r["size"] for r in result.records()} == {
        "alpha": 24,
        "ignore": 24,
        "inverted": 1176,
    }
    for warning, words in zip(
        result.warnings, ["the value 1", "all corners", "like a picture"], strict=True
    ):
        assert words in warning


@pytest.mark.parametrize(
    "options",
    [
        {
            "imagej": True,
            "resolution": (2, 2),
            "metadata": {"spacing": 3, "unit": "mm", "axes": "ZYX"},
        },
        {
            "ome": True,
            "metadata": {
                "axes": "ZYX",
                "PhysicalSizeX": 500,
                "PhysicalSizeY": 500,
                "PhysicalSizeZ": 3000,
            },
        },
    ],
)
def test_a_tiff_stack_keeps_its_calibration(cli, options):
    tifffile.imwrite("a.tif", np.stack([blocks()] * 2), **options)
    spec = save("s.yaml", {"labels": {"a": {"size": ["36 mm3", "36 mm3"]}}})
    assert cli("label", "a.tif", "--spec", spec, "--out", "out").status == 0
    assert cli("check", "out/a/a.tif", "--spec", spec).status == 0


def test_a_photograph_is_not_taken_for_a_label_map():
    from skimage.data import camera

    with pytest.raises(labeler.LabelerError, match="looks like a picture"):
        labeler.label(camera(), PAIR)


def test_dicom_is_shown_as_a_viewer_would_and_leaks_no_patient_field(cli):
    header = pydicom.dcmread(get_testdata_file("CT_small.dcm"))
    header.set_pixel_data(1000 - blocks(400, 900, np.uint16), "MONOCHROME1", 16)
    header.RescaleSlope, header.RescaleIntercept, header.PixelSpacing = 2, -100, [0.5, 2]
    header.WindowCenter, header.WindowWidth = 1500, 1000
    header.PatientName = header.PatientID = "SECRET"
    header.save_as("IM0001")
    assert np.unique(read_raster(Path("IM0001")).array).tolist() == [1099, 1899, 1999]
    spec = SEGMENTED | {
        "labels": {"a": {"width": ["12 mm", "12 mm"], "size": ["24 mm2", "24 mm2"]}}
    }
    done = cli("label", "IM0001", "--spec", save("s.yaml", spec), "--out", "out")
    assert done.status == 0
    assert not any(
        b"SECRET" in file.read_bytes() for file in Path("out").rglob("*.*") if file.is_file()
    )


def test_a_huge_picture_is_refused_from_its_header(cli):
    by_pillow("a.png", blocks())
    content = bytearray(Path("a.png").read_bytes())
    content[16:24] = struct.pack(">II", 90_000, 90_000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    done = cli("label", save("huge.png", bytes(content)), "--spec", save("s.yaml", PAIR))
    assert "--limit pixels=8100000000" in done.err
    assert cli("label", "a.png", "--spec", "s.yaml", "--limit", "pixels=1199").status == 2
    assert cli("label", "a.png", "--spec", "s.yaml", "--limit", "pixels=1200").status == 0
