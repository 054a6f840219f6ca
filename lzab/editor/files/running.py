"""Run the drawing as it is now in `lzab demo`, on a temporary copy."""

from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QObject, Signal

from lzab.areas.file.reader import area_from_file_bytes
from lzab.editor.document.document import Document
from lzab.editor.files.sources import Provenance
from lzab.formats.files import write_bytes
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.route_table.check.table import errors_of
from lzab.sim.day.timetable import NoTrainsError, generated
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from lzab.ui.i18n import current_language, tr
from lzab.ui.programs import Program


class TrialRun(QObject):
    told = Signal(str, str)
    """A heading and the details of what the user must know."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.program: Program | None = None
        self._folder: TemporaryDirectory[str] | None = None

    def start(self, document: Document, provenance: Provenance) -> bool:
        """In place of the earlier run. False if the drawing has errors: then that run goes on."""
        try:
            area = area_from_file_bytes(document.data, "")
        except InputError:
            return False
        if errors_of(area):
            return False
        options = ("--language", current_language().value, *self._trains(area, provenance))
        self.end()
        try:
            self._folder = TemporaryDirectory(prefix="lzab-", ignore_cleanup_errors=True)
            write_bytes(copy := Path(self._folder.name, "drawing.xml"), document.data)
        except (InputError, OSError) as error:
            self._ended(str(error))
        else:
            self.program = program = Program(("demo", *options, str(copy)), self)
            program.ended.connect(self._ended)
            program.start()
        return True

    def end(self) -> None:
        if self.program:
            self.program.end()

    def _trains(self, area: Area, provenance: Provenance) -> tuple[str, ...]:
        """The options that choose them."""
        try:
            home = str(provenance.path or provenance.plugin)
            path = timetable_beside(home) if home else None
            if path and load_timetable(path, area).services:
                return "--timetable", str(path)
        except InputError as error:
            self.told.emit(tr("The timetable cannot be used, so trains are made up."), str(error))
        try:
            generated(area, 1)
        except NoTrainsError as error:
            self.told.emit(tr("No trains will run, but you can set routes."), str(error))
        return ()

    def _ended(self, fault: str) -> None:
        if self.program:
            self.program.deleteLater()
        if self._folder:
            self._folder.cleanup()
        self.program = self._folder = None
        if fault:
            self.told.emit(tr("The simulator has failed."), fault)
