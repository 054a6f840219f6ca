"""What the second channel adds to the cost of a change: python -m benchmarks.guard

The changes are those of `benchmarks.logic`, made in turn with the guard and without it.
"""

import sys
from time import process_time

from benchmarks.figures import Figure, report
from benchmarks.logic import AIMS_US, Railway, costs_us
from lzab.areas.loading import load_area
from lzab.circuit.running.ports import GuardPorts
from lzab.runtime.guarded_logic import GuardedInterlocking

MOST_RATIO = 1.5


class Guarded(Railway):
    logic_class = GuardedInterlocking

    def _outcome(self):
        """A signal also waits for the write that holds its claims, which takes one more turn."""
        orders = Railway._outcome(self)
        return orders + self._save() if self._logic.awaits_disk else orders


def figures(stations=(13, 1250), repeats=5, least_changes=500):
    for count in stations:
        area = load_area(f"chain:{count}")
        size = f"{len(area.points):,} points"
        began_s = process_time()
        GuardPorts(area)
        yield Figure(f"Building the guard, {size}", process_time() - began_s, " s")
        rounds = max(repeats, least_changes // count)
        bare, guarded = costs_us([Railway(area), Guarded(area)], rounds)
        for what in AIMS_US:
            costs = f"{bare[what]:.0f} µs without, {guarded[what]:.0f} µs with"
            yield Figure(f"{what}, {size}", guarded[what] / bare[what], "x", MOST_RATIO, costs)


if __name__ == "__main__":
    sys.exit(report(figures()))
