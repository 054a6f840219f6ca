"""The part of config.xml that says where a server is. Reading it does not load the area."""

from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from lzab.formats.files import read_bytes
from lzab.formats.xml_errors import line_of
from lzab.formats.xml_files import parse_xml_bytes
from lzab.model.errors import InputError

MAX_BYTES = 1_000_000
DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 5890

_SCHEMA = Path(__file__).parents[1] / "config.xsd"


@dataclass(frozen=True, kw_only=True)
class ServerConfig:
    state_dir: Path
    place: str
    """The file and line of <server>, or the file alone."""
    config_file: Path | None = None
    host: str = DEFAULT_HOST
    port: int = DEFAULT_PORT
    certificate: Path | None = None
    key: Path | None = None


def parse_config(path: Path, data: bytes | None = None) -> etree._Element:
    """`data` stands in for what the file holds."""
    if data is None:
        data = read_bytes(path, MAX_BYTES)
    return parse_xml_bytes(data, str(path), _SCHEMA)


def load_server_config(path: Path) -> ServerConfig:
    return server_config_of(parse_config(path), path)


def server_config_of(root: etree._Element, path: Path) -> ServerConfig:
    state, server = _single(root, "state", path), _single(root, "server", path)
    state_dir = path.parent / ("state" if state is None else state.get("dir", "").strip())
    if server is None:
        return ServerConfig(state_dir=state_dir, place=str(path), config_file=path)
    place = f"{path}:{line_of(server)}"
    host, port, certificate, key = (
        server.get(name, "").strip() for name in ("host", "port", "certificate", "key")
    )
    if bool(certificate) != bool(key):
        raise InputError(f"{place}: <server> needs both certificate and key, or neither")
    return ServerConfig(
        state_dir=state_dir,
        place=place,
        config_file=path,
        host=host or DEFAULT_HOST,
        port=int(port or DEFAULT_PORT),
        certificate=path.parent / certificate if certificate else None,
        key=path.parent / key if key else None,
    )


def _single(root: etree._Element, tag: str, path: Path) -> etree._Element | None:
    found = root.findall(tag)
    if len(found) > 1:
        first, second = line_of(found[0]), line_of(found[1])
        raise InputError(f"{path}:{second}: <{tag}> is already given on line {first}")
    return found[0] if found else None
