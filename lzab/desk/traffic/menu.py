"""The Traffic menu, and a train's menu in the timetable and the graph."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QMenu, QWidget

from lzab.desk.commands.menus import StateMenu
from lzab.desk.traffic import dialogs
from lzab.desk.traffic.handover_dialog import HandoverDialog
from lzab.desk.traffic.model import Traffic
from lzab.desk.traffic.texts import service_text
from lzab.model.traffic_commands import SwitchAutomatic
from lzab.ui.escaping import plain_menu_text
from lzab.ui.i18n import tr

_Form = Callable[[Traffic, str | None, QWidget], QWidget]


class TrafficMenu(QMenu):
    """Its forms begin with the train that is selected in a pane."""

    def __init__(self, traffic: Traffic, window: QWidget) -> None:
        super().__init__(tr("&Traffic"), window)
        self._traffic = traffic
        forms = _train_forms()
        forms.insert(1, ("add-train", tr("Add a train"), dialogs.AddDialog))
        _offer(self, forms, traffic, lambda: traffic.picked, window)
        self.addSeparator()
        self.switches = self.addMenu(tr("Automatic route setting"))
        self.switches.aboutToShow.connect(self._list_switches)
        forms = [("handover", tr("Hand over the shift"), HandoverDialog)]
        if traffic.lesson is None:  # a simulated day has its pace instead
            forms.insert(0, ("clock", tr("Set the fast clock"), dialogs.ClockDialog))
        _offer(self, forms, traffic, lambda: None, window)
        self.aboutToShow.connect(traffic.begin)

    def _list_switches(self) -> None:
        self.switches.clear()
        for station in self._traffic.bridge.area.stations:
            on = self._traffic.state.switches.get(station)
            action = self.switches.addAction(plain_menu_text(station))
            action.setObjectName(station)
            action.setCheckable(True)
            action.setChecked(bool(on))
            action.setEnabled(on is not None)
            action.triggered.connect(partial(self._switch, station, not on))

    def _switch(self, station: str, on: bool, _checked: bool = False) -> None:
        self._traffic.give(SwitchAutomatic(station, on))


def open_train_menu(traffic: Traffic, number: str, pane: QWidget, position: QPoint) -> None:
    """The position is on the screen."""
    traffic.pick(number)
    if traffic.extras.traffic is None or not traffic.bridge.may_command:
        return
    service = traffic.log.services.get(number)
    menu = StateMenu(service_text(service) if service else number, pane)
    forms = _train_forms()
    if service is None:
        forms = [form for form in forms if form[0] == "note"]
    elif number in traffic.runs.running or service.calls[0].place not in traffic.runs.network.edges:
        forms = [form for form in forms if form[0] != "announce"]
    _offer(menu, forms, traffic, lambda: number, pane.window())
    traffic.train_menu_made.emit(menu, number)
    menu.popup(position)


def _train_forms() -> list[tuple[str, str, _Form]]:
    return [
        ("announce", tr("Announce a train"), dialogs.AnnounceDialog),
        ("delay", tr("Delay a train"), dialogs.DelayDialog),
        ("cancel-train", tr("Cancel a train"), dialogs.CancelDialog),
        ("cross", tr("Move a crossing"), dialogs.CrossingDialog),
        ("note", tr("Write a note"), dialogs.NoteDialog),
    ]


def _offer(
    menu: QMenu,
    forms: list[tuple[str, str, _Form]],
    traffic: Traffic,
    number: Callable[[], str | None],
    window: QWidget,
) -> None:
    def show(form: _Form, _checked: bool = False) -> None:
        dialog = form(traffic, number(), window)
        dialog.show()
        dialog.activateWindow()

    for word, title, form in forms:
        action = menu.addAction(f"{title}…")
        action.setObjectName(word)
        action.triggered.connect(partial(show, form))
