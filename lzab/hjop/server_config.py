"""The config.xml that runs an imported area on the club's own modules."""

import os
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from lzab.field.settings import BusProtocol
from lzab.hjop.wiring import UNWIRED_BUS, system_of
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.runtime.config.server_address import parse_config

_DAEMON_PORT = 3841
"""mtb-daemon's default. Each further RCS system is given the port after."""


def bus_attributes(name: str) -> dict[str, str]:
    if name == UNWIRED_BUS:
        return {"name": name, "protocol": BusProtocol.NONE}
    port = f"127.0.0.1:{_DAEMON_PORT + system_of(name)}"
    return {"name": name, "protocol": BusProtocol.MTB, "port": port}


def config_file(area: Area, area_path: Path, path: Path) -> bytes:
    """Raises InputError."""
    root = etree.Element("lzab", version="2")
    try:
        etree.SubElement(root, "area", name=_relative(area_path, path))
    except ValueError as error:
        raise InputError(f"{area_path}: this name cannot be written in XML") from error
    for name in area.buses:
        etree.SubElement(root, "bus", bus_attributes(name))
    return etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True)


def changes_needed(area: Area, area_path: Path, path: Path) -> Iterator[str]:
    """In a config.xml that is already there. Its ports are the club's business."""
    try:
        root = parse_config(path)
    except InputError as error:
        yield f"mend or delete it: {str(error).splitlines()[0]}"
        return
    named = [path.parent / each.get("name", "").strip() for each in root.iterfind("area")]
    if list(map(os.path.realpath, named)) != [os.path.realpath(area_path)]:
        yield f'it needs <area name="{_relative(area_path, path)}"/>'
    given = {bus.get("name", "").strip(): bus.get("protocol", "") for bus in root.iterfind("bus")}
    for name in area.buses:
        wanted = bus_attributes(name)
        if given.get(name, "").strip() != wanted["protocol"]:
            yield f"it needs {etree.tostring(etree.Element('bus', wanted), encoding='unicode')}"
    yield from (f"delete its bus {name}" for name in given if name not in area.buses)


def _relative(area_path: Path, config_path: Path) -> str:
    target = Path(os.path.realpath(area_path.parent), area_path.name)
    try:
        return Path(os.path.relpath(target, os.path.realpath(config_path.parent))).as_posix()
    except ValueError:  # on another drive
        return str(target)
