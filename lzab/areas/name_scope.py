"""Turn the names that a plug-in writes into those of the area, which may have a prefix."""

from collections.abc import Container

from lzab.areas.notation import parse_pairs, parse_setting, split_names
from lzab.areas.plan.arguments import checked_name
from lzab.model.routes import Setting


class NameScope:
    def __init__(self, declared: Container[str], prefix: str = "") -> None:
        """`declared` goes on growing while the plug-in runs."""
        self._declared = declared
        self.prefix = prefix

    def pairs(self, text: str) -> list[tuple[str, str]]:
        return [(self.find(start), self.find(end)) for start, end in parse_pairs(text)]

    def settings(self, text: str) -> tuple[Setting, ...]:
        return tuple(self.setting(word) for word in split_names(text))

    def setting(self, word: str) -> Setting:
        name, position = parse_setting(word)
        return Setting(self.find(name), position)

    def find(self, name: str) -> str:
        """A name of the current station, or else one of the area."""
        local = self.prefix + checked_name(name)
        return local if local in self._declared else name

    def find_optional(self, name: str | None) -> str | None:
        return None if name is None else self.find(name)

    def find_all(self, names: str) -> tuple[str, ...]:
        return tuple(self.find(name) for name in split_names(names))
