"""From a folder of hJOP's files to an area."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path as FilePath

from lzab.areas import notation
from lzab.areas.draft import Draft
from lzab.areas.explicit_layout import Explicit
from lzab.areas.proposed_wiring import proposed_modules
from lzab.areas.validate.elements import MAX_NAME_LENGTH, follows
from lzab.hjop.addresses import point_inputs
from lzab.hjop.auto_drawing import sketch
from lzab.hjop.blocks import BlockType, Club
from lzab.hjop.crossings import crossings_of
from lzab.hjop.equipment import note_shared_detectors, undetected_sidings
from lzab.hjop.files import Folder, find_files
from lzab.hjop.inference import infer
from lzab.hjop.ini import IniFile, IniSection, refuse_cut
from lzab.hjop.joining import join_up
from lzab.hjop.labels import relief_of
from lzab.hjop.layout_builder import LayoutBuilder
from lzab.hjop.panel import Panel, read_panels
from lzab.hjop.panel_placement import PanelPlacement
from lzab.hjop.points import Points
from lzab.hjop.polling import is_polled_in_time
from lzab.hjop.report import Note, Notes, NoteTopic
from lzab.hjop.routes import HjopRoute, leave_out_route, read_compounds, read_paths
from lzab.hjop.signals import part_unsignalled_lines, signals_of
from lzab.hjop.table import TableBuilder
from lzab.hjop.tracing import trace
from lzab.hjop.unused_keys import note_leftovers
from lzab.hjop.wiring import ClubWiring
from lzab.model.area import Area
from lzab.model.elements import Element, Line, Section, SectionKind
from lzab.model.errors import AreaError, InputError
from lzab.model.layout import Track
from lzab.model.relief import MarkKind
from lzab.model.routes import Compound, Route, RouteKind
from lzab.model.timing import Timing
from lzab.route_table.check.table import Finding, errors_of

_LENGTHS_M = {
    SectionKind.TRACK: notation.TRACK_LENGTH_M,
    SectionKind.THROAT: notation.THROAT_LENGTH_M,
    SectionKind.LINE: notation.LINE_LENGTH_M,
}
_INFERRED = (
    ". A check therefore proves only that the routes agree with each other, and nothing about"
    " flank protection or fouling. Plus is taken to be straight, and a point named Vk a derailer"
)
_TIMES = {
    "cancel_free_ms": ("rcFree", 3),
    "cancel_train_ms": ("rcVcOccupied", 20),
    "cancel_shunt_ms": ("rcPcOccupied", 10),
    "release_ms": ("nuz", 20),
}
"""Their keys in konfigurace.ini, and hJOP's defaults in seconds."""


@dataclass(frozen=True)
class Imported:
    draft: Draft
    area: Area
    notes: tuple[Note, ...]
    route_count: int
    """How many hJOP has."""
    compound_count: int
    errors: tuple[Finding, ...]
    """Those that `lzab check` finds in the area."""


def import_layout(root: FilePath, keep_wiring: bool = False) -> Imported:
    """Raises InputError, with the file, the entry and the cause.

    With `keep_wiring` the area is for the club's MTB modules, and otherwise for lzab's own.
    It is then to be served as it is, so routes with errors are left out.
    """
    folder = find_files(root, with_boosters=keep_wiring)
    broken_lines: dict[str, str] = {}
    unsafe: dict[str, str] = {}
    while True:
        try:
            imported = _import(root, folder, broken_lines, unsafe, keep_wiring)
        except _BrokenLinesError as error:
            broken_lines.update(error.causes)
            continue
        if not (keep_wiring and (causes := _unsafe_routes(imported))):
            return imported
        unsafe.update(causes)


def _unsafe_routes(imported: Imported) -> dict[str, str]:
    """The errors of hJOP's routes, by entry, unless there are others.

    The routes are the evidence for an error in the layout, so without them it would only be hidden.
    """
    subjects = {f"route {name}" for name in imported.area.routes}
    if not imported.route_count or any(each.subject not in subjects for each in imported.errors):
        return {}
    texts: dict[str, list[str]] = defaultdict(list)
    for error in imported.errors:
        texts[imported.draft.origins[error.subject]].append(error.text)
    return {entry: "; it ".join(own) for entry, own in texts.items()}


