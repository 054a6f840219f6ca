"""The readings that the logic has not collected yet."""

from lzab.model.field_io import FieldFault, Reading


class PendingReadings:
    def __init__(self) -> None:
        self.waiting: list[Reading] = []
        self._told: dict[tuple[type, str], Reading] = {}

    def tell(self, reading: Reading) -> None:
        """Only changes are passed on."""
        subject = (type(reading), reading.name)
        if self._told.get(subject) != reading:
            self._told[subject] = reading
            self.waiting.append(reading)

    def report(self, fault: FieldFault) -> None:
        """A fault is an event, so it is passed on each time."""
        self.waiting.append(fault)

    def outdate(self, kind: type, name: str) -> None:
        """Drop what waits about this subject, and pass on its next reading even if it is equal."""
        self._told.pop((kind, name), None)
        self.waiting = [r for r in self.waiting if r.name != name or type(r) is not kind]

    def take(self) -> list[Reading]:
        taken, self.waiting = self.waiting, []
        return taken
