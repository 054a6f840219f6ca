import socket
import threading
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

import pytest

from lzab.api.breadboard import SetOccupied
from lzab.field.modbus.flood import FloodGauge
from lzab.field.modbus.frames import Frame, encode
from lzab.field.ports.buses import PortBuses
from lzab.field.serial.port import MAX_CHUNK, SerialPort, open_serial
from lzab.field.settings import BusSettings
from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, STOP
from lzab.model.errors import InputError
from lzab.model.field_io import Occupancy
from lzab.runtime.clock import Clock
from lzab.sim.bus.cables import Pty
from lzab.sim.bus.module import modules_on
from lzab.sim.bus.rig import Rig
from lzab.sim.field import Field
from tests.field.bench import area_named, with_module
from tests.field.live import eventually, needs_pty, running
from tests.marks import long_cases

DEMO = area_named("demo")
NO_WATCHDOG = with_module(DEMO, 1, watchdog_ms=None)
FREE, UNKNOWN = (x.SectionReading("1K", state) for state in (Occupancy.FREE, Occupancy.UNKNOWN))


@contextmanager
def rig_of(area, **options):
    clock = Clock()
    field = Field(area, clock())
    with closing(Rig(area, field, clock, **options)) as rig:
        rig.start()
        yield rig, field


@needs_pty
def test_virtual_modules_on_a_real_port_wait_two_characters_before_they_reply():
    with closing(Pty()) as master:
        device = BusSettings(name="main", port=master.path, baud=300)
        with rig_of(DEMO, devices=[device]):
            began_s = time.monotonic()
            master.send(encode(Frame(1, 4, bytes([0, 1, 0, 1]))))
            assert master.await_bytes(60_000).startswith(b":0104")
            assert time.monotonic() - began_s >= 2 * 10 / 300


class Troubled(SerialPort):
    """Calls `trouble` before each wait for bytes."""

    def __init__(self, port):
        self.port, self.trouble = port, lambda: None

    def send(self, data):
        self.port.send(data)

    def receive(self):
        self.trouble()
        return self.port.receive()

    def close(self):
        self.port.close()


@pytest.mark.parametrize("in_memory", [True, pytest.param(False, marks=needs_pty)])
def test_two_buses_carry_orders_and_readings(in_memory):
    area, woken = area_named("regional"), threading.Event()
    with (
        rig_of(area, in_memory=in_memory) as (rig, field),
        running(area, rig.settings, wake=woken.set, open_port=rig.open_port) as logic,
    ):
        field.apply(SetOccupied("Vr.1K", True))
        logic.wait_for(x.SectionReading("Vr.1K", Occupancy.OCCUPIED))
        logic.show("Ja.L", CAUTION)
        assert field.aspects["Ja.L"] == CAUTION
        assert woken.is_set()
        assert [report.name for report in logic.buses.reports()] == ["main", "east"]


@pytest.mark.parametrize("first_is_dead", [False, *long_cases(True)])
def test_a_bus_begins_once_those_before_it_are_up_or_given_up(monkeypatch, first_is_dead):
    monkeypatch.setattr("lzab.field.ports.buses.STARTING_BUSES", 1)
    area, seen = area_named("regional"), []
    with rig_of(area) as (rig, _):
        ports = {bus.name: Troubled(rig.open_port(bus)) for bus in rig.settings}
        if first_is_dead:
            ports["main"].send = lambda _: None
        clock = Clock()
        buses = PortBuses(area, rig.settings, clock, lambda: None, lambda bus: ports[bus.name])

        def is_all_told():
            seen.extend(r for r in buses.read(clock()) if isinstance(r, x.ModuleReading))
            return len(seen) == len(area.modules)

        ports["east"].trouble = lambda: told_before.append(len(seen))
        told_before = []
        with closing(buses):
            buses.start()
            eventually(is_all_told)
    first = {module.name for module in area.modules_on["main"]}
    assert {r.name for r in seen[: len(first)]} == first
    assert [r.online for r in seen] == [not (first_is_dead and r.name in first) for r in seen]
    assert told_before[0] >= len(first) - 1


