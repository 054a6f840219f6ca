"""A watchdog made of a board's timed outputs: what is permissive lasts only while it is renewed.

The lamps of a signal run out one by one, and must not form a better aspect meanwhile. So red comes
on first and white goes out next, but a lone white goes out before red joins it. A lamp's time never
reaches that of one which is to outlast it, wherever the renewals stop.
"""

from collections.abc import Iterable, Mapping
from math import ceil, inf

from lzab.field.bits.latch import Latch
from lzab.field.bits.module import Write
from lzab.field.modbus.bit_reads import reads_of
from lzab.field.modbus.budget import Budget
from lzab.model.boards import BOARDS, OutputTimer
from lzab.model.errors import InputError
from lzab.model.lamps import BY_ONE_OUTPUT
from lzab.model.wiring import Bit, Level, Means, Module, Pin

STEP_UNITS = 2
"""Between two lamps. A timer can be a unit short, and its request takes time."""
PULSE_MARGIN_MS = 1500
"""The master ends a pulse itself. The timer is for when it cannot."""
MAX_SHARE = 0.5
"""Of the bus's time, for renewals and the reads before them."""
RENEWAL_BYTES = 12

_COLOURS = (Means.GREEN, Means.YELLOW, Means.SPEED)
_LAMPS = (*_COLOURS, Means.WHITE, *BY_ONE_OUTPUT)
_FREEING = (*_LAMPS, Means.OPEN, Means.RELEASED)
_RESTRICTING = (Means.RED, Means.WARNING, Means.LOCKED)


def timer_of(module: Module) -> OutputTimer | None:
    """Only where a watchdog time is declared, which says that the timers have been tested."""
    board = BOARDS.get(module.board or "")
    return board.timer if board and module.watchdog_ms and module.output_bits else None


def check_share(bus: str, timers: Iterable["OutputTimers"]) -> None:
    if (share := sum(each.share for each in timers)) > MAX_SHARE:
        raise InputError(
            f"bus {bus}: renewing the timed outputs could take {share:.0%} of its time, and"
            f" {MAX_SHARE:.0%} is allowed. Lengthen the boards' watchdog times, raise the baud rate"
            " or split the bus."
        )


