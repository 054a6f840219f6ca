"""A station: parallel tracks, and at each end a throat or buffer stops."""

from collections.abc import Sequence

from .builder import Builder
from .lines import OpenLine
from .parts import Parts
from .throat import Throat


class Station:
    """Each side has one line, or the two of a double track. A terminus has none on the right."""

    def __init__(
        self, builder: Builder, prefix: str, left: Sequence[OpenLine], right: Sequence[OpenLine]
    ) -> None:
        self._builder = builder
        self._parts = Parts(builder, prefix)
        self._left, self._right = left, right

    def declare(self, *, is_first: bool) -> None:
        builder = self._builder
        width = max(len(self._left), len(self._right))
        count = builder.pick(*((3, 3, 4) if builder.has_trackwork else (1, 2, 2, 2, 3, 3, 4)))
        levels = range(count + width - 1)
        top = builder.pick(*range(count))
        mains = range(top, top + width)
        tracks = [self._track() for _ in levels]
        # The lines on the left are drawn with the station before, so these rows only continue them.
        before = self._left if is_first else [line.tail() for line in self._left]
        left_lines, right_lines = (
            dict(zip(mains, side, strict=False)) for side in (before, self._right)
        )
        left = Throat(self._parts, [words[0] for words in tracks], left_lines, rightwards=False)
        right = Throat(self._parts, [words[-1] for words in tracks], right_lines, rightwards=True)
        has_springs = count == 2 and width == 1 and self._right and builder.chance(0.25)
        for throat in (left, right) if self._right else (left,):
            (throat.lay_spring_point if has_springs else throat.lay)()
        if not self._right and len(levels) > 1 and builder.mixes(0.5):
            right.lay_deck()

        wraps = not is_first and len(self._left) == 1  # only one row can lead into a new band
        for level in (*mains, *(level for level in levels if level not in mains)):
            words = [*left.words(level), *tracks[level], *right.words(level)]
            builder.plan.row(" ".join(words), level=level - top, wrap=wraps and level == top)
        for level, words in (*left.side_rows, *right.side_rows):
            builder.plan.row(" ".join(words), level=level - top)
        if builder.chance(0.3):
            self._parts.supply(self._left)

    def _track(self) -> list[str]:
        """One section, or two with or without signals between them."""
        builder, parts = self._builder, self._parts
        first = parts.track(builder.pick(120, 200, 300, 450, 750), platform=builder.chance(0.7))
        if builder.chance(0.75):
            return [first]
        ways = builder.pick((), (), (True,), (False,), (True, False), (True, False))
        signals = [parts.signal("exit", rightwards=way, announces=True) for way in ways]
        second = parts.track(builder.pick(120, 300) if ways else builder.pick(20, 120, 300))
        return [first, *signals, second]