def test_no_port_is_touched_before_the_logic_reads():
    with rig_of(DEMO) as (rig, _):
        port, touched = Troubled(rig.open_port(rig.settings[0])), threading.Event()
        port.trouble = touched.set
        clock = Clock()
        with closing(PortBuses(DEMO, rig.settings, clock, lambda: None, lambda _: port)) as buses:
            buses.start()
            assert not touched.wait(0.05)
            buses.read(clock())
            eventually(touched.is_set)


def test_close_puts_signals_to_stop_without_help_from_a_watchdog():
    with rig_of(NO_WATCHDOG) as (rig, field):
        with running(NO_WATCHDOG, rig.settings, open_port=rig.open_port) as logic:
            logic.show("L", CAUTION)
        eventually(lambda: field.aspects["L"] == STOP)
        assert logic.buses.unconfirmed == ()
    assert not [thread for thread in threading.enumerate() if thread.name == "bus main"]


def test_dead_logic_thread_puts_the_field_to_stop():
    with (
        rig_of(NO_WATCHDOG) as (rig, field),
        running(NO_WATCHDOG, rig.settings, open_port=rig.open_port) as logic,
    ):
        logic.show("L", CAUTION)
        eventually(lambda: field.aspects["L"] == STOP)


def test_dead_bus_thread_puts_the_field_to_stop_and_makes_all_unknown(caplog):
    with rig_of(DEMO) as (rig, field):
        port = Troubled(rig.open_port(rig.settings[0]))
        with running(DEMO, rig.settings, open_port=lambda _: port) as logic:
            logic.show("L", CAUTION)
            port.trouble = lambda: 1 / 0
            logic.wait_for(UNKNOWN)
            logic.until(lambda: field.aspects["L"] == STOP)
            assert "ZeroDivisionError" in logic.buses.reports()[0].problem
    assert "bus main failed" in caplog.text


@needs_pty
def test_failing_poller_puts_the_field_to_stop_without_help_from_a_watchdog():
    broken = threading.Event()
    with (
        rig_of(NO_WATCHDOG, in_memory=False) as (rig, field),
        running(NO_WATCHDOG, rig.settings, wake=lambda: broken.is_set() and 1 / 0) as logic,
    ):
        logic.show("L", CAUTION)
        broken.set()
        field.apply(SetOccupied("1K", True))
        logic.until(lambda: "ZeroDivisionError" in (logic.buses.reports()[0].problem or ""))
        logic.until(lambda: field.aspects["L"] == STOP)


def test_stalled_bus_thread_puts_the_field_to_stop_and_makes_all_unknown():
    with rig_of(DEMO) as (rig, field):
        port, freed = Troubled(rig.open_port(rig.settings[0])), threading.Event()
        with running(DEMO, rig.settings, open_port=lambda _: port) as logic:
            logic.show("L", CAUTION)
            logic.wait_for(FREE)
            port.trouble = freed.wait
            logic.wait_for(UNKNOWN)
            logic.until(lambda: field.aspects["L"] == STOP)
            freed.set()
            logic.wait_for(FREE, x.SignalReading("L", STOP))


def test_flood_is_not_parsed_and_puts_the_field_to_stop_until_it_ends():
    with rig_of(NO_WATCHDOG) as (rig, field):
        port = Troubled(rig.open_port(rig.settings[0]))
        with running(NO_WATCHDOG, rig.settings, open_port=lambda _: port) as logic:
            logic.show("L", CAUTION)
            port.receive = lambda: port.port.receive() + b":" * MAX_CHUNK
            logic.wait_for(UNKNOWN)
            logic.until(lambda: field.aspects["L"] == STOP)
            assert "flood" in repr(logic.buses.reports()[0].frames)
            del port.receive
            logic.wait_for(FREE, x.SignalReading("L", STOP))


def test_a_wire_that_is_never_silent_is_no_flood():
    gauge = FloodGauge(character_ms=1, now_ms=0)
    assert not any(gauge.overflows(16, now_ms) for now_ms in range(0, 60_000, 16))
    assert not gauge.overflows(MAX_CHUNK, 60_000 + MAX_CHUNK)


