"""Requests that only some servers answer, such as those of a simulated railway."""

from collections.abc import Collection
from typing import Protocol

from lzab.protocol.messages import Message
from lzab.server.client_session import ClientSession


class IExtension(Protocol):
    """Its methods run on the server's event loop, so they must not block."""

    @property
    def kinds(self) -> Collection[str]:
        """The types of its requests. A welcome lists them under `offers`."""

    async def answer(self, peer: ClientSession, request: Message) -> Message:
        """The answer's fields. Raises InputError or ProtocolError. It checks the user's role."""

    def leave(self, peer: ClientSession) -> None:
        """A connection has ended."""
