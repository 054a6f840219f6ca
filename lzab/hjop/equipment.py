"""What hJOP's addresses say of an element: whether it has detection, lamps or a drive."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from lzab.areas.validate.undetected import flaws_of_undetected
from lzab.hjop.addresses import RcsAddress, crossing_addresses, detectors
from lzab.hjop.blocks import BlockType, Club
from lzab.hjop.ini import IniSection
from lzab.hjop.report import NoteTopic
from lzab.model.area import Area
from lzab.model.elements import Section, SectionKind


def reports_closing(crossing: IniSection) -> bool:
    return not crossing_addresses(crossing).keys().isdisjoint(("RCSIclosed", "RCSIcaution"))


def undetected_sections(club: Club) -> list[str]:
    return [name for name in club.all(BlockType.SECTION) if not detectors(club.entries[name])]


def note_shared_detectors(club: Club) -> None:
    sections: dict[RcsAddress, list[str]] = defaultdict(list)
    for name in club.all(BlockType.SECTION):
        for address in set(detectors(club.entries[name])):
            sections[address].append(name)
    for first, *others in sections.values():
        for name in others:
            text = f"shares a detector with {first}"
            if club.keeps_wiring:
                club.note(NoteTopic.WEAKENED, name, f"{text}, so a train in one occupies both")
            else:
                text += " in hJOP, and now has its own input: wire that detector to both"
                club.note(NoteTopic.REWIRED, name, text)


def undetected_sidings(club: Club, area: Area) -> Iterator[Section]:
    """Those that lzab can work with no detection. The others are reported, and keep an input."""
    wanted = {n: replace(area.sections[n], detected=False) for n in undetected_sections(club)}
    trial = replace(area, elements=tuple(wanted.get(e.name, e) for e in area.elements), table=())
    reasons: dict[str, str] = {}
    for flaw in flaws_of_undetected(trial, laid=True):
        reasons.setdefault(flaw.subject, flaw.text.partition("since ")[2].partition(":")[0])
    for name, section in wanted.items():
        if name in reasons or name in club.line_of:
            reason = "it is on a line" if name in club.line_of else reasons[name]
            text = (
                f"has no detection, and needs it since {reason}. Fit a detector, enter it in hJOP"
                " and import again"
            )
            if not club.keeps_wiring:
                text += ". Until then its input must read occupied: never wire it as free"
            club.note(NoteTopic.UNDETECTED, name, text)
        else:
            club.note(NoteTopic.WEAKENED, name, "is a siding with no detection")
            yield replace(section, kind=SectionKind.TRACK)
