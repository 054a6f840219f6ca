"""The day's traffic on a server, as a desk sees it."""

import asyncio
import json
import logging
from base64 import b64encode
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace

from lzab.api.traffic import ITraffic, TrafficState
from lzab.client.channel import ANSWER_S, LONG_ANSWER_S, Channel, LostError, RefusedError
from lzab.model.problems import Problem
from lzab.model.reasons import Verdict
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import TrafficCommand
from lzab.protocol.messages import Message
from lzab.protocol.sent_timetable import KIND, PART_BYTES, SendOutcome, SentTimetable
from lzab.protocol.traffic_messages import apply_traffic_changes, timetable_from_plain

RETRY_S = 1.0

_log = logging.getLogger(__name__)


class RemoteTraffic(ITraffic):
    """`RemoteCore.traffic`. All but the methods of ITraffic are for the client's own thread."""

    def __init__(self, send: Callable[[TrafficCommand], Future[Verdict]]) -> None:
        self._send = send
        self._state, self._timetable = TrafficState(), Timetable(())
        self._heard = TrafficState()
        """It is shown once the timetable of its revision is here."""
        self._fetched: int | None = None
        self._follows = False
        self._revision = 0
        """Counted here, since a server's begins again when it restarts."""
        self._is_stale, self._is_current = asyncio.Event(), asyncio.Event()

    def state(self) -> TrafficState:
        return self._state

    def timetable(self) -> Timetable:
        return self._timetable

    def give(self, command: TrafficCommand, author: str = "") -> Future[Verdict]:
        return self._send(command)

    def hear(self, message: Message) -> None:
        self._heard = apply_traffic_changes(self._heard, message["traffic"])
        if self._follows:
            self._show()

    async def caught_up(self) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._is_current.wait(), ANSWER_S)

    async def follow(self, channel: Channel) -> None:
        """Until it is cancelled. A failure here leaves the desk in contact with the logic."""
        self._heard, self._fetched, self._follows = TrafficState(), None, True
        self._is_current.clear()
        self._is_stale.clear()
        try:
            await _ask_until_free(channel, "traffic")
            while await self._is_stale.wait():
                answer = await _ask_until_free(channel, "timetable")
                timetable = await asyncio.to_thread(_read, answer["parts"])
                self._revision += timetable != self._timetable
                self._timetable, self._fetched = timetable, answer["revision"]
                self._show()
        except LostError:
            channel.end()
        except Exception as error:
            _log.exception("the server's traffic cannot be followed")
            self.lose(Problem.TRAFFIC_UNREADABLE.text(cause=error))

    async def send_file(self, sent: SentTimetable, channel: Channel) -> SendOutcome:
        for offset in range(0, len(sent.data) or 1, PART_BYTES):
            answer = await channel.ask(
                KIND,
                LONG_ANSWER_S,
                offset=offset,
                data=b64encode(sent.data[offset : offset + PART_BYTES]).decode(),
                more=offset + PART_BYTES < len(sent.data),
                name=sent.name,
                day=str(sent.day or ""),
            )
        await self.caught_up()
        return SendOutcome(answer["outcome"])

    def lose(self, problem: str | None = None) -> None:
        self._follows = False
        self._state = replace(self._state, switches={}, waiting=(), unnumbered=(), problem=problem)
        self._is_current.set()

    def _show(self) -> None:
        if self._heard.revision == self._fetched:
            if (state := replace(self._heard, revision=self._revision)) != self._state:
                self._state = state
            self._is_stale.clear()
            self._is_current.set()
        else:
            self._is_current.clear()
            self._is_stale.set()


def _read(text: str) -> Timetable:
    return timetable_from_plain(json.loads(text))


async def _ask_until_free(channel: Channel, kind: str) -> Message:
    while True:
        try:
            return await channel.ask(kind, LONG_ANSWER_S)
        except RefusedError as error:
            if not error.busy:
                raise
        await asyncio.sleep(RETRY_S)
