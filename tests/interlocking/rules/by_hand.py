"""The logic and its guard, with a field that the test works by hand.

Signals confirm their orders and the disk stores at once, unless told not to. Nothing else in the
field moves until the test reports it.
"""

import shlex
from itertools import pairwise

from lzab.formats.command_language import parse_command
from lzab.interlocking.engine import Interlocking
from lzab.interlocking.stored_state import RestoredState
from lzab.model import field_io as x
from lzab.runtime.guarded_logic import GuardedInterlocking
from lzab.sim.field import Field
from lzab.sim.simulation import GUARDED


class ByHand:
    def __init__(self, area, *unusual):
        self.area = area
        self._kind = GuardedInterlocking if GUARDED.get() else Interlocking
        self.now_ms = 0
        self.disk = {}
        self.claims = {}
        """The second channel's part of the disk."""
        self.is_saving = True
        self.mute = set()
        """Signals that confirm nothing."""
        self.told = {}
        """The latest order for each element."""
        self.orders = []
        field = Field(area)
        self._inputs = {name: field.read(name) for name in area.input_module}
        self._start(RestoredState({}, has_run=False), unusual)

    def restart(self, *changed):
        """These readings have changed during the outage."""
        self._start(RestoredState(self.disk | self.claims), changed)
        return self

    def _start(self, past, changed):
        self.logic = self._kind(self.area, self.now_ms, past, checked=True)
        self._inputs.update({reading.name: reading for reading in changed})
        self.wait(0).feed(*self._inputs.values()).wait(2)

    def feed(self, *readings):
        self._inputs.update({r.name: r for r in readings if not isinstance(r, x.SignalReading)})
        self.logic.step(self.now_ms, readings)
        return self._answer()

    def wait(self, seconds):
        end_ms = self.now_ms + round(seconds * 1000)
        self._answer()
        while self.now_ms < end_ms:
            self.now_ms = min(end_ms, max(self.now_ms + 1, self.logic.due_ms))
            self.feed()
        return self

    def _answer(self):
        while True:
            orders = self.logic.take_orders()
            assert not getattr(self.logic, "vetoes", ()), f"veto at {self.now_ms} ms"
            self.orders += orders
            self.told.update({order.name: order for order in orders})
            signals = (o for o in orders if isinstance(o, x.SignalOrder))
            replies = [
                x.SignalReading(o.name, o.aspect) for o in signals if o.name not in self.mute
            ]
            self.logic.step(self.now_ms, replies)
            if not (self._save() or orders):
                return self

    def _save(self):
        if not self.is_saving:
            return False
        batch, changes = self.logic.take_changes()
        stored = {slot: kept for slot, kept in (self.disk | self.claims | changes).items() if kept}
        self.claims = {slot: kept for slot, kept in stored.items() if slot[0] == "claims"}
        self.disk = {slot: kept for slot, kept in stored.items() if slot[0] != "claims"}
        self.logic.saved(batch)
        return bool(changes)

    def storage(self, *, works):
        self.logic.storage_works(works)
        return self._answer()

    def do(self, lines):
        """Commands, parted by semicolons. Each must be accepted."""
        for line in lines.split(";"):
            verdict = self.logic.command(parse_command(shlex.split(line)))
            assert verdict.accepted, f"{line}: {verdict}"
            self._answer()
        return self

    def occupy(self, *names):
        for name in names:
            self.feed(occupied(name))
        return self

    def vacate(self, *names):
        for name in names:
            self.feed(free(name)).wait(1.5)
        return self

    def drive(self, sections):
        """A short vehicle goes from the first section to the last."""
        for behind, ahead in pairwise(sections.split()):
            self.occupy(behind, ahead).vacate(behind)
        return self

    @property
    def now(self):
        return self.logic.snapshot()

    def aspect(self, signal):
        return str(self.told[signal].aspect)

    def warns(self, crossing):
        return self.told[crossing].warn

    @property
    def locks(self):
        return {name for name, view in self.now.sections.items() if view.lock}

    @property
    def alarms(self):
        return _named(self.now.alarms)

    def refusals(self, line):
        return _named(self.logic.preview(parse_command(shlex.split(line))).refusals)

    def hazards(self, line):
        return _named(self.logic.preview(parse_command(shlex.split(line))).hazards)


def occupied(name):
    return x.SectionReading(name, x.Occupancy.OCCUPIED)


def free(name):
    return x.SectionReading(name, x.Occupancy.FREE)


def _named(reasons):
    return {f"{element} {kind.name}" for element, kind, *_ in reasons}
