"""What the figures of D3 territory look like. Nothing here knows of Qt."""

from lzab.desk.d3.picture import Band, LedgerPicture
from lzab.desk.relief.figure_style import Appearance, Form
from lzab.desk.relief.figures import Figure, Shape
from lzab.desk.relief.style import Palette
from lzab.model.area import Area
from lzab.model.elements import Drive
from lzab.model.field_io import Occupancy
from lzab.model.snapshot import Snapshot
from lzab.ui import colours


class TerritoryAppearances:
    def __init__(self, area: Area, snapshot: Snapshot, palette: Palette) -> None:
        self._area, self._snapshot, self._palette = area, snapshot, palette
        self._ledger = LedgerPicture(area, snapshot.ledger)

    def section_colour(self, name: str) -> str:
        """A track circuit speaks for itself, and the ledger only where there is none."""
        view, palette = self._snapshot.sections[name], self._palette
        if self._area.sections[name].detected:
            if view.occupancy is not Occupancy.FREE:
                return colours.RED if view.occupancy is Occupancy.OCCUPIED else palette.unknown
        elif name in self._ledger.stood_on:
            return colours.RED
        elif holding := self._ledger.holdings.get(name):
            return holding.band.value[0]
        return palette.excluded if view.excluded else palette.idle

    def with_band(self, appearance: Appearance, figure: Figure, *, is_chosen: bool) -> Appearance:
        """A permission is a band along what it holds, with its train's number."""
        name = figure.target.name
        holding, is_dashed = self._ledger.holdings.get(name), not self._area.sections[name].detected
        if figure.shape is Shape.TRAIN and holding and not appearance.text:
            return Appearance(*holding.band.value, text=holding.tag)
        if figure.port is None:
            return appearance
        appearance = appearance._replace(dashed=is_dashed)
        if holding is None:
            return appearance
        if holding.ports is not None and figure.port not in holding.ports:
            return appearance._replace(colour=self._palette.idle) if is_dashed else appearance
        return appearance._replace(
            ground=holding.band.value[1] if not is_chosen else appearance.ground,
            form=Form.PLAIN if holding.ports else appearance.form,
            flashing=appearance.flashing or (holding.band.flashes and is_dashed),
        )

    def unwired(self, shape: Shape, name: str) -> Appearance:
        """A board, point, derailer or level crossing, of which nothing is reported."""
        colour, point = self._palette.idle, self._area.points.get(name)
        if point and shape is Shape.POINT:
            return Appearance(
                colour, form=Form.SPRING if point.drive is Drive.SPRING else Form.HAND
            )
        if name in self._ledger.waited_at:
            return Appearance(Band.WAITING.value[0], form=Form.CLOSED)
        return Appearance(colours.WHITE if shape is Shape.TRAPEZOID else colour)

    def arrow(self, signal: str, line: str) -> Appearance:
        """A D3 line has no consent, so its arrows show the way of its permission."""
        holding = self._ledger.holdings.get(line)
        if holding is None:
            return Appearance(colours.DARK_GREY)
        leaves = holding.start == self._area.signals[signal].station
        form = Form.OUT if leaves else Form.IN if holding.start else Form.PLAIN
        return Appearance(holding.band.value[0], form=form, flashing=holding.band.flashes)

    def crossings(self, place: str) -> Appearance:
        first, *others = self._ledger.crossings.get(place, [""])
        return Appearance(colours.CYAN, text=f"{first} +{len(others)}" if others else first)