class OutputTimers:
    """Raises InputError if the watchdog time or the wiring does not allow it."""

    def __init__(self, module: Module, latches: Mapping[Pin, Latch], budget: Budget) -> None:
        timer = timer_of(module)
        assert timer
        assert module.watchdog_ms
        self.timer = timer
        self._latches = latches
        self._units = min(module.watchdog_ms // timer.unit_ms, timer.most_units)
        self.levels = {
            bit.pin: level
            for bit in module.output_bits
            if (level := _permissive_level(bit)) == 1 or (level == 0 and timer.off_coil is not None)
        }
        """Those that are timed."""
        self._lamps: dict[str, dict[Means, Bit]] = {}
        for bit in module.output_bits:
            self._lamps.setdefault(bit.element, {})[bit.means] = bit
        self._ends_ms: dict[Pin, float] = {}
        """The earliest that each running timer can end. Pulses are left out."""
        self._latest_ms: dict[Pin, float] = {}
        """The latest that each can end, until its output has been seen safe."""
        self.untimed: set[Pin] = set()
        """Lamps that were seen permissive with no timer of ours, so no wait makes them safe."""
        read_ms = max(budget.exchange_ms(read) for read in reads_of(module) if read.outputs)
        write_ms = budget.framer.characters(RENEWAL_BYTES) * budget.character_ms
        self._renewal_ms = read_ms + write_ms + budget.turnaround_ms
        self._check_lamps(module)
        lost_units = _lost_units(max(map(self._depth, module.output_bits)))
        self.period_ms = (self._units - lost_units) * timer.unit_ms / 2
        least_ms = max(2 * timer.unit_ms, 1.5 * budget.timeout_ms + 4 * budget.longest_poll_ms)
        if self.period_ms < least_ms:
            needed_ms = (lost_units + ceil(2 * least_ms / timer.unit_ms)) * timer.unit_ms
            raise InputError(
                f"bus {module.bus}: {module.name} needs a watchdog time of at least {needed_ms} ms,"
                " so that its timed outputs run out in a safe order and outlast a lost frame"
            )

    @property
    def share(self) -> float:
        """Of the bus's time, at most. An aspect has red off, a colour, the speed lamp and white."""
        count = 0
        for lamps in self._lamps.values():
            timed = sum(bit.pin in self.levels and not bit.pulse_ms for bit in lamps.values())
            count += min(timed, 2 + (Means.SPEED in lamps) + (Means.WHITE in lamps))
        return count * self._renewal_ms / self.period_ms

    @property
    def due_ms(self) -> float:
        return min(map(self._renew_ms, self._needed()), default=inf)

    def has_lapsed(self, now_ms: float) -> bool:
        """Then a renewal might clear a signal that has dropped."""
        return any(now_ms >= self._ends_ms[bit.pin] for bit in self._needed())

    def is_running(self, pin: Pin) -> bool:
        return pin in self._ends_ms

    def renewal(self, now_ms: float) -> Write | None:
        """An element's outputs are renewed together, first the one that is to last longest."""
        needed = self._needed()
        first = min(needed, key=self._renew_ms, default=None)
        if first is None or now_ms < self._renew_ms(first):
            return None
        soon_ms = now_ms + self.period_ms / 2
        own = (b for b in needed if b.element == first.element and self._renew_ms(b) <= soon_ms)
        bit = min(own, key=self._depth)
        return Write(bit, self.levels[bit.pin], is_urgent=False)

    def units_for(self, write: Write, now_ms: float) -> int | None:
        """None for a write that is to last."""
        bit, unit_ms = write.bit, self.timer.unit_ms
        if self.levels.get(bit.pin) != write.level:
            return None
        if bit.pulse_ms:
            return ceil((bit.pulse_ms + PULSE_MARGIN_MS) / unit_ms)
        depth = self._depth(bit)
        units = self._units - STEP_UNITS * depth
        for other in self._lamps[bit.element].values():
            if other.pin in self._ends_ms and (steps := depth - self._depth(other)) > 0:
                left = int((self._ends_ms[other.pin] - now_ms) // unit_ms)
                units = min(units, left + 1 - STEP_UNITS * steps)
        return max(units, 1)

    def written(self, write: Write, units: int | None, began_ms: float, *, is_sure: bool) -> None:
        """A renewal that was not acknowledged may have left the old timer running."""
        pin = write.bit.pin
        if units:
            self._latest_ms[pin] = began_ms + units * self.timer.unit_ms
        if not units:
            self._ends_ms.pop(pin, None)
        elif not write.bit.pulse_ms:
            old_ms = inf if is_sure else self._ends_ms.get(pin, inf)
            self._ends_ms[pin] = min(old_ms, began_ms + (units - 1) * self.timer.unit_ms)

    def take_outputs(self, levels: Mapping[Pin, Level | None], began_ms: float) -> None:
        for pin, level in levels.items():
            if self._latches[pin].bit.means not in _LAMPS or pin not in self.levels:
                continue
            if level == 1 - self.levels[pin]:
                self.untimed.discard(pin)
                if self._latches[pin].is_settled:
                    self._latest_ms.pop(pin, None)
            elif began_ms > self._latest_ms.get(pin, -inf):
                self.untimed.add(pin)

    def _needed(self) -> list[Bit]:
        latches = (self._latches[pin] for pin in self._ends_ms)
        return [e.bit for e in latches if e.wanted == e.expected == self.levels[e.bit.pin]]

    def _renew_ms(self, bit: Bit) -> float:
        lasts_ms = (self._units - _lost_units(self._depth(bit))) * self.timer.unit_ms
        return self._ends_ms[bit.pin] - lasts_ms + self.period_ms

    def _depth(self, bit: Bit) -> int:
        """So many steps before the colours it runs out."""
        lamps = self._lamps[bit.element]
        if Means.RED not in lamps or lamps[Means.RED].pin not in self.levels:
            return 0
        of_red = 2 if Means.WHITE in lamps else int(Means.SPEED in lamps)
        if bit.means is Means.WHITE:
            colours = (lamps[means].pin for means in _COLOURS if means in lamps)
            return 1 if any(map(self.is_running, colours)) else of_red + 1
        return of_red if bit.means is Means.RED else 0

    def _check_lamps(self, module: Module) -> None:
        for name, lamps in self._lamps.items():
            has_pairs = Means.SPEED in lamps or lamps.keys() >= {Means.YELLOW, Means.WHITE}
            if has_pairs and Means.RED in lamps and lamps[Means.RED].pin not in self.levels:
                raise InputError(
                    f"bus {module.bus}: the lamps of {name} would run out one by one into a better"
                    f" aspect, since {module.name} cannot switch red on by a timer. Wire red to the"
                    ' break contact, with inverted="true", or declare no watchdog'
                )


def _lost_units(depth: int) -> int:
    """The most by which a timer falls short of the watchdog time. Each step is rounded down."""
    return 1 + (STEP_UNITS + 1) * depth


def _permissive_level(bit: Bit) -> int | None:
    if bit.pulse_ms or bit.means in _FREEING:
        return int(not bit.inverted)
    return int(bit.inverted) if bit.means in _RESTRICTING else None
