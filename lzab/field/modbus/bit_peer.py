"""A module that is wired by bits. `BitModule` knows what they mean; this carries them."""

from collections import Counter
from collections.abc import Sequence
from math import inf

from lzab.field.bits.actuators import PointActuator
from lzab.field.bits.module import LATE_MS, BitModule, Write
from lzab.field.bits.signal_actuators import SignalActuator
from lzab.field.modbus import faults
from lzab.field.modbus.bit_reads import BitRead, ReadLimits, polls_among, reads_of, twins_among
from lzab.field.modbus.bit_writes import BitWrite, WritePacker, acknowledgement
from lzab.field.modbus.budget import Budget
from lzab.field.modbus.frames import (
    EXCEPTION,
    Frame,
    Request,
)
from lzab.field.modbus.output_modes import OutputModes
from lzab.field.modbus.output_timers import OutputTimers, timer_of
from lzab.field.modbus.owed_replies import OwedReplies
from lzab.field.modbus.peer import Peer, Unusable, UrgentRequest, Values
from lzab.model import field_io as x
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Bit, Means, Pin

IMAGE_MS = 100
"""A write that relies on a read follows it within this time."""
CLOSING_WRITES = 3
"""For each output, as lzab shuts down."""
JOINING_READS = 4
"""Of each kind. A module that answers them and stays lost is read at leisure, to let others in."""


