"""The state of the day's traffic on its way to all who follow it, and the timetable."""

import asyncio
import logging

from lzab.api.traffic import ITraffic, TrafficState
from lzab.model.timetable import Timetable
from lzab.protocol.messages import Message, malformed
from lzab.protocol.traffic_messages import timetable_to_plain, traffic_changes
from lzab.server.audit_log import AuditLog
from lzab.server.client_session import ClientSession, send_to
from lzab.server.history import json_parts, send_parts

LOOK_S = 0.1

_log = logging.getLogger(__name__)


class TrafficFeed:
    """An IExtension."""

    kinds = ("traffic", "timetable")

    def __init__(self, traffic: ITraffic, audit_log: AuditLog) -> None:
        self._traffic, self._audit_log = traffic, audit_log
        self._followers: set[ClientSession] = set()
        self._told = TrafficState()
        self._has_failed = False
        self._encoded: tuple[Timetable, asyncio.Future[list[str]]] | None = None

    async def run(self) -> None:
        while True:
            await asyncio.sleep(LOOK_S)
            self.flush()

    def flush(self) -> None:
        """It never raises, since that would end the server and stop the railway."""
        try:
            if (state := self._traffic.state()) is not self._told:
                changes = traffic_changes(self._told, state) if self._followers else None
                self._told = state
                if changes:
                    text = next(iter(self._followers)).message("traffic", {"traffic": changes})
                    send_to(self._followers, text)
            self._has_failed = False
        except Exception as error:
            if not self._has_failed:
                _log.exception("the state of the traffic cannot be sent")
                self._audit_log.complain(f"the state of the traffic cannot be sent: {error!r}")
            self._has_failed = True

    async def answer(self, peer: ClientSession, request: Message) -> Message:
        if request["type"] == "timetable":
            return await self._send_timetable(peer, request["id"])
        if peer in self._followers:
            raise malformed("this connection is already following the traffic")
        self.flush()
        text = peer.message("traffic", {"traffic": traffic_changes(None, self._told)})
        peer.unsent_bytes += len(text)
        send_to([peer], text)
        self._followers.add(peer)
        return {}

    def leave(self, peer: ClientSession) -> None:
        self._followers.discard(peer)

    async def _send_timetable(self, peer: ClientSession, number: int) -> Message:
        # In this order, a timetable that changes just now is fetched again.
        self.flush()
        revision, timetable = self._told.revision, self._traffic.timetable()
        if self._encoded is None or self._encoded[0] is not timetable:
            work = asyncio.to_thread(lambda: json_parts(timetable_to_plain(timetable)))
            self._encoded = timetable, asyncio.ensure_future(work)
        await send_parts(peer, number, await asyncio.shield(self._encoded[1]))
        return {"revision": revision}
