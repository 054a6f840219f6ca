"""A debrief for a terminal, for Czech Excel and for a browser."""

from collections.abc import Iterator, Sequence
from html import escape

from lzab.formats.excel_csv import cell, excel_csv
from lzab.model.errors import printable
from lzab.traffic.debrief.review import Debrief
from lzab.traffic.debrief.tables import heading, tables
from lzab.ui.i18n import current_language, tr

_WIDEST = 48
"""A longer text pushes only its own row's other cells aside."""
_STYLE = """
body { font: 10pt sans-serif; color: #000; background: #fff; margin: 8mm }
h1 { font-size: 15pt } h2 { font-size: 12pt; break-after: avoid }
table { border-collapse: collapse } tr { break-inside: avoid } th { background: #eee }
th, td { border: 1px solid #888; padding: 2px 6px; text-align: left; vertical-align: top }
.out { font-weight: bold; color: #a00 }
"""


def debrief_lines(debrief: Debrief) -> Iterator[str]:
    yield heading(debrief)
    for table in tables(debrief):
        yield from ("", table.title)
        if not table.rows:
            yield f"  {tr('None in this period')}"
            continue
        rows = [table.headings, *([printable(str(c)) for c in row.cells] for row in table.rows)]
        widths = [min(max(map(len, column)), _WIDEST) for column in zip(*rows, strict=True)]
        for row in rows:
            yield f"  {'  '.join(map(str.ljust, row, widths))}".rstrip()


def debrief_csv(debrief: Debrief) -> bytes:
    """The tables stand one below another, and each row begins with its table's title."""
    rows: list[Sequence[str | int]] = [[heading(debrief)]]
    for table in tables(debrief):
        rows += [(), ("", *table.headings), *((table.title, *row.cells) for row in table.rows)]
    return excel_csv([cell(c) if isinstance(c, str) else c for c in row] for row in rows)


def debrief_html(debrief: Debrief) -> bytes:
    title = escape(heading(debrief))
    lines = [
        f'<!DOCTYPE html>\n<html lang="{current_language()}">\n<meta charset="utf-8">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n<h1>{title}</h1>",
    ]
    for table in tables(debrief):
        lines.append(f"<h2>{escape(table.title)}</h2>")
        if not table.rows:
            lines.append(f"<p>{escape(tr('None in this period'))}</p>")
            continue
        lines.append(f"<table>\n<tr>{_cells('th', table.headings)}</tr>")
        for row in table.rows:
            opening = '<tr class="out">' if row.stands_out else "<tr>"
            lines.append(f"{opening}{_cells('td', row.cells)}</tr>")
        lines.append("</table>")
    return "\n".join([*lines, "</html>\n"]).encode()


def _cells(tag: str, cells: Sequence[str | int]) -> str:
    return "".join(f"<{tag}>{escape(printable(str(each)))}</{tag}>" for each in cells)
