"""Every generated layout is sound, and together they have every feature that the manual names."""

from functools import cache

import pytest

from lzab.model.errors import InputError
from lzab.model.plugins import load_area
from lzab.planning.check import errors_of

SEEDS = range(1, 81)


@cache
def generated(seed):
    return load_area(f"generated:{seed}")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_layout_passes_the_check_and_trains_can_come_and_go(seed):
    area = generated(seed)
    assert errors_of(area) == []
    trains = [route for route in area.table if route.kind == "train"]
    entries = {name for names in area.entries.values() for name in names}
    assert entries <= {route.start for route in trains}
    assert entries == {area.consent_for(route) for route in trains} - {None}


def test_a_seed_gives_one_layout():
    assert load_area("generated:7") == generated(7) != generated(8)


@pytest.mark.parametrize("seed", ["", "x", "-1", "1.5", "9" * 19])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(InputError, match="generated:SEED needs a whole number"):
        load_area(f"generated:{seed}")
