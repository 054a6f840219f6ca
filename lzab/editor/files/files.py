"""The File menu's work: which file is open, and that no edit is lost unasked."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from lzab.areas.loading import GROUP
from lzab.editor.document.document import Document
from lzab.editor.document.node import Node
from lzab.editor.document.parsing import parse
from lzab.editor.editing import Editing
from lzab.editor.files import dialogs, saving
from lzab.editor.files.recovery import RecoveryCopy, UnsavedWork, read_copy
from lzab.editor.files.running import TrialRun
from lzab.editor.files.sources import Provenance, import_hjop, open_source
from lzab.editor.templates import Template, template_text, title_of
from lzab.model.errors import InputError, printable
from lzab.ui.escaping import plain_menu_text
from lzab.ui.i18n import tr
from lzab.ui.questions import ask, may_open
from lzab.ui.recent import Recent

_Location = QStandardPaths.StandardLocation
_EXAMPLE_ARGUMENTS = {"chain": "chain:3", "generated": "generated:1"}
"""Of the bundled areas that need one."""


def recovery_folder() -> Path:
    return Path(QStandardPaths.writableLocation(_Location.GenericStateLocation), "lzab", "unsaved")


class Files(QObject):
    opened = Signal()
    retitled = Signal()
    run_refused = Signal()
    """The findings tell why."""

    def __init__(self, editing: Editing, window: QWidget) -> None:
        super().__init__(window)
        self._editing, self._window = editing, window
        self._provenance = Provenance()
        self._saved: Node | None = editing.document.root
        self._recent = Recent("areas")
        self._is_closed = False
        self._recovery = RecoveryCopy(recovery_folder(), self)
        self._recovery.failed.connect(self._tell_of_recovery)
        self.trial = TrialRun(self)
        self.trial.told.connect(self._tell)
        self.title = ""
        editing.changed.connect(self._follow)
        self._follow()

    @property
    def path(self) -> Path | None:
        return self._provenance.path

    @property
    def is_modified(self) -> bool:
        return self._editing.document.root is not self._saved

    def open_area(self, name: str) -> None:
        """Any AREA of the command line, with no question. Raises InputError."""
        with dialogs.busy():
            self._show(*open_source(name))
        if self.path:
            self._recent.add(str(self.path))
        else:
            said = tr("The code of {name} was run. Saving makes an area file of it.", name=name)
            self._editing.said.emit(said)

    def start_from(self, text: str) -> None:
        """A template."""
        if self._may_leave():
            self._show(Document(parse(text)), Provenance())

    def open(self, name: str = "") -> None:
        if not (name := name or str(dialogs.file_to_open(self._window, self._folder) or "")):
            return
        if may_open(self._window, name) and self._may_leave():
            try:
                self.open_area(name)
            except InputError as error:
                self._tell(tr("It cannot be opened."), str(error))

    def import_from_hjop(self) -> None:
        if not (folder := dialogs.hjop_folder(self._window, self._folder)):
            return
        question = tr("Keep the club's MTB wiring? Routes with errors are then left out.")
        answers = tr("Only the railway"), tr("Keep the wiring"), tr("Cancel")
        if (answer := ask(self._window, question, *answers)) == 2 or not self._may_leave():
            return
        try:
            with dialogs.busy():
                document, report = import_hjop(folder, keep_wiring=answer == 1)
        except InputError as error:
            self._tell(tr("It cannot be imported."), str(error))
            return
        self._show(document, Provenance())
        self._tell(tr("The railway is imported. Read what was not carried over."), report)

    def save(self, *, tells_of_pin: bool = True) -> bool:
        _finish_typing()
        if self.path is None:
            return self.save_as()
        if saving.has_changed_on_disk(self._provenance):
            question = tr("Another program has changed {file} since you opened it.", file=self.path)
            answers = tr("Save as…"), tr("Overwrite its changes"), tr("Cancel")
            if (answer := ask(self._window, question, *answers)) != 1:
                return answer == 0 and self.save_as()
        return self._save_to(self.path, tells_of_pin)

    def save_as(self) -> bool:
        _finish_typing()
        stem = re.sub(r"[^\w -]", "_", self._editing.document.root["name"]) or "area"
        path = dialogs.file_to_save(self._window, self.path or self._folder / f"{stem}.xml")
        return path is not None and self._save_to(path)

    def run(self) -> None:
        _finish_typing()
        with dialogs.busy():
            has_started = self.trial.start(self._editing.document, self._provenance)
        if has_started:
            self._editing.said.emit(tr("The simulator is starting…"))
        else:
            self._editing.said.emit(tr("It cannot run until the errors in Findings are mended"))
            self.run_refused.emit()

    def may_close(self) -> bool:
        if not self._may_leave():
            return False
        self._saved = self._editing.document.root
        self._follow()
        return True

    def close(self) -> None:
        """Unsaved work keeps its recovery copy, unless the user gave it up in `may_close`."""
        if not self._is_closed:
            _finish_typing()
            self._is_closed = True
            self._recovery.close()
            self.trial.end()

    def offer_recovery(self) -> None:
        for copy, written in self._recovery.abandoned():
            try:
                work = read_copy(copy)
            except InputError as error:
                self._tell(tr("A copy of unsaved work cannot be read."), str(error))
                continue
            question = tr(
                "The editor ended with unsaved work on {name}, last changed at {time}.",
                name=work.provenance.path or work.document.root["name"],
                time=f"{written:%Y-%m-%d %H:%M}",
            )
            answer = ask(self._window, question, tr("Recover"), tr("Discard"), tr("Later"))
            is_recovered = answer == 0 and self._may_leave()
            if is_recovered:
                self._show(*work, is_saved=False)
            if answer == 1 or (is_recovered and self._recovery.flush()):
                with suppress(OSError):  # then it is offered again
                    copy.unlink()
            if is_recovered:
                return

    def fill_menu(self, menu: QMenu) -> None:
        keys = QKeySequence.StandardKey
        empty, *templates = Template
        menu.addAction(_action(menu, tr("New"), partial(self._draw, empty), keys.New))
        examples = menu.addMenu(tr("New from an example"))
        for template in templates:
            examples.addAction(_action(examples, title_of(template), partial(self._draw, template)))
        examples.addSeparator()
        for name in sorted(entry_points(group=GROUP).names):
            self._offer(examples, _EXAMPLE_ARGUMENTS.get(name, name))
        menu.addAction(_action(menu, tr("Open…"), self.open, keys.Open))
        recent = menu.addMenu(tr("Recent files"))
        menu.aboutToShow.connect(lambda: self._list_recent(recent))
        menu.addAction(_action(menu, tr("Import from hJOP…"), self.import_from_hjop))
        menu.addSeparator()
        menu.addAction(_action(menu, tr("Save"), self.save, keys.Save))
        menu.addAction(_action(menu, tr("Save as…"), self.save_as, "Ctrl+Shift+S"))
        menu.addSeparator()
        menu.addAction(_action(menu, tr("Run with trains"), self.run, "F5"))

    def save_action(self, parent: QObject) -> QAction:
        """For a toolbar. The menu's own has the shortcut."""
        return _action(parent, tr("Save"), self.save)

    def run_action(self, parent: QObject) -> QAction:
        return _action(parent, tr("Run with trains"), self.run)

    @property
    def _name(self) -> str:
        return printable(self.path.name if self.path else self._editing.document.root["name"])

    @property
    def _folder(self) -> Path:
        plugin = self._provenance.plugin
        near = (self.path, plugin if plugin.lower().endswith(".py") else "", *self._recent.all())
        folders = (Path(path).parent for path in near if path)
        return next(folders, Path(QStandardPaths.writableLocation(_Location.DocumentsLocation)))

    def _draw(self, template: Template) -> None:
        self.start_from(template_text(template))

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self._recent.all():
            self._offer(menu, path)
        menu.setEnabled(not menu.isEmpty())

    def _offer(self, menu: QMenu, name: str) -> None:
        menu.addAction(_action(menu, plain_menu_text(name), lambda: self.open(name)))

    def _may_leave(self) -> bool:
        """The work stays modified until other work is in its place, since opening can fail."""
        _finish_typing()
        if not self.is_modified:
            return True
        question = tr("Save the changes to {name}?", name=self._name)
        answer = ask(self._window, question, tr("Save"), tr("Discard"), tr("Cancel"))
        return answer == 1 or (answer == 0 and self.save())

    def _show(self, document: Document, provenance: Provenance, is_saved: bool = True) -> None:
        self._provenance, self._saved = provenance, document.root if is_saved else None
        self._editing.select(())
        self._editing.history.clear()
        self._editing.show(document)
        self.opened.emit()

    def _save_to(self, path: Path, tells_of_pin: bool = True) -> bool:
        document = self._editing.document
        try:
            with dialogs.busy():
                self._provenance = saving.save(document, self._provenance, path)
                note = saving.note_on_pin(document, path) if tells_of_pin else ""
        except InputError as error:
            self._tell(tr("It is not saved. Your work is still open."), str(error))
            return False
        self._saved = document.root
        self._follow()
        self._recovery.flush()
        self._recent.add(str(self.path))
        self._editing.said.emit(tr("Saved as {file}", file=path))
        if note:  # it waits to be read, since the editor may be about to close
            ask(self._window, note, tr("Close"))
        return True

    def _follow(self) -> None:
        if not self._is_closed:
            work = UnsavedWork(self._editing.document, self._provenance)
            self._recovery.keep(work if self.is_modified else None)
        if (title := self._name + " *" * self.is_modified) != self.title:
            self.title = title
            self.retitled.emit()

    def _tell(self, heading: str, details: str) -> None:
        dialogs.tell(self._window, heading, details)

    def _tell_of_recovery(self, cause: str) -> None:
        self._tell(tr("No copy can be kept against a crash, so save often."), cause)


def _action(
    parent: QObject, text: str, do: Callable[[], object], keys: QKeySequence.StandardKey | str = ""
) -> QAction:
    action = QAction(text, parent)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: do())
    return action


def _finish_typing() -> None:
    """A field takes its text when it loses the focus, which a shortcut does not make it do."""
    if field := QApplication.focusWidget():
        field.clearFocus()
        field.setFocus()
