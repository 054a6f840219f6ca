"""RTU and TCP against other implementations: pymodbus's server, and mbpoll, built on libmodbus."""

import asyncio
import shutil
import subprocess
import threading
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from lzab.api.breadboard import SetOccupied
from lzab.field.settings import BusSettings
from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, CLEAR, STOP
from lzab.model.elements import Position
from lzab.model.field_io import Occupancy
from lzab.sim.bus.rig import Rig
from lzab.sim.field import Field
from tests.field.bench import PROTOCOLS, area_named
from tests.field.live import needs_pty, running
from tests.field.modbus.boards import demo_by, demo_on
from tests.field.modbus.test_other_implementations import null_modem

pytestmark = needs_pty
_, RTU, TCP, RTU_OVER_TCP = PROTOCOLS
needs_mbpoll = pytest.mark.skipif(not shutil.which("mbpoll"), reason="needs Debian's mbpoll")


def mixed():
    """Module 1 has coils, module 2 lzab's registers, and module 3 bits in registers."""
    demo = area_named("demo")
    modules = (demo_by().modules[0], demo.modules[1], demo_by("register bits").modules[2])
    return replace(demo, modules=modules)


def device(address, coils=(0,), inputs=(0,), holding=(0,), input_registers=(0,)):
    """Every table begins at address 0."""
    bits = ([bool(bit) for bit in table] + [False] * (16 - len(table)) for table in (coils, inputs))
    return SimDevice(
        address,
        (
            *([SimData(0, values=table, datatype=DataType.BITS)] for table in bits),
            *(
                [SimData(0, values=list(table), datatype=DataType.REGISTERS)]
                for table in (holding, input_registers)
            ),
        ),
    )


@contextmanager
def pymodbus_server(protocol, devices):
    """Yields the master's port, and a function that reads the server's own tables."""
    framer = FramerType.SOCKET if protocol is TCP else FramerType.RTU
    with ExitStack() as stack:
        near, far = stack.enter_context(null_modem()) if protocol is RTU else (None, None)

        async def start():
            if far:
                server = ModbusSerialServer(devices, framer=framer, port=far)
            else:
                server = ModbusTcpServer(devices, framer=framer, address=("127.0.0.1", 0))
            await server.serve_forever(background=True)
            return server

        def run(coroutine):
            return asyncio.run_coroutine_threadsafe(coroutine, loop).result()

        loop = stack.enter_context(closing(asyncio.new_event_loop()))
        server = loop.run_until_complete(start())
        thread = threading.Thread(target=loop.run_forever)
        thread.start()
        stack.callback(thread.join)
        stack.callback(loop.call_soon_threadsafe, loop.stop)
        stack.callback(lambda: run(server.shutdown()))
        port = near or f"127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
        yield port, lambda *place: [int(v) for v in run(server.async_getValues(*place))]


@pytest.mark.long
@pytest.mark.parametrize("protocol", [RTU, TCP, RTU_OVER_TCP])
def test_master_works_the_pymodbus_server(protocol):
    foreign = 0x8000
    devices = [
        device(1, coils=[0, 1, 0, 0, 0, 0, 1, 1], inputs=[1, 0, 0, 1]),
        device(2, holding=[0] * 5, input_registers=[0, 0, 1]),
        device(3, holding=[0] * 10 + [0b0110] + [0] * 29 + [foreign]),
    ]
    with pymodbus_server(protocol, devices) as (port, held):
        bus = BusSettings(name="main", port=port, protocol=protocol, profile="plain", framing="8E1")
        with running(mixed(), [bus]) as logic:
            logic.wait_for(
                x.SectionReading("LT", Occupancy.OCCUPIED),
                x.SectionReading("1aK", Occupancy.FREE),
                x.PointReading("1", Position.MINUS),
                x.SectionReading("2K", Occupancy.OCCUPIED),
                x.SectionReading("1bK", Occupancy.OCCUPIED),
                x.PointReading("2", Position.PLUS),
            )
            assert held(1, 1, 0, 8) == [1, 0, 0, 0, 0, 0, 1, 1]
            for signal, aspect in (("L", CAUTION), ("S1", CLEAR), ("S", CLEAR)):
                logic.show(signal, aspect)
            assert held(1, 1, 0, 8) == [0, 0, 1, 0, 0, 0, 1, 1]
            assert (held(2, 3, 1, 2), held(3, 3, 40, 1)) == ([2, 1], [foreign | 0b10])
        assert held(1, 1, 0, 8) == [1, 0, 0, 0, 0, 0, 1, 1]
        assert (held(2, 3, 1, 2), held(3, 3, 40, 1)) == ([1, 1], [foreign | 0b01])


