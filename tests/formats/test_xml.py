"""Pascal VOC and CVAT. LabelMe files of the same shapes, and ElementTree, are the oracles."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import labeler
from tests.samples import PAIR, labelme, pair, save

pytestmark = pytest.mark.usefixtures("cli")
ANY = {"labels": {"any": {"count": [0, None]}}}


def voc(first="small", second="large", start=""):
    boxes = ((first, 2, 2, 8, 6), (second, 15, 10, 35.0, 20))
    objects = "".join(
        f"\n  <object><name>{name}</name><!-- ö --><difficult/>\n<bndbox><xmin>{a}</xmin>"
        f"<ymin>{b}</ymin><xmax>{c}</xmax><ymax>{d}</ymax></bndbox>"
        "<part><name>toe</name></part></object>"
        for name, a, b, c, d in boxes
    )
    size = "<size><width>40</width><height>30</height></size>"
    return f"{start}<annotation verified='yes'>{size}{objects}</annotation>\n"


def cvat(*images):
    labels = "<meta><job><labels><label><name>thing</name></label></labels></job></meta>"
    listed = (
        f'<image id="{i}" name="d/{i}.png" width="40" height="30">{x}</image>\n'
        for i, x in enumerate(images)
    )
    return f"<annotations><version>1.1</version>{labels}\n{''.join(listed)}</annotations>"


def places(path, **options):
    return [
        (x["size"], x["x"], x["y"]) for x in labeler.label(path, ANY, top=1, **options).records()
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-2"])
def test_voc_comes_back_with_only_its_names_changed(cli, encoding):
    start = f'<?xml version="1.0" encoding="{encoding}"?>\n'
    save("a.xml", voc("<![CDATA[large]]>", " small ", start).encode(encoding))
    assert places("a.xml") == places(save("a.json", pair()))
    cli("check", "a.xml", "--spec", save("s.yaml", PAIR), "--fix", "--out", "out")
    assert Path("out/a.xml").read_bytes() == voc(start=start).encode(encoding)


def test_odd_names_stay_text_and_a_detectors_class_is_kept(cli):
    odd = dict(zip(['<a & "b">', "歯"], PAIR["labels"].values(), strict=True))
    cli(
        "label",
        save("a.xml", voc("cat", "")),
        "--spec",
        save("s.yaml", {"labels": odd}),
        "--out",
        "out",
    )
    objects = ElementTree.parse("out/a/a.xml").findall("object")
    assert [(x.findtext("name"), x.findtext("class")) for x in objects] == list(
        zip(odd, ["cat", None], strict=True)
    )


def test_cvats_shapes_are_those_of_labelme():
    drawn = (
        '<box label="a" xtl="10" ytl="12" xbr="20" ybr="16" rotation="90"/><tag label="day"/>'
        '<box label="a" xtl="1" ytl="1" xbr="9" ybr="9" group_id="2"/>'
        '<polygon label="a" points="1,1;9,1;1,9" group_id="2"/>'
        '<ellipse label="a" cx="30" cy="9" rx="5" ry="5"/>'
        '<mask label="a" rle="1, 2, 1, 2" left="4" top="20" width="3" height="2"/>'
        '<points label="b" points="1,25" group_id="1"/>'
        '<points label="b" points="3,25" group_id="1"/>'
        '<sphere label="a"/><skeleton><points label="c" points="7,7" outside="1"/></skeleton>'
    )
    same = [
        ("a", [[13, 9], [17, 19]]),
        ("a", [[1, 1], [9, 1], [1, 9]]),
        ("a", [[30, 9], [35, 9]], {"shape_type": "circle"}),
        ("a", [[5, 20], [7, 22]]),
        ("b", [[1, 25], [3, 25]], {"shape_type": "points"}),
    ]
    assert places(save("a.xml", cvat(drawn))) == places(save("a.json", labelme(same)))
    assert "is a sphere" in labeler.label("a.xml", ANY).warnings[0]


def test_cvat_gets_new_labels_in_its_list_and_each_scene_a_file(cli):
    boxes = '<box label="thing" xtl="2" ytl="2" xbr="8" ybr="6"/>'
    boxes += '<box label="thing" xtl="15" ytl="10" xbr="35" ybr="20"/>'
    cli(
        "label",
        save("set.xml", cvat(boxes, boxes, boxes)),
        "--spec",
        save("s.yaml", PAIR),
        "--out",
        "out",
    )
    whole = ElementTree.parse("out/set.xml")
    assert [x.get("label") for x in whole.iter("box")] == ["small", "large"] * 3
    assert [x.findtext("name") for x in whole.iter("label")] == ["thing", "small", "large"]
    assert [x.get("id") for x in ElementTree.parse("out/1/set.xml").iter("image")] == ["1"]
    assert cli("check", "out/set.xml", "--spec", "s.yaml").status == 0


def test_real_names_in_an_attribute_are_read_and_mended_there(cli, data):
    text = (data / "files/cvat/annotations.xml").read_text()
    spec = {"labels": {x: {"count": [0, None]} for x in ("Os capitatum", "Os triquetrum")}}
    audit = next(labeler.check_all(save("a.xml", text), spec))
    assert (audit.ok, audit.to_dict()["checked"]) == (True, 2)
    spec = {"labels": {x: {} for x in spec["labels"]}, "relations": []}
    spec["relations"] = [{"a": "Os capitatum", "is": "larger_than", "b": "Os triquetrum"}]
    swapped = text.replace(">Os capitatum<", ">@<", 1).replace(
        ">Os triquetrum<", ">Os capitatum<", 1
    )
    swapped = swapped.replace(">@<", ">Os triquetrum<")
    first = swapped[: swapped.index("</image>")] + "</image></annotations>"
    cli("check", save("b.xml", first), "--spec", save("s.yaml", spec), "--fix", "--out", "out")
    assert (
        Path("out/b.xml").read_text() == text[: text.index("</image>")] + "</image></annotations>"
    )


def test_a_real_voc_folder_is_two_scenes_with_their_pictures(cli, data):
    spec = save("s.yaml", {"labels": {"any": {"count": [1, None], "intensity": [1, 254]}}})
    done = cli("label", data / "files/voc", "--spec", spec, "--json", "--top", 1)
    assert [(x["scene"], x["status"]) for x in done.records] == [
        (f"2011_00000{n}", "optimal") for n in "36"
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (voc("&a;", start='<!DOCTYPE x [<!ENTITY a "small">]>'), "DOCTYPE"),
        (voc("&a;", start='<!DOCTYPE x [<!ENTITY a SYSTEM "a.txt">]>'), "DOCTYPE"),
        (voc()[:-20], "not valid XML"),
        (f"<annotation>{'<a>' * 99}{'</a>' * 99}</annotation>", "nesting"),
        ("<annotations><track/></annotations>", "CVAT for images"),
        ("<svg/>", "neither Pascal VOC"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(labeler.LabelerError, match=cause):
        labeler.label(save("a.xml", text), PAIR)
