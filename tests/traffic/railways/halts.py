"""A branch with three halts. Lhota lies in the approach of a level crossing."""

from lzab import IStation, Plan


class Branch(IStation):
    name = "branch"

    def declare(self, plan: Plan) -> None:
        plan.line("W", name="West", length_m=1200)
        plan.line("T1 T2 T3", length_m=(1500, 50, 1500))
        plan.line("U", length_m=3000)
        plan.crossing("P1", "T2", left="T1", right="T3")
        plan.halt("Háj", "W", at_m=100)
        plan.halt("Dolní Lhota", "T1", at_m=1400)
        plan.halt("Mlýn", "U", at_m=1000)
        plan.halt("Rybník", "U", at_m=2200)
        for name, left, right in (("Alfa", "W", "T1 T2 T3"), ("Beta", "T3", "U")):
            plan.station(name, prefix=name[0])
            plan.track("1K 2K", platform=True)
            plan.point("1", "V1")
            plan.point("2", "V2")
            plan.signal("L S", "entry")
            plan.signal("L1 L2 S1 S2", "exit")
            plan.row(f"{left} L> 1 <S1 1K L1> 2 <S {right}")
            plan.row("1 <S2 2K L2> 2", level=1)
        plan.station("Cedr", prefix="C")
        plan.track("1K", platform=True)
        plan.throat("LK")
        plan.signal("L", "entry")
        plan.signal("S1", "exit")
        plan.row("U L> LK <S1 1K", wrap=True)
