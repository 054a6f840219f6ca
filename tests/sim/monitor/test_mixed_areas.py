"""The checks of signals, in areas that also have operating points."""

import pytest

from lzab.areas.loading import load_area
from lzab.formats.command_language import parse_command
from lzab.model.aspects import Meaning
from lzab.sim.field_words import parse_field_action
from lzab.sim.simulation import Simulation


@pytest.mark.parametrize("spec", ["d3", *(f"generated:d3-{seed}" for seed in range(1, 9))])
def test_a_departure_on_a_permission_is_no_finding(spec):
    area = load_area(spec)
    simulation = Simulation(area)
    for line, stub in area.d3.stubs.items():
        goal = next(end.place for end in area.d3.lines[line] if end.place != stub.station)
        route = next(r for r in area.table if r.end in stub.sections and r.kind == "train")
        track = area.layout.before(area.signals[route.start])
        simulation.field.apply(parse_field_action(["occupy", track], area))
        simulation.wait(3000)
        for words in (
            ["train", track, "1"],
            ["permit", "1", stub.station, goal, "via", line],
            ["read-back", "1", goal],
            ["route", route.start, route.end, "now"],
        ):
            assert simulation.add_action(parse_command(words)).result().accepted, words
        simulation.wait(60_000)
        assert simulation.field.aspects[route.start].meaning is Meaning.PROCEED
        break
    simulation.crash()
    simulation.wait(5000)
    simulation.restart()
    simulation.wait(5000)
    assert not simulation.monitor.violations
