"""The editor's menus, toolbar and palette of tools. They are made anew for each language."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton, QWidget

from lzab.desk.relief.canvas import ZOOM_STEP
from lzab.desk.search_field import NameField
from lzab.editor.canvas.commands import DrawingCommands
from lzab.editor.canvas.icons import ICON_SIZE, icon_of
from lzab.editor.canvas.palette import GROUPS, tool_texts
from lzab.editor.drawing import moving, sections, stations, trackwork
from lzab.editor.editing import Editing, Item
from lzab.editor.key_help import KeyHelp
from lzab.editor.templates import Template, title_of
from lzab.model.trackwork import TrackworkKind
from lzab.ui.escaping import plain_menu_text, plain_tooltip
from lzab.ui.i18n import Language, current_language, tr

if TYPE_CHECKING:
    from lzab.editor.window import EditorWindow

_LANGUAGES = {Language.ENGLISH: "English", Language.CZECH: "Čeština"}


class ItemSearch(NameField):
    def __init__(self, editing: Editing) -> None:
        super().__init__(tr("Find by name"))
        self._editing = editing
        self.found.connect(editing.go_to)
        self.missed.connect(editing.said)

    def _everything(self) -> Iterator[tuple[str, str, Item]]:
        document = self._editing.document
        for name in document.stations:
            yield name, tr("Station {name}", name=name), Item("station", name)
        for halt in (node["name"] for node in document.root.children if node.tag == "halt"):
            yield halt, tr("Halt {name}", name=halt), Item("halt", halt)
        for name in sorted(document.elements):
            yield name, name, Item("element", name)


class EditorBars(QObject):
    def __init__(self, window: "EditorWindow", commands: DrawingCommands) -> None:
        super().__init__(window)
        self.actions: dict[str, QAction] = {}
        self._window, self._canvas, self._commands = window, window.canvas, commands
        self._editing = window.editing
        self.menus: list[QMenu] = []
        self.search = ItemSearch(window.editing)
        self.search.found.connect(self._focus_canvas)
        self._file(self._menu(tr("&File")))
        self._edit(self._menu(tr("&Edit")))
        self._draw(self._menu(tr("&Draw")))
        self._arrange(self._menu(tr("&Arrange")))
        self._view(self._menu(tr("&View")))
        self._add(self._menu(tr("&Help")), "help", tr("Mouse and keys"), self._help, "F1")
        self.toolbar, self.palette = self._toolbar(), self._palette()
        self._canvas.tool_changed.connect(self._follow_tool)
        self._canvas.menu_wanted.connect(self._context_menu)
        self._follow_tool()

    def remove(self) -> None:
        for bar in (self.toolbar, self.palette):
            self._window.removeToolBar(bar)
        for action in self.actions.values():
            action.setShortcuts([])
        self._window.menuBar().clear()
        self._canvas.tool_changed.disconnect(self._follow_tool)
        self._canvas.menu_wanted.disconnect(self._context_menu)
        for part in (*self.menus, self.toolbar, self.palette, self):
            part.deleteLater()

    def _menu(self, title: str) -> QMenu:
        self.menus.append(self._window.menuBar().addMenu(title))
        return self.menus[-1]

    def _file(self, menu: QMenu) -> None:
        files = self._window.files
        files.fill_menu(menu)
        self.actions |= {"save": files.save_action(self), "run": files.run_action(self)}
        menu.addSeparator()
        self._add(menu, "quit", tr("Quit"), self._window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        history, commands, add = self._editing.history, self._commands, partial(self._local, menu)
        for name, action, title, keys in (
            ("undo", history.createUndoAction, tr("Undo"), ["Ctrl+Z"]),
            ("redo", history.createRedoAction, tr("Redo"), ["Ctrl+Y", "Ctrl+Shift+Z"]),
        ):
            self.actions[name] = made = action(self, title)
            made.setIconText(title)
            made.setShortcuts([QKeySequence(key) for key in keys])
            menu.addAction(made)
        menu.addSeparator()
        add("cut", tr("Cut"), commands.cut, "Ctrl+X")
        add("copy", tr("Copy"), commands.copy, "Ctrl+C")
        add("paste", tr("Paste"), commands.paste, "Ctrl+V")
        add("duplicate", tr("Duplicate"), commands.duplicate, "Ctrl+D")
        add("erase", tr("Erase"), commands.erase, "Del", "Backspace")
        menu.addSeparator()
        add("all", tr("Select all"), commands.select_all, "Ctrl+A")
        self._add(menu, "find", tr("Find by name"), self._find, "Ctrl+F")
        add("name", tr("Name and properties"), self._window.edit_name, "F2")

    def _draw(self, menu: QMenu) -> None:
        self.templates = menu.addMenu(tr("Templates"))
        for template in list(Template)[1:]:
            insert = partial(self._commands.insert, template)
            self._local(self.templates, f"template-{template}", title_of(template), insert)
        self._local(menu, "signals", tr("Add missing signals"), self._commands.add_signals, "F")
        menu.addSeparator()
        self._tools, self.more_tools = QActionGroup(self), QMenu(tr("More tools"), menu)
        self._tools.setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
        for name, (title, key, hint) in tool_texts().items():
            place = menu if any(name in group for group in GROUPS) else self.more_tools
            action = self._local(place, name, title, partial(self._canvas.choose, name), key)
            action.setIcon(icon_of(name))
            action.setIconVisibleInMenu(False)
            action.setToolTip(plain_tooltip(f"{title} ({key})\n{hint}"))
            action.setIconText(f" {title}")
            self._tools.addAction(action).setCheckable(True)
        menu.addMenu(self.more_tools)

    def _arrange(self, menu: QMenu) -> None:
        def add(
            where: QMenu,
            name: str,
            title: str,
            edit: Callable[..., object],
            *keys: str,
            **values: object,
        ) -> None:
            call = partial(self._commands.on_selection, title, edit, **values)  # type: ignore[arg-type]
            self._local(where, name, title, call, *keys)

        self._local(menu, "turn", tr("Turn round"), self._commands.turn, "R")
        add(menu, "mirror", tr("Mirror left to right"), moving.mirror, "M", left_right=True)
        add(menu, "flip", tr("Mirror top to bottom"), moving.mirror, "Shift+M", left_right=False)
        menu.addSeparator()
        add(menu, "unite", tr("Put into one section"), sections.put_into_one_section)
        self.stations = menu.addMenu(tr("Put into a station"))
        self.stations.aboutToShow.connect(self._list_stations)
        self.trackwork = menu.addMenu(tr("Declare as"))
        for kind, title in {
            TrackworkKind.THREE_WAY: tr("Three-way point"),
            TrackworkKind.DOUBLE_SLIP: tr("Double slip", "tool"),
            TrackworkKind.SINGLE_SLIP: tr("Single slip", "tool"),
            TrackworkKind.ONE_MACHINE_SLIP: tr("Slip with one machine"),
            TrackworkKind.SCISSORS: tr("Scissors crossover"),
            TrackworkKind.DIAMOND: tr("Diamond"),
        }.items():
            add(self.trackwork, kind, title, trackwork.declare_trackwork, kind=kind)
        add(self.trackwork, "bridge", tr("Bridge", "tool"), trackwork.declare_bridge)
        menu.addSeparator()
        self._local(menu, "names", tr("Propose names"), self._commands.propose_names)

    def _view(self, menu: QMenu) -> None:
        window, zoom = self._window, self._canvas.zoom
        self._add(menu, "zoom-in", tr("Zoom in"), partial(zoom, ZOOM_STEP), "Ctrl++", "Ctrl+=")
        self._add(menu, "zoom-out", tr("Zoom out"), partial(zoom, 1 / ZOOM_STEP), "Ctrl+-")
        self._add(menu, "fit", tr("Fit"), self._canvas.fit, "Ctrl+0")
        menu.addSeparator()
        for number, (name, pane) in enumerate(window.panes.items(), 1):
            go = partial(window.go_to_pane, name)
            self._add(menu, name, pane.accessibleName(), go, f"Ctrl+{number}")
        self._add(menu, "alone", tr("Only the plan"), window.toggle_panes, "F11")
        menu.addSeparator()
        for language, name in _LANGUAGES.items():
            action = self._add(menu, language, name, partial(window.speak, language))
            action.setCheckable(True)
            action.setChecked(language is current_language())

    def _toolbar(self) -> QToolBar:
        bar = self._bar("toolbar", Qt.ToolBarArea.TopToolBarArea)
        bar.addActions([self.actions[name] for name in ("save", "undo", "redo")])
        bar.addSeparator()
        bar.addWidget(_menu_button(self.templates))
        bar.addAction(self.actions["signals"])
        bar.addSeparator()
        bar.addActions([self.actions[name] for name in ("zoom-in", "zoom-out", "fit")])
        bar.addSeparator()
        self.actions["run"].setIconText(f"▶ {self.actions['run'].text()}")
        bar.addAction(self.actions["run"])
        bar.addSeparator()
        bar.addWidget(self.search)
        return bar

    def _palette(self) -> QToolBar:
        bar = self._bar("palette", Qt.ToolBarArea.LeftToolBarArea)
        bar.setIconSize(ICON_SIZE)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for group in GROUPS:
            bar.addActions([self.actions[name] for name in group])
            bar.addSeparator()
        bar.addWidget(_menu_button(self.more_tools))
        layout = bar.layout()
        assert layout
        layout.setSpacing(0)
        buttons = [bar.widgetForAction(each) for each in bar.actions() if not each.isSeparator()]
        width = max(button.sizeHint().width() for button in buttons)
        for button in buttons:
            button.setMinimumWidth(width)
        return bar

    def _bar(self, name: str, side: Qt.ToolBarArea) -> QToolBar:
        bar = QToolBar(movable=False)
        bar.setObjectName(name)
        self._window.addToolBar(side, bar)
        return bar

    def _add(
        self, menu: QMenu, name: str, text: str, call: Callable[[], object], *keys: str
    ) -> QAction:
        assert name not in self.actions, name
        action = self.actions[name] = QAction(text, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setAutoRepeat(name.startswith("zoom"))
        action.setToolTip(plain_tooltip(f"{text} ({keys[0]})" if keys else text))
        action.triggered.connect(lambda: call())
        menu.addAction(action)
        return action

    def _local(
        self, menu: QMenu, name: str, text: str, call: Callable[[], object], *keys: str
    ) -> QAction:
        """Its keys work only on the plan, so that they can be typed in the panes."""
        action = self._add(menu, name, text, call, *keys)
        action.triggered.connect(self._focus_canvas)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._canvas.addAction(action)
        return action

    def _follow_tool(self) -> None:
        for action in self._tools.actions():
            action.setChecked(action is self.actions.get(self._canvas.tool))

    def _list_stations(self) -> None:
        self.stations.clear()
        for name in (*self._editing.document.stations, None):
            text = tr("A new station") if name is None else plain_menu_text(name)
            title, edit = tr("Put into a station"), stations.put_into_station
            call = partial(self._commands.on_selection, title, edit, station=name)
            self.stations.addAction(text, call)

    def _context_menu(self, position: QPoint) -> None:
        menu = QMenu(self._canvas)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def add(names: str) -> None:
            menu.addActions([self.actions[name] for name in names.split()])
            menu.addSeparator()

        if self._editing.selection:
            add("name turn")
            for title, edit in (
                (tr("Split the section here"), sections.split_section),
                (tr("Join the sections here"), sections.join_sections),
            ):
                call = partial(self._commands.at_pointer, title, edit)
                menu.addAction(title, call).setEnabled(self._commands.works_at_pointer(edit))
            menu.addSeparator()
            add("cut copy paste duplicate erase")
            add("mirror flip unite")
            # After `addMenu`, PySide would take them for deleted together with this menu.
            menu.addActions([self.stations.menuAction(), self.trackwork.menuAction()])
        else:
            add("SELECT TRACK TEXT")
            menu.addActions([self.templates.menuAction()])
            add("paste all fit")
        menu.popup(position)

    def _find(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _focus_canvas(self) -> None:
        self._canvas.setFocus()

    def _help(self) -> None:
        KeyHelp(self._window).show()


def _menu_button(menu: QMenu) -> QWidget:
    button = QToolButton()
    button.setText(f"{menu.title()}  ")
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
