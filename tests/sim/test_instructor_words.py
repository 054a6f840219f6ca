import pytest

from lzab.api.breadboard import SetOccupied
from lzab.api.instructor import DriverLapse, ExtraTrain, HoldTrain, Lapse, RemoveTrain
from lzab.model.errors import InputError
from lzab.sim.instructor_words import instruction_words, parse_instruction
from tests.sim.monitor.hand_rig import area_named


@pytest.mark.parametrize(
    ("line", "instruction"),
    [
        ("hold 7801 12", HoldTrain("7801", 12)),
        ("extra 90001 Br-Ja Javořná", ExtraTrain("90001", "Br-Ja", "Javořná")),
        ("remove 7801", RemoveTrain("7801")),
        *((f"{lapse} 7801", DriverLapse("7801", lapse)) for lapse in Lapse),
        ("occupy JL1", SetOccupied("JL1", True)),
    ],
)
def test_words_go_both_ways(line, instruction):
    area = area_named("regional")
    assert parse_instruction(line.split(), area) == instruction
    assert instruction_words(instruction, area) == line.split()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "an instruction"),
        ("hodl 7801 5", "hold"),
        ("hold 7801", "expected hold TRAIN MINUTES"),
        ("hold 7801 0", "1 to 1440 minutes"),
        ("hold 7801 1441", "1 to 1440 minutes"),
        ("hold 7801 ²", "1 to 1440 minutes"),
        ("remove Os7801", "a train number"),
        ("run-away", "expected run-away TRAIN"),
        ("occupy nowhere", "a section"),
    ],
)
def test_a_mistake_is_explained(line, cause):
    with pytest.raises(InputError, match=cause):
        parse_instruction(line.split(), area_named("regional"))
