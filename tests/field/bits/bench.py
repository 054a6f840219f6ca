"""One bus of bit modules with no protocol: the test carries each write and each read itself."""

from dataclasses import replace

from lzab.areas.loading import load_area
from lzab.field.bits.module import bit_modules
from lzab.field.pending_readings import PendingReadings
from lzab.model.wiring import Bit, Means, Module, Pin

STALE_MS = 1000


def bits(text, **options):
    """`L:red L:!green` are bits 0 and 1, the second inverted."""
    words = (word.rsplit(":", 1) for word in text.split())
    return tuple(
        Bit(Pin(number), name, Means(means.lstrip("!")), means.startswith("!"), **options)
        for number, (name, means) in enumerate(words)
    )


def wired(inputs="", outputs="", *, address=1, watchdog_ms=None, **options):
    return Module(
        bus="main",
        address=address,
        input_bits=bits(inputs),
        output_bits=bits(outputs, **options),
        watchdog_ms=watchdog_ms,
    )


class Bench:
    def __init__(self, *modules, area="demo"):
        self.area = replace(load_area(str(area)), modules=modules)
        self.now_ms = 0
        self.inputs = {m.address: {bit.pin: 0 for bit in m.input_bits} for m in modules}
        self.outputs = {bit.pin: 0 for bit in modules[0].output_bits}
        self.written = []
        self.stuck = set()
        """Numbers of the outputs that acknowledge a write, and ignore it."""
        self.restart()

    def restart(self):
        self._news = PendingReadings()
        self.modules = bit_modules(self.area, self.area.modules, self._news, STALE_MS)
        self.module = self.modules[1]
        self.run(100)

    @property
    def lit(self):
        own = self.module.module.output_bits
        return {bit.means.value for bit in own if self.outputs[bit.pin] != bit.inverted}

    def news(self):
        return self._news.take()

    def sense(self, *levels, address=1):
        self.inputs[address] = dict(zip(self.inputs[address], levels, strict=True))
        self.run(20)
        return self.news()

    def write(self):
        """One, if any is due."""
        for write in self.module.writes(self.now_ms)[:1]:
            self.module.sent(write, self.now_ms)
            self.written.append((self.now_ms, write.bit.means.value, write.level))
            if write.bit.pin.bit not in self.stuck:
                self.outputs[write.bit.pin] = write.level
            return write
        return None

    def poll(self):
        self.module.take_outputs(self.outputs, self.now_ms, self.now_ms)
        for address, module in self.modules.items():
            module.addressed_ms = self.now_ms
            module.take_inputs(self.inputs[address])
            module.polled(self.now_ms)

    def run(self, duration_ms):
        for _ in range(duration_ms // 10):
            self.now_ms += 10
            if not self.write():
                self.poll()

    def be_silent(self, duration_ms):
        for _ in range(duration_ms // 10):
            self.now_ms += 10
            self.module.supervise(self.now_ms)
