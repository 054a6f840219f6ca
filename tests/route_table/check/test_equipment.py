"""Advice on equipment that goes without a protection."""

import pytest

from lzab.areas.loading import load_area
from lzab.route_table.check.equipment import weakened
from tests.areas.samples import DEPOT, edited


@pytest.mark.parametrize(("travel_ms", "is_doubted"), [(2, True), (100, False)])
def test_a_travel_time_that_looks_like_seconds_gets_a_line_of_its_own(
    travel_ms, is_doubted, tmp_path
):
    change = ('"1", "V1"', f'"1", "V1", feedback=False, travel_ms={travel_ms}')
    texts = [finding.text for finding in weakened(load_area(edited(tmp_path, DEPOT, change)))]
    assert any(text.endswith("For 2 s, write 2000") for text in texts) == is_doubted


def test_a_deck_has_one_line_for_all_its_signals():
    assert [finding.subject for finding in weakened(load_area(str(DEPOT)))] == ["T", "X"]
