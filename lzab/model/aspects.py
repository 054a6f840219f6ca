"""What a signal can show."""

from dataclasses import dataclass
from enum import Enum, IntEnum, StrEnum


class Speed(IntEnum):
    """A signalled speed in km/h, ordered from restrictive to permissive."""

    STOP = 0
    KMH_40 = 40
    KMH_60 = 60
    KMH_80 = 80
    KMH_100 = 100
    LINE = 999


class Meaning(Enum):
    STOP = "stop"
    PROCEED = "proceed"
    CALL_ON = "call-on"
    SHUNT = "shunt"


class Lamp(StrEnum):
    RED = "red"  # blue on a shunting signal
    GREEN = "green"
    YELLOW = "yellow"
    SPEED = "speed"  # the lower yellow and its bars
    WHITE = "white"


@dataclass(frozen=True, slots=True)
class Aspect:
    """`speed` holds from this signal and `ahead` at the next. Only PROCEED has either."""

    meaning: Meaning
    speed: Speed = Speed.STOP
    ahead: Speed = Speed.STOP
    repeated: bool = False
    """The next signal is too near to brake for, so the one before has given this warning too."""

    def __str__(self) -> str:
        if self.meaning is not Meaning.PROCEED:
            return str(self.meaning.value)
        words = {Speed.STOP: "caution", Speed.LINE: "clear"}
        ahead = words.get(self.ahead, f"expect-{self.ahead.value}")
        ahead = f"repeated-{ahead}" if self.repeated else ahead
        return ahead if self.speed is Speed.LINE else f"{self.speed.value}-{ahead}"

    @property
    def announced_as(self) -> Speed:
        """The most that the signal before it may announce."""
        return min(self.speed, self.ahead) if self.repeated else self.speed

    def is_within(self, other: "Aspect") -> bool:
        """Whether it allows the same kind of movement as the other, and nothing more."""
        warns_enough = self.repeated or not other.repeated
        is_slower = self.speed <= other.speed and self.ahead <= other.ahead
        return self.meaning is other.meaning and is_slower and warns_enough

    @property
    def lamps(self) -> frozenset[Lamp]:
        """The lamps that must work for a driver to read this aspect."""
        match self.meaning:
            case Meaning.STOP:
                return frozenset({Lamp.RED})
            case Meaning.CALL_ON:
                return frozenset({Lamp.RED, Lamp.WHITE})
            case Meaning.SHUNT:
                return frozenset({Lamp.WHITE})
        # Expect 40 and 60 flash the yellow lamp; expect 80 and 100 flash the green one.
        upper = Lamp.YELLOW if self.ahead <= Speed.KMH_60 else Lamp.GREEN
        lamps = {upper, Lamp.WHITE} if self.repeated else {upper}
        return frozenset(lamps if self.speed is Speed.LINE else {*lamps, Lamp.SPEED})


def proceed(speed: Speed, ahead: Speed, short_braking: bool = False) -> Aspect:
    """Over a route that is too short to brake in, all but clear is repeated."""
    return Aspect(Meaning.PROCEED, speed, ahead, repeated=short_braking and ahead < Speed.LINE)


STOP = Aspect(Meaning.STOP)
CALL_ON = Aspect(Meaning.CALL_ON)
SHUNT = Aspect(Meaning.SHUNT)
CAUTION = proceed(Speed.LINE, Speed.STOP)
CLEAR = proceed(Speed.LINE, Speed.LINE)

ASPECTS: dict[str, Aspect] = {
    str(aspect): aspect
    for aspect in (
        STOP,
        CALL_ON,
        SHUNT,
        *(
            proceed(speed, ahead, short_braking)
            for short_braking in (False, True)
            for speed in Speed
            if speed
            for ahead in Speed
        ),
    )
}
"""Every aspect, by its name in the command language."""
