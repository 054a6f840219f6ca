"""Edits as a restless user makes them, and what must hold after each."""

from math import dist

from lzab.areas.file.reader import draft_from_file_bytes
from lzab.editor.document.item import Item
from lzab.editor.document.references import NO_ENTRY, names_in
from lzab.editor.drawing import clipboard, moving, sections, stations, trackwork
from lzab.editor.drawing.course import course
from lzab.editor.drawing.erasing import erase
from lzab.editor.drawing.missing_signals import add_missing_signals
from lzab.editor.drawing.names import propose_names
from lzab.editor.drawing.placing import Tool, place
from lzab.editor.drawing.track import draw_track, join_ends
from lzab.editor.geometry.reading import Reading, reading_of
from lzab.editor.geometry.view import view_of
from lzab.model.trackwork import TrackworkKind


def random_edit(document, dice):
    """A function and its arguments."""
    view = view_of(document)
    paths = sorted(view.sheet.paths.values())

    def spot():
        if not paths or dice.random() < 0.15:
            return dice.randint(-3, 90), 1 + 4 * dice.randint(-1, 6)
        path = dice.choice(paths)
        at, share = dice.randrange(len(path) - 1), dice.choice([0, 1, *[dice.random()] * 3])
        return tuple(round(a + (b - a) * share) for a, b in zip(*path[at : at + 2], strict=True))

    start = spot()
    near = start[0] + dice.randint(-30, 30), start[1] + 4 * dice.randint(-2, 2)
    everything = view.all_items()
    one = dice.sample(everything, min(len(everything), dice.choice([1, 1, 2])))
    items = dice.choice([one, one, view.items_in(start, near), view.items_in(spot(), spot())])
    station = dice.choice(sorted(document.stations) or [None])
    farthest = dice.choice([None, None, start[1] + 4 * dice.randint(-2, 3)])
    drag = draw_track, course(document, start, dice.choice([near, near, spot()]), farthest)
    put = (
        place,
        dice.choice(list(Tool)),
        start,
        dice.choice([0, 0, 1, -1]),
        dice.choice(["", "a<'b"]),
    )
    signal = place, dice.choice(list(Tool)[:5]), start
    return dice.choice(
        [
            *[drag] * 6,
            *[put] * 5,
            *[signal] * 2,
            (erase, one),
            (erase, items),
            (moving.move, items, dice.randint(-4, 4), 4 * dice.choice([0, 0, 1, -1])),
            (moving.move, [Item("label", item.name) for item in one], 1, -1),
            (moving.move_end, start, near),
            (moving.mirror, dice.choice([items, everything]), dice.random() < 0.5),
            (moving.flip, one),
            (paste_copy, items, near),
            (sections.split_section, start),
            (sections.join_sections, start),
            (sections.put_into_one_section, items),
            (stations.put_into_station, items, dice.choice([station, None])),
            (add_missing_signals, dice.choice([station, None])),
            (trackwork.declare_trackwork, dice.choice(list(TrackworkKind)), items),
            (trackwork.declare_bridge, items),
            (join_ends, start, spot()),
            (propose_names, station) if station else drag,
        ]
    )


def paste_copy(document, items, spot):
    return clipboard.paste(document, clipboard.copy(document, items), spot)


_BROKEN = (
    *("needs one stroke", "needs two or more spots", "outside the layout", "needs a mark"),
    *("needs the name of", "must have a text", "plain track of another section", "has no end"),
    *("joined more than once", "not in the layout", "that it lacks", "is on the relief"),
    *("needs a place", "has a place", "is already declared", "has no track in", "second place"),
    *("has no sections", "must be in one line", "must list its sections", "which is not a"),
    *("is not a name", "needs <area", "more than one plain", "needs an entry signal as"),
    *("must stand between two sections", "line section with a point", "belongs in an"),
)
"""No edit may cause these faults. Others are the user's to put right."""


def assert_consistent(document):
    """Judged by the loader, from the text alone."""
    draft = draft_from_file_bytes(document.text.encode(), "edited")
    if document.layout is None:
        return
    draft.routes, draft.compounds = {}, []
    area, flaws = draft.assemble()
    faults = [f"{flaw.subject} {flaw.text}" for flaw in flaws]
    broken = [fault for fault in faults if any(text in fault for text in _BROKEN)]
    assert not broken, broken
    known = {*draft.elements, *(track.name for track in area.tracks)}
    for node in document.root.descendants():
        named = () if node.tag in ("route", "shunt", "compound") else names_in(node)
        assert not [n for n in named if n not in known and not n.endswith(NO_ENTRY)], node.start
    ends = {stroke.port: stroke.path for stroke in area.relief.strokes}
    for port, path in ends.items():
        if port.end != "a":
            assert path[0] == ends[port.piece, "tip"][0], port
    for mark in area.relief.marks:
        if mark.kind == "signal":
            piece, end = area.signals[mark.element].at
            path = ends[piece, "a" if end == "b" else end]
            assert dist(mark.spot, path[0 if end == "a" else -1]) <= 4, mark
    quick, fresh = reading_of(document.layout), Reading().of(document.layout)
    assert (quick.across, quick.paths, quick.places) == (fresh.across, fresh.paths, fresh.places)
