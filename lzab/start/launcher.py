"""The programs that the start window has started."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from lzab.ui.i18n import current_language
from lzab.ui.programs import Program

_READY = "simulating "
"""How the last line that `lzab simulate` prints at its start begins."""


class Launcher(QObject):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, class_folder: Path) -> None:
        super().__init__()
        self.class_folder = class_folder
        self.windows: list[Program] = []
        self.server: Program | None = None
        self.is_serving = False

    def open(self, command: str, *arguments: str) -> None:
        language = ("--language", current_language().value)
        self.windows.append(program := Program((command, *language, *arguments), self))
        self._start(program)

    def join(self, command: str, *arguments: str) -> None:
        """Open a window on the exercise."""
        self.open(command, "--config", str(self.class_folder / "config.xml"), *arguments)

    def serve(self, exercise: str, *, afresh: bool) -> None:
        """The trainee's desk and the instructor's open once the server is ready."""
        options = ("--folder", str(self.class_folder), *(["--afresh"] if afresh else []))
        if not (self.class_folder / "config.xml").exists():
            options += ("--port", "0")  # the usual one may be taken, and the desks find any
        self.server = Program(("simulate", *options, exercise), self)
        self.server.printed.connect(self._heard)
        self._start(self.server)

    def end_exercise(self) -> None:
        config = str(self.class_folder / "config.xml")
        for program in [*(each for each in self.windows if config in each.arguments), self.server]:
            if program:
                program.end()

    def end_all(self) -> None:
        self.end_exercise()
        for program in list(self.windows):
            program.end()

    def _start(self, program: Program) -> None:
        program.ended.connect(lambda fault: self._ended(program, fault))
        program.start()
        self.changed.emit()

    def _heard(self, line: str) -> None:
        if line.startswith(_READY) and not self.is_serving:
            self.is_serving = True
            self.join("desk", "--instructor")
            self.join("desk")

    def _ended(self, program: Program, fault: str) -> None:
        if program is self.server:
            self.server, self.is_serving = None, False
        else:
            self.windows.remove(program)
        program.deleteLater()
        if fault:
            self.failed.emit(fault)
        self.changed.emit()
