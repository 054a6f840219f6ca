"""A fictional D3 line, which runs from the signalled junction Březno to the terminus Kunratec.

Olšany has spring points, Mlýnek is a loading siding, and Teplá Hora has hand points.
Radio block guards the last section.
"""

from lzab import IStation, Plan


class D3Line(IStation):
    name = "d3"

    def declare(self, plan: Plan) -> None:
        plan.line_speed(60)
        _open_lines(plan)
        _junction(plan)
        _spring_loop(plan)
        _loading_siding(plan)
        _hand_loop(plan)
        _terminus(plan)


def _open_lines(plan: Plan) -> None:
    plan.line("W1", name="West", length_m=1200)
    plan.line("E1", name="East", length_m=1200)
    plan.line("BO1 BO2", name="Br-Ol", length_m=(700, 2800), detected="BO1")
    plan.line("OM1 OM2 OM3", name="Ol-Ml", length_m=(1200, 50, 900), detected=False)
    plan.line("MT1", name="Ml-Te", length_m=2600, detected=False)
    plan.line("TK1", name="Te-Ku", length_m=3400, detected=False, radio_block=True)
    plan.crossing("P7", "OM2")
    plan.halt("Dubí", "BO2")
    plan.halt("Lesná", "TK1")


def _junction(plan: Plan) -> None:
    plan.station("Březno", prefix="Br")
    plan.track("1K 2K 3K", platform=True)
    for number in "12345":
        plan.point(number, f"V{number}")
    plan.signal("L S DS", "entry")
    plan.signal("S1 S2 S3 L1 L2 L3", "exit")
    plan.signal("PrDS", "distant", repeats="DS")
    plan.row("W1 L> 1 <S1 1K L1> 5 <S E1")
    plan.row("1 2 <S2 2K L2> 3 4 <DS BO1 <PrDS BO2", level=1)
    plan.row("2 <S3 3K L3> 3", level=2)
    plan.row("4 5")


def _spring_loop(plan: Plan) -> None:
    plan.operating_point("Olšany", prefix="Ol")
    plan.track("1K 2K", length_m=150, platform=True)
    plan.point("1", "V1", spring=True)
    plan.point("2", "V2", spring=True, straight="minus")
    plan.trapezoid("L S")
    plan.row("BO2 L> 1 1K 2 <S OM1 OM2 OM3", wrap=True)
    plan.row("1 2K 2", level=1)


def _loading_siding(plan: Plan) -> None:
    plan.operating_point("Mlýnek", prefix="Ml")
    plan.track("1K", length_m=120, platform=True)
    plan.track("2K", length_m=100)
    plan.point("1", "V1")
    plan.derailer("Vk1", "V1")
    plan.trapezoid("L S")
    plan.row("OM3 L> 1 1K <S MT1")
    plan.row("1 Vk1 2K", level=1)


def _hand_loop(plan: Plan) -> None:
    plan.operating_point("Teplá Hora", prefix="Te")
    plan.track("1K 2K", length_m=200, platform=True)
    plan.point("1", "V1")
    plan.point("2", "V2")
    plan.trapezoid("L S")
    plan.row("MT1 L> 1 1K 2 <S TK1", wrap=True)
    plan.row("1 2K 2", level=1)


def _terminus(plan: Plan) -> None:
    plan.operating_point("Kunratec", prefix="Ku")
    plan.track("1K 2K", length_m=150, platform=True)
    plan.point("1", "V1")
    plan.trapezoid("L")
    plan.row("TK1 L> 1 1K")
    plan.row("1 2K", level=1)
