"""Rule 46, with the real switching of lamps, read by the virtual boards."""

from dataclasses import replace

import pytest

from lzab.model.aspects import ASPECTS
from lzab.model.lamps import S_COM, best_within
from tests.areas.samples import BITS
from tests.field.bits.wiring import by_bits
from tests.interlocking.rules.script import run


def loop(lamps):
    return by_bits(BITS, signals=lamps).finish()


def test_rule_46_a_signal_with_no_green_shows_caution_and_is_announced_as_passable():
    run(loop("red yellow"), """
        consent S out; route L 1K; route L1 E; wait 6; expect signal L1 caution
        expect signal L expect-60
    """)  # fmt: skip


def test_rule_46_a_signal_with_no_yellow_clears_only_behind_a_clear_one():
    run(loop("red green"), """
        route L 1K now; expect signal L stop; expect waiting L L CANNOT_SHOW
        refused call-on L asdf because L CANNOT_SHOW
        consent S out; route L1 E; wait 6; expect signal L clear
        stop L1; wait 1; expect signal L stop
    """)  # fmt: skip


def test_rule_46_one_lamp_for_every_route_promises_the_least():
    run(loop("proceed"), """
        consent S out; route L 1K; route L1 E; wait 6
        expect signal L 40-caution; expect signal L1 40-caution
    """)  # fmt: skip


@pytest.mark.parametrize(("lamps", "aspect"), [
    ("red green yellow speed", "40-caution"), ("s-com", "40-expect-40"),
])  # fmt: skip
def test_rule_46_a_flash_beside_a_steady_lamp_is_left_to_a_decoder(lamps, aspect):
    run(loop(lamps), f"""
        consent S out; route L 2K; route L2 E; wait 9
        expect signal L2 40-clear; expect signal L {aspect}
    """)  # fmt: skip


def test_rule_46_a_plain_warning_never_stands_in_for_a_repeated_one():
    area = by_bits(BITS, signals="red green yellow").finish()
    table = tuple(replace(route, short_braking=route.start == "L") for route in area.table)
    run(replace(area, table=table), "route L 1K now; expect waiting L L CANNOT_SHOW")
    area = replace(loop("red yellow white"), table=table)
    run(area, "route L 1K now; wait 2; expect signal L repeated-caution")


@pytest.mark.parametrize(("wanted", "shown"), [
    ("80-expect-60", "40-expect-40"), ("expect-100", "expect-40"), ("clear", "clear"),
    ("60-repeated-expect-80", "40-repeated-expect-40"),
])  # fmt: skip
def test_rule_46_a_speed_that_it_cannot_show_becomes_a_lower_one(wanted, shown):
    assert best_within(ASPECTS[wanted], frozenset(map(ASPECTS.get, S_COM))) == ASPECTS[shown]
