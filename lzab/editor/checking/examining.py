"""Assemble, derive and check the text of an area file, as `lzab check` does."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from lzab.areas.draft import Draft
from lzab.areas.file.reader import draft_from_file_bytes
from lzab.editor.checking.listing import listed_routes
from lzab.editor.checking.recognising import Worded, is_echo, recognised
from lzab.editor.checking.report import CheckReport, ListedFinding, ListedRoute
from lzab.editor.checking.unfinished import provisional_routes
from lzab.editor.document.item import Item
from lzab.model.area import Area
from lzab.model.elements import Line, SignalKind
from lzab.model.errors import InputError
from lzab.route_table.check.findings import Finding, Severity, Topic, advice
from lzab.route_table.check.table import check_assembled, is_of_table


def draft_of(text: str) -> Draft:
    """The byte order mark overrules whatever encoding the text declares."""
    return draft_from_file_bytes(text.removeprefix("\ufeff").encode("utf-8-sig"), "area")


def examine(text: str) -> CheckReport:
    try:
        draft = draft_of(text)
        area, flaws = draft.assemble()
    except InputError as error:
        lines = str(error).splitlines()
        return CheckReport(tuple(ListedFinding(True, (), (), (), line, None) for line in lines))
    refused = [] if all(map(is_of_table, flaws)) else flaws
    if refused and draft.modules:
        # Whatever is drawn next lacks its wiring, and that does not concern the routes.
        draft = replace(draft, modules=[])
        area, flaws = draft.assemble()
    found = [Finding(Severity.ERROR, Topic.FORM, *flaw) for flaw in (*refused, *flaws)]
    if is_sound := all(map(is_of_table, flaws)):
        found += (*_unreachable(area), *check_assembled(draft, area, flaws))
    table = draft.derivation
    if table is None and not draft.routes:
        table = draft.amended_table(provisional_routes(area, flaws))
    rows = listed_routes(draft, area, table, is_sound=is_sound)
    if any(flaw.subject == "<compound>" for flaw in flaws):  # the others have lost their places
        rows = tuple(row for row in rows if not row.parts)
    return CheckReport(tuple(_folded(found, _Subjects(draft, area, rows))), rows, is_sound)


def _unreachable(area: Area) -> Iterator[Finding]:
    """Bare track passes the check, and a beginner would take it for finished."""
    entered = {s.station for s in area.signals.values() if s.kind is SignalKind.ENTRY}
    for name in area.stations:
        if name not in entered:
            yield advice(Topic.COVERAGE, f"station {name}", "has no entry signal")


class _Subjects:
    """What the subjects of findings are called in the editor, and where they are on the plan."""

    def __init__(self, draft: Draft, area: Area, rows: Sequence[ListedRoute]) -> None:
        self._area = area
        self.routes = {f"{'compound' if r.parts else 'route'} {r.name}": r for r in rows}
        self._names: dict[str, Sequence[str | None]] = {
            **{str(piece): piece.members for piece in area.trackwork},
            **{str(bridge): bridge for bridge in area.bridges},
            **{track.name: (track.section,) for track in area.tracks},
        }
        if explicit := draft.explicit:
            for number, mark in enumerate(explicit.marks, start=1):
                self._names[f"mark {number}"] = (mark.element,)
            for number, stroke in enumerate(explicit.strokes, start=1):
                piece = stroke.port.piece
                self._names[f"stroke {number}"] = self._names.get(piece, (piece,))

    def items(self, subject: str) -> list[Item]:
        area = self._area
        kind, _, name = subject.partition(" ")
        names = self._names.get(subject, ())
        if element := area.by_name.get(subject):
            names = element.sections if isinstance(element, Line) else (subject,)
        elif subject in self.routes:
            names = (self.routes[subject].value("signal"),)
        elif kind in ("station", "halt"):
            return [Item(kind, name)]
        return [Item("element", name) for name in names if name and name in area.by_name]

    def title(self, subject: str) -> str:
        if subject in self.routes:
            return self.routes[subject].name
        kind, _, name = subject.partition(" ")
        return (
            name if kind in ("station", "halt") and subject not in self._area.by_name else subject
        )


def _folded(findings: Iterable[Finding], subjects: _Subjects) -> Iterator[ListedFinding]:
    worded = {finding: recognised(finding.text) for finding in findings}
    texts: dict[str, list[str]] = defaultdict(list)
    for finding in worded:
        texts[finding.subject] += [finding.text] if finding.is_error else []
    groups: dict[tuple[bool, Worded | str], list[Finding]] = defaultdict(list)
    for finding, words in worded.items():
        if not is_echo(finding.text, texts[finding.subject]):
            groups[finding.is_error, words or finding.text].append(finding)
    for (is_error, _), group in sorted(groups.items(), key=lambda pair: not pair[0][0]):
        names = list(dict.fromkeys(finding.subject for finding in group))
        yield ListedFinding(
            is_error,
            tuple(map(subjects.title, names)),
            tuple(dict.fromkeys(item for name in names for item in subjects.items(name))),
            tuple(subjects.routes[name].name for name in names if name in subjects.routes),
            group[0].text,
            worded[group[0]],
        )
