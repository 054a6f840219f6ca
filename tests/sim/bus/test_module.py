"""The virtual modules do what docs/reference/wire.md says."""

import re

import pytest
from pymodbus.pdu import DecodePDU

from lzab.field.modbus import sealed
from lzab.field.modbus.frames import Frame, decode, encode
from lzab.field.modbus.sealed import Freshness, Question, SealedWrite
from lzab.model.aspects import CLEAR, STOP
from lzab.sim.bus.module import modules_on
from lzab.sim.field import Field
from tests.field.bench import area_named
from tests.paths import DOCS

PAGE = (DOCS / "reference/wire.md").read_text(encoding="utf-8")


class Throat:
    """Module 1 of `demo`, in session 1 if it is `opened`."""

    def __init__(self, opened=True):
        self.field = Field(area_named("demo"))
        self.module = modules_on(self.field, "main")[1]
        if opened:
            assert self.ask(0xFFF0, SealedWrite(0, sealed.OPEN, 3)) is Freshness.FRESH

    @property
    def aspect(self):
        return self.field.aspects["L"]

    def ask(self, tag, write=None, at_ms=0, registers=5):
        question = Question(1, tag, registers, write)
        reply = decode(self.module.hear(encode(sealed.ask(question)), at_ms))
        return reply.data[0] if reply.function & 0x80 else sealed.answer_in(reply, question).state

    def plain(self, text, at_ms=0):
        address, function, *data = bytes.fromhex(text)
        reply = self.module.hear(encode(Frame(address, function, bytes(data))), at_ms)
        return reply and reply[1:-4].decode()


@pytest.mark.parametrize("section", ["Profile `plain`", "Profile `sealed`", "Commissioning"])
def test_examples_are_byte_exact(section):
    text = PAGE.split(f"\n## {section}")[1].split("\n## ")[0]
    examples = re.findall(r"\| `(:\w+)` \| `(:\w+)` \|", text)
    assert len(examples) >= 4
    module = Throat(opened=False).module
    for request, reply in examples:
        assert module.hear(f"{request}\r\n".encode(), 0) == f"{reply}\r\n".encode()


def test_examples_are_standard_modbus():
    for pair in re.findall(r"\| `(:\w+)` \| `(:\w+)` \|", PAGE):
        for text, is_request in zip(pair, (True, False), strict=True):
            message = bytes.fromhex(text[3:-2])
            if not message[0] & 0x80:
                codec = DecodePDU(is_request)
                assert codec.encode(codec.decode(message)) == message[1:]


def test_crc_has_its_catalogued_check_value():
    assert sealed.crc(b"123456789") == 0x772B


@pytest.mark.parametrize(
    ("tag", "session", "at_ms", "acts"),
    [
        (0xFFF1, 1, 0, True),
        (0x8010, 1, 499, True),
        (0x8011, 1, 0, False),
        (0xFFF0, 1, 0, False),
        (0xFFEF, 1, 0, False),
        (0xFFF1, 0, 0, False),
        (0xFFF1, 2, 0, False),
        (0xFFF1, 1, 500, False),
    ],
)
def test_permissive_write_acts_only_if_it_is_fresh(tag, session, at_ms, acts):
    throat = Throat()
    state = throat.ask(tag, SealedWrite(session, 1, 2), at_ms)
    assert (state, throat.aspect) == ((Freshness.FRESH, CLEAR) if acts else (Freshness.STALE, STOP))


@pytest.mark.parametrize("how", ["sealed", "plain"])
def test_stop_out_of_turn_is_obeyed_and_voids_the_write_that_it_overtook(how):
    throat = Throat()
    throat.ask(0xFFF1, SealedWrite(1, 1, 2))
    if how == "sealed":
        assert throat.ask(0x9000, SealedWrite(77, 1, 1)) is Freshness.STALE
    else:
        assert throat.plain("01 06 0001 0001") == "010600010001"
    assert throat.aspect == STOP
    assert (throat.ask(0xFFF2, SealedWrite(1, 1, 2)), throat.aspect) == (Freshness.STALE, STOP)


def test_no_permissive_write_acts_after_a_restart_and_an_opening_acts_once():
    throat = Throat()
    throat.module.restart()
    assert throat.ask(0xFFF0, SealedWrite(0, sealed.OPEN, 3)) is Freshness.RESTARTED
    assert (throat.ask(0xFFF1, SealedWrite(1, 1, 2)), throat.aspect) == (Freshness.RESTARTED, STOP)


def test_only_fresh_requests_feed_the_watchdog_in_a_session_and_then_plain_works():
    throat = Throat()
    throat.ask(0xFFF1, SealedWrite(1, 1, 2))
    assert throat.ask(0xFFF1, at_ms=1900) is Freshness.STALE
    for _ in range(2):
        assert throat.plain("01 03 0001 0001", 1900) == "0103020002"
    assert throat.plain("01 06 0002 0000", 1900) == "010600020000"
    assert throat.plain("01 06 0001 0006", 1900) == "018606"
    assert throat.plain("01 10 0001 0001 02 0006", 1900) == "019006"
    assert throat.plain("01 06 0100 5AFE", 1900) == "018606"
    throat.plain("00 06 0001 0006", 1900)
    assert throat.aspect == CLEAR
    assert (throat.ask(0xFFF2, at_ms=2000), throat.aspect) == (Freshness.RESTARTED, STOP)
    throat.plain("01 06 0001 0002", 2000)
    assert throat.aspect == CLEAR


def test_wrong_shape_register_or_value_is_refused():
    throat = Throat()
    assert throat.ask(0xFFF1, registers=6) == 3
    assert throat.ask(0xFFF1, SealedWrite(1, sealed.OPEN, 2)) == 3
    assert throat.ask(0xFFF1, SealedWrite(1, 3, 2)) == 2
    assert throat.ask(0xFFF1, SealedWrite(1, 1, 0x11)) == 3


@pytest.mark.parametrize(
    ("between", "write", "reply"),
    [
        ("01 04 0001 0001", "01 06 0101 0007", "018602"),
        ("01 06 0100 5AFF", "01 06 0101 0007", "018602"),
        (None, "01 06 0101 0000", "018603"),
        (None, "01 06 0101 00F8", "018603"),
        (None, "01 06 0102 0001", "018603"),
        (None, "01 10 0101 0001 02 0007", "019002"),
        (None, "00 06 0101 0007", None),
    ],
)
def test_address_is_guarded(between, write, reply):
    throat = Throat(opened=False)
    throat.plain("01 04 0001 0001")
    throat.plain("01 06 0100 5AFE")
    if between:
        throat.plain(between)
    assert (throat.plain(write), throat.module.address) == (reply, 1)


def test_new_address_makes_outputs_safe_and_survives_a_restart():
    throat = Throat(opened=False)
    for text in ("01 06 0001 0002", "01 04 0001 0001", "01 06 0100 5AFE", "01 06 0101 0007"):
        throat.plain(text)
    assert (throat.aspect, throat.plain("01 04 0001 0001")) == (STOP, None)
    throat.module.restart()
    assert throat.plain("07 04 0102 0002") == "07040400030002"
