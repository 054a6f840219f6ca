"""List the files, entries and keys that nothing has taken. No value is ever quoted."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from lzab.hjop.ini import IniFile
from lzab.hjop.report import Notes, NoteTopic

_REASONS = {
    r"rcsiannulation|(rcs|mtb)am?": "lzab works out the annulment from the sections",
    r"rcs.*|mtb.*|outtype|outputtype|zesil": "only --config carries the wiring over",
    r"houk.*|ev\d+|zast_.*|vnucenysmer|smc|smycusek|maxspr": "lzab drives no model trains",
    r"rych.*": "only the signalled speed is kept: 40 km/h or line speed",
    r"nzv": "a shunting signal gives no warning to repeat",
    r"tmoving": "only a motor point with no feedback has a travel time",
    r"zpoz|changetime|jcreleasezaver|t\d+-anultime": "lzab has times of its own",
    r"rusnavestusek": "a signal drops when the first section is occupied",
    r"nazev": "a route is named after its ends",
    r"zabzar": "either end may take a free line, or ask the other",
    r"closedrequired|positive\d+|t\d+-(opening..|leftout|rightout)": "lzab has its own rules",
    r"navest": "there is one shunting aspect",
    r"b|c|d|dks|n|or|p|r|sp|spr|t|v|vd": "the desk has its own colours, symbols and clicks",
    r"stit\d+": "labels are set at the desk",
    r"navl|navs": "a line's signals stand between its sections, or are a station's",
    r"dalsin|tratsmer": "hJOP does not use it in these routes either",
}


def note_leftovers(files: Iterable[IniFile], unopened: Iterable[Path], notes: Notes) -> None:
    for path in unopened:
        notes.add(NoteTopic.LEFT_OUT, path, "was not opened")
    for file in files:
        if file.abrupt:
            notes.add(NoteTopic.CUT, file.abrupt, "may be cut short: no empty line follows it")
        found: dict[str, list[str]] = defaultdict(list)
        for entry in file:
            for key in entry.unread():
                found[key].append(entry.name)
        for key, entries in sorted(found.items()):
            reason = next(_reasons(key), "lzab has nothing like it")
            notes.add(NoteTopic.KEYS, file.path, f"{key} ({reason}) in [{'] ['.join(entries)}]")


def _reasons(key: str) -> Iterator[str]:
    return (text for keys, text in _REASONS.items() if re.fullmatch(keys, key, re.IGNORECASE))
