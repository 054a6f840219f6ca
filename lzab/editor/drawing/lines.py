"""Keep each line to one unbroken run of line sections, in the order in which they are joined."""

from collections.abc import Collection
from itertools import takewhile

from lzab.editor.drawing.names import fresh_line
from lzab.editor.geometry.sheet import Sheet, is_plain, other_end
from lzab.model.elements import End, Port

_OPPOSITE = {"left": "right", "right": "left"}


def line_ports(sheet: Sheet, port: Port) -> list[Port]:
    """The ports by which the pieces of a whole line are left, in the direction of this one."""
    *_, start = takewhile(sheet.is_line, sheet.walk(other_end(port)))
    return list(takewhile(sheet.is_line, sheet.walk(other_end(start))))


def is_d3_line(sheet: Sheet, port: Port) -> bool:
    ports = line_ports(sheet, port)
    signals = [*sheet.signals_at(ports[-1]), *sheet.signals_at(other_end(ports[0]))]
    return any(sheet.tag(name) == "trapezoid" for name in signals)


def may_arrive(sheet: Sheet, port: Port) -> bool:
    """Whether trains may leave a line by this port. Its direction is that of its first section."""
    line = sheet.home[sheet.section_at(port)]
    if not (way := line in sheet.lines and sheet.elements[line]["one-way"].strip()):
        return True
    first = (p for p in line_ports(sheet, port) if sheet.section_at(p) == sheet.lines[line][0])
    return (next(first, port).end is End.B) == (way == "right")


def turn_direction(sheet: Sheet, line: str) -> None:
    for attribute in ("one-way", "preferred"):
        if way := sheet.elements[line][attribute].strip():
            sheet.change(line, **{attribute: _OPPOSITE[way]})


def tidy_lines(sheet: Sheet, sections: Collection[str]) -> None:
    """For the lines that have or had any of these sections."""
    old_lines = {
        name: each for name, each in sheet.lines.items() if not set(each).isdisjoint(sections)
    }
    waiting = [*(name for each in old_lines.values() for name in each), *sorted(sections)]
    placed: set[str] = set()
    lines: dict[str, list[str]] = {}
    for section in waiting:
        if sheet.tag(section) != "section" or section in placed:
            continue
        run = {n: way for n, way in _run(sheet, section).items() if n not in placed}
        homes = [sheet.home[name] for name in (section, *run) if sheet.home[name] in sheet.lines]
        old_lines.update((home, sheet.lines[home]) for home in homes)
        waiting += (name for home in dict.fromkeys(homes) for name in sheet.lines[home])
        if not run:  # it is not drawn
            lines.setdefault(sheet.home[section], []).append(section)
            placed.add(section)
            continue
        name = next((home for home in homes if home not in lines), None) or fresh_line(sheet)
        if name not in sheet.elements:
            sheet.declare("line", name, "")
            if homes:
                sheet.change(name, **{**sheet.elements[homes[0]].attributes, "name": name})
        lines[name] = _ordered(sheet, name, run, sheet.lines[homes[0]] if homes else ())
        placed.update(run)
    for name in {**old_lines, **lines}:
        if name not in lines:
            sheet.remove(name)
            sheet.lines.put(name, None)
        elif tuple(lines[name]) != sheet.lines.get(name) or name in sheet.lines.before:
            sheet.lines.put(name, tuple(lines[name]))
        for section in lines.get(name, ()):
            sheet.home.put(section, name)


def _run(sheet: Sheet, section: str) -> dict[str, bool]:
    """In order, each with whether the order goes from its end A to its end B."""
    ports = [Port(piece, End.B) for piece in sheet.pieces_in(section)]
    run: dict[str, bool] = {}
    for port in [port for port in ports if not sheet.is_point(port.piece)][:1]:
        for each in filter(is_plain, line_ports(sheet, port)):
            run.setdefault(sheet.section_at(each), each.end is End.B)
    return run


def _ordered(sheet: Sheet, line: str, run: dict[str, bool], old: tuple[str, ...]) -> list[str]:
    """As it was, if that can be told. Its direction is that of its first section, and is kept."""
    order, known = list(run), [name for name in sheet.lines.get(line, old) if name in run]
    if len(known) > 1 and order.index(known[0]) > order.index(known[-1]):
        order.reverse()
    if known and run[known[0]] != run[order[0]]:
        turn_direction(sheet, line)
    return order
