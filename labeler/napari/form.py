"""The panel's controls. All of them show users' text as plain text."""

from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from qtpy.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

COLUMNS = ("Region", "Name", "Confidence", "Pinned")


def _built_in_specs() -> list[str]:
    names = (entry.name for entry in (files("labeler") / "builtin").iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


def _row(*widgets: Any) -> Any:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row


class Form(QWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.layer, self.picture, self.spec, self.label = (QComboBox() for _ in range(4))
        for box in (self.layer, self.picture, self.spec, self.label):
            box.setMinimumContentsLength(12)
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.spec.setEditable(True)
        self.spec.addItems(_built_in_specs())
        browse = QPushButton("File…")
        browse.clicked.connect(self._browse)
        self.names = QLineEdit(placeholderText="the layer's own; or a table, or totalsegmentator")
        self.axes = QLineEdit(placeholderText="of a volume, such as SPL", maxLength=3)
        self.name_button, self.check_button = QPushButton("Name"), QPushButton("Check and mend")
        self.rank = QSpinBox(minimum=1, maximum=1, keyboardTracking=False)
        self.table = QTableWidget(0, len(COLUMNS))
        self.table.setHorizontalHeaderLabels(COLUMNS)
        self.table.verticalHeader().hide()
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.pin_button, self.unpin_button = QPushButton("Pin"), QPushButton("Unpin")
        self.why_button = QPushButton("Why?")
        self.text = QPlainTextEdit(readOnly=True)

        form = QFormLayout(self)
        form.addRow("Labels", self.layer)
        form.addRow("Picture", self.picture)
        form.addRow("Spec", _row(self.spec, browse))
        form.addRow("Names", self.names)
        form.addRow("Axes", self.axes)
        form.addRow(_row(self.name_button, self.check_button))
        form.addRow("Interpretation", self.rank)
        form.addRow(self.table)
        form.addRow(_row(self.label, self.pin_button, self.unpin_button, self.why_button))
        form.addRow(self.text)

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Spec", "", "YAML (*.yaml *.yml)")[0]:
            self.spec.setCurrentText(path)

    def say(self, *lines: str) -> None:
        self.text.setPlainText("\n".join(lines))

    def fill_table(self, rows: Sequence[Sequence[str]]) -> None:
        self.table.setRowCount(len(rows))
        for number, row in enumerate(rows):
            for column, text in enumerate(row):
                self.table.setItem(number, column, QTableWidgetItem(text))
        self.table.resizeColumnsToContents()
