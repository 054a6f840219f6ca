"""The route setting's own seconds, which run on evenly when the interlocking's clock is set."""

from math import inf

from lzab.traffic.day_clock import (
    ClockSettings,
    DayClock,
    FastClock,
    SimulatedDay,
    calendar_at,
    day_clock,
)


class EvenTimeline:
    """They are real seconds, also under a fast clock, which only `dial_s` and `due_s` follow."""

    def __init__(self, midnight_ms: int, *, daily: bool) -> None:
        self.is_daily = daily
        self._clock: DayClock = calendar_at(midnight_ms) if daily else SimulatedDay(midnight_ms)
        self._zero_ms = midnight_ms - round(self._clock.seconds(midnight_ms) * 1000)
        self._real = self._clock
        self._steps_ms = 0
        self._before_s = self._now_s = -inf

    def follow_step(self, step_ms: int) -> None:
        self._steps_ms += step_ms

    def follow_settings(self, settings: ClockSettings) -> None:
        """Days may now be counted from another, so each train's day must be chosen again."""
        self._clock = day_clock(self._real, settings)

    def advance(self, now_ms: int) -> None:
        self._before_s, self._now_s = self._now_s, self.seconds(now_ms)

    def seconds(self, time_ms: float) -> float:
        return (time_ms - self._steps_ms - self._zero_ms) / 1000

    def lately_s(self, time_ms: int) -> float:
        """For a time since the turn before, which may be from either side of a step."""
        return min(max(self.seconds(time_ms), self._before_s), self._now_s)

    def time_ms(self, time_s: float) -> float:
        return self._zero_ms + self._steps_ms + time_s * 1000

    def dial_s(self, time_s: float) -> float:
        if isinstance(self._clock, FastClock):
            return self._clock.seconds(self.time_ms(time_s))
        return self._clock.dial_s(time_s + self._steps_ms / 1000)

    def due_s(self, dial_s: int) -> float:
        if isinstance(self._clock, FastClock):
            return self.seconds(self._clock.time_ms(dial_s))
        return self._clock.due_s(dial_s) - self._steps_ms / 1000
