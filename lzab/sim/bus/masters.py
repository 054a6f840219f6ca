"""The real masters and virtual modules of an area, on a virtual clock."""

from collections.abc import Iterable, Sequence
from math import inf
from random import Random
from threading import RLock

from lzab.api.diagnostics import BusReport
from lzab.field.drivers import driver_for
from lzab.field.interface import ICommunication
from lzab.field.modbus.master import Master, check_settings
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.field_io import Order, Reading, SignalOrder
from lzab.sim.bus.direct import DirectBits
from lzab.sim.bus.link import VirtualLink
from lzab.sim.bus.module import VirtualModule, modules_on, register_wired
from lzab.sim.bus.skipping_ends import CountingMaster
from lzab.sim.bus.skipping_wire import SkippingWire, counting_modules_on
from lzab.sim.bus.stand_ins import stand_in_for
from lzab.sim.bus.wire import VirtualWire
from lzab.sim.field import Field


class VirtualBuses(ICommunication):
    """Nothing happens between calls of `advance`. The clock starts at the field's.

    Modules that are wired by registers are on an ASCII wire, which can skip and has noise, and the
    others need no protocol. With `stand_ins`, or `settings` for more than such a wire, every bus is
    a link between its driver and its stand-in. `skipping` is for one thread, and for a logic that
    never stalls.
    """

    def __init__(
        self,
        area: Area,
        field: Field,
        settings: Sequence[BusSettings] | None = None,
        *,
        skipping: bool = False,
        stand_ins: bool = False,
    ) -> None:
        if settings is None:
            settings = [BusSettings(name=name, port="virtual") for name in area.buses]
        else:
            stand_ins |= any(bus.protocol is not BusProtocol.ASCII for bus in settings)
            stand_ins |= any(module.has_bits for module in area.modules)
        check_settings(area, settings)
        self._area = area
        self._field = field
        self._lock = RLock()
        self._chance = Random(0)  # so that a run can be repeated frame for frame
        is_sealed = all(bus.profile == "sealed" for bus in settings)
        self._skipping = skipping and is_sealed and not stand_ins
        self.noisy_until_ms = -inf
        """When the last noise ended. Infinite while it lasts."""
        plug_in = counting_modules_on if self._skipping else modules_on
        self.links = {
            bus.name: VirtualLink(
                driver_for(area, bus, self._chance), stand_in_for(field, bus), field.now_ms
            )
            for bus in settings
            if stand_ins and bus.protocol is not BusProtocol.NONE
        }
        self._unconnected = {
            bus.name: driver_for(area, bus) for bus in settings if bus.protocol is BusProtocol.NONE
        }
        self.wires = {
            bus.name: self._wire(bus, plug_in(field, bus.name))
            for bus in settings
            if not stand_ins and register_wired(field, bus.name)
        }
        self.direct = None if stand_ins else DirectBits(field)
        field.forewarn(lambda _module: self._wake())

    @property
    def due_ms(self) -> float:
        """Until then `advance` and `read` change nothing but the time, on the buses."""
        if not self._skipping:
            return -inf
        due_ms = self.direct.due_ms if self.direct else inf
        for wire in self.wires.values():
            if wire.due_ms < due_ms:
                due_ms = wire.due_ms
        return due_ms

    def renew_masters(self) -> None:
        """As when the process has died: the new masters are silent until the first `read`."""
        for name, signal in self._area.signals.items():
            if not signal.lamps:
                self._field.obey(SignalOrder(name, signal.rest))
        with self._lock:
            if self.direct:
                self.direct.renew()
            for link in self.links.values():
                link.renew(driver_for(self._area, link.driver.settings, self._chance))
            for name, driver in self._unconnected.items():
                self._unconnected[name] = driver_for(self._area, driver.settings)
            for name, old in self.wires.items():
                self.wires[name] = self._wire(old.master.settings, old.modules)
                self.wires[name].noise = old.noise

    def set_noise(self, bus: str, percent: int) -> None:
        """From now on, this share of the frames is damaged or cut short."""
        if bus not in self.wires:
            raise InputError(f"{bus} is not a bus of {self._area.name} with simulated frames")
        if not 0 <= percent <= 100:
            raise InputError("noise must be 0 to 100 percent of the frames")
        with self._field.lock, self._lock:
            for module in self.wires[bus].modules.values():
                module.inputs_changed()  # a stray frame may have upset its session
            self.wires[bus].noise.percent = percent
            if any(wire.noise.percent for wire in self.wires.values()):
                self.noisy_until_ms = inf
            else:
                self.noisy_until_ms = min(self.noisy_until_ms, self._field.now_ms)

    def advance(self, now_ms: int) -> None:
        """Run the buses and the field up to this time."""
        with self._field.lock:
            with self._lock:
                for wire in self.wires.values():
                    wire.advance(now_ms)
                for link in self.links.values():
                    link.advance(now_ms)
                if self.direct:
                    self.direct.advance(now_ms)
            self._field.advance(now_ms)

    def read(self, now_ms: int) -> list[Reading]:
        with self._lock:
            readings = self.direct.read(now_ms) if self.direct else []
            for link in self.links.values():
                readings += link.read(now_ms)
            for driver in self._unconnected.values():
                readings += driver.read(now_ms)
            for wire in self.wires.values():
                readings += wire.read(now_ms) if self._skipping else wire.master.read(now_ms)
        return readings

    def write(self, orders: Iterable[Order], now_ms: int) -> None:
        for order in orders:
            if order.name not in self._area.output_module:
                self._field.obey(order)  # drivers see a signal with no lamps on the desk
                continue
            with self._lock:
                bus = self._area.output_module[order.name].bus
                if bus in self._unconnected:
                    continue
                if not self.direct:
                    self.links[bus].driver.order(order)
                elif order.name in self._area.output_bits:
                    self.direct.order(order)
                else:
                    self.wires[bus].wake()
                    self.wires[bus].master.order(order)

    def favour(self, bus: str, address: int, guards: bool) -> None:
        if bus in self._unconnected:
            return
        with self._lock:
            if not self.direct:
                self.links[bus].driver.favour(address, guards)
            elif (bus, address) not in self.direct.boards:
                self.wires[bus].wake()
                self.wires[bus].master.favour(address, guards)

    def reports(self) -> tuple[BusReport, ...]:
        with self._lock:
            self._wake()
            masters = (wire.master for wire in self.wires.values())
            linked = (link.driver for link in self.links.values())
            drivers = (*masters, *linked, *self._unconnected.values())
            return tuple(driver.report() for driver in drivers)

    def _wire(self, bus: BusSettings, modules: dict[int, VirtualModule]) -> VirtualWire:
        now_ms, served = self._field.now_ms, register_wired(self._field, bus.name)
        if self._skipping:
            master = CountingMaster(self._area, bus, self._chance, served)
            return SkippingWire(master, modules, now_ms)
        return VirtualWire(Master(self._area, bus, self._chance, served), modules, now_ms)

    def _wake(self) -> None:
        for wire in self.wires.values() if self._skipping else ():
            wire.wake()
