"""`lzab bus send`: one Modbus frame."""

from collections.abc import Iterable
from typing import Annotated

import typer

from lzab.cli.bus.common import exchanging
from lzab.cli.shared import bus_options as o
from lzab.commissioning.bus_access import forget_positions
from lzab.commissioning.exchanges import READS, BusError
from lzab.commissioning.sniffer import Decoder
from lzab.field.modbus import frames, sealed
from lzab.field.modbus.frame_text import explain, typed_bytes
from lzab.field.modbus.frames import BROADCAST, Frame
from lzab.field.settings import BusProtocol


def send(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="HEX...", help="Address, function and data, without the LRC or CRC."
        ),
    ],
    port: o.PortOption = None,
    protocol: o.ProtocolOption = None,
    baud: o.BaudOption = None,
    framing: o.FramingOption = None,
    rts: o.RtsOption = None,
    config: o.ConfigOption = None,
    bus: o.BusOption = None,
    timeout_ms: o.TimeoutOption = None,
) -> None:
    """Send one frame and decode the reply. Exits with 1 unless one module accepts it."""
    data = typed_bytes(words, with_lrc=False)
    frame = Frame(data[0], data[1], data[2:])
    chosen = o.choose(port, protocol, baud, framing, rts, None, config, bus, timeout_ms)
    chosen.need_modbus("send", "try outputs with `lzab bus lamps`, or in its own software")
    with exchanging(chosen) as line:
        if frame.function not in READS:
            forget_positions(chosen.config)
        printable, encode = line.framer.printable, line.framer.encode
        typer.echo(f"> {printable(encode(frame))}")
        is_tcp = chosen.settings.protocol is BusProtocol.TCP
        if frame.address == BROADCAST and not is_tcp:
            line.broadcast(frame)
            typer.echo("a broadcast gets no reply")
            return
        heard = line.ask(frame, linger_ms=chosen.settings.timeout_ms)
        for reply in heard.replies:
            said = _explained(chosen, frame, reply)
            typer.echo("\n  ".join([f"< {printable(encode(reply))}", *said]))
        for raw in (*map(encode, heard.strays), *heard.noise):
            typer.echo(f"? {printable(raw)}  not a reply to this request")
        if not heard.replies:
            raise BusError(f"no reply within {chosen.settings.timeout_ms} ms")
        if heard.replies == (frame, frame) and not line.echoes:
            typer.echo("the first of these is the adapter's echo, or two modules answer")
        elif len(heard.replies) > 1:
            raise BusError("several modules answer")
        elif heard.replies == (frame,) and not (line.echoes or is_tcp):
            typer.echo("an adapter's echo looks the same, so read the register back")
        question = sealed.question_in(frame)
        if question and heard.refusal is None and not sealed.answer_in(heard.replies[0], question):
            raise BusError("the reply is not sealed for this request")
    if heard.refusal is not None:
        raise typer.Exit(1)


def _explained(chosen: o.Chosen, request: Frame, reply: Frame) -> Iterable[str]:
    """A sealed reply is no list of registers, and only its request can vouch for it."""
    if not sealed.question_in(request) or reply.function != request.function:
        return explain(reply)
    decoder = Decoder(chosen.area, chosen.settings.name)
    decoder.hear(frames.encode(request))
    return [decoder.hear(frames.encode(reply))[1]]
