"""Small versioned JSON files in the state folder that only its owner can read."""

import getpass
import json
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from lzab.formats.files import atomic_write, read_bytes
from lzab.model.errors import InputError

MAX_BYTES = 2_000_000


def read_private(path: Path, version: int, max_bytes: int = MAX_BYTES) -> dict[str, Any] | None:
    """None if there is no such file."""
    try:
        content = json.loads(read_bytes(path, max_bytes))
    except InputError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            return None
        raise
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", 1)
        raise InputError(f"{path}:{line}: is damaged: it is not JSON") from error
    found = content.get("version") if isinstance(content, dict) else None
    if type(found) is not int or found < 1:
        raise InputError(f"{path}: is damaged: it has no version")
    if found > version:
        raise InputError(f"{path}: version {found} is newer than this lzab can read: upgrade lzab")
    return dict(content)


def write_private(path: Path, version: int, content: Mapping[str, object]) -> None:
    """All or nothing, and at no moment readable by others."""
    text = json.dumps({"version": version, **content}, indent=1, ensure_ascii=False)
    try:
        with atomic_write(path, 0o600) as file:
            file.write(f"{text}\n".encode())
            give_to_owner(Path(file.name))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error


def owner_of(folder: Path) -> str:
    if sys.platform != "win32":
        with suppress(KeyError, OSError):
            return folder.owner()
    with suppress(KeyError, OSError, ImportError):
        return getpass.getuser()
    return "owner"


def give_to_owner(path: Path) -> None:
    """Otherwise `sudo lzab user` would leave a file that the server cannot read."""
    if sys.platform != "win32" and os.geteuid() == 0:
        os.chown(path, path.parent.stat().st_uid, -1, follow_symlinks=False)
