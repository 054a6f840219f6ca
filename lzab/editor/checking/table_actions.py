"""The commands for the route table as a whole: change its form, save it and print it."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from lzab.editor.checking.conversion import fingerprint_of_table, to_declared, to_derived
from lzab.editor.checking.examining import draft_of
from lzab.editor.checking.table_edits import declared_rows
from lzab.editor.editing import Editing
from lzab.formats.files import write_bytes
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.route_table.check.table import check
from lzab.route_table.printing import html_page, text
from lzab.ui.i18n import tr

_PRINTERS: Mapping[str, Callable[[Area], bytes]] = {
    "html": lambda area: html_page.as_html(area, check(area), derived=False),
    "csv": text.as_csv,
    "json": lambda area: text.as_json(area).encode(),
}


class TableMenu(QMenu):
    def __init__(self, editing: Editing, parent: QWidget) -> None:
        super().__init__(parent)
        self._editing, self._pane = editing, parent
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        self.clear()
        if declared_rows(self._editing.document):
            self.addAction(tr("Derive the table, and keep what differs"), self._derive)
        else:
            self.addAction(tr("Declare the table as it is now"), self._declare)
        self.addSeparator()
        self.addAction(tr("Print in the browser…"), lambda: self._ask("html", prints=True))
        for suffix in _PRINTERS:
            title = tr("Save as {format}…", format=suffix.upper())
            self.addAction(title, partial(self._ask, suffix))

    def _derive(self) -> None:
        editing, before = self._editing, self._editing.document
        if editing.edit(tr("Derive the table"), to_derived):
            said = [tr("The table now follows the drawing")]
            if fingerprint_of_table(before) != fingerprint_of_table(editing.document):
                said.append(tr("Some lists have a new order, so the area has a new fingerprint"))
            editing.said.emit(". ".join(said))

    def _declare(self) -> None:
        if self._editing.edit(tr("Declare the table"), to_declared):
            self._editing.said.emit(tr("The table no longer follows the drawing"))

    def _ask(self, suffix: str, *, prints: bool = False) -> None:
        try:
            area = draft_of(self._editing.document.text).finish()
        except InputError:
            self._editing.said.emit(tr("First mend the errors among the findings"))
            return
        dialog = QFileDialog(self._pane, tr("Export"), filter=f"{suffix.upper()} (*.{suffix})")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        dialog.selectFile("".join(letter if letter.isalnum() else "-" for letter in area.name))
        dialog.fileSelected.connect(lambda name: self._save(area, Path(name), suffix, prints))
        dialog.open()

    def _save(self, area: Area, path: Path, suffix: str, prints: bool) -> None:
        try:
            if path.suffix.lower() != f".{suffix}":  # which also spares the area's own file
                raise InputError(
                    tr("{path}: end the name with {endings}", path=path, endings=f".{suffix}")
                )
            write_bytes(path, _PRINTERS[suffix](area))
        except InputError as error:
            self._editing.said.emit(tr("Not saved. {cause}", cause=error))
            return
        self._editing.said.emit(tr("Saved as {path}", path=path))
        if prints and not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self._editing.said.emit(tr("Open {path} in a browser to print it", path=path))
