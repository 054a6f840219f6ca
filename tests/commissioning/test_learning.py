import pytest

from lzab.areas.loading import load_area
from lzab.commissioning.input_feed import InputRound
from lzab.commissioning.learning import InputWatch, LearningDoubt, lesson_of
from lzab.commissioning.pins import Terminal
from lzab.model.elements import Crossing, Key, Supply
from lzab.model.wiring import Means, Pin

DEMO = load_area("demo")
SECTION, POINT = DEMO.sections["1K"], next(iter(DEMO.points.values()))


def watched(*traces, terminals=None):
    """Each trace gives one input's level in each round, four rounds to a second."""
    terminals = terminals or [Terminal(1, Pin(n)) for n in range(len(traces))]
    watch = InputWatch(0)
    for step, levels in enumerate(zip(*traces, strict=True)):
        known = (None if level == "?" else int(level) for level in levels)
        watch.take(InputRound(step / 4, dict(zip(terminals, known, strict=True))))
    return watch


def learnt(element, watch):
    inputs, doubt = lesson_of(element, Means.CLOSED, watch.changes())
    return " ".join(
        f"{'!' * each.inverted}{each.terminal.pin}={each.means}" for each in inputs
    ), doubt


@pytest.mark.parametrize(
    ("element", "traces", "inputs", "doubt"),
    [
        (SECTION, ["0111"], "0=occupied", None),
        (SECTION, ["1000"], "0=free", None),
        (SECTION, ["0011"], "", None),
        (SECTION, ["0100", "0111"], "1=occupied", None),
        (SECTION, ["0111?"], "", None),
        (SECTION, ["?1111"], "", None),
        (SECTION, ["0?1?1"], "0=occupied", None),
        (SECTION, ["010111"], "", None),
        (SECTION, ["010111111"], "0=occupied", None),
        (SECTION, ["01010111", "00000111"], "1=occupied", None),
        (SECTION, ["0111", "0111"], "", LearningDoubt.SEVERAL),
        (Key(name="k"), ["1000"], "0=inserted", None),
        (Supply(name="n", sections=()), ["0111"], "0=on", None),
        (Crossing(name="p", section=""), ["1000"], "!0=closed", None),
        (POINT, ["000111", "100000"], "0=plus 1=minus", None),
        (POINT, ["011111", "111000"], "!1=plus !0=minus", None),
        (POINT, ["1000", "0111"], "1=plus 0=minus", LearningDoubt.ASSUMED_POLARITY),
        (POINT, ["0111", "0111"], "", LearningDoubt.NO_ORDER),
        (POINT, ["1000"], "!0=plus 0=minus", LearningDoubt.ONE_CONTACT),
        (POINT, ["1000"] * 3, "", LearningDoubt.SEVERAL),
    ],
)
def test_what_is_learnt(element, traces, inputs, doubt):
    assert learnt(element, watched(*traces)) == (inputs, doubt)


def test_a_fresh_change_is_awaited_but_noise_is_not():
    assert watched("01111", "00001").is_settling()
    noisy = watched("01111111", "01010101")
    assert (noisy.is_settling(), noisy.restless()) == (False, [Terminal(1, Pin(1))])


def test_a_round_that_began_before_the_start_does_not_count():
    watch = InputWatch(1)
    watch.take(InputRound(0.9, {Terminal(1, Pin(0)): 1}))
    assert watch.count == 0


def test_a_register_must_report_what_was_done():
    register = [Terminal(1, Pin(register=2), True)]
    assert learnt(SECTION, watched("0111", terminals=register)) == ("2=None", None)
    for element, trace in ((SECTION, "1000"), (POINT, "0111"), (POINT, [0x11, 0x10, 0x10, 0x10])):
        assert learnt(element, watched(trace, terminals=register)) == ("", LearningDoubt.WRONG_CODE)


def test_a_turnout_stands_for_its_sensors():
    names = [Terminal(None, Pin(name=name)) for name in ("LS1", "LS2", "LT7")]
    watch = watched("0111", "1000", "1000", terminals=names)
    assert learnt(POINT, watch) == ("!LT7=plus LT7=minus", None)
