"""Who may give which command, and what it means from their place."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from lzab.api.session import UserRole
from lzab.model import commands as c
from lzab.model import traffic_commands as t
from lzab.model.area import Area
from lzab.model.d3.commands import LedgerCommand, RingUp
from lzab.model.d3.ledger import EMPTY_LEDGER, Ledger
from lzab.model.reasons import Alarm, Cause, Reason
from lzab.server.element_stations import far_end, stations_of, worked_by
from lzab.server.ledger_stations import ledger_stations


@dataclass(frozen=True)
class Ruling:
    commands: tuple[c.Command, ...] = ()
    """What goes to the logic."""
    refusals: tuple[Reason, ...] = ()


@dataclass(frozen=True)
class Rights:
    """Those of one client, at one moment."""

    area: Area
    role: UserRole
    is_desk: bool
    holds: Callable[[str], bool]
    rival: Callable[[str], str | None]
    """The user of another desk that holds a station."""

    def rule(
        self, command: c.Command, alarms: Iterable[Alarm], ledger: Ledger = EMPTY_LEDGER
    ) -> Ruling:
        area = self.area
        if self.role is UserRole.VIEWER:
            return _refused([Reason(area.name, Cause.NO_RIGHT, self.role.value)])
        if isinstance(command, RingUp) and not self.is_desk:
            return Ruling((command,))  # a driver rings whoever holds the place
        if isinstance(command, LedgerCommand):
            return _unless(self._why_not_ledger(command, ledger), command)
        match command:
            case c.Stop() if not self.is_desk:
                return Ruling((command,))
            case c.Acknowledge(None) if self._why_not_all(area.stations):
                return self._rule_all_alarms(alarms)
            case c.Acknowledge(name) if name != "":
                return _unless(self._why_not_ack(name) if name else [], command)
            case c.ClearQueue() | c.ResumeQueue():
                return self._rule_queues(command)
            case c.AcceptState():
                return _unless(self._why_not_whole_area(), command)
        if (subject := c.subject(command) or "") not in area.by_name:
            return _refused([Reason(subject, Cause.NO_SUCH_ELEMENT)])
        refusals = [r for name in worked_by(area, command) for r in self._why_not_element(name)]
        asks = isinstance(command, c.SetConsent) and command.out
        if asks and (far := far_end(area, subject)) and self.rival(far):
            command = c.AskConsent(subject)  # rule 17
        return _unless(refusals, command)

    def why_not_traffic(self, command: t.TrafficCommand | None) -> list[Reason]:
        """None stands for any change of the plan."""
        if self.role is UserRole.VIEWER:
            return [Reason(self.area.name, Cause.NO_RIGHT, self.role.value)]
        match command:
            case t.SwitchAutomatic(station) if station not in self.area.stations:
                return [Reason(station, Cause.NO_SUCH_ELEMENT)]
            case t.SwitchAutomatic(station):
                return self._why_not_all([station])
            case t.SetClock() | t.UseRealClock():
                return [] if self.role is UserRole.MAINTAINER else self._why_not_whole_area()
        return self._why_not_any(self.area.stations)

    def _why_not_ledger(self, command: LedgerCommand, ledger: Ledger) -> list[Reason]:
        """What names no known place is for anybody who works a station, and the logic judges it."""
        needs = [each for each in ledger_stations(self.area, ledger, command) if each]
        refusals = [reason for stations in needs for reason in self._why_not_shared(stations)]
        return refusals if needs else self._why_not_any(self.area.stations)

    def _why_not_whole_area(self) -> list[Reason]:
        """For what acts on every station, so that no other dispatcher may be passed over."""
        taken = self._why_not_all(s for s in self.area.stations if self.rival(s))
        return taken or self._why_not_any(self.area.stations)

    def _rule_all_alarms(self, alarms: Iterable[Alarm]) -> Ruling:
        """Those of other stations are passed over, unless that leaves nothing to acknowledge."""
        why_not = {alarm.element: self._why_not_ack(alarm.element) for alarm in alarms}
        if own := [c.Acknowledge(name) for name, refusals in why_not.items() if not refusals]:
            return Ruling(tuple(own))
        others = [reason for refusals in why_not.values() for reason in refusals]
        return _refused(self._why_not_any(self.area.stations) or others)

    def _rule_queues(self, command: c.ClearQueue | c.ResumeQueue) -> Ruling:
        stations = self.area.stations
        if command.station is not None:
            if command.station not in stations:
                return _refused([Reason(command.station, Cause.NO_SUCH_ELEMENT)])
            return _unless(self._why_not_all([command.station]), command)
        own = [station for station in stations if not self._why_not_all([station])]
        if len(own) == len(stations):
            return Ruling((command,))
        return _unless(self._why_not_any(stations), *(type(command)(station) for station in own))

    def _why_not_ack(self, name: str) -> list[Reason]:
        """The alarms of modules and of the whole area are for anybody who works a station."""
        if name in self.area.by_name:
            return self._why_not_element(name)
        return self._why_not_any(self.area.stations)

    def _why_not_element(self, name: str) -> list[Reason]:
        return self._why_not_shared(stations_of(self.area, name))

    def _why_not_shared(self, stations: tuple[str, ...]) -> list[Reason]:
        """Either end's desk may work the open line, so `ctl` must keep out of the way of both."""
        return self._why_not_any(stations) if self.is_desk else self._why_not_all(stations)

    def _why_not_any(self, stations: tuple[str, ...]) -> list[Reason]:
        refusals = self._why_not_all(stations)
        return refusals if len(refusals) == len(stations) else []

    def _why_not_all(self, stations: Iterable[str]) -> list[Reason]:
        refusals = []
        for station in stations:
            if (rival := self.rival(station)) is not None:
                refusals.append(Reason(station, Cause.HELD_BY, rival))
            elif self.is_desk and not self.holds(station):
                refusals.append(Reason(station, Cause.NOT_HELD))
        return refusals


def _refused(refusals: Iterable[Reason]) -> Ruling:
    return Ruling(refusals=tuple(dict.fromkeys(refusals)))


def _unless(refusals: list[Reason], *commands: c.Command) -> Ruling:
    return _refused(refusals) if refusals else Ruling(commands)
