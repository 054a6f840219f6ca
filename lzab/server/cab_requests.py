"""The request by which a client drives a simulated train. Each connection is one cab."""

import asyncio
from concurrent.futures import Future
from dataclasses import dataclass, replace

from lzab.api.cab import ICabHost
from lzab.api.cab_controls import (
    Abandon,
    CabControl,
    CabInput,
    TakeOver,
    needs_instructor,
    parse_control,
)
from lzab.api.instructor import MAX_PACE
from lzab.api.session import UserRole
from lzab.formats.json_codec import to_plain
from lzab.model.errors import InputError, one_line
from lzab.protocol.cab_limits import (
    CAB,
    CONTROLS,
    MAX_CONTROLS,
    MAX_UNANSWERED,
    SILENCE_S,
    TAKING_COST,
)
from lzab.protocol.limits import Bucket
from lzab.protocol.messages import ErrorCode, Message, ProtocolError, is_text, malformed
from lzab.server.client_session import ClientSession


@dataclass
class _OpenCab:
    bucket: Bucket
    timer: asyncio.TimerHandle | None = None
    unanswered: int = 0
    has_taken: bool = False
    """It has asked for a train since it was last dropped."""
    has_train: bool = False
    dropped: bool = False
    fast_pace: float | None = None
    """The pace above 1 that it has set, to skip a wait."""


class CabRequests:
    """An IExtension."""

    kinds = (CAB,)

    def __init__(self, host: ICabHost, silence_s: float = SILENCE_S) -> None:
        self._host, self._silence_s = host, silence_s
        self._cabs: dict[ClientSession, _OpenCab] = {}

    async def answer(self, peer: ClientSession, request: Message) -> Message:
        if peer.role is UserRole.VIEWER:
            raise InputError("a viewer may not drive a train")
        controls, pace = _controls(request), _pace(request)
        is_instructor = peer.role is UserRole.MAINTAINER
        if not is_instructor and (pace is not None or any(map(needs_instructor, controls))):
            raise InputError("only the instructor may set the pace or disturb a train")
        now_ms = round(asyncio.get_running_loop().time() * 1000)
        cab = self._cabs.setdefault(peer, _OpenCab(Bucket(CONTROLS, now_ms)))
        cost = sum(TAKING_COST if isinstance(control, TakeOver) else 1 for control in controls)
        if cab.unanswered >= MAX_UNANSWERED or not cab.bucket.take(
            now_ms, cost + (pace is not None)
        ):
            raise ProtocolError(ErrorCode.BUSY, "too many requests")
        if cab.timer:
            cab.timer.cancel()
        cab.unanswered += 1
        try:
            refusals = await self._work(peer, cab, controls, pace)
            state = await asyncio.to_thread(self._host.state, peer.number)
        finally:
            cab.unanswered -= 1
            if peer in self._cabs and not cab.unanswered:
                cab.timer = asyncio.get_running_loop().call_later(
                    self._silence_s, self._drop, peer, cab
                )
        cab.has_train = state.view is not None
        cab.dropped &= not cab.has_train
        state = replace(state, is_instructor=is_instructor, dropped=cab.dropped)
        return {"refusals": refusals, "state": to_plain(state)}

    def leave(self, peer: ClientSession) -> None:
        if cab := self._cabs.pop(peer, None):
            if cab.timer:
                cab.timer.cancel()
            self._drop(peer, cab)

    async def _work(
        self, peer: ClientSession, cab: _OpenCab, controls: list[CabControl], pace: float | None
    ) -> list[str | None]:
        cab.has_taken |= any(isinstance(control, TakeOver) for control in controls)
        futures = [self._host.work(CabInput(peer.number, each), peer.user) for each in controls]
        if pace is not None:
            cab.fast_pace = pace if pace > 1 else None
            await _outcome(self._host.set_pace(pace, peer.user))
        refusals: list[str | None] = []
        for future in futures:
            try:
                await _outcome(future)
                refusals.append(None)
            except InputError as error:
                refusals.append(one_line(str(error)))
        return refusals

    def _drop(self, peer: ClientSession, cab: _OpenCab) -> None:
        if cab.has_taken:
            cab.has_taken, cab.dropped = False, cab.has_train
            self._host.work(CabInput(peer.number, Abandon()), peer.user)
        if cab.fast_pace == self._host.pace():
            self._host.set_pace(1, peer.user)
        cab.fast_pace = None


async def _outcome(future: Future[None]) -> None:
    """The end of a connection must not cancel what the simulation has been given."""
    await asyncio.shield(asyncio.wrap_future(future))


def _controls(request: Message) -> list[CabControl]:
    lines = request.get("controls", [])
    if not isinstance(lines, list) or len(lines) > MAX_CONTROLS:
        raise malformed(f"'controls' must be a list of up to {MAX_CONTROLS} strings")
    if not all(isinstance(line, str) and is_text(line) for line in lines):
        raise malformed("each of the 'controls' must be a string")
    return [parse_control(line.split()) for line in lines]


def _pace(request: Message) -> float | None:
    pace: float | None = request.get("pace")
    if pace is not None and (type(pace) not in (int, float) or not 0 <= pace <= MAX_PACE):
        raise malformed(f"'pace' must be a number from 0 to {MAX_PACE}")
    return pace
