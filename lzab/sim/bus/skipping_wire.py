"""A wire that does not play the polls whose replies would repeat the last ones.

It sleeps through them, and counts them on both ends when it wakes. Every frame that it does play
has the bytes and the time that it would have had. docs/dev/soak.md has the conditions.
"""

from bisect import bisect_right
from math import inf
from typing import cast

from lzab.field.modbus.framers import AsciiFramer
from lzab.field.modbus.sealed import POLL_BYTES
from lzab.model.field_io import Reading
from lzab.sim.bus.module import VirtualModule, register_wired
from lzab.sim.bus.skipping_ends import CountingMaster, CountingModule, CountingPeer
from lzab.sim.bus.wire import VirtualWire
from lzab.sim.field import Field

_POLL_CHARACTERS = AsciiFramer.characters(POLL_BYTES, 1)


class SkippingWire(VirtualWire):
    master: CountingMaster

    def __init__(
        self, master: CountingMaster, modules: dict[int, VirtualModule], now_ms: float
    ) -> None:
        super().__init__(master, modules, now_ms)
        self._counting = cast(dict[int, CountingModule], modules)
        for module in self._counting.values():
            module.wake = self.wake
        self._now_ms = now_ms
        self._starts: dict[CountingPeer, list[float]] = {}
        """When each module's polls begin within the repeating cycle. Empty while it is awake."""
        self._cycle_ms = 0.0
        self._request_ms = self._time_for(_POLL_CHARACTERS)
        self._poll_ms = {peer: self._time_for_poll(peer) for peer in master.peers}
        """From the start of one poll to the start of the next."""
        self._stays_awake = False

    @property
    def modules(self) -> dict[int, VirtualModule]:
        """Whoever takes them may change them, so each gets a real poll."""
        for module in self._modules.values():
            module.inputs_changed()
        return self._modules

    def wake(self) -> None:
        """Catch up with the clock. The exchange that is under way is played."""
        if self._starts:
            self._count_polls(self._now_ms)
            self._stays_awake = True
            super().advance(self._now_ms)
            self._stays_awake = False

    def read(self, now_ms: int) -> list[Reading]:
        return self.master.take_news(now_ms) if self._starts else self.master.read(now_ms)

    def advance(self, now_ms: float) -> None:
        self._now_ms = now_ms
        if self._starts:
            if now_ms < self.due_ms:
                return
            self._count_polls(self.due_ms)
        super().advance(now_ms)

    def _falls_asleep(self, at_ms: float, now_ms: float) -> bool:
        if self._stays_awake or self.noise.percent or not (polls := self.master.poll_order()):
            return False
        starts: dict[CountingPeer, list[float]] = {}
        cycle_ms = 0.0
        for peer in polls:
            starts.setdefault(peer, []).append(cycle_ms)
            cycle_ms += self._poll_ms[peer]
        budget = self.master.budget
        # Overdue data changes the order, unless the oldest goes first anyway.
        limit_ms = budget.overdue_ms if len(polls) > len(starts) else budget.stale_ms
        # The first poll that must be played: that of a module with news, or a new session's.
        due_ms = inf
        for peer, offsets in starts.items():
            module = self._counting[peer.module.address]
            polled_ms = at_ms + offsets[0] + self._poll_ms[peer]
            if polled_ms - peer.polled_ms > limit_ms or not module.is_in_session(polled_ms):
                return False
            repeats = 0 if module.cut_off else peer.polls_that_repeat(module.last_values)
            cycles, rest = divmod(repeats, len(offsets))
            due_ms = min(due_ms, at_ms + cycles * cycle_ms + offsets[rest])
            if due_ms <= now_ms:
                return False
        self._starts, self._cycle_ms, self.due_ms = starts, cycle_ms, due_ms
        return True

    def _time_for_poll(self, peer: CountingPeer) -> float:
        reply_ms = self._time_for(AsciiFramer.characters(peer.poll.size) - _POLL_CHARACTERS)
        return self._request_ms + self._reply_wait_ms + reply_ms + self.master.budget.gap_ms

    def _count_polls(self, until_ms: float) -> None:
        """Wake up, having counted the polls that are over by then."""
        master, cycle_ms, asleep_ms = self.master, self._cycle_ms, self._arrives_ms
        for peer, offsets in self._starts.items():
            poll_ms = self._poll_ms[peer]
            cycles, rest_ms = divmod(until_ms - asleep_ms - poll_ms, cycle_ms)
            count = int(cycles) * len(offsets) + bisect_right(offsets, rest_ms)
            if count <= 0:
                break
            cycles, last = divmod(count - 1, len(offsets))
            last_ms = asleep_ms + cycles * cycle_ms + offsets[last]
            ended_ms = last_ms + poll_ms - master.budget.gap_ms
            tag = master.count_polls(peer, count, last_ms, ended_ms)
            self._counting[peer.module.address].count_poll(tag, last_ms + self._request_ms)
            self._arrives_ms = max(self._arrives_ms, last_ms + poll_ms)
        master.hear_heartbeat(self._now_ms)
        self._starts, self.due_ms = {}, -inf


def counting_modules_on(field: Field, bus: str) -> dict[int, VirtualModule]:
    """The modules of one bus by address. Only a reading that has really changed wakes them."""
    modules = [CountingModule(module, field) for module in register_wired(field, bus)]
    readers = {wire.element: each for each in modules for wire in each.module.inputs}
    readings = {name: field.read(name) for name in readers}

    def changed(name: str) -> None:
        if name in readers and (reading := field.read(name)) != readings[name]:
            readings[name] = reading
            readers[name].inputs_changed()

    field.watch(changed)
    return {module.address: module for module in modules}
