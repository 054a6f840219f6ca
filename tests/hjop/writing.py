"""Write hJOP's files from names, as hJOP itself would from ids."""

import re
from collections import Counter

POINT, SECTION, SIGNAL, CROSSING, LINE, LINE_END, LOCK, LINE_SECTION, GROUP = (
    0, 1, 3, 4, 5, 6, 7, 9, 13,
)  # fmt: skip
_BEFORE_2 = {**{n: n - 12 for n in range(24, 30)}, **{n: n - 16 for n in range(34, 40)}}
_BEFORE_2 |= {44: 30, 45: 31, 59: 32, 60: 33, 61: 34, 30: 58, 31: 59}


class Layout:
    """`files` maps a path to its entries, and those map keys to values. `<name>` is an id."""

    def __init__(self):
        self.ids = {}
        self.elements, self.routes, self.compounds = {}, {}, {}
        self.stations = {"OR": {}, "U": {}, "N": {}, "V": {}, "PRJ": {}, "Uv": {}, "Z": {}}
        self.files = {
            "data/bloky.ini": self.elements,
            "data/JC.ini": self.routes,
            "data/mJC.ini": self.compounds,
            "stanice.spnl": self.stations,
        }
        self._station = None
        self._pins = Counter()

    def station(self, name, short):
        self._station = short.lower()
        listed = self.stations["OR"]
        listed[len(listed)] = f"{{{name}}},{short},{self._station},{{}}"

    def element(self, name, kind, part=None, fields="", **keys):
        number = self.ids[name] = 10 + len(self.ids)
        self.elements[number] = {"nazev": name, "typ": kind, **keys}
        if part:
            self.stations[part][number] = f"{{{self._station}}},{fields}"

    def entry(self, name):
        return self.elements[self.ids[name]]

    def pin(self, side):
        """The next free input or output, on modules of 16 from number 20 on."""
        module, port = divmod(self._pins[side], 16)
        self._pins[side] += 1
        return f"0:{20 + module}:{port}"

    def section(self, name, track=False, kind=SECTION, **keys):
        self.element(name, kind, "U", f"{int(track)},,0,", **{"RCS0": self.pin("in"), **keys})

    def point(self, name, section, **keys):
        pins = {f"RCS{side}{leg}": self.pin(side) for side in ("out", "in") for leg in "+-"}
        self.element(name, POINT, "V", f"<{section}>,", **{**pins, **keys})

    def signal(self, name, before, even=False, shunt=False):
        self.element(
            name, SIGNAL, "N", f"{int(shunt)},{int(even)},<{before}>", RCS0=self.pin("out")
        )

    def route(self, signal, sections, points=(), to=None, shunt=False, **keys):
        """Points are written as `name+` or `name-`. Returns the route's id."""
        settings = "".join(f"(<{word[:-1]}>,{int(word[-1] == '-')})" for word in points)
        number = 100 + len(self.routes)
        self.routes[number] = {
            "nazev": f"{signal} > {sections[-1]}",
            "nav": f"<{signal}>",
            "typ": 1 + shunt,
            **({"dalsiNTyp": 2, "dalsiN": f"<{to}>"} if to else {}),
            "useky": ids(*sections),
            **({"vyhybky": settings} if settings else {}),
            **keys,
        }
        return number

    def row(self, name):
        return next(keys for keys in self.routes.values() if keys["nazev"] == name)

    def compound(self, *routes, **keys):
        entry = {"nazev": "through", "JCs": ",".join(map(str, routes)), **keys}
        self.compounds[len(self.compounds) + 1] = entry

    def texts(self):
        def text(entries):
            parts = (
                f"[{name}]\n" + "".join(f"{key}={value}\n" for key, value in keys.items()) + "\n"
                for name, keys in entries.items()
            )
            return re.sub(r"<([^<>\n]+)>", lambda found: str(self.ids[found[1]]), "".join(parts))

        return {path: text(entries) for path, entries in self.files.items()}

    def save(self, folder, encoding="utf-8-sig", newline="\n"):
        for path, text in self.texts().items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, encoding=encoding, newline=newline)
        return folder


def ids(*names):
    return ",".join(f"<{name}>" for name in names)


class Panel:
    """Takes the symbols of version 2.0, and writes those of its own version."""

    def __init__(self, layout, path, station, version):
        self._layout, self._version = layout, version
        self._counts = Counter()
        self._tracks = {}
        office = f"{station};{station};{station};0;0;-1;-1;-1;20;10;0;0;0;0;"
        self.entries = {"G": {"ver": version}, "P": {"H": 20, "W": 60}, "OR": {0: office}}
        layout.files[path] = self.entries

    def add(self, kind, element=None, **keys):
        bound = {"B": f"<{element}>" if element else -2, "OR": 0}
        self.entries[f"{kind}{self._counts[kind]}"] = {**bound, **keys}
        self._counts[kind] += 1
        self.entries["P"][kind] = self._counts[kind]
        return self._counts[kind] - 1

    def symbol(self, symbol):
        return symbol if self._version == "2.0" else _BEFORE_2[symbol]

    def track(self, section, *cells, **keys):
        """Each cell is x, y and a symbol."""
        drawn = "".join(f"{x:03}{y:03}{self.symbol(symbol):02}" for x, y, symbol in cells)
        self._tracks[section] = self.add("U", section, S=drawn, **keys)

    def point(self, name, section, x, y, shape, plus_diverges=0):
        self.add("V", name, S=shape, P=plus_diverges, X=x, Y=y, O=self._tracks[section])

    def derailer(self, name, section, x, y):
        self.add("Vyk", name, X=x, Y=y, T=0, O=self._tracks[section], V=-1)

    def signal(self, name, x, y, shape):
        self.add("N", name, X=x, Y=y, S=shape)

    def crossing(self, name, section, x, y):
        old = self._version in ("1.1", "1.2")
        owner = self._layout.ids[section] if old else self._tracks[section]
        self.add("PRJ", name, BP=f"{x:03}{y:03}{owner:03}", SP=f"{x:03}{y - 1:03}")


def level(y, *columns, symbol=24):
    """A pair of columns is a range, with both ends."""
    spans = (range(c[0], c[1] + 1) if isinstance(c, tuple) else [c] for c in columns)
    return [(x, y, symbol) for span in spans for x in span]
