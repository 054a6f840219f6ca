"""What the snapshots have shown: where numbers are, and who took a route or a consent away."""

from collections import deque
from enum import Enum, auto

from lzab.model.area import Area
from lzab.model.elements import SectionKind
from lzab.model.field_io import Occupancy
from lzab.model.reasons import AlarmKind
from lzab.model.snapshot import Phase, SignalView, Snapshot
from lzab.traffic.route_setting.timeline import EvenTimeline
from lzab.traffic.train_numbers import TrainNumbers


class RouteLoss(Enum):
    """Why a signal's route no longer lets a train go."""

    DROPPED = auto()  # by a fault or a restart
    STOPPED = auto()  # by the dispatcher
    CANCELLED = auto()


class Observer:
    """`hear` is for the core's thread, and all else for the route setting's."""

    def __init__(self, area: Area, snapshot: Snapshot, timeline: EvenTimeline) -> None:
        self.snapshot = snapshot
        self._timeline = timeline
        self.numbers = TrainNumbers(ignored=area.d3.elements)
        self.losses: dict[str, RouteLoss] = {}
        """By signal, until it has a route that works again."""
        self.failed_s: dict[str, float] = {}
        """When each route was last given up for a point that did not come over."""
        self.turned_s: dict[str, float] = {}
        """When each line last changed its direction."""
        self._area = area
        self._heard: deque[Snapshot] = deque()
        self._last = snapshot
        self._taken: set[str] = set()
        self._note_sections(snapshot)

    def hear(self, snapshot: Snapshot) -> None:
        last, self._last = self._last, snapshot
        if snapshot.changed or last.queues is not snapshot.queues or last.ledger != snapshot.ledger:
            self._heard.append(snapshot)

    @property
    def has_news(self) -> bool:
        return bool(self._heard)

    def catch_up(self) -> bool:
        """Returns whether there was news."""
        news = self.has_news
        while self._heard:
            old, new = self.snapshot, self._heard.popleft()
            self._note_sections(new)
            for name in new.changed:
                if name in self._area.signals:
                    self._note_signal(name, old, new)
                elif name in self._area.lines and old.lines[name].out != new.lines[name].out:
                    self.turned_s[name] = self._timeline.lately_s(new.time_ms)
            self.snapshot = new
        return news

    def is_free(self, section: str) -> bool:
        view = self.snapshot.sections[section]
        if section in self._area.d3.elements:
            is_detected = self._area.sections[section].detected
            return not view.trains and (view.occupancy is Occupancy.FREE or not is_detected)
        return view.occupancy is Occupancy.FREE and not view.vanished

    def obstacles(self) -> frozenset[str]:
        """Tracks that are excluded, or hold something other than the tail of a numbered train."""
        borders = self._area.layout.borders
        return frozenset(
            name
            for name in self._taken
            if self.snapshot.sections[name].excluded
            or all(self.is_free(border.neighbour) for border in borders(name))
        )

    def _note_sections(self, snapshot: Snapshot) -> None:
        for name in self.numbers.update(snapshot):
            if self._area.sections[name].kind is SectionKind.TRACK:
                view = snapshot.sections[name]
                filled = view.occupancy is Occupancy.OCCUPIED and not view.trains
                if filled or view.excluded or view.vanished:
                    self._taken.add(name)
                else:
                    self._taken.discard(name)

    def _note_signal(self, name: str, old: Snapshot, new: Snapshot) -> None:
        before, view = old.signals[name], new.signals[name]
        if view.entered or view.phase in (Phase.SETTING, Phase.CLEARED, Phase.CALLING_ON):
            self.losses.pop(name, None)
        elif view.phase is Phase.CANCELLING:
            self.losses[name] = RouteLoss.CANCELLED
        elif view.phase is Phase.STOPPED:
            if before.phase is not Phase.STOPPED or before.route != view.route:
                dropped = before.phase is not Phase.CALLING_ON and _is_dropped(name, view, old, new)
                self.losses[name] = RouteLoss.DROPPED if dropped else RouteLoss.STOPPED
        elif before.route and not before.entered and before.phase is not Phase.CANCELLING:
            if self._has_failed_point(before.route, old, new):
                self.failed_s[before.route] = self._timeline.lately_s(new.time_ms)
                self.losses.pop(name, None)
            elif view.known:
                self.losses[name] = RouteLoss.CANCELLED

    def _has_failed_point(self, name: str, old: Snapshot, new: Snapshot) -> bool:
        """One of its points has just stopped running, short of where it was sent."""
        if (route := self._area.routes.get(name)) is None:
            return False
        for point, position in (*route.points, *route.flank, *route.overlap_points):
            for member in filter(None, (point, self._area.points[point].coupled)):
                view = new.points[member]
                if old.points[member].moving and not view.moving and view.position is not position:
                    return True
        return False


def _is_dropped(name: str, view: SignalView, old: Snapshot, new: Snapshot) -> bool:
    """An alarm is not repeated until it is acknowledged, so an old one needs an unmet condition."""
    alarms = [a for a in new.alarms if a.element == name and a.trouble is AlarmKind.SIGNAL_DROPPED]
    return not view.known or any(view.waiting_for or alarm not in old.alarms for alarm in alarms)
