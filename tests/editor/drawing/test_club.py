"""The bundled model railway, drawn from an empty page."""

from dataclasses import replace

from lzab.areas.loading import load_area
from lzab.editor.document.references import change_prefix, rename, rename_station
from lzab.editor.drawing.placing import Tool
from lzab.editor.drawing.sections import put_into_one_section, split_section
from lzab.editor.drawing.signals import add_missing_signals
from tests.editor.drawing.drawn import Pen, checked, elements

SECTIONS = {"W1": (16, 17), "W2": (16, 21), "E1": (78, 17), "E2": (78, 21), "B1": (72, 9)}


def drawn_club():
    pen = Pen().drag((10, 21), (136, 21)).drag((8, 17), (138, 17))
    pen.drag((136, 21), (10, 21), 33).drag((138, 17), (8, 17), 37)
    pen.drag((24, 17), (28, 21)).drag((50, 17), (54, 21)).drag((50, 21), (54, 17))
    pen.drag((38, 13), (84, 13)).drag((57, 17), (61, 13)).drag((61, 13), (130, 9))
    pen.drag((94, 17), (126, 17), 13).drag((94, 21), (126, 21), 25).drag((104, 9), (130, 5))
    pen.put(Tool.DERAILER, (66, 13))
    pen.put(Tool.ENTRY, (22, 21), (59, 17), (92, 21), (128, 17), (102, 9), (66, 9))
    pen.do(split_section, (84, 9)).put(Tool.HALT, (92, 9))
    return pen.do(add_missing_signals, None, False)


def named_as_club(pen):
    for spot, name, prefix in (
        ((40, 17), "Dubina", "Du"),
        ((120, 9), "Lesná", "Le"),
        ((110, 17), "Fiddle yard", "Fy"),
    ):
        old = pen.document.parent_of(pen.document.elements[pen.at(spot)])["name"]
        pen.do(rename_station, old, name).do(change_prefix, name, prefix)
    names = {pen.at(spot).partition("#")[0]: name for name, spot in SECTIONS.items()}
    names |= {pen.at((97, 9)): "B2", "Du.2S": "Du.BS", "Du.Se1": "Du.Se4"}
    for prefix, numbers in (("Du", "21"), ("Fy", "2413")):
        for old, new in enumerate(numbers, start=1):
            names |= {
                f"{prefix}.{n.format(old)}": f"{prefix}.{n.format(new)}"
                for n in ("{}K", "L{}", "S{}")
            }
    return pen.do(rename, names)


def test_club_can_be_redrawn_and_gives_the_same_routes():
    club, pen = load_area("club"), named_as_club(drawn_club())
    pen.do(put_into_one_section, elements("Du.3 Du.5"))
    pen.do(put_into_one_section, elements("Du.4 Du.6"))
    for name, section in club.sections.items():
        pen.change([name], length_m=section.length_m, platform=section.platform or None)
        if line := club.line_of.get(name):
            pen.change(
                [pen.document.parent_of(pen.document.elements[name])["name"]], one_way=line.one_way
            )
    for point, partner in ("21", "54", "63"):
        pen.change([f"Du.{point}"], coupled=f"Du.{partner}", shares_output=True)
    pen.change(["Du.4K"], detected=False)
    root = pen.document.root
    area = checked(pen.document.edited({root: root.set(line_speed_kmh=60)}))
    assert area.signals.keys() == club.signals.keys()
    assert rows_of(area) == rows_of(club)


def rows_of(area):
    return {
        route.name: replace(
            route, flank=frozenset(route.flank), conflicts=frozenset(route.conflicts)
        )
        for route in area.table
    }
