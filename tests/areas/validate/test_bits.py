"""Wiring by bits is refused unless it can be read and driven safely."""

import pytest

from lzab.areas.loading import load_area
from lzab.route_table.check.findings import Topic
from lzab.route_table.check.table import check
from tests.areas.samples import BITS, DEMO, edited, exported, place, refusal, saved

SECTION = '<input bit="0" element="W" means="occupied"/>'
RED = '<output bit="0" element="L" means="red"/>'
CODES = "stop=0 caution=1 40-caution=2"


def test_the_sample_keeps_its_fingerprint_and_survives_an_export(tmp_path):
    area = load_area(str(BITS))
    assert area.sha256 == "49471b7fca3c17ad16b409bdcbdba0f9a05321660637e511fe0425a62106a991"
    assert load_area(saved(tmp_path, exported(BITS))).modules == area.modules
    assert [module.watchdog_ms for module in area.modules] == [None, 1500, None, None]


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ('"W" means="occupied"', '"W" means="red"', "cannot mean red: choose from occupied, free"),
        ('"W" means="occupied"', '"W"', "needs either a register alone, or a meaning"),
        ('bit="0" element="W"', 'element="W"', "needs a bit, a register or a name"),
        ('bit="0" element="W"', 'bit="-1" element="W"', "must be 0 to 65535"),
        ('bit="0" element="W"', 'bit="0" name="LS1" element="W"', "a name takes no bit"),
        ('element="W"', 'element="X"', "but the area has no such element"),
        ('"192" bit="0"', '"192" bit="16"', "must be 0 to 15"),
        ('"193"', '"65536"', "a register is 0 to 65535"),
        ('bit="0" element="E"', 'bit="8" element="E"', "has its inputs on bits 0 to 7"),
        ('bit="1" element="L"', 'bit="0" element="L"', "where L red is already"),
        ('"L" means="speed"', '"L" means="speed" pulse-ms="100"', "only the output of a point"),
        ('"plus" pulse-ms="250"', '"plus" pulse-ms="5"', "a pulse takes 20 to 10000 ms"),
        ('"plus" pulse-ms="250"', '"plus" pulse-ms="250" inverted="1"', "its coil would burn"),
        ('"plus" pulse-ms="250"', '"plus"', "needs a pulsed output for plus and another"),
        (CODES, "stop=0 green=1", "green is not an aspect"),
        (CODES, "stop=0 clear=0", "the same aspect or the same value"),
        (CODES, "clear=1", "needs a code for stop"),
        (CODES, "stop", "stop needs a name or a number"),
        ('means="s-com"', 'means="s-com" inverted="true"', "a code cannot be inverted"),
        ('means="s-com"', 'means="aspect"', "needs codes"),
        ('means="s-com"', 'means="aspect" codes="stop=1 clear=0"', "needs the code 0 for stop"),
        ('"L1" means="red"', '"L1" means="yellow"', "its module's watchdog would light it"),
        (SECTION, '<input bit="9" element="L" means="red"/>', "it cannot have an input bit"),
    ],
)
def test_a_wrong_bit_is_refused_at_its_line(old, new, text, tmp_path):
    path = edited(tmp_path, BITS, (old, new))
    (line,) = [line for line in refusal(path) if text in line]
    assert line.startswith(place(path, new))


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ('<area version="2"', '<area version="1"', 'has means, which needs <area version="2">'),
        (SECTION, '<input register="1" element="W"/>', "both by registers and by bits"),
        ('"waveshare-relay-d"', '"relay"', "'relay' is not one of"),
        ('bit="4" element="1"', 'bit="5" element="1"', "one of them must be inverted"),
        ('off-value="512"', 'off-value="256"', "a different off value"),
        ('address="3"', 'address="256"', "needs an address from 0 to 255"),
        ('<input bit="5" element="1" means="minus"/>', "", "and another for minus"),
        ('"L" means="speed"', '"L" means="green"', "has two outputs that mean green"),
        ('"L" means="speed"', '"L" means="proceed"', "cannot have both proceed and green"),
        ('"L" means="speed"', '"L" means="s-com"', "and so takes no lamps"),
        ('"L2" means="proceed"', '"L" means="call-on"', "L is on more than one output module"),
        ('<output name="LL1"', '<input name="LS1" element="W" means="free"/><output name="LL1"',
         "has inputs on more than one bus"),
    ],
)  # fmt: skip
def test_a_wrong_set_of_bits_is_refused(old, new, text, tmp_path):
    assert text in "\n".join(refusal(edited(tmp_path, BITS, (old, new))))


def test_a_plug_in_has_the_same_words(tmp_path):
    words = """
        plan.board(4, on_value=7)
        plan.input(None, "1K", "free", register=5)
        plan.input("LS1", "2K", "occupied", inverted=True)
        plan.output(2, "S1", "aspect", codes="stop=Stop clear=1")
        plan.module(2, outputs="S2 L1 L2")"""
    old = '\n        plan.module(2, inputs="1K 2K", outputs="S1 S2 L1 L2")'
    text = exported(edited(tmp_path, DEMO, (old, words)))
    assert '<module address="4" bus="main" watchdog-ms="none" on-value="7">' in text
    assert '<input register="5" element="1K" means="free"/>' in text
    assert '<input name="LS1" element="2K" means="occupied" inverted="true"/>' in text
    assert '<output bit="2" element="S1" means="aspect" codes="stop=Stop clear=1"/>' in text
    path = edited(tmp_path, DEMO, (old, f'{old}; plan.input(0, "1K", "free")'))
    assert "call plan.board(ADDRESS) before it" in refusal(path)[-1]


def advice_on(spec):
    return [str(found) for found in check(load_area(str(spec))) if found.topic is Topic.EQUIPMENT]


def test_check_says_what_stays_lit_and_what_moves():
    first, second, point = advice_on(BITS)
    assert "module 1 has no watchdog" in first
    assert first.endswith("L and S may stay at proceed")
    assert second.endswith("S2 may stay at proceed")
    assert "1 weakens protection: it moves to plus whenever its board resets" in point


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ('"L" means="green"', '"L" means="green" inverted="true"', "its green output is on"),
        (CODES, "stop=1 caution=0", "S weakens protection: it shows caution whenever"),
        ('"5" element="1" means="minus"', '"4" element="1" means="minus" inverted="true"',
         "one input gives both positions"),
        ('<output bit="2" element="L" means="yellow"/>', "", "L cannot warn, so it clears"),
        ('"L2" means="proceed"', '"L2" means="green"', "L2 lacks the lamps for L2 > E"),
    ],
)  # fmt: skip
def test_check_finds_wiring_that_is_weaker_than_it_looks(old, new, text, tmp_path):
    assert text not in "\n".join(advice_on(BITS))
    assert text in "\n".join(advice_on(edited(tmp_path, BITS, (old, new))))


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ([('bit="0" element="W"', 'register="193" element="W"')], None),
        ([('<input bit="0" element="1K"', '<input register="1" bit="0" element="1K"')],
         "would read 1K from 1.0, which is the output of S1"),
        ([('address="2"', 'address="2" on-value="0" off-value="1"'),
          ('bit="2" element="L2"', 'register="2" element="L2"')],
         "L2 has its proceed on at the value 0, so its module's watchdog would light it"),
    ],
)  # fmt: skip
def test_registers_that_would_mislead_are_refused_or_advised_on(changes, text, tmp_path):
    path = edited(tmp_path, BITS, *changes)
    if text:
        assert text in "\n".join(refusal(path))
    else:
        assert any("W shares its input with V2" in line for line in advice_on(path))
