"""Bring every language's .po catalog into line with the texts in the code.

Run it as `python scripts/update_translations.py`. It adds new texts, untranslated, and deletes
those that the code no longer has.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import polib

import lzab
from lzab.model.d3.remarks import DriverRemark
from lzab.model.fault_detail import SlaveException
from lzab.model.problems import Problem
from lzab.model.reasons import AlarmKind, Cause
from lzab.onboard.ls90 import Ls90Trip
from lzab.onboard.pzb90 import PzbTrip
from lzab.traffic.handover import FactKind, HandoverTopic
from lzab.ui.i18n import Language, catalog_path

PACKAGE = Path(lzab.__file__).parent
TRANSLATED = [language for language in Language if language is not Language.ENGLISH]
_ENUM_CONTEXTS = {
    Cause: "cause",
    AlarmKind: "alarm",
    Problem: "problem",
    DriverRemark: "remark",
    HandoverTopic: "handover",
    FactKind: "handover",
    SlaveException: "exception",
    Ls90Trip: "forced braking",
    PzbTrip: "forced braking",
}


def tr_calls(source: str, place: str) -> Iterator[tuple[str, str | None]]:
    """The text and context of each. Babel's extractor would miss a call inside an f-string."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "tr":
            match node.args:
                case [ast.Constant(str(text))]:
                    yield text, None
                case [ast.Constant(str(text)), ast.Constant(str(context))]:
                    yield text, context
                case _:
                    raise ValueError(f"{place}:{node.lineno}: tr() needs a literal text")


def template() -> polib.POFile:
    """Every text in the code, with the files that use it."""
    places: dict[tuple[str, str | None], set[str]] = {}
    for path in sorted(PACKAGE.rglob("*.py")):
        place = path.relative_to(PACKAGE.parent).as_posix()
        for key in tr_calls(path.read_text(encoding="utf-8"), place):
            places.setdefault(key, set()).add(place)
    for enum, context in _ENUM_CONTEXTS.items():
        for member in enum:
            places[member.value, context] = {f"{enum.__module__.replace('.', '/')}.py"}
    catalog = polib.POFile()
    for (text, context), files in places.items():
        entry = polib.POEntry(msgid=text, msgctxt=context)
        entry.occurrences = [(file, "") for file in sorted(files)]
        entry.flags = ["python-brace-format"] if re.search(r"\{\w", text) else []
        catalog.append(entry)
    return catalog


def update(path: Path, language: str) -> None:
    catalog = polib.pofile(str(path)) if path.exists() else polib.POFile()
    catalog.metadata |= {
        "Project-Id-Version": "lzab",
        "Language": language,
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "8bit",
    }
    catalog.merge(template())
    catalog[:] = [entry for entry in catalog if not entry.obsolete]
    path.parent.mkdir(parents=True, exist_ok=True)
    catalog.save(str(path), newline="\n")
    print(f"{path}: {len(catalog.untranslated_entries())} texts to translate")


if __name__ == "__main__":
    for language in TRANSLATED:
        update(catalog_path(language), language)
