"""A bus in memory whose modules answer at once, so that no result depends on the machine's load."""

from collections import deque
from contextlib import closing, contextmanager
from threading import Event, Thread

from lzab.areas.loading import load_area
from lzab.commissioning import bus_access
from lzab.commissioning.exchanges import words
from lzab.field.modbus import frames
from lzab.field.modbus.frames import Frame
from lzab.field.serial.port import SerialPort
from lzab.sim.bus.cables import Pty
from lzab.sim.bus.module import modules_on
from lzab.sim.field import Field

DEMO = load_area("demo")
QUICK = ("--port", "bench", "--baud", "1000000", "--timeout-ms", "1")


class Bench(SerialPort):
    """A slave is a function from a request to its reply or None."""

    def __init__(self, area=DEMO, bus="main"):
        self.field = Field(area)
        self.modules = modules_on(self.field, bus)
        self.slaves = [self.slave(module) for module in self.modules.values()]
        self.sent, self.echo, self.now_ms, self.step_ms = [], False, 0, 1
        self.waiting = deque()

    def slave(self, module):
        return lambda raw: module.hear(raw, self.now_ms)

    def send(self, data):
        self.now_ms += self.step_ms
        self.sent.append(frames.decode(data))
        self.waiting.append(data * self.echo + b"".join(s(data) or b"" for s in self.slaves))

    def receive(self):
        return self.waiting.popleft() if self.waiting else b""

    def close(self):
        pass

    def written(self):
        return [
            (frame.address, int.from_bytes(frame.data[:2]), int.from_bytes(frame.data[2:]))
            for frame in self.sent
            if frame.function not in (3, 4)
        ]


def install(monkeypatch, bench):
    monkeypatch.setattr(bus_access, "open_bus_port", lambda _: bench)
    return bench


class Chip:
    """Only the commissioning registers, with roles, which a virtual module has not got."""

    def __init__(self, address=247, role=1, forgets=()):
        self.stored, self.forgets, self.unlocked = {0x101: address, 0x102: role}, forgets, False

    def __call__(self, raw):
        address, function, data = frames.decode(raw)
        if address != self.stored[0x101]:
            return None
        register, value = int.from_bytes(data[:2]), int.from_bytes(data[2:])
        unlocked, self.unlocked = self.unlocked, (function, register, value) == (6, 0x100, 0x5AFE)
        if (function, register) == (4, 0x100):
            role = self.stored[0x102]
            generic = [sum(bool(self.stored.get(r + n)) for n in range(6)) for r in (0x110, 0x118)]
            counts = {1: (3, 2), 2: (2, 4), 3: generic}[role]
            return frames.encode(Frame(address, 4, b"\x08" + words(1, role, *counts)))
        if function == 4 and register >= 0x110:
            return frames.encode(Frame(address, 4, b"\x02" + words(self.stored.get(register, 0))))
        if function in (3, 4):
            return frames.encode(Frame(address, function, bytes([2 * value, *[0] * 2 * value])))
        if not (unlocked or self.unlocked):
            return frames.encode(Frame(address, 0x86, b"\x02"))
        if unlocked and register not in self.forgets:
            self.stored[register] = value
        return raw


@contextmanager
def chattering(data):
    """A pseudo-terminal on which somebody else sends. Yields it and what it is sent."""
    stopped, received = Event(), bytearray()

    def talk():
        while not stopped.is_set():
            pty.send(data)
            received.extend(pty.receive())

    with closing(Pty()) as pty:
        thread = Thread(target=talk)
        thread.start()
        try:
            yield pty.path, received
        finally:
            stopped.set()
            thread.join()
            received.extend(pty.receive())
