"""The monitor finds the direction of a one-way line without the lookups of the logic."""

import pytest

from lzab.areas.loading import area_of
from lzab.sim.monitor.one_way import is_forbidden
from lzab.sim.signal_paths import Heading
from tests.areas.double_track import DoubleLine, DoubleOval
from tests.sim.monitor.hand_rig import HandRig


@pytest.mark.parametrize(("signal", "checks"), [("A.L1", {"opposing"}), ("A.L2", set())])
def test_a_departure_against_the_line_is_caught_although_the_area_s_lookup_allows_it(
    signal, checks
):
    area = area_of(DoubleLine())
    vars(area).update(usual_origins={}, fixed_origins={})
    assert HandRig(area).do(f"show {signal} caution; wait 3").checks == checks


@pytest.mark.parametrize("station", [DoubleLine, DoubleOval])
def test_it_agrees_with_the_logic_on_both_ends_of_every_line(station):
    area = area_of(station())
    ends = {(block.line, block.origin) for block in area.blocks}
    wrong = {end for end in ends if area.is_wrong_way(*end)}
    assert {end for end in ends if is_forbidden(area, Heading(*end))} == wrong != set()