class _BrokenLinesError(Exception):
    """Only the finished layout shows these, and much depends on them, so the import starts anew."""

    def __init__(self, causes: dict[str, str]) -> None:
        self.causes = causes


def _import(
    root: FilePath,
    folder: Folder,
    broken_lines: dict[str, str],
    unsafe: Mapping[str, str],
    keep_wiring: bool,
) -> Imported:
    notes = Notes()
    files = [
        IniFile(folder.elements),
        IniFile(folder.stations),
        IniFile(folder.routes, optional=True),
    ]
    club = Club(files[0], files[1], notes, broken_lines, keep_wiring)
    if not club.all(BlockType.SECTION):
        raise InputError(f"{folder.elements}: has no sections, so it may have been cut short")
    numbered = read_paths(files[2], club)
    compounds = []
    if folder.compounds:
        files.append(IniFile(folder.compounds))
        compounds = read_compounds(files[-1], numbered, folder.routes.name, notes)
    paths = sorted(filter(None, numbered.values()), key=lambda path: path.is_variant)
    panels = read_panels(folder.panels, club)
    name = " - ".join(club.stations.values())[:MAX_NAME_LENGTH].strip()
    draft = Draft(name, str(root), timing=_timing(folder.settings, notes))
    conversion = _Conversion(club, paths, panels, draft, unsafe)
    if numbered and not conversion.routes:
        _refuse_unusable(files[2], notes)
    boosters = IniFile(folder.boosters) if folder.boosters else None
    try:
        conversion.equip(boosters)
    except AreaError as error:
        if causes := {
            flaw.subject: flaw.text for flaw in error.flaws if flaw.subject in club.lines
        }:
            raise _BrokenLinesError(causes) from error
        raise
    if not numbered:
        conversion.restrict_derived(files[2])
    area = _with_compounds(draft, compounds, conversion.routes, notes)
    files += (panel.file for panel in panels)
    files += [boosters] if boosters else []
    refuse_cut(files, elements=files[0])  # last, since any other refusal names a surer cause
    note_leftovers(files, folder.others, notes)
    return Imported(draft, area, notes.all(), len(numbered), len(compounds), tuple(errors_of(area)))


def _refuse_unusable(routes: IniFile, notes: Notes) -> None:
    """An area with no table would derive one, and so bring back what was left out."""
    entry = next(iter(routes))
    cause = next(note.text for note in notes.all() if note.place == str(entry))
    text = f"{cause}; no other route can be carried over either"
    if cause.endswith("has no detection"):
        text += (
            ". Enter the detectors' addresses in hJOP and import again. To draw and simulate a"
            " layout that is not wired yet, any addresses will do"
        )
    raise entry.refusal(text)


def _timing(path: FilePath | None, notes: Notes) -> Timing:
    times = IniSection("", 0, "times")
    for entry in IniFile(path, written_by_hjop=False) if path else ():
        if entry.name.lower() == "times":
            times = entry
        else:
            notes.add(NoteTopic.LEFT_OUT, entry, "is a setting of hJOP's server")
    found = {name: max(1, times.duration_ms(*source)) for name, source in _TIMES.items()}
    if unread := times.unread():
        notes.add(NoteTopic.KEYS, times, f"{', '.join(unread)} (lzab has times of its own)")
    return Timing(**found)


def _with_compounds(
    draft: Draft,
    compounds: list[tuple[IniSection, list[HjopRoute | None]]],
    names: dict[HjopRoute, str],
    notes: Notes,
) -> Area:
    area = draft.finish()
    for entry, paths in compounds:
        if not paths:
            continue
        parts = [area.routes[names[path]] for path in paths if path and path in names]
        if len(parts) < len(paths):
            reason = "has a route that is left out"
        elif len({route.kind for route in parts}) > 1:
            reason = "mixes train and shunting routes"
        elif not all(follows(area, *pair) for pair in pairwise(parts)):
            reason = "has a route that does not start where the one before it ends"
        else:
            draft.compounds.append(Compound(tuple(route.name for route in parts)))
            continue
        notes.add(NoteTopic.LEFT_OUT, entry, f"compound route {entry.text('nazev', '')} {reason}")
    return draft.finish()


