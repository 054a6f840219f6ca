"""How a regional railcar answers its lever. Forces are given for each unit of its mass."""

from dataclasses import dataclass
from math import copysign

from lzab.api.cab_controls import EMERGENCY, NOTCHES

FULL_BAR = 3.8
PIPE_BAR = 5.0
_SERVICE_DROP_BAR = 1.5
_SERVICE_S, _EMERGENCY_S, _RELEASE_S, _TRACTION_S = 4.0, 2.5, 5.0, 2.0
"""From nothing to all, or back."""
_PIPE_BAR_PER_S = 2.5
_BRAKE_MPS2 = 1.1
_ADHESION_MPS2 = 0.8
_POWER_W_PER_KG = 9.0
_GRAVITY_MPS2 = 9.81


def resistance_per_mille(speed_mps: float) -> float:
    return 2 + (speed_mps * 3.6) ** 2 / 2200


@dataclass
class Vehicle:
    cylinder_bar: float = 0.0
    pipe_bar: float = PIPE_BAR
    traction: float = 0.0
    """The share of the power that is in use."""

    @classmethod
    def braked(cls) -> "Vehicle":
        return cls(FULL_BAR, PIPE_BAR - _SERVICE_DROP_BAR)

    def speed_after(self, speed_mps: float, seconds: float, lever: int, gradient: float) -> float:
        """A speed is negative while it rolls back. It turns only through a standstill."""
        braking = min(max(-lever / NOTCHES, 0), 1)
        emergency = lever <= EMERGENCY
        pipe_bar = 0 if emergency else PIPE_BAR - _SERVICE_DROP_BAR * braking
        self.pipe_bar = _towards(self.pipe_bar, pipe_bar, _PIPE_BAR_PER_S * seconds)
        filling_s = _EMERGENCY_S if emergency else _SERVICE_S
        full_s = filling_s if FULL_BAR * braking > self.cylinder_bar else _RELEASE_S
        change_bar = FULL_BAR * seconds / full_s
        self.cylinder_bar = _towards(self.cylinder_bar, FULL_BAR * braking, change_bar)
        self.traction = (
            0.0 if lever < 0 else _towards(self.traction, lever / NOTCHES, seconds / _TRACTION_S)
        )
        pull = self.traction * min(_ADHESION_MPS2, _POWER_W_PER_KG / max(speed_mps, 1))
        push = pull - _GRAVITY_MPS2 * gradient / 1000
        friction = _GRAVITY_MPS2 * resistance_per_mille(speed_mps) / 1000
        friction += _BRAKE_MPS2 * self.cylinder_bar / FULL_BAR
        way = copysign(1, speed_mps or push)
        along_mps = abs(speed_mps) + (way * push - friction) * seconds
        return way * along_mps if along_mps > 0 else 0.0


def _towards(value: float, goal: float, most: float) -> float:
    return min(goal, value + most) if goal > value else max(goal, value - most)
