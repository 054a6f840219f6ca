"""The times of the safety rules. Model railways shorten them."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Timing:
    clearing_ms: int = 1000
    """A section counts as free once it has read free for this long."""
    point_ms: int = 10_000
    """A point that is not detected after this long has failed."""
    cancel_free_ms: int = 5000
    cancel_train_ms: int = 180_000
    cancel_shunt_ms: int = 60_000
    release_ms: int = 180_000
    call_on_ms: int = 90_000
    shunt_release_ms: int = 10_000
    """The wait before the last section of a shunting route onto an occupied track is freed."""
    overlap_ms: int = 30_000
    """An overlap is kept this long after the train has arrived."""
    spring_ms: int = 30_000
    """A trailed spring point must be back this long after its section has cleared."""
    departing_ms: int = 180_000
    """A train that has passed a crossing may stay this long in its far approach, unwarned."""
    stopping_ms: int | None = None
    """An arriving train has stopped after this long. None works it out from the track's length."""
    gap_ms: int = 10_000
    """A section stays locked this long if it reads free between two that a train occupies."""
    deck_ms: int = 120_000
    """A turntable or a traverser that is not detected after this long has failed."""
