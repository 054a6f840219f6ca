"""What a day's crews need of a railway, whether its interlocking is simulated or remote."""

from typing import Protocol

from lzab.sim.field import Field
from lzab.sim.trains.fleet import Trains


class IRailway(Protocol):
    """The interlocking is reached apart from this, as an ICore."""

    @property
    def field(self) -> Field: ...

    @property
    def trains(self) -> Trains: ...

    @property
    def now_ms(self) -> int: ...

    @property
    def crashed(self) -> bool:
        """Whether the interlocking is out of reach, so that no train is sent in."""
