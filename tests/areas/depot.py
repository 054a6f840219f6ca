"""A terminus with a turntable, and a traverser at the end of a storage yard."""

from lzab import IStation, Plan


class Depot(IStation):
    name = "depot"

    def declare(self, plan: Plan) -> None:
        plan.line("W")
        plan.station("Depot")
        plan.times(deck_ms=90_000)
        plan.track("1K 2K 3K 4K 5K 6K 7K 8K 9K", length_m=150)
        plan.point("1", "V1")
        plan.point("2", "V2")
        plan.signal("L", "entry")
        plan.signal("S1 S2 S3", "exit")
        plan.turntable("T", length_m=30)
        plan.traverser("X", length_m=100)
        plan.row("W L> 1 2 <S1 1K X")
        plan.row("2 <S2 2K X", level=1)
        plan.row("X 9K")
        plan.row("1 <S3 3K T 4K", level=-3)
        plan.row("T 5K", level=-4)
        plan.row("T 6K", level=-5)
        plan.row("7K T 8K", level=-2)
