"""The files and servers that this user chose last."""

from PySide6.QtCore import QSettings

MAX_RECENT = 10


class Recent:
    """One list in recent.ini, newest first. Every program of the user sees the same."""

    def __init__(self, key: str) -> None:
        self._key = f"v1/{key}"
        ini, user = QSettings.Format.IniFormat, QSettings.Scope.UserScope
        self._store = QSettings(ini, user, "lzab", "recent")

    def all(self) -> list[str]:
        self._store.sync()
        stored = self._store.value(self._key)
        entries = stored if isinstance(stored, list) else [stored]  # one is stored as itself
        return [entry for entry in entries if entry and isinstance(entry, str)][:MAX_RECENT]

    def add(self, entry: str) -> None:
        self._store.setValue(self._key, list(dict.fromkeys([entry, *self.all()]))[:MAX_RECENT])
        self._store.sync()
