"""A master and virtual modules on a virtual clock, with a wire that a test can spoil."""

import heapq
from dataclasses import replace
from functools import cache
from itertools import count
from random import Random

from lzab.api.breadboard import Defect, Fault, SetFault, SetOccupied
from lzab.areas.loading import load_area
from lzab.field.modbus import sealed
from lzab.field.modbus.framers import framer_for
from lzab.field.modbus.frames import Frame
from lzab.field.modbus.master import Master
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model import field_io as x
from lzab.sim.bus.modbus_slaves import ModbusSlaves
from lzab.sim.field import Field

STEP_MS = 2
REOPEN_MS = 500
PROTOCOLS = tuple(protocol for protocol in BusProtocol if protocol.is_modbus)
area_named = cache(load_area)


def with_module(area, address, /, **changes):
    modules = [replace(m, **changes) if m.address == address else m for m in area.modules]
    return replace(area, modules=tuple(modules))


def write_in(frame):
    """As (address, register, value), if the request writes an output."""
    if frame.function in (6, 16):
        return frame.address, frame.data[1], frame.data[-1]
    question = sealed.question_in(frame)
    if question and question.write and question.write.register != sealed.OPEN:
        return frame.address, *question.write[1:]
    return None


class Bench:
    """`spoil(frame, reply)` gives what comes back, as (extra delay in ms, bytes) pairs."""

    profile = "plain"
    """The fixture `profile` runs a test with each."""
    protocol = BusProtocol.ASCII

    def __init__(self, area="demo", bus="main", up=True, **settings):
        self.area = area_named(area) if isinstance(area, str) else area
        self.field = Field(self.area)
        defaults = {"profile": self.profile, "protocol": BusProtocol(self.protocol)}
        settings = BusSettings(name=bus, port="bench", **defaults | settings)
        self.slaves = ModbusSlaves(self.field, settings)
        self.modules = self.slaves.modules
        self.names = {module.address: module.name for module in self.area.modules_on[bus]}
        self.framer = framer_for(settings.protocol)
        self.answer = lambda frame: self.slaves.answers(frame, self.now_ms)
        self.master = Master(self.area, settings, Random(1))
        self.now_ms = 0
        self.spoil = None
        self.hears = lambda frame: True
        self.echo = False
        self.logic_alive = self.bus_alive = True
        self.sent = []
        self.readings = []
        self.faults = []
        """In words: each that would raise an alarm."""
        self._latest = {}
        self._is_hung_up = False
        self._events = []
        self._order = count()
        if up:
            self.until(lambda: all(self.online(address) for address in self.names))
            self.run(500)
            self.forget()

    def forget(self):
        self.sent.clear()
        self.readings.clear()
        self.faults.clear()

    def run(self, ms):
        for _ in range(int(ms) // STEP_MS):
            self.step()

    def until(self, condition, within_ms=10_000):
        began_ms = self.now_ms
        while not condition():
            assert self.now_ms - began_ms < within_ms, "it did not happen in time"
            self.step()
        return self.now_ms - began_ms

    def step(self):
        self.now_ms += STEP_MS
        self.field.advance(self.now_ms)
        while self._events and self._events[0][0] <= self.now_ms:
            _, _, handle, data = heapq.heappop(self._events)
            handle(data)
        if raw := self._use_port(self.master.transmit):
            self.sent.append((self.now_ms, self.framer.decode(raw)))
            self._after(self._wire_ms(raw), self._arrive, raw)
        self.slaves.exchange(b"", self.now_ms)
        if self.logic_alive and self.now_ms % 20 == 0:
            for reading in self.master.read(self.now_ms):
                if isinstance(reading, x.FieldFault):
                    self.faults.append(str(reading))
                    continue
                cause = reading.cause if isinstance(reading, x.ModuleReading) else None
                if cause and cause.name == reading.name:
                    self.faults.append(str(cause))
                self.readings.append(reading)
                self._latest[type(reading), reading.name] = reading

    def order(self, *orders):
        for order in orders:
            self.master.order(order)

    def show(self, signal, aspect):
        self.order(x.SignalOrder(signal, aspect))
        self.until(lambda: self.latest(x.SignalReading, signal).aspect == aspect)
        self.forget()

    def cut(self, *addresses, present=True):
        for address in addresses:
            fault = Fault(Defect.MODULE, self.names[address])
            self.field.apply(SetFault(fault, present))

    def occupy(self, section, occupied=True):
        self.field.apply(SetOccupied(section, occupied))

    def latest(self, kind, name):
        return self._latest.get((kind, name))

    def occupancy(self, section):
        return self.latest(x.SectionReading, section).occupancy

    def online(self, address):
        reading = self.latest(x.ModuleReading, self.names[address])
        return reading and reading.online

    def about(self, name, kind):
        return [r for r in self.readings if r.name == name and isinstance(r, kind)]

    def writes(self):
        """As (address, register, value)."""
        return [write for _, frame in self.sent if (write := write_in(frame))]

    def _wire_ms(self, raw):
        return len(raw) * self.master.budget.character_ms

    def _after(self, delay_ms, handle, data):
        heapq.heappush(self._events, (self.now_ms + delay_ms, next(self._order), handle, data))

    def _arrive(self, raw):
        frame = self.framer.decode(raw)
        if self.echo:
            self._receive(raw)
        for answer in self.answer(frame) if self.hears(frame) else ():
            reply = self.framer.reply(answer, raw)
            for delay_ms, data in self.spoil(frame, reply) if self.spoil else [(0, reply)]:
                self._after(self._wire_ms(reply) + delay_ms, self._receive, data)

    def _receive(self, data):
        self._use_port(self.master.receive, data)

    def _use_port(self, call, *data):
        if not self.bus_alive or self._is_hung_up:
            return None
        try:
            return call(*data, self.now_ms)
        except OSError as error:
            self.master.break_down(str(error), self.now_ms)
            self._is_hung_up, self._events = True, []
            self._after(REOPEN_MS, self._reopen, None)
            return None

    def _reopen(self, _):
        self._is_hung_up = False
        self.master.recover()


def once(address, function, change):
    """Spoil the next reply of one module to one function."""
    done = []

    def spoil(frame, reply):
        if done or (frame.address, frame.function) != (address, function):
            return [(0, reply)]
        done.append(reply)
        return change(reply)

    return spoil


def without_function(bench, function, is_silent):
    """No slave takes it from now on."""
    answer = bench.answer

    def refuse(frame):
        if frame.function != function:
            return answer(frame)
        return [] if is_silent else [Frame(frame.address, function | 0x80, b"\1")]

    bench.answer = refuse


def delay_writes(bench, delay_ms):
    """Each is acknowledged at once, and takes effect later."""
    answer = bench.answer

    def delay(frame):
        if frame.function not in (5, 6, 15, 16, 22):
            return answer(frame)
        bench._after(delay_ms, answer, frame)
        return [frame if frame.function == 22 else frame._replace(data=frame.data[:4])]

    bench.answer = delay
