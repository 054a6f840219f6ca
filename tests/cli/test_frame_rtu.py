"""`lzab frame --rtu`, on the examples of the Modbus specifications."""

import pytest

from tests.cli.test_frame_and_modules import lzab  # noqa: F401

# ruff: noqa: F811


def test_it_adds_the_crc_low_byte_first(lzab):
    assert lzab("frame", "--rtu", "11 03 006B 0003") == (0, "11 03 00 6B 00 03 76 87\n", "")


@pytest.mark.parametrize(
    ("frame", "said"),
    [
        ("11 01 0013 0025 0E84", "request: 37 coils from 19"),
        ("11 02 03 ACDB35 2018", "or reply: 1 at 2, 3, 5, 7, 8, 9, 11, 12, 14, 15, 16, 18, 20, 21"),
        ("11 05 00AC FF00 4E8B", "coil 172 = 0xFF00 (65280): on"),
        ("11 0F 0013 000A 02 CD01 BF0B", "10 coils from 19, 1 at 19, 21, 22, 25, 26, 27"),
        ("11 0F 0013 000A 2699", "reply: wrote 10 coils from 19"),
        ("0A 81 02 B053", "exception 2, illegal data address\nCRC B0 53 is right"),
    ],
)
def test_it_checks_and_explains(lzab, frame, said):
    code, out, _ = lzab("frame", "--rtu", "--check", frame)
    assert (code, said in out) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["--rtu", "1103006B00037688"], 1, "CRC 76 88 is wrong: it should be 76 87\n"),
        (["--rtu", "1103006B00038776"], 1, "76 87, with its low byte first"),
        (["1103006B00037687"], 1, "add --rtu"),
        (["--rtu", "110376"], 2, "a function and a CRC"),
    ],
)
def test_a_wrong_frame_is_told_why(lzab, arguments, code, said):
    found, out, err = lzab("frame", "--check", *arguments)
    assert (found, said in out + err) == (code, True)