class BitPeer(Peer):
    """Call `review` before asking what it needs, unless it is `calm` and not yet `due_ms`."""

    audit_ms = 250

    def __init__(self, bits: BitModule, budget: Budget) -> None:
        super().__init__(module := bits.module, budget)
        self.bits = bits
        self.due_ms = inf
        self._latches = {e.bit.pin: e for each in bits.actuators.values() for e in each.latches}
        self._signals = {n: a for n, a in bits.actuators.items() if isinstance(a, SignalActuator)}
        self._packer = WritePacker(module, self._latches)
        self.timers = OutputTimers(module, self._latches, budget) if timer_of(module) else None
        self._plan_reads(ReadLimits())
        self._modes = OutputModes(bits, self._packer)
        self._chores: list[BitWrite] = []
        """Writes that the board needs, and of which `BitModule` knows nothing."""
        self._due: list[Write] = []
        self._tried: set[Pin] = set()
        """While it is lost: those that have had their safe write since the latest read."""
        self._wants_image: BitRead | None = None
        self._image: tuple[BitRead, Values, float] | None = None
        self._renewed: BitRead | None = None
        """The read that has yet to follow a renewal."""
        self._now_ms = self._began_ms = 0.0
        self._written_ms = -inf
        self._is_closing = False
        self._closing_writes: Counter[Pin] = Counter()
        self._lost_reads = 0
        self._is_timing = False
        """Whether the latest request starts a timer."""
        self._exception = 0
        """Of the latest refusal."""
        self._swamped = x.FieldFault(module.name, AlarmKind.REPLIES_LATE)

    @property
    def poll_ms(self) -> float:
        return sum(map(self._budget.exchange_ms, self._polls))

    @property
    def is_in_doubt(self) -> bool:
        return any(choice.in_doubt for choice in self._packer.choices.values())

    def begin(self, now_ms: float) -> None:
        super().begin(now_ms)
        self.bits.begin(now_ms)

    def order(self, order: x.Order) -> None:
        self.bits.order(order)
        self.calm = False

    def supervise(self, now_ms: float, cause: x.FieldFault | None = None) -> None:
        # A request held up in a stalled thread could still go out, and feed the watchdog.
        may_feed = self._in_exchange and (not self.timers or self._is_timing)
        if may_feed or (self.timers and self.timers.untimed):
            self.bits.addressed_ms = now_ms
        self.bits.supervise(now_ms, cause or self._suspect)
        self._follow(now_ms, cause)

    def lose(self, now_ms: float, cause: x.FieldFault | None = None) -> None:
        self.bits.lose(now_ms, cause or self._suspect)
        self._follow(now_ms, cause)

    def review(self, now_ms: float) -> None:
        if self.online and self.timers and self.timers.has_lapsed(now_ms):
            self.lose(now_ms)
        self._now_ms = now_ms
        self._due = self.bits.writes(now_ms)
        self._follow(now_ms)
        self.due_ms = min(self.bits.due_ms, self.timers.due_ms if self.timers else inf)
        is_unread = self._owed or self.bits.needs_read_back or self.rereads.pending
        is_busy = self._due or self._chores or self._renewed or is_unread
        self.calm = bool(self.online) and not (self.failures or is_busy or now_ms >= self.due_ms)

    def urgency(self) -> UrgentRequest | None:
        if self._chores and self._chores[0].writes:
            return UrgentRequest(self._chores[0], is_for_signal=True)
        due = self._offered()
        # A second write that it ignores would lose it, before a read had shown that it is there.
        if not (due and due[0].is_urgent) or (self.online is None and self.is_in_doubt):
            return None
        return UrgentRequest(self._write(due), due[0].bit.element in self._signals)

    def errand(self) -> Request | None:
        if urgency := self.urgency():
            return urgency.asked
        if self._is_left_to_watchdog():
            return None
        if self.rereads.pending:
            return self.rereads.pending
        if self.lively and self._chores:
            return self._chores[0]
        if self.online and not self.failures:
            if renewal := self._renewal():
                return renewal
            if due := self._offered():
                return self._write(due)
            if not (self.bits.needs_read_back or self._owed):
                return None
        elif self.lively and not self.online and not self.bits.needs_read_back:
            if self._modes.read and not self._modes.are_normal:
                return self._owed.next_read(self._modes.read, self._now_ms)
            if trial := self._trial():
                return self._write([trial], is_repeat=True)
        return self.read(of_outputs=self.bits.needs_read_back)

    def read(self, of_outputs: bool) -> Request:
        unverified = (
            read
            for read in self._reads
            if any(not self._latches[bit.pin].is_verified for bit, _ in read.outputs)
        )
        wanted = self._oldest((of_outputs and list(unverified)) or self._polls)
        return self._owed.next_read(wanted, self._now_ms)

    def begin_closing(self) -> int:
        self._is_closing = True
        self._tried.clear()
        for latch in self._latches.values() if self.online is False else ():
            latch.is_verified = False  # what it held before proves nothing now
        return 0 if self._is_left_to_watchdog() else sum(bool(r.outputs) for r in self._reads)

    def unconfirmed(self) -> list[str]:
        return self.bits.unconfirmed() if self.online is False else list(self.bits.actuators)

    def awaits_scan(self, now_ms: float) -> bool:
        return now_ms < self._written_ms + LATE_MS

    def send(self, asked: Request, now_ms: float) -> Request:
        self._in_exchange, self._began_ms, self.hurried = True, now_ms, False
        self._is_timing = isinstance(asked, BitWrite) and bool(asked.units)
        self._image = None
        if isinstance(asked, BitWrite):
            self.rereads.cancel()
            self._wants_image, pins = None, [write.bit.pin for write in asked.writes]
            if asked.units and asked.is_repeat and asked.writes[0].level:
                self._renewed = self._read_of(asked.writes[0].bit)
            self._tried.update(() if self.online else pins)
            self._closing_writes.update(pins if self._is_closing else ())
            if self._is_told(asked):
                self._tell_sent(asked, now_ms)
            return asked
        assert isinstance(asked, BitRead)
        if self.rereads.pending:
            return self.rereads.pending
        if asked is self.read_back:
            self.audited_ms = now_ms
        if self._wants_image and self.online is False:
            self._tried.update(bit.pin for bit, _ in self._wants_image.outputs)
        return self._owed.next_read(asked, now_ms)

    def may_ignore(self, asked: Request) -> bool:
        if not (isinstance(asked, BitWrite) and asked.writes):
            return False
        return not self._packer.choices[asked.writes[0].bit.pin].is_proven

    def mirrors(self, asked: Request) -> bool:
        return isinstance(asked, BitWrite) and acknowledgement(asked.frame) == asked.frame.data

    def values_in(self, frame: Frame, asked: Request) -> Values | Unusable | None:
        if frame.function & ~EXCEPTION != asked.frame.function:
            return Unusable.FOREIGN
        if frame.function & EXCEPTION:
            if len(frame.data) == 1:
                self._exception = frame.data[0]
                return None
        elif isinstance(asked, BitRead):
            if values := asked.values_in(frame):
                return values
        elif frame.data == acknowledgement(asked.frame):
            return ()
        self.hint = self._blame(asked, None)
        return Unusable.MISFIT

    def refused_by_gateway(self, asked: Request, exception: int) -> None:
        self.hint = self._blame(asked, exception)

    def answered(
        self, asked: Request, values: Values | None, began_ms: float, now_ms: float
    ) -> bool:
        self._end_exchange(now_ms)
        if isinstance(asked, BitWrite):
            good = self._take_write(asked, values is not None, now_ms)
        else:
            assert isinstance(asked, BitRead)
            good = self._take_read(asked, values, began_ms, now_ms)
            self._lost_reads = 0 if self.online else self._lost_reads + 1
            if self._lost_reads > JOINING_READS * (len(self._reads) + 1):
                self.quiet_until_ms = now_ms + self._budget.quarantine_ms
        self.lively, self.hint = good, None
        if good:
            self._failed_reads[asked.function] = 0
        else:
            is_swamped = values is not None and isinstance(asked, BitRead)
            self._suspect = self._swamped if is_swamped else self._blame(asked, self._exception)
            self._fail(asked, now_ms)
        self.review(now_ms)
        return good

    def unanswered(self, asked: Request, now_ms: float) -> None:
        self._end_exchange(now_ms)
        if self.lively and isinstance(asked, BitWrite):  # more likely a lost frame than a loss
            self._tried.difference_update(write.bit.pin for write in asked.writes)
        self.lively, self._lost_reads = False, 0
        self._suspect, self.hint = self.hint or self._silence, None
        if isinstance(asked, BitWrite):
            self._note_timers(asked, is_sure=False)
            for write in asked.writes[:1]:
                self._packer.choices[write.bit.pin].unanswered()
        else:
            assert isinstance(asked, BitRead)
            self._owed.unanswered(asked, now_ms)
            for choice in self._packer.choices.values():
                choice.read(answered=False)
            is_probe = self.online is False and not (self._wants_image or self._is_closing)
            if is_probe and self.module.watchdog_ms is None and self._exposed():
                self._tried.clear()  # nothing else will make it safe
                if not self._due:
                    self.bits.forget_outputs()
            self._wants_image = None
        self._fail(asked, now_ms)
        self.review(now_ms)

    def _plan_reads(self, limits: ReadLimits) -> None:
        self._limits = limits
        self._reads = reads_of(self.module, **limits._asdict())
        self._owed = OwedReplies(self.module, self._reads)
        self._polls = polls_among(self._reads)
        self.rereads.twins = twins_among(self._reads)
        self._read_ms = dict.fromkeys(self._reads, -inf)
        """When the latest good one of each began."""
        self._choose_reads()

    def _choose_reads(self) -> None:
        self.poll = self._oldest(self._polls)
        audits = [read for read in self._reads if read not in self._polls]
        self.read_back = self._oldest(audits) if audits else None

    def _oldest(self, reads: Sequence[BitRead]) -> BitRead:
        return min(reads, key=self._read_ms.__getitem__)

    def _follow(self, now_ms: float, cause: x.FieldFault | None = None) -> None:
        """Catch up with `BitModule`, which may have lost the module or taken it back."""
        bits = self.bits
        if bits.online is False and self.online is not False:
            self._note_loss(cause or bits.fault or self._suspect, now_ms)
            self._forget_reads()
            self.calm, self._due = False, bits.writes(now_ms)
        elif bits.online and not self.online:
            self._tried.clear()
        self.online, self.polled_ms, self.fault = bits.online, bits.polled_ms, bits.fault

    def _forget_reads(self) -> None:
        self._read_ms = dict.fromkeys(self._reads, -inf)
        self._modes.forget()
        self.rereads.forget()

    def _offered(self) -> list[Write]:
        if self.bits.is_left_to_watchdog(self._now_ms) and not self.timers:
            return []
        is_trusted = self.online and not self.failures
        return [
            write
            for write in self._due
            if (write.is_urgent or is_trusted) and write.bit.pin not in self._tried
            if self._closing_writes[write.bit.pin] < CLOSING_WRITES
        ]

    def _renewal(self) -> Request | None:
        """It switches the relay whatever that was, so reads around it must rule out a reset."""
        if not (self.timers and (write := self.timers.renewal(self._now_ms))):
            return self._renewed and self._owed.next_read(self._renewed, self._now_ms)
        if read := self._read_first(write.bit):
            return read
        units = self.timers.units_for(write, self._now_ms)
        return self._packer.timed(write, units or 1, is_repeat=True)

    def _read_of(self, output: Bit) -> BitRead:
        return next(r for r in self._reads if any(bit is output for bit, _ in r.outputs))

    def _read_first(self, output: Bit) -> BitRead | None:
        """None if the module's latest reply, a moment ago, has shown that output."""
        wanted, image = self._read_of(output), self._image
        if image and image[0] is wanted and self._now_ms - image[2] <= IMAGE_MS:
            return None
        self._wants_image = wanted
        return self._owed.next_read(wanted, self._now_ms)

    def _limiting_lamp(self, write: Write) -> Bit | None:
        """The lit speed lamp, without which this write would light a better aspect."""
        signal = self._signals.get(write.bit.element)
        is_colour = write.bit.means in (Means.GREEN, Means.YELLOW)
        if not (signal and is_colour and write.level != write.bit.inverted and self.online):
            return None
        return next((e.bit for e in signal.latches if e.bit.means is Means.SPEED and e.is_on), None)

    def _write(self, due: Sequence[Write], *, is_repeat: bool = False) -> Request:
        """The request for the first, or the read that must come before it."""
        first, timers, now_ms = due[0], self.timers, self._now_ms
        needs_image = self._packer.needs_image(first.bit.pin)
        limits = {lamp.element: lamp for lamp in map(self._limiting_lamp, due) if lamp}
        lamp = limits.pop(first.bit.element, None)
        if lamp and not (first.is_urgent or needs_image) and (read := self._read_first(lamp)):
            return read
        due = [write for write in due if write.is_urgent or write.bit.element not in limits]
        if timers:
            if units := timers.units_for(first, now_ms):
                return self._packer.timed(first, units)
            if timers.timer.on_value is not None and first.bit.pin in timers.levels:
                return self._packer.timed(first, 0)
            # A timed write goes alone, and no later write of its element may overtake it.
            timed = [place for place, w in enumerate(due) if timers.units_for(w, now_ms)]
            due = due[: min(timed, default=len(due))]
        if not needs_image:
            return self._packer.pack(due, is_repeat=is_repeat)
        if read := self._read_first(first.bit):
            return read
        assert self._image
        image = self._image[1][self._packer.places[first.bit.pin].address - self._image[0].register]
        return self._packer.pack(due, image, is_repeat=is_repeat)

    def _trial(self) -> Write | None:
        """A write of what an output holds, so that its function is known before it matters."""
        if self._due:
            return None
        actuators = sorted(self.bits.actuators.values(), key=lambda a: isinstance(a, PointActuator))
        for latch in (latch for actuator in actuators for latch in actuator.latches):
            if self._is_untried(latch.bit.pin) and latch.held is not None:
                return Write(latch.bit, latch.held, is_urgent=False)
        return None

    def _is_untried(self, pin: Pin) -> bool:
        choice = self._packer.choices[pin]
        return not choice.is_proven and choice.changes < len(choice.functions)

    def _is_told(self, asked: BitWrite) -> bool:
        """A safe write whose function is on trial counts only if it is acknowledged."""
        if asked.is_repeat:
            return False
        return bool(self.online) or not self._is_untried(asked.writes[0].bit.pin)

    def _tell_sent(self, asked: BitWrite, now_ms: float) -> None:
        self._written_ms = now_ms
        for write in asked.writes:
            self.bits.sent(write, now_ms)

    def _end_exchange(self, now_ms: float) -> None:
        self._in_exchange, self.addressed_ms = False, now_ms
        if self._is_timing or not self.timers:
            self.bits.addressed_ms = now_ms

    def _note_timers(self, asked: BitWrite, *, is_sure: bool) -> None:
        for write in asked.writes if self.timers else ():
            assert self.timers
            self.timers.written(write, asked.units, self._began_ms, is_sure=is_sure)

    def _take_write(self, asked: BitWrite, is_acknowledged: bool, now_ms: float) -> bool:
        """An acknowledgement may be an echo or a late reply. Only the read-back proves a level."""
        self._note_timers(asked, is_sure=is_acknowledged)
        if asked in self._chores:
            self._chores.remove(asked)
            return is_acknowledged
        first = asked.writes[0]
        choice = self._packer.choices[first.bit.pin]
        is_on_trial = not self.online and self._is_untried(first.bit.pin)
        if is_acknowledged:
            choice.acknowledged()
            if is_on_trial and not asked.is_repeat:
                self._tell_sent(asked, self._began_ms)
            if asked.units == 0:  # it may take only one of the two ways to switch a timer off
                self._chores.insert(0, self._packer.pack([first], is_repeat=True))
        elif is_on_trial:
            choice.change()
            self._tried.difference_update(write.bit.pin for write in asked.writes)
        elif not self.module.board:
            choice.refused(self._exception)
        return is_acknowledged or is_on_trial

    def _take_read(
        self, asked: BitRead, values: Values | None, began_ms: float, now_ms: float
    ) -> bool:
        for choice in self._packer.choices.values():
            choice.read(answered=True)
        wanted, self._wants_image = self._wants_image, None
        if values is None:
            self.rereads.cancel()
        elif not self.rereads.pending:
            self._tried.clear()
        if not self._owed.is_fresh(asked, now_ms, is_refusal=values is None):
            return True
        if asked is self._modes.read:
            self._take_modes(values or (), now_ms)
        if asked not in self._read_ms:
            return True  # a barrier, for which a refusal serves as well
        if values is None:
            return self._split_reads(asked)
        if self.rereads.is_swamped(asked, now_ms):
            self.rereads.cancel()
            return False
        self.failures = 0
        if self.online is None:
            self.bits.polled_ms = began_ms
        if not (believed := self.rereads.take(asked, values, began_ms, asked.masks)):
            self._wants_image, self.hurried = wanted, bool(self.rereads.pending)
            return True
        values, began_ms = believed
        if asked is self._renewed:
            self._renewed = None
        if asked is wanted:
            self._image, self.hurried = (asked, values, now_ms), True
        self._read_ms[asked] = began_ms
        self._choose_reads()
        inputs, outputs = (
            {bit.pin: level for bit, level in side.items()}
            for side in asked.levels(self.module, values)
        )
        self.bits.take_inputs(inputs)
        if outputs:
            self.bits.take_outputs(outputs, began_ms, now_ms)
        if self.timers:
            self.timers.take_outputs(outputs, began_ms)
        self._follow(now_ms)
        self._count_poll()
        return True

    def _count_poll(self) -> None:
        is_ready = self.online or (self._modes.are_normal and not self._trial())
        oldest_ms = self._read_ms[self._oldest(self._polls)]
        if is_ready and oldest_ms > -inf and not self._is_closing:
            self.bits.polled(oldest_ms)
        if self.bits.online:
            self._suspect, self._streak = self._silence, []

    def _split_reads(self, refused: BitRead) -> bool:
        """Returns whether smaller reads may help."""
        limits, count = self._limits.after(refused, self._exception), len(self._reads)
        if limits != self._limits and not self.module.board:
            self._plan_reads(limits)
        return len(self._reads) > count

    def _take_modes(self, modes: Values, now_ms: float) -> None:
        findings = self._modes.take(modes)
        self._chores += findings.writes
        for fault in findings.alarms:
            self._report(fault)
        for fault in findings.stuck:
            self._suspect = fault
            if self.online is False:
                self._report(fault)
            self.lose(now_ms)

    def _fail(self, asked: Request, now_ms: float) -> None:
        is_write = isinstance(asked, BitWrite)
        if isinstance(asked, BitWrite):
            self._chores = [chore for chore in self._chores if chore is not asked]
            for write in asked.writes if not asked.is_repeat else ():
                self.bits.failed(write, now_ms, self._suspect)
        self._follow(now_ms)
        self._count_failure(asked, now_ms, is_output_write=is_write)
        if not self.online:
            self._forget_reads()
            for latch in self._latches.values():
                latch.is_verified = False

    def _blame(self, asked: Request, exception: int | None) -> x.FieldFault:
        if isinstance(asked, BitWrite):
            bits = [write.bit for write in asked.writes]
        else:
            assert isinstance(asked, BitRead)
            bits = [bit for bit, _ in asked.inputs or asked.outputs]
        return faults.of_bits(self.module, asked, bits, exception)

    def _is_left_to_watchdog(self) -> bool:
        """Rule 15: a lost module may still hear, and any request would feed its watchdog."""
        if self.online is not False or self.module.watchdog_ms is None or self.timers:
            return False
        is_exposed = any(signal.is_exposed for signal in self._signals.values())
        return (is_exposed and not self.lively) or self.bits.is_left_to_watchdog(self._now_ms)

    def _exposed(self) -> bool:
        return bool(self._due) or any(signal.is_exposed for signal in self._signals.values())

    def _report(self, fault: x.FieldFault) -> None:
        self.fault = fault
        self.bits.report(fault)
