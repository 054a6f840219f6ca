"""The desk's telephone: it rings for calls, and knows what the dispatcher should say."""

from PySide6.QtCore import QObject, Signal

from lzab.api.waiting_reasons import WaitReason
from lzab.desk.commands.controller import CommandController, Tone
from lzab.desk.d3.answers import dictated_words, reply_words
from lzab.desk.d3.journal_reader import JournalReader
from lzab.desk.traffic.model import Traffic
from lzab.model.commands import Command
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import EMPTY_LEDGER, CallKind, DriverCall
from lzab.model.reasons import Verdict
from lzab.ui.d3_wording import call_words

_LEFT_TO_USER = (WaitReason.OVERRULED, WaitReason.SAYS, WaitReason.UNPLANNED)
WORDS_KEPT_MS = 180_000
"""Old words must not be dictated once more."""
_Permit = d.Permit | d.PermitOnSight | d.PermitShunting | d.PermitLineShunt
_Order = d.GiveOrder | d.GiveRiskyOrder


class DeskTelephone(QObject):
    """It outlives the windows, so that a new language does not make it ring again."""

    changed = Signal()
    rang = Signal()
    order_given = Signal(object)
    """With the WrittenOrder that this desk has given."""

    def __init__(self, traffic: Traffic, controller: CommandController) -> None:
        super().__init__(controller)
        self._traffic, self._bridge = traffic, controller.bridge
        self.journal = JournalReader(traffic)
        self.words = ""
        """What to say, after this desk's latest command."""
        self.calls: list[DriverCall] = []
        """Those that are this desk's to answer, oldest first."""
        self._said_ms = 0
        self._before = EMPTY_LEDGER
        """The ledger as it was when the latest command was sent."""
        self._dictating: Command | None = None
        controller.sending.connect(self._note_ledger)
        controller.judged.connect(self._hear)
        self._bridge.updated.connect(self._follow)
        traffic.ticked.connect(self._follow)

    def _note_ledger(self) -> None:
        self._before = self._bridge.snapshot.ledger

    def _hear(self, command: Command, verdict: Verdict) -> None:
        if isinstance(command, d.LedgerCommand):
            is_new = isinstance(command, _Permit | _Order)
            self._dictating = command if is_new and verdict.accepted else None
            self._say(reply_words(self._traffic, self._before, command, verdict))
            self._follow()

    def _follow(self) -> None:
        self._dictate()
        if self.words and self._bridge.snapshot.time_ms - self._said_ms > WORDS_KEPT_MS:
            self._say("")
        calls = sorted(filter(self._is_own, self._bridge.snapshot.ledger.calls), key=_time_ms)
        if calls == self.calls:
            return
        new = [call for call in calls if call not in self.calls]
        self.calls = calls
        for call in new if self._bridge.may_command else ():
            self._traffic.called.emit(call_words(self._bridge.area, call), Tone.NOTICE)
            self.rang.emit()
        self.changed.emit()

    def _dictate(self) -> None:
        """The snapshot with a new entry may come after the verdict."""
        command, ledger = self._dictating, self._bridge.snapshot.ledger
        if isinstance(command, _Order):
            wanted = (command.train, command.kind, command.subject)
            for order in ledger.orders:
                if order.number > self._before.last_order and order[1:4] == wanted:
                    self._dictating = None
                    self._say(dictated_words(self._traffic, ledger, order.train, order.number))
                    self.order_given.emit(order)
        elif isinstance(command, _Permit) and ledger.permission_of(command.train):
            self._dictating = None
            self._say(dictated_words(self._traffic, ledger, command.train))

    def _say(self, words: str) -> None:
        self.words, self._said_ms = words, self._bridge.snapshot.time_ms
        self.changed.emit()

    def _is_own(self, call: DriverCall) -> bool:
        """Not if another desk or the automatic dispatcher will answer it."""
        bridge, state = self._bridge, self._traffic.state
        permission = bridge.snapshot.ledger.permission_of(call.train)
        last = bridge.snapshot.ledger.place_of(call.train)
        places = [call.place, call.subject, last]
        if call.kind in (CallKind.REPEATS, CallKind.REPEATS_ORDER):
            places = [last, permission.goal if permission else None]
        place = next((name for name in places if name in bridge.area.stations), "")
        if (hold := (bridge.holds or {}).get(place)) and not hold.mine and bridge.may_command:
            return False
        is_left = any(w.train == call.train and w.hold in _LEFT_TO_USER for w in state.waiting)
        return is_left or call.kind is CallKind.SAYS or not state.switches.get(place)


def _time_ms(call: DriverCall) -> int:
    return call.time_ms
