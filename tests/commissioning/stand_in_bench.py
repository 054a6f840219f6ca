"""Any protocol's stand-in behind a port in memory, on a clock that moves whenever it is read."""

from dataclasses import replace
from types import SimpleNamespace

from lzab.areas.file.writer import area_file
from lzab.commissioning import bus_access, driver_run
from lzab.field.serial.port import SerialPort
from lzab.field.settings import BusProtocol, BusSettings
from lzab.formats.command_language import split_line
from lzab.model.wiring import Means
from lzab.sim.bus.stand_ins import stand_in_for
from lzab.sim.field import Field
from lzab.sim.field_words import parse_field_action
from tests.field.bits.wiring import by_bits
from tests.field.jmri.wiring import by_names

PORT = "127.0.0.1:1"
"""It is never opened."""


def demo_for(protocol, **options):
    if protocol == "jmri":
        return by_names("demo", signals="heads", points="feedback")
    return by_bits("demo", **{"signals": "red green yellow"} | options)


def on_board(board):
    draft = demo_for("rtu")
    first = draft.modules[0]
    outputs = tuple(replace(bit, inverted=bit.means is Means.RED) for bit in first.output_bits)
    draft.modules[0] = replace(first, board=board, output_bits=outputs)
    if board == "eletechsup-r4d3b16":
        inputs = replace(first, address=4, output_bits=(), board="eletechsup-n4dih32")
        draft.modules[:1] = replace(draft.modules[0], input_bits=()), inputs
    return draft


class StandInBench(SerialPort):
    """`shown` is all that signal L has shown. `meanwhile` is called at each reading of the port."""

    def __init__(self, monkeypatch, folder, protocol, draft):
        area = draft.finish()
        self.path = folder / "area.xml"
        self.path.write_bytes(area_file(draft, area))
        self.field = Field(area)
        settings = BusSettings(name="main", port=PORT, protocol=BusProtocol(protocol))
        self.stand_in = stand_in_for(self.field, settings)
        self.where = ("--port", PORT, "--protocol", protocol)
        self.where += ("--timeout-ms", 30) * settings.protocol.is_modbus
        self.with_area = (*self.where, "--area", self.path)
        self.now_ms, self.sent, self.waiting, self.is_cut = 0, [], b"", False
        self.meanwhile = lambda: None
        self.shown = ["stop"]
        self.field.watch(self._note)
        monkeypatch.setattr(bus_access, "open_bus_port", self._open)
        monkeypatch.setattr("lzab.runtime.config.file.open_bus_port", self._open)
        monkeypatch.setattr(driver_run, "Clock", lambda: self._tick)
        monkeypatch.setattr(driver_run, "time", SimpleNamespace(sleep=self._sleep))

    def do(self, line):
        self.field.apply(parse_field_action(split_line(line), self.field.area))

    def send(self, data):
        if self.is_cut:
            raise OSError("cut")
        self.sent.append(data)
        self.waiting += self.stand_in.exchange(data, self.now_ms)

    def receive(self):
        self.meanwhile()
        if self.is_cut:
            raise OSError("cut")
        data, self.waiting = self.waiting + self.stand_in.exchange(b"", self.now_ms), b""
        return data

    def close(self):
        self.stand_in.disconnect(self.now_ms)

    def _open(self, _):
        self.waiting, self.is_cut = b"", False
        self.stand_in.connect(self.now_ms)
        return self

    def _tick(self):
        self.now_ms += 1
        return self.now_ms

    def _sleep(self, seconds):
        self.now_ms += round(1000 * seconds)
        self.stand_in.exchange(b"", self.now_ms)

    def _note(self, _):
        if (aspect := str(self.field.aspects["L"])) != self.shown[-1]:
            self.shown.append(aspect)
