"""The logic by hand, with the ledger's short cuts, and layouts for what `d3` does not have."""

import shlex

from lzab.areas.loading import load_area
from lzab.formats.command_language import parse_command
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.settled import assert_settled

D3 = load_area("d3")
TEPLA = '"Teplá Hora"'


def fork(plan):
    """Hand points throughout. End has one track and no points.

    West -- A (1K of 100 m, 2K of 300 m) -- Fork --+-- End
                                                   +-- South
    """
    for sections, name in (("W1", "West"), ("AF1", "A-F"), ("FE1", "F-E"), ("S1", "South")):
        plan.line(sections, name=name, detected=False)
    plan.operating_point("A", prefix="A")
    plan.track("1K", length_m=100, platform=True)
    plan.track("2K", length_m=300, platform=True)
    plan.point("1", "V1")
    plan.point("2", "V2")
    plan.trapezoid("L S")
    plan.row("W1 L> 1 1K 2 <S AF1")
    plan.row("1 2K 2", level=1)
    plan.operating_point("Fork", prefix="F")
    plan.track("1K 2K", length_m=300, platform=True)
    plan.point("1", "V1")
    plan.trapezoid("L S DS")
    plan.row("AF1 L> 1 1K <S FE1")
    plan.row("1 2K <DS S1", level=1)
    plan.operating_point("End", prefix="E")
    plan.track("1K", length_m=300, platform=True)
    plan.trapezoid("L")
    plan.row("FE1 L> 1K")


FORK = area(fork)


@area
def WATCHED(plan):
    """Track circuits on the tracks, and on BC2.   West -- B (spring points) -- C"""
    plan.line("W1", name="West", detected=False)
    plan.line("BC1 BC2", name="B-C", detected="BC2")
    plan.operating_point("B", prefix="B")
    plan.track("1K 2K", length_m=150, platform=True, detected=True)
    plan.point("1", "V1", spring=True)
    plan.point("2", "V2", spring=True, straight="minus")
    plan.trapezoid("L S")
    plan.row("W1 L> 1 1K 2 <S BC1 BC2")
    plan.row("1 2K 2", level=1)
    plan.operating_point("C", prefix="C")
    plan.track("1K 2K", platform=True, detected=True)
    plan.point("1", "V1")
    plan.trapezoid("L")
    plan.row("BC2 L> 1 1K")
    plan.row("1 2K", level=1)


class Dispatcher(ByHand):
    def __init__(self, area=D3, trains=""):
        """`trains` has pairs of a number and its track."""
        super().__init__(area)
        words = trains.split()
        for number, track in zip(words[::2], words[1::2], strict=True):
            if track in area.d3.elements:
                self.do(f"train {track} {number}")
            if area.sections[track].detected:
                self.occupy(track).do(f"train {track} {number}; ack")

    def do(self, lines):
        super().do(lines)
        assert_settled(self.logic)
        return self

    def give(self, line):
        """A permission, with its read-back."""
        train = parse_command(shlex.split(line)).train
        self.do(line)
        goal = self.logic._state.ledger.permission_of(train).goal
        return self.do(f"read-back {train} {shlex.quote(goal)}")

    def run(self, train, start, goal):
        return self.give(f"permit {train} {start} {goal}").do(f"arrived {train} {goal}")

    def leave_station(self, train):
        """From Březno, up to the end of its track circuits."""
        self.occupy("Br.2K").do(f"train Br.2K {train}; route Br.L2 BO1 now")
        return self.drive("Br.2K Br.V3 Br.V4 BO1").vacate("BO1")

    def order(self, line):
        """A written order, with its read-back."""
        order = self.do(f"order {line}").ledger.orders[-1]
        return self.do(f"read-back-order {order.number} {shlex.quote(order.subject)}")

    @property
    def ledger(self):
        return self.now.ledger

    def of(self, train):
        return self.ledger.permission_of(str(train))

    def track(self, train):
        return self.ledger.stand_of(str(train)).track
