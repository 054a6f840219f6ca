"""What an area file or a fingerprint means when it leaves a value out.

Users keep both, so these values never change, even if the model's defaults for plug-ins do.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lzab.model.timing import Timing

DEFAULT_LINE_SPEED_KMH = 100
DEFAULT_WARNING_MS = 20_000
DEFAULT_WATCHDOG_MS = 2000
DEFAULT_TRAVEL_MS = 3000
DEFAULT_LENGTHS_M = {"track": 300, "throat": 60, "section": 1500}
"""By tag."""


class _Time(NamedTuple):
    field: str
    """Of `Timing`."""
    default_ms: int | None


_TIMES = {
    "clearing_ms": _Time("clearing_ms", 1000),
    "point_ms": _Time("point_ms", 10_000),
    "cancel_free_ms": _Time("cancel_free_ms", 5000),
    "cancel_train_ms": _Time("cancel_train_ms", 180_000),
    "cancel_shunt_ms": _Time("cancel_shunt_ms", 60_000),
    "release_ms": _Time("release_ms", 180_000),
    "call_on_ms": _Time("call_on_ms", 90_000),
    "shunt_release_ms": _Time("shunt_release_ms", 10_000),
    "overlap_ms": _Time("overlap_ms", 30_000),
    "spring_ms": _Time("spring_ms", 30_000),
    "departing_ms": _Time("departing_ms", 180_000),
    "stopping_ms": _Time("stopping_ms", None),
    "gap_ms": _Time("gap_ms", 10_000),
    "deck_ms": _Time("deck_ms", 120_000),
}
"""By the name in the fingerprint, which an area file spells with hyphens."""


def changed_times(timing: Timing) -> dict[str, int]:
    """The times that must be stated."""
    return {
        name: time_ms
        for name, time in _TIMES.items()
        if (time_ms := getattr(timing, time.field)) != time.default_ms
    }


def timing_from(stated: Mapping[str, int]) -> Timing:
    times: dict[str, Any] = {t.field: stated.get(name, t.default_ms) for name, t in _TIMES.items()}
    return Timing(**times)
