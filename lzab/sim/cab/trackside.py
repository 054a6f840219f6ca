"""Track codes and magnets, as the aspects that the modules really show make them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.aspects import Aspect, Meaning, Speed
from lzab.model.elements import Port, Protection, Signal, SignalKind
from lzab.model.walk import is_only_way_out, ports_behind
from lzab.onboard.ls90 import CODE_HZ, TrackCode
from lzab.onboard.pzb90 import Magnet
from lzab.sim.field import Field
from lzab.sim.trains.driver import TrainDriver
from lzab.sim.trains.platforms import stopping_places
from lzab.sim.trains.rails import piece_lengths_m
from lzab.sim.trains.train import Mode, Train

BEFORE_SIGNAL_M = 250
"""Where the 500 Hz magnet lies."""


class TracksideItem(NamedTuple):
    """A signal or one of its magnets. It acts only on trains that run towards that signal."""

    signal: Signal
    magnet: Magnet | None
    """None is the mast."""
    before_end_m: float = 0.0


def code_for(aspect: Aspect) -> TrackCode:
    if aspect.meaning is not Meaning.PROCEED:
        return TrackCode.RED
    if aspect.speed is not Speed.LINE:
        return TrackCode.RING
    return TrackCode.GREEN if aspect.ahead is Speed.LINE else TrackCode.YELLOW


def is_active(magnet: Magnet, signal: Signal, aspect: Aspect) -> bool:
    """A magnet acts unless a readable proceed aspect switches it off."""
    proceed = aspect.meaning is Meaning.PROCEED
    if magnet is not Magnet.HZ_1000:
        return not proceed
    return aspect.ahead <= Speed.KMH_80 if proceed else signal.kind is SignalKind.DISTANT


def place_items(area: Area) -> dict[Port, list[TracksideItem]]:
    """By the port at which trains leave the piece, each list in running order."""
    layout = area.layout
    lengths_m = piece_lengths_m(area)
    items: dict[Port, list[TracksideItem]] = defaultdict(list)

    def lay_500(signal: Signal, out: Port, back_m: float, seen: frozenset[Port]) -> None:
        """On every track that leads only to this signal, and nearer if that is too short."""
        length_m = lengths_m[layout.section_of(out)]
        behind = ports_behind(area, out)
        further = [port for port in behind if port and port not in seen and is_plain(port)]
        if back_m <= length_m or len(further) < len(behind):
            items[out].append(TracksideItem(signal, Magnet.HZ_500, min(back_m, length_m)))
            return
        for port in further:
            lay_500(signal, port, back_m - length_m, seen | {port})

    def is_plain(out: Port) -> bool:
        """Whether neither a main signal nor a facing point comes before this port."""
        other = layout.signal_at(out)
        return not (other and other.is_main) and is_only_way_out(area, out)

    for signal in area.signals.values():
        items[signal.at].append(TracksideItem(signal, None))
        sides = (area.sections[layout.before(signal)], area.sections[layout.after(signal)])
        if all(section.protection is not Protection.PZB for section in sides):
            continue
        if signal.kind is SignalKind.DISTANT or (signal.is_main and signal.announces):
            items[signal.at].append(TracksideItem(signal, Magnet.HZ_1000))
        if signal.is_main:
            items[signal.at].append(TracksideItem(signal, Magnet.HZ_2000))
            lay_500(signal, signal.at, BEFORE_SIGNAL_M, frozenset())
    return {out: sorted(found, key=lambda s: -s.before_end_m) for out, found in items.items()}


class Trackside:
    """Use it under the field's lock."""

    def __init__(self, field: Field, driver: TrainDriver) -> None:
        self.field = field
        self.driver = driver
        self._area = field.area
        self._items = place_items(field.area)
        self._stopping_places = stopping_places(field.area)

    def is_active(self, item: TracksideItem) -> bool:
        magnet, signal = item.magnet, item.signal
        return magnet is not None and is_active(magnet, signal, self.driver.read(signal))

    def ahead(self, train: Train, within_m: float) -> Iterator[tuple[TracksideItem, float]]:
        """What its head has not passed, as the points lie, each with its distance."""
        for step, end_m in self.driver.ahead(train):
            for item in self._items.get(step.out, ()):
                if 0 <= end_m - item.before_end_m < within_m:
                    yield item, end_m - item.before_end_m
            if end_m >= within_m:
                return

    def halts_ahead(self, train: Train, within_m: float) -> dict[str, float]:
        """By name, how far its head is from where it would stop, in its own section too."""
        found: dict[str, float] = {}
        for step, end_m in self.driver.ahead(train):
            for place in self._stopping_places.get(step.entered, ()):
                if (to_m := end_m - step.length_m + place.head_m(train.length_m)) < within_m:
                    found.setdefault(place.halt, to_m)
            if end_m >= within_m:
                break
        return found

    def protection_ahead(self, train: Train) -> tuple[Protection | None, float]:
        """The system of the first equipped section, and how far off that is."""
        for step, end_m in self.driver.ahead(train):
            if protection := self._area.sections[step.section].protection:
                return protection, max(end_m - step.length_m, 0.0)
        return None, 0.0

    def is_empty_ahead(self, train: Train, within_m: float) -> bool:
        """A quick test that `ahead` would find nothing."""
        step = train.steps[-1]
        end_m = step.length_m - train.head_m
        for item in self._items.get(step.out, ()):
            if 0 <= end_m - item.before_end_m < within_m:
                return False
        return end_m >= within_m

    def pulse_hz(self, train: Train) -> float:
        """The rate of the code under its head, or 0. No code reaches past another vehicle."""
        own = train.steps[-1].section
        coded = self._area.sections[own].protection is Protection.LS
        if not coded or train.mode not in (Mode.TRAIN, Mode.UNSIGNALLED):
            return 0.0
        layout = self._area.layout
        for step, _ in self.driver.ahead(train):
            if step.section != own and self.field.is_occupied(step.section):
                return 0.0
            if (signal := layout.signal_at(step.out)) and signal.is_main:
                return CODE_HZ[code_for(self.driver.read(signal))]
        # Beyond the area's edge no signal is known. A buffer stop is as good as a red one.
        return 0.0 if step.section in self._area.line_of else CODE_HZ[TrackCode.RED]

    def gradient(self, train: Train) -> float:
        """Per mille, rising ahead, averaged over its length. Points count as level."""
        rise = sum(
            self._area.sections[step.section].gradient * (high - low) * (1 if step.forwards else -1)
            for step, low, high in train.spans()
            if step.point is None and high > low
        )
        return rise / train.length_m
