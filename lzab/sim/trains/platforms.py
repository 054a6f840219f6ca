"""Where a train's head comes to a stand at a halt."""

from collections import defaultdict
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import Port
from lzab.model.halt_places import ways_past


class StoppingPlace(NamedTuple):
    """Its distances count from a port that leads into a piece of the platform's section."""

    halt: str
    middle_m: float
    section_end_m: float

    def head_m(self, train_m: float) -> float:
        """The train stands at the platform's middle, but never with its head past the section."""
        return min(self.middle_m + train_m / 2, self.section_end_m)


def stopping_places(area: Area) -> dict[Port, list[StoppingPlace]]:
    found: dict[Port, list[StoppingPlace]] = defaultdict(list)
    for halt in area.halts:
        for platform in halt.platforms:
            length_m = area.sections[platform.section].length_m
            for ports, middle_m in ways_past(area, platform):
                for index, port in enumerate(ports):
                    behind_m = length_m * index / len(ports)
                    place = StoppingPlace(halt.name, middle_m - behind_m, length_m - behind_m)
                    found[port].append(place)
    return dict(found)
