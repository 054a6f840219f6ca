"""`lzab frame` and `lzab modules`."""

import subprocess
import sys

import minimalmodbus
import pytest

from lzab.cli.main import main
from tests.field.live import needs_pty


@pytest.fixture
def lzab(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as raised:
            main(list(arguments))
        return raised.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "words",
    [
        ["01", "04", "0001", "0001"],
        ["010400010001"],
        ["01 04 00 01 00 01"],
        [":010400010001"],
        ["0x01,", "0X04,", "0x0001,", "0x0001"],
        ["1", "4", "0001", "0001"],
    ],
)
def test_frame_takes_hex_as_people_type_it(lzab, words):
    assert lzab("frame", *words) == (0, ":010400010001F9\n", "")


@pytest.mark.parametrize(
    ("frame", "said"),
    [
        (":0b0400000002ef", "request: 2 registers from 0"),
        (":010400010001F9\r\n", "function 04: read input registers"),
        (r":010400010001F9\r\n", "LRC F9 is right"),
        (":010600010006F2", "register 1 = 0x0006 (6): signal caution"),
        (":010406000000000011E4", "value 3 = 0x0011 (17): point straight"),
        (":0110000100020400020010D6", "register 2 = 0x0010 (16): point diverging"),
        (":011000010002EC", "reply: wrote 2 registers from 1"),
        (":01048000000576", "sealed poll: tag 0x8000, for a reply of 5 registers"),
        (":01040A2B4C000011010000A200C6", "restarted, no session is open"),
        (":01178001000500000002041E7CFF03C0", "opens the session after 0 on a module with 3"),
        (":0117800300050101000204BF9BFF02FD", "signal clear\n  seal BF9B is right"),
        (":01170AEF8F000011020000A001AC", "the seal is right only for tag 0x8003"),
        (":010601005AFEA0", "commissioning, unlock"),
        (":01840279", "exception 2, illegal data address"),
        (":010100020010EC", "request: 16 coils from 2"),
        (":010800020010E5", "lzab does not use this function"),
    ],
)
def test_check_explains_a_frame(lzab, frame, said):
    code, out, _ = lzab("frame", "--check", frame)
    assert code == 0
    assert said in out


def test_check_exits_with_1_on_a_bad_seal(lzab):
    code, out, _ = lzab("frame", "--check", ":0117800300050101000204BF9CFF02FC")
    assert code == 1
    assert "the seal is wrong: it should be BF9B" in out


def test_check_exits_with_1_on_a_bad_lrc(lzab):
    code, out, _ = lzab("frame", "--check", ":010400010001F8")
    assert code == 1
    assert "LRC F8 is wrong: it should be F9" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["frame", "01", "0G"], "'0G' is not hexadecimal"),
        (["frame", "01", "004"], "odd number of digits"),
        (["frame", "01"], "at least an address and a function"),
        (["frame", "--check", "0104"], "and an LRC"),
        (["frame", "00" * 255], "at most 254 bytes"),
        (["modules", "demo", "--port", "west=x"], "no bus west"),
        (["modules", "demo", "--port", "a", "--port", "b"], "two ports"),
        (["modules", "demo", "--port", "no-such-port"], "no-such-port cannot be opened"),
        (["modules", "demo", "--port", "loop://", "--framing", "9X9"], "'9X9', only '8N1'"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(lzab, arguments, cause):
    code, out, err = lzab(*arguments)
    assert (code, out) == (2, "")
    assert cause in err


@needs_pty
@pytest.mark.parametrize("ending", ["quit", "signal"])
def test_modules_serves_a_pty_takes_actions_and_prints_changes(ending):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    arguments = [sys.executable, "-m", "lzab", "modules", "demo"]
    with subprocess.Popen(arguments, text=True, bufsize=1, **pipes) as process:
        try:
            port = process.stdout.readline().removeprefix("bus main: ").strip()
            process.stdin.write("occupy 9K\noccupy 'LT\n" + "x" * 9000 + "\n\noccupy LT # here\n")
            assert process.stdout.readline() == "section LT occupied\n"
            if ending == "signal":
                process.stdin.close()
            client = minimalmodbus.Instrument(port, 1, minimalmodbus.MODE_ASCII)
            with client.serial:
                client.serial.timeout = 30
                assert client.read_register(1, functioncode=4) == 1
                client.write_register(1, 0x06, functioncode=6)
            assert process.stdout.readline() == "signal L caution\n"
            if ending == "signal":
                process.terminate()
            else:
                process.stdin.write("quit\n")
            assert process.wait(60) == 0
            complaints = process.stderr.read()
            assert all(part in complaints for part in ("9K", "quotation", "longer than"))
        finally:
            process.kill()
