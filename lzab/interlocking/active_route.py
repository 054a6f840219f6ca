"""A standing route as a state machine. The manual's diagram is drawn from TRANSITIONS."""

from enum import Enum, IntEnum, auto
from typing import NamedTuple

from lzab.interlocking.ways.route_needs import RouteNeeds
from lzab.model.field_io import Occupancy
from lzab.model.routes import Route, RouteKind


class Stage(Enum):
    SETTING = auto()  # the signal clears as soon as it may
    CLEARED = auto()
    CALLING_ON = auto()
    STOPPED = auto()  # the signal waits for the operator
    CANCELLING = auto()
    PASSING = auto()  # a shunting movement has entered, and its signal stays clear for it
    ENTERED = auto()
    ARRIVING = auto()  # no section is locked, but the train may still run in the last one
    OVERLAP = auto()  # only the overlap is left, if there is one
    GONE = auto()


class RouteEvent(Enum):
    """The values label the diagram."""

    CLEAR = "all conditions hold"
    DROP = "signal drops"
    RECLEAR = "reclear"
    CALL_ON = "call-on"
    ORDER = "written order"
    CANCEL = "cancel"
    ENTER = "entered"
    SHUNT_IN = "shunt enters"
    ARRIVE = "train arrives"
    HALT = "train stands or has left"
    UNLOCK = "last lock goes"
    END = "time is up"
    WITHDRAW = "given up before it cleared"


_UNENTERED = {
    RouteEvent.DROP: Stage.STOPPED,
    RouteEvent.RECLEAR: Stage.SETTING,
    RouteEvent.CALL_ON: Stage.CALLING_ON,
    RouteEvent.ORDER: Stage.STOPPED,
    RouteEvent.CANCEL: Stage.CANCELLING,
    RouteEvent.ENTER: Stage.ENTERED,
}

TRANSITIONS: dict[Stage, dict[RouteEvent, Stage]] = {
    Stage.SETTING: {**_UNENTERED, RouteEvent.CLEAR: Stage.CLEARED, RouteEvent.WITHDRAW: Stage.GONE},
    Stage.CLEARED: {
        **_UNENTERED,
        RouteEvent.RECLEAR: Stage.CLEARED,
        RouteEvent.SHUNT_IN: Stage.PASSING,
    },
    Stage.CALLING_ON: _UNENTERED,
    Stage.STOPPED: {
        **_UNENTERED,
        RouteEvent.UNLOCK: Stage.OVERLAP,
        RouteEvent.WITHDRAW: Stage.GONE,
    },
    Stage.CANCELLING: {
        RouteEvent.DROP: Stage.CANCELLING,
        RouteEvent.CANCEL: Stage.CANCELLING,
        RouteEvent.CALL_ON: Stage.CALLING_ON,
        RouteEvent.ORDER: Stage.STOPPED,
        RouteEvent.ENTER: Stage.ENTERED,
        RouteEvent.UNLOCK: Stage.OVERLAP,
        RouteEvent.END: Stage.GONE,
    },
    Stage.PASSING: {RouteEvent.DROP: Stage.ENTERED},
    Stage.ENTERED: {
        RouteEvent.DROP: Stage.ENTERED,
        RouteEvent.ARRIVE: Stage.ARRIVING,
        RouteEvent.UNLOCK: Stage.OVERLAP,
    },
    Stage.ARRIVING: {RouteEvent.DROP: Stage.ARRIVING, RouteEvent.HALT: Stage.OVERLAP},
    Stage.OVERLAP: {RouteEvent.DROP: Stage.OVERLAP, RouteEvent.END: Stage.GONE},
    Stage.GONE: {},
}
"""An event that a stage does not list is a mistake in the logic, which then stops."""


class Use(Enum):
    """What the route's movement has done in one section."""

    AHEAD = auto()
    FOREIGN = auto()  # occupied by something else, so that its occupation proves nothing
    REACHED = auto()  # occupied in order
    PASSED = auto()  # left for the next section
    BACKED = auto()  # left for the one before
    SPLIT = auto()  # left with both of them occupied

    @staticmethod
    def left(*, forward: bool, back: bool) -> "Use":
        if forward:
            return Use.SPLIT if back else Use.PASSED
        return Use.BACKED if back else Use.REACHED


