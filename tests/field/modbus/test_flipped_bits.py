"""No three flipped bits in a sealed frame give a wrong state or a permissive output."""

import re
from itertools import combinations, product

import pytest

from lzab.field.modbus import sealed
from lzab.field.modbus.frames import Frame, Splitter, decode, encode
from lzab.field.modbus.sealed import Freshness, Question, SealedWrite
from lzab.model.aspects import STOP
from tests.sim.bus.test_module import Throat

DIGITS = b"0123456789ABCDEF"
ALPHABET = DIGITS + b":\r\n"
FRAME = re.compile(rb":((?:[0-9A-F]{2})+)\r\n")


def flips(one, other):
    return sum((a ^ b).bit_count() for a, b in zip(one, other, strict=True))


def text(byte):
    return b"%02X" % byte


NIBBLE_ERRORS = {
    cost: {
        a ^ b for a, b in combinations(range(16), 2) if (DIGITS[a] ^ DIGITS[b]).bit_count() == cost
    }
    for cost in (1, 2, 3)
}


def crc_misses_three_flips(length):
    """The CRC is linear, so an error passes whatever the data if its syndromes cancel.

    The digits are those of `length` bytes and of their seal. Shorter frames are their tails.
    """
    blank = sealed.crc(bytes(length))

    def syndrome(digit, error):
        wrong = error << 4 * digit
        return sealed.crc((wrong >> 16).to_bytes(length)) ^ blank ^ wrong & 0xFFFF

    one, two, three = (
        [(d, syndrome(d, error)) for d in range(2 * length + 4) for error in NIBBLE_ERRORS[cost]]
        for cost in (1, 2, 3)
    )
    digit_of = {value: digit for digit, value in one}
    return (
        any(value == 0 for _, value in one + two + three)
        or any(digit_of.get(value, digit) != digit for digit, value in one + two)
        or any(
            d != e and digit_of.get(a ^ b, d) not in (d, e)
            for (d, a), (e, b) in combinations(one, 2)
        )
    )


def test_crc_finds_three_flips_among_the_digits_of_every_frame_up_to_the_limit():
    """A reply's first three bytes are compared, not summed. A write has 15 bytes."""
    assert not crc_misses_three_flips(sealed.MAX_VALUES + 2)
    assert crc_misses_three_flips(sealed.MAX_VALUES + 4)


def test_three_flips_cannot_end_a_frame_early():
    assert min(flips(bytes(pair), b"\r\n") for pair in product(DIGITS, DIGITS)) > 3


def test_tail_after_a_false_colon_is_no_other_request():
    """The colon takes one flip. The third byte from the end tells each kind of frame."""
    write = sealed.ask(Question(1, 0x8000, 5, SealedWrite(0, 1, 2))).data[-2]
    plain_or_poll, unlock = 0x00, 0x5A
    for ours, other in [
        *product([write, *Freshness], [plain_or_poll, unlock]),
        *product(Freshness, [write]),
    ]:
        assert flips(text(ours), text(other)) >= 3


def test_no_poll_becomes_a_plain_write():
    """It needs function 06, a register below 0x0200, and its LRC mended by the flips left."""
    one_flip = {
        (a - b) % 256 for a, b in product(range(256), repeat=2) if flips(text(a), text(b)) == 1
    }
    for tag_high, register_high in product(range(sealed.FIRST_TAG >> 8, 256), (0, 1)):
        left = 3 - flips(b"04" + text(tag_high), b"06" + text(register_high))
        wrong_by = (2 + register_high - tag_high) % 256
        assert left < 2
        assert wrong_by not in {0} | (one_flip if left == 1 else set())


def damaged(raw):
    """Every frame with a right LRC that up to three flips leave in this one.

    Flips to a character outside the alphabet are left out: the next test shows that they kill it.
    """
    changes = {1: [], 2: [], 3: []}
    for (place, old), new in product(enumerate(raw), ALPHABET):
        changes.get((old ^ new).bit_count(), []).append((place, new))
    one, two, three = changes[1], changes[2], changes[3]
    found = set()
    for patterns in (zip(one + two + three), product(one, one + two), combinations(one, 3)):
        for pattern in patterns:
            data = bytearray(raw)
            for place, new in pattern:
                data[place] = new
            match = FRAME.search(data)
            if match and sum(bytes.fromhex(match[1].decode())) % 256 == 0:
                found.add(bytes(match[0]))
    assert len(found) > 10
    return found - {raw}


def test_character_outside_the_alphabet_kills_its_frame():
    raw = encode(sealed.ask(Question(1, 0xFACE, 5, SealedWrite(1, 1, 2))))
    for place, new in product(range(len(raw)), set(range(256)) - set(ALPHABET)):
        pieces = Splitter().feed(raw[:place] + bytes([new]) + raw[place + 1 :] + b":")
        assert not any(map(decode, pieces))


@pytest.mark.parametrize(
    "question",
    [Question(1, 0x8001, 5), Question(1, 0x8001, 5, SealedWrite(1, 1, 1))],
    ids=["poll", "stop"],
)
def test_no_damaged_request_clears_a_signal_in_or_out_of_a_session(question):
    throats = Throat(opened=True), Throat(opened=False)
    for raw, throat in product(sorted(damaged(encode(sealed.ask(question)))), throats):
        throat.module.hear(raw, 0)
        assert (throat.aspect, throat.module.holding[2]) == (STOP, 0), raw


def test_no_damaged_reply_is_taken_or_obeyed():
    """Its values spell the start of a plain write to module 1."""
    question = Question(2, 0x8001, 5)
    reply = sealed.answer(question, [2, 2, 1, 6, 0, 1], Freshness.FRESH, 2)
    assert sealed.answer_in(reply, question)
    throat = Throat(opened=False)
    for raw in damaged(encode(reply)):
        frame = decode(raw) or Frame(0, 0, b"")
        throat.module.hear(raw, 0)
        assert (sealed.answer_in(frame, question), throat.aspect) == (None, STOP), raw
