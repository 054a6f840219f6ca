"""A cab on a server's simulated railway."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from lzab.api.cab import CabState, ICab
from lzab.api.cab_controls import Abandon, CabControl, control_line
from lzab.client.remote_core import RemoteCore
from lzab.formats.json_codec import from_plain
from lzab.model.errors import InputError, one_line
from lzab.model.problems import Problem
from lzab.protocol.cab_limits import CAB, MAX_CONTROLS
from lzab.protocol.messages import Message

POLL_S = 0.08
PATIENCE_S = 2.0
"""An answer that takes longer counts as lost. The server waits longer for a cab than this."""
_NOT_SIMULATED = "this server has no simulated trains to drive: start one with `lzab simulate`"


class _Request(NamedTuple):
    answer: Future[Message]
    outcomes: list[Future[None]]
    """One for each control."""
    pace: float | None


class RemoteCab(ICab):
    """It has one request under way, and controls queue for the next, so none is lost or reordered.

    Requests go out only when the window calls, so a window that hangs loses its train.
    After any failure it gives its train up, since a control may have gone missing.
    """

    def __init__(self, core: RemoteCore, clock: Callable[[], float] = time.monotonic) -> None:
        self._core, self._clock = core, clock
        self._state = CabState(problem=Problem.LOGGING_IN.text())
        self._queue: deque[tuple[CabControl, Future[None]]] = deque()
        self._pace: float | None = None
        self._request: _Request | None = None
        self._sent_s = clock() - POLL_S
        self._owes_abandon = self._dropped = False

    def first_state(self) -> CabState:
        """It waits for the server, so call it before a window opens. Raises InputError."""
        if CAB not in self._core.offers:
            raise InputError(_NOT_SIMULATED)
        self._state = _read(self._core.ask(CAB).result())
        return self._state

    def state(self) -> CabState:
        self._exchange()
        paces = (self._pace, self._request.pace if self._request else None, self._state.pace)
        return replace(
            self._state,
            pace=next(pace for pace in paces if pace is not None),
            dropped=self._dropped or self._state.dropped,
        )

    def work(self, control: CabControl) -> Future[None]:
        outcome: Future[None] = Future()
        if self._owes_abandon:
            outcome.set_exception(InputError(self._state.problem))
        else:
            self._queue.append((control, outcome))
            self._exchange()
        return outcome

    def set_pace(self, pace: float) -> None:
        if not self._owes_abandon:
            self._pace = pace
            self._exchange()

    def close(self) -> None:
        """It does not wait its turn. If this goes astray, the server's silence does the same."""
        last = {} if self._pace is None else {"pace": self._pace}
        self._core.ask(CAB, controls=[control_line(Abandon())], **last)

    def _exchange(self) -> None:
        if request := self._request:
            if not request.answer.done():
                if self._clock() > self._sent_s + PATIENCE_S:
                    self._lose(Problem.NO_ANSWER.text())
                return
            self._hear(request)
            self._request = None
        if self._queue or self._pace is not None or self._clock() >= self._sent_s + POLL_S:
            self._send()

    def _send(self) -> None:
        self._sent_s = self._clock()
        if not (session := self._core.state()).connected:
            self._lose(session.problem or Problem.NO_CONTACT.text())
            return
        if CAB not in self._core.offers:
            self._lose(_NOT_SIMULATED)
            return
        if self._owes_abandon:
            self._queue.append((Abandon(), Future()))
        batch = [self._queue.popleft() for _ in range(min(len(self._queue), MAX_CONTROLS))]
        fields: Message = {"controls": [control_line(control) for control, _ in batch]}
        if self._pace is not None:
            fields["pace"] = self._pace
        outcomes = [outcome for _, outcome in batch]
        self._request = _Request(self._core.ask(CAB, **fields), outcomes, self._pace)
        self._pace = None

    def _hear(self, request: _Request) -> None:
        if any(outcome.done() for outcome in request.outcomes):
            return  # it has been given up for lost
        try:
            answer = request.answer.result()
            state = _read(answer)
        except InputError as error:
            self._lose(str(error))
            return
        if self._owes_abandon and not request.outcomes:
            return  # it was sent before contact was lost
        self._state, self._owes_abandon = state, False
        self._dropped &= state.view is None
        for outcome, refusal in zip(request.outcomes, answer["refusals"], strict=True):
            if refusal:
                outcome.set_exception(InputError(refusal))
            else:
                outcome.set_result(None)

    def _lose(self, problem: str) -> None:
        self._dropped |= self._state.view is not None
        self._state = replace(self._state, problem=problem, view=None, trains=())
        self._owes_abandon, self._pace = True, None
        sent = self._request.outcomes if self._request else []
        for outcome in [*sent, *(outcome for _, outcome in self._queue)]:
            if not outcome.done():
                outcome.set_exception(InputError(problem))
        self._queue.clear()


def _read(answer: Message) -> CabState:
    try:
        return from_plain(answer.get("state"), CabState)
    except ValueError as error:
        raise InputError(one_line(f"the server's answer cannot be read: {error}")) from error
