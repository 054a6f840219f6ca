"""`lzab bus watch`: what passes on a bus, in words."""

import time
from collections.abc import Iterable, Iterator
from typing import Annotated

import typer

from lzab.cli.bus.common import duration_of, time_text
from lzab.cli.shared import bus_options as o
from lzab.cli.shared import connection_options
from lzab.commissioning.bus_access import asking_server, is_served, listening
from lzab.commissioning.sniffer import Decoder, Sighting, follow, overhear
from lzab.field.settings import BusProtocol
from lzab.model.errors import InputError, one_line


def watch(
    seconds: Annotated[
        float | None, typer.Option(metavar="S", min=0, help="End by itself, not by Ctrl+C.")
    ] = None,
    port: o.PortOption = None,
    protocol: o.ProtocolOption = None,
    baud: o.BaudOption = None,
    framing: o.FramingOption = None,
    rts: o.RtsOption = None,
    area: o.AreaOption = None,
    config: o.ConfigOption = None,
    bus: o.BusOption = None,
    user: connection_options.UserOption = None,
) -> None:
    """Print a bus's frames in words, and send nothing. A running server is asked for them."""
    duration_s = duration_of(seconds)
    chosen = o.choose(port, protocol, baud, framing, rts, area, config, bus)
    name = chosen.settings.name
    if user is not None or (chosen.config and is_served(chosen.config)):
        from lzab.client.remote_core import connect
        from lzab.protocol.messages import Client

        if config is None:
            raise InputError("--user logs in to a server, so it needs --config FILE")
        password = "" if user is None else connection_options.read_password(user)
        with connect(config, user=user, password=password, client=Client.CTL) as core:
            if name not in core.area.buses:
                raise InputError(f"{config}: the running server has no bus {name}")
            typer.echo(f"watching bus {name} through the server", err=True)
            _print(follow(core, name, time.monotonic() + duration_s))
        return
    spoken = chosen.settings.protocol
    if spoken is BusProtocol.TCP:
        raise InputError(
            "Modbus TCP sends a reply only to whoever asked, so there is nothing to overhear."
            " Watch a running server with --config FILE, or use `lzab bus inputs`"
        )
    if not spoken.is_modbus:
        _print(_events(chosen, duration_s))
        return
    with listening(chosen.settings, chosen.config) as line:
        typer.echo(f"watching {chosen.settings.port}", err=True)
        _print(overhear(line, Decoder(chosen.area, name, spoken), time.monotonic() + duration_s))


def _events(chosen: o.Chosen, duration_s: float) -> Iterator[Sighting]:
    with asking_server(chosen.settings, chosen.config) as server:
        typer.echo(f"watching {chosen.settings.port}", err=True)
        end_s = time.monotonic() + duration_s
        for events in server.follow_events(chosen.modules):
            yield from (Sighting(time.time_ns() // 1_000_000, "<", *event) for event in events)
            if time.monotonic() >= end_s:
                return


def _print(sightings: Iterable[Sighting]) -> None:
    for time_ms, mark, text, meaning in sightings:
        moment = time_text(time_ms)
        typer.echo(one_line(f"{moment} {mark} {'  '.join(filter(None, (text, meaning)))}"))
