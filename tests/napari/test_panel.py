import os
import sys
import threading
import time

import numpy as np
import pytest

from tests import volumes
from tests.conftest import lacking
from tests.samples import save

pytestmark = pytest.mark.filterwarnings("ignore")
MARKUP = "<b>{lid}</b>"


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    if sys.platform == "linux" and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        lacking("there is no display for napari; try xvfb-run make test")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("XDG_CONFIG_HOME", "XDG_CACHE_HOME"):
            patch.setenv(name, str(tmp_path_factory.mktemp("napari")))
        import napari

        viewer = napari.Viewer()
        yield viewer, viewer.window.add_plugin_dock_widget("region-labeler")[1]
        viewer.close()


def click(widget, *place):
    from qtpy.QtCore import Qt
    from qtpy.QtTest import QTest

    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier, *place)


def press(panel, button):
    from qtpy.QtWidgets import QApplication

    click(button)
    while panel.is_busy:
        QApplication.processEvents()
        time.sleep(0.02)
    return panel.text.toPlainText()


def shown(viewer):
    """The names that are written on the canvas."""
    return list(viewer.layers[-1].text.values)


def test_a_layer_is_named_pinned_questioned_and_mended(window, tmp_path, monkeypatch):
    from qtpy.QtCore import QPoint
    from qtpy.QtWidgets import QApplication

    viewer, panel = window
    parts = np.zeros((40, 120), np.uint8)
    parts[10:30, 0:20], parts[10:30, 50:70], parts[5:35, 90:120] = 4, 5, 9
    # At 0.5 by 0.2 mm, the parts have 40, 40 and 90 mm2.
    sizes = {MARKUP: {"size": ["35 mm2", "45 mm2"]}, "base": {"size": ["80 mm2", "99 mm2"]}}
    layer = viewer.add_labels(parts, scale=(500, 200), units="um")
    panel.spec.setCurrentText(str(tmp_path / "missing.yaml"))
    assert "missing.yaml" in press(panel, panel.name_button)
    panel.spec.setCurrentText(str(save(tmp_path / "s.yaml", {"labels": sizes})))
    press(panel, panel.name_button)
    assert shown(viewer) == [MARKUP, "base"]
    assert viewer.layers[-1].data_to_world(viewer.layers[-1].data[0]) == (9750, 1900)
    assert [panel.table.item(row, 1).text() for row in range(3)] == [MARKUP, "", "base"]
    panel.rank.stepUp()
    assert [panel.table.item(row, 1).text() for row in range(3)] == ["", MARKUP, "base"]

    viewer.reset_view()
    QApplication.processEvents()
    canvas = viewer.window._qt_viewer.canvas.native
    click(canvas, QPoint(canvas.width() // 2, canvas.height() // 2))
    assert [item.text() for item in panel.table.selectedItems()][:1] == ["5"]
    panel.label.setCurrentText("base")
    assert "region 5 has size 40 mm2" in press(panel, panel.why_button)
    panel.label.setCurrentText(MARKUP)
    press(panel, panel.pin_button)
    assert (panel.rank.maximum(), panel.table.item(1, 1).text()) == (1, MARKUP)

    # The button returns, and the window goes on, while the work cannot end.
    from labeler.napari import work

    gate, name = threading.Event(), work.name
    monkeypatch.setattr(work, "name", lambda *given: gate.wait(60) and name(*given))
    click(panel.unpin_button)
    QApplication.processEvents()
    assert panel.is_busy
    gate.set()
    press(panel, panel.name_button)
    assert panel.rank.maximum() == 2
    viewer.layers.remove(layer)
    assert panel.table.rowCount() == 0
    viewer.layers.clear()

    true, values = volumes.torso()
    swap = {"vertebrae_T8": "vertebrae_T9", "vertebrae_T9": "vertebrae_T8"}
    features = {"index": list(values.values()), "name": list(values)}
    viewer.add_labels(volumes.renamed(true, values, swap), scale=(2, 2, 2), features=features)
    panel.spec.setCurrentText("body-ct")
    panel.axes.setText("lps")
    assert "Mended: 2 names and 0 outlines" in press(panel, panel.check_button)
    mended = viewer.layers[1]
    assert np.array_equal(mended.data, true) and tuple(mended.scale) == (2, 2, 2)
    assert sorted(shown(viewer)) == sorted(values)
    column = int(np.nonzero(true == values["rib_left_9"])[0].max())
    viewer.dims.set_point(0, 2 * column)
    assert viewer.layers[-1].data[shown(viewer).index("rib_left_9"), 0] == column
