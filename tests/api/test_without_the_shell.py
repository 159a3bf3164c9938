"""What Python has in place of the shell's files, pictures and options."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import labeler
from tests.samples import PAIR, ROOT, blocks


def test_a_changed_spec_is_a_copy_and_is_checked():
    spec = labeler.load_spec(PAIR)
    ruled = labeler.change_spec(spec, {"relations+": ["small larger_than large"]})
    assert labeler.label(blocks(), ruled).status == "infeasible"
    assert len(labeler.label(blocks(), spec).names) == 2
    assert list(labeler.change_spec(spec, {"labels.small": None}).labels) == ["large"]
    for changes, message in [
        ({"labels.smal.size": [1, 2]}, 'did you mean "small"'),
        ({"labels.small.size": [9, 1]}, "at labels.small.size: the low end"),
        ({"relations+": "small above large"}, "adds a list"),
    ]:
        with pytest.raises(labeler.LabelerError, match=message):
            labeler.change_spec(spec, changes)


@pytest.mark.parametrize("name", ["body-ct", "chest-ribs", "plate-24", "spine"])
def test_a_built_in_spec_comes_through_no_change_whole(name):
    spec, copy = labeler.load_spec(name), labeler.change_spec(name, {})
    assert (copy.labels, copy.relations, copy.files()) == (
        spec.labels,
        spec.relations,
        spec.files(),
    )


def test_a_changed_fit_keeps_its_costs():
    example = {"x": [0, 30, 35, 90], "y": [0, 5, 60, 20], "label": list("abcd")}
    spec = labeler.change_spec(labeler.fit([example]), {"labels.a.optional": True})
    turned = {"x": example["y"][::-1], "y": [-x for x in example["x"][::-1]]}
    assert list(labeler.label(turned, spec).names.values()) == list("dcba")


BOX = {"x": [44.5], "y": [14.5], "width": [30], "height": [10]}


@pytest.mark.parametrize("source", [np.pad(np.ones((10, 30), int), [(10, 40), (30, 20)]), BOX])
def test_a_plot_is_in_the_scenes_own_coordinates(source):
    ax = labeler.label(source, {"labels": {"$a_$": {}}}).plot(Figure().subplots())
    corners = ax.lines[0].get_xydata()
    assert [*corners.min(0), *corners.max(0)] == pytest.approx([29.5, 9.5, 59.5, 19.5], abs=0.6)
    assert ax.yaxis_inverted() and [text.get_text() for text in ax.texts] == ["$a_$"]
    ax.figure.draw_without_rendering()  # the name is no formula


def test_an_error_names_arguments_in_python_and_options_in_the_shell(cli):
    np.save("a.npy", blocks())
    with pytest.raises(labeler.LabelerError, match=r'raise it with limits=\{"regions": 2\}$'):
        labeler.label("a.npy", "plate-24", limits={"regions": 1})
    done = cli("label", "a.npy", "--spec", "plate-24", "--limit", "regions=1")
    assert "--limit regions=2" in done.err


def test_a_checkout_that_is_not_built_gives_way_to_the_installed_copy(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "*.c", "builtin", "__pycache__")
    shutil.copytree(ROOT / "labeler", tmp_path / "labeler", ignore=unbuilt)
    code = "import labeler; print(labeler.matching.permanent([[1, 1], [1, 1]]))"
    installed = os.environ | {"PYTHONPATH": str(ROOT)}
    assert (
        float(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=installed))
        == 2
    )
