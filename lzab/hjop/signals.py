"""The signals that can stand where the layout has them."""

from collections.abc import Iterator

from lzab.hjop.addresses import signal_outputs
from lzab.hjop.blocks import BlockType, Club, UnfinishedError
from lzab.hjop.layout_builder import LayoutBuilder
from lzab.hjop.report import NoteTopic
from lzab.hjop.routes import HjopRoute
from lzab.model.elements import Port, Signal, SignalKind
from lzab.model.routes import RouteKind


def signals_of(club: Club, paths: list[HjopRoute], network: LayoutBuilder) -> dict[str, Signal]:
    """Those that are left out are also taken off the network."""
    mains = {path.start for path in paths if path.kind is RouteKind.TRAIN}
    starts = {path.start for path in paths}
    announcing = {path.start for path in paths if path.announces}
    shunting = club.shunt_signals - mains
    if not paths:
        announcing = network.signals.keys() - shunting
    groups = _groups(club)
    lit = {
        groups.get(name, name)
        for name in (*club.all(BlockType.SIGNAL), *groups.values())
        if signal_outputs(club.entries[name])
    }
    found: dict[str, Signal] = {}
    taken: dict[Port, str] = {}
    # Where two signals share a place, the main signal keeps it.
    for name in sorted(network.signals, key=lambda name: (name in shunting, name not in mains)):
        port = network.signals[name]
        before, after = network.section_of[port.piece], network.beyond(port)
        if reason := _why_not_there(club, name in shunting, before, after, taken.get(port)):
            club.leave_out(name, reason)
            continue
        taken[port] = name
        kind = SignalKind.SHUNT if name in shunting else SignalKind.EXIT
        announces = name in announcing
        if before in club.line_of and after in club.line_of:
            kind = SignalKind.BLOCK
            announces = club.entries[club.line_of[before]].choice("navestidla", (0, 1), 0) == 0
        elif before in club.line_of:
            kind = SignalKind.ENTRY
        inside = before if after in club.line_of else after
        station = club.station_of.get(name) or club.station_of.get(inside or "")
        works = kind is SignalKind.BLOCK or name in starts
        if club.entries[name].number("zamknuti", 0) and works:
            club.note(NoteTopic.CHANGED, name, "is no longer fixed at stop")
        if not (lamps := groups.get(name, name) in lit):
            club.note(NoteTopic.WEAKENED, name, "has no lamps, and shows only on the desk")
        found[name] = Signal(
            name=name,
            station=None if kind is SignalKind.BLOCK else station,
            kind=kind,
            at=port,
            announces=announces,
            group=groups.get(name),
            lamps=lamps,
        )
    for name in club.all(BlockType.SIGNAL) if paths else ():
        block = name in found and found[name].kind is SignalKind.BLOCK
        attached = name in found or (name in club.before and club.before[name] not in club.line_of)
        # hJOP's way to say that a signal starts no route is to fix it at stop.
        if attached and not (
            block or name in club.route_starts or club.entries[name].number("zamknuti", 0)
        ):
            text = "starts no route, yet is not fixed at stop: JC.ini may be cut short"
            club.note(NoteTopic.CUT, name, text)
    network.signals = {name: found[name].at for name in club.all(BlockType.SIGNAL) if name in found}
    return {name: found[name] for name in network.signals}


def _why_not_there(
    club: Club, shunts: bool, before: str, after: str | None, other: str | None
) -> str | None:
    if after is None:
        return f"has no track beyond it, so {before} ends there"
    if after == before:
        return f"stands inside {before}, where no train could drop it"
    if other:
        return f"stands in the same place as {other}"
    line = club.lines.get(club.line_of.get(before, ""), ())
    if before in line[1:-1] and after not in club.line_of:
        return f"leads out of {before}, which is in the middle of its line"
    return "is a shunting signal on a line" if shunts and before in club.line_of else None


def _groups(club: Club) -> dict[str, str]:
    groups: dict[str, str] = {}
    for name in club.all(BlockType.GROUP):
        entry = club.entries[name]
        members = []
        for number in entry.ids("navestidla"):
            try:
                members.append(club.named(entry, "navestidla", number, BlockType.SIGNAL))
            except UnfinishedError as error:
                club.note(NoteTopic.UNFINISHED, name, f"{error}: that is ignored")
        for member in members:
            if groups.setdefault(member, name) != name:
                raise entry.refusal(f"has {member}, which is already in {groups[member]}")
        if members:
            text = "is one mast: an entry towards it excludes a departure from its other tracks"
            club.note(NoteTopic.CHANGED, name, text)
        else:
            club.leave_out(name, "is a group signal without members")
    return groups


def part_unsignalled_lines(club: Club, network: LayoutBuilder, signals: dict[str, Signal]) -> None:
    """A line may meet a station only at an entry signal. Anywhere else, the area ends."""
    guarded = {signal.at for signal in signals.values() if signal.kind is SignalKind.ENTRY}
    for line, port in list(_line_ports(club, network)):
        beyond = network.beyond(port)
        if beyond and club.line_of.get(beyond) != line and port not in guarded:
            text = f"meets {beyond} without an entry signal, so the two are not joined"
            if network.buffers.intersection(network.ports(port.piece)):
                club.note(
                    NoteTopic.LEFT_OUT, line, text
                )  # a siding behind a point that is left out
            else:  # a train from the other end would run in with nothing to stop it
                club.bar(line, f"meets {beyond} without an entry signal")
            for name, signal in list(signals.items()):
                if signal.at in (port, network.across[port]):
                    club.leave_out(name, f"stands where {line} is not joined")
                    del signals[name], network.signals[name]
            network.part(port)


def _line_ports(club: Club, network: LayoutBuilder) -> Iterator[tuple[str, Port]]:
    for section, line in club.line_of.items():
        yield from ((line, port) for port in network.ports_in(section))
