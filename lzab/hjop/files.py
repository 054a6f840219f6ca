"""Find a layout's files. Nothing outside its folder is opened, and nothing but these files."""

import os
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from lzab.hjop.ini import IniFile
from lzab.model.errors import InputError

MAX_PANELS = 100
MAX_PANEL_BYTES = 5_000_000
"""Of all panels together."""
MAX_FILES = 20_000

_PLACES = {
    "bloky": ("data/bloky.ini", "bloky.ini"),
    "JC": ("data/JC.ini", "JC.ini"),
    "mJC": ("data/mJC.ini", "mJC.ini"),
    "spnl": ("data/stanice.spnl", "stanice.spnl"),
    "konfigurace": ("data/konfigurace.ini", "konfigurace.ini"),
    "zesilovace": ("data/zesilovace.ini", "zesilovace.ini"),
}


@dataclass(frozen=True)
class Folder:
    elements: Path
    routes: Path
    """It may not exist yet."""
    stations: Path
    compounds: Path | None
    settings: Path | None
    boosters: Path | None
    panels: tuple[Path, ...]
    others: tuple[Path, ...]
    """The files that are not opened."""


def find_files(root: Path, with_boosters: bool = False) -> Folder:
    if not root.is_dir():
        raise InputError(f"{root}: is not a folder")
    files = _listing(root)
    index = files.get("inidata.ini")
    moved = IniFile(_inside(root, index), written_by_hjop=False).get("PathsData") if index else None
    found: dict[str, Path | None] = {}
    for key, places in _PLACES.items():
        if key == "zesilovace" and not with_boosters:
            continue
        if moved and key in moved:
            place = PureWindowsPath(moved.text(key))
            if place.anchor or ".." in place.parts:
                raise moved.refusal(f"has {key}={place}, which is outside {root}")
            found[key] = files.get(place.as_posix().lower())
            # hJOP lists all its paths here, even those of files that it has not needed yet.
            if found[key] is None and place.as_posix().lower() != places[0].lower():
                raise moved.refusal(f"has {key}={place}, but there is no such file")
        if not found.get(key):
            found[key] = next((files[p.lower()] for p in places if p.lower() in files), None)
    panels = tuple(path for name, path in files.items() if name.endswith(".opnl"))
    if len(panels) > MAX_PANELS:
        raise InputError(f"{root}: has more than {MAX_PANELS} panels")
    opened = {_inside(root, path) for path in (*found.values(), *panels, index) if path}
    if sum(path.stat().st_size for path in panels) > MAX_PANEL_BYTES:
        raise InputError(f"{root}: has more than {MAX_PANEL_BYTES} bytes of panels")

    def needed(key: str) -> Path:
        if path := found[key]:
            return path
        raise InputError(f"{root}: has no {_PLACES[key][0]}; give the folder of hJOPserver")

    return Folder(
        elements=needed("bloky"),
        routes=found["JC"] or needed("bloky").with_name("JC.ini"),
        stations=needed("spnl"),
        compounds=found["mJC"],
        settings=found["konfigurace"],
        boosters=found.get("zesilovace"),
        panels=panels,
        others=tuple(path for path in files.values() if path not in opened),
    )


def _listing(root: Path) -> dict[str, Path]:
    """By relative path in lower case, since the files come from Windows."""
    files: dict[str, Path] = {}
    count = 0
    for folder, folders, names in os.walk(root):
        folders[:] = [name for name in folders if not name.startswith(".")]
        if (count := count + len(folders) + len(names)) > MAX_FILES:
            raise InputError(f"{root}: has more than {MAX_FILES} files and folders")
        for path in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
            files.setdefault(path.relative_to(root).as_posix().lower(), path)
    return dict(sorted(files.items()))


def _inside(root: Path, path: Path) -> Path:
    if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(root)):
        raise InputError(f"{path}: is a link to a file outside {root}")
    if not path.is_file():
        raise InputError(f"{path}: is not an ordinary file")
    return path
