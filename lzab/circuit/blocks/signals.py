"""The blocks that let movements in: signals, distants and the area's edges."""

from lzab.circuit.blocks.claims import CALL_ON, ROUTES, SHUNT, SPEEDS, STARTS, TRAIN
from lzab.circuit.form.kinds import BlockKind, block_kind
from lzab.circuit.form.terms import Term, all_of, any_of


def _rising(b: BlockKind, name: str, level: Term, *, stored: bool = False) -> Term:
    before = b.latch(f"had_{name}", stored=stored)
    b.next(before, level)
    return level & ~before


@block_kind
def signal(b: BlockKind) -> None:
    """Judges an aspect when it begins to be wanted, and is open while a driver may act on it."""
    want = {kind: b.input(f"want_{kind}") for kind in ROUTES}
    is_open = {kind: b.latch(f"open_{kind}", stored=True) for kind in ROUTES}
    shown = {kind: b.latch(f"shown_{kind}") for kind in ROUTES}
    begins = {kind: _rising(b, f"want_{kind}", want[kind]) for kind in ROUTES}

    confirmed = b.latch("confirmed")
    allowed = b.input("confirm") | confirmed & ~b.input("revoke")
    ask = {kind: b.wire(f"ask_{kind}", begins[kind]) for kind in STARTS}
    ask[CALL_ON] = begins[CALL_ON] & allowed
    ordered = b.input("ordered")
    order_begins = _rising(b, "ordered", ordered, stored=True)
    by_order = b.latch("by_order", stored=True)
    b.wire("ask_call_on", ask[CALL_ON] | order_begins)
    on_sight = b.wire("feed_call_on", is_open[CALL_ON] | by_order)

    # The passage of a movement: the first section was clear, is occupied, and is clear again.
    # A train must also have shown in the second, so that one flicker does not pass for it.
    # What has been seen of it is stored, as the claim that it ends is.
    first_clear, first_occupied = b.input("first_clear"), b.input("first_occupied")
    armed, entered, onward = (b.latch(n, stored=True) for n in ("armed", "entered", "onward"))
    passed = b.wire("passed", entered & first_clear & (onward | ~is_open[TRAIN] | on_sight))

    too_fast = any_of(b.input(f"want_over_{each}") & b.input(f"slow_{each}") for each in SPEEDS)
    fit = {kind: b.input(f"fit_{kind}") for kind in STARTS}
    starts = {kind: ask[kind] & b.series(f"fit_behind_{kind}") for kind in STARTS}
    alone = ~want[SHUNT] & ~want[CALL_ON] & ~is_open[SHUNT]
    out = {
        TRAIN: b.wire(
            TRAIN, (starts[TRAIN] | want[TRAIN] & shown[TRAIN]) & fit[TRAIN] & ~too_fast & alone
        ),
        SHUNT: b.wire(
            SHUNT,
            ~want[CALL_ON]
            & (starts[SHUNT] & fit[SHUNT] & ~is_open[TRAIN] | want[SHUNT] & shown[SHUNT]),
        ),
        CALL_ON: b.wire(CALL_ON, ask[CALL_ON] | want[CALL_ON] & shown[CALL_ON]),
    }
    lit = b.wire("lit", any_of(out.values()))
    b.next(confirmed, allowed & ~out[CALL_ON])
    clears = b.wire("clears", any_of(ask[kind] & out[kind] for kind in ROUTES) | order_begins)
    # An aspect that outlasts its movement may call another, whose passage must be seen afresh.
    outlasted = b.timer("outlasted")
    b.next(outlasted, lit & passed)
    afresh = clears | lit & outlasted
    active = b.wire("open", is_open[TRAIN] | is_open[SHUNT] | on_sight)
    b.next(armed, (active | clears) & (first_clear | armed & ~clears))
    b.next(entered, active & ~afresh & (entered | armed & first_occupied))
    b.next(onward, entered & ~afresh & (onward | b.input("second_entered")))

    # Rule 15: a driver who has seen the aspect may overrun the signal for some time.
    waiting = b.wire("waiting", ~b.input("before_clear"))
    approached = b.wire("approached", waiting | b.input("coming_before"))
    b.next(b.latch("coming"), active & approached)
    at_stop = b.series("at_stop")
    proved = b.latch("proved")
    dropped = b.wire("dropped", active & (at_stop | proved) & ~lit)
    b.next(proved, dropped)
    quiet, long, short = b.timer("quiet"), b.timer("cancel_train"), b.timer("cancel_shunt")
    b.next(quiet, dropped & ~approached)
    b.next(long, dropped)
    b.next(short, dropped)
    # Into the very next section, a movement has passed when its tail has left the one before.
    astride = b.latch("astride", stored=True)
    next_section = b.input("next_section")
    on_both = b.input("before_occupied") & first_occupied
    b.next(astride, active & ~afresh & next_section & (astride | on_both))
    is_in = entered & ~approached | astride & ~waiting
    gone = b.wire("gone", passed | is_in | b.input("first_freed"))
    over = b.wire("over", gone | quiet & ~approached)
    # Rule 13: into or out of track that cannot show a passage.
    moved_in = b.timer("moved_in")
    b.next(moved_in, entered)
    timed_out = {TRAIN: long | moved_in & entered & b.input("blind"), CALL_ON: long}
    timed_out[SHUNT] = short | moved_in & entered & next_section
    # A line is turned at once, so a block signal that no train is sent to does not wait for its
    # module. No train is then sent to it until it is proved at stop, or open again.
    unneeded = b.wire("unneeded", b.input("automatic") & ~b.input("expects") & ~approached & ~lit)
    b.wire("settled", at_stop | active | lit)
    for kind in ROUTES:
        ends = dropped & (over | timed_out[kind])
        if kind == TRAIN:
            ends |= unneeded
        b.next(is_open[kind], out[kind] | is_open[kind] & ~ends)
        b.next(shown[kind], out[kind])
        b.invariants[f"open while it shows {kind}"] = ~shown[kind] | is_open[kind]
    b.next(by_order, order_begins | by_order & ordered & ~gone)
    b.invariants["no train while open for shunting"] = ~(is_open[TRAIN] & is_open[SHUNT])


@block_kind
def distant(b: BlockKind) -> None:
    """Announces no more than its main signal is allowed to show."""
    b.wire(
        "passes",
        all_of(
            ~b.input(f"want_over_{each}") | b.input(f"main_over_{each}") for each in (0, *SPEEDS)
        ),
    )


@block_kind
def edge(b: BlockKind) -> None:
    """Claims the first block of a line for the neighbour's trains, while the line points inward."""
    want_in, fit = b.input("want_in"), b.input("fit_train")
    admitted = b.latch("admitted", stored=True)
    b.wire("ask_train", want_in & ~admitted)
    b.next(admitted, want_in & (admitted | fit | b.input("one_way")))
    b.wire("admits", want_in & admitted)
    b.wire("grant", b.input("want_grant") & want_in & fit)
    b.wire("may_leave", b.series("neighbour_grants"))
