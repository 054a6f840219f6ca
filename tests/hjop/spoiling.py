"""Seeded damage to a layout's files: each way takes a file's text and returns another."""

import re
from random import Random

from lzab.areas.file.reader import area_from_file_bytes
from lzab.areas.file.writer import area_file
from lzab.desk.relief.figures import Figures
from lzab.field.drivers import driver_for
from lzab.field.settings import BusSettings
from lzab.hjop.importer import import_layout
from lzab.hjop.server_config import bus_attributes
from lzab.hjop.summary import summary
from lzab.model.errors import InputError
from lzab.route_table.check.table import check

_ODD = (
    *("", " ", "-1", "-2", "0", "1", "13", "999", "1000", "999999999", "9" * 5000, "1e9", "nan"),
    *("0,5", "٣", "²", "ß", "İ", "now", "via", "#", "'", '"', "<&>", "=1+1", "x" * 79, "x" * 300),
    *("{", "}", "{}", "{" * 3000 + "}" * 3000, "(", ")", "()", "(,)", ",", ";", "|", ":", "[", "]"),
    *("\t", "\x1b[2J", "\x85", "\u2028", "\ufeff", "\uffff", "😀"),
)
_KEYS = (
    *("spojka", "zamek", "zamek-pol", "npPlus", "npMinus", "navL", "navS", "navestidla", "useky"),
    *("parent", "zamknuti", "tracks", "T0-left", "T1-middle", "preringTime", "delka", "typ"),
    *("vb", "trat", "tratSmer", "dalsiNTyp", "dalsiN", "pouzeNouzova", "odbocka", "odvraty"),
    *("prj", "podm-zamky", "io", "VC", "V0", "P", "Spr", "N", "OR", "O", "BP", "R", "PSt"),
)


def _pairs(lines):
    return [index for index, line in enumerate(lines) if "=" in line] or [0]


def near_number(text, chance):
    """Most such layouts still parse, so this reaches the tracing and the inference."""
    numbers = list(re.finditer(r"\d{1,2}", text))
    if not numbers:
        return text
    found = chance.choice(numbers)
    near = abs(int(found[0]) + chance.choice((-2, -1, 1, 2)))
    number = str(chance.choice((near, near, chance.randrange(56)))).zfill(len(found[0]))
    return text[: found.start()] + number + text[found.end() :]


def odd_word(text, chance):
    found = chance.choice(list(re.finditer(r"[^\n=,;(){}\[\]]+|\Z", text)))
    return text[: found.start()] + chance.choice(_ODD) + text[found.end() :]


def borrowed_value(text, chance):
    lines = text.split("\n")
    index = chance.choice(_pairs(lines))
    key = lines[index].partition("=")[0]
    lines[index] = chance.choice([line for line in lines if line.startswith(key)])
    return "\n".join(lines)


def added_key(text, chance):
    lines = text.split("\n")
    values = [lines[chance.choice(_pairs(lines))].partition("=")[2], "1"]
    values += [chance.choice(re.findall(r"\[(\d+)\]", text) or ["0"])] * 3
    lines.insert(chance.choice(_pairs(lines)), f"{chance.choice(_KEYS)}={chance.choice(values)}")
    return "\n".join(lines)


def lost_line(text, chance):
    lines = text.split("\n")
    lines[chance.randrange(len(lines))] = ";"
    return "\n".join(lines)


def lost_entry(text, chance):
    entries = text.split("\n\n")
    del entries[chance.randrange(len(entries))]
    return "\n\n".join(entries)


def repeated_entry(text, chance):
    copy = re.sub(r"\d+\]", f"{chance.randrange(9000)}]", chance.choice(text.split("\n\n")))
    return f"{text}{copy}\n\n"


def spliced(text, chance):
    start, place = (chance.randrange(len(text) + 1) for _ in range(2))
    return text[:place] + text[start : start + chance.randrange(40)] + text[place + 1 :]


_WAYS = {
    near_number: 8,
    odd_word: 4,
    borrowed_value: 4,
    added_key: 4,
    lost_line: 2,
    lost_entry: 1,
    repeated_entry: 1,
    spliced: 1,
}


def survives(texts, seed, folder, keep_wiring=False):
    """Spoils a layout, given as the text of each file. Returns whether it was still imported."""
    chance, texts = Random(seed), dict(texts)
    sizes = [len(text) + 500 for text in texts.values()]
    for name in chance.choices(list(texts), sizes, k=chance.choice((1, 1, 2, 3))):
        (way,) = chance.choices(list(_WAYS), list(_WAYS.values()))
        texts[name] = way(texts[name], chance)
    files = {name: bytearray(text.encode()) for name, text in texts.items()}
    if chance.random() < 0.05:
        data = files[chance.choice(list(files))]
        place = chance.randrange(len(data) + 1)
        data[place : place + chance.choice((1, 1, 9999))] = chance.randbytes(chance.randint(1, 9))
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    try:
        result = import_layout(folder, keep_wiring)
    except InputError as error:
        # Whatever is refused is said of the club's own files, and not of what was made of them.
        said = str(error).removeprefix(str(folder))
        place = r"\S+\.(ini|spnl|opnl):(\d+:)? (\[|the line |is not text )"
        assert re.match(place, said), (seed, said)
        assert all(line.isprintable() and len(line) < 1000 for line in said.split("\n")), seed
        return False
    assert area_from_file_bytes(area_file(result.draft, result.area), "club.xml") == result.area
    assert Figures(result.area).all
    check(result.area)
    assert list(summary(result))
    for bus in result.area.buses if keep_wiring else ():
        protocol = bus_attributes(bus)["protocol"]
        driver_for(result.area, BusSettings(name=bus, port="virtual", protocol=protocol))
    return True
