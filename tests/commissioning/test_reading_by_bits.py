"""The tools that only read, on each protocol, and the tables of bit-wired areas."""

import re
import time
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from lzab.areas.file.writer import area_file
from lzab.areas.loading import load_draft
from lzab.commissioning.sniffer import Decoder
from lzab.field.modbus.framers import RtuFramer, framer_for
from lzab.field.modbus.frames import Frame
from lzab.field.settings import BusProtocol
from lzab.model.wiring import Pin
from tests.commissioning.stand_in_bench import demo_for, on_board


def wrote(bench, protocol):
    if protocol == "jmri":  # its frames are masked
        return bench.shown != ["stop"] or bench.stand_in.beans["LHL-aspect"].state != 0
    if protocol == "mtb":
        return any(b"outputs" in data for data in bench.sent)
    return any(framer_for(BusProtocol(protocol)).decode(data).function > 4 for data in bench.sent)


@pytest.mark.parametrize(
    ("protocol", "said"),
    [
        ("ascii", "16 coils and 8 discrete inputs"),
        ("rtu", "16 coils and 8 discrete inputs"),
        ("tcp", "16 coils and 8 discrete inputs"),
        ("mtb", "address 2: MTB-UNI"),
        ("jmri", "turnout LT1: closed, with feedback"),
    ],
)
def test_scan_says_what_is_there_and_what_the_area_misses(lzab, stand_in, protocol, said):
    bench, addresses = stand_in(protocol), ["2"] * (protocol != "jmri")
    code, out, _ = lzab("bus", "scan", *addresses, *bench.with_area)
    assert (code, said in out) == (0, True)
    draft = demo_for(protocol)
    first, *others = draft.modules[1].input_bits
    moved = replace(first, pin=Pin(name="LS99") if protocol == "jmri" else Pin(30))
    draft.modules[1] = replace(draft.modules[1], input_bits=(moved, *others))
    bench.path.write_bytes(area_file(draft, draft.finish()))
    code, out, _ = lzab("bus", "scan", *addresses, *bench.with_area)
    assert (code, "1K" in out.splitlines()[-2], wrote(bench, protocol)) == (1, True, False)


def test_scan_finds_a_board_that_is_silent_to_what_it_lacks(lzab, stand_in):
    bench = stand_in("rtu", on_board("eletechsup-r4d3b16"))
    out = lzab("bus", "scan", 4, *bench.where[:-1], 1, "--baud", 1_000_000).out
    assert "it could be board eletechsup-n4dih32\n" in out


def test_scan_names_an_output_that_obeys_an_input_and_a_lit_signal(lzab, stand_in):
    bench = stand_in("tcp", on_board("waveshare-relay-d"))
    bench.stand_in.bit_slaves[1].modes[0x1002] = 1
    code, out, _ = lzab("bus", "scan", 1, *bench.with_area)
    assert code == 1
    assert "output bit 2 is in mode 1" in out
    assert "L is not at stop: L yellow" in out


def occupy_once_watching(bench, monkeypatch, section="1K"):
    """The tools begin their `--seconds` once they have the first levels."""
    ticks = count()

    def monotonic():
        if (tick := next(ticks)) == 1:
            bench.do(f"occupy {section}")
        return tick

    clock = SimpleNamespace(monotonic=monotonic, time=time.time, time_ns=time.time_ns)
    for tool in ("inputs", "watch"):
        monkeypatch.setattr(f"lzab.cli.bus.{tool}.time", clock)
    monkeypatch.setattr("lzab.commissioning.jmri_pins.LOOK_S", 0)


def changes_in(out):
    return re.findall(r"^[\d:.]{12} (.*)", out, re.MULTILINE)


@pytest.mark.parametrize("protocol", ["rtu", "tcp", "mtb", "jmri"])
@pytest.mark.parametrize("area", ["none", "wired", "unwired"])
def test_inputs_shows_the_one_that_changed(lzab, stand_in, monkeypatch, protocol, area):
    bench = stand_in(protocol)
    occupy_once_watching(bench, monkeypatch)
    if area == "unwired":
        draft = replace(load_draft("demo"), modules=[])
        bench.path.write_bytes(area_file(draft, draft.finish()))
    where = bench.where if area == "none" else bench.with_area
    code, out, _ = lzab("bus", "inputs", *["2"] * (protocol != "jmri"), "--seconds", 6, *where)
    place = "LS1K-occupied" if protocol == "jmri" else "module 2 bit 0"
    meaning = {"none": "", "wired": "  1K occupied", "unwired": "  not wired"}[area]
    assert (code, changes_in(out)) == (0, [f"{place}: 0 -> 1{meaning}"])
    assert not wrote(bench, protocol)