@needs_pty
def test_unplugged_adapter_makes_all_unknown_and_recovers_when_plugged_in(tmp_path, caplog):
    adapter = tmp_path / "ttyUSB0"
    with rig_of(DEMO) as (first, _), rig_of(DEMO) as (second, _):
        adapter.symlink_to(first.settings[0].port)
        with running(DEMO, [BusSettings(name="main", port=str(adapter))]) as logic:
            logic.wait_for(FREE)
            adapter.unlink()
            first.close()
            logic.wait_for(*(x.ModuleReading(module.name, False) for module in DEMO.modules))
            logic.until(lambda: logic.buses.reports()[0].problem)
            adapter.symlink_to(second.settings[0].port)
            logic.wait_for(FREE)
            assert logic.buses.reports()[0].problem is None
    gone, back = (text for text in caplog.messages if text.startswith("bus main"))
    assert gone.startswith(f"bus main has lost its port {adapter}: ")
    assert back == f"bus main has its port {adapter} again"


@needs_pty
def test_closing_with_the_adapter_unplugged_says_that_nothing_was_sent():
    with rig_of(DEMO, in_memory=False) as (rig, _), running(DEMO, rig.settings) as logic:
        logic.wait_for(FREE)
        rig.close()
        logic.until(lambda: logic.buses.reports()[0].problem)
    (text,) = logic.buses.unconfirmed
    assert text.startswith(f"bus main on {rig.settings[0].port}: no safe values could be sent")


def test_adapter_that_only_echoes_brings_no_module_online():
    with running(DEMO, [BusSettings(name="main", port="loop://", timeout_ms=20)]) as logic:
        logic.until(lambda: all(m.timeouts > 2 for m in logic.buses.reports()[0].modules))
        assert not any(logic.knows(x.ModuleReading(m.name, True)) for m in DEMO.modules)


@needs_pty
def test_port_that_cannot_do_parity_is_refused_every_time():
    with closing(Pty()) as pty:
        for _ in range(2):
            with pytest.raises(InputError, match=f"bus main: port {pty.path} cannot .*7E1"):
                open_serial(BusSettings(name="main", port=pty.path, framing="7E1"))


@pytest.mark.parametrize("port", ["{}/absent", "{}", "{}/file", "nonsense://x", "a\0b", ""])
def test_bad_port_is_refused_at_start(port, tmp_path):
    (tmp_path / "file").touch()
    settings = BusSettings(name="main", port=port.format(tmp_path))
    with pytest.raises(InputError, match=r"bus main: port .* cannot be opened at 9600 Bd 8N1: ."):
        PortBuses(DEMO, [settings], Clock(), lambda: None).start()


@needs_pty
def test_port_in_use_is_refused_and_the_others_are_freed():
    with closing(Pty()) as pty:
        main = BusSettings(name="main", port=pty.path)
        both = [main, replace(main, name="east")]
        with pytest.raises(InputError, match=r"bus east: .* already in use"):
            PortBuses(area_named("regional"), both, Clock(), lambda: None).start()
        open_serial(main).close()


def test_socket_url_works_and_reconnects():
    modules = modules_on(Field(DEMO), "main").values()
    hang_up, connections = threading.Event(), []

    def device_server(listener):
        for _ in range(2):
            connection, _ = listener.accept()
            connections.append(connection)
            with connection, connection.makefile("rb") as lines, suppress(ConnectionError):
                for line in lines:
                    if hang_up.is_set() and len(connections) == 1:
                        break
                    connection.sendall(b"".join(m.hear(line, 0) or b"" for m in modules))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=device_server, args=(listener,), daemon=True).start()
        url = f"socket://127.0.0.1:{listener.getsockname()[1]}"
        with running(DEMO, [BusSettings(name="main", port=url)]) as logic:
            logic.wait_for(FREE)
            hang_up.set()
            logic.until(lambda: len(connections) == 2)
            logic.show("L", CAUTION)


@needs_pty
def test_modules_behind_an_echoing_adapter_do_not_answer_themselves():
    write = encode(Frame(1, 6, bytes.fromhex("0001 0006")))
    poll = encode(Frame(2, 4, bytes.fromhex("0001 0001")))
    heard = bytearray()
    with closing(Pty()) as pty:
        device = BusSettings(name="main", port=pty.path, echo=True)
        with rig_of(DEMO, devices=[device]):
            pty.send(write)
            eventually(lambda: heard == write, lambda: heard.extend(pty.receive()))
            pty.send(write + poll)
            eventually(lambda: b":0204" in heard, lambda: heard.extend(pty.receive()))
    assert heard.count(write) == 1
