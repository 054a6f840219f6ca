"""What the driver sees, hears and is told before a signal that repeats a warning."""

from dataclasses import replace

from lzab.api.cab_view import SignalAhead
from lzab.cab.advice import advice
from lzab.cab.texts import aspect_text
from lzab.cab.windscreen import lit_lamps
from lzab.model.aspects import ASPECTS, Lamp
from lzab.onboard.ls90 import TrackCode
from lzab.onboard.pzb90 import Magnet
from lzab.sim.cab.trackside import code_for, is_active
from lzab.ui.i18n import Language, use_language
from tests.cab.test_driving import on_the_climb
from tests.interlocking.rules.areas import NEAR


def sighted(name, distance_m, aspect):
    return SignalAhead(name, NEAR.signals[name].kind, distance_m, ASPECTS[aspect], frozenset())


def test_the_white_lamp_stays_lit_while_the_yellow_flashes():
    signal = sighted("Lc", 100, "repeated-expect-40")
    assert [lit_lamps(signal, ms) for ms in (0, 600)] == [{Lamp.YELLOW, Lamp.WHITE}, {Lamp.WHITE}]


def test_the_codes_and_the_magnet_warn_as_for_the_plain_aspect():
    assert code_for(ASPECTS["repeated-caution"]) is TrackCode.YELLOW
    assert code_for(ASPECTS["40-repeated-caution"]) is TrackCode.RING
    assert is_active(Magnet.HZ_1000, NEAR.signals["Lc"], ASPECTS["repeated-caution"])


def test_its_name_in_both_languages():
    use_language(Language.CZECH)
    assert aspect_text(ASPECTS["40-repeated-caution"]) == "40 km/h, opakování návěsti výstraha"
    use_language(Language.ENGLISH)
    assert aspect_text(ASPECTS["repeated-expect-60"]) == "Repeated expect 60"


def test_the_advice_is_to_brake_for_the_signal_beyond():
    view = on_the_climb(None)[0].seat.view()
    signals = (sighted("Ld", 300, "repeated-caution"), sighted("L3", 500, "stop"))
    running = replace(view, signals=signals, now=view.now._replace(speed_kmh=95))
    assert advice(running)[0] == "Stop before L3: brake (↓)."
