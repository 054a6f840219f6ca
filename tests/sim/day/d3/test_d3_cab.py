"""A person drives under D3, and the crew makes the calls."""

from lzab.api.cab_controls import parse_cab_input
from lzab.cab.advice import advice
from lzab.formats.json_codec import from_plain, to_plain
from lzab.model.d3.ledger import CallKind
from lzab.sim.cab.cabs import Cabs
from tests.sim.day.d3.scripted_line import KUNRATEC, MLYNEK, TEPLA, ScriptedLine, train


def in_the_cab(*places):
    line = ScriptedLine(train(1, 0, *places))
    line.deaf_to = {CallKind.ASKS}
    line.until_call("asks").run(60)
    cabs = Cabs(line.day.crews)

    def give(words):
        cabs.apply(parse_cab_input(f"cab 1 {words}".split()))

    give("take 1 pzb-o")
    return line, give, lambda: cabs.view(1)


def test_following_the_advice_takes_him_over_a_hand_point_to_the_end_of_his_permission():
    line, give, view = in_the_cab(MLYNEK, TEPLA)
    assert (view().permitted_to, view().signals[0].is_stopping_place) == (None, True)
    assert "your crew" in advice(view())[0]
    line.order('permit 1 Mlýnek "Teplá Hora" track Te.2K').run(70)
    assert (view().permitted_to, view().signals[0].name) == (TEPLA, "Te.L")
    assert from_plain(to_plain(view()), type(view())) == view()

    def drive():
        text, slow = advice(view())[0], view().now.speed_kmh < 15
        give(f"lever {-5 if '↓' in text or 'Wait' in text else 3 if slow else 0}")
        return line.day.finished

    line.until(drive)
    assert (line.said[-1], view().overran) == ("1 arrived Teplá Hora Te.2K", False)


def test_radio_block_stops_him_at_full_power():
    line, give, view = in_the_cab(TEPLA, KUNRATEC)
    give("lever 5")
    line.until(lambda: view().radio_brake)
    assert "Radio block" in advice(view())[0]
    line.run(60)
    assert (view().now.speed_kmh, view().travelled_m < 100) == (0, True)
    assert sum("Radio block" in call for call in line.said) == 1
