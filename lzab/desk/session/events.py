"""Follow the desk's login and its stations, and tell the operator what other desks have done."""

from PySide6.QtCore import QObject, Signal

from lzab.api.session import SessionState, StationControl
from lzab.desk.commands.controller import CommandController, Tone
from lzab.desk.panes.annunciator import Annunciator
from lzab.desk.session.station_control import TakeFree, role_text
from lzab.ui.i18n import problem_text, tr


class SessionEvents(QObject):
    login_wanted = Signal()

    def __init__(
        self, controller: CommandController, annunciator: Annunciator, *, takes_free: bool
    ) -> None:
        """An instructor's desk leaves the free stations to the trainees."""
        super().__init__(controller)
        self._takes_free = takes_free
        self._controller = controller
        self._bridge = controller.bridge
        self._annunciator = annunciator
        self._last = SessionState(connected=False)
        self._last_connected: SessionState | None = None
        self._given_up: set[str] = set()
        controller.giving_up.connect(self._given_up.add)
        self._bridge.session_changed.connect(self.follow)

    def follow(self) -> None:
        if (state := self._bridge.session_state) is None:
            return
        before, self._last = self._last, state
        if state.connected:
            self._follow_connected(state)
        else:
            self._given_up.clear()
            if state.problem and state.problem != before.problem:
                self._annunciator.say(problem_text(state.problem), Tone.REFUSAL)
        if state.login_needed and not before.login_needed:
            self.login_wanted.emit()

    def _follow_connected(self, state: SessionState) -> None:
        before, self._last_connected = self._last_connected, state
        if before is None or (before.user, before.role) != (state.user, state.role):
            text = tr("Logged in as {user} ({role})", user=state.user, role=role_text(state.role))
            self._annunciator.say(text, Tone.NOTICE)
        if before is None:
            # Only once: a station that the operator gives up must stay given up.
            if self._takes_free and self._bridge.may_command:
                self._controller.do(TakeFree())
            return
        for station in self._bridge.area.stations:
            self._announce(station, before.holds.get(station), state.holds.get(station))

    def _announce(
        self, station: str, before: StationControl | None, hold: StationControl | None
    ) -> None:
        """It rings for whatever concerns this desk and was not its own doing."""
        if hold == before:
            return
        concerned = before is not None and (before.mine or before.asked_by_me)
        if hold and hold.mine and hold.asked_by:
            text = tr("{station}: {user} asks for the station", station=station, user=hold.asked_by)
            concerned = True
        elif hold and before and (hold.user, hold.mine) == (before.user, before.mine):
            if not concerned:
                return
            text = tr("{station}: the request for it has ended", station=station)
            concerned = not hold.mine
        elif hold is None:
            text = tr("{station}: no desk holds it now", station=station)
        elif hold.mine:
            text = tr("{station}: this desk holds it now", station=station)
        else:
            text = tr("{station}: {user} holds it now", station=station, user=hold.user)
        rings = concerned and station not in self._given_up
        self._given_up.discard(station)
        (self._annunciator.call if rings else self._annunciator.say)(text, Tone.NOTICE)
