"""What a tester can do to a simulated field, and see of it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from enum import StrEnum

from lzab.model.aspects import Aspect, Lamp
from lzab.model.elements import Position
from lzab.model.field_io import Barriers


class Defect(StrEnum):
    MODULE = "module"  # cut off from the bus; its watchdog still acts
    POINT = "point"  # no detection; under D3 a spring point jams, with its indicator dark
    MOTOR = "motor"  # the point does not move
    SECTION = "section"  # reads occupied
    DETECTOR = "detector"  # reads "cannot tell"
    SHUNTING = "shunting"  # reads free under a train, as on a sanded rail
    LAMP = "lamp"
    CROSSING = "crossing"  # the barriers stick, and it reports a fault
    LINK = "link"  # the cable to the neighbouring interlocking
    SUPPLY = "supply"  # its input reads off, and all its sections read free


@dataclass(frozen=True)
class Fault:
    defect: Defect
    name: str
    """An element, or a module as `Module.name` gives it."""
    lamp: Lamp | None = None


@dataclass(frozen=True)
class SetFault:
    fault: Fault
    present: bool


@dataclass(frozen=True)
class SetOccupied:
    section: str
    occupied: bool


@dataclass(frozen=True)
class TurnKey:
    """A key comes out only while it is released, and goes back only with its points in plus."""

    key: str
    inserted: bool


@dataclass(frozen=True)
class ThrowPoint:
    """A hand-worked point moves only while its key, if it has one, is out."""

    point: str
    position: Position


@dataclass(frozen=True)
class NeighbourWants:
    """The simulated neighbour of a linked line asks for it and keeps it, or gives it up."""

    line: str
    wants: bool


FieldAction = SetFault | SetOccupied | TurnKey | ThrowPoint | NeighbourWants


@dataclass(frozen=True, kw_only=True)
class FieldView:
    switched: frozenset[str]
    """Sections occupied by the tester's switch."""
    occupied: frozenset[str]
    """Those, and the sections under simulated trains."""
    points: Mapping[str, Position | None]
    aspects: Mapping[str, Aspect]
    barriers: Mapping[str, Barriers]
    keys_out: frozenset[str]
    neighbours_wanting: frozenset[str]
    faults: frozenset[Fault]


class IBreadboard(ABC):
    """Both methods may be called from any thread, and neither waits for a network."""

    @abstractmethod
    def view(self) -> FieldView: ...

    @abstractmethod
    def give(self, action: FieldAction) -> Future[None]:
        """The future ends with an InputError if the field does not allow it."""
