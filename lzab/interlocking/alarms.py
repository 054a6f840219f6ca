"""Rule 12: the alarms that have yet to be acknowledged."""

from lzab.model.reasons import Alarm, AlarmKind

AlarmKey = tuple[str, AlarmKind, str]


def _key(alarm: Alarm) -> AlarmKey:
    """Each register or train has its own alarm, but a value that keeps changing raises no more."""
    names_train = alarm.trouble in (AlarmKind.REPORT_OVERDUE, AlarmKind.LEFT_UNPERMITTED)
    detail = alarm.detail
    return alarm.element, alarm.trouble, detail.other if names_train else detail.register


class Alarms:
    """Only a change to them costs a snapshot or the disk anything."""

    def __init__(self) -> None:
        self._active: dict[AlarmKey, Alarm] = {}
        self._listed: tuple[Alarm, ...] | None = ()
        self._changes: dict[AlarmKey, Alarm | None] = {}
        self._raised: set[AlarmKey] = set()
        """In this run, as opposed to restored."""

    def listed(self) -> tuple[Alarm, ...]:
        """Oldest first."""
        if self._listed is None:
            self._listed = tuple(self._active.values())
        return self._listed

    def add(self, alarm: Alarm) -> None:
        """It is not repeated until it has been acknowledged."""
        key = _key(alarm)
        if key not in self._active:
            self._changes.pop(key, None)  # one that comes again goes to the end
            self._raised.add(key)
            self.put(alarm)

    def put(self, alarm: Alarm) -> None:
        key = _key(alarm)
        self._active[key] = self._changes[key] = alarm
        self._listed = None

    def remove(self, alarm: Alarm) -> None:
        key = _key(alarm)
        del self._active[key]
        self._changes[key] = self._listed = None

    def shift(self, step_ms: int) -> None:
        """The clock was wrong by this much, and so are the times that it gave."""
        for alarm in self.listed():
            if _key(alarm) in self._raised:
                self.put(alarm._replace(time_ms=max(0, alarm.time_ms + step_ms)))

    def clear(self) -> None:
        for alarm in self.listed():
            self.remove(alarm)

    def take_changes(self) -> dict[AlarmKey, Alarm | None]:
        """Oldest first. None stands for one that has been acknowledged."""
        changes, self._changes = self._changes, {}
        return changes
