"""Every attribute of the logic, the field and the monitor, and how it enters a state's key.

`share` refuses an attribute that is not listed, so that no new state can escape the key.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import isfinite
from typing import Any, NamedTuple

from lzab.interlocking import timers
from lzab.interlocking.agenda import Agenda, TrackedMap
from lzab.interlocking.engine import Interlocking
from lzab.interlocking.state import State
from lzab.sim.field import Field
from lzab.sim.monitor import clock
from lzab.sim.monitor.crossings import CrossingJudge
from lzab.sim.monitor.monitor import Monitor
from lzab.sim.monitor.movements import Movements
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.points import PointJudge
from lzab.sim.monitor.signals import Signals
from lzab.verification.memo import HiddenStateError
from lzab.verification.state_vector import ABSENT, CellDict, Cells, CellSet

NOW_MS = 10**12
"""Every step takes place at this time. The order of the running timers stands in for a clock."""
EARLIER_MS = NOW_MS - 10**8
"""When all earlier steps took place, for the monitor: longer ago than any reaction time."""


class InventoryEntry(NamedTuple):
    cells: str = ""
    """Dicts and sets that are part of the key."""
    parts: str = ""
    """Objects that have an entry of their own."""
    fixed: str = ""
    """They are the same after each step, or only save work."""
    unread: str = ""
    """Nothing that is explored reads them."""


INVENTORY: dict[type, InventoryEntry] = {
    Interlocking: InventoryEntry(parts="_state", unread="_views _changes _work"),
    State: InventoryEntry(
        cells="section_of_train lost_modules",
        parts="agenda timers sections supplied reported facing"
        " points turns signals lamps links crossings keys queues routes"
        " claims route_from out asks unsaved _blocked locked_by_hand labels trains"
        " _ledger marks compared came_in holds holds_on",
        fixed="area whole point_ways is_stored is_checked timing needs_by_route batch outbox lost",
        unread="alarms",
    ),
    Agenda: InventoryEntry(fixed="running _heap _due"),
    # A job that is run once too often changes nothing, so readers are only ever added.
    TrackedMap: InventoryEntry(cells="_values", fixed="_agenda _default _readers"),
    timers.Timers: InventoryEntry(
        cells="_timers",
        fixed="now_ms _agenda _wakes",
        unread="wall_offset_ms _shown _countdowns _countdowns_until_ms",
    ),
    Field: InventoryEntry(
        cells="points aspects warning_since_ms barriers keys_out faults neighbour_words"
        " own_words _wanting _switched _keys_released _travels",
        fixed="area lock now_ms _covers _watchers _forewarned",
    ),
    Monitor: InventoryEntry(
        cells="_hazards_since_ms",
        parts="_timers _observable _movements _signals _points _crossings",
        fixed="violations reaction_ms _field _area _trains _modules _crossings_in _stale",
        unread="_words",
    ),
    PointJudge: InventoryEntry(
        cells="_forced _bound_for",
        fixed="_field _area _paths _observable _movements _signals _trains _report _reaction_ms",
        unread="_orders",
    ),
    CrossingJudge: InventoryEntry(
        cells="_opened_ms",
        fixed="_field _area _observable _movements _trains _recheck _reaction_ms",
    ),
    clock.MonitorTimers: InventoryEntry(fixed="_field _heap _order"),
    Observable: InventoryEntry(
        cells="occupied_since_ms vanished _arrived _free_since_ms _steady_since_ms _cut_ms"
        " _repaired_ms excluded _left _strangers _lost_since_ms entered_by",
        fixed="_field _area _timers _changed reaction_ms poll_ms _legs_in",
    ),
    Movements: InventoryEntry(cells="_followed _at _latest", fixed="_field _observable _changed"),
    Signals: InventoryEntry(
        cells="_displays _watching _called_on_ms",
        fixed="_field _area _observable _movements _paths _crossings _braking",
    ),
}


def _earlier(time_ms: float) -> float:
    return EARLIER_MS if isfinite(time_ms) else time_ms


def _forgotten(time_ms: float) -> object:
    """For times whose absence means long ago."""
    return ABSENT if isfinite(time_ms) else time_ms


_AGES: dict[str, Callable[[Any], object]] = {
    "_hazards_since_ms": lambda hazards: tuple((key, _earlier(ms)) for key, ms in hazards),
    "_forced": lambda _: ABSENT,
    "_left": lambda _: ABSENT,  # each is found held or explained within the step
    "_lost_since_ms": _earlier,
    "_opened_ms": _earlier,
    "occupied_since_ms": _earlier,
    "_free_since_ms": _forgotten,
    "_steady_since_ms": _forgotten,
    "_cut_ms": _earlier,
    "_repaired_ms": _forgotten,
    "_followed": lambda movement: replace(movement, entered_ms=EARLIER_MS),
    "_latest": lambda movement: replace(movement, entered_ms=EARLIER_MS),
    "_displays": lambda display: replace(display, since_ms=EARLIER_MS),
    "_called_on_ms": _earlier,
}


def share(whole: object, cells: Cells) -> dict[CellDict, object]:
    """Move the state of an object and its parts into cells. Returns the owner of each table."""
    owners: dict[CellDict, object] = {}
    for owner, entry in parts_of(whole):
        for name in entry.cells.split():
            held = getattr(owner, name)
            is_set = isinstance(held, set)
            table = CellDict(cells, dict.fromkeys(held, True) if is_set else held, _AGES.get(name))
            setattr(owner, name, CellSet(table) if is_set else table)
            owners[table] = owner
    return owners


def parts_of(whole: object) -> Iterator[tuple[object, InventoryEntry]]:
    entry = next(INVENTORY[kind] for kind in type(whole).__mro__ if kind in INVENTORY)
    if unlisted := vars(whole).keys() - set(" ".join(entry).split()):
        names = ", ".join(sorted(unlisted))
        raise HiddenStateError(f"{__name__} does not list {names} of {type(whole).__name__}")
    yield whole, entry
    for name in entry.parts.split():
        yield from parts_of(getattr(whole, name))
