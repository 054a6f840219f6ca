"""The requests of one client, from its login until it leaves."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, replace

from websockets.exceptions import ConnectionClosed

from lzab.api.core import ICore
from lzab.formats.command_language import parse_command, split_line
from lzab.formats.expectations import parse_expectation
from lzab.formats.json_codec import to_plain
from lzab.formats.traffic_language import TRAFFIC_USAGE, parse_traffic_command
from lzab.model.errors import InputError, one_line
from lzab.model.reasons import Verdict
from lzab.protocol.limits import LATE_MS, Bucket, Limits
from lzab.protocol.messages import (
    ErrorCode,
    Message,
    ProtocolError,
    decode_request,
    field,
    malformed,
)
from lzab.server.client_session import ClientSession
from lzab.server.command_dispatch import CommandDispatch
from lzab.server.extension import IExtension
from lzab.server.history import History
from lzab.server.snapshot_feed import SnapshotFeed
from lzab.server.station_holders import StationHolders
from lzab.server.traffic_dispatch import TrafficDispatch

_COSTS = {"buses": 10, "expect": 10, "area": 100, "history": 100, "timetable": 100}
"""These count as so many requests."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ServerParts:
    """What all clients are served from."""

    core: ICore
    dispatch: CommandDispatch
    holds: StationHolders
    feed: SnapshotFeed
    history: History
    limits: Limits
    clock: Callable[[], int]
    extensions: Mapping[str, IExtension]
    """By the type of request."""
    traffic: TrafficDispatch | None


class Requests:
    def __init__(self, parts: ServerParts, peer: ClientSession) -> None:
        self._parts, self._peer = parts, peer
        self._bucket = Bucket(parts.limits.requests, parts.clock())
        self._last_id = 0

    async def serve(self) -> None:
        """Raises ProtocolError for a message that cannot even be answered."""
        async for data in self._peer.connection:
            if self._peer.dismissed is not None:
                continue
            request = decode_request(data)
            if (number := field(request, "id", int)) <= self._last_id:
                raise malformed(f"the id must be greater than {self._last_id}")
            self._last_id = number
            try:
                await self._handle(number, request)
            except InputError as error:
                self._fail(number, malformed(one_line(str(error))))
            except ProtocolError as error:
                self._fail(number, error)
            await asyncio.sleep(0)  # what is already buffered would not let the others in

    async def _handle(self, number: int, request: Message) -> None:
        parts, peer = self._parts, self._peer
        dispatch, limits = parts.dispatch, parts.limits
        cost = _COSTS.get(str(request.get("type")), 1)
        if not self._bucket.take(parts.clock(), cost) or len(peer.tasks) > limits.unanswered:
            raise ProtocolError(ErrorCode.BUSY, "too many requests")
        match kind := field(request, "type", str):
            case "command":
                self._later(number, self._command(request))
            case "preview":
                self._later(number, dispatch.preview(peer, parse_command(_words(request))))
            case "take":
                station = field(request, "station", str)
                if_free = field(request, "if_free", bool, False)
                self._answer(number, await dispatch.take(peer, station, if_free=if_free))
            case "give-up":
                self._answer(number, await dispatch.give_up(peer, field(request, "station", str)))
            case "watch":
                if peer in parts.feed.watchers:
                    raise malformed("this connection is already watching")
                parts.feed.watch(peer, parts.holds.plain())
                self._answer(number, None)
            case "time":
                self._answer(number, None)
            case "expect":
                objection = self._objection(_words(request))
                peer.send("answer", id=number, holds=objection is None, text=objection or "holds")
            case "buses":
                peer.send("answer", id=number, buses=self._buses(field(request, "after", dict, {})))
            case "area":
                version = field(request, "file_version", int, 1)
                self._later(number, parts.history.send_area(peer, number, version))
            case "history":
                period = field(request, "from_ms", int), field(request, "until_ms", int)
                self._later(number, parts.history.send_past(peer, number, *period))
            case _ if extension := parts.extensions.get(kind):
                self._later(number, extension.answer(peer, request))
            case _:
                raise malformed(f"{kind!r:.40} is not a request")

    def _command(self, request: Message) -> Awaitable[Verdict]:
        words, traffic = _words(request), self._parts.traffic
        if not words or words[0] not in TRAFFIC_USAGE:
            command = parse_command(words)
            return self._parts.dispatch.command(self._peer, command, field(request, "seen_ms", int))
        if traffic is None:
            raise malformed("this server runs no timetable")
        change = parse_traffic_command(words)
        return traffic.command(self._peer, change, field(request, "seen_ms", int))

    def _objection(self, words: list[str]) -> str | None:
        feed, area = self._parts.feed, self._parts.core.area
        if words[:1] != ["expect"]:
            raise malformed("the line must begin with expect")
        expectation = parse_expectation(words[1:], area)
        if feed.age_ms > LATE_MS:
            return "it is not known, since the interlocking does not respond"
        snapshot = self._parts.core.snapshot()
        return expectation.objection(area, snapshot, lambda name: snapshot.signals[name].aspect)

    def _buses(self, after: Message) -> list[object]:
        reports = []
        for report in self._parts.core.bus_reports():
            known = field(after, report.name, int, 0)
            frames = tuple(frame for frame in report.frames if frame.number > known)
            reports.append(to_plain(replace(report, frames=frames)))
        return reports

    def _later(self, number: int, work: Awaitable[Verdict | Message | None]) -> None:
        async def finish() -> None:
            try:
                self._answer(number, await work)
            except InputError as error:
                self._fail(number, malformed(one_line(str(error))))
            except ProtocolError as error:
                self._fail(number, error)
            except ConnectionClosed:
                pass
            except Exception:
                _log.exception("a request of %s failed", self._peer.user)
                self._peer.drop("its request failed")

        self._peer.start(finish())

    def _answer(self, number: int, verdict: Verdict | Message | None) -> None:
        if self._parts.traffic:
            self._parts.traffic.show()  # what a request did to the plan is seen before its answer
        if not isinstance(verdict, Verdict):
            self._peer.send("answer", id=number, **verdict or {})
            return
        if self._peer in self._parts.feed.watchers:
            self._parts.feed.flush()  # what a command has done is seen before its verdict
        fields = {"accepted": verdict.accepted, "text": str(verdict), **to_plain(verdict)}
        self._peer.send("answer", id=number, **fields)

    def _fail(self, number: int, error: ProtocolError) -> None:
        self._peer.send("error", id=number, code=error.code, text=str(error))


def _words(request: Message) -> list[str]:
    return split_line(field(request, "line", str))
