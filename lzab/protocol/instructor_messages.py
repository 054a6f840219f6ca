"""The requests of a simulated server, and an instruction as plain data."""

from lzab.api import breadboard as b
from lzab.api.instructor import DriverLapse, ExtraTrain, HoldTrain, Instruction, RemoveTrain
from lzab.formats.json_codec import from_plain, to_plain
from lzab.protocol.messages import Message, field, is_text, malformed

LESSON = "lesson"
INSTRUCTOR = "instructor"
INSTRUCT = "instruct"
PACE = "pace"
SAVE = "save"

SAVED = "saves the day as "
"""In the journal, the name of a saved day follows."""

_KINDS: dict[str, type[Instruction]] = {
    "fault": b.SetFault,
    "occupancy": b.SetOccupied,
    "key": b.TurnKey,
    "throw": b.ThrowPoint,
    "neighbour": b.NeighbourWants,
    "hold": HoldTrain,
    "extra": ExtraTrain,
    "remove": RemoveTrain,
    "lapse": DriverLapse,
}
_WORDS = {kind: word for word, kind in _KINDS.items()}


def instruction_to_plain(instruction: Instruction) -> Message:
    return {"kind": _WORDS[type(instruction)], **to_plain(instruction)}


def instruction_from_plain(plain: Message) -> Instruction:
    """Raises ProtocolError."""
    if (kind := _KINDS.get(field(plain, "kind", str))) is None:
        raise malformed(f"'kind' must be one of {', '.join(_KINDS)}")
    if not all(is_text(value) for value in plain.values() if isinstance(value, str)):
        raise malformed("the instruction holds a NUL or half of a surrogate pair")
    try:
        return from_plain(plain, kind)
    except ValueError as error:
        raise malformed(str(error)) from error
