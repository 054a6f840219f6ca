"""The messages and file dialogs of the editor."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, across, down


class MessageDialog(QDialog):
    """It does not block the editor, so that a list of faults can stay open beside the work."""

    def __init__(self, window: QWidget, heading: str, details: str) -> None:
        super().__init__(window)
        self.setWindowTitle("lzab")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.heading = Label(heading, wrap=True)
        self.details = QPlainTextEdit(details, readOnly=True)
        close = QPushButton(tr("Close"))
        close.clicked.connect(self.accept)
        self.setLayout(layout := down(self.heading, self.details, across(None, close)))
        layout.setContentsMargins(10, 10, 10, 10)
        layout.setSpacing(8)
        close.setFocus()
        self.resize(680, min(180 + 18 * details.count("\n"), 480))


def tell(window: QWidget, heading: str, details: str) -> None:
    """It takes the place of an earlier message with the same heading."""
    for earlier in window.findChildren(MessageDialog):
        if earlier.heading.text() == heading:
            earlier.close()
    MessageDialog(window, heading, details).show()


def file_to_open(window: QWidget, folder: Path) -> Path | None:
    dialog = QFileDialog(window, tr("Open"), str(folder), f"{tr('Railways')} (*.xml *.py)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def file_to_save(window: QWidget, proposed: Path) -> Path | None:
    dialog = QFileDialog(window, tr("Save as"), str(proposed.parent), f"{tr('Railways')} (*.xml)")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix("xml")
    dialog.selectFile(proposed.name)
    return _chosen(dialog)


def hjop_folder(window: QWidget, folder: Path) -> Path | None:
    dialog = QFileDialog(window, tr("The folder with data/bloky.ini and the panels"), str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _chosen(dialog)


@contextmanager
def busy() -> Iterator[None]:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()


def _chosen(dialog: QFileDialog) -> Path | None:
    accepted = dialog.exec()
    dialog.deleteLater()
    return Path(dialog.selectedFiles()[0]) if accepted else None
