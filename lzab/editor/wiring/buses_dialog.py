"""The settings of each bus, which are saved as config.xml."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QSpinBox, QTabWidget, QWidget
from serial.tools.list_ports import comports

from lzab.editor.document.node import Node, Value, node
from lzab.editor.wiring.config_file import ConfigEdit, ConfigFile
from lzab.editor.wiring.dialogs import (
    BackgroundJob,
    WiringDialog,
    choice_box,
    number_box,
    text_box,
)
from lzab.editor.wiring.reading import WiringPlan, number_in
from lzab.field.serial.characters import FRAMINGS
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.wiring import Means
from lzab.runtime.config.file import PROTOCOLS_FOR
from lzab.ui import colours
from lzab.ui.escaping import plain_menu_text
from lzab.ui.i18n import tr

_USUAL = BusSettings(name="", port="")
_BAUDS = (1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200)
_USUAL_PORTS = {BusProtocol.MTB: "127.0.0.1:3841", BusProtocol.JMRI: "127.0.0.1:12080"}


def serial_ports() -> list[str]:
    """None is opened."""
    return [port.device for port in sorted(comports(include_links=True))]


def likely_protocol(plan: WiringPlan, bus: str) -> BusProtocol:
    modules = plan.on_bus(bus)
    if any(wire["means"].strip() == Means.S_COM for m in modules for wire in m.children):
        return BusProtocol.MTB
    style = plan.style_of(modules[0]) if modules else "bits"
    return {"codes": BusProtocol.ASCII, "names": BusProtocol.JMRI}.get(style, BusProtocol.RTU)


class BusForm(QWidget):
    def __init__(self, bus: Node | None, likely: BusProtocol) -> None:
        super().__init__()
        self._bus = shown = bus or node("bus")
        self._ports: list[str] = []
        protocols = {
            BusProtocol.ASCII: tr("Modbus ASCII, as on lzab's own boards"),
            BusProtocol.RTU: tr("Modbus RTU, as on most bought boards"),
            BusProtocol.RTU_OVER_TCP: tr("Modbus RTU over TCP"),
            BusProtocol.TCP: "Modbus TCP",
            BusProtocol.MTB: "MTB (mtb-daemon)",
            BusProtocol.JMRI: "JMRI",
            BusProtocol.NONE: tr("Not connected yet"),
        }
        self.protocol = choice_box(
            ((title, each.value) for each, title in protocols.items()),
            shown["protocol"].strip() or _USUAL.protocol,
        )
        self.port = text_box((), shown["port"].strip())
        self.baud = text_box(map(str, _BAUDS), shown["baud"].strip() or str(_USUAL.baud))
        self.framing = choice_box(((f, f) for f in FRAMINGS), shown["framing"].strip() or "8N1")
        self.timeout = number_box(
            10, 10_000, number_in(shown, "timeout-ms") or _USUAL.timeout_ms, " ms"
        )
        self.gap = number_box(0, 100, number_in(shown, "gap-ms") or _USUAL.gap_ms, " ms")
        self.profile = choice_box(
            [
                (tr("sealed: lzab's own firmware"), "sealed"),
                (tr("plain: any Modbus slave"), "plain"),
            ],
            shown["profile"].strip(),
        )
        self.echo = QCheckBox(tr("The adapter hears what it sends"))
        self.echo.setChecked(shown["echo"].strip() in ("true", "1"))
        self.rts = choice_box(
            [
                (tr("Not used"), ""),
                (tr("On while sending"), "send"),
                (tr("On while receiving"), "receive"),
            ],
            shown["rts"].strip(),
        )
        self._fields: dict[str, tuple[str, QComboBox | QSpinBox | QCheckBox]] = {
            "protocol": (tr("Protocol", "wiring"), self.protocol),
            "port": (tr("Port", "wiring"), self.port),
            "baud": (tr("Speed (Bd)"), self.baud),
            "framing": (tr("Framing"), self.framing),
            "timeout-ms": (tr("Wait for a reply"), self.timeout),
            "gap-ms": (tr("Silence after a reply"), self.gap),
            "profile": (tr("Profile of registers"), self.profile),
            "rts": ("RTS", self.rts),
            "echo": ("", self.echo),
        }
        self._form = QFormLayout(self)
        for title, widget in self._fields.values():
            self._form.addRow(title, widget)
        self._first = self._values()
        if bus is None:
            self.protocol.setCurrentIndex(self.protocol.findData(likely.value))
        self.protocol.currentIndexChanged.connect(self._take_protocol)
        self._take_protocol()

    def offer_ports(self, ports: list[str]) -> None:
        self._ports = ports
        self._take_protocol()

    def changes(self) -> dict[str, Value]:
        """Only what the user has changed, and what the protocol does not take."""
        values = self._values()
        changed = {name: value for name, value in values.items() if value != self._first[name]}
        return changed | {name: None for name in values if not self._is_taken(name)}

    def _is_taken(self, name: str) -> bool:
        return self.protocol.currentData() in PROTOCOLS_FOR.get(name, tuple(BusProtocol))

    def _values(self) -> dict[str, Value]:
        return {name: _value(widget) for name, (_, widget) in self._fields.items()}

    def _take_protocol(self) -> None:
        protocol, typed = BusProtocol(self.protocol.currentData()), self.port.currentText()
        for name, (_, widget) in self._fields.items():
            self._form.setRowVisible(widget, self._is_taken(name))
        usual = _USUAL_PORTS.get(protocol)
        self.port.clear()
        self.port.addItems(self._ports if protocol.is_serial else [usual] if usual else [])
        self.port.setEditText(typed)
        if line := self.port.lineEdit():
            serial = tr("choose or type a serial port")
            line.setPlaceholderText(serial if protocol.is_serial else tr("HOST:PORT"))


def _value(widget: QComboBox | QSpinBox | QCheckBox) -> Value:
    if isinstance(widget, QCheckBox):
        return widget.isChecked() or None
    if isinstance(widget, QSpinBox):
        return widget.value()
    return (widget.currentText().strip() if widget.isEditable() else widget.currentData()) or None


class BusesDialog(WiringDialog):
    saved = Signal(str)
    """With what to tell the user."""

    def __init__(
        self,
        parent: QWidget,
        plan: WiringPlan,
        config: ConfigFile,
        save_area: Callable[[], Path | None],
    ) -> None:
        super().__init__(parent, tr("Buses", "wiring"), tr("Save", "wiring"))
        self._config, self._save_area = config, save_area
        self._saving, self._listing = (BackgroundJob(self, self._failed) for _ in range(2))
        buses = plan.buses or list(config.buses) or ["main"]
        self.forms = {b: BusForm(config.buses.get(b), likely_protocol(plan, b)) for b in buses}
        self.tabs = QTabWidget()
        for name, form in self.forms.items():
            self.tabs.addTab(form, plain_menu_text(name))
        self.form.addRow(self.tabs)
        self._unused = [name for name in config.buses if name not in buses]
        self.removes = self._question(
            tr("Remove the buses that have no module: {names}", names=", ".join(self._unused)),
            bool(self._unused),
        )
        self.takes_over = self._question(
            tr("Run this area in place of {name}", name=config.other_area), bool(config.other_area)
        )
        self.renews_pin = self._question(
            tr("Pin the area's fingerprint as it is now"), config.is_pinned
        )
        self.say(tr("This saves the area file, and {path}", path=config.path), colours.LIGHT_GREY)
        self._listing.start(serial_ports, self._offer_ports)
        self.forms[buses[0]].port.setFocus()

    def carry_out(self) -> None:
        if not (path := self._save_area()):
            return
        if path != self._config.area_path:
            self._failed(tr("The area is now {path}. Open this window again", path=path))
            return
        edit = ConfigEdit(
            {name: form.changes() for name, form in self.forms.items()},
            self._unused if self.removes.isChecked() else (),
            self.takes_over.isChecked(),
            self.renews_pin.isChecked(),
        )
        self.setEnabled(False)
        self._saving.start(partial(self._config.save, edit), self._done)

    def reject(self) -> None:
        if not self._saving.is_running:
            super().reject()

    def _question(self, text: str, is_asked: bool) -> QCheckBox:
        box = QCheckBox(plain_menu_text(text), self)
        self.form.addRow(box)
        self.form.setRowVisible(box, is_asked)
        return box

    def _offer_ports(self, ports: list[str]) -> None:
        for form in self.forms.values():
            form.offer_ports(ports)

    def _failed(self, text: str) -> None:
        self.setEnabled(True)
        self.refuse(tr("config.xml stays as it was.") + "\n" + text)

    def _done(self, obstacle: str | None) -> None:
        if obstacle:
            text = tr("Saved, but a server will not run from it yet. {why}", why=obstacle)
        else:
            text = tr(
                "Saved. In {folder}, run: lzab serve --config config.xml",
                folder=self._config.path.parent,
            )
        self.saved.emit(text)
        self.accept()
