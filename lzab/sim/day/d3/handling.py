"""What a crew does with its hands in D3 territory: points, changing ends, and where to stop.

Each job is a generator. It is resumed at every look, and yields when it needs the next.
"""

from collections.abc import Callable, Collection, Iterator
from math import inf

from lzab.api.cab_view import BOARD_M
from lzab.model.d3.remarks import DriverRemark
from lzab.model.elements import Position
from lzab.sim.day.d3.hand_points import HandPoints, Settings
from lzab.sim.day.d3.ways import CrewWay, find_way
from lzab.sim.day.written_orders import CHANGING_ENDS_S
from lzab.sim.trains.driver import BRAKING_MPS2
from lzab.sim.trains.fleet import Trains
from lzab.sim.trains.train import Train

THROW_S = 20
"""For each point, with the walk and the keys."""
INSPECTION_S = 120
LOOK_S = 1
IDLE_S = 5
_CLEAR_M = 8

Job = Iterator[float]


class Handling:
    """`train` and `now_s` are set before each look. `owner` is who claims its points."""

    train: Train

    def __init__(
        self,
        owner: object,
        trains: Trains,
        points: HandPoints,
        say: Callable[[str], None],
        ignores_indicator: Callable[[], bool],
    ) -> None:
        self.now_s = 0.0
        self.goal: str | None = None
        """The section that it has been let go to, until its head is there."""
        self.thrown: list[str] = []
        """The points that it has yet to restore."""
        self._ignored: list[str] = []
        """The spring points ahead whose dark indicators the driver has disregarded."""
        self._owner, self._trains, self._points = owner, trains, points
        self._field, self._area = trains.field, trains.field.area
        self._say, self._ignores_indicator = say, ignores_indicator

    @property
    def head(self) -> str:
        return self.train.steps[-1].section

    @property
    def is_at_board(self) -> bool:
        return not self.train.speed_mps and self._to_signal_m() < BOARD_M

    def pause(self, seconds: float) -> Job:
        until_s = self.now_s + seconds
        while self.now_s < until_s:
            yield until_s

    def stop_after(self, distance_m: float) -> None:
        stop_m = self.train.travelled_m + distance_m
        self._trains.authorise(self.train, self.train.authority._replace(stop_m=stop_m))

    def give_up(self) -> None:
        """It passes no further board or mark."""
        self.goal, self._ignored = None, []
        self._points.release(self._owner)
        self._trains.authorise(self.train, self.train.authority._replace(passes=frozenset()))

    def reach_goal(self) -> Job:
        while self.goal and self.goal not in self.train.sections:
            if self._ignored and self._is_on_sight(self._ignored) and not self.train.speed_mps:
                yield from self._inspect(self._ignored)
            yield self.now_s + LOOK_S
        self.give_up()

    def come_to_rest(self) -> Job:
        """As far on as it may go, or with a person in the cab, anywhere within one section."""
        train, driver = self.train, self._trains.driver
        while train.speed_mps or (driver.safe_speed(train) and (train.tame or train.sections[1:])):
            yield self.now_s + LOOK_S
        self.stop_after(0)

    def approach(self) -> Job:
        """Until the board is in sight, which is soon enough to stop there."""
        top_mps = self.train.top_speed_mps
        sight_m = top_mps**2 / (2 * BRAKING_MPS2) + top_mps * (IDLE_S + 2 * LOOK_S)
        while self._to_signal_m() > sight_m:
            yield self.now_s + IDLE_S

    def change_ends(self) -> Job:
        yield from self.come_to_rest()
        yield from self.pause(CHANGING_ENDS_S)
        while self.train.speed_mps or self.train.wrecked:
            yield self.now_s + LOOK_S
        self._trains.reverse(self.train.number)
        self.stop_after(0)

    def face(self, goals: Collection[str], allowed: Collection[str]) -> Job:
        """Change ends if only the other end leads there."""
        steps = self.train.steps
        is_ahead = find_way(self._area, steps[-1].out, goals, allowed)
        if not is_ahead and find_way(self._area, steps[0].entered, goals, allowed):
            yield from self.change_ends()

    def set_out(
        self,
        goals: Collection[str],
        allowed: Collection[str],
        *,
        shunts: bool = False,
        unpermitted: bool = False,
        within_m: float = inf,
    ) -> Job:
        """Set the way, and let the driver go. He stops once his tail is `within_m` into a line."""
        allowed = {*allowed, *self.train.sections}
        yield from self.face(goals, allowed)
        has_told = False
        while (way := self._claim(goals, allowed)) is None:
            if not has_told and self.is_at_board and self.head in self._area.line_of:
                self._say(DriverRemark.NO_WAY_IN.about())
                has_told = True
            yield self.now_s + IDLE_S
        yield from self._prepare(way)
        self.goal, passes = way.sections[-1], set(way.passes)
        passes.update(self._area.line_of[n].name for n in way.sections if n in self._area.line_of)
        stop_m = inf
        if self.goal in self._area.line_of and (self.thrown or within_m < inf):
            ahead = self._trains.driver.ahead(self.train)
            to_m = next((m - s.length_m for s, m in ahead if s.section == self.goal), inf)
            beyond_m = _CLEAR_M + (within_m if within_m < inf else 0)
            stop_m = self.train.travelled_m + to_m + self.train.length_m + beyond_m
        authority = self.train.authority._replace(
            passes=frozenset(passes), shunts=shunts, is_unpermitted=unpermitted, stop_m=stop_m
        )
        self._trains.authorise(self.train, authority)

    def restore(self) -> Job:
        """Those under its own train stay for later, and those that another crew needs for good."""
        own = {step.piece for step in self.train.steps}
        behind = [(name, Position.PLUS) for name in self.thrown if name not in own]
        self.thrown = [name for name in self.thrown if name in own]
        yield from self.lay_if_free(behind)

    def lay_if_free(self, settings: Settings) -> Job:
        free = [each for each in settings if self._points.may_lay(self._owner, *each)]
        self._points.claim(self._owner, free)
        yield from self._lay(free)
        self._points.release(self._owner)

    def _claim(self, goals: Collection[str], allowed: Collection[str]) -> CrewWay | None:
        train = self.train
        free = [n for n in allowed if n in train.sections or not self._field.is_occupied(n)]
        # What is out on the line cannot be seen from here.
        reachable = [n for n in goals if n in self._area.line_of or n in free]
        way = find_way(self._area, train.steps[-1].out, reachable, free)
        if way is None:
            return None
        springs = ((name, Position.PLUS) for name in way.springs)
        return way if self._points.claim(self._owner, (*way.settings, *springs)) else None

    def _prepare(self, way: CrewWay) -> Job:
        field = self._field

        def dark() -> list[str]:
            return [name for name in way.springs if not field.indicator_is_clear(name)]

        while any(map(field.goal, way.springs)):  # creeping back behind another train
            yield self.now_s + LOOK_S
        self._ignored = dark() if dark() and self._ignores_indicator() else []
        is_heeded = not self._ignored
        while (is_heeded and dark()) or self._lying_wrong(way.settings):
            on_line = self.head in self._area.line_of and self.train.authority.stop_m == inf
            if self.is_at_board if on_line else not self.train.speed_mps:
                yield from self._inspect(dark() if is_heeded else [])
                yield from self._lay(way.settings)
                break
            yield self.now_s + LOOK_S
        thrown = (name for name, position in way.settings if position is Position.MINUS)
        self.thrown = list(dict.fromkeys((*self.thrown, *thrown)))

    def _is_on_sight(self, points: list[str]) -> bool:
        on_sight = self.train.authority.on_sight
        return any(self._area.points[name].section in on_sight for name in points)

    def _inspect(self, springs: list[str]) -> Job:
        while springs:
            yield from self.pause(INSPECTION_S)
            self._field.lay_by_hand(name := springs.pop(0), Position.PLUS)
            self._say(DriverRemark.DARK_INDICATOR.about(name))

    def _lying_wrong(self, settings: Settings) -> list[tuple[str, Position]]:
        return [(name, to) for name, to in settings if self._field.points[name] is not to]

    def _lay(self, settings: Settings) -> Job:
        for name, position in self._lying_wrong(settings):
            yield from self.pause(THROW_S)
            while self._trains.on(name):
                yield self.now_s + IDLE_S
            self._field.lay_by_hand(name, position)

    def _to_signal_m(self) -> float:
        return next((to_m for _, to_m in self._trains.driver.signals_ahead(self.train)), inf)
