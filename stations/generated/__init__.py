"""Layouts made up from a seed, for trying the logic on more than the hand-written areas."""

from lzab import IStation, Plan

from .builder import Builder
from .lines import Edge, open_line
from .station import Station

MAX_SEED_DIGITS = 18


class Generated(IStation):
    """One to three stations in a row, with the prefixes A, B and C. The table is derived."""

    def __init__(self, seed: str) -> None:
        if not (seed.isascii() and seed.isdigit() and len(seed) <= MAX_SEED_DIGITS):
            wanted = f"a whole number of up to {MAX_SEED_DIGITS} digits"
            raise ValueError(f"generated:SEED needs {wanted}, not {seed!r}")
        self._seed = int(seed)
        self.name = f"generated:{self._seed}"

    def declare(self, plan: Plan) -> None:
        builder = Builder(plan, self._seed)
        plan.line_speed(builder.pick(60, 80, 100, 100, 120))
        prefixes = "ABC"[: builder.pick(1, 1, 1, 1, 2, 2, 3)]
        left = open_line(builder, edge=Edge.LEFT)
        for prefix in prefixes:
            is_last = prefix == prefixes[-1]
            is_terminus = is_last and builder.chance(0.3)
            right = (
                None if is_terminus else open_line(builder, edge=Edge.RIGHT if is_last else None)
            )
            Station(builder, prefix, left, right).declare(is_first=prefix == "A")
            left = right or left
        builder.finish()
