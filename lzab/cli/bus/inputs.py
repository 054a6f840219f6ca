"""`lzab bus inputs`: a live view of which input has just changed."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import groupby
from typing import Annotated

import typer
from rich.console import Console
from rich.live import Live
from rich.text import Text

from lzab.cli.bus.common import (
    addresses_in,
    duration_of,
    exchanging,
    numbers_in,
    reporting,
    time_text,
)
from lzab.cli.shared import bus_options as o
from lzab.commissioning.bus_access import asking_server
from lzab.commissioning.exchanges import BusError
from lzab.commissioning.input_changes import InputChanges, level_text, poll_inputs
from lzab.commissioning.pins import InputLevels, Terminal, pin_order
from lzab.model.errors import InputError, one_line

MAX_REGISTERS = 64
RECENT_S = 2


def inputs(
    addresses: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ADDRESS...]", help="As 1-3 7. On Modbus the area's by default, or else 1."
        ),
    ] = None,
    register: Annotated[
        list[str] | None,
        typer.Option(metavar="N[-M]", help="Also show the bits of these holding registers."),
    ] = None,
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
    timeout_ms: o.TimeoutOption = None,
) -> None:
    """Show which input has just changed, wired in the area or not. It writes nothing."""
    duration_s = duration_of(seconds)
    chosen = o.choose(port, protocol, baud, framing, rts, area, config, bus, timeout_ms)
    wanted = addresses_in(addresses or [], chosen.settings.protocol)
    if registers := numbers_in(register or [], range(0x10000), "a register"):
        chosen.need_modbus("--register", "all its inputs are shown anyway")
    if len(registers) > MAX_REGISTERS:
        raise InputError(f"--register takes at most {MAX_REGISTERS} registers")
    changes = InputChanges(chosen.area, chosen.modules)
    with reporting(), _following(chosen, wanted, registers) as updates:
        changes.take(next(updates))
        if not changes.levels:
            raise BusError(f"no input was found on {chosen.settings.port}")
        typer.echo(f"watching {len(changes.levels)} inputs on {chosen.settings.port}", err=True)
        end_s = time.monotonic() + duration_s
        with _InputView(changes) as view:
            while time.monotonic() < end_s:
                view.take(next(updates))


@contextmanager
def _following(
    chosen: o.Chosen, wanted: list[int], registers: list[int]
) -> Iterator[Iterator[InputLevels]]:
    if not chosen.settings.protocol.is_modbus:
        with asking_server(chosen.settings, chosen.config) as server:
            yield (
                {t: level for t, level in levels.items() if not wanted or t.address in wanted}
                for levels in server.follow_inputs()
            )
        return
    with exchanging(chosen) as line:
        wanted = wanted or [module.address for module in chosen.modules] or [1]
        updates, remarks = poll_inputs(line, chosen.modules, wanted, registers)
        for remark in remarks:
            typer.echo(remark, err=True)
        yield updates


class _InputView(ExitStack):
    """A line for each change. A terminal also shows all levels below, the newest marked."""

    def __init__(self, changes: InputChanges) -> None:
        super().__init__()
        self._changes = changes
        self._marked_s: dict[Terminal, float] = {}
        self._live: Live | None = None
        console, levels = Console(), self._levels()
        # On a large railway they would push the changes off the screen.
        if sys.stdout.isatty() and len(levels.wrap(console, console.width)) <= console.height // 2:
            self._live = self.enter_context(Live(levels, console=console, auto_refresh=False))
        else:
            typer.echo(levels.plain)

    def take(self, levels: InputLevels) -> None:
        now_s, found = time.monotonic(), self._changes.take(levels)
        for change in found:
            line = one_line(f"{time_text(1000 * time.time())} {self._changes.describe(change)}")
            if self._live:
                self._marked_s[change.terminal] = now_s
                self._live.console.print(Text(line))
            else:
                typer.echo(line)
        marked = len(self._marked_s)
        self._marked_s = {t: at_s for t, at_s in self._marked_s.items() if now_s < at_s + RECENT_S}
        if self._live and (found or len(self._marked_s) < marked):
            self._live.update(self._levels(), refresh=True)

    def _levels(self) -> Text:
        levels, rows = self._changes.levels, []
        ordered = sorted(levels, key=lambda t: (t.address or 0, pin_order(t.pin)))
        for address, terminals in groupby(ordered, lambda terminal: terminal.address):
            row = Text("now:" if address is None else f"module {address}:")
            for terminal in terminals:
                level = levels[terminal]
                style = "reverse" if terminal in self._marked_s else "bold" if level else "dim"
                row.append(" ")
                row.append(one_line(f"{terminal.pin}={level_text(terminal, level)}"), style)
            rows.append(row)
        return Text("\n").join(rows)
