"""The points of the operating points, as all crews share them."""

from collections.abc import Iterable

from lzab.model.elements import Drive, Position
from lzab.sim.trains.fleet import Trains

Settings = Iterable[tuple[str, Position]]


class HandPoints:
    """No crew throws a point under a train, or one that another crew is about to run over."""

    def __init__(self, trains: Trains) -> None:
        self._trains, self._field = trains, trains.field
        area = trains.field.area
        self._springs = [
            name
            for name, point in area.points.items()
            if point.drive is Drive.SPRING and name in area.d3.elements
        ]
        self._claims: dict[object, dict[str, Position]] = {}

    def may_lay(self, crew: object, point: str, position: Position) -> bool:
        others = (claim for other, claim in self._claims.items() if other is not crew)
        if any(claim.get(point, position) is not position for claim in others):
            return False
        return self._field.points[point] is position or not self._trains.on(point)

    def claim(self, crew: object, settings: Settings) -> bool:
        """All or none, in place of the crew's earlier claim."""
        wanted = dict(settings)
        if not all(self.may_lay(crew, *setting) for setting in wanted.items()):
            return False
        self._claims[crew] = wanted
        return True

    def release(self, crew: object) -> None:
        self._claims.pop(crew, None)

    def open_jammed_blades(self) -> None:
        """But not in front of a crew that has seen the indicator clear, or secured the point."""
        field = self._field
        for name in filter(field.is_jammed, self._springs if field.faults else ()):
            is_trusted = any(name in claim for claim in self._claims.values())
            if field.points[name] and not (is_trusted or self._trains.on(name)):
                field.lay_by_hand(name, None)
