"""The loader's and the check's messages that people meet while drawing, in the editor's words.

A key is the original message. `{_}` is any text, `{kind}` is `point` or `derailer`, and `{names}`
is a list. A test provokes each one, so a message cannot be reworded without its key.
"""

from collections.abc import Callable, Mapping

from lzab.ui.i18n import tr

WORDINGS: Mapping[str, Callable[[Mapping[str, str]], str]] = {
    # The drawing
    "needs at least one station and one section": lambda _: tr(
        "There is no station yet. Draw one with the Track tool, or choose a template"
    ),
    "has no entry signal": lambda _: tr(
        "No train can enter this station yet. Use Add missing signals, or place an entry signal "
        "where a line begins"
    ),
    "meets {section} without an entry signal{_}": lambda v: tr(
        "The line meets {section} without an entry signal. Place one there, or use Add missing "
        "signals",
        **v,
    ),
    "must have an entry signal at one end or at both": lambda _: tr(
        "The line leads to no station. Draw it up to one, and place an entry signal there"
    ),
    "must list its sections in the order in which they are joined{_}": lambda _: tr(
        "The line's sections do not follow one another. Draw the missing track, or erase the loose"
        " part"
    ),
    "must stand between two sections, or no train could drop it": lambda _: tr(
        "A signal must stand where two sections meet. Move it there, or use Split section"
    ),
    "stands in the same place as {signal}": lambda v: tr(
        "It stands in the same place as {signal}. Erase one of them, or turn it round", **v
    ),
    "is an entry signal, so it must lead from a line into a station": lambda _: tr(
        "An entry signal must face from a line into a station. Turn it round, move it, or change "
        "its kind in Properties"
    ),
    "is a block signal, so it must stand between two line sections": lambda _: tr(
        "A block signal must stand between two sections of a line. Move it, or change its kind in "
        "Properties"
    ),
    "stands on a line, where only entry, block and distant signals can": lambda _: tr(
        "Only entry, block and distant signals can stand on a line. Move it, or change its kind in"
        " Properties"
    ),
    "is a line section with a point: make the place a station": lambda _: tr(
        "A line cannot have a point. Click it with the Station tool"
    ),
    "must repeat a main signal if it is a distant, and only then": lambda _: tr(
        "A distant signal must repeat a main signal, and no other kind may. Put that right in "
        "Properties"
    ),
    "repeats {signal}, but the next main signal after it is {_}": lambda v: tr(
        "It repeats {signal}, which is not the next main signal. Turn it round, or choose another "
        "in Properties",
        **v,
    ),
    "locks no point": lambda _: tr(
        "The key locks nothing. Select a point or a derailer, and choose the key in Properties"
    ),
    (
        "is on the open line, so it needs an approach next to it on each side to close it"
    ): lambda _: tr(
        "A crossing on a line needs an approach section on each side. Split the line, and choose "
        "them in Properties"
    ),
    "faces against the one-way {line}, so cannot clear": lambda v: tr(
        "It faces against the direction of {line}. Turn it round, or change the direction in "
        "Properties",
        **v,
    ),
    "is on no {_} register{_}": lambda _: tr("Not wired yet. Connect it in Wiring"),
    "has no track joined to its {_}": lambda _: tr(
        "One end of the point leads nowhere. Draw track from it"
    ),
    "is joined to no other section": lambda _: tr(
        "This track is joined to nothing. Draw track up to it, or erase it"
    ),
    "is joined by its {_} leg of {other}, but the two are coupled{_}": lambda v: tr(
        "It is coupled to {other}, but plus is joined to minus. Use Turn round on one of the two "
        "points",
        **v,
    ),
    "faces from the points in {_} into {section}, and no signal faces out {_}": lambda v: tr(
        "It faces into {section}, and no signal faces out of that track. Turn it round if that is "
        "a mistake",
        **v,
    ),
    "starts no train route, so no train can come in from {line}. A route {_}": lambda v: tr(
        "No train can come in from {line}. Place an exit signal or a platform for it to stop at, "
        "or use Add missing signals",
        **v,
    ),
    "starts no shunting route. One {_}": lambda _: tr(
        "Nothing can shunt from here. Use Add missing signals, which needs some line behind the "
        "entry signal to make room for turning back"
    ),
    "has no signal, derailer or point to keep its vehicles off trains at {_}": lambda _: tr(
        "Nothing keeps vehicles on this track from rolling into a train's way. Place a derailer or"
        " a signal at its end"
    ),
    "has a diamond, where {_}": lambda _: tr(
        "Two tracks cross on the level here. Use Declare as Diamond, which gives flank protection,"
        " or the Bridge tool"
    ),
    "has {_} between it and a train in {names}. Where a row {_}": lambda v: tr(
        "Points or a crossing lie between it and a train in {names}. The interlocking protects "
        "them by itself",
        **v,
    ),
    (
        "announces {signal} from {length} m, but a train at {speed} km/h needs {needed} m to "
        "stop{_}"
    ): lambda v: tr(
        "It announces {signal} from {length} m, but a train at {speed} km/h needs {needed} m to "
        "stop. Change the lengths or the line speed in Properties, or the route's speed in Routes",
        **v,
    ),
    "has too little room to stop after {_}: {names}. Check the lengths {_}": lambda v: tr(
        "Trains also lack room to stop after {names}. Check the lengths and the line speed in "
        "Properties",
        **v,
    ),
    (
        "has {length} m of approach through {section}, but its warning takes {needed} m at {_} "
        "edge has only {_}"
    ): lambda v: tr(
        "Its approach through {section} is {length} m, but the warning takes {needed} m. Lengthen "
        "the line in Properties",
        **v,
    ),
    (
        "has {length} m of approach through {section}, but its warning takes {needed} m at {_}: "
        "the logic {_}"
    ): lambda v: tr(
        "Its approach through {section} is {length} m, but the warning takes {needed} m. The "
        "interlocking closes it earlier by itself",
        **v,
    ),
    # Model railway equipment
    "weakens protection: it has no feedback, and is trusted {_}": lambda _: tr(
        "It has no feedback. If it sticks or is moved by hand, signals still clear over it"
    ),
    "weakens protection: it has no feedback, and counts as closed {_}": lambda _: tr(
        "It has no feedback. If its lights or barriers fail, signals still clear over it"
    ),
    "weakens protection: it shares the output of {_}": lambda _: tr(
        "It shares an output, so its motor starts together with its partner's"
    ),
    "weakens protection: it has no lamps, {_}": lambda _: tr(
        "It has no lamps, so it stops only a driver who watches the desk"
    ),
    "weakens protection: it has no detection, {_}": lambda _: tr(
        "It has no detection, so it always counts as occupied. Trains enter only on sight, by "
        "calling-on"
    ),
    "weakens protection: the {_} has no lamps at {_}": lambda _: tr(
        "Its signals have no lamps, so its drivers must watch the desk"
    ),
    "needs detection, since no signal keeps its vehicles in{_}": lambda _: tr(
        "A track without detection needs a signal that faces out of it. Place one, or turn "
        "detection on in Properties"
    ),
    "needs detection, since it is not a dead end {_}": lambda _: tr(
        "Only a dead end can go without detection. Turn it on in Properties"
    ),
    # The table
    "goes from {section} to {other}, but no rail does so from {_}": lambda v: tr(
        "No track leads it from {section} to {other}. In Routes, edit it or remove it", **v
    ),
    "is {_}, but the layout gives no such route": lambda _: tr(
        "The drawing no longer has the route that you changed. In Routes, remove the change or "
        "edit its points"
    ),
    ("is {_}, but the layout gives several such routes. Say which by its points: {_}"): lambda _: (
        tr("Your change now fits several routes. In Routes, edit its points to say which is meant")
    ),
    "has no train route to {names}, though the layout allows one": lambda v: tr(
        "It has no train route to {names}, though the track allows one. You can restore or add it "
        "in Routes",
        **v,
    ),
    "would show clear with {signal} at stop: {start} must announce it": lambda v: tr(
        "{start} would show clear with {signal} at stop. In Properties, make it announce the next "
        "signal",
        **v,
    ),
    "names {name}, which is not a route": lambda v: tr(
        "It needs {name}, which is not a route. Remove it in Routes", **v
    ),
    "names {name}, which is not a {_} of this area{_}": lambda v: tr(
        "It names {name}, which is gone or is of another kind. Edit it, or remove it", **v
    ),
    "conflicts with {name}, which is not a route": lambda v: tr(
        "It excludes {name}, which is not a route. Edit its conflicts in Routes", **v
    ),
    "runs over {name}, but does not name it, so would not close it": lambda v: tr(
        "It runs over {name} without closing it. Add that to its crossings in Routes", **v
    ),
    "runs over {names} without locking it or proving it free: {_}": lambda v: tr(
        "It runs over {names} without locking it. In Routes, edit its sections or make the table "
        "derived",
        **v,
    ),
    ("runs over {kind} {name} in {_}, but neither sets it nor proves its position{_}"): lambda v: (
        tr(
            "It runs over {name} without setting it. In Routes, edit its points or make the table "
            "derived",
            **v,
        )
    ),
    "sets {kind} {name} to {_}, but needs it in {_}": lambda v: tr(
        "It sets {name} the wrong way. In Routes, edit its points or make the table derived", **v
    ),
    "allows {_}, but the diverging leg of {kind} {name} allows {speed} km/h": lambda v: tr(
        "It is too fast for point {name}, which allows {speed} km/h. Lower its speed in Routes", **v
    ),
    (
        "does not hold {_} on the rail, so vehicles behind it can roll {_}: add {setting}"
    ): lambda v: tr(
        "Vehicles can roll into its way past a derailer. Add {setting} to its flank in Routes", **v
    ),
    (
        "has no flank protection at {_} from vehicles in {section}, which has no signal: add "
        "{setting}"
    ): lambda v: tr(
        "Vehicles in {section} can roll into its way. Add {setting} to its flank in Routes", **v
    ),
    ("relies on {signal} alone to guard its flank at {_}: {setting} would protect it"): lambda v: (
        tr("Only {signal} guards its flank. You can add {setting} to its flank in Routes", **v)
    ),
    "holds {kind} {name} as flank protection, but needs none from it": lambda v: tr(
        "It holds {name} as flank protection, but needs none from it", **v
    ),
    "has the overlap {_}, which is not the track beyond {section}": lambda v: tr(
        "Its overlap is not the track beyond {section}. Edit it in Routes", **v
    ),
    "does not lock {kind} {name}, which is in its overlap": lambda v: tr(
        "It does not lock {name} in its overlap. Add that to the overlap's points in Routes", **v
    ),
}
