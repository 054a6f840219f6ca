"""The composition root: the one place where an area, its buses and the core are put together."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from threading import Event

from dependency_injector import containers, providers

from lzab.field.ports.buses import PortBuses
from lzab.field.ports.opening import open_bus_port
from lzab.field.serial.port import OpenPort
from lzab.field.settings import BusSettings
from lzab.model.area import Area
from lzab.runtime.clock import Clock
from lzab.runtime.config.file import Config
from lzab.runtime.threaded_core import ThreadedCore
from lzab.storage.persistence import Persistence
from lzab.storage.recorder import Recorder
from lzab.storage.state_folder import opened
from lzab.storage.witnesses import outside_places

_log = logging.getLogger(__name__)


class Container(containers.DeclarativeContainer):
    area = providers.Dependency(instance_of=Area)
    settings = providers.Dependency(instance_of=tuple)
    clock: providers.Dependency[Callable[[], int]] = providers.Dependency()
    open_port: providers.Dependency[OpenPort] = providers.Dependency()
    wake: providers.Provider[Event] = providers.Singleton(Event)
    persistence: providers.Provider[Persistence | None] = providers.Object(None)
    communication = providers.Singleton(
        PortBuses, area, settings, clock, wake.provided.set, open_port
    )
    core = providers.Singleton(ThreadedCore, area, communication, clock, wake, persistence)


def _container(
    area: Area, settings: Sequence[BusSettings], clock: Callable[[], int], open_port: OpenPort
) -> Container:
    return Container(
        area=providers.Object(area),
        settings=providers.Object(tuple(settings)),
        clock=providers.Object(clock),
        open_port=providers.Object(open_port),
    )


def _stop(buses: PortBuses, recorder: Recorder | None = None) -> None:
    """Put the signals to stop, and say where that is in doubt."""
    buses.close()
    for text in buses.unconfirmed:
        _log.error("%s", text)
    if recorder:
        for text in buses.unconfirmed or ["every signal is confirmed at stop"]:
            recorder.note(text)


@contextmanager
def running(
    area: Area,
    settings: Sequence[BusSettings],
    clock: Callable[[], int] | None = None,
    open_port: OpenPort = open_bus_port,
) -> Iterator[ThreadedCore]:
    """A live interlocking that stores nothing. However the block ends, the signals go to stop."""
    container = _container(area, settings, clock or Clock(), open_port)
    with ExitStack() as stack:
        stack.callback(_stop, buses := container.communication())
        core = stack.enter_context(closing(container.core()))
        buses.start()
        core.start()
        yield core


@contextmanager
def serving(
    config: Config, clock: Callable[[], int] | None = None
) -> Iterator[tuple[ThreadedCore, Recorder]]:
    """The same with a state folder, which the caller has claimed."""
    area, clock = config.area, clock or Clock()
    container = _container(area, config.buses, clock, config.open_port)
    area_file, _ = config.area_file, area.sha256  # slow, so before other threads want their turn
    folder, config_file = config.state_dir, config.server.config_file
    witnesses = outside_places(config_file, folder) if config_file else []
    with ExitStack() as stack:
        # The ports come first, so that a server that cannot have them leaves the files alone.
        buses = stack.enter_context(closing(container.communication()))
        buses.start()
        # The last commands are answered once the disk has had its chance to store them.
        last_answers = stack.enter_context(ExitStack())
        past, recorder = stack.enter_context(
            opened(folder, area, area_file, clock, container.wake().set, witnesses)
        )
        stack.callback(_stop, buses, recorder)  # before the last wait for the disk
        persistence = Persistence(area.name, past, recorder)
        last_answers.callback(persistence.answer, everyone=True)
        container.persistence.override(providers.Object(persistence))
        core = stack.enter_context(closing(container.core()))
        core.start()
        yield core, recorder
