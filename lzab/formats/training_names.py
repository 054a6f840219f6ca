"""The protocol's names for a simulated railway, under the rules of `stored_names`."""

from lzab.formats.stored_names import REQUIRED


def _required(keys: str) -> dict[str, object]:
    return dict.fromkeys(keys.split(), REQUIRED)


WORDS: dict[str, str] = {
    "Defect": "module point motor section detector shunting lamp crossing link supply",
    "Lapse": "mishear run-away forget-report ignore-indicator",
}

FIELDS: dict[str, dict[str, object]] = {
    "Lesson": _required("midnight_ms pace title briefing start_s end_s over failure"),
    "RunningTrain": _required("number section speed_kmh delay_s"),
    "MishapView": _required("time_s line") | {"past": False, "author": "", "problem": None},
    "FieldView": _required(
        "switched occupied points aspects barriers keys_out neighbours_wanting faults"
    ),
    "Fault": _required("defect name") | {"lamp": None},
    "SetFault": _required("fault present"),
    "SetOccupied": _required("section occupied"),
    "TurnKey": _required("key inserted"),
    "ThrowPoint": _required("point position"),
    "NeighbourWants": _required("line wants"),
    "HoldTrain": _required("number minutes"),
    "ExtraTrain": _required("number start end"),
    "RemoveTrain": _required("number"),
    "DriverLapse": _required("number lapse"),
}
