"""The editor's wiring pane: the table of wires, the list of modules, and their tools."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QSplitter, QWidget

from lzab.commissioning.learning import can_be_learnt
from lzab.editor.document.node import Node
from lzab.editor.editing import Editing, Item
from lzab.editor.wiring import edits
from lzab.editor.wiring.buses_dialog import BusesDialog
from lzab.editor.wiring.config_file import ConfigFile
from lzab.editor.wiring.dialogs import BackgroundJob
from lzab.editor.wiring.export import export_csv
from lzab.editor.wiring.learning_dialog import LearningDialog
from lzab.editor.wiring.module_dialog import ModuleDialog
from lzab.editor.wiring.proposal_dialog import ProposalDialog
from lzab.editor.wiring.reading import plan_of
from lzab.editor.wiring.rows import WireState, WiringRow, rows_of
from lzab.editor.wiring.table import WireColumn, WireTable
from lzab.editor.wiring.wording import module_text
from lzab.field.settings import BusProtocol
from lzab.model.errors import InputError
from lzab.runtime.config.file import load_buses
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import StretchLabel, TableRow, TextTable, across, button, down

SETTLING_MS = 120
"""The plan shows an edit first, and a run of edits is followed only once."""
_Select = QItemSelectionModel.SelectionFlag


class SavedArea(Protocol):
    @property
    def path(self) -> Path | None: ...

    def save(self, *, tells_of_pin: bool = True) -> bool:
        """It asks for a name if there is none. False if it is not saved."""


class WiringPane(QWidget):
    def __init__(self, editing: Editing, files: SavedArea) -> None:
        super().__init__()
        self._editing, self._files = editing, files
        self._is_choosing = False
        self._followed: tuple[Item, ...] = ()
        self._exporting = BackgroundJob(self, editing.said.emit)
        self._settling = QTimer(self, singleShot=True, interval=SETTLING_MS)
        self._settling.timeout.connect(self.refresh)
        self.table = WireTable(editing)
        self.modules = TextTable(
            [(tr("Module", "wiring"), 7), (tr("Wires"), 4), (tr("Board", "wiring"), 10)]
        )
        self.search = QLineEdit(placeholderText=tr("Element or module"), clearButtonEnabled=True)
        self.search.setMaximumWidth(120)
        self.only_open = QCheckBox(tr("Only to do"))
        self.summary = StretchLabel()
        self.propose = button(tr("Propose…"), self._propose, tr("Wire all that is not wired yet"))
        self.learn = button(tr("Learn…"), self._learn, tr("Find this input on the live bus"))
        self.further = button(
            tr("Further wire"), self._add_wire, tr("Another lamp, contact or detector")
        )
        self.unwire = button(tr("Unwire"), self._unwire)
        self.buses = button(tr("Buses…"), self._set_up_buses, tr("Ports and protocols: config.xml"))
        self.export = button("CSV…", self._export, tr("Save the table for whoever does the wiring"))
        self.add_module = button(tr("Add…", "a module"), self._add_module, tr("Add a module"))
        self.change_module = button(tr("Change…", "a module"), self._change_module)
        self.remove_module = button(tr("Remove", "a module"), self._remove_module)
        self.close_gaps = button(
            tr("Close the gaps"), self._close_gaps, tr("Number a module's registers from 1 again")
        )
        wires, modules, splitter = QWidget(), QWidget(), QSplitter()
        tools = (self.propose, self.learn, self.further, self.unwire, self.buses, self.export)
        bar = across(*tools, self.search, self.only_open, None)
        wires.setLayout(down(bar, self.table))
        module_tools = across(self.add_module, self.change_module, self.remove_module, None)
        modules.setLayout(down(module_tools, self.modules, self.close_gaps, self.summary))
        splitter.addWidget(wires)
        splitter.addWidget(modules)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([900, 100])
        self.setLayout(down(splitter))
        self.setFocusProxy(self.table)
        editing.changed.connect(self._outdate)
        editing.selected.connect(self._outdate)
        self.search.textChanged.connect(self.refresh)
        self.only_open.toggled.connect(self.refresh)
        self.table.wires.edited.connect(self.refresh)
        self.table.deleted.connect(self._unwire)
        self.table.selectionModel().selectionChanged.connect(self._select_on_plan)
        self.modules.selectionModel().selectionChanged.connect(self._enable)
        self.modules.doubleClicked.connect(self._change_module)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        self._settling.stop()
        plan, model = plan_of(self._editing.document), self.table.wires
        rows, chosen = rows_of(plan), self.table.chosen_rows()
        if plan is not model.plan:
            self._sum_up(rows)
            self.modules.show_rows([self._module_row(n, m) for n, m in enumerate(plan.modules)])
        if words := self.search.text().strip().casefold():
            rows = [
                row
                for row in rows
                if words in row.element.casefold()
                or (row.wire and words == module_text(row.wire.module).casefold())
            ]
        if self.only_open.isChecked():
            rows = [row for row in rows if row.needs_work]
        self._is_choosing = True
        if rows is not model.rows:
            model.show_rows(plan, rows)
            self.table.viewport().update()
            if self.table.chosen_rows() != chosen:
                self._choose_again(chosen)
        if self._editing.selection != self._followed:
            self._followed = self._editing.selection
            names = {item.name for item in self._followed if item.kind in ("element", "label")}
            names.update(self._sections_of_pieces())
            self._choose([place for place, row in enumerate(rows) if row.element in names])
        self._is_choosing = False
        self._enable()

    def _outdate(self) -> None:
        if self.isVisible():
            self._settling.start()

    def _sections_of_pieces(self) -> list[str]:
        layout = self._editing.document.layout
        pieces = {item.name for item in self._followed if item.kind == "piece"}
        nodes = layout.children if layout and pieces else ()
        return [*pieces, *(n["section"] for n in nodes if n.tag == "piece" and n["name"] in pieces)]

    def _sum_up(self, rows: Sequence[WiringRow]) -> None:
        states = [row.state for row in rows if row.needs_work]
        unwired = states.count(WireState.UNWIRED)
        doubtful = states.count(WireState.SHARED) + states.count(WireState.GAP)
        self.close_gaps.setVisible(WireState.GAP in states)
        faulty = len(states) - unwired - doubtful
        parts = [tr("Not wired: {n}", n=unwired)] if unwired else []
        parts += [tr("Faulty: {n}", n=faulty)] if faulty else []
        parts += [tr("To check: {n}", n=doubtful)] if doubtful else []
        self.summary.say("  ".join(parts) or (tr("Everything is wired.") if rows else ""))
        self.summary.colour(colours.LIGHT_RED if faulty else colours.AMBER if parts else None)

    def _module_row(self, place: int, module: Node) -> TableRow:
        cells = (module_text(module), str(len(module.children)), module["board"])
        return TableRow(cells, place, None if module.children else colours.AMBER)

    def _choose_again(self, before: Sequence[WiringRow]) -> None:
        """A row that was edited is known by its element and side."""
        rows, now = self.table.wires.rows, self.table.chosen_rows()
        keys = {row[:3] for row in before}
        places = [place for place, row in enumerate(rows) if row[:3] in keys]
        if len(places) == len(before) or [row[:2] for row in now] != [row[:2] for row in before]:
            self._choose(places)

    def _choose(self, places: Sequence[int]) -> None:
        model, selection = self.table.wires, QItemSelection()
        chosen = set(places)
        firsts = (place for place in places if place - 1 not in chosen)
        lasts = (place for place in places if place + 1 not in chosen)
        for first, last in zip(firsts, lasts, strict=True):
            selection.select(model.index(first, 0), model.index(last, len(WireColumn) - 1))
        self.table.selectionModel().select(selection, _Select.ClearAndSelect)
        if places and (current := self.table.currentIndex()).row() not in chosen:
            index = model.index(
                places[0], current.column() if current.isValid() else WireColumn.TERMINAL
            )
            self.table.selectionModel().setCurrentIndex(index, _Select.NoUpdate)
            self.table.scrollTo(index)

    def _select_on_plan(self) -> None:
        if self._is_choosing:
            return
        known = self.table.wires.plan.elements
        names = dict.fromkeys(row.element for row in self.table.chosen_rows())
        self._followed = tuple(Item("element", name) for name in names if name in known)
        self._editing.select(self._followed)
        if len(self._followed) == 1:
            self._editing.wanted.emit(self._followed[0])
        self._enable()

    def _input_row(self) -> WiringRow | None:
        known, rows = self.table.wires.plan.elements, self.table.chosen_rows()
        inputs = (r for r in rows if r.side == "input" and r.state is not WireState.SURPLUS)
        return next((row for row in inputs if can_be_learnt(known.get(row.element))), None)

    def _module(self) -> Node | None:
        indexes = self.modules.selectionModel().selectedRows()
        return self.table.wires.plan.modules[indexes[0].row()] if indexes else None

    def _enable(self) -> None:
        wired = [row for row in self.table.chosen_rows() if row.wire]
        self.learn.setEnabled(self._input_row() is not None)
        self.unwire.setEnabled(bool(wired))
        self.further.setEnabled(bool(wired))
        for each in (self.change_module, self.remove_module):
            each.setEnabled(self.modules.selected is not None)

    def _propose(self) -> None:
        ProposalDialog(self, self._editing).open()

    def _add_wire(self) -> None:
        self.refresh()
        if row := next((row for row in self.table.chosen_rows() if row.wire), None):
            self._editing.edit(tr("Further wire"), partial(edits.add_wire, row=row))
            self.refresh()

    def _unwire(self) -> None:
        self.refresh()
        self._editing.edit(tr("Unwire"), partial(edits.unwire, rows=self.table.chosen_rows()))
        self.refresh()

    def _close_gaps(self) -> None:
        """Of the chosen modules, or of the only one with any. Another slave may need its gaps."""
        self.refresh()
        rows = rows_of(self.table.wires.plan)
        gapped = dict.fromkeys(r.wire.module for r in rows if r.wire and r.state is WireState.GAP)
        chosen = {self._module(), *(r.wire.module for r in self.table.chosen_rows() if r.wire)}
        modules = [module for module in gapped if len(gapped) == 1 or module in chosen]
        if not modules:
            said = tr("First choose a module that has a gap: {modules}", modules=_listed(gapped))
        else:
            self._editing.edit(tr("Close the gaps"), partial(edits.close_gaps, modules=modules))
            said = tr(
                "Registers have moved on {modules}. Set the role again, and check the pins in the"
                " CSV table",
                modules=_listed(modules),
            )
        self._editing.said.emit(said)
        self.refresh()

    def _add_module(self) -> None:
        ModuleDialog(self, self._editing, None).open()

    def _change_module(self) -> None:
        self.refresh()
        if module := self._module():
            ModuleDialog(self, self._editing, module).open()

    def _remove_module(self) -> None:
        self.refresh()
        if module := self._module():
            title = tr("Remove module {module}", module=module_text(module))
            self._editing.edit(title, lambda document: edits.edited(document, {module: None}))
            self.modules.clearSelection()
            self.refresh()

    def _config(self) -> ConfigFile | None:
        if self._files.path is None:
            self._editing.said.emit(tr("config.xml goes beside the area file, so save that first"))
            self._files.save()
        try:
            return ConfigFile(path) if (path := self._files.path) else None
        except InputError as error:
            self._editing.said.emit(str(error))
            return None

    def _set_up_buses(self) -> None:
        if config := self._config():
            self._buses_dialog(config).open()

    def _buses_dialog(self, config: ConfigFile) -> BusesDialog:
        def save_area() -> Path | None:
            return self._files.path if self._files.save(tells_of_pin=False) else None

        dialog = BusesDialog(self, plan_of(self._editing.document), config, save_area)
        dialog.saved.connect(self._editing.said)
        return dialog

    def _learn(self, *, may_ask: bool = True) -> None:
        self.refresh()
        if (row := self._input_row()) is None or (config := self._config()) is None:
            return
        try:
            found = load_buses(config.path) if config.buses and not config.other_area else None
        except InputError as error:
            self._editing.said.emit(str(error))
            return
        buses = [bus for bus in found[0] if bus.protocol is not BusProtocol.NONE] if found else []
        if found and buses:
            LearningDialog(self, self._editing, row, buses, found[1]).open()
        elif may_ask:
            dialog = self._buses_dialog(config)
            dialog.accepted.connect(self._learn_after_all)
            dialog.open()

    def _learn_after_all(self) -> None:
        self._learn(may_ask=False)

    def _export(self) -> None:
        area = self._files.path
        dialog = QFileDialog(self, tr("Save the wiring table"), filter="CSV (*.csv)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("csv")
        dialog.selectFile(str(area.with_name(f"{area.stem}-wiring.csv")) if area else "wiring.csv")
        dialog.fileSelected.connect(self._export_to)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _export_to(self, name: str) -> None:
        if not name.lower().endswith(".csv"):  # which also spares the area's own file
            self._editing.said.emit(tr("End the name with .csv"))
            return
        saved = tr("The wiring table is saved as {path}", path=name)
        work = partial(export_csv, self._editing.document, Path(name))
        self._exporting.start(work, lambda _: self._editing.said.emit(saved))


def _listed(modules: Iterable[Node]) -> str:
    return ", ".join(map(module_text, modules))
