"""`lzab frame`: build a Modbus ASCII or RTU frame, or check and explain one."""

from typing import Annotated

import typer

from lzab.field.modbus.frame_text import explain, has_bad_seal, lrc_of, typed_bytes
from lzab.field.modbus.framers import RtuFramer
from lzab.field.modbus.frames import Frame, encode, printable


def command(
    words: Annotated[
        list[str],
        typer.Argument(metavar="HEX...", help="Address, function and data: 01 04 0001 0001."),
    ],
    check: Annotated[
        bool,
        typer.Option("--check", help="The frame ends with its LRC or CRC: check and explain it."),
    ] = False,
    explained: Annotated[
        bool, typer.Option("--explain", help="Also explain the frame that is built.")
    ] = False,
    rtu: Annotated[bool, typer.Option("--rtu", help="Modbus RTU instead of ASCII.")] = False,
) -> None:
    """Print a whole Modbus frame, or check one. A bad LRC, CRC or seal exits with 1."""
    data = typed_bytes(words, with_lrc=check and not rtu, with_crc=check and rtu)
    body = data[: -1 - rtu] if check else data
    frame = Frame(body[0], body[1], body[2:])
    if rtu:
        whole = RtuFramer.encode(frame)
        name, right = "CRC", whole[-2:]
        print(RtuFramer.printable(data if check else whole))
    else:
        name, right = "LRC", bytes([lrc_of(body)])
        print(f":{data.hex().upper()}" if check else printable(encode(frame)))
    if check or explained:
        print(*explain(frame), sep="\n")
    if not check:
        return
    given, wanted = (each.hex(" ").upper() for each in (data[len(body) :], right))
    if given != wanted:
        swapped = ", with its low byte first" * (data[len(body) :] == right[::-1])
        print(f"{name} {given} is wrong: it should be {wanted}{swapped}")
        if not rtu and RtuFramer.decode(data):
            print("It is a sound RTU frame: add --rtu.")
        raise typer.Exit(1)
    print(f"{name} {wanted} is right")
    if has_bad_seal(frame):
        raise typer.Exit(1)
