"""An area's modules that are wired by bits, joined to their boards with no protocol between.

An area does not say which protocol its buses speak, so this is how they are simulated.
"""

from math import inf

from lzab.field.bits.module import BitModule, bit_modules
from lzab.field.pending_readings import PendingReadings
from lzab.model.field_io import Order, Reading
from lzab.sim.bus.board import VirtualBoard
from lzab.sim.field import Field


class DirectBits:
    def __init__(self, field: Field) -> None:
        self._area = field.area
        with_bits = [module for module in field.area.modules if module.has_bits]
        self.boards = {(m.bus, m.address): VirtualBoard(m, field) for m in with_bits}
        self.due_ms = inf
        """Until then `advance` has nothing to do."""
        self._watched = {name for m in with_bits for name in (m.name, *m.input_elements)}
        self.renew()
        field.watch(self._changed)

    def renew(self) -> None:
        """As when the process has died: nothing is written until the next `read`."""
        self._news = PendingReadings()
        self._pairs: list[tuple[BitModule, VirtualBoard]] = [
            (module, self.boards[bus, address])
            for bus, modules in self._area.modules_on.items()
            for address, module in bit_modules(self._area, modules, self._news, inf).items()
        ]
        self._owners = {name: module for module, _ in self._pairs for name in module.actuators}
        self._has_begun = False

    def read(self, now_ms: float) -> list[Reading]:
        if self._pairs and not self._has_begun:
            self._has_begun, self.due_ms = True, -inf
            for module, _ in self._pairs:
                module.begin(now_ms)
        return self._news.take()

    def order(self, order: Order) -> None:
        self._owners[order.name].order(order)
        self.due_ms = -inf

    def advance(self, now_ms: float) -> None:
        if now_ms < self.due_ms:
            return
        self.due_ms = inf
        for module, board in self._pairs:
            board.advance(now_ms)
            is_joined = self._has_begun and not board.cut_off
            if is_joined and not module.is_left_to_watchdog(now_ms):
                board.feed(inf)  # polls go on all the time
                module.addressed_ms = now_ms
                _exchange(module, board, now_ms)
            else:
                board.feed(min(now_ms, board.fed_ms))
                if self._has_begun and module.online is not False:
                    module.addressed_ms = now_ms
                    module.lose(now_ms)
                module.supervise(now_ms)
            self.due_ms = min(self.due_ms, board.due_ms, module.due_ms if module.online else -inf)
        for module, board in self._pairs:  # for points that a later module has just driven
            if module.online:
                module.take_inputs(board.inputs())
                module.polled(now_ms)

    def _changed(self, name: str) -> None:
        if name in self._watched:
            self.due_ms = -inf


def _exchange(module: BitModule, board: VirtualBoard, now_ms: float) -> None:
    module.take_outputs(board.outputs, now_ms, now_ms)
    while (writes := module.writes(now_ms)) or module.needs_read_back:
        for write in writes:
            module.sent(write, now_ms)
            board.write({write.bit.pin: write.level}, now_ms)
        module.take_outputs(board.outputs, now_ms, now_ms)
    module.take_inputs(board.inputs())
    was_online = module.online
    module.polled(now_ms)
    if module.online and not was_online:
        _exchange(module, board, now_ms)  # its standing orders
