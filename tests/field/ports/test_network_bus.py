"""Buses on real sockets. Every server is one that the test starts, on a free loopback port."""

import socket
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace

import pytest

from lzab.field.ports import network_bus, tcp
from lzab.field.ports.opening import open_bus_port
from lzab.field.ports.tcp import parse_address
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, STOP
from lzab.model.errors import InputError
from lzab.model.reasons import AlarmKind
from tests.field.bench import area_named
from tests.field.conformance.kinds import KINDS
from tests.field.live import eventually, running
from tests.runtime.live_rig import LiveRig

DEMO = area_named("demo")
MTB = next(kind for kind in KINDS if kind.protocol == "mtb")
TCP = BusSettings(name="main", port="", protocol=BusProtocol.TCP)
ONLINE, LOST = (x.ModuleReading("module 1", online) for online in (True, False))


@contextmanager
def served(*devices, area=DEMO):
    with closing(LiveRig(area, devices=devices)) as rig:
        rig.start()
        yield rig


@contextmanager
def listening():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener, replace(TCP, port=f"127.0.0.1:{listener.getsockname()[1]}")


def trouble(logic):
    return logic.latest.get((x.FieldFault, "bus main"))


@pytest.mark.parametrize(
    ("text", "address"),
    [("yard.local:502", ("yard.local", 502)), ("[fe80::1%eth0]:1", ("fe80::1%eth0", 1))],
)
def test_an_address_is_a_host_and_a_port(text, address):
    assert parse_address(text) == address


@pytest.mark.parametrize(
    "text",
    [
        "",
        "host",
        ":502",
        "h:0",
        "h:65536",
        "::1:502",
        "[h]:1",
        "a..b:1",
        "socket://h:1",
        "h:\N{ARABIC-INDIC DIGIT FIVE}",
        "COM3",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="is not HOST:PORT"):
        parse_address(text)


def test_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6 on the loopback interface")
    with served(replace(TCP, port="[::1]:0")) as rig, running(DEMO, rig.settings) as logic:
        assert rig.settings[0].port.startswith("[::1]:")
        logic.wait_for(ONLINE)


def test_a_server_that_is_down_at_the_start_or_later_is_an_alarm_until_it_is_up(monkeypatch):
    monkeypatch.setattr(network_bus, "REOPEN_MS", 20)
    with ExitStack() as stack:
        reserved = stack.enter_context(socket.socket())  # bound, but not listening
        reserved.bind(("127.0.0.1", 0))
        bus = replace(TCP, port=f"127.0.0.1:{reserved.getsockname()[1]}")
        logic = stack.enter_context(running(DEMO, [bus]))
        logic.wait_for(LOST)
        assert "refused" in trouble(logic).detail.found
        reserved.close()
        for _ in range(2):
            with served(bus) as rig:
                logic.show("L", CAUTION)
                assert (trouble(logic).trouble, rig.shows("L")) == (AlarmKind.PORT_BACK, "caution")
            logic.wait_for(LOST)
            logic.until(lambda: trouble(logic).trouble is AlarmKind.PORT_GONE)
    assert "no safe values could be sent" in logic.buses.unconfirmed[0]


def test_a_lookup_that_hangs_is_an_alarm_and_holds_up_neither_other_buses_nor_the_end(monkeypatch):
    monkeypatch.setattr(network_bus, "CONNECT_MS", 50)
    area, found, late = area_named("regional"), threading.Event(), []

    def open_port(bus):
        if bus.name == "east":
            return open_bus_port(bus)
        found.wait()
        late.append(port := open_bus_port(bus))
        return port

    with served(TCP, replace(TCP, name="east"), area=area) as rig:
        with running(area, rig.settings, open_port=open_port) as logic:
            logic.wait_for(LOST, x.ModuleReading(area.modules_on["east"][0].name, True))
            assert "not found" in trouble(logic).detail.found
        assert not [thread for thread in threading.enumerate() if thread.name == "bus main"]
        found.set()
        eventually(lambda: late and late[0]._socket.fileno() == -1)


def test_an_order_goes_out_without_waiting_for_the_next_poll(monkeypatch):
    area, asleep = MTB.area(), threading.Event()
    await_bytes = tcp.TcpPort.await_bytes

    def await_for_ever(port, wait_ms):
        if wait_ms and threading.current_thread().name == "bus main":
            asleep.set()
            wait_ms = 600_000
        return await_bytes(port, wait_ms)

    with (
        served(*MTB.settings(area, port=""), area=area) as rig,
        running(area, rig.settings, rig.clock) as logic,
    ):
        logic.show("L", CAUTION)
        monkeypatch.setattr(rig.stand_ins["main"], "_keep_alive_ms", float("inf"))
        monkeypatch.setattr(tcp.TcpPort, "await_bytes", await_for_ever)
        logic.until(asleep.is_set)
        logic.buses.write([x.SignalOrder("L", STOP)], rig.clock())
        eventually(lambda: rig.shows("L") == "stop")
        monkeypatch.undo()


def test_a_flood_is_hung_up_on_even_if_the_driver_has_no_limit(monkeypatch):
    monkeypatch.setattr(network_bus, "BACKLOG_MS", 50)
    monkeypatch.setattr("lzab.field.modbus.master.Master.receive", lambda *_: time.sleep(0.002))

    def flood(listener):
        with suppress(OSError), listener.accept()[0] as connection:
            while True:
                connection.sendall(bytes(1 << 20))

    with listening() as (listener, bus), running(DEMO, [bus]) as logic:
        threading.Thread(target=flood, args=[listener], daemon=True).start()
        logic.until(lambda: trouble(logic))
        assert trouble(logic).detail.found == "it sends more than can be read"
        monkeypatch.setattr("lzab.field.ports.buses.CLOSE_MS", 0)


def test_a_server_that_takes_nothing_is_reset_so_that_no_old_order_follows(monkeypatch):
    monkeypatch.setattr(tcp, "SEND_MS", 20)
    with listening() as (listener, bus), closing(open_bus_port(bus)) as port:
        assert port._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        with listener.accept()[0] as connection:
            with pytest.raises(OSError, match="takes no more data"):
                port.send(bytes(64 << 20))
            port.close()
            with pytest.raises(ConnectionResetError):
                connection.makefile("rb").read()


def test_a_modbus_server_has_one_master_on_this_computer_and_a_daemon_may_have_two():
    with listening() as (_, bus), closing(open_bus_port(bus)):
        with pytest.raises(InputError, match="already in use"):
            open_bus_port(bus)
        open_bus_port(replace(bus, protocol=BusProtocol.MTB)).close()


def test_a_stand_in_turns_a_second_master_away_and_keeps_the_first():
    with served(TCP) as rig, running(DEMO, rig.settings, rig.clock) as logic:
        logic.wait_for(ONLINE)
        with socket.create_connection(parse_address(rig.settings[0].port), 60) as second:
            assert second.recv(1) == b""
        logic.show("L", CAUTION)
        assert trouble(logic) is None
