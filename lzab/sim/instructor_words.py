"""The words for what an instructor or an exercise does: the field's, and those for trains."""

import re

from lzab.api.instructor import (
    MAX_HOLD_MINUTES,
    DriverLapse,
    ExtraTrain,
    HoldTrain,
    Instruction,
    Lapse,
    RemoveTrain,
)
from lzab.formats.command_language import unknown_word
from lzab.model.area import Area
from lzab.model.commands import MAX_TRAIN_NUMBER_LENGTH
from lzab.model.errors import InputError
from lzab.sim import field_words

USAGE = {
    **field_words.USAGE,
    "hold": "hold TRAIN MINUTES",
    "extra": "extra TRAIN FROM TO",
    "remove": "remove TRAIN",
    **{lapse.value: f"{lapse} TRAIN" for lapse in Lapse},
}


def parse_instruction(words: list[str], area: Area) -> Instruction:
    """Elements are checked against the area. The day judges trains and places when it is time."""
    match words:
        case ["hold", number, minutes]:
            if not (re.fullmatch("[0-9]{1,9}", minutes) and 0 < int(minutes) <= MAX_HOLD_MINUTES):
                raise InputError(
                    f"a train is held for 1 to {MAX_HOLD_MINUTES} minutes, not {minutes!r:.40}"
                )
            return HoldTrain(_train(number), int(minutes))
        case ["extra", number, start, end]:
            return ExtraTrain(_train(number), start, end)
        case ["remove", number]:
            return RemoveTrain(_train(number))
        case [verb, number] if verb in list(Lapse):
            return DriverLapse(_train(number), Lapse(verb))
        case [verb, *_] if verb in field_words.USAGE:
            return field_words.parse_field_action(words, area)
        case [verb, *_] if verb in USAGE:
            raise InputError(f"expected {USAGE[verb]}")
    raise unknown_word(words[0] if words else "", USAGE, "an instruction")


def instruction_words(instruction: Instruction, area: Area) -> list[str]:
    match instruction:
        case HoldTrain(number, minutes):
            return ["hold", number, str(minutes)]
        case ExtraTrain(number, start, end):
            return ["extra", number, start, end]
        case RemoveTrain(number):
            return ["remove", number]
        case DriverLapse(number, lapse):
            return [lapse.value, number]
    return field_words.field_action_words(instruction, area)


def _train(number: str) -> str:
    if not re.fullmatch(f"[0-9]{{1,{MAX_TRAIN_NUMBER_LENGTH}}}", number):
        raise InputError(
            f"a train number has 1 to {MAX_TRAIN_NUMBER_LENGTH} digits, unlike {number!r:.40}"
        )
    return number
