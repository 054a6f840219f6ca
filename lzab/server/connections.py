"""Each connection's life: its login, its place among the clients, and its end."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import replace
from itertools import count

from websockets.asyncio.server import ServerConnection, broadcast
from websockets.exceptions import ConnectionClosed
from websockets.protocol import State

from lzab.api.session import UserRole
from lzab.model.problems import Problem
from lzab.protocol import messages
from lzab.protocol.messages import Client, ErrorCode, ProtocolError, field, malformed
from lzab.protocol.server_file import is_loopback
from lzab.server.audit_log import AuditLog
from lzab.server.client_session import POLICY_VIOLATION, ClientSession
from lzab.server.listener import Listener
from lzab.server.logins import Identity, Logins
from lzab.server.requests import Requests, ServerParts

MIN_INSTANCE_LENGTH = 16

_log = logging.getLogger(__name__)


class Connections:
    def __init__(
        self,
        parts: ServerParts,
        listener: Listener,
        logins: Logins,
        audit_log: AuditLog,
        proof: str,
    ) -> None:
        self._parts, self._listener, self._logins, self._audit_log = (
            parts,
            listener,
            logins,
            audit_log,
        )
        self._proof = proof
        self._area = {"name": parts.core.area.name, "sha256": parts.core.area.sha256}
        self._numbers = count(1)
        self._peers: set[ClientSession] = set()

    async def attend(self, connection: ServerConnection) -> None:
        with suppress(ConnectionClosed):
            try:
                peer = await self._log_in(connection)
            except ProtocolError as error:
                now_ms = self._parts.clock()
                refusal = {"type": "error", "now_ms": now_ms, "code": error.code}
                # `send` would wait without end for a stranger who does not read.
                broadcast([connection], messages.encode(refusal | {"text": str(error)}))
                await connection.close(POLICY_VIOLATION)
            else:
                await self._serve(peer)

    async def review_users(self) -> None:
        """What `lzab user` has changed also holds for those who are connected."""
        peers = [peer for peer in self._peers if not peer.identity.is_owner]
        try:
            users = await self._logins.users() if peers else {}
        except ProtocolError as error:
            for peer in peers:
                peer.dismiss(error)
            return
        for peer in peers:
            user = users.get(peer.user)
            if user is None or user.hash != peer.identity.hash:
                peer.dismiss(ProtocolError(ErrorCode.LOGIN, Problem.USER_CHANGED.text()))
            elif user.role is not peer.role:
                peer.identity = replace(peer.identity, role=user.role)
                peer.send("role", role=user.role)
                self._audit_log.login(f"is now a {user.role}", peer.user)
        for peer in peers:
            if peer.role is UserRole.VIEWER and self._parts.holds.concerning(peer):
                await self._parts.dispatch.relieve(peer)

    async def _log_in(self, connection: ServerConnection) -> ClientSession:
        parts = self._parts
        try:
            async with asyncio.timeout(parts.limits.login_s):
                login = messages.decode_request(await connection.recv())
        except TimeoutError:
            raise ProtocolError(ErrorCode.LOGIN, "no login came in time") from None
        if login.get("type") != "login":
            raise ProtocolError(ErrorCode.LOGIN, "the first message must be a login")
        if field(login, "version", int) != messages.VERSION:
            raise ProtocolError(ErrorCode.VERSION, f"this server speaks version {messages.VERSION}")
        if (client := field(login, "client", str)) not in list(Client):
            raise malformed("'client' must be desk or ctl")
        instance = field(login, "instance", str, "")
        if 0 < len(instance) < MIN_INSTANCE_LENGTH:
            raise malformed(f"'instance' must have at least {MIN_INSTANCE_LENGTH} characters")
        host = _host(connection)
        is_local = is_loopback(host) or host == connection.local_address[0]
        identity = await self._logins.check(
            login, host, is_local, lambda: connection.state is State.OPEN
        )
        # After a break in the network, its old connection may still seem alive and hold stations.
        while old := next((p for p in self._peers if instance and p.instance == instance), None):
            old.drop("it has connected again")
            await old.gone.wait()
        if len(self._peers) >= self._places(identity):
            raise ProtocolError(ErrorCode.BUSY, "the server has as many clients as it takes")
        number, unsent_bytes = next(self._numbers), parts.limits.unsent_bytes
        peer = ClientSession(
            connection, number, identity, Client(client), parts.clock, unsent_bytes
        )
        peer.instance = instance
        return peer

    def _places(self, identity: Identity) -> int:
        limits = self._parts.limits
        if identity.is_owner:
            return limits.clients + limits.kept_for_owner
        return limits.clients - limits.kept_from_viewers * (identity.role is UserRole.VIEWER)

    async def _serve(self, peer: ClientSession) -> None:
        connection, is_owner = peer.connection, peer.identity.is_owner
        self._peers.add(peer)
        self._listener.admit(connection.remote_address)
        # The owner's scripts may ask many times a second, and each command names its author.
        noted = peer.is_desk or not is_owner
        if noted:
            place = "a desk" if peer.is_desk else "ctl"
            how = "the state folder's owner" if is_owner else f"a {peer.role}"
            self._audit_log.login(
                f"logs in to {place} from {_host(connection)} as {how}", peer.user
            )
        peer.send(
            "welcome",
            version=messages.VERSION,
            user=peer.user,
            role=peer.role,
            desk=peer.number,
            area=self._area,
            **({"proof": self._proof} if is_owner else {}),
            **({"offers": sorted(offers)} if (offers := self._parts.extensions) else {}),
        )
        peer.start(self._keep_in_touch(peer))
        try:
            await Requests(self._parts, peer).serve()
        except ProtocolError as error:
            peer.dismiss(error)
            await connection.wait_closed()
        except ConnectionClosed:
            pass
        except Exception:
            _log.exception("a request of %s failed", peer.user)
            peer.drop("its request failed")
        finally:
            self._parts.feed.watchers.discard(peer)
            for task in peer.tasks:
                task.cancel()
            for extension in set(self._parts.extensions.values()):
                extension.leave(peer)
            if peer.dismissed:
                self._audit_log.complain(f"is disconnected: {peer.dismissed}", peer.user)
            elif noted and peer.is_desk:
                self._audit_log.login("leaves the desk", peer.user)
            await self._parts.dispatch.relieve(peer)
            self._peers.discard(peer)
            peer.gone.set()

    async def _keep_in_touch(self, peer: ClientSession) -> None:
        """The library's own pings would wait without end behind a full buffer."""
        limits = self._parts.limits
        try:
            while True:
                await asyncio.sleep(limits.ping_s)
                async with asyncio.timeout(limits.pong_s):
                    await (await peer.connection.ping())
        except TimeoutError:
            peer.drop("it does not answer")
        except ConnectionClosed:
            pass


def _host(connection: ServerConnection) -> str:
    return str((connection.remote_address or ["nowhere"])[0])
