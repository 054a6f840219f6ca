"""Why automatic route setting leaves a train waiting."""

from enum import Enum
from typing import NamedTuple

from lzab.model.reasons import Reason


class WaitReason(Enum):
    """The values are the English texts. Each follows "train N", and `{}` stands for a name."""

    REFUSED = "waits at {}"
    MANUAL = "waits for the dispatcher at {}"
    OVERRULED = "is left to the dispatcher at {}"
    SAYS = "has something to tell the dispatcher, from {}"
    UNPLANNED = "asks at {} for something that is not in the plan"
    CONSENT = "waits for the consent at {}"
    TRAFFIC = "waits at {} for other trains"
    NO_WAY_OUT = "is at {}, and no order of moves gets all trains through"
    ASTRAY = "is on {}, from where no route leads its way"
    PERMISSION = "waits at {} for a permission"
    CALL_IN = "waits at the board of {} to be called in"
    REPORT = "has yet to be reported in {}"


class Waiting(NamedTuple):
    train: str
    hold: WaitReason
    element: str
    """The signal, or else the section or line."""
    reasons: tuple[Reason, ...] = ()
    route: str = ""
    """In a station that is switched off, a route that would keep a way out for all trains."""

    def __str__(self) -> str:
        text = f"train {self.train} {self.hold.value.format(self.element)}"
        return f"{text}: {'; '.join(map(str, self.reasons))}" if self.reasons else text
