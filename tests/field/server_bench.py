"""A driver and its server's stand-in on a virtual clock, with the test in place of the logic."""

from dataclasses import replace

from lzab.api.breadboard import Fault, SetFault, SetOccupied
from lzab.field.settings import BusSettings
from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS
from lzab.model.reasons import AlarmKind
from lzab.sim.field import Field

STEP_MS = 10
RECONNECT_MS = 200


def rewired(draft, element, side, **changes):
    """The draft, with these changes to the element's bits. One that is callable gets the bit."""

    def changed(bit):
        values = {key: new(bit) if callable(new) else new for key, new in changes.items()}
        return replace(bit, **values) if bit.element == element else bit

    key = f"{side}_bits"
    draft.modules = [
        replace(m, **{key: tuple(map(changed, getattr(m, key)))}) for m in draft.modules
    ]
    return draft


class ServerBench:
    def __init__(self, draft, protocol, driver_type, server_type):
        self.area = draft.finish()
        self.field = Field(self.area)
        settings = BusSettings(name="main", port="127.0.0.1:1", protocol=protocol)
        self.driver = driver_type(self.area, settings)
        self.server = server_type(self.field, "main")
        self.now = 0.0
        self.is_thinking = self.is_delivering = True
        self.tamper = lambda data: data
        self.readings, self.hang_ups, self.sent = [], [], []
        self.delayed = b""
        self._opens_ms = None
        self.server.connect(0)

    def run(self, ms):
        for _ in range(int(ms // STEP_MS)):
            self.now += STEP_MS
            self.settle()
        return self

    def settle(self):
        """All that happens with no time passing."""
        if self._opens_ms is not None and self.now >= self._opens_ms:
            self._opens_ms = None
            self.server.connect(self.now)
            self.driver.recover()
        for _ in range(200):
            if self.is_thinking:
                self.readings += self.driver.read(self.now)
            try:
                if not self._carry():
                    return
            except OSError as error:
                self.hang_up(str(error))
        raise AssertionError("the driver never rests")

    def _carry(self):
        is_open = self._opens_ms is None
        data = is_open and self.now >= self.driver.due_ms and self.driver.transmit(self.now)
        self.sent += [data] if data else []
        self.delayed += self.server.exchange(data or b"", self.now)
        if not (self.is_delivering and self.delayed):
            return bool(data)
        back, self.delayed = self.delayed, b""
        self.driver.receive(self.tamper(back), self.now)
        return True

    def hang_up(self, cause):
        self.hang_ups.append(cause)
        self.server.disconnect(self.now)
        self.driver.break_down(cause, self.now)
        self._opens_ms, self.delayed = self.now + RECONNECT_MS, b""

    def latest(self, kind, name):
        return next((r for r in self.readings[::-1] if type(r) is kind and r.name == name), None)

    def is_online(self, address):
        return self.latest(x.ModuleReading, f"module {address}").online

    def occupancy(self, section):
        return self.latest(x.SectionReading, section).occupancy.value

    def shows(self, signal):
        return str(self.field.aspects[signal])

    def faults(self, kind=None):
        causes = (r.cause if type(r) is x.ModuleReading else r for r in self.readings)
        return [f for f in causes if type(f) is x.FieldFault and kind in (None, f.trouble)]

    def refusals(self):
        return [str(fault) for fault in self.faults(AlarmKind.SERVER_REFUSES)]

    def order(self, order):
        self.driver.order(order)
        self.settle()

    def show(self, signal, aspect):
        self.order(x.SignalOrder(signal, ASPECTS[aspect]))

    def occupy(self, section, occupied=True):
        self.field.apply(SetOccupied(section, occupied))
        self.settle()

    def spoil(self, defect, name, present=True):
        self.field.apply(SetFault(Fault(defect, name), present))
        self.settle()


class ServerStream:
    """A stand-in as a connected socket, which hands over a few bytes at a time."""

    def __init__(self, server):
        self._server, self._waiting = server, b""
        server.connect(0)

    def sendall(self, data):
        self._waiting += self._server.exchange(data, 0)

    def recv(self, size):
        if not self._waiting:
            raise TimeoutError
        data, self._waiting = self._waiting[:97], self._waiting[97:]
        return data
