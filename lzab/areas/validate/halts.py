"""A halt is one place on one line, under a name that a timetable cannot mistake."""

from collections import Counter
from collections.abc import Iterator

from lzab.areas.validate.elements import flaws_of_name
from lzab.model.area import Area
from lzab.model.errors import Flaw
from lzab.model.halts import Halt, Platform
from lzab.model.relief import MarkKind


def flaws_of_halts(area: Area) -> Iterator[Flaw]:
    """Takes an area that is otherwise sound."""
    if not area.halts:
        return
    counts = Counter(halt.name for halt in area.halts)
    facings = {m.element: m.facing for m in area.relief.marks if m.kind is MarkKind.CONSENT}
    taken: dict[tuple[str, int], Halt] = {}
    for halt in area.halts:
        yield from flaws_of_name(halt.name, str(halt))
        texts = [text for platform in halt.platforms for text in _platform(area, platform)]
        texts = texts or [*_tracks(area, halt, facings), *_doubles(area, halt, taken)]
        if counts.pop(halt.name, 1) > 1:
            texts.append("is declared more than once: name the sections of all its tracks in one")
        if any(halt.name in names for names in (area.stations, area.lines, area.signals)):
            texts.append("has the name of a station, a line or a signal")
        elif any(e.station and e.name.startswith(f"{halt.name}.") for e in area.elements):
            texts.append("has the prefix of a station, which a timetable could not tell from it")
        yield from (Flaw(str(halt), text) for text in texts)


def _platform(area: Area, platform: Platform) -> Iterator[str]:
    name, at_m = platform
    if name not in area.sections:
        yield f"names {name}, which is not a section of this area"
    elif name not in area.line_of:
        yield f"names {name}, which is not on the open line: in a station, give a track a platform"
    elif at_m is not None:
        length_m = area.sections[name].length_m
        if type(at_m) is not int or not 0 <= at_m <= length_m:
            yield f"must lie 0 to {length_m} whole metres from the left end of {name}"


def _tracks(area: Area, halt: Halt, facings: dict[str | None, int]) -> Iterator[str]:
    lines = [area.line_of[platform.section].name for platform in halt.platforms]
    ends = {
        frozenset((area.signals[entry].station, facings.get(entry)) for entry in area.entries[line])
        for line in lines
    }
    if not lines:
        yield "needs a section of the open line"
    elif len(set(lines)) < len(lines):
        yield "names two sections of one track: name only the one that its platform is in"
    elif len(ends) > 1:
        yield f"lies on {' and '.join(lines)}, which do not run side by side"


def _doubles(area: Area, halt: Halt, taken: dict[tuple[str, int], Halt]) -> Iterator[str]:
    for platform in halt.platforms:
        place = platform.section, platform.place_m(area.sections[platform.section].length_m)
        if (other := taken.setdefault(place, halt)).name != halt.name:
            yield f"is in the same place as {other}: say where in {platform.section} each one is"
