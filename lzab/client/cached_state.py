"""What a client knows of its server. One thread writes it, and any may read."""

from collections.abc import Callable
from dataclasses import replace
from threading import Lock

from lzab.api.core import Listener
from lzab.api.diagnostics import BusReport
from lzab.api.listeners import Listeners
from lzab.api.session import SessionState, StationControl, UserRole
from lzab.formats import snapshot_deltas
from lzab.formats.json_codec import from_plain
from lzab.model.area import Area
from lzab.model.snapshot import Snapshot
from lzab.protocol.messages import Message

KEPT_FRAMES = 300


class CachedState:
    area: Area
    snapshot: Snapshot

    def __init__(self) -> None:
        self.state = SessionState(connected=False)
        self.buses: tuple[BusReport, ...] = ()
        self.held: frozenset[str] = frozenset()
        """What to take back after a break."""
        self.on_first: Callable[[], None] = lambda: None
        """Called when a connection's first snapshot has come, before anybody is told."""
        self._welcome: Message = {}
        self._area_sha256: str | None = None
        self._listeners = Listeners()
        self._lock = Lock()

    @property
    def has_area(self) -> bool:
        return self._area_sha256 is not None

    @property
    def has_same_area(self) -> bool:
        return bool(self._area_sha256 == self._welcome["area"]["sha256"])

    @property
    def offers(self) -> frozenset[str]:
        return frozenset(self._welcome.get("offers", ()))

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        return self._listeners.add(listener)

    def begin(self, welcome: Message) -> None:
        self._welcome = dict(welcome)

    def learn_area(self, text: str) -> None:
        from lzab.areas.file.reader import area_from_file_bytes

        self.area = area_from_file_bytes(text.encode(), "the server's area")
        self._area_sha256 = self._welcome["area"]["sha256"]

    def lose(self, problem: str, *, login_needed: bool = False) -> None:
        with self._lock:
            self.buses = ()
            self.state = replace(
                self.state, connected=False, problem=problem, login_needed=login_needed, holds={}
            )

    def forget(self, station: str) -> None:
        with self._lock:
            self.held -= {station}

    def hear(self, message: Message) -> None:
        match message["type"]:
            case "snapshot":
                self.snapshot = self._whole(message["snapshot"])
                user, role = self._welcome["user"], UserRole(self._welcome["role"])
                self.on_first()
                self._hold(SessionState(connected=True, user=user, role=role), message["holds"])
                self._publish()
            case "changes":
                self.snapshot = snapshot_deltas.apply(self.snapshot, message["changes"])
                self._publish()
            case "holds":
                self._hold(None, message["holds"])
            case "role":
                self._welcome["role"] = message["role"]
                with self._lock:
                    self.state = replace(self.state, role=UserRole(message["role"]))

    def last_frames(self) -> dict[str, int]:
        return {bus.name: bus.frames[-1].number for bus in self.buses if bus.frames}

    def hear_buses(self, answer: Message) -> None:
        old = {bus.name: bus.frames for bus in self.buses}
        self.buses = tuple(
            replace(bus, frames=(*old.get(bus.name, ()), *bus.frames)[-KEPT_FRAMES:])
            for bus in (from_plain(plain, BusReport) for plain in answer["buses"])
        )

    def _whole(self, plain: Message) -> Snapshot:
        return replace(snapshot_deltas.apply(None, plain), changed=frozenset(self.area.by_name))

    def _hold(self, fresh: SessionState | None, changes: Message) -> None:
        me = self._welcome["desk"]
        with self._lock:
            state = fresh or self.state
            if not state.connected:
                return
            holds = dict(state.holds)
            for station, hold in changes.items():
                if hold is None:
                    holds.pop(station, None)
                else:
                    asking = hold.get("asked_by"), hold.get("asking_desk") == me
                    holds[station] = StationControl(hold["user"], hold["desk"] == me, *asking)
            self.state = replace(state, holds=holds)
            self.held = frozenset(station for station, hold in holds.items() if hold.mine)

    def _publish(self) -> None:
        self._listeners.tell(self.snapshot)
