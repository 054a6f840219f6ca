import pytest

from lzab.model import field_io as x
from lzab.model.elements import Position
from lzab.model.reasons import AlarmKind
from tests.areas.samples import DEPOT
from tests.field.bits.bench import Bench, wired
from tests.paths import ROOT

PLUS, MINUS = Position.PLUS, Position.MINUS
BOTH = "1:plus 1:minus"
BLIND = ROOT / "tests/areas/model_railway.py"


def move(bench, position, duration_ms=0):
    bench.news()
    bench.written.clear()
    bench.module.order(x.PointOrder("1", position))
    bench.run(duration_ms)
    return [each[1:] for each in bench.written]


def test_start_up_and_a_loss_leave_a_held_drive_as_it_is():
    bench = Bench(wired(BOTH, "1:minus"))
    assert bench.written == []
    assert move(bench, MINUS, 100) == [("minus", 1)]
    bench.be_silent(2000)
    assert move(bench, PLUS, 1000) == []
    assert bench.module.online


def test_one_side_of_a_drive_is_off_before_the_other_goes_on():
    bench = Bench(wired(BOTH, BOTH))
    move(bench, PLUS, 100)
    assert move(bench, MINUS, 100) == [("plus", 0), ("minus", 1)]
    bench.stuck = {1}
    assert move(bench, PLUS, 2000) == [("minus", 0)]


def test_a_pulse_lasts_its_time_and_is_given_again_for_each_order():
    bench = Bench(wired(BOTH, BOTH, pulse_ms=200))
    for _ in range(2):
        assert move(bench, MINUS, 1000) == [("minus", 1), ("minus", 0)]
        assert 200 <= bench.written[1][0] - bench.written[0][0] <= 230


@pytest.mark.parametrize("after_ms", [10, 20, 100])
def test_a_coil_is_switched_off_when_its_module_is_lost(after_ms):
    bench = Bench(wired(BOTH, BOTH, pulse_ms=200))
    move(bench, MINUS, after_ms)
    bench.module.lose(bench.now_ms)
    (write,) = bench.module.writes(bench.now_ms)
    assert (write.level, write.is_urgent, bench.module.unconfirmed()) == (0, True, ["1"])


def test_an_order_is_withdrawn_only_if_it_has_not_gone_out():
    bench = Bench(wired(BOTH, BOTH, pulse_ms=200))
    move(bench, MINUS)
    assert move(bench, None, 1000) == []
    move(bench, MINUS, 10)
    assert move(bench, None, 100) == []
    assert bench.lit == {"minus"}


@pytest.mark.parametrize("address", [1, 2])
def test_detection_is_told_afresh_after_the_write_and_not_before(address):
    contacts = [wired(BOTH, address=2)] * (address == 2)
    bench = Bench(wired(BOTH * (address == 1), "1:minus"), *contacts)
    move(bench, MINUS, 100)
    bench.sense(1, 0, address=address)
    move(bench, PLUS)
    bench.modules[address].take_inputs(bench.inputs[address])
    bench.modules[address].polled(bench.now_ms)
    assert bench.news() == []
    bench.run(100)
    assert bench.news() == [x.PointReading("1", PLUS)]


def test_two_contacts_give_a_position_only_if_exactly_one_is_made():
    bench = Bench(wired(BOTH))
    assert bench.sense(1, 0)[-1] == x.PointReading("1", PLUS)
    assert bench.sense(1, 1) == [
        x.PointReading("1", None),
        x.FieldFault("1", AlarmKind.CONTACTS_CLASH),
    ]
    assert bench.sense(0, 1) == [x.PointReading("1", MINUS)]
    assert bench.sense(None, 1) == [x.PointReading("1", None)]


@pytest.mark.parametrize("pulse_ms", [None, 200])
def test_a_point_with_no_feedback_reports_only_an_order_that_was_read_back(pulse_ms):
    bench = Bench(wired(outputs=BOTH, pulse_ms=pulse_ms), area=BLIND)
    assert bench.news()[-1] == x.PointReading("1", None)
    move(bench, MINUS, 1000)
    assert bench.news() == [x.PointReading("1", MINUS)]
    bench.be_silent(2000)
    bench.run(100)
    told = [reading for reading in bench.news() if isinstance(reading, x.PointReading)]
    assert told == [x.PointReading("1", None, known=False), x.PointReading("1", None)]
    bench.stuck = {0}
    move(bench, PLUS, 1000)
    assert bench.news()[-1] == x.PointReading("1", None)


def test_a_pulse_that_a_reset_cuts_short_gives_a_point_with_no_feedback_no_position():
    bench = Bench(wired(outputs=BOTH, pulse_ms=200), area=BLIND)
    move(bench, MINUS, 20)
    bench.outputs = dict.fromkeys(bench.outputs, 0)
    bench.now_ms += 200  # with no read meanwhile
    bench.run(1000)
    fault, reading = bench.news()
    assert (fault.trouble, reading) == (AlarmKind.OUTPUT_NOT_KEPT, x.PointReading("1", None))


@pytest.mark.parametrize("ending", ["failed move", "loss", "start"])
def test_a_request_for_the_road_of_a_deck_does_not_outlast_its_move(ending):
    module = wired(outputs="T:5K:minus")
    bench = Bench(module, area=DEPOT)
    bench.module.order(x.PointOrder(*module.output_elements, MINUS))
    bench.run(100)
    assert bench.lit == {"minus"}
    if ending == "failed move":
        bench.module.order(x.PointOrder(*module.output_elements, None))
    elif ending == "loss":
        bench.be_silent(2000)
    else:
        bench.restart()
    bench.run(100)
    assert (bench.lit, bench.module.online) == (set(), True)


@pytest.mark.parametrize("drive", ["1:minus", BOTH])
@pytest.mark.parametrize("address", [1, 2])
def test_a_point_that_is_jammed_against_its_held_drive_has_no_position(drive, address):
    def position():
        told.extend(reading for reading in bench.news() if isinstance(reading, x.PointReading))
        return told[-1].position

    contacts, told = [wired(BOTH, address=2)] * (address == 2), []
    bench = Bench(wired(BOTH * (address == 1), drive), *contacts)
    bench.inputs[address] = dict(zip(bench.inputs[address], (1, 0), strict=True))
    bench.run(20)
    assert position() is PLUS
    bench.module.order(x.PointOrder("1", MINUS))
    bench.run(100)
    assert position() is None
    bench.restart()
    assert position() is None
    bench.module.order(x.PointOrder("1", PLUS))
    bench.run(100)
    assert position() is PLUS
    bench.module.lose(bench.now_ms)
    assert position() is None
