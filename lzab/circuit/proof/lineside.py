"""What points, keys, crossings and supplies really do, and what they report."""

from lzab.circuit.form.kinds import BlockKind, block_kind
from lzab.circuit.proof.trains import chance

_SIDES = (("plus", "minus"), ("minus", "plus"))


@block_kind
def computer(b: BlockKind) -> None:
    """At a restart, the guard forgets all that it does not store."""
    b.next(b.latch("restarted"), b.input("choose_restart"))


@block_kind
def motor(b: BlockKind) -> None:
    """A motor point. From an order until it has arrived, it may be anywhere."""
    drive = {side: b.input(f"drive_{side}") for side, _ in _SIDES}
    sent = {side: b.latch(f"sent_{side}") for side, _ in _SIDES}
    found = {side: b.input(f"found_{side}") for side, _ in _SIDES}
    unknown, timed, restart = chance(b, "unknown"), b.input("timed"), b.input("restart")
    for side, other in _SIDES:
        b.input(f"choose_{side}")  # where it is found before its first order
        at_first = found[side] & ~found[other] & ~sent[other]
        b.next(sent[side], (drive[side] | sent[side] | at_first) & ~drive[other])
        arrived = b.timer(f"arrived_{side}")
        b.next(arrived, sent[side])
        lies = b.wire(f"lies_{side}", sent[side] & arrived)
        # The old position may still be reported after an order, but not after a restart.
        stale = b.latch(f"stale_{side}")
        b.next(stale, (drive[other] | stale) & ~drive[side] & ~restart)
        lingers = stale & chance(b, f"lingers_{side}")
        b.wire(f"reads_{side}", ~unknown & (lies | sent[side] & timed | lingers))


@block_kind
def spring(b: BlockKind) -> None:
    """A spring point. Once trailed, it takes any time to come back, or never does."""
    aside = b.latch("aside")
    b.next(aside, b.input("trailed") | aside & (b.input("vehicles") | ~b.input("choose_back")))
    b.wire("reads_plus", b.wire("lies_plus", ~aside) & ~chance(b, "unknown"))


@block_kind
def key_lock(b: BlockKind) -> None:
    """A key's points may be anywhere while it is released or out. It goes back only in plus."""
    released, out = b.latch("released"), b.latch("out")
    b.next(released, b.input("release"))
    b.next(out, released & b.input("choose_taken") | out & ~b.input("choose_returned"))
    b.wire("lies_plus", ~released & ~out)
    b.wire("reads_in", ~out & ~chance(b, "unknown"))


@block_kind
def lever(b: BlockKind) -> None:
    """The detection of a hand point."""
    unknown = chance(b, "unknown")
    thrown = b.input("key_out") & chance(b, "thrown")
    b.wire("reads_plus", ~unknown & ~thrown)
    b.wire("reads_minus", ~unknown & thrown)


@block_kind
def barriers(b: BlockKind) -> None:
    """A level crossing. With no feedback it closes in its time, and otherwise it may never."""
    raised, closed = b.latch("raised"), b.timer("closed")
    b.next(raised, b.input("open"))
    b.next(closed, ~raised)
    down = b.wire("down", closed & ~raised)
    stale = closed & raised & ~b.input("restarted")
    b.wire("reads_closed", (down | stale | b.input("timed") & ~raised) & ~chance(b, "unknown"))


@block_kind
def power(b: BlockKind) -> None:
    """While a supply is off, its track circuits see no vehicle."""
    b.wire("reads_on", ~chance(b, "off") & ~chance(b, "unknown"))
