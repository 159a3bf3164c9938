"""Files as their tools leave them, in the forms that each format's own description allows."""

import gzip
from pathlib import Path

import imagecodecs
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

import labeler
from tests.formats import dicoms
from tests.samples import PAIR, blocks, pair, save
from tests.volumes import write

pytestmark = pytest.mark.usefixtures("cli")
SIZES = [24, 200]
DARK = {"segmentation": {"method": "threshold", "foreground": "dark"}, "labels": PAIR["labels"]}


def measured(path, *keys, **options):
    table = labeler.measure(path, **options)
    return [table[key] for key in keys or ("id", "size")]


def png(path, array, **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(array).save(path, **options)
    return path


def scenes(cli, *words):
    done = cli("measure", *words, "--json")
    return {x["scene"]: [row["name"] for row in x["regions"]] for x in done.records}


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_a_png_keeps_all_sixteen_bits(channels):
    pixels = np.dstack([blocks(1, 300, np.uint16)] * channels)
    pixels[..., -1] |= 65535 * (channels != 3)
    save("a.png", imagecodecs.png_encode(pixels))
    assert measured("a.png", kind="labels") == [["1", "300"], SIZES]


def test_megabytes_of_text_in_a_png_do_no_harm():
    texts = PngImagePlugin.PngInfo()
    texts.add_itxt("XML:com.adobe.xmp", "a" * 3_000_000, zip=True)
    assert measured(png("a.png", blocks(), pnginfo=texts), kind="labels") == [["5", "9"], SIZES]


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.webp"])
@pytest.mark.parametrize(("side", "shade"), [("dark", 0), ("dark", 60), ("bright", 255)])
def test_what_is_transparent_is_never_foreground(name, side, shade):
    pixels = np.dstack([np.where(blocks(), shade, 255 - shade * 2 % 255)] * 3 + [blocks(255, 255)])
    png(name, pixels.astype(np.uint8), lossless=True)
    spec = DARK | {"segmentation": {"method": "threshold", "foreground": side}}
    assert measured(name, "size", spec=spec) == [SIZES]
    with pytest.warns(UserWarning, match=f"foreground: {side}"):
        assert measured(name, "size", kind="image") == [SIZES]


def test_a_turned_photograph_names_its_tag():
    exif = Image.Exif()
    exif[274] = 6
    with pytest.raises(labeler.LabelerError, match="EXIF"):
        labeler.measure(blocks(), image=png("a.jpg", blocks(), exif=exif))


def test_imagejs_signed_values_and_their_copy(cli):
    offset = {"cf": 0, "c0": -32768.0, "c1": 1.0}
    tifffile.imwrite("a.tif", blocks(dtype=np.uint16) + 32768, imagej=True, metadata=offset)
    assert measured("a.tif", kind="labels") == [["5", "9"], SIZES]
    cli("label", "a.tif", "--spec", save("s.yaml", PAIR), "--out", "out")
    assert measured("out/a/a.tif", "name", "size") == [["small", "large"], SIZES]


def test_a_tiffs_preview_and_cmyk_under_lzw():
    photo = np.dstack([255 - blocks(255, 255)] * 3)
    with tifffile.TiffWriter("a.tif") as file:
        file.write(photo[::4, ::4], subfiletype=1, subifds=1, metadata=None, compression="lzw")
        file.write(photo, metadata=None, compression="lzw")
    Image.fromarray(photo).convert("CMYK").save("b.tif", compression="tiff_lzw")
    assert measured("a.tif", "size", spec=DARK) == measured("b.tif", "size", spec=DARK) == [SIZES]


def test_a_scanners_pages_are_scenes_and_other_pages_are_slices(cli):
    for name, dpi in (("a.tif", 300), ("b.tif", 1)):
        with tifffile.TiffWriter(name) as file:
            for _ in range(2):
                file.write(blocks(), subfiletype=2, resolution=(dpi, dpi), metadata=None)
    assert list(scenes(cli, "a.tif", "b.tif")) == ["a-1", "a-2", "b"]
    assert "slices of a volume" in cli("measure", "b.tif").err


def test_an_ome_tiff_takes_its_spacing_from_its_companion():
    start = '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">'
    pointer = f'{start}<BinaryOnly MetadataFile="a.companion.ome"/></OME>'
    tifffile.imwrite("a.ome.tif", blocks(), description=pointer, metadata=None)
    with pytest.warns(UserWarning, match="companion"):
        assert measured("a.ome.tif", kind="labels") == [["5", "9"], SIZES]
    pixels = '<Pixels PhysicalSizeX="500" PhysicalSizeY="500"><UUID FileName="a.ome.tif"/></Pixels>'
    save(
        "a.companion.ome",
        f"{start}<Image/><Image>{pixels}</Image></OME>".replace(
            "<Image/>", "<Image><Pixels/></Image>"
        ),
    )
    assert measured("a.ome.tif", "size_mm2", kind="labels") == [[6, 50]]


def test_an_mgz_may_state_its_intent():
    nibabel.MGHImage(blocks(dtype=np.int32)[None], np.eye(4)).to_filename("a.mgh")
    save("a.mgz", gzip.compress(b"\0\0\1\1" + Path("a.mgh").read_bytes()[4:]))
    assert measured("a.mgz", kind="labels") == [["5", "9"], SIZES]


def test_metaimages_units_and_bytes_to_spare():
    head = "NDims = 2\nDimSize = 40 30\nElementType = MET_UCHAR\nElementSpacing = 2 2\n"
    head += "DistanceUnits = cm\nElementDataFile = LOCAL\n"
    with pytest.warns(UserWarning, match="passed over"):
        path = save("a.mha", head.encode() + blocks().tobytes() + b"\1" * 12)
        assert measured(path, "size_mm2", kind="labels") == [[9600, 80000]]


@pytest.mark.parametrize(
    "table",
    [
        "sep=,\nvalue,name\n5,côte\n9,rate\n",
        "A report,\n,\nvalue;name\n5;côte\n9;rate\n",
        "Wert;Bezeichnung\n5;côte\n9;rate",
        "id,pixel value,name\n9,5,côte\n5,9,rate",
        "# a comment\n5\tcôte\n# another\n9\trate",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_tables_of_names_are_read_as_other_tables_are(table, encoding):
    result = labeler.label(blocks(), PAIR, names=save("n.csv", table.encode(encoding)))
    assert [row["id"] for row in result.records()] == ["5", "9"]
    assert any("Windows-1252" in x for x in result.warnings) == (encoding == "cp1252")
    audit = labeler.check(blocks(), {"labels": {"côte": {}, "rate": {}}}, names="n.csv")
    assert audit.names == {"5": "côte", "9": "rate"}


def test_a_column_that_counts_rows_holds_no_values():
    names = save("n.csv", "index,label,name\n0,5,a\n1,9,b")
    assert measured(blocks(), "name", names=names) == [["a", "b"]]
    faults = {"id,label,name\n1,5,a\n2,9,b": "may hold the values", "value,name\n#N/A,a\n9,b": ":2"}
    for table, cause in faults.items():
        with pytest.raises(labeler.LabelerError, match=cause):
            labeler.measure(blocks(), names=save("n.csv", table))


@pytest.mark.parametrize("name", ["\N{GREEK SMALL LETTER ALPHA}", "é", "肝臓", "°"])
def test_a_short_utf8_table_is_not_taken_for_another_encoding(name):
    assert measured(save("a.tsv", f"id\tx\ty\tlabel\r\n0\t76.36\t77\t{name}\r\n"), "name") == [
        [name]
    ]


def test_tables_past_a_limit_are_refused_by_scene_and_in_all():
    path = save("a.csv", "scene,id,x,y\n" + "".join(f"{n // 3},{n},1,2\n" for n in range(9)))
    assert len(labeler.measure(path, scene="0", limits={"regions": 3})["id"]) == 3
    for limits, cause in (({"regions": 2}, "limit of 2"), ({"rows": 5}, "10 is past")):
        with pytest.raises(labeler.LabelerError, match=cause):
            labeler.measure(path, scene="0", limits=limits)


def test_bids_tables_are_inherited_by_their_entities(cli):
    save("d/dataset_description.json", {})
    save("d/dseg.tsv", "index\tname\n5\tGM\n9\tWM")
    save("d/desc-deep_dseg.tsv", "index\tname\n5\tthalamus\n9\tcaudate")
    for kind in ("deep", "other"):
        write(f"d/sub-1/anat/sub-1_desc-{kind}_dseg.nii.gz", blocks()[None])
    assert list(scenes(cli, "d").values()) == [["thalamus", "caudate"], ["GM", "WM"]]


def test_nnunets_results_folder_has_its_names_however_thin_the_regions(cli, caplog):
    save("m/dataset.json", {"labels": {"background": 0, "artery": 1, "vein": 2}})
    save("m/fold_0/debug.json", {}), png("m/fold_0/progress.png", blocks())
    lines = np.zeros((9, 9, 9), np.uint8)
    lines[2, 2], lines[5, 5] = 1, 2
    (
        write("m/fold_0/validation/a.nii.gz", lines.T.copy()),
        write("m/fold_0/validation/b.nii.gz", lines),
    )
    assert scenes(cli, "m") == dict.fromkeys("ab", ["artery", "vein"]) and not caplog.text  # noqa: RUF024


def test_a_folder_names_what_it_skips_but_not_side_files(cli, caplog):
    png("in/a.jfif", blocks(), format="JPEG"), save("in/b.json", pair())
    save("in/notes.json", {"categories": [{"id": 0, "name": "a"}], "info": {}})
    for name in ("c.HEIC", "d.psd", "README.md"):
        save(f"in/{name}", "x")
    done = cli("measure", "in", "--json")
    said = caplog.text + done.err
    assert [x["scene"] for x in done.records] == ["a", "b"]
    assert "c.HEIC; export it as JPEG" in said and "d.psd" in said
    assert "README" not in said and "notes" not in said


def test_vocs_own_files_count_from_one_and_have_a_void(cli):
    box = (
        "<object><bndbox><xmin>5</xmin><ymin>5</ymin><xmax>7</xmax><ymax>7</ymax></bndbox></object>"
    )
    size = "<size><width>20</width><height>10</height></size>"
    for source, pixels in (("The VOC2007 Database", 9), ("Unknown", 4)):
        save(
            "a.xml",
            f"<annotation><source><database>{source}</database></source>{size}{box}</annotation>",
        )
        assert measured("a.xml", "size") == [[pixels]]
    bordered = blocks()
    bordered[0] = 255
    png("SegmentationObject/a.png", bordered)
    done = cli(
        "label", "SegmentationObject", "--spec", save("s.yaml", PAIR), "--out", "o", "--json"
    )
    assert [x["id"] for x in done.records[0]["regions"]] == ["5", "9"]
    assert (np.asarray(Image.open("o/a/a.png"))[0] == 255).all()


def cvat(shapes):
    return save(
        "a.xml",
        f'<annotations><image name="a.jpg" width="30" height="20">{shapes}</image></annotations>',
    )


def test_cvats_cuboids_and_points_on_the_edge():
    corners = {"tl": (1, 1), "tr": (9, 1), "br": (9, 9), "bl": (1, 9)}
    places = (
        f'x{key}{n}="{x + 4 * (n - 1)}" y{key}{n}="{y}"'
        for key, (x, y) in corners.items()
        for n in (1, 2)
    )
    path = cvat(f'<cuboid {" ".join(places)}/><points points="30,20"/>')
    assert measured(path, "size", "x") == [[96, 1], [7, 29.5]]


def test_each_of_cvats_skeletons_is_a_scene_and_undefined_is_no_name(cli):
    spec = {"labels": {"nose": {}, "tail": {}}, "relations": ["nose above tail"]}

    def skeleton(*names):
        points = (f'<points label="{x}" points="5,{5 + 9 * n}"/>' for n, x in enumerate(names))
        return f'<skeleton label="mouse">{"".join(points)}</skeleton>'

    right = cvat(skeleton("nose", "tail") * 2).read_bytes()
    cvat(skeleton("nose", "tail") + skeleton("tail", "nose"))
    done = cli("check", "a.xml", "--spec", save("s.yaml", spec), "--fix", "--out", "o", "--json")
    assert [x["ok"] for x in done.records] == [True, False] and Path(
        "o/a.xml"
    ).read_bytes() == right
    parts = enumerate(["nose", "__undefined__", "tail"])
    cvat(
        "".join(
            f'<points points="5,{n}"><attribute name="p">{x}</attribute></points>' for n, x in parts
        )
    )
    assert measured("a.xml", "name", spec=spec) == [["nose", None, "tail"]]


def test_deeplabcuts_folder_and_its_landmarks_and_sleaps_dotted_names(cli):
    rows = ["scorer,a,a,a,a", "individuals,m,m,single,single", "bodyparts,nose,nose,corner,corner"]
    save(
        "v/CollectedData_a.csv",
        "\n".join([*rows, "coords,x,y,x,y", "labeled-data/v/i0.png,1,2,3,4"]),
    )
    png("v/i0.png", blocks()), save("v/CollectedData_a.h5", "x")
    save("s.csv", "track,frame_idx,ear.L.x,ear.L.y,paw.L.x,paw.L.y\n,0,1,2,3,4")
    assert scenes(cli, "v", "s.csv") == {"i0 m": ["nose"], "frame 0": ["ear.L", "paw.L"]}


def test_xml_in_an_encoding_that_it_does_not_state_says_so():
    with pytest.raises(labeler.LabelerError, match=r"a\.xml:1: .*UTF-8"):
        labeler.measure(save("a.xml", "<annotation>côte</annotation>".encode("cp1252")))


def test_a_seg_of_every_third_slice_keeps_its_stated_spacing():
    masks = np.zeros((13, 30, 40), np.uint8)
    masks[::3] = blocks(1, 0)
    sources = dicoms.series(masks, np.diag([1, 1, 2.5, 1]))
    path = dicoms.segmentation("a.dcm", sources, masks, ["a"])
    assert measured(path, "size_mm3") == [[5 * 24 * 2.5]]