@pytest.mark.parametrize(
    ("draft", "words", "said"),
    [
        (on_board("eletechsup-r4d3b16"), "4", "module 4 bit 1: 0 -> 1"),
        (load_draft("demo"), "1", "module 1 register 2: 0x00 -> 0x01"),
        (
            demo_for("tcp", pin=lambda side, n, _: Pin(n, 7 + (side == "output"))),
            "1 --register 7",
            "module 1 register 7 bit 1: 0 -> 1",
        ),
    ],
)
def test_inputs_in_registers(lzab, stand_in, monkeypatch, draft, words, said):
    bench = stand_in("tcp", draft)
    occupy_once_watching(bench, monkeypatch, "1aK")
    out = lzab("bus", "inputs", *words.split(), "--seconds", 3, *bench.where[:-1], 1).out
    assert changes_in(out) == [said]


@pytest.mark.parametrize("protocol", ["mtb", "jmri"])
def test_watch_tells_a_servers_events(lzab, stand_in, monkeypatch, protocol):
    bench = stand_in(protocol)
    occupy_once_watching(bench, monkeypatch)
    [line] = changes_in(lzab("bus", "watch", "--seconds", 4, *bench.with_area).out)
    assert "  1K occupied" in line
    assert not wrote(bench, protocol)


def test_overheard_bits_get_their_meanings():
    decoder = Decoder(demo_for("rtu").finish(), "main", BusProtocol.RTU)
    talk = ["02 0000 0002", "02 01 02", "05 0001 FF00", "05 0001 FF00", "0F 0000 0002 01 01"]
    frames = (Frame(1, data[0], data[1:]) for data in map(bytes.fromhex, talk))
    assert [" ".join(decoder.hear(RtuFramer.encode(frame))) for frame in frames][1:] == [
        "< address 1: LT not occupied, 1aK occupied",
        "> address 1: set L green",
        "< address 1: write acknowledged",
        "> address 1: set L red, L not green",
    ]


@pytest.mark.parametrize(
    ("protocol", "words", "said"),
    [
        ("mtb", "send 01 01", "is for Modbus"),
        ("jmri", "set 1 --address 2", "is for Modbus"),
        ("jmri", "scan 1", "no addresses"),
        ("mtb", "inputs --register 1", "is for Modbus"),
        ("mtb", "scan --baud 9600", "is for a serial port"),
        ("tcp", "watch", "nothing to overhear"),
        ("rtu", "scan --framing 7E1", "needs 8 data bits"),
        ("mtb", "scan --area demo", "wired by registers"),
    ],
)
def test_what_makes_no_sense_is_refused(lzab, stand_in, protocol, words, said):
    bench = stand_in(protocol)
    code, _, err = lzab("bus", *words.split(), *bench.where[:4])
    assert (code, said in err, bench.sent) == (2, True, [])


def test_the_wiring_table_has_each_bit_and_the_point_that_shares_one(lzab, tmp_path):
    draft, path = demo_for("rtu", pulse_ms=200), tmp_path / "area.xml"
    draft.elements["1"] = replace(draft.elements["1"], coupled="2")
    draft.elements["2"] = replace(draft.elements["2"], coupled="1", shares_output=True)
    first, _, last = draft.modules
    inverted = replace(first.input_bits[0], inverted=True)
    draft.modules[0] = replace(first, input_bits=(inverted, *first.input_bits[1:]))
    kept = tuple(bit for bit in last.output_bits if bit.element != "2")
    draft.modules[2] = replace(last, output_bits=kept)
    path.write_bytes(area_file(draft, draft.finish()))
    code, out, err = lzab("wiring", path)
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert (code, err, rows[1]) == (0, "", "main 1 input bit 0 LT section occupied yes")
    shared = "main 1 output bit 4 2 point, straight is plus, plus together with 1 Demo minus 200 ms"
    assert shared in rows
    assert lzab("export", path, "--wiring").out == lzab("export", path).out
    assert "module 1 is wired by bits" in lzab("export", path, "--boards").err
