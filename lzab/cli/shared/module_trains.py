"""The trains of `lzab modules`, and their login to a server that may be started later."""

import sys
from math import inf

from lzab.api.session import UserRole
from lzab.client.connection_setup import LoginError, NoServerError, ServerTarget
from lzab.client.remote_core import RemoteCore
from lzab.client.remote_instructor import is_simulated
from lzab.model.errors import InputError, one_line
from lzab.protocol.messages import Client
from lzab.sim.bus.rig_trains import RigTrains
from lzab.sim.field import Field
from lzab.sim.trains.fleet import Trains

RETRY_MS = 500


class ModuleTrains:
    def __init__(self, field: Field, server: ServerTarget) -> None:
        self.running: RigTrains | None = None
        self._field, self._server = field, server
        self._core: RemoteCore | None = None
        self._tried_ms, self._problem = -inf, ""

    def advance(self) -> None:
        """Raises InputError if the trains cannot run with this server."""
        now_ms = self._field.now_ms
        if self._core and self._core.state().login_needed:
            raise InputError(f"the login is refused: {self._core.state().problem}")
        if self.running:
            self.running.advance(now_ms)
        elif now_ms >= self._tried_ms + RETRY_MS:
            self._tried_ms = now_ms
            self._connect()

    def close(self) -> None:
        if self._core:
            self._core.close()

    def _connect(self) -> None:
        try:
            self._core = core = RemoteCore(self._server, Client.CTL)
        except LoginError as error:
            hint = ": give --user NAME" if self._server.user is None else ""
            raise InputError(f"the login is refused: {error}{hint}") from error
        except NoServerError as error:
            if str(error) != self._problem:
                self._problem = str(error)
                print(one_line(f"the trains wait: {error}"), file=sys.stderr, flush=True)
            return
        area = self._field.area
        if is_simulated(core):
            raise InputError("this server is `lzab simulate`, which has trains of its own")
        if core.area.sha256 != area.sha256:
            raise InputError(f"the server's area, {core.area.name}, is not the same as {area.name}")
        if core.traffic is None:
            raise InputError("this server runs no timetable: upgrade it")
        if core.state().role is UserRole.VIEWER:
            raise InputError("a viewer cannot enter the trains' numbers: give another --user")
        with self._field.lock:
            trains = Trains(self._field)
        self.running = RigTrains(
            trains,
            core,
            core.traffic,
            lambda: core.state().connected,
            lambda text: print(one_line(text), flush=True),
        )
