"""`lzab bus`: the commissioning tools."""

import typer
from serial.tools.list_ports import comports

from lzab.cli.bus import inputs, scan, send, set_module, signals, watch
from lzab.model.errors import one_line

command = typer.Typer(
    help="Commission a bus and its modules. None of these drives a bus that a server holds.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@command.command()
def ports() -> None:
    """List this computer's serial ports. None is opened."""
    found = sorted(comports(include_links=True))
    for port in found:
        details = [text for text in (port.description, port.hwid) if text and text != "n/a"]
        typer.echo(one_line("  ".join([port.device, *details])))
    if not found:
        typer.echo("no serial port was found", err=True)


command.command()(scan.scan)
command.command()(inputs.inputs)
command.command("set")(set_module.set_module)
command.command()(send.send)
command.command()(watch.watch)
command.command()(signals.lamps)
command.command()(signals.watchdog)
