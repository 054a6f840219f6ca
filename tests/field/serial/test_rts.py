"""RTS direction control, on a pseudo-terminal whose driver is a mock. No adapter is involved."""

import errno
import os
import struct
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest

from lzab.cli.main import main
from lzab.field.serial import rts
from lzab.field.serial.port import LinuxPort, open_serial
from lzab.field.settings import BusSettings
from lzab.model.aspects import CAUTION
from lzab.model.errors import InputError
from lzab.sim.bus.cables import Pty
from tests.field.live import running
from tests.field.ports.test_buses import DEMO, rig_of

if sys.platform != "linux":
    pytest.skip("the mock is of a Linux driver", allow_module_level=True)

import fcntl
import termios

FRAME = b":010400010001F9\r\n"
POLARITIES = pytest.mark.parametrize(("word", "sending"), [("send", True), ("receive", False)])
ENABLED, ON_SEND, AFTER_SEND, TERMINATED = 1, 2, 4, 32
"""As in linux/serial.h."""


class Driver:
    """`supported` are the flags of its RS-485 mode. It corrects a polarity as Linux does."""

    def __init__(self, ioctl):
        self.supported = self.flags = self.stuck = 0
        self.levels, self.threads = [], set()
        self._ioctl = ioctl

    def ioctl(self, descriptor, request, argument=0):
        if request == 0x542E:
            argument[0] = self.flags
        elif request == 0x542F:
            if not self.supported:
                raise OSError(errno.ENOTTY, os.strerror(errno.ENOTTY))
            self.flags = argument[0] & self.supported
            if not self.flags & (ON_SEND | AFTER_SEND):
                self.flags |= self.supported & (ON_SEND | AFTER_SEND)
        elif request in (termios.TIOCMBIS, termios.TIOCMBIC):
            if argument == struct.pack("I", termios.TIOCM_RTS) and not self.flags & ENABLED:
                self.levels.append(request == termios.TIOCMBIS)
                self.threads.add(threading.current_thread().name)
        elif request == termios.TIOCOUTQ:
            return struct.pack("I", self.stuck)
        else:
            return self._ioctl(descriptor, request, argument)
        return 0


@pytest.fixture
def driver(monkeypatch):
    driver = Driver(fcntl.ioctl)
    monkeypatch.setattr(fcntl, "ioctl", driver.ioctl)
    return driver


@pytest.fixture
def pty():
    with closing(Pty()) as pty:
        yield pty


@pytest.fixture
def sleeps(monkeypatch, driver, pty):
    """Each as (characters at 9600 Bd, RTS, what has been sent), on a clock that only they move."""
    sleeps = []
    clock = SimpleNamespace(
        perf_counter=lambda: sum(characters for characters, _, _ in sleeps) / 960,
        sleep=lambda time_s: sleeps.append((960 * time_s, driver.levels[-1], pty.await_bytes(50))),
    )
    monkeypatch.setattr(rts, "time", clock)
    return sleeps


def opened(port, word):
    return closing(open_serial(BusSettings(name="main", port=port, rts=word)))


@pytest.mark.parametrize(("word", "flag"), [("send", ON_SEND), ("receive", AFTER_SEND)])
def test_a_driver_with_an_rs485_mode_does_the_switching(driver, pty, word, flag):
    driver.supported, driver.flags = 0xFF, TERMINATED | ON_SEND
    with opened(pty.path, word) as port:
        assert driver.flags == ENABLED | flag | TERMINATED
        assert isinstance(port, LinuxPort)
        port.send(FRAME)
        assert pty.await_bytes(10_000) == FRAME
    assert driver.levels == [word == "receive"]


@POLARITIES
def test_otherwise_rts_takes_the_bus_for_just_the_frame(driver, pty, sleeps, word, sending):
    with opened(pty.path, word) as port:
        assert set(driver.levels) == {not sending}
        port.send(FRAME)
        assert driver.levels[-2:] == [sending, not sending]
    ((characters, level, sent),) = sleeps
    assert (level, sent) == (sending, FRAME)
    assert len(FRAME) < characters < len(FRAME) + 1


def test_a_driver_that_takes_the_other_polarity_is_not_trusted(driver, pty):
    driver.supported = ENABLED | ON_SEND
    with opened(pty.path, "receive") as port:
        port.send(FRAME)
    assert not driver.flags & ENABLED
    assert driver.levels[-3:] == [True, False, True]


def test_a_driver_that_keeps_the_wrong_polarity_is_an_error(driver, pty):
    driver.flags = ENABLED | ON_SEND
    with pytest.raises(InputError, match="cannot switch RTS"):
        opened(pty.path, "receive")


def test_closing_does_not_drop_an_rts_that_keeps_the_adapter_off_the_bus(driver, pty):
    with open(pty.path, "rb", opener=lambda path, flags: os.open(path, flags | os.O_NOCTTY)) as tty:
        modes = termios.tcgetattr(tty)
        modes[2] |= termios.HUPCL
        termios.tcsetattr(tty, termios.TCSANOW, modes)
        with opened(pty.path, "receive"):
            assert not termios.tcgetattr(tty)[2] & termios.HUPCL


@POLARITIES
def test_a_frame_that_is_stuck_does_not_hold_the_bus(driver, pty, sleeps, word, sending):
    driver.stuck = len(FRAME)
    with opened(pty.path, word) as port, pytest.raises(OSError, match="takes no more data"):
        port.send(FRAME)
    assert driver.levels[-1] is not sending
    assert 1 < len(sleeps) < 10


def test_a_switched_bus_works_on_its_own_thread_and_not_on_the_pollers(driver):
    with rig_of(DEMO) as (rig, field):
        settings = BusSettings(name="main", port=rig.settings[0].port, rts="send")
        with running(DEMO, [settings]) as logic:
            logic.show("L", CAUTION)
            assert field.aspects["L"] == CAUTION
    assert driver.threads == {threading.current_thread().name, "bus main"}
    assert driver.levels.count(True) > 3
    assert driver.levels[-1] is False


def test_a_port_without_rts_is_refused_and_freed(pty):
    for port, cause in (pty.path, "Inappropriate ioctl"), ("loop://", "only a device can"):
        with pytest.raises(InputError, match=f"port {port} cannot switch RTS: {cause}"):
            opened(port, "send")
        with opened(port, None):
            pass


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("bus scan 1 --port PTY", "cannot switch RTS"),
        ("bus set 1 --address 2 --port PTY", "cannot switch RTS"),
        ("bus send 01 04 0001 0001 --port PTY", "cannot switch RTS"),
        ("bus watch --seconds 0 --port PTY", "cannot switch RTS"),
        ("bus lamps --area demo --port PTY", "cannot switch RTS"),
        ("modules demo --port PTY", "cannot switch RTS"),
        ("bus scan --config config.xml", "--rts goes with --port"),
        ("modules demo", "--rts needs --port"),
    ],
)
def test_no_command_ignores_the_option(pty, capsys, words, said):
    with pytest.raises(SystemExit) as raised:
        main([*words.replace("PTY", pty.path).split(), "--rts", "send"])
    assert raised.value.code == 2
    assert said in capsys.readouterr().err