class ApproachLock(IntEnum):
    """How long a cancellation takes (rule 15). It only ever grows."""

    NONE = auto()  # the signal has never been told to clear
    SHORT = auto()  # it has, and its approach has read free ever since
    LONG = auto()


_ENTERED = (Stage.PASSING, Stage.ENTERED, Stage.ARRIVING)
_CLEAR = (Stage.CLEARED, Stage.PASSING)
_UNREACHED = (Use.AHEAD, Use.FOREIGN)


class ActiveRoute(NamedTuple):
    """A route from the moment it is reserved until its last lock has gone."""

    key: str
    """Empty while it is only a draft."""
    needs: RouteNeeds
    stage: Stage
    locked: tuple[str, ...]
    """In running order."""
    uses: tuple[Use, ...]
    """One for each section of the course's path."""
    approach_lock: ApproachLock = ApproachLock.NONE
    on_sight: bool = False
    """An emergency or calling-on route, which was locked whatever the state of the track."""
    found: frozenset[tuple[str, Occupancy]] = frozenset()
    """How its sections read when calling-on first let a train in, but for those used since."""
    closing: bool = False
    """Its crossings have been told to warn."""
    broken: bool = False
    """The alarm for a condition lost in front of its train has been raised."""

    def after(self, event: RouteEvent) -> "ActiveRoute":
        """The only way to another stage."""
        stage = TRANSITIONS[self.stage].get(event)
        if stage is None:
            raise RuntimeError(f"route {self.route.name} cannot {event.name} in {self.stage.name}")
        if event in (RouteEvent.CLEAR, RouteEvent.CALL_ON) and not self.shown:
            return self._replace(stage=stage, approach_lock=ApproachLock.SHORT)
        return self._replace(stage=stage)

    def use_of(self, section: str) -> Use:
        index = self.needs.places.get(section)
        return Use.AHEAD if index is None else self.uses[index]

    def with_use(self, section: str, use: Use) -> "ActiveRoute":
        index = self.needs.places[section]
        uses = (*self.uses[:index], use, *self.uses[index + 1 :])
        found = frozenset(pair for pair in self.found if pair[0] != section)
        return self._replace(uses=uses, found=found)

    def has_reached(self, section: str) -> bool:
        return self.use_of(section) not in _UNREACHED

    def has_passed(self, section: str) -> bool:
        return self.use_of(section) in (Use.PASSED, Use.SPLIT)

    def has_backed_from(self, section: str) -> bool:
        return self.use_of(section) in (Use.BACKED, Use.SPLIT)

    def is_foreign(self, section: str) -> bool:
        return self.use_of(section) is Use.FOREIGN

    def is_running_in(self, section: str) -> bool:
        """Rule 27: its train has arrived there, and may not have stopped."""
        return self.stage is Stage.ARRIVING and section == self.route.end

    def protects(self, section: str) -> bool:
        return section in self.locked or self.is_running_in(section)

    def may_join_vehicles(self, section: str) -> bool:
        return self.is_shunt and section == self.route.end

    @property
    def route(self) -> Route:
        return self.needs.route

    @property
    def is_shunt(self) -> bool:
        return self.needs.route.kind is RouteKind.SHUNT

    @property
    def entered(self) -> bool:
        return self.stage in _ENTERED

    @property
    def is_under_way(self) -> bool:
        """Whether its movement may yet come, or may still be running."""
        return self.stage is not Stage.OVERLAP

    @property
    def is_clear(self) -> bool:
        """Whether its signal is to show proceed or shunt."""
        return self.stage in _CLEAR

    @property
    def shown(self) -> bool:
        """Its signal has been told to clear, so a driver may have seen it."""
        return self.approach_lock is not ApproachLock.NONE

    @property
    def approached(self) -> bool:
        return self.approach_lock is ApproachLock.LONG
