from dataclasses import replace
from itertools import product

import pytest

from lzab.circuit.form.circuit import Circuit
from lzab.circuit.form.kinds import BlockKind, Role, block_kind
from lzab.circuit.form.netlist import flatten
from lzab.circuit.form.reference import ReferenceEvaluator
from lzab.circuit.form.terms import FALSE, TRUE, Var, substitute, value_of


@block_kind
def relay(b):
    pick, hold = b.input("pick"), b.series("hold")
    up, slow = b.latch("up", stored=True), b.timer("slow")
    b.next(up, b.wire("fed", pick | up & hold))
    b.next(slow, up)
    b.invariants["fed while held"] = ~(up & hold) | Var("fed")


def relays(*labels):
    circuit = Circuit()
    return circuit, *(circuit.add(relay, label, label, slow=100) for label in labels)


def test_folding_a_constant_keeps_a_terms_meaning():
    a, b, c = map(Var, "abc")
    term = ~(a & ~b) & (c | ~a) | b & c
    for bits in product((False, True), repeat=3):
        values = dict(zip("abc", bits, strict=True))
        expected = ((not bits[0] or bits[1]) and (bits[2] or not bits[0])) or (bits[1] and bits[2])
        assert value_of(term, values.get) is expected
        folded = substitute(term, lambda name, v=values: TRUE if v[name] else FALSE)
        assert folded == (TRUE if expected else FALSE)


def test_pythons_own_operators_are_refused():
    with pytest.raises(TypeError, match="no truth value"):
        _ = Var("a") and Var("b")


def test_a_latch_follows_a_clock_later_and_a_timer_after_its_time():
    circuit, a = relays("A")
    a.expose("pick", "hold")
    run = ReferenceEvaluator(flatten(circuit))
    seen = []
    steps = [(0, 1, 1), (10, 0, 1), (109, 0, 1), (110, 0, 0), (111, 0, 0), (112, 0, 0)]
    for now, pick, hold in steps:
        run.clock(now, {"relay A.pick": bool(pick), "relay A.hold": bool(hold)})
        seen.append("".join(port[0] for port in ("fed", "up", "slow") if run[a[port].name]))
    assert seen == ["f", "fu", "fu", "us", "s", ""]


def test_joined_contacts_are_in_parallel_or_in_series():
    circuit, a, b, c = relays("A", "B", "C")
    a.expose("pick")
    b.expose("pick")
    c.join("pick", a["pick"], b["pick"])
    c.join("hold", a["pick"], b["pick"])
    run = ReferenceEvaluator(flatten(circuit))
    run.clock(0, {"relay A.pick": True})
    assert (run["relay C.pick"], run["relay C.hold"]) == (True, False)


def test_a_latch_that_nothing_can_set_is_folded_and_keeps_its_name():
    circuit, a, _ = relays("A", "B")
    a.expose("pick")
    netlist = flatten(circuit)
    assert netlist.stored == {"relay A.up"}
    assert netlist.term("relay B.slow") == FALSE
    assert list(netlist.invariants) == ["relay A: fed while held"]
    assert [(net.block.element, net.ms) for net in netlist.having(Role.TIMER)] == [("A", 100)]


def test_stored_latches_can_be_loaded():
    circuit, a = relays("A")
    a.expose("pick")
    run = ReferenceEvaluator(flatten(circuit), ["relay A.up"])
    run.clock(0, {})
    assert run["relay A.fed"]


def test_a_kind_can_be_replaced():
    circuit, a = relays("A")
    a.expose("pick")
    equations = relay.equations | {"fed": replace(relay.equations["fed"], term=FALSE)}
    assert flatten(circuit, replace(relay, equations=equations)).stored == frozenset()


def test_a_loop_of_wires_is_refused_by_name():
    circuit, a, b = relays("A", "B")
    a.join("pick", b["fed"])
    b.join("pick", a["fed"])
    with pytest.raises(ValueError, match=r"wires form a loop: .*relay B\.fed"):
        flatten(circuit)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda circuit, a: a.join("fed", TRUE), "not an input"),
        (lambda circuit, a: circuit.add(relay, "A", "A", slow=1), "twice"),
        (lambda circuit, a: circuit.add(relay, "B", "B"), "needs a time"),
        (lambda circuit, a: (kind := BlockKind("k")).next(kind.input("x"), TRUE), "neither"),
        (lambda circuit, a: [BlockKind("k", equations=relay.equations).latch("up")], "twice"),
    ],
)
def test_slips_in_a_definition_are_refused(slip, message):
    with pytest.raises(ValueError, match=message):
        slip(*relays("A"))
