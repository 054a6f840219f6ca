"""Two tracks meet two lines on a double slip that has only one machine."""

from lzab import IStation, Plan


class Slip(IStation):
    name = "slip"

    def declare(self, plan: Plan) -> None:
        plan.line("E")
        plan.line("F")
        plan.station("A")
        plan.track("1K 2K 3K", platform=True)
        plan.point("1", "V1")
        plan.point("2a", "V2")
        for name in ("2b", "2c", "2d"):
            plan.point(name, "V2", coupled="2a", shares_output=True)
        plan.signal("S FS", "entry")
        plan.signal("L1 L2", "exit")
        plan.row("1K L1> 2a 2d <S E")
        plan.row("2K L2> 1 2c 2b <FS F", level=1)
        plan.row("1 3K", level=2)
        plan.row("2a 2b")
        plan.row("2c 2d")
        plan.trackwork("one-machine-slip", "2a 2b 2c 2d")
