"""What may come next in the text entry."""

import re
from collections.abc import Iterable

from lzab.desk.d3.completion import ledger_words_after
from lzab.desk.traffic.choices import coming_trains, meeting_places, usual_reasons
from lzab.desk.traffic.model import Traffic
from lzab.formats.command_language import USAGE, join_words, split_line
from lzab.formats.ledger_language import LEDGER_USAGE
from lzab.formats.traffic_language import TRAFFIC_USAGE
from lzab.model.errors import InputError

_WORD_SO_FAR = re.compile(r"""('[^']*|"[^"]*|[^\s'"]*)""")


def usages(traffic: Traffic) -> dict[str, str]:
    return {**USAGE, **TRAFFIC_USAGE} if traffic.extras.traffic else dict(USAGE)


def completions(traffic: Traffic, line: str) -> tuple[str, list[str]]:
    """The line before its last word, and what that word may become, quoted where it must be."""
    for start in (index for index in range(len(line) + 1) if not line[index - 1 : index].strip()):
        if not _WORD_SO_FAR.fullmatch(line, start):
            continue
        try:
            words = split_line(line[:start])
        except InputError:
            continue
        begun = line[start:].lstrip("'\"").casefold()
        found = dict.fromkeys(w for w in _after(traffic, words) if w.casefold().startswith(begun))
        return line[:start], [join_words([w]) if re.search(r"""[\s'"#]""", w) else w for w in found]
    return line, []


def _after(traffic: Traffic, words: list[str]) -> Iterable[str]:
    area, network = traffic.bridge.area, traffic.runs.network
    match words:
        case []:
            return sorted(usages(traffic))
        case [verb, *_] if verb in LEDGER_USAGE:
            return ledger_words_after(traffic, words)
        case [verb, *_] if verb in USAGE:
            marks = {name for name, signal in area.signals.items() if area.is_stop_mark(signal)}
            return [*(name for name in area.by_name if name not in marks), *area.stations]
        case ["auto"]:
            return area.stations
        case ["auto", _]:
            return "on", "off"
        case ["announce" | "cancel-train" | "delay" | "cross" | "note-train"]:
            return coming_trains(traffic)
        case ["announce", _]:
            return "from", "at"
        case ["announce", _, "from"]:
            return network.edges
        case ["announce", _, "from", _] | ["add-train", _, _, _]:
            return ["at"]
        case ["add-train", _] | ["add-train", _, _]:
            return network.places
        case ["delay", _, _]:
            return usual_reasons()
        case ["cross", first]:
            return meeting_places(traffic, first)
        case ["cross", _, _]:
            return "at", "anywhere"
        case ["cross", first, second, "at"]:
            return meeting_places(traffic, first).get(second, [])
        case ["clock"]:
            return "rate", "real"
        case ["clock", time] if time[:1].isdigit():
            return ["rate"]
    return ()
