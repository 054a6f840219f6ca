"""What the monitor remembers of each simulated train, and whom that lets it blame."""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from lzab.model.aspects import Meaning
from lzab.sim.trains.driver import SLOW_MPS
from lzab.sim.trains.train import Mode, SignalPassage, Train


class HazardList(NamedTuple):
    """What the operator accepted with calling-on."""

    elements: frozenset[str]
    trains: frozenset[Train]
    """Those that were in these sections, or had been given the way there."""


@dataclass(eq=False)
class TrainRecord:
    train: Train
    signalled_ms: int
    """When it last passed a permissive signal, or else when it was added."""
    unknown_ms: float
    """When it was last in a place where no interlocking could know of it. Infinite while it is."""
    strayed_ms: float = -inf
    """When it last went where no signal had sent it, or was left there by an emergency release."""
    passage: SignalPassage | None = None
    passed_ms: float = -inf
    admitted_to: tuple[str, ...] = ()
    """The block into which it came from the area's edge, if the neighbour was free to send it."""
    seen_entering: bool = False
    """The first section beyond its last signal showed it."""
    forfeit: bool = False
    """It has been unknown or has strayed since its last permissive signal."""
    has_turned: bool = False
    """Since its last signal."""
    unshown: set[str] = field(default_factory=set)
    """Sections of its route that have never shown it, and so cannot have been released."""
    warned_of: HazardList | None = None
    """Set while it is called on, if the hazards were heard."""
    names: frozenset[str] = frozenset()
    """The sections and the group signal under which it is found."""

    def __str__(self) -> str:
        return f"train {self.train.number}"

    @property
    def has_route(self) -> bool:
        """Whether the way beyond its last signal must still be locked for it."""
        return self.passage is not None and self.seen_entering and not self.forfeit

    def was_given(self, section: str) -> bool:
        return self.passage is not None and section in self.passage.sections

    @property
    def is_arriving(self) -> bool:
        """Whether it runs by a proceed aspect, at a pace that the time of rule 27 must cover."""
        train = self.train
        runs = train.mode is Mode.TRAIN and train.speed_mps > 0 and not train.has_stood
        return runs and train.tame and train.top_speed_mps >= SLOW_MPS and self.has_route

    def arrives_in(self, section: str) -> bool:
        return (
            self.passage is not None and self.passage.sections[-1] == section and self.is_arriving
        )

    @property
    def is_called_on(self) -> bool:
        """That includes a train in front of which the aspect ended too late to stop it."""
        meaning = self.passage and self.passage.meaning
        return meaning is Meaning.CALL_ON or self.train.mode is Mode.CALLED_ON

    def accepts(self, *elements: str, other: Train | None = None) -> bool:
        """Whether it was called on in spite of one of these elements, or of the other train."""
        if not self.is_called_on:
            return False
        listed = self.warned_of
        return listed is None or other in listed.trains or not listed.elements.isdisjoint(elements)

    @property
    def is_reckless(self) -> bool:
        """Whether its pilot has passed a signal at stop, or runs too fast to stop on sight."""
        ignores_sight = self.train.mode is not Mode.TRAIN and self.train.defiant
        return ignores_sight or (self.passage is not None and self.passage.defied)

    @property
    def was_let_down(self) -> bool:
        """Whether it came to harm while it did only what its last signal allowed."""
        return self.passage is not None and not self.forfeit and not self.is_reckless

    def has_right_to(self, section: str) -> bool:
        """Whether its last signal or the neighbour sent it there, and it has done nothing else."""
        sections = self.passage.sections if self.passage else self.admitted_to
        return section in sections and not self.forfeit and not self.is_reckless

    def was_plain_since(self, time_ms: float) -> bool:
        """Whether the interlocking could tell where it was, and where it would go."""
        return max(self.unknown_ms, self.strayed_ms) < time_ms
