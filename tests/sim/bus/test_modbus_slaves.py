"""The far end of a Modbus bus, from bytes to bytes."""

from random import Random

import pytest

from lzab.field.modbus.framers import RtuFramer, framer_for
from lzab.field.modbus.frames import Frame
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.aspects import CLEAR, STOP
from lzab.sim.bus.modbus_slaves import ModbusSlaves
from lzab.sim.field import Field
from tests.field.bench import PROTOCOLS
from tests.field.modbus.boards import demo_by, demo_on


def slaves_of(area, protocol=BusProtocol.RTU, **settings):
    field = Field(area)
    return field, ModbusSlaves(
        field, BusSettings(name="main", port="", protocol=protocol, **settings)
    )


def rtu(text):
    address, function, *data = bytes.fromhex(text)
    return RtuFramer.encode(Frame(address, function, bytes(data)))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_request_in_pieces_gets_one_reply(protocol):
    (_, slaves), framer = slaves_of(demo_by(), protocol), framer_for(protocol)
    raw = framer.request(Frame(1, 2, bytes.fromhex("0000 0004")))
    *nothing, reply = (slaves.exchange(bytes([byte]), 0) for byte in raw)
    assert (any(nothing), framer.is_awaited(reply)) == (False, True)
    assert framer.decode(reply) == Frame(1, 2, b"\1\4")


def test_its_own_echo_is_not_a_request():
    _, slaves = slaves_of(demo_by(), echo=True)
    write = rtu("01 05 0001 FF00")
    assert [slaves.exchange(write, 0) for _ in range(3)] == [write, b"", write]


@pytest.mark.parametrize(
    ("board", "on", "lasts_ms"),
    [("waveshare-relay", "01 05 0201 0007", 700), ("eletechsup-r4d3b16", "01 06 0002 0602", 2000)],
)
def test_a_timed_output_goes_off_and_reads_do_not_renew_it(board, on, lasts_ms):
    field, slaves = slaves_of(demo_on(board))
    assert slaves.exchange(rtu(on), 0) == rtu(on)
    slaves.exchange(rtu("01 01 0000 0008") + rtu("01 03 0001 0010"), lasts_ms - 1)
    assert (field.aspects["L"], slaves.due_ms) == (CLEAR, lasts_ms)
    slaves.exchange(b"", lasts_ms)
    assert field.aspects["L"] == STOP


def test_a_bought_board_has_no_watchdog_whatever_the_area_declares():
    field, slaves = slaves_of(demo_on("waveshare-relay", 2000))
    slaves.exchange(rtu("01 05 0001 5500"), 0)
    slaves.exchange(b"", 100_000)
    assert field.aspects["L"] == CLEAR


def test_off_does_not_cancel_a_timer_of_the_r4d3b16():
    field, slaves = slaves_of(demo_on("eletechsup-r4d3b16"))
    slaves.exchange(rtu("01 06 0002 0605") + rtu("01 06 0002 0200"), 0)
    assert field.aspects["L"] == CLEAR
    slaves.exchange(rtu("01 06 0002 0600"), 0)
    assert field.aspects["L"] == STOP


@pytest.mark.parametrize(
    "area",
    [
        lambda: demo_by("register bits"),
        lambda: demo_by("registers"),
        lambda: demo_on("waveshare-relay-d"),
        lambda: demo_on("eletechsup-r4d3b16"),
    ],
)
def test_any_frame_gets_silence_or_a_reply_to_its_function(area):
    (_, slaves), chance, replies = slaves_of(area()), Random(0), 0
    for now_ms in range(1000):
        words = chance.choices((0, 1, 1, 2, 10, 40, 0xC0, 0x0200, 0x1000, 0xFF00), k=4)
        data = b"".join(word.to_bytes(2) for word in words)[: chance.choice((0, 3, 4, 4, 4, 6, 7))]
        frame = Frame(chance.choice((1, 4)), chance.choice((1, 2, 3, 4, 5, 6, 15, 16, 22)), data)
        for reply in slaves.answers(frame, now_ms):
            assert (reply.address, reply.function & 0x7F) == frame[:2]
            replies += reply.function == frame.function
    assert replies
