"""Rules 59 and 61: an order holds all the way that its train will take, and that way is clear."""

from lzab.model.elements import Position
from lzab.model.field_io import PointReading
from tests.interlocking.orders.test_passing import at, unknown
from tests.interlocking.orders.test_setting_back import BACK, on_line
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.script import DEMO, REGIONAL
from tests.interlocking.rules.test_decks import depot

ORDER, READ_BACK = "order 7 set-back Javořná", "read-back-order 1 Javořná"
NO_WAY = {"7 NO_WAY_BACK"}


def in_throat():
    rig = at(REGIONAL, "Ja.1K").do("consent Ja.S out; route Ja.L1 JL1")
    return rig.drive("Ja.1K Ja.V8")


def test_rule_61_a_train_that_has_run_on_along_the_line_cannot_read_its_order_back():
    rig = on_line().do(f"{ORDER} asdf").occupy("JL3")
    assert rig.refusals(READ_BACK) == NO_WAY
    assert rig.vacate("JL2").do(f"close-order 1; {ORDER} asdf").locks == {"JL1", "JL2", "JL3"}


def test_rule_61_nor_can_one_that_has_entered_the_next_station():
    rig = on_line().do(f"{ORDER} asdf").drive("JL2 JL3 Li.V1 Li.1K")
    assert rig.refusals(READ_BACK) == NO_WAY


def test_rule_61_nor_one_that_has_run_on_through_the_throat():
    rig = in_throat().do(f"{ORDER} asdf")
    assert rig.drive("Ja.V8 Ja.V9").refusals(READ_BACK) == NO_WAY
    assert rig.drive("Ja.V9 Ja.SK JL1").refusals(READ_BACK) == NO_WAY


def test_rule_59_a_train_that_is_to_set_back_passes_only_the_signal_behind_it():
    rig = on_line().do(f"{BACK}; stop AB3")
    assert rig.refusals("order 7 pass AB3") == {"7 HAS_ORDER"}
    assert rig.refusals("order 8 pass Li.L") == set()
    assert rig.drive("JL2 JL1").refusals("order 7 pass Ja.S") == set()


@area
def CROSSED(plan):
    """A siding crosses the throat, and another the line."""
    plan.line("A0 A1 A2")
    plan.station("X")
    plan.track("1K 2K 3K 4K 5K")
    plan.throat("V1 V2 D1 D2")
    plan.signal("L1", "exit")
    plan.signal("S", "entry")
    plan.signal("Se1 Se2", "shunt")
    plan.row("1K L1> V1 V2 <S A0 A1 A2")
    plan.row("2K Se1> D1 3K", level=1)
    plan.row("4K Se2> D2 5K", level=2)
    plan.trackwork("diamond", "V1 D1")
    plan.trackwork("diamond", "A0 D2")


def leaving(way):
    return at(CROSSED, "1K").do("consent S out; route L1 A0").drive(way)


def test_rule_61_nothing_sets_back_over_a_diamond_that_vehicles_foul():
    order = "order 7 set-back X"
    assert leaving("1K V1 V2").occupy("D1").refusals(order) == {"D1 OCCUPIED"}
    assert leaving("1K V1 V2 A0 A1").occupy("D2").refusals(order) == {"D2 OCCUPIED"}
    rig = leaving("1K V1 V2").do(f"{order} asdf")
    assert rig.refusals("shunt Se1 3K now") == {"D1 CROSSED"}
    assert rig.occupy("D1").refusals("read-back-order 1 X") == {"D1 OCCUPIED"}


def test_rule_60_no_route_crosses_a_diamond_on_the_line_behind_it():
    rig = leaving("1K V1 V2 A0 A1").do("order 7 set-back X asdf")
    assert "A0 ORDERED" in rig.refusals("shunt Se2 5K now")


