"""Getting a bus for a tool, which must never drive one that a server holds."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from threading import Event

from filelock import FileLock, Timeout

from lzab.commissioning.exchanges import BusError, Exchanges
from lzab.commissioning.jmri_pins import JmriPins
from lzab.commissioning.modbus_pins import ModbusPins
from lzab.commissioning.mtb_pins import MtbPins
from lzab.commissioning.pins import PinReader, beyond_rest, signals_on
from lzab.commissioning.server_pins import ServerPins
from lzab.field.ports.opening import open_bus_port
from lzab.field.serial.port import SerialPort
from lzab.field.serial.port_lock import lock_port
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.wiring import Module
from lzab.runtime.config.file import Config
from lzab.runtime.config.server_address import ServerConfig
from lzab.storage.live_folder import claimed
from lzab.storage.point_positions import forget_point_positions
from lzab.storage.state_folder import LOCK

QUIET_MS = 500


class ToolStopped(Exception):
    """Another thread has asked a tool that only reads to let go of its bus."""


class ToolPort(SerialPort):
    """A bus's port, which can be opened again. Opening raises InputError."""

    def __init__(
        self, settings: BusSettings, config: Config | None, stop: Event | None = None
    ) -> None:
        self.settings, self._config, self._stop = settings, config, stop
        self._port: SerialPort | None = None

    def reopen(self) -> None:
        self.close()
        self._port = (self._config.open_port if self._config else open_bus_port)(self.settings)

    def send(self, data: bytes) -> None:
        self._opened().send(data)

    def receive(self) -> bytes:
        return self._opened().receive()

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def reader(self) -> PinReader:
        """For between a driver's requests, or after them."""
        if self.settings.protocol.is_modbus:
            return ModbusPins(Exchanges(self, self.settings))
        if self._port is None or self.settings.protocol is BusProtocol.JMRI:
            self.reopen()  # a WebSocket cannot be taken over
        return _server_pins(self)

    def _opened(self) -> SerialPort:
        if self._stop and self._stop.is_set():
            raise ToolStopped
        if self._port is None:
            raise OSError("it is closed")
        return self._port


def is_served(config: Config | ServerConfig) -> bool:
    """True also while the server's adapter is unplugged, when its port is not locked."""
    path = config.state_dir / LOCK
    try:
        if path.exists():
            with FileLock(path, blocking=False):
                pass
    except Timeout:
        return True
    except OSError:
        pass  # another account's folder; the port's own lock still holds
    return False


def forget_positions(config: Config | None) -> None:
    """Before anything that may move a point."""
    if config and any(point.is_timed for point in config.area.points.values()):
        forget_point_positions(config.state_dir)


@contextmanager
def listening(settings: BusSettings, config: Config | None) -> Iterator[Exchanges]:
    with _opening(settings, config) as port:
        yield Exchanges(port, settings, "both")


@contextmanager
def asking_server(
    settings: BusSettings, config: Config | None, stop: Event | None = None
) -> Iterator[ServerPins]:
    with _opening(settings, config, stop) as port:
        yield _server_pins(port)


@contextmanager
def driving(
    settings: BusSettings, config: Config | None, stop: Event | None = None
) -> Iterator[Exchanges]:
    """A Modbus bus. Raises InputError, with nothing sent, if any other master has it."""
    with _mastering(settings, config, stop) as port:
        yield Exchanges(port, settings)


@contextmanager
def commanding(
    settings: BusSettings,
    config: Config | None,
    area: Area,
    modules: Sequence[Module],
    *,
    moves_points: bool,
) -> Iterator[ToolPort]:
    """As `driving`, for a bus of any protocol."""
    with _mastering(settings, config) as port, ExitStack() as held:
        if not settings.protocol.is_modbus:  # its server would let a second master in
            held.enter_context(lock_port(f"socket://{settings.port}", f"port {settings.port}"))
            if config is None:
                _refuse_if_in_use(port, area, modules)
        if moves_points:
            forget_positions(config)
        if config and not settings.protocol.is_modbus:
            held.enter_context(claimed(config.state_dir))
        yield port


@contextmanager
def _opening(
    settings: BusSettings, config: Config | None, stop: Event | None = None
) -> Iterator[ToolPort]:
    with closing(ToolPort(settings, config, stop)) as port:
        port.reopen()
        try:
            yield port
        except BrokenPipeError:
            raise  # of our own output, since a port's errors are plain OSErrors
        except OSError as error:
            verb = " is gone" if settings.protocol.is_serial else ""
            raise InputError(f"port {settings.port}{verb}: {error}") from error


@contextmanager
def _mastering(
    settings: BusSettings, config: Config | None, stop: Event | None = None
) -> Iterator[ToolPort]:
    if config and is_served(config):
        raise InputError(
            f"{config.places[settings.name]}: a server holds bus {settings.name}. Stop it first;"
            " only `lzab bus watch` works beside it"
        )
    with _opening(settings, config, stop) as port:
        if settings.protocol.is_modbus and settings.protocol is not BusProtocol.TCP:
            line = Exchanges(port, settings, "both")
            # No lock reaches a second adapter or another computer. One frame may be a late reply.
            if _hears_frame(line, QUIET_MS) and _hears_frame(line, 2 * QUIET_MS):
                raise InputError(f"port {settings.port}: another master is using this bus")
        yield port


def _hears_frame(line: Exchanges, duration_ms: int) -> bool:
    return any(map(line.framer.decode, line.listen(duration_ms)))


def _refuse_if_in_use(port: ToolPort, area: Area, modules: Sequence[Module]) -> None:
    """With no state folder to look at, a cleared signal is the only sign of an interlocking."""
    reader = port.reader()
    for module in modules:
        try:
            known = {b: level for b, level in reader.outputs(module).items() if level is not None}
        except BusError:
            continue
        for signal in signals_on(area, module):
            if beyond_rest(signal, known):
                raise InputError(
                    f"port {port.settings.port}: {signal.name} is not at {signal.rest}, so"
                    " another master may be using this bus. Stop it, and give --config FILE"
                )


def _server_pins(port: ToolPort) -> ServerPins:
    is_mtb = port.settings.protocol is BusProtocol.MTB
    return MtbPins(port) if is_mtb else JmriPins(port, port.settings.port)
