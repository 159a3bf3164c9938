"""The plugin's panel: name a Labels layer, pin and question its regions, or check and mend it."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from threading import Thread
from typing import Any

import napari
from napari.layers import Image, Labels
from qtpy.QtCore import QTimer

import labeler
from labeler.napari import layers, work
from labeler.napari.form import Form
from labeler.napari.placing import camera_of, in_own_units

MOST_LINES = 40


class Panel(Form):
    def __init__(self, napari_viewer: "napari.Viewer") -> None:
        super().__init__()
        self.viewer = napari_viewer
        self.named: work.Named | None = None
        self.named_layer: Any = None
        self.regions: list[str] = []  # the table's rows
        self.pins: dict[str, str] = {}
        self._choices: dict[Any, list[Any]] = {self.layer: [], self.picture: []}
        self._pending: tuple[Future[Any], Callable[[Any], None]] | None = None
        self._timer = QTimer(self, interval=30)

        self._timer.timeout.connect(self._collect)
        self.name_button.clicked.connect(self._name)
        self.check_button.clicked.connect(self._check)
        self.pin_button.clicked.connect(self._pin)
        self.unpin_button.clicked.connect(self._unpin)
        self.why_button.clicked.connect(self._why)
        self.rank.valueChanged.connect(self._show_rank)
        self.table.itemSelectionChanged.connect(self._selected)
        self.table.cellDoubleClicked.connect(self._go_to)
        self.spec.currentTextChanged.connect(self._forget)
        self.layer.activated.connect(self._list_layers)
        for event in ("inserted", "removed", "renamed"):
            getattr(self.viewer.layers.events, event).connect(self._list_layers)
        callbacks, clicked = self.viewer.mouse_drag_callbacks, self._clicked
        callbacks.append(clicked)
        self.destroyed.connect(lambda: callbacks.remove(clicked))
        self._list_layers()

    @property
    def is_busy(self) -> bool:
        return self._pending is not None

    def _chosen(self, box: Any) -> Any:
        return self._choices[box][box.currentIndex()] if box.count() else None

    def _list_layers(self) -> None:
        for box, kind, first in ((self.layer, Labels, []), (self.picture, Image, [None])):
            chosen = self._chosen(box)
            own = [x for x in self.viewer.layers if isinstance(x, kind)]
            self._choices[box] = listed = [*first, *own]
            box.clear()
            box.addItems(["none" if x is None else x.name for x in listed])
            box.setCurrentIndex(listed.index(chosen) if chosen in listed else 0)
        if self.named_layer is None or self.named_layer is not self._chosen(self.layer):
            self._forget()

    def _forget(self) -> None:
        """Pins and names hold for one layer under one spec."""
        self.named, self.named_layer, self.regions, self.pins = None, None, [], {}
        self.fill_table([])
        self._enable()

    def _enable(self) -> None:
        is_free = not self.is_busy
        for control in (self.layer, self.spec, self.name_button, self.check_button):
            control.setEnabled(is_free and bool(self.layer.count()))
        for control in (self.label, self.pin_button, self.why_button):
            control.setEnabled(is_free and self._region is not None)
        self.unpin_button.setEnabled(is_free and self._region in self.pins)
        self.rank.setEnabled(bool(self.named and self.named.result.interpretations))

    def _start(self, job: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """The thread is a daemon, so that closing napari does not wait for a search."""
        future: Future[Any] = Future()

        def run() -> None:
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)

        self._pending = future, then
        self.say("Working…")
        self._enable()
        self._timer.start()
        Thread(target=run, daemon=True).start()

    def _collect(self) -> None:
        if not (self._pending and self._pending[0].done()):
            return
        (future, then), self._pending = self._pending, None
        self._timer.stop()
        try:
            self.say("")
            then(future.result())
        except labeler.LabelerError as error:
            self.say(str(error))
        finally:
            self._enable()

    def _request(self, layer: Any) -> work.Request:
        texts = self.spec.currentText(), self.names.text(), self.axes.text()
        return layers.request_for(
            self.viewer, layer, self._chosen(self.picture), *(x.strip() for x in texts)
        )

    def _name(self) -> None:
        layer = self._chosen(self.layer)
        request, pins = self._request(layer), dict(self.pins)

        def then(named: work.Named) -> None:
            if layer in self.viewer.layers:
                self.named, self.named_layer = named, layer
                self.label.clear()
                self.label.addItems(list(named.result.legend.values()))
                self.rank.setMaximum(max(1, len(named.result.interpretations)))
                self.rank.setSuffix(f" of {len(named.result.interpretations)}")
                self.rank.setValue(1)
                self._show_rank()

        self._start(lambda: work.name(request, pins), then)

    def _show_rank(self) -> None:
        if not self.named:
            return
        (result, places), rank = self.named, self.rank.value() - 1
        records = result.records(rank)
        self.regions = [record["id"] for record in records]
        self.fill_table([self._row(record) for record in records])
        names = {int(record["id"]): record["label"] for record in records if record["label"]}
        layers.show_names(self.viewer, self.named_layer, names, places)
        if result.interpretations:
            found = result.interpretations[rank]
            absent = f"Absent: {', '.join(found.missing)}" * bool(found.missing)
            self.say(f"{result.status}; cost {found.cost:.2f}", *result.warnings, absent)
        else:
            self.say(f"No interpretation: {result.reason}", *result.warnings)
        self._selected()

    def _row(self, record: dict[str, Any]) -> list[str]:
        confidence = "" if record["confidence"] is None else f"{record['confidence']:.2f}"
        return [record["id"], record["label"] or "", confidence, self.pins.get(record["id"], "")]

    @property
    def _region(self) -> str | None:
        rows = self.table.selectionModel().selectedRows()
        return self.regions[rows[0].row()] if rows and self.regions else None

    def _selected(self) -> None:
        if self._region is not None:
            self.label.setCurrentText(self.table.item(self.regions.index(self._region), 1).text())
        self._enable()

    def _clicked(self, viewer: Any, event: Any) -> Iterator[None]:
        """napari goes on with this at each move of the mouse, and once more when it is let go."""
        start = event.pos
        yield
        while event.type == "mouse_move":
            yield
        if self.named and abs(event.pos - start).max() < 4:
            value = self.named_layer.get_value(
                event.position,
                view_direction=event.view_direction,
                dims_displayed=event.dims_displayed,
                world=True,
            )
            value = value[1] if isinstance(value, tuple) else value  # with its level, if multiscale
            if str(value) in self.regions:
                self.table.selectRow(self.regions.index(str(value)))

    def _go_to(self, row: int) -> None:
        assert self.named
        place = self.named_layer.data_to_world(self.named.places.centroids[int(self.regions[row])])
        dims, place = self.viewer.dims, place / in_own_units(self.viewer, self.named_layer)
        dims.set_point(range(dims.ndim - len(place), dims.ndim), place)
        camera_of(self.viewer).center = [dims.point[axis] for axis in dims.displayed]

    def _pin(self) -> None:
        assert self._region is not None
        self.pins[self._region] = self.label.currentText()
        self._name()

    def _unpin(self) -> None:
        del self.pins[self._region or ""]
        self._name()

    def _why(self) -> None:
        assert self.named
        result, label, region = self.named.result, self.label.currentText(), self._region
        self._start(lambda: result.explain(label, region), self.say)

    def _check(self) -> None:
        layer = self._chosen(self.layer)
        request = self._request(layer)

        def then(mended: work.Mended) -> None:
            audit = mended.audit
            if audit.suggested or audit.repairs:
                added = layers.add_mended(self.viewer, layer, mended.labels, mended.legend)
                layers.show_names(self.viewer, added, mended.legend, mended.places)
                layer.visible = False
            self.say(*_verdict(audit))

        self._start(lambda: work.check(request), then)


def _verdict(audit: labeler.Audit) -> list[str]:
    faults = [violation.message for violation in audit.violations]
    more = [f"and {len(faults) - MOST_LINES} more"] * (len(faults) > MOST_LINES)
    changes = f"Mended: {len(audit.suggested)} names and {len(audit.repairs)} outlines."
    return [
        f"{'ok' if audit.ok else 'fails'}; names checked: {audit.checked}",
        *([changes] if audit.suggested or audit.repairs else []),
        *([f"Not mended: {audit.reason}"] if audit.reason else []),
        *audit.warnings,
        *faults[:MOST_LINES],
        *more,
    ]
