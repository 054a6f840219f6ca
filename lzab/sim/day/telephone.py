"""A crew's calls to the dispatcher."""

from concurrent.futures import Future
from dataclasses import dataclass
from math import inf

from lzab.api.core import IAuthoredCore, ICore
from lzab.model.commands import Command
from lzab.model.d3.commands import MAX_CALL_LENGTH, HangUp, RingUp
from lzab.model.d3.ledger import EMPTY_LEDGER, CallKind, DriverCall, Ledger
from lzab.model.reasons import Verdict

AGAIN_S = 30
"""A call that was lost or hung up is made again after this."""
_SHOWN_S = 2
"""A call that got through is in the snapshots by then."""


@dataclass
class _Attempt:
    given_s: float
    verdict: Future[Verdict]
    was_seen: bool = False
    dropped_s: float = inf


class CabTelephone:
    """Each look begins with `listen`. A call that the last look did not make is forgotten."""

    def __init__(self, core: ICore) -> None:
        self.ledger = EMPTY_LEDGER
        self.due_s = inf
        self._core = core
        self._now_s = 0.0
        self._earlier: dict[Command, _Attempt] = {}
        self._present: dict[Command, _Attempt] = {}
        self._remarks: list[RingUp] = []

    def listen(self, ledger: Ledger, now_s: float) -> None:
        self.ledger, self._now_s, self.due_s = ledger, now_s, inf
        self._earlier, self._present = self._present, {}
        self._say_next()

    def ring(self, call: DriverCall) -> bool:
        """See that it waits for an answer. Returns whether it has been made and dropped."""
        waits = any(each._replace(time_ms=0) == call for each in self.ledger.calls)
        return self.insist(call.train, RingUp(call), is_there=waits)

    def insist(self, train: str, command: Command, *, is_there: bool = False) -> bool:
        """Give it now, and again for as long as each look asks for it."""
        attempt = self._present.get(command) or self._earlier.get(command)
        if attempt is None or (not is_there and self._now_s >= attempt.dropped_s + AGAIN_S):
            attempt = _Attempt(self._now_s, self._give(train, command))
        self._present[command] = attempt
        if is_there:
            attempt.was_seen, attempt.dropped_s = True, inf
        elif attempt.was_seen or self._now_s >= attempt.given_s + _SHOWN_S:
            attempt.dropped_s = min(attempt.dropped_s, self._now_s)
            self.due_s = min(self.due_s, attempt.dropped_s + AGAIN_S)
        else:
            self.due_s = min(self.due_s, attempt.given_s + _SHOWN_S)
        return attempt.dropped_s < inf

    def take_back(self, train: str) -> bool:
        """End a request, unless other calls would go with it. Returns whether it still waits."""
        kinds = [call.kind for call in self.ledger.calls if call.train == train]
        if kinds == [CallKind.ASKS]:
            self.insist(train, HangUp(train))
        return CallKind.ASKS in kinds

    def say(self, train: str, text: str) -> None:
        """It needs no answer, so it is made only until it has got through."""
        remark = RingUp(DriverCall(train, CallKind.SAYS, subject=text[:MAX_CALL_LENGTH]))
        if remark not in self._remarks:
            self._remarks.append(remark)
            self._say_next()

    def _say_next(self) -> None:
        while self._remarks:
            remark = self._remarks[0]
            self.insist(remark.train, remark)
            verdict = self._present[remark].verdict
            if not (verdict.done() and verdict.result().accepted):
                return
            del self._remarks[0], self._present[remark]

    def _give(self, train: str, command: Command) -> Future[Verdict]:
        if isinstance(self._core, IAuthoredCore):
            return self._core.add_action(command, f"driver {train}")
        return self._core.add_action(command)
