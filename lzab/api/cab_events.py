"""What happens to a train that carries protection. `str` gives the English for a printed run."""

from dataclasses import dataclass

from lzab.model.aspects import Aspect
from lzab.onboard import ls90, pzb90

Trip = ls90.Ls90Trip | pzb90.PzbTrip


@dataclass(frozen=True)
class Passed:
    signal: str
    aspect: Aspect
    speed_kmh: float

    def __str__(self) -> str:
        return f"passes {self.signal} showing {self.aspect} at {self.speed_kmh:.0f} km/h"


@dataclass(frozen=True)
class Sensed:
    magnet: pzb90.Magnet

    def __str__(self) -> str:
        return f"senses a {self.magnet.value} Hz magnet"


@dataclass(frozen=True)
class Received:
    code: ls90.TrackCode

    def __str__(self) -> str:
        return f"receives the {self.code.name.lower()} code" if self.code else "receives no code"


@dataclass(frozen=True)
class Braked:
    trip: Trip
    speed_kmh: float

    def __str__(self) -> str:
        system = "PZB 90" if isinstance(self.trip, pzb90.PzbTrip) else "LS-90"
        return f"is braked by {system} at {self.speed_kmh:.0f} km/h: {self.trip}"


@dataclass(frozen=True)
class Rested:
    """The first standstill after a forced braking, or after a signal passed at danger."""

    section: str
    signal: str | None
    """The one passed at danger, or else the next."""
    past_m: float
    """Negative short of it."""

    def __str__(self) -> str:
        if self.signal is None:
            return f"comes to rest in {self.section}"
        if self.past_m > 0:
            return f"comes to rest {self.past_m:.0f} m past {self.signal}, passed at danger"
        return f"comes to rest {-self.past_m:.0f} m short of {self.signal}"


Event = Passed | Sensed | Received | Braked | Rested
