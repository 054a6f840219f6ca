"""A model railway to copy: a double-track oval, a junction, a branch and a fiddle yard.

Lengths and speeds are those of the real thing: in H0, 87 m are one metre of track.
Trains run to the left on the outer track of the oval, and to the right on the inner.
"""

from lzab import IStation, Plan


class Club(IStation):
    name = "club"

    def declare(self, plan: Plan) -> None:
        plan.line_speed(60)
        plan.times(cancel_train_ms=30_000, cancel_shunt_ms=20_000, release_ms=30_000)

        plan.line("W1", name="West outer", length_m=400, one_way="left")
        plan.line("W2", name="West inner", length_m=400, one_way="right")
        plan.line("E1", name="East outer", length_m=400, one_way="left")
        plan.line("E2", name="East inner", length_m=400, one_way="right")
        plan.line("B1 B2", name="Branch", length_m=250)
        plan.halt("Mlýn", "B2")

        _junction(plan)
        _terminus(plan)
        _fiddle_yard(plan)


def _junction(plan: Plan) -> None:
    """3K is the bay of the branch train, and 4K a goods siding with no detection."""
    plan.station("Dubina", prefix="Du")
    plan.track("1K 2K", length_m=200, platform=True)
    plan.track("3K", length_m=100, platform=True)
    plan.track("4K", length_m=100, detected=False)
    plan.point("1", "V1")
    plan.point("2", "V2", coupled="1", shares_output=True)
    plan.point("3", "V3")
    plan.point("4", "V4")
    plan.point("5", "V3", coupled="4", shares_output=True)
    plan.point("6", "V4", coupled="3", shares_output=True)
    plan.point("7", "V7")
    plan.point("8a", "V8")
    plan.point("8b", "V8")
    plan.derailer("Vk1", "V8")
    plan.signal("L S BS", "entry")
    plan.signal("L1 L2 L3 S1 S2", "exit")
    plan.signal("Se4", "shunt")

    plan.row("                            8b <BS B1", level=-2)
    plan.row("            3K L3>       8a 8b Vk1 <Se4 4K", level=-1)
    plan.row("W1    1 <S1 1K L1> 3 5 7 <S E1")
    plan.row("W2 L> 2 <S2 2K L2> 4 6      E2", level=1)
    for crossover in ("1 2", "3 6", "4 5", "7 8a"):
        plan.row(crossover)
    plan.trackwork("scissors", "3 6 4 5")
    plan.trackwork("double-slip", "8a 8b")

    plan.module(1, inputs="W1 W2 V1 V2 1K 2K 1 2", outputs="L S1 S2 1")
    plan.module(2, inputs="E1 E2 V3 V4 V7 3 4 5 6 7", outputs="S L1 L2 3 4 7")
    plan.module(3, inputs="B1 V8 3K 8a 8b Vk1", outputs="BS L3 Se4 8a 8b Vk1")


def _terminus(plan: Plan) -> None:
    plan.station("Lesná", prefix="Le")
    plan.track("1K", length_m=100, platform=True)
    plan.track("2K", length_m=100)
    plan.point("1", "V1")
    plan.signal("L", "entry")
    plan.signal("S1 S2", "exit")

    plan.row("B1 B2 L> 1 <S1 1K", level=-2)
    plan.row("         1 <S2 2K", level=-3)

    plan.module(4, inputs="B2 V1 1K 2K 1", outputs="L S1 S2 1")


def _fiddle_yard(plan: Plan) -> None:
    """It is out of sight, so its signals are only on the desk, and its points report nothing."""
    plan.station("Fiddle yard", prefix="Fy")
    plan.track("1K 2K 3K 4K", length_m=200)
    for number in "1234":
        plan.point(number, f"V{number}", feedback=False, travel_ms=1000)
    plan.signal("L S", "entry", lamps=False)
    plan.signal("L1 L2 L3 L4 S1 S2 S3 S4", "exit", lamps=False)

    plan.row("      1 <S3 3K L3> 3", level=-1)
    plan.row("E1    1 <S1 1K L1> 3 <S W1")
    plan.row("E2 L> 2 <S2 2K L2> 4    W2", level=1)
    plan.row("      2 <S4 4K L4> 4", level=2)

    plan.module(5, inputs="V1 V2 V3 V4 1K 2K 3K 4K", outputs="1 2 3 4")
