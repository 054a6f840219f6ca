"""The tools as the user meets them: each with its title, its key and what it will do."""

from typing import NamedTuple

from lzab.ui.i18n import tr


class ToolText(NamedTuple):
    title: str
    key: str
    hint: str


GROUPS = (
    ("SELECT", "TRACK", "SPLIT", "JOIN", "ERASE"),
    ("ENTRY", "EXIT", "SHUNT", "DISTANT", "BLOCK"),
    ("DERAILER", "CROSSING", "KEY", "PLATFORM", "HALT", "TEXT"),
)
"""The palette's buttons. All other tools are under its last one."""


def tool_texts() -> dict[str, ToolText]:
    """By the name of the tool, which for placing is that of a `placing.Tool`."""
    turn = " " + tr("R turns it round.")
    texts = {
        "SELECT": (
            tr("Select", "tool"),
            "V",
            tr("Click to select, or drag a box. Drag a thing to move it, or a track's open end."),
        ),
        "TRACK": (
            tr("Track", "tool"),
            "T",
            tr("Drag to draw track. A point appears where it leaves or meets another track."),
        ),
        "SPLIT": (
            tr("Split section"),
            "S",
            tr("Click a track to cut it into two sections, each with its own detection."),
        ),
        "JOIN": (
            tr("Join sections"),
            "J",
            tr("Click a blue border to make one section of the two beside it."),
        ),
        "ERASE": (tr("Erase"), "E", tr("Click a thing to erase it, or drag a box round several.")),
        "ENTRY": (
            tr("Entry signal", "tool"),
            "N",
            tr("Click the track where the line ends and the station begins.") + turn,
        ),
        "EXIT": (
            tr("Exit signal", "tool"),
            "O",
            tr("Click near the end of a station's track, where trains wait to leave.") + turn,
        ),
        "SHUNT": (
            tr("Shunting signal", "tool"),
            "H",
            tr("Click the track where shunting movements should wait.") + turn,
        ),
        "DISTANT": (
            tr("Distant signal", "tool"),
            "D",
            tr("Click the line ahead of the main signal that it announces.") + turn,
        ),
        "BLOCK": (
            tr("Block signal", "tool"),
            "B",
            tr("Click the line to divide it, so that trains can follow one another.") + turn,
        ),
        "DERAILER": (
            tr("Derailer", "tool"),
            "W",
            tr("Click a siding, to keep its wagons off the running lines.") + turn,
        ),
        "CROSSING": (
            tr("Level crossing", "tool"),
            "C",
            tr("Click the track where a road crosses."),
        ),
        "KEY": (
            tr("Key lock", "tool"),
            "K",
            tr("Click a point or a derailer that is worked by hand and locked with a key."),
        ),
        "PLATFORM": (
            tr("Platform", "tool"),
            "P",
            tr("Click a track to add a platform, or to take it away."),
        ),
        "HALT": (tr("Halt", "tool"), "A", tr("Click the line where trains call between stations.")),
        "TEXT": (tr("Text", "tool"), "X", tr("Click where the text goes, and type it.")),
        "STATION": (
            tr("Station", "tool"),
            "I",
            tr("Click a line or free ground to make a new station there."),
        ),
        "OPERATING_POINT": (
            tr("D3 operating point", "tool"),
            "Y",
            tr("Click a line, free ground or a station to make an operating point of it."),
        ),
        "TRAPEZOID": (
            tr("Trapezoid board", "tool"),
            "Z",
            tr("Click the track where a D3 operating point begins.") + turn,
        ),
        "DOUBLE_SLIP": (
            tr("Double slip", "tool"),
            "L",
            tr("Click a diamond, so that trains can turn there both ways."),
        ),
        "SINGLE_SLIP": (
            tr("Single slip", "tool"),
            "Shift+L",
            tr("Click a diamond, so that trains can turn there one way."),
        ),
        "BRIDGE": (
            tr("Bridge", "tool"),
            "G",
            tr("Click a diamond to take one track over the other. Click again to undo that."),
        ),
        "TURNTABLE": (
            tr("Turntable", "tool"),
            "Q",
            tr("Click the end of a siding, and then draw the other roads from the deck."),
        ),
        "TRAVERSER": (
            tr("Traverser", "tool"),
            "Shift+Q",
            tr("Click the end of a siding, and then draw the other roads from the deck."),
        ),
        "SUPPLY": (
            tr("Power supply", "tool"),
            "U",
            tr("Click a station or a line, to watch the supply of its track circuits."),
        ),
    }
    return {name: ToolText(*text) for name, text in texts.items()}
