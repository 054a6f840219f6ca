"""Follow the train numbers through the snapshots, for the traffic log and for route setting."""

from lzab.model.snapshot import Snapshot


class TrainNumbers:
    """`ignored` are sections that may keep a number after its train has gone on."""

    def __init__(self, ignored: frozenset[str] = frozenset()) -> None:
        self._ignored = ignored
        self.section_of: dict[str, str] = {}
        self._has_begun = False

    def update(self, snapshot: Snapshot, *, whole: bool = False) -> list[str]:
        """Returns the sections that have changed. `whole` is for a snapshot after a gap."""
        views = snapshot.sections
        names = views if whole or not self._has_begun else snapshot.changed
        self._has_begun = True
        if changed := sorted(name for name in names if name in views):
            self.section_of = {n: at for n, at in self.section_of.items() if at not in names}
            shown = (name for name in changed if name not in self._ignored)
            self.section_of.update((n, name) for name in shown for n in views[name].trains)
        return changed
