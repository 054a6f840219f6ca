"""The tools on pseudo-terminals and on a local socket, beside servers and other masters."""

import socket
from contextlib import closing

import pytest

from lzab.areas.file.writer import area_file
from lzab.commissioning import bus_access
from lzab.field.serial.port import open_serial
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.errors import InputError
from lzab.storage.state_folder import claimed
from tests.commissioning.bench import DEMO, chattering
from tests.commissioning.stand_in_bench import demo_for
from tests.field.live import eventually, needs_pty
from tests.field.modbus import test_other_framings as framings
from tests.field.modbus.test_other_implementations import null_modem, pymodbus_server
from tests.runtime.live_rig import live_rig
from tests.server.processes import served, write_config

pytestmark = needs_pty

DRIVERS = ("scan 1", "set 1 --address 9", "send 01 06 0001 0002", "lamps L")


def refusals(lzab, *where):
    area = () if "--config" in where else ("--area", "demo")
    results = [lzab("bus", *d.split(), *where, *area * (d == "lamps L")) for d in DRIVERS]
    assert {(code, out) for code, out, _ in results} == {(2, "")}
    [message] = {err for _, _, err in results}
    return message


def run(lzab, config):
    (scenario := config.with_name("test.scn")).write_text("station demo")
    return lzab("run", "--config", config, scenario)


@pytest.mark.long
def test_beside_a_server_only_watch_works(lzab, tmp_path):
    with live_rig(DEMO) as rig, served(config := write_config(tmp_path, rig.settings[0].port)):
        (link := tmp_path / "by-id").symlink_to(rig.settings[0].port)
        other = write_config(tmp_path, link, state="other")
        assert "a server holds bus main" in refusals(lzab, "--config", config)
        assert "a server holds bus main" in run(lzab, config).err
        assert "already in use" in run(lzab, other).err
        for where in (("--port", rig.settings[0].port), ("--port", link), ("--config", other)):
            assert "already in use" in refusals(lzab, *where)
        eventually(
            lambda: "1K free" in lzab("bus", "watch", "--config", config, "--seconds", 1).out
        )


def test_a_server_that_has_lost_its_port_still_holds_the_bus(lzab, tmp_path):
    with chattering(b"") as (port, received), claimed(tmp_path / "state"):
        assert "a server holds" in refusals(lzab, "--config", write_config(tmp_path, port))
    assert not received


def test_a_server_holds_a_network_port_under_any_spelling(lzab, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        number = listener.getsockname()[1]
        url = f"socket://127.0.0.1:{number}"
        with served(write_config(tmp_path, url)), listener.accept()[0]:
            for name in (url, f"SOCKET://localhost:0{number}/", f"rfc2217://127.0.0.1:{number}"):
                assert "already in use" in refusals(lzab, "--port", name)
            listener.setblocking(False)
            with pytest.raises(BlockingIOError):
                listener.accept()
        for _ in range(2):  # free after SIGKILL, and after closing
            open_serial(BusSettings(name="main", port=url)).close()


def test_a_failed_opening_leaves_no_lock():
    with closing(socket.socket()) as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings = BusSettings(name="main", port=f"socket://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match="refused") as first:
            open_serial(settings)
        with pytest.raises(InputError) as second:
            open_serial(settings)
    assert str(second.value) == str(first.value)


def test_a_master_on_another_adapter_is_heard(lzab, tmp_path, monkeypatch):
    monkeypatch.setattr(bus_access, "QUIET_MS", 30_000)
    with chattering(b":010400010003F7\r\n") as (port, received):
        assert "another master" in refusals(lzab, "--port", port)
        assert "another master" in run(lzab, write_config(tmp_path, port)).err
        eventually(
            lambda: (
                "> :010400010003F7" in lzab("bus", "watch", "--port", port, "--seconds", 0.1).out
            )
        )
    assert not received


def test_virtual_modules_on_a_pseudo_terminal(lzab, tmp_path):
    with live_rig(DEMO) as rig:
        where = ("--config", write_config(tmp_path, rig.settings[0].port), "--timeout-ms", 5000)
        code, out, _ = lzab("bus", "lamps", "S", "--seconds", 0, *where)
        assert (code, rig.shows("S")) == (0, "stop")
    assert "S caution: yellow" in out


def test_the_pymodbus_server_is_another_slave(lzab):
    with null_modem() as (near, far), pymodbus_server(far, {1: ([1, 0, 0x11], [0, 0])}) as writes:
        where = ("--port", near, "--area", "demo")
        found = (
            "address 1: another Modbus slave\n  profile sealed needs lzab's firmware\n"
            "1 of 1 addresses answer; faults: 1\n"
        )
        eventually(lambda: lzab("bus", "scan", 1, *where).out == found)
        assert lzab("bus", "lamps", "L", "--seconds", 0, *where, "--timeout-ms", 5000).code == 0
    assert writes == [(1, 1, value) for value in (1, 1, 0x20, 6, 2, 1)]


@pytest.mark.long
@pytest.mark.parametrize("protocol", ["rtu", "tcp", "rtu-over-tcp"])
def test_bits_on_the_pymodbus_server(lzab, tmp_path, protocol):
    draft, path = demo_for(protocol), tmp_path / "area.xml"
    path.write_bytes(area_file(draft, draft.finish()))
    devices = [framings.device(1, coils=[0, 1, 0, 1], inputs=[1, 0, 1])]
    with framings.pymodbus_server(BusProtocol(protocol), devices) as (port, held):
        where = ("--port", port, "--protocol", protocol)
        code, out, _ = lzab("bus", "scan", 1, *where, "--area", path)
        assert (code, "L is not at stop: L green" in out) == (1, True)
        assert "16 coils and 16 discrete inputs" in out
        assert "0=1 1=0 2=1 3=0" in lzab("bus", "inputs", "--seconds", 0, *where).out
        assert lzab("bus", "send", "01 05 0004 0000", *where).code == 0
        assert lzab("bus", "lamps", "L", "--seconds", 0, *where, "--area", path).code == 0
        assert held(1, 1, 0, 5) == [1, 0, 0, 1, 0]
        trial = ("L", "--watchdog-ms", 1500, "--no-questions", "--area", path)
        code, out, _ = lzab("bus", "watchdog", *trial, *where)
        assert (code, "still lit" in out, held(1, 1, 0, 5)) == (1, True, [1, 0, 0, 1, 0])


def test_another_master_is_heard_and_watched_on_rtu(lzab, monkeypatch):
    monkeypatch.setattr(bus_access, "QUIET_MS", 30_000)
    talk = bytes.fromhex("01 02 0000 0008 79CC  01 02 01 04 A04B")
    with chattering(talk) as (port, received):
        where = ("--port", port, "--protocol", "rtu")
        assert "another master" in lzab("bus", "inputs", *where).err
        said = "< 01 02 01 04 A0 4B  address 1: function 02: read discrete inputs; reply: 1 at 2"
        eventually(lambda: said in lzab("bus", "watch", "--seconds", 0.1, *where).out)
    assert not received
