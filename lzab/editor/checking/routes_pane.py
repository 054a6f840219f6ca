"""The route table. Choosing a row lights it on the plan."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QMenu, QToolButton

from lzab.editor.checking.checker import SETTLING_MS, Checker
from lzab.editor.checking.findings_pane import summary_of
from lzab.editor.checking.pane import ReportPane
from lzab.editor.checking.report import ListedRoute, RowSource
from lzab.editor.checking.route_form import RouteForm, RowEdit, headings
from lzab.editor.checking.table_actions import TableMenu
from lzab.editor.checking.table_edits import (
    add_compound,
    add_row,
    change_row,
    remove_row,
    restore_row,
)
from lzab.editor.document.document import Document
from lzab.editor.document.references import words_of
from lzab.editor.editing import Editing
from lzab.editor.highlights import LitRoute
from lzab.model.elements import Position
from lzab.ui import colours
from lzab.ui.escaping import plain_menu_text
from lzab.ui.i18n import tr
from lzab.ui.widgets import TableRow, TextTable, across, button, down

_WIDTHS = {"speed": 7, "sections": 20, "points": 14, "to": 8, "flank": 12}
_WIDTHS |= {"overlap-sections": 9, "crossings": 9, "conflicts": 12}
_COLOURS = {
    RowSource.OVERRIDDEN: colours.YELLOW,
    RowSource.REMOVED: colours.GREY,
    RowSource.ADDED: colours.CYAN,
    RowSource.UNMATCHED: colours.LIGHT_RED,
}


class RoutesPane(ReportPane):
    left = Signal()
    """It was hidden. At exit, that can happen after the checker is gone."""

    def __init__(self, editing: Editing, checker: Checker) -> None:
        columns = [(tr("Route", "in the table"), 21), (tr("Origin", "of a route"), 12)]
        columns += ((headings()[name], width) for name, width in _WIDTHS.items())
        super().__init__(editing, checker, TextTable(columns))
        self._shown: list[ListedRoute] = []
        self.filter = QLineEdit(placeholderText=tr("Filter", "of routes"), clearButtonEnabled=True)
        self.filter.setMaximumWidth(160)
        self.follows = QCheckBox(tr("Follow the selection"))
        self.follows.setChecked(True)
        self.edit = button(tr("Edit…", "a route"), self._edit)
        self.remove = button(tr("Remove", "a route"), self._remove)
        self.restore = button(
            tr("Restore", "a route"), self._restore, tr("Take the derived row again")
        )
        self.add = _menu_button(tr("Add", "a route"), QMenu(self))
        self.whole = _menu_button(tr("Table", "of routes"), TableMenu(editing, self))
        tools = (self.filter, self.follows, self.edit, self.remove, self.restore)
        bar = across(*tools, self.add, self.whole)
        bar.addSpacing(8)
        bar.addWidget(self.status, 1)
        self.setLayout(down(bar, self.table))
        self._following = QTimer(self, singleShot=True, interval=SETTLING_MS)
        self._following.timeout.connect(self.refresh)
        editing.selected.connect(self._following.start)
        self.filter.textChanged.connect(self.refresh)
        self.follows.toggled.connect(self.refresh)
        self.add.menu().aboutToShow.connect(self._fill_additions)
        self.table.selectionModel().selectionChanged.connect(self._show_chosen)
        self.table.activated.connect(self._edit)
        self.left.connect(checker.put_out_route)
        checker.route_wanted.connect(self._choose)

    @property
    def chosen(self) -> ListedRoute | None:
        """None while the table is out of date, so that no edit rests on an old row."""
        indexes = self.table.selectionModel().selectedRows()
        return self._shown[indexes[0].row()] if indexes and self.checker.is_current else None

    def refresh(self) -> None:
        super().refresh()
        if self.isVisible():
            self._show_chosen()

    def show_report(self) -> str:
        report, sources = self.checker.report, _source_names()
        routes = self._at_selection(report.routes) if self.follows.isChecked() else report.routes
        is_unused = bool(report.routes) and not routes
        routes = routes or report.routes
        line = tr("line", "a route's speed")
        pairs = [(route, _table_row(route, sources, line)) for route in routes]
        for word in self.filter.text().casefold().split():
            pairs = [pair for pair in pairs if word in " ".join(pair[1].cells).casefold()]
        selection = self.table.selectionModel()
        selection.selectionChanged.disconnect(self._show_chosen)
        self._shown = [route for route, _ in pairs]
        self.table.show_rows([row for _, row in pairs])
        selection.selectionChanged.connect(self._show_chosen)
        if report.failure:
            return summary_of(report)
        count = tr("Rows: {shown} of {all}", shown=len(pairs), all=len(report.routes))
        if is_unused:
            count = f"{count}. {tr('No route uses the selection')}"
        unchecked = tr("Incomplete and unchecked until the drawing's errors are mended")
        return count if report.is_checked else f"{count}. {unchecked}"

    def hideEvent(self, event: QHideEvent) -> None:
        self.left.emit()

    def _at_selection(self, routes: Iterable[ListedRoute]) -> list[ListedRoute]:
        """All of them if nothing that a route could use is selected."""
        if not (names := _selected_names(self.editing)):
            return list(routes)
        settings = {name + sign for name in names for sign in "+-"}
        return [route for route in routes if _touches(route, names, settings)]

    def _show_chosen(self) -> None:
        row = self.chosen
        source = row.source if row else None
        self.edit.setEnabled(source not in (None, RowSource.REMOVED, RowSource.COMPOUND))
        self.remove.setEnabled(source not in (None, RowSource.REMOVED))
        self.restore.setEnabled(source in (RowSource.OVERRIDDEN, RowSource.REMOVED))
        if self.checker.is_current:
            self.checker.highlights.light(_lit(row) if row else None)

    def _choose(self, name: str) -> None:
        """From the findings, while this pane is most likely hidden."""
        self.show_report()
        found = [
            n
            for n, r in enumerate(self._shown)
            if r.name == name and r.source is not RowSource.REMOVED
        ]
        self.table.clearSelection()
        if found:
            self.table.selectRow(found[0])
        rows = (r for r in self.checker.report.routes if r.source is not RowSource.REMOVED)
        self.checker.highlights.light(next((_lit(r) for r in rows if r.name == name), None))

    def _edit(self) -> None:
        if (row := self.chosen) and self.edit.isEnabled():
            self._open_form(row, lambda document, changes: change_row(document, row, changes))

    def _remove(self) -> None:
        if row := self.chosen:
            rows = self.checker.report.routes
            self.editing.edit(tr("Remove a route"), partial(remove_row, row=row, rows=rows))

    def _restore(self) -> None:
        if row := self.chosen:
            self.editing.edit(tr("Restore a route"), partial(restore_row, row=row))

    def _open_form(self, row: ListedRoute, edit: RowEdit) -> None:
        RouteForm(self, self.editing, row, self.checker.report.routes, edit).open()

    def _fill_additions(self) -> None:
        menu = self.add.menu()
        menu.clear()
        row = self.chosen
        rows = {r.name: r for r in self.checker.report.routes if r.source not in _NOT_PARTS}
        parts = [rows[name] for name in row.parts or (row.name,) if name in rows] if row else []
        for onward in rows.values() if row and row.onward else ():
            if row and onward.value("signal") in row.onward and onward.is_shunt == row.is_shunt:
                title = tr("Compound route, going on with {name}", name=onward.name)
                edit = partial(add_compound, parts=[*parts, onward])
                menu.addAction(plain_menu_text(title), partial(self._add_compound, edit))
        if menu.isEmpty():
            menu.addAction(
                tr("For a compound route, choose a route that another follows")
            ).setEnabled(False)
        menu.addSeparator()
        for title, is_shunt in ((tr("Train route…"), False), (tr("Shunting route…"), True)):
            menu.addAction(title, partial(self._add_route, is_shunt))

    def _add_compound(self, edit: Callable[[Document], Document]) -> None:
        self.editing.edit(tr("Add a compound route"), edit)

    def _add_route(self, is_shunt: bool) -> None:
        blank = ListedRoute(tr("New route"), RowSource.ADDED, is_shunt, "", {})
        self._open_form(blank, lambda document, values: add_row(document, is_shunt, values))


_NOT_PARTS = (RowSource.REMOVED, RowSource.UNMATCHED, RowSource.COMPOUND)


def _menu_button(text: str, menu: QMenu) -> QToolButton:
    made = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setText(text)
    made.setMenu(menu)
    return made


def _source_names() -> dict[RowSource, str]:
    return {
        RowSource.DERIVED: tr("derived", "a route"),
        RowSource.OVERRIDDEN: tr("overridden", "a route"),
        RowSource.REMOVED: tr("removed", "a route"),
        RowSource.ADDED: tr("added", "a route"),
        RowSource.DECLARED: tr("declared", "a route"),
        RowSource.UNMATCHED: tr("no match", "a route"),
        RowSource.COMPOUND: tr("compound", "a route"),
    }


def _table_row(route: ListedRoute, sources: Mapping[RowSource, str], line: str) -> TableRow:
    value, source = route.values.get, route.source
    speed, conflicts = value("speed", ""), value("conflicts", "")
    if conflicts:
        words = words_of(conflicts)
        conflicts = ", ".join(map(" > ".join, zip(words[::2], words[1::2], strict=False)))
    cells = (
        route.name,
        sources[source],
        line if speed == "line" else speed,
        value("sections", ""),
        value("points", ""),
        value("to", ""),
        value("flank", ""),
        f"{value('overlap-sections', '')} {value('overlap-points', '')}".strip(),
        value("crossings", ""),
        conflicts,
    )
    key = (route.is_shunt, value("signal"), route.destination, value("points"), route.parts)
    return TableRow(cells, key, _COLOURS.get(source), struck_out=source is RowSource.REMOVED)


def _selected_names(editing: Editing) -> set[str]:
    document, names = editing.document, set()
    pieces = {name for kind, name in editing.selection if kind == "piece"}
    for child in document.layout.children if pieces and document.layout else ():
        if child.tag == "piece" and child["name"] in pieces:
            names.add(child["section"] or child["name"])
    for kind, name in editing.selection:
        owner = document.stations.get(name) if kind == "station" else document.elements.get(name)
        if owner is not None and kind in ("station", "element", "piece"):
            names.update(node["name"] for node in (owner, *owner.children))
    return names


def _touches(route: ListedRoute, names: set[str], settings: set[str]) -> bool:
    value = route.values.get
    if value("signal") in names or value("to") in names:
        return True
    passed = " ".join([value(k, "") for k in ("sections", "overlap-sections", "crossings")])
    held = " ".join([value(k, "") for k in ("points", "flank", "overlap-points")])
    return not (names.isdisjoint(words_of(passed)) and settings.isdisjoint(words_of(held)))


def _lit(route: ListedRoute) -> LitRoute:
    def settings(attribute: str) -> dict[str, Position]:
        words = words_of(route.value(attribute))
        return {w[:-1]: Position.PLUS if w[-1] == "+" else Position.MINUS for w in words}

    return LitRoute(
        tuple(filter(None, map(route.value, ("signal", "to")))),
        tuple(words_of(route.value("sections"))),
        settings("points"),
        settings("flank"),
        tuple(words_of(route.value("overlap-sections"))),
        settings("overlap-points"),
    )
