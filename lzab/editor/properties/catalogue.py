"""The properties of each tag of the area file."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from lzab.areas.validate import elements as limits
from lzab.editor.document.document import SECTION_TAGS
from lzab.editor.properties import edits
from lzab.editor.properties.kinds import (
    ChoiceProperty,
    FlagProperty,
    NamesProperty,
    NumberProperty,
    Options,
    Property,
)
from lzab.editor.properties.options import (
    fixed,
    named,
    nothing,
    places,
    section_kinds,
    station_kinds,
)
from lzab.model import area_defaults as defaults
from lzab.ui.i18n import Language, current_language, tr

_POINTS = ("point", "derailer")
_Properties = tuple[Property, ...]


def properties_of(tag: str) -> _Properties:
    return _catalogue(current_language()).get(tag, ())


def title_of_tag(tag: str) -> str:
    return {
        **section_kinds(),
        **station_kinds(),
        "area": tr("Railway", "properties"),
        "times": tr("Times", "properties"),
        "layout": tr("Drawing", "properties"),
        "line": tr("Line", "properties"),
        "point": tr("Point", "properties"),
        "derailer": tr("Derailer", "properties"),
        "signal": tr("Signal", "properties"),
        "trapezoid": tr("Trapezoid board", "properties"),
        "crossing": tr("Level crossing", "properties"),
        "crossing-track": tr("Further track", "properties"),
        "key": tr("Key lock", "properties"),
        "supply": tr("Supply", "properties"),
        "halt": tr("Halt", "properties"),
        "platform": tr("Platform", "properties"),
        "bridge": tr("Bridge", "properties"),
        "trackwork": tr("Trackwork", "properties"),
        "mark": tr("Text", "properties"),
    }[tag]


@cache
def _catalogue(language: Language) -> Mapping[str, _Properties]:
    name = Property("name", tr("Name", "properties"), is_unique=True, writer=edits.rename)
    home = _station(places())
    any_home = _station(places(may_be_none=True))
    point, derailer = _points()
    section = _section()
    under_road = _under_road()
    return {
        "area": (name, *_area()),
        "times": _times(),
        "layout": (
            FlagProperty(
                "inferred",
                tr("Inferred from routes"),
                tr("While it is set, flank protection and conflicts are not checked"),
            ),
        ),
        **dict.fromkeys(("station", "operating-point"), (name, *_place())),
        "line": (name, *_line()),
        "track": (
            *(name, section[0], home),
            FlagProperty("platform", tr("Platform", "properties")),
            *section[1:],
        ),
        "throat": (name, section[0], home, *section[1:-1]),
        "section": (name, *section),
        "point": (name, home, *point),
        "derailer": (name, home, *derailer),
        "signal": (name, any_home, *_signal()),
        "trapezoid": (name, _station(places("operating-point"))),
        "crossing": (
            name,
            *under_road,
            _seconds("warning-ms", tr("Warning time"), defaults.DEFAULT_WARNING_MS),
            FlagProperty("feedback", tr("Has feedback"), default="true"),
        ),
        "crossing-track": under_road,
        "key": (name, home),
        "supply": (name, any_home, replace(_sections("sections", tr("Feeds")), is_required=True)),
        "halt": (name,),
        "platform": (replace(_own_section(), options=named("section")), _at_m()),
        "bridge": _bridge(),
        "trackwork": _trackwork(),
        "mark": (Property("text", tr("Text", "properties"), writer=edits.set_text),),
    }


def _area() -> _Properties:
    return (
        NumberProperty(
            "line-speed-kmh",
            tr("Line speed", "properties"),
            tr("Of the fastest train. Too low a value shortens the warning of level crossings"),
            str(defaults.DEFAULT_LINE_SPEED_KMH),
            least=limits.MIN_LINE_SPEED_KMH,
            most=limits.MAX_LINE_SPEED_KMH,
            unit="km/h",
        ),
        ChoiceProperty(
            "version",
            tr("File version"),
            tr("It rises by itself when needed. The first release of lzab reads only 1"),
            options=fixed({"1": "1", "2": "2"}),
            writer=edits.set_version,
        ),
    )


def _times() -> _Properties:
    labels = {
        "point-ms": tr("A point must be detected within"),
        "clearing-ms": tr("A section must read free for"),
        "cancel-free-ms": tr("Cancelling, with nothing approaching"),
        "cancel-train-ms": tr("Cancelling an approached train route"),
        "cancel-shunt-ms": tr("Cancelling an approached shunting route"),
        "release-ms": tr("Emergency release", "a time"),
        "call-on-ms": tr("Calling-on shows for"),
        "shunt-release-ms": tr("Release after shunting onto vehicles"),
        "overlap-ms": tr("An overlap is kept for"),
        "spring-ms": tr("A spring point must be back within"),
        "departing-ms": tr("A train must leave a crossing's approach within"),
        "stopping-ms": tr("An arriving train has stopped after"),
        "gap-ms": tr("A gap in a train stays locked for"),
        "deck-ms": tr("A deck must be detected within"),
    }
    timing = defaults.timing_from({})
    return tuple(
        _seconds(key, label, getattr(timing, key.replace("-", "_")))
        for key, label in labels.items()
    )


def _place() -> _Properties:
    return (
        ChoiceProperty(
            ".kind",
            tr("Kind", "properties"),
            options=fixed(station_kinds()),
            reader=lambda _, node: node.tag,
            writer=edits.set_station_kind,
        ),
        Property(
            "prefix",
            tr("Prefix"),
            tr("It begins the names of its elements, and the relief leaves it out"),
            is_unique=True,
            writer=edits.set_prefix,
        ),
    )


def _line() -> _Properties:
    ways = fixed({"": nothing(), "right": tr("To the right"), "left": tr("To the left")})
    return (
        *(
            ChoiceProperty(own, label, options=ways, writer=edits.direction_writer(own, other))
            for own, label, other in (
                ("one-way", tr("One way only"), "preferred"),
                ("preferred", tr("Usual direction"), "one-way"),
            )
        ),
        FlagProperty("radio-block", tr("Radio block", "properties"), tr("Only on a D3 line")),
    )


def _section() -> _Properties:
    """Its kind first, and its detection last."""
    return (
        ChoiceProperty(
            ".kind",
            tr("Kind", "properties"),
            options=fixed(section_kinds()),
            reader=lambda _, node: node.tag,
            writer=edits.set_section_kind,
        ),
        NumberProperty(
            "length-m",
            tr("Length", "properties"),
            default=lambda _, node: str(defaults.DEFAULT_LENGTHS_M[node.tag]),
            least=1,
            most=limits.MAX_LENGTH_M,
            unit="m",
        ),
        NumberProperty(
            "gradient",
            tr("Gradient", "properties"),
            tr("The rise from left to right"),
            "0",
            least=-limits.MAX_GRADIENT,
            most=limits.MAX_GRADIENT,
            unit="‰",
        ),
        ChoiceProperty(
            "protection",
            tr("Train protection", "properties"),
            options=fixed({"": nothing(), "ls": "LS", "pzb": "PZB"}),
        ),
        FlagProperty(
            "detected",
            tr("Has detection"),
            tr("A track circuit or an axle counter tells whether it is free"),
            lambda doc, node: "false" if doc.parent_of(node).tag == "operating-point" else "true",
        ),
    )


def _points() -> tuple[_Properties, _Properties]:
    """Of a point, and of a derailer."""
    section = ChoiceProperty(
        "section",
        tr("Section", "properties"),
        options=named("track", "throat"),
        writer=edits.set_section_of_points,
    )
    speeds = {kmh: f"{kmh} km/h" for kmh in ("40", "60", "80", "100")}
    legs = (
        ChoiceProperty(
            "speed",
            tr("Diverging speed"),
            default="40",
            options=fixed({**speeds, "line": tr("Line speed", "properties")}),
        ),
        ChoiceProperty(
            "straight",
            tr("Straight leg"),
            default="plus",
            options=fixed({"plus": "+", "minus": "\N{MINUS SIGN}"}),
        ),
        FlagProperty(
            "spring", tr("Spring point", "properties"), tr("It rests in plus, and may be trailed")
        ),
        NamesProperty(
            "fouled-by",
            tr("Fouled by"),
            tr("V3- means that vehicles in V3 may foul a movement over this point in minus"),
            options=lambda document, node: {
                name + sign: name + sign
                for name in named(*SECTION_TAGS)(document, node)
                for sign in "+-"
            },
        ),
    )
    drive = (
        ChoiceProperty(
            "coupled",
            tr("Coupled with"),
            tr("Both always take the same position"),
            is_unique=True,
            options=named(*_POINTS, may_be_none=True),
            reader=edits.partner_of,
            writer=edits.couple,
        ),
        FlagProperty(
            "shares-output",
            tr("Shares its partner's output"),
            is_unique=True,
            applies=lambda document, node: bool(edits.partner_of(document, node)),
        ),
        ChoiceProperty(
            "key",
            tr("Key lock", "properties"),
            tr("With one, it is worked by hand and locked in plus"),
            options=named("key", may_be_none=True),
        ),
        FlagProperty("feedback", tr("Has feedback"), default="true", writer=edits.set_feedback),
        replace(
            _seconds("travel-ms", tr("Travel time"), defaults.DEFAULT_TRAVEL_MS),
            tip=tr("It stands in for feedback"),
            applies=lambda _, node: node["feedback"].strip() in ("false", "0"),
        ),
    )
    return (section, *legs, *drive), (section, *drive)


def _signal() -> _Properties:
    kinds = {
        "entry": tr("Entry", "a signal's kind"),
        "exit": tr("Exit", "a signal's kind"),
        "shunt": tr("Shunting", "a signal's kind"),
        "block": tr("Block", "a signal's kind"),
        "distant": tr("Distant", "a signal's kind"),
    }
    return (
        ChoiceProperty(
            "kind", tr("Kind", "properties"), options=fixed(kinds), writer=edits.set_signal_kind
        ),
        FlagProperty(
            "announces",
            tr("Announces the next signal"),
            default=lambda _, node: "true" if node["kind"].strip() == "entry" else "false",
        ),
        ChoiceProperty(
            "repeats",
            tr("Distant of"),
            options=named("signal"),
            applies=lambda _, node: node["kind"].strip() == "distant",
        ),
        Property(
            "group",
            tr("Group", "properties"),
            tr("Signals of one group are one mast for several tracks"),
            writer=edits.set_group,
        ),
        FlagProperty("lamps", tr("Has lamps"), tr("Without them it is only on the desk"), "true"),
    )


def _own_section() -> ChoiceProperty:
    return ChoiceProperty(
        "section",
        tr("Section", "properties"),
        is_unique=True,
        options=named(*SECTION_TAGS),
        writer=edits.set_section_of_mark,
    )


def _under_road() -> _Properties:
    sides = (("left", tr("Left approach")), ("right", tr("Right approach")))
    return _own_section(), *(_sections(key, label) for key, label in sides)


def _at_m() -> Property:
    return NumberProperty(
        "at-m",
        tr("From the left end"),
        tr("By default, in the middle of the section"),
        least=0,
        most=limits.MAX_LENGTH_M,
        unit="m",
    )


def _bridge() -> _Properties:
    ways = named(*SECTION_TAGS, *_POINTS)
    labels = {"one": tr("One track"), "other": tr("The other track")}
    return tuple(
        ChoiceProperty(k, text, is_unique=True, options=ways) for k, text in labels.items()
    )


def _trackwork() -> _Properties:
    kinds = {
        "three-way": tr("Three-way point", "properties"),
        "double-slip": tr("Double slip", "properties"),
        "single-slip": tr("Single slip", "properties"),
        "one-machine-slip": tr("Slip with one machine", "properties"),
        "diamond": tr("Diamond", "properties"),
        "scissors": tr("Scissors", "properties"),
        "turntable": tr("Turntable", "properties"),
        "traverser": tr("Traverser", "properties"),
    }
    return (
        ChoiceProperty(
            "kind",
            tr("Kind", "properties"),
            is_unique=True,
            options=fixed(kinds),
            writer=edits.trackwork_writer("kind"),
        ),
        NamesProperty(
            "members",
            tr("Members"),
            is_unique=True,
            options=named(*_POINTS, *SECTION_TAGS),
            is_required=True,
            writer=edits.trackwork_writer("members"),
        ),
    )


def _station(options: Options) -> Property:
    label = tr("Station", "properties")
    return ChoiceProperty(
        ".station", label, options=options, reader=edits.station_of, writer=edits.set_station
    )


def _seconds(key: str, label: str, default_ms: int | None) -> NumberProperty:
    default, most = str(default_ms or ""), limits.MAX_TIME_MS
    return NumberProperty(key, label, default=default, least=1, most=most, unit="s", scale=1000)


def _sections(key: str, label: str) -> NamesProperty:
    return NamesProperty(key, label, is_unique=True, options=named(*SECTION_TAGS))
