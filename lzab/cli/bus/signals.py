"""`lzab bus lamps` and `lzab bus watchdog`: the tools that light signals."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated

import typer

from lzab.cli.bus.common import duration_of, reporting
from lzab.cli.shared import bus_options as o
from lzab.cli.shared.console import never_block
from lzab.cli.shared.interrupts import noting_signals
from lzab.commissioning.bit_lamp_test import BitLampTest
from lzab.commissioning.bus_access import ToolPort, commanding
from lzab.commissioning.exchanges import BusError, Exchanges
from lzab.commissioning.lamp_test import LampTest
from lzab.commissioning.watchdog_test import WatchdogTest, trial_aspect
from lzab.field.drivers import driver_for
from lzab.formats.command_language import unknown_word
from lzab.model.area import Area
from lzab.model.elements import Signal
from lzab.model.errors import InputError
from lzab.model.wiring import Module

MAX_HOLD_S = 3600


def lamps(
    signals: Annotated[
        list[str] | None, typer.Argument(metavar="[SIGNAL...]", help="All on the bus by default.")
    ] = None,
    module: Annotated[
        int | None, typer.Option(metavar="ADDRESS", help="The signals of this module.")
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="S", min=0, max=MAX_HOLD_S, help="For each aspect.")
    ] = 2,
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
    """Step signals through their aspects, with no interlocking. Each ends at stop."""
    hold_ms = round(1000 * duration_of(seconds))
    chosen = o.choose(port, protocol, baud, framing, rts, area, config, bus, timeout_ms)
    loaded, tested = chosen.needed_area("a lamp test"), _signals(chosen, signals or [], module)
    by_bits = [signal for signal in tested if signal.name in loaded.output_bits]
    for each in dict.fromkeys(loaded.output_module[signal.name] for signal in by_bits):
        _check_module(chosen, loaded, each)
    never_block(patient=True)
    faults = 0
    # A board may reset its outputs once the test has left it, and so throw a point.
    with _commanding(chosen, loaded, moves_points=bool(by_bits)) as held, _noting() as interrupted:
        if others := [signal for signal in tested if signal not in by_bits]:
            line = Exchanges(held, chosen.settings)
            faults += LampTest(line, loaded, hold_ms, typer.echo, interrupted).run(others)
        faults += BitLampTest(held, loaded, hold_ms, typer.echo, interrupted).run(by_bits)
    if faults:
        raise typer.Exit(1)


def watchdog(
    signals: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SIGNAL...]", help="One on each module by default."),
    ] = None,
    module: Annotated[int | None, typer.Option(metavar="ADDRESS", help="Only this module.")] = None,
    watchdog_ms: Annotated[
        int | None,
        typer.Option(metavar="N", min=100, max=60_000, help="Try this time before you declare it."),
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="S", min=0, max=10, help="The silence, with no watchdog.")
    ] = 3,
    no_questions: Annotated[
        bool, typer.Option("--no-questions", help="Nobody watches the lamps: only read back.")
    ] = False,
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
    """Light a signal and fall silent. Exits with 1 if a declared watchdog does not put it out."""
    silence_ms = round(1000 * duration_of(seconds))
    chosen = o.choose(port, protocol, baud, framing, rts, area, config, bus, timeout_ms)
    loaded = chosen.needed_area("a watchdog test")
    if watchdog_ms is not None:
        chosen.need_modbus("--watchdog-ms", "it has no watchdog")
    trials: list[tuple[Module, Signal]] = []
    for signal in _signals(chosen, signals or [], module, "a watchdog test"):
        own = loaded.output_module[signal.name]
        own = replace(own, watchdog_ms=watchdog_ms or own.watchdog_ms)
        if not (signal.lamps and trial_aspect(loaded, signal)):
            if signals:
                raise InputError(f"{signal.name} shows nothing but {signal.rest}")
        elif signals or all(own != other for other, _ in trials):
            _check_module(chosen, loaded, own)
            trials.append((own, signal))
    if not trials:
        raise InputError(f"no signal of {loaded.name} there can be lit")
    never_block(patient=True)
    failed = 0
    with _commanding(chosen, loaded, moves_points=True) as held:
        for own, signal in trials:
            if not no_questions:
                _ask(f"Watch {signal.name} on {own.name}, with no train running. Press Enter.")
            with _noting() as interrupted:
                test = WatchdogTest(held, loaded, own, signal, typer.echo, interrupted)
                is_sound = test.run(silence_ms)
            if not no_questions and not all(map(_confirms, test.questions)):
                typer.echo(f"{signal.name}: FAILED: its lamps do not do what is read back")
                is_sound = False
            elif is_sound and own.watchdog_ms:
                remark = ", by reading back only" * no_questions
                typer.echo(f"{signal.name}: PASSED for watchdog-ms {own.watchdog_ms}{remark}")
            failed += not is_sound
    for each in chosen.modules if not signals and module is None else ():
        is_tested = any(each.address == own.address for own, _ in trials)
        if each.watchdog_ms and each.output_elements and not is_tested:
            typer.echo(f"{each.name} is not tested, since it has no signal to light")
    if failed:
        raise typer.Exit(1)


def _signals(
    chosen: o.Chosen, names: list[str], address: int | None, purpose: str = "a lamp test"
) -> list[Signal]:
    area = chosen.needed_area(purpose)
    where = f"{'' if address is None else f'module {address} of '}bus {chosen.settings.name}"
    present = [
        name
        for module in chosen.modules
        for name in module.output_elements
        if name in area.signals and address in (None, module.address)
    ]
    if not present:
        raise InputError(f"{area.name} has no signal on {where}")
    for name in names:
        if name not in present:
            raise unknown_word(name, present, f"a signal on {where}")
    return [area.signals[name] for name in names or present]


def _check_module(chosen: o.Chosen, area: Area, module: Module) -> None:
    """Before anything is lit. The driver says why it cannot serve the module."""
    driver_for(replace(area, modules=(module,)), chosen.settings)


@contextmanager
def _commanding(chosen: o.Chosen, area: Area, *, moves_points: bool) -> Iterator[ToolPort]:
    settings, config = chosen.settings, chosen.config
    with (
        reporting(),
        commanding(settings, config, area, chosen.modules, moves_points=moves_points) as port,
    ):
        if config is None and not settings.protocol.is_modbus:
            typer.echo("without --config, a running lzab server may go unnoticed", err=True)
        yield port


@contextmanager
def _noting() -> Iterator[Callable[[], bool]]:
    """Ctrl+C takes effect only once the signals are back at stop."""
    with noting_signals() as endings:
        yield lambda: bool(endings)
    if endings:
        raise KeyboardInterrupt


def _ask(text: str) -> str:
    typer.echo(text)
    if not sys.stdin or not (answer := sys.stdin.readline()):
        raise BusError("the input has ended, so the test is incomplete. See --no-questions")
    return answer.strip().lower()


def _confirms(question: str) -> bool:
    while (answer := _ask(f"{question} (y/n)")) not in ("y", "yes", "n", "no"):
        pass
    return answer.startswith("y")
