import pytest

from lzab.areas.loading import load_area
from lzab.circuit.running.ports import ports_of
from lzab.circuit.running.translation import levels_of, wish_of
from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS, CAUTION, STOP
from lzab.model.elements import Position

REGIONAL = load_area("regional")
GRANTS = "want_in want_grant"


def raised(levels):
    return " ".join(port for port, level in levels.items() if level)


@pytest.mark.parametrize(
    ("reading", "true"),
    [
        (x.SectionReading("JL1", x.Occupancy.FREE), "free"),
        (x.SectionReading("JL1", x.Occupancy.OCCUPIED), "occupied"),
        (x.SectionReading("JL1", x.Occupancy.UNKNOWN), ""),
        (x.PointReading("Ja.1", Position.PLUS), "plus"),
        (x.PointReading("Ja.1", Position.MINUS), "minus"),
        (x.PointReading("Ja.1", None), ""),
        (x.PointReading("Ja.1", Position.PLUS, known=False), ""),
        (x.SignalReading("Ja.L", STOP), "at_stop"),
        (x.SignalReading("Ja.L", STOP, known=False), "at_stop"),
        (x.SignalReading("Ja.L", CAUTION), ""),
        *((x.CrossingReading("P1", b), "closed" * (b is x.Barriers.CLOSED)) for b in x.Barriers),
        *((x.KeyReading("Pi.EZ1", v), "inserted" * (v is True)) for v in (True, False, None)),
        *((x.SupplyReading("any", v), "on" * (v is True)) for v in (True, False, None)),
        *(
            (x.LinkReading("any", w), "neighbour_grants" * (str(w)[9:] in ("GRANT", "ASK_BACK")))
            for w in (*x.LinkWord, None)
        ),
    ],
    ids=str,
)
def test_a_reading_raises_only_what_it_proves_and_drops_the_rest(reading, true):
    levels = levels_of(REGIONAL, reading)
    assert levels
    assert raised(levels) == true


def test_a_lost_signal_keeps_its_last_proof():
    assert levels_of(REGIONAL, x.SignalReading("Ja.L", None)) == {}


def aspect(signal, word):
    return x.SignalOrder(signal, ASPECTS[word])


def over(*speeds):
    return "".join(f" want_over_{speed}" for speed in speeds)


@pytest.mark.parametrize(
    ("order", "true", "output"),
    [
        (aspect("Ja.L", "stop"), "", None),
        (aspect("Ja.L", "40-clear"), "want_train" + over(0), "train"),
        (aspect("Ja.L", "80-caution"), "want_train" + over(0, 40, 60), "train"),
        (aspect("Ja.L", "caution"), "want_train" + over(0, 40, 60, 80, 100), "train"),
        (aspect("Ja.L", "shunt"), "want_shunt", "shunt"),
        (aspect("Ja.L", "call-on"), "want_call_on", "call_on"),
        (aspect("Ja.PrL", "caution"), "", None),
        (aspect("Ja.PrL", "expect-60"), "want_train" + over(0, 40), "passes"),
        (x.PointOrder("Ja.1", None), "", None),
        (x.PointOrder("Ja.1", Position.PLUS), "want_plus", "drive_plus"),
        (x.PointOrder("Ja.1", Position.MINUS), "want_minus", "drive_minus"),
        (x.CrossingOrder("P1", warn=True), "", None),
        (x.CrossingOrder("P1", warn=False), "want_open", "open"),
        (x.KeyOrder("Pi.EZ1", released=False), "", None),
        (x.KeyOrder("Pi.EZ1", released=True), "want_release", "release"),
        (x.LinkOrder("any", x.LinkWord.GRANT), GRANTS, "grant"),
        (x.LinkOrder("any", x.LinkWord.ASK_BACK), GRANTS, "grant"),
        (x.LinkOrder("any", x.LinkWord.GRANT_BUSY), "want_in", None),
        *((x.LinkOrder("any", x.LinkWord(w)), "", None) for w in ("idle", "ask", "out", "busy")),
    ],
    ids=str,
)
def test_an_order_needs_its_output_and_its_stand_in_needs_none(order, true, output):
    wish = wish_of(REGIONAL, order)
    assert (raised(wish.levels), wish.output) == (true, output)
    safe = wish_of(REGIONAL, wish.safe)
    assert (wish.safe.name, raised(safe.levels), safe.output) == (order.name, "", None)
    assert safe.levels.keys() == wish.levels.keys()


def test_no_input_of_the_circuit_is_left_unconnected():
    """A port that the blocks gain or rename must be given its meaning."""
    translated = "free occupied at_stop plus minus closed inserted on neighbour_grants"
    wanted = f"want_train want_shunt want_call_on {over(0, 40, 60, 80, 100)} {GRANTS}"
    wanted += " want_plus want_minus want_open want_release"
    commanded = "confirm revoke force release keep ordered"
    inputs = {port for ports in ports_of(REGIONAL).inputs.values() for port in ports}
    assert inputs <= set(f"{translated} {wanted} {commanded}".split())