@contextmanager
def polled_by_mbpoll(area, protocol):
    """Yields the field, and a function that gives what mbpoll reads, or else its complaint."""
    field = Field(area)
    bus = BusSettings(name="main", port="", protocol=protocol, baud=115200)
    with closing(Rig(area, field, lambda: 0, devices=[bus])) as rig:
        rig.start()
        host, _, port = rig.settings[0].port.partition(":")
        link = ["-m", "tcp", "-p", port] if protocol is TCP else ["-m", "rtu", "-P", "none"]

        def mbpoll(address, table, first, *, count=None, values=()):
            place = ["-a", address, "-t", table, "-r", first, *(["-c", count] if count else [])]
            words = ["mbpoll", "-0", "-1", "-q", "-o", 10, *link, *place, host, *values]
            done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=60)
            if done.returncode:
                return done.stderr
            return [int(line.split()[1]) for line in done.stdout.splitlines() if line[:1] == "["]

        yield field, mbpoll


@needs_mbpoll
@pytest.mark.long
@pytest.mark.parametrize("protocol", [RTU, TCP])
def test_mbpoll_works_our_slaves(protocol):
    with polled_by_mbpoll(mixed(), protocol) as (field, mbpoll):
        for section in ("1aK", "2K", "ST"):
            field.apply(SetOccupied(section, True))
        assert mbpoll(1, 1, 0, count=4) == [0, 1, 1, 0]
        assert mbpoll(2, 3, 1, count=2) == [0, 1]
        assert mbpoll(3, 4, 10, count=1) == [0b0101]
        mbpoll(1, 0, 1, values=[1])
        assert field.aspects["L"] == CLEAR
        mbpoll(1, 0, 0, values=[0, 0, 1])
        assert (field.aspects["L"], mbpoll(1, 0, 0, count=4)) == (CAUTION, [0, 0, 1, 0])
        mbpoll(2, 4, 1, values=[2, 6])
        mbpoll(3, 4, 40, values=[0b10])
        assert [field.aspects[name] for name in ("S1", "S2", "S")] == [CLEAR, CAUTION, CLEAR]
        assert "Illegal data address" in mbpoll(1, 0, 8, count=1)
        assert "Illegal function" in mbpoll(1, 3, 0, count=1)


@needs_mbpoll
@pytest.mark.long
def test_mbpoll_works_the_bought_boards_at_their_documented_addresses():
    with polled_by_mbpoll(demo_on("eletechsup-r4d3b16"), RTU) as (field, mbpoll):
        field.apply(SetOccupied("1aK", True))
        assert mbpoll(4, 4, 0xC0, count=2) == [1 << 9, 1 << 2]
        mbpoll(1, 4, 2, values=[0x0100])
        assert (field.aspects["L"], mbpoll(1, 4, 1, count=3)) == (CLEAR, [0, 1, 0])
        mbpoll(1, 4, 2, values=[0x0200])
        assert field.aspects["L"] == STOP
    with polled_by_mbpoll(demo_on("waveshare-relay-d"), RTU) as (field, mbpoll):
        mbpoll(1, 4, 0x1001, values=[1])
        assert mbpoll(1, 0, 1, values=[1]) == []
        assert (field.aspects["L"], mbpoll(1, 4, 0x1000, count=3)) == (STOP, [0, 1, 0])
        mbpoll(1, 0, 0xFF, values=[1])
        assert mbpoll(1, 0, 0, count=8) == [1, 0, 1, 1, 1, 1, 1, 1]