class _Conversion:
    """Fills a draft in with everything but the compounds."""

    def __init__(
        self,
        club: Club,
        paths: list[HjopRoute],
        panels: list[Panel],
        draft: Draft,
        unsafe: Mapping[str, str],
    ) -> None:
        self._club, self._draft = club, draft
        self._network = network = LayoutBuilder()
        self._draw(panels)
        paths = [path for path in paths if self._has_its_points(path)]
        inferred = self._infer(paths)
        join_up(club, paths, network)
        crossings = crossings_of(club, paths, network)
        signals = signals_of(club, paths, network)
        part_unsignalled_lines(club, network, signals)
        points = Points(club, paths, network)
        table = self._table = TableBuilder(club, network, signals, points, crossings)
        rows = {path: row for path in paths if (row := table.row(path))}
        points.allow_speeds(rows.values())
        sketch(club, list(rows), network)
        for station in club.stations.values():
            draft.add_station(station, "", str(club.station_file.require("OR")))
        for element in (*self._track(table), *points.all.values(), *signals.values(), *points.keys):
            draft.add_element(element, str(club.entries[element.name]))
        for name, crossing in crossings.items():
            owner = draft.elements[crossing.section].station
            draft.add_element(replace(crossing, station=owner), str(club.entries[name]))
        for path in [path for path in rows if str(path.entry) in unsafe]:
            leave_out_route(path.entry, unsafe[str(path.entry)], club.notes, NoteTopic.UNSAFE)
            del rows[path]
        self.routes = {path: self._add(path, row) for path, row in rows.items()}
        draft.explicit = self._explicit(inferred)
        for station in club.stations.values():
            if all(element.station != station for element in draft.elements.values()):
                place, text = club.station_file.require("OR"), f"{station} has nothing in it"
                club.notes.add(NoteTopic.UNFINISHED, place, text, station)

    def equip(self, boosters: IniFile | None) -> None:
        """Declares the sidings with no detection, and wires the rest. Raises AreaError."""
        club, draft = self._club, self._draft
        area = draft.finish()
        draft.elements.update((one.name, one) for one in undetected_sidings(club, area))
        note_shared_detectors(club)
        if club.keeps_wiring:
            ClubWiring(club, draft, boosters).carry_over()
            return
        blind = {name for name in area.points if not point_inputs(club.entries[name])}
        for module in proposed_modules(draft.elements.values(), is_polled_in_time, blind):
            draft.add_module(module, draft.source)

    def restrict_derived(self, file: IniFile) -> None:
        """Keeps the routes that lzab derives off whatever hJOP's own routes could not use."""
        club, draft = self._club, self._draft
        area, kept = draft.finish(), {}
        club.barred = {**club.sketchy, **club.barred}
        for route in area.table:
            held = (setting.point for setting in (*route.flank, *route.overlap_points))
            cause = club.why_barred((*route.sections, *route.overlap_sections, *held))
            if cause := cause or self._table.needs_detection(route.kind, route.sections):
                club.notes.add(NoteTopic.LEFT_OUT, file.path, f"derived route {route.name} {cause}")
            else:
                kept[route.name] = route
        if len(kept) == len(area.table):
            return
        if not kept:
            raise InputError(
                f"{file.path}: has no routes, and each that could be derived is unsafe"
            )
        for route in kept.values():
            others = (kept[name] for name in route.conflicts if name in kept)
            conflicts = [(other.start, other.end) for other in others]
            speed = route.speed if route.kind is RouteKind.TRAIN else None
            draft.add_route(route, speed, conflicts, str(file.path))

    def _has_its_points(self, path: HjopRoute) -> bool:
        """Otherwise it would mislead the inference, which would lay plain track for the point."""
        club = self._club
        for name in (*path.points, *path.flank):
            if name not in self._network.straight and name not in club.section_of:
                cause = f"is left out: it needs {name}, which lies in no section"
                leave_out_route(path.entry, cause, club.notes, NoteTopic.UNFINISHED)
                return False
        return True

    def _draw(self, panels: list[Panel]) -> None:
        """The panel with the most sections comes first, and the others add what it lacks."""
        club, network = self._club, self._network
        panels = sorted(panels, key=lambda panel: -len(panel.sections))
        for panel in panels:
            # At its edge, a panel may show a neighbour's section without the points in it.
            fresh = {
                name
                for name in panel.sections
                if max(panels, key=lambda other: other.sections.get(name, -1)) is panel
            }
            if not fresh:
                club.notes.add(
                    NoteTopic.LEFT_OUT, panel.file.path, "shows nothing that others lack"
                )
                continue
            club.station_of = {**panel.station_of, **club.station_of}
            club.shunt_signals.update(m.name for m in panel.masts.values() if m.name and m.shunt)
            sheet = PanelPlacement(panel, network.bottom)
            trace(panel, fresh, sheet, club, network)
            sheet.decorate(club, network, fresh)
            network.bottom = sheet.bottom
            for name, cell in panel.crossings:
                if (section := panel.rails[cell].section) and section in fresh:
                    network.roads.setdefault((name, section), []).append(sheet.spot(cell))

    def _infer(self, paths: list[HjopRoute]) -> bool:
        """Returns whether any point's place had to be worked out."""
        club, network = self._club, self._network
        used = {name for path in paths for name in (*path.sections, *path.points, *path.flank)}
        for name in club.all(BlockType.SECTION):
            if name not in club.station_of and name not in club.line_of:
                club.station_of[name] = self._lost(name, paths)
        known = set(network.straight)
        if missing := infer(club, paths, network):
            text = (
                f"no panel draws {', '.join(missing)}: the routes and lines say how they are joined"
            )
            if known != set(network.straight):
                text += _INFERRED
            club.notes.add(NoteTopic.UNCHECKED, self._draft.source, text)
        reached = used | {club.before.get(path.start) for path in paths} | club.line_of.keys()
        for name in missing:
            if name not in reached:
                club.note(NoteTopic.UNCHECKED, name, "is in no route, so it joins no other track")
        return known != set(network.straight)

    def _lost(self, name: str, paths: list[HjopRoute]) -> str:
        """For a section that is in no station. Returns the one that it is put in."""
        club = self._club
        starts = (club.station_of.get(path.start) for path in paths if name in path.sections)
        station = next(filter(None, starts), next(iter(club.stations.values())))
        club.note(NoteTopic.UNFINISHED, name, f"is in no station, and is put in {station}")
        return station

    def _track(self, table: TableBuilder) -> Iterator[Element]:
        club = self._club
        for name, sections in club.lines.items():
            club.entries[name].settle("navestidla")
            yield from (self._section(section, SectionKind.LINE) for section in sections)
            yield Line(name=name, sections=sections)
        for name in club.all(BlockType.LINE_END):
            line = club.optional(name, "parent", BlockType.LINE) or "no line"
            club.note(
                NoteTopic.CHANGED, name, f"is an end of {line}, named by its entry signal now"
            )
        for name in club.all(BlockType.SECTION):
            if name not in club.line_of:
                is_track = name in club.tracks or name in table.standing_places
                yield self._section(name, SectionKind.TRACK if is_track else SectionKind.THROAT)

    def _section(self, name: str, kind: SectionKind) -> Section:
        # A centimetre of the model is taken for a metre, which lies between H0 and TT.
        length_m = round(self._club.entries[name].amount("delka", 0))
        marks = self._network.marks
        return Section(
            name=name,
            station=None if kind is SectionKind.LINE else self._club.station_of[name],
            kind=kind,
            length_m=length_m or _LENGTHS_M[kind],
            platform=kind is SectionKind.TRACK
            and any(mark.kind is MarkKind.PLATFORM and mark.element == name for mark in marks),
        )

    def _add(self, path: HjopRoute, row: Route) -> str:
        speed = row.speed if row.kind is RouteKind.TRAIN else None
        return self._draft.add_route(row, speed, (), str(path.entry))

    def _explicit(self, inferred: bool) -> Explicit:
        network = self._network
        relief = relief_of(self._club, network, self._draft.elements)
        return Explicit(
            relief.width,
            relief.height,
            inferred,
            tracks=[
                Track(*item)
                for item in network.section_of.items()
                if item[0] not in network.straight
            ],
            joints=[(one, other) for one, other in network.across.items() if one < other],
            signal_ports=network.signals,
            strokes=list(relief.strokes),
            marks=list(relief.marks),
        )
