"""What a server puts up with. docs/reference/protocol.md states each of these."""

from dataclasses import dataclass

MAX_MESSAGE_BYTES = 16_384
MAX_NESTING = 8
LATE_MS = 2000
"""A command is refused if its client has seen nothing newer of the server than this."""


@dataclass(frozen=True)
class Rate:
    burst: int
    per_s: float


@dataclass(frozen=True, kw_only=True)
class Limits:
    clients: int = 100
    kept_from_viewers: int = 20
    """So many of those places are kept for users who can dispatch."""
    kept_for_owner: int = 10
    """Places on top of `clients`."""
    strangers: int = 128
    """Connections that have not logged in."""
    login_s: float = 10
    ping_s: float = 2
    pong_s: float = 10
    requests: Rate = Rate(1000, 100)
    traffic: Rate = Rate(1_000_000, 100_000)
    """Bytes from one client, which also bounds what never becomes a request, such as pings."""
    plan_changes: Rate = Rate(200, 1)
    """Traffic commands of one user. Each is written to the disk, and sent to every desk."""
    unanswered: int = 200
    unsent_bytes: int = 1_000_000
    replays: int = 4
    takeover_ms: int = 30_000
    """How long a desk has to answer a maintainer who asks for its station."""


class Bucket:
    """A token bucket."""

    def __init__(self, rate: Rate, now_ms: int) -> None:
        self._rate = rate
        self._tokens = float(rate.burst)
        self._time_ms = now_ms

    def has(self, now_ms: int, cost: int = 1) -> bool:
        earned = (now_ms - self._time_ms) * self._rate.per_s / 1000
        self._tokens, self._time_ms = min(self._rate.burst, self._tokens + earned), now_ms
        return self._tokens >= cost

    def take(self, now_ms: int, cost: int = 1) -> bool:
        if enough := self.has(now_ms, cost):
            self._tokens -= cost
        return enough
