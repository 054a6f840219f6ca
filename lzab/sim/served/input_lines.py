"""A day's inputs in the words that day.txt stores."""

import shlex

from lzab.api.cab_controls import CabInput, parse_cab_input
from lzab.formats.command_language import format_command, join_words, parse_command, split_line
from lzab.formats.traffic_language import format_traffic_command, parse_traffic_command
from lzab.model.area import Area
from lzab.model.commands import Command
from lzab.model.errors import InputError
from lzab.model.traffic_commands import TrafficCommand
from lzab.sim.instructor_words import instruction_words, parse_instruction
from lzab.sim.served.repeatable_day import RUN_UP_SLICE_MS, DayInput, SetSlice, SetStaffed


def input_text(given: DayInput, area: Area) -> tuple[str, str]:
    """Its kind and its words."""
    if isinstance(given, SetSlice):
        return "slice", str(given.length_ms)
    if isinstance(given, SetStaffed):
        return "staffed", join_words(sorted(given.stations))
    if isinstance(given, CabInput):
        return "cab", str(given)
    if isinstance(given, TrafficCommand):
        return "traffic", format_traffic_command(given)
    if isinstance(given, Command):
        return "command", format_command(given)
    return "instruction", join_words(instruction_words(given, area))


def parse_input(kind: str, text: str, area: Area) -> DayInput:
    match kind:
        case "slice" if text.isdecimal() and 0 < int(text) <= RUN_UP_SLICE_MS:
            return SetSlice(int(text))
        case "staffed":
            return SetStaffed(frozenset(shlex.split(text)))  # it may be longer than a command
        case "cab":
            return parse_cab_input(text.split())
        case "traffic":
            return parse_traffic_command(split_line(text))
        case "command":
            return parse_command(split_line(text))
        case "instruction":
            return parse_instruction(split_line(text), area)
    raise InputError(f"{kind!r:.40} {text!r:.40} is not an input")
