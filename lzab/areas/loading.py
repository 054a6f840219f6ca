"""Find an area by the name or path that a user gives."""

import inspect
import re
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from lzab.areas.draft import Draft
from lzab.areas.plan import Plan
from lzab.areas.plan.arguments import unknown_option
from lzab.areas.station import IStation
from lzab.formats.files import read_bytes
from lzab.model.area import Area
from lzab.model.errors import InputError, one_line

GROUP = "lzab.stations"
MAX_PLUGIN_BYTES = 10_000_000

_UNKNOWN_OPTION = re.compile(r"\w+Words\.(\w+)\(\) got an unexpected keyword argument '(\w+)'")
_PLAN_PART = re.compile(r"^\w+Words(?=\.)")
_OWN_CODE = [Path(__file__).parents[1] / package for package in ("areas", "formats", "model")]


def load_area(spec: str, base: Path = Path()) -> Area:
    """`spec` is a plug-in's name, with an argument after a colon, or a path from `base`."""
    return load_draft(spec, base).finish()


def names_a_file(spec: str) -> bool:
    """As opposed to an installed plug-in."""
    return spec.lower().endswith((".py", ".xml"))


def load_draft(spec: str, base: Path = Path()) -> Draft:
    """The area as it was declared, not yet checked."""
    path = base / spec
    if spec.lower().endswith(".xml"):
        from lzab.areas.file.reader import read_area_file  # plug-ins need not wait for lxml

        return read_area_file(path)
    if spec.lower().endswith(".py"):
        return _declare(str(path), lambda: _station_in_file(path))
    return _declare(f"area {spec}", lambda: _installed_station(spec))


def area_of(station: IStation) -> Area:
    return _declare(type(station).__name__, lambda: station).finish()


def _declare(source: str, find: Callable[[], IStation]) -> Draft:
    """Run a plug-in's code, and turn whatever it raises into a message with its file and line."""
    try:
        # What a plug-in prints must not end up inside an exported file or a JSON table.
        with redirect_stdout(sys.stderr):
            station = find()
            kind = type(station)
            origin = _origin_of(kind, source)
            if not isinstance(getattr(station, "name", None), str):
                raise InputError(f"{origin}: {kind.__name__} needs a `name` that is a string")
            _require(station.declare, [None], f"{origin}: `declare` must take (self, plan)")
            draft = Draft(station.name, origin)
            station.declare(Plan(draft))
            return draft
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise InputError(one_line(_explained(error, source))) from error


def _explained(error: BaseException, source: str) -> str:
    if isinstance(error, SyntaxError) and error.lineno:
        return f"{error.filename}:{error.lineno}: {error.msg}"
    frames = traceback.extract_tb(error.__traceback__)
    foreign = [frame for frame in frames if not _is_own(Path(frame.filename))]
    if isinstance(error, InputError) and not foreign:
        return str(error)
    # Code that imports an installed plug-in runs before it, and is not the place to look.
    foreign = [frame for frame in foreign if "importlib" not in frame.filename]
    file = foreign[0].filename if foreign else None
    lines = [frame.lineno for frame in foreign if frame.filename == file]
    place = f"{file}:{lines[-1]}" if lines else source
    if isinstance(error, SystemExit):
        return f"{place}: a plug-in must not exit, but this one called exit({error.code!r})"
    found = isinstance(error, TypeError) and _UNKNOWN_OPTION.match(str(error))
    if found and hasattr(Plan, found[1]):
        return f"{place}: {unknown_option(getattr(Plan, found[1]), found[2])}"
    if isinstance(error, TypeError):  # Python names the part of Plan that defines the method
        return f"{place}: TypeError: {_PLAN_PART.sub('Plan', str(error))}".removesuffix(": ")
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return f"{place}: {kind}{error}".removesuffix(": ")


def _is_own(file: Path) -> bool:
    return any(map(file.is_relative_to, _OWN_CODE))


def _installed_station(spec: str) -> IStation:
    name, colon, argument = spec.partition(":")
    installed = entry_points(group=GROUP)
    if name not in installed.names:
        choices = ", ".join(sorted(installed.names))
        raise InputError(f"there is no area {spec!r}: give one of {choices}, or a .py or .xml file")
    if len(homes := sorted({entry.value for entry in installed.select(name=name)})) > 1:
        raise InputError(f"area {name} is installed more than once: {', '.join(homes)}")
    kind = installed[name].load()
    if not (inspect.isclass(kind) and issubclass(kind, IStation)):
        raise InputError(f"area {name}: {homes[0]} is not a subclass of lzab.IStation")
    if not colon:
        _require(kind, [], f"area {name} needs an argument, as in {name}:3")
        return kind()
    _require(kind, [argument], f"area {name} takes no argument")
    try:
        return kind(argument)  # type: ignore[call-arg]
    except ValueError as error:
        raise InputError(f"area {spec}: {error}") from error


def _station_in_file(path: Path) -> IStation:
    module = ModuleType(f"lzab_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    code = compile(read_bytes(path, MAX_PLUGIN_BYTES), str(path), "exec", dont_inherit=True)
    exec(code, vars(module))
    own = dict.fromkeys(
        value
        for value in vars(module).values()
        if inspect.isclass(value)
        and issubclass(value, IStation)
        and value.__module__ == module.__name__
    )
    if not own:
        raise InputError(f"{path}:1: the file defines no subclass of lzab.IStation")
    kinds = [kind for kind in own if not inspect.isabstract(kind)]
    last = (kinds or list(own))[-1]
    origin = _origin_of(last, str(path))
    if not kinds:
        missing = ", ".join(sorted(last.__abstractmethods__))
        raise InputError(f"{origin}: {last.__name__} needs the method `{missing}`")
    if len(kinds) > 1:
        names = ", ".join(kind.__name__ for kind in kinds)
        raise InputError(f"{origin}: a file may define only one area, but this one has {names}")
    _require(last, [], f"{origin}: {last.__name__} is loaded by path, so it can take no arguments")
    return last()


def _require(function: Callable[..., object], arguments: list[object], message: str) -> None:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise InputError(message) from None


def _origin_of(kind: type, otherwise: str) -> str:
    try:
        return f"{inspect.getfile(kind)}:{inspect.getsourcelines(kind)[1]}"
    except (OSError, TypeError, SyntaxError):
        return otherwise
