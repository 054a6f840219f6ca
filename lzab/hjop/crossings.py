"""Level crossings. Each section under a road becomes one track of its crossing."""

from collections.abc import Iterable, Iterator

from lzab.hjop.addresses import crossing_addresses
from lzab.hjop.blocks import BlockType, Club, UnfinishedError
from lzab.hjop.equipment import reports_closing
from lzab.hjop.layout_builder import LayoutBuilder
from lzab.hjop.report import NoteTopic
from lzab.hjop.routes import HjopRoute
from lzab.model.elements import Crossing, CrossingTrack

MAX_TRACKS = 50

_Sides = tuple[list[str], list[str]]


def crossings_of(club: Club, paths: list[HjopRoute], network: LayoutBuilder) -> dict[str, Crossing]:
    """Those that can be worked."""
    found = {}
    for name in club.all(BlockType.CROSSING):
        if club.keeps_wiring and not crossing_addresses(club.entries[name]):
            text = "has no inputs or outputs in hJOP, so it is left out: nothing warns the road"
            club.leave_out(name, text, NoteTopic.UNSUPERVISED)
            club.unequipped.add(name)
            continue
        middles = dict(_tracks(club, name))
        opening = [c.sections[:1] for path in paths for c in path.closings if c.crossing == name]
        drawn = [section for crossing, section in network.roads if crossing == name]
        others = drawn or [section for sections in opening for section in sections]
        middles = middles or {section: ([], []) for section in others}
        if not middles:
            club.leave_out(name, "lies in no section", NoteTopic.UNSUPERVISED)
            club.barred.setdefault(name, "lies in no section")
        if name in club.barred:
            for section in (*middles, *others):
                club.barred.setdefault(section, f"has {name}, which {club.barred[name]}")
        if tracks := list(_closable_tracks(club, name, middles, paths, network)):
            found[name] = _crossing(club, name, tracks)
    return found


def _tracks(club: Club, name: str) -> Iterator[tuple[str, _Sides]]:
    entry = club.entries[name]
    if not 0 <= (count := entry.number("tracks", 0)) <= MAX_TRACKS:
        raise entry.refusal(f"needs 0 to {MAX_TRACKS} tracks")

    def sections(key: str) -> list[str]:
        if any(":" in word for word in entry.words(key)):
            club.note(NoteTopic.CHANGED, name, "takes whole sections for the parts that it names")
        numbers = (entry.integer(key, word.partition(":")[0]) for word in entry.words(key))
        found = []
        for number in numbers:
            try:
                found.append(club.named(entry, key, number, BlockType.SECTION))
            except UnfinishedError as error:
                club.bar(name, str(error))
        return found

    for index in range(count):
        left, right = sections(f"T{index}-left"), sections(f"T{index}-right")
        for middle in sections(f"T{index}-middle"):
            yield middle, (list(left), list(right))


def _closable_tracks(
    club: Club,
    name: str,
    middles: dict[str, _Sides],
    paths: list[HjopRoute],
    network: LayoutBuilder,
) -> Iterator[CrossingTrack]:
    for middle, sides in middles.items():
        left, right = _approaches(club, name, middle, sides, paths, network)
        if middle in club.line_of and not (left and right):
            text = f"is not closed in {middle}, which has no section on one side"
            club.leave_out(name, text, NoteTopic.UNSUPERVISED)
        else:
            yield CrossingTrack(middle, (tuple(left), tuple(right)))


def _crossing(club: Club, name: str, tracks: list[CrossingTrack]) -> Crossing:
    warning_ms = max(1000, club.entries[name].duration_ms("preringTime", 0))
    if not (feedback := reports_closing(club.entries[name])):
        text = f"has no feedback, and counts as closed after {warning_ms / 1000:g} s"
        club.note(NoteTopic.WEAKENED, name, text)
    return Crossing(
        name=name,
        section=tracks[0].section,
        approaches=tracks[0].approaches,
        warning_ms=warning_ms,
        feedback=feedback,
        further_tracks=tuple(tracks[1:]),
    )


def _approaches(
    club: Club,
    name: str,
    middle: str,
    sides: _Sides,
    paths: list[HjopRoute],
    network: LayoutBuilder,
) -> _Sides:
    """hJOP's own lists, with the sections that routes close it from and those a line needs."""
    left = [section for section in dict.fromkeys(sides[0]) if section != middle]
    right = [section for section in dict.fromkeys(sides[1]) if section not in (middle, *left)]
    beside = [s for port in network.ports_in(middle) if (s := network.beyond(port)) and s != middle]

    def extend(neighbour: str, sections: Iterable[str]) -> None:
        side = right if neighbour in right or (left and neighbour not in left) else left
        for section in (neighbour, *sections):
            if section not in (middle, *left, *right):
                side.append(section)

    for neighbour in beside if middle in club.line_of else ():
        if neighbour not in (*left, *right):
            club.note(NoteTopic.CHANGED, name, f"also warns for a train in {neighbour}")
            has_left = any(section in left for section in beside)
            (right if has_left else left).append(neighbour)
    for path in paths if middle not in club.line_of else ():
        if path.start not in network.signals:
            continue
        order = (network.section_of[network.signals[path.start].piece], *path.sections)
        for crossing, sections in path.closings:
            if crossing == name and middle in path.sections and sections[1:]:
                extend(order[path.sections.index(middle)], sections[1:])
    return left, right
