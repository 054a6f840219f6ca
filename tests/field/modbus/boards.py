"""`demo` wired by bits in the ways that Modbus has, and on bought boards."""

from dataclasses import replace
from functools import cache

from lzab.model.wiring import Bit, Means, Module, Pin
from tests.field.bits.wiring import by_bits

PINS = {
    "coils": lambda side, n, means: Pin(n),
    "register bits": lambda side, n, means: Pin(n % 12, (10 if side == "input" else 40) + n // 12),
    "registers": lambda side, n, means: Pin(None, (10 if side == "input" else 40) + n),
}


@cache
def demo_by(wiring="coils", **options):
    return by_bits("demo", pin=PINS[wiring], **options).finish()


@cache
def demo_on(board, watchdog_ms=None, *, red_inverted=False, pulse_ms=None):
    """Module 1 is that board, with L and point 1. Module 4 has the inputs that it cannot take."""
    draft = by_bits("demo", pulse_ms=pulse_ms)
    first = draft.modules[0]
    outputs = tuple(
        replace(bit, inverted=red_inverted and bit.means is Means.RED) for bit in first.output_bits
    )
    first = replace(first, board=board, watchdog_ms=watchdog_ms, output_bits=outputs)
    if board in ("waveshare-relay", "eletechsup-r4d3b16"):
        inputs = tuple(Bit(Pin(9 * b.pin.bit), b.element, b.means) for b in first.input_bits)
        draft.modules.append(
            Module(
                bus="main",
                address=4,
                watchdog_ms=None,
                board="eletechsup-n4dih32",
                input_bits=inputs,
            )
        )
        first = replace(first, input_bits=())
    draft.modules[0] = first
    return draft.finish()


def lit(bench, signal="L", address=1):
    board = bench.slaves.boards[address]
    bits = (bit for bit in board.module.output_bits if bit.element == signal)
    return {bit.means.value for bit in bits if board.outputs[bit.pin] != bit.inverted}


def writes(bench):
    """In hex, from the function on."""
    frames = (frame for _, frame in bench.sent if frame.function > 4)
    return [f"{frame.function:02X} {frame.data.hex().upper()}" for frame in frames]
