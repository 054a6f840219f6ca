"""The route table and the track plan as one HTML file, laid out for A4 paper."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

from lzab.formats.picture import svg_element
from lzab.model.area import Area
from lzab.model.fingerprint import area_sha256
from lzab.route_table.check.findings import Finding, counted, tally
from lzab.route_table.printing.text import (
    WAYS_HEADING,
    RouteRow,
    entries,
    numbers_of,
    ranges,
    rows_of,
    way_cells,
)
from lzab.route_table.printing.track_plan import LARGEST_MM_PER_UNIT, track_plan

MAX_MATRIX_ROUTES = 60
"""A larger matrix does not fit on a page. The column Excludes says the same."""

_STYLE = """
@page { size: A4 landscape; margin: 12mm }
body { font: 9pt sans-serif; color: #000; background: #fff; max-width: 273mm; margin: auto;
       print-color-adjust: exact }
@media screen { body { padding: 8mm } }
h1 { font-size: 16pt; margin: 0 } h2 { font-size: 12pt } h3 { font-size: 10pt }
h2, h3 { break-after: avoid; margin: 4mm 0 1.5mm }
p { margin: 1.5mm 0 } .note { color: #444; font-size: 8pt; overflow-wrap: anywhere }
.error { font-weight: bold; color: #a00 }
table { border-collapse: collapse; font-size: 8pt }
th, td { border: .2mm solid #888; padding: .5mm 1.2mm; text-align: left; vertical-align: top }
th { background: #eee } tr, .whole { break-inside: avoid }
ul { columns: 80mm; font-size: 8pt } li { break-inside: avoid }
.routes { width: 99.8% } .routes span { white-space: nowrap }
.matrix { font-size: 6.5pt; line-height: 1.15 }
.matrix th, .matrix td { padding: 0; min-width: 3.4mm; text-align: center }
.matrix th { font-weight: normal }
.matrix th[scope=row] { text-align: left; padding: 0 1mm; white-space: nowrap }
.matrix .self { background: #888 }
svg { display: block; max-width: 100%; height: auto; max-height: 135mm;
      break-inside: avoid; margin: 1mm 0 }
"""
_LEGEND = (
    "Filled triangle: main signal. Hollow triangle: distant. Chevron: shunting signal. "
    "A dot marks the plus leg of a point, a wedge a derailer, and a tick a joint between sections, "
    "whose names are in italics."
)
_D3_LEGEND = " A hollow trapezoid is the board of an operating point."


def as_html(area: Area, findings: Sequence[Finding], *, derived: bool) -> bytes:
    return "\n".join(_page(area, findings, derived)).encode()


def _page(area: Area, findings: Sequence[Finding], derived: bool) -> Iterator[str]:
    title = escape(f"Route table of {area.name}")
    yield '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
    yield f"<title>{title}</title><style>{_STYLE}</style></head><body>"
    yield f"<h1>{title}</h1>"
    source = "derived from the layout" if derived else "as the area has them"
    yield f"<p>{counted(len(area.table), 'route')}, {source}. Checked: {tally(findings)}.</p>"
    if not derived:
        yield f'<p class="note">sha256 {area_sha256(area)}</p>'
    yield from (f'<p class="error">{escape(str(f))}</p>' for f in findings if f.is_error)
    if pictures := list(track_plan(area)):
        for picture in pictures:
            width = f"{picture.width * LARGEST_MM_PER_UNIT:g}mm"
            yield svg_element(picture, width=width, role="img", **{"aria-label": "Track plan"})
        yield f'<p class="note">{_LEGEND}{_D3_LEGEND * bool(area.operating_points)}</p>'
    by_station: dict[str, list[RouteRow]] = defaultdict(list)
    for row in rows_of(area):
        by_station[row.station].append(row)
    numbers = numbers_of(row for rows in by_station.values() for row in rows)
    for station, rows in by_station.items():
        yield f"<h2>{escape(station)}</h2>"
        yield from _routes(area, rows, numbers)
        if len(rows) <= MAX_MATRIX_ROUTES:
            yield from _matrix(station, rows, numbers)
    if ways := way_cells(area):
        yield f"<h2>{WAYS_HEADING}</h2><table><thead>{_tags('th', ways[0])}</thead><tbody>"
        yield from (_tags("td", map(escape, way.values())) for way in ways)
        yield "</tbody></table>"
    yield from _list("Compound routes", [", ".join(c.routes) for c in area.compounds])
    yield from _list("Advice", [f"{f.subject} {f.text}" for f in findings if not f.is_error])
    yield "</body></html>\n"


def _routes(area: Area, rows: list[RouteRow], numbers: Mapping[str, int]) -> Iterator[str]:
    table = []
    for row in rows:
        values = entries(row, area)
        del values["From"], values["Conflicts"]
        table.append(
            {"No.": (str(numbers[row.route.name]),), "Kind": (), "Approach": row.approach}
            | values
            | {"Excludes": ranges(numbers[name] for name in row.excludes)}
        )
    headings = [heading for heading in table[0] if any(values[heading] for values in table)]
    yield f'<table class="routes"><thead>{_tags("th", headings)}</thead><tbody>'
    for values in table:
        # A browser would break a line inside a name, or between a point and its minus.
        words = (values[heading] for heading in headings)
        yield _tags("td", (", ".join(f"<span>{escape(w)}</span>" for w in ws) for ws in words))
    yield "</tbody></table>"


def _matrix(station: str, rows: list[RouteRow], numbers: Mapping[str, int]) -> Iterator[str]:
    names = [row.route.name for row in rows]
    yield f'<div class="whole"><h3>Conflicts in {escape(station)}</h3><table class="matrix">'
    yield _tags("th", ["", *(str(numbers[name]) for name in names)])
    for row in rows:
        own, excluded = row.route.name, set(row.excludes)
        marks = (
            '<td class="self"></td>'
            if name == own
            else f"<td>{'&times;' * (name in excluded)}</td>"
            for name in names
        )
        yield f'<tr><th scope="row">{numbers[own]}. {escape(own)}</th>{"".join(marks)}</tr>'
    yield '</table><p class="note">&times; The two routes cannot stand together.</p></div>'


def _tags(tag: str, contents: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{content}</{tag}>" for content in contents) + "</tr>"


def _list(heading: str, items: list[str]) -> Iterator[str]:
    if items:
        yield f"<h2>{heading}</h2><ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"