def test_rule_59_a_diamond_further_on_in_its_block_refuses_it():
    @area
    def far(plan):
        plan.line("A0 A1")
        plan.station("X")
        plan.track("1K 2K 3K")
        plan.throat("V1 D1")
        plan.signal("L1", "exit")
        plan.signal("S", "entry")
        plan.signal("Se1", "shunt")
        plan.row("1K L1> V1 <S A0 A1")
        plan.row("2K Se1> D1 3K", level=1)
        plan.trackwork("diamond", "A1 D1")

    rig = at(far, "1K").do("consent S out")
    assert rig.refusals("order 7 pass L1") == set()
    assert rig.occupy("D1").refusals("order 7 pass L1") == {"D1 OCCUPIED"}


@area
def OVERLAP(plan):
    plan.line("W")
    plan.line("E1 E2")
    plan.station("X")
    plan.track("1K")
    plan.signal("L S", "entry")
    plan.signal("S1 L1", "exit")
    plan.row("W L> <S1 1K L1> <S E1 E2")
    plan.route("L", "1K", to="L1", overlap="E1")
    plan.route("L1", "E1")


def test_rule_61_an_overlap_behind_it_refuses_it():
    rig = at(OVERLAP, "1K").do("consent S out; route L1 E1").drive("1K E1 E2")
    assert rig.refusals("order 7 set-back X") == set()
    assert rig.do("call-on L asdf").refusals("order 7 set-back X") == {"E1 KEPT_CLEAR"}


@area
def BRANCH(plan):
    plan.line("E")
    plan.station("X")
    plan.track("1K 2K")
    plan.point("1", "V1")
    plan.throat("V2")
    plan.signal("L1", "exit")
    plan.signal("S", "entry")
    plan.row("1K L1> 1 V2 <S E")
    plan.row("1 2K", level=1)


def test_rule_61_a_point_that_has_been_thrown_behind_it_refuses_it():
    rig = at(BRANCH, "1K").do("consent S out; route L1 E").drive("1K V1 V2")
    assert rig.refusals("order 7 set-back X") == set()
    rig.do("point 1 minus")
    assert rig.refusals("order 7 set-back X") == {"1 MOVING"}
    rig.feed(PointReading("1", Position.MINUS)).wait(2)
    assert rig.refusals("order 7 set-back X") == {"1 WRONG_POSITION"}


def test_rule_61_from_a_throat_it_leads_only_into_that_station():
    assert in_throat().refusals("order 7 set-back Lipina") == NO_WAY


def test_rule_61_an_order_to_pass_that_was_not_read_back_tells_nothing_of_where_it_is():
    rig = at(DEMO, "1K").do("consent S out").feed(unknown("ST")).do("order 7 pass L1 asdf")
    assert rig.refusals("order 7 set-back Demo") == NO_WAY
    rig = at(DEMO, "1K").do("consent S out; order 7 pass L1 asdf; read-back-order 1 L1")
    assert rig.refusals("order 7 set-back Demo") == NO_WAY


def test_rule_61_a_train_with_no_number_behind_it_is_a_hazard():
    rig = on_line().occupy("Ja.1K").do("route Ja.L1 JL1").drive("Ja.1K Ja.V8 Ja.V9 Ja.SK JL1")
    assert rig.hazards(ORDER) == {"JL1 OCCUPIED"}


def test_rule_61_so_is_its_own_section_if_that_cannot_be_read():
    assert "JL2 UNKNOWN" in on_line().feed(unknown("JL2")).hazards(ORDER)


def test_rule_61_it_passes_no_block_signal_forwards():
    rig = on_line().do(BACK).drive("JL2 JL1")
    assert rig.drive("JL1 JL2").alarms == {"AB1 PASSED_AT_STOP"}


def test_rule_59_no_train_is_ordered_onto_or_off_a_deck_that_lies_at_another_road():
    assert depot().refusals("order 7 pass 2K/X") == {"X:2K WRONG_POSITION"}
    rig = depot().occupy("X").do("train X 7")
    assert "X:2K WRONG_POSITION" in rig.refusals("order 7 pass X/2K")
    assert rig.refusals("order 7 pass X/1K") == set()
