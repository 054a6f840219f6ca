"""The table for whoever does the wiring, as `lzab wiring --csv` gives it."""

from dataclasses import replace
from pathlib import Path

from lzab.commissioning import wiring_table
from lzab.editor.document.document import Document
from lzab.editor.wiring.edits import unwire
from lzab.editor.wiring.reading import area_of_drawing, modules_of, plan_of
from lzab.editor.wiring.rows import WireState, rows_of
from lzab.editor.wiring.wording import means_text, side_text
from lzab.formats.excel_csv import cell, excel_csv
from lzab.formats.files import write_bytes
from lzab.ui.i18n import tr


def export_csv(document: Document, path: Path) -> None:
    """Also of a half-wired area, whose missing wires come last. It takes as long as a check."""
    rows = rows_of(plan_of(document))
    modules = modules_of(unwire(document, (r for r in rows if r.state is WireState.SURPLUS)))
    area = area_of_drawing(document, with_routes=any(module.outputs for module in modules))
    area = replace(area, modules=tuple(m for m in modules if m.input_elements or m.output_elements))
    headings = wiring_table.headings(area)
    table = [dict(zip(headings, row, strict=True)) for row in wiring_table.rows(area)]
    for row in rows:
        if row.state is WireState.UNWIRED:
            missing = {"Side": row.side, "Element": row.element, "Means": row.means}
            table.append({"Bus": tr("not wired", "wiring"), **missing})
    titles = _titles()
    lines = ([_cell(name, line.get(name, "")) for name in headings] for line in table)
    write_bytes(path, excel_csv([[titles[name] for name in headings], *lines]))


def _cell(heading: str, value: str | int) -> str | int:
    if isinstance(value, int) or not value:
        return value
    if heading == "Means":
        means, space, codes = value.partition(" ")
        value = means_text(means) + space + codes
    elif heading == "Side":
        value = side_text(value)
    elif heading == "Inverted":
        value = tr("yes", "wiring")
    return cell(value)


def _titles() -> dict[str, str]:
    return {
        "Bus": tr("Bus", "wiring"),
        "Address": tr("Address", "wiring"),
        "Role": tr("Role", "wiring"),
        "Board": tr("Board", "wiring"),
        "Side": tr("Side", "wiring"),
        "Register": tr("Register", "wiring"),
        "Terminal": tr("Terminal", "wiring"),
        "Element": tr("Element", "wiring"),
        "Kind": tr("Kind", "wiring"),
        "Station": tr("Station", "wiring"),
        "Pins": tr("Pins", "wiring"),
        "Means": tr("Means", "wiring"),
        "Inverted": tr("Inverted", "wiring"),
        "Pulse": tr("Pulse", "wiring"),
    }
