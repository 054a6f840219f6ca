"""A terminus with two tracks, on one board with 8 inputs and 8 relays."""

from lzab import IStation, Plan


class Terminus(IStation):
    name = "terminus"

    def declare(self, plan: Plan) -> None:
        plan.line("W")
        plan.station("End")
        plan.track("1K 2K", platform=True)
        plan.point("1", "V1")
        plan.signal("L", "entry")
        plan.signal("S1 S2", "exit")
        plan.row("W L> 1 <S1 1K")
        plan.row("     1 <S2 2K", level=1)

        plan.board(1, "waveshare-relay-d")
        plan.input(0, "W", "occupied")
        plan.input(1, "V1", "occupied")
        plan.input(2, "1K", "occupied")
        plan.input(3, "2K", "occupied")
        plan.input(4, "1", "plus")
        plan.input(5, "1", "minus")
        plan.output(0, "L", "proceed")
        plan.output(1, "S1", "proceed")
        plan.output(2, "S2", "proceed")
        plan.output(3, "1", "plus", pulse_ms=200)
        plan.output(4, "1", "minus", pulse_ms=200)
