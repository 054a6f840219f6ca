"""The long answers: the area file, and past periods from the journal."""

import asyncio
import json
from collections.abc import Callable, Iterable

from lzab.areas.file.versions import for_first_release
from lzab.model.errors import InputError
from lzab.model.events import EventKind
from lzab.protocol.messages import ErrorCode, Message, ProtocolError
from lzab.server.client_session import ClientSession

PART_LENGTH = 16_384

ReadPast = Callable[[int, int], Message]
"""Plain data for the period between two times. Raises InputError."""
Withheld = Callable[[ClientSession], tuple[str, ...]]
"""How the system events begin that a client may not see."""


class History:
    """They go out in parts at the client's own pace, so that its snapshots pass between them."""

    def __init__(
        self, area_file: bytes, read_past: ReadPast, replays: int, withheld: Withheld
    ) -> None:
        self._area, self._older_area = _parts(area_file), _parts(for_first_release(area_file))
        self._read_past, self._replays, self._withheld = read_past, replays, withheld
        self._turn = asyncio.Lock()
        self._replaying: set[ClientSession] = set()
        self._reading = 0

    async def send_area(self, peer: ClientSession, number: int, file_version: int) -> None:
        await send_parts(peer, number, self._area if file_version > 1 else self._older_area)

    async def send_past(
        self, peer: ClientSession, number: int, from_ms: int, until_ms: int
    ) -> None:
        if peer in self._replaying or max(len(self._replaying), self._reading) >= self._replays:
            raise ProtocolError(ErrorCode.BUSY, "the server is busy with other replays: try again")
        self._replaying.add(peer)
        self._reading += 1
        try:
            # A thread cannot be called back, so it keeps its turn even if its client leaves.
            parts = await asyncio.shield(
                self._read_in_turn(from_ms, until_ms, self._withheld(peer))
            )
            if isinstance(parts, InputError):
                raise ProtocolError(ErrorCode.UNAVAILABLE, str(parts))
            await send_parts(peer, number, parts)
        finally:
            self._replaying.discard(peer)

    async def _read_in_turn(
        self, from_ms: int, until_ms: int, withheld: tuple[str, ...]
    ) -> list[str] | InputError:
        try:
            async with self._turn:
                return await asyncio.to_thread(self._read, from_ms, until_ms, withheld)
        except InputError as error:
            return error
        finally:
            self._reading -= 1

    def _read(self, from_ms: int, until_ms: int, withheld: tuple[str, ...]) -> list[str]:
        past = self._read_past(from_ms, until_ms)
        if withheld:
            past["events"] = [
                event
                for event in past["events"]
                if not (event["kind"] == EventKind.SYSTEM and event["text"].startswith(withheld))
            ]
        return json_parts(past)


def json_parts(plain: object) -> list[str]:
    # json.dumps would keep the interpreter from the logic's thread until it had finished.
    parts, rest = [], ""
    for piece in json.JSONEncoder(separators=(",", ":")).iterencode(plain):
        rest += piece
        while len(rest) >= PART_LENGTH:
            parts.append(rest[:PART_LENGTH])
            rest = rest[PART_LENGTH:]
    return [*parts, rest]


def _parts(file: bytes) -> list[str]:
    text = file.decode()
    return [text[at : at + PART_LENGTH] for at in range(0, len(text), PART_LENGTH)]


async def send_parts(peer: ClientSession, number: int, parts: Iterable[str]) -> None:
    for part in parts:
        await peer.connection.send(peer.message("part", {"id": number, "text": part}))
        await asyncio.sleep(0)
