"""The block that holds claims: one way through one section, in one direction."""

from collections.abc import Mapping

from lzab.circuit.blocks.claims import CALL_ON, CLAIMS, ROUTES, RUN_ON, SHUNT, SPEEDS, STARTS, TRAIN
from lzab.circuit.form.kinds import BlockKind, block_kind
from lzab.circuit.form.terms import Term, any_of


def _of_routes(terms: Mapping[str, Term]) -> Term:
    return any_of(terms[kind] for kind in ROUTES)


def _way_behind(b: BlockKind, is_set: Term, passable: Term) -> tuple[Term, Term]:
    """Rule 33. This claim runs backwards from its signal, as the points lie."""
    linked = b.latch("linked_behind", stored=True)
    crossed = b.input("rival_crosses")
    asked, held = [], []
    for kind in STARTS:
        asked.append(b.wire(f"asked_behind_{kind}", b.input(f"ask_behind_{kind}") & passable))
        held.append(b.wire(f"behind_{kind}", b.input(f"feed_behind_{kind}") & linked & passable))
        further = b.series(f"further_behind_{kind}")
        b.wire(f"fit_behind_{kind}", ~passable | is_set & ~crossed & further)
    behind = b.wire("behind", any_of(held))
    rear = b.wire("rear", any_of(asked) | behind)
    b.next(linked, rear)
    return behind, rear


@block_kind
def way(b: BlockKind) -> None:
    """A signal asks along the ways for one clock, and then feeds the claim that this has linked.

    The claim lasts while it is fed from the rear, or while its movement may be in the section.
    """
    clear = b.input("clear")
    freed = b.input("freed")
    is_set = b.series("set")  # every point is proved to lie for it
    enterable = b.series("enterable")  # no facing point is proved to lead elsewhere
    passable = b.series("passable")  # nor does a trailing point lie against it
    ends_train, ends_shunt = b.input("ends_train"), b.input("ends_shunt")
    ends = {TRAIN: ends_train, CALL_ON: ends_train, SHUNT: ends_shunt}

    linked = b.latch("linked", stored=True)
    stopped, ran_out = b.timer("stopped"), b.timer("ran_out")
    lapsed = {kind: stopped & ends[kind] for kind in ROUTES} | {RUN_ON: ran_out}
    asked, awaited, entering, here, holds = {}, {}, {}, {}, {}
    for kind in CLAIMS:
        asked[kind] = b.wire(f"asked_{kind}", b.input(f"ask_{kind}") & enterable)
        b.wire(f"asks_on_{kind}", asked[kind] & passable)
        awaited[kind] = b.wire(f"awaited_{kind}", b.input(f"feed_{kind}") & linked & enterable)
        entering[kind] = b.wire(f"entering_{kind}", awaited[kind] & b.input(f"near_{kind}"))
        was = b.latch(f"was_{kind}", stored=True)
        stays = was & ~lapsed[kind]
        here[kind] = b.wire(f"here_{kind}", ~clear & (entering[kind] | stays))
        b.next(was, here[kind] & ~freed)
        holds[kind] = b.wire(f"holds_{kind}", awaited[kind] | here[kind])
    any_asked = b.wire("asked", any_of(asked.values()))
    any_awaited = b.wire("awaited", any_of(awaited.values()))
    b.next(linked, any_asked | any_awaited & ~freed)
    route_entering = b.wire("entering", _of_routes(entering))
    # A train that is too long for a route of one section stands astride the signal (rule 27).
    astride = b.latch("astride", stored=True)
    tail_out = b.wire(
        "tail_out", here[TRAIN] & b.input("signal_waiting") & (entering[TRAIN] | astride)
    )
    b.next(astride, tail_out)
    arrived = any_of(here[kind] & ends[kind] for kind in ROUTES)
    b.next(stopped, arrived & ~route_entering & ~tail_out)
    # A run-on has the stopping time of its whole way, from when its tail is in its destination.
    setting_off = b.wire("setting_off", awaited[RUN_ON] & b.input("sets_off"))
    b.next(ran_out, b.input("is_run_on") & ~setting_off)

    behind, rear = _way_behind(b, is_set, passable)
    route_asked = b.wire("route_asked", _of_routes(asked))
    route_awaited = b.wire("route_awaited", _of_routes(awaited))
    b.wire("routed", (route_asked | route_awaited) & passable)
    b.wire("fast", asked[TRAIN] | holds[TRAIN])
    expects = b.wire("expects", any_asked | any_awaited | rear)
    # A movement on sight stops short of a point that lies against it, so it only keeps that point.
    routes = route_asked | _of_routes(holds)
    runs_on = asked[RUN_ON] | holds[RUN_ON]
    b.wire("takes", passable & (routes | runs_on) | _of_routes(here))
    b.wire("locks", routes | runs_on | rear)
    # Once a shunting movement is wholly in and cannot run on, its crew may have the keys.
    rolls = here[TRAIN] | here[CALL_ON] | here[RUN_ON] | here[SHUNT] & ~b.input("stops_shunt")
    b.wire("locks_key", expects | rolls)
    b.wire("fouls", ~clear & passable)
    b.wire("lit", route_awaited & b.input("lit_before"))
    # Calling-on does not lengthen the next signal's approach, since its driver is ready to stop.
    before = b.input("coming_before")
    coming = b.wire("coming", any_of(here[kind] | awaited[kind] & before for kind in STARTS))
    b.wire("standing", behind & (~clear | b.input("standing_before")))
    # Rule 24. Only trains may leave a road open until they are in its approach.
    in_approach = route_awaited & coming & b.input("in_approach")
    on_sight = any_of(asked[kind] | holds[kind] for kind in (CALL_ON, SHUNT)) | runs_on & passable
    b.wire("closes_road", in_approach | on_sight & b.input("in_station"))

    # What other ways over the same ground have: any claim, a route, a train, or a way behind.
    taken, routed, fast = b.input("rival_takes"), b.input("rival_routed"), b.input("rival_fast")
    usable = b.wire(
        "usable", is_set & ~b.input("fouled") & ~b.input("rival_rear") & b.series("road_closed")
    )
    onward = b.input("onward_train") & b.series("end_settled")
    b.wire("fit_train", usable & clear & ~taken & onward)
    no_train = b.wire("no_train", ~fast & ~here[TRAIN])
    run_on = b.series("beyond_run_on")
    has_room = (clear | ends_shunt) & b.series("past_destination")
    b.wire("fit_shunt", usable & has_room & ~routed & no_train & b.input("onward_shunt"))
    b.wire("fit_run_on", ~passable | no_train & run_on)
    for speed in SPEEDS:
        b.wire(f"slow_{speed}", is_set & b.input(f"limit_{speed}"))
