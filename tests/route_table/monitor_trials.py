"""Try to make the monitor object to one row of a table, in the whole simulated system."""

from contextlib import suppress

from lzab.api.breadboard import SetOccupied, ThrowPoint, TurnKey
from lzab.model import commands as c
from lzab.model.aspects import Meaning
from lzab.model.elements import Drive, Position
from lzab.model.errors import InputError
from lzab.sim.simulation import Simulation, UnsafeError, without_guard
from tests.route_table.mutations import surroundings

POINT_MS = 3600
NOTICE_MS = 2600
"""Longer than the monitor lets a hazard last."""
RUN_MS = 240_000


class Yard:
    """A simulation that is worked with operator commands."""

    def __init__(self, area):
        self.area = area
        with without_guard():
            self.sim = Simulation(area)

    def do(self, command):
        return self.sim.add_action(command).result().accepted

    def shows(self, signal):
        return self.sim.field.aspects[signal].meaning is not Meaning.STOP

    def occupy(self, section, occupied=True):
        self.sim.field.apply(SetOccupied(section, occupied))

    def ask(self, route):
        entry = self.area.consent_for(route)
        if entry and self.sim.snapshot().lines[self.area.line_of[entry].name].out != entry:
            linked = self.area.line_of[entry].name in self.area.input_module
            if self.do(c.SetConsent(entry, out=True)) and linked:
                self.sim.wait(8000)
        return self.do(c.SetRoute(route.kind, route.start, route.end, route.sections, now=True))

    def clear(self, route):
        """Set it and wait for its signal. Returns whether it was accepted."""
        if not self.ask(route):
            return False
        for name in route.crossings:
            self.do(c.SetCrossing(name, closed=True))
        warning_ms = max((self.area.crossings[n].warning_ms for n in route.crossings), default=0)
        end_ms = self.sim.now_ms + warning_ms + POINT_MS + NOTICE_MS
        while not self.shows(route.start) and self.sim.now_ms < end_ms:
            self.sim.wait(end_ms - self.sim.now_ms, until_news=True)
        return True

    def cancel(self, route):
        self.do(c.Cancel(route.start))
        end_ms = self.sim.now_ms + self.area.timing.cancel_train_ms + NOTICE_MS
        while self.sim.snapshot().signals[route.start].route and self.sim.now_ms < end_ms:
            self.sim.wait(end_ms - self.sim.now_ms, until_news=True)
        for name in route.crossings:
            self.do(c.SetCrossing(name, closed=False))

    def place(self, route):
        """A short train that faces the route's signal."""
        before = self.area.layout.before(self.area.signals[route.start])
        number = self.sim.trains.add(before, route.start, length_m=10)
        self.sim.wait(400)
        return number

    def run(self, route, number, meddle=lambda: None):
        """Returns whether the train got to the destination and the route was released."""
        end_ms, where, arrived = self.sim.now_ms + RUN_MS, None, False
        while self.sim.now_ms < end_ms:
            self.sim.wait(min(5000, end_ms - self.sim.now_ms), until_news=True)
            views = self.sim.snapshot().sections
            train = self.sim.trains.get(number)
            sections = {step.section for step in train.steps} if train else {route.end}
            arrived |= route.end in sections
            if arrived and not any(views[name].lock for name in route.sections):
                return True
            if where != (where := (sections, [views[name].lock for name in route.sections])):
                meddle()
        return False


def hunt(area, route):
    """What the monitor objects to, or None. docs/safety-evidence.md lists the trials."""
    try:
        _Hunt(area, route).trials()
    except UnsafeError as error:
        return str(error)
    return None


class _Hunt:
    def __init__(self, area, route):
        self.area, self.route, self.yard = area, route, Yard(area)
        near = surroundings(area, area.signals[route.start].station)
        self.sections = [name for name in near if name in area.sections]
        self.points = [area.points[name] for name in near if name in area.points]
        self.others = [r for r in area.table if r.start in near and r is not route]

    def trials(self):
        for position in Position:
            self.lay_points(position, POINT_MS)
            self.alone()
            self.lay_points(position, POINT_MS)
            self.with_vehicles()
        self.lay_points(Position.MINUS, 200)  # and they are still running
        self.alone()
        self.before_others()
        self.after_others()
        self.with_a_train()

    def tidy(self, *routes):
        for route in routes:
            self.yard.cancel(route)
        snapshot = self.yard.sim.snapshot()
        if any(snapshot.sections[name].lock for name in self.sections):
            self.yard = Yard(self.area)

    def lay_points(self, position, wait_ms):
        for point in self.points:
            self.yard.do(c.MovePoint(point.name, position))
        self.yard.sim.wait(wait_ms)

    def alone(self):
        """A point that the row forgets stays as it lies, or can be thrown."""
        yard = self.yard
        if yard.clear(self.route):
            yard.sim.wait(NOTICE_MS)
            if self.throw_points():
                yard.sim.wait(POINT_MS + NOTICE_MS)
        self.tidy(self.route)
        if yard.sim.field.keys_out:
            self.yard = Yard(self.area)

    def throw_points(self):
        yard, field, thrown = self.yard, self.yard.sim.field, False
        for point in self.points:
            goal = (field.points[point.name] or Position.MINUS).other
            if point.drive is Drive.MOTOR:
                thrown |= yard.do(c.MovePoint(point.name, goal))
            elif point.key and (point.key in field.keys_out or yard.do(c.SetKey(point.key, True))):
                yard.sim.wait(1000)
                with suppress(InputError):
                    field.apply(TurnKey(point.key, inserted=False))
                    field.apply(ThrowPoint(point.name, Position.MINUS))
                thrown = True
        return thrown

    def with_vehicles(self):
        """On every nearby section that the row leaves out."""
        route = self.route
        named = (*route.sections, *route.overlap_sections)
        batches = [[name for name in self.sections if name not in named]]
        while batches:
            batch, yard = batches.pop(), self.yard
            if not yard.shows(route.start) and not yard.do(c.Reclear(route.start)):
                self.tidy(route)
                yard = self.yard
                if not yard.clear(route):
                    return
            yard.sim.wait(600)
            for name in batch:
                yard.occupy(name)
            yard.sim.wait(NOTICE_MS)
            # One section that rightly drops the signal hides the others, so the batch is halved.
            if len(batch) > 1 and not yard.shows(route.start):
                batches += (batch[: len(batch) // 2], batch[len(batch) // 2 :])
            for name in batch:
                yard.occupy(name, occupied=False)
            yard.sim.wait(1600)
        self.yard = Yard(self.area)

    def before_others(self):
        for other in self.others:
            if not self.yard.shows(self.route.start):
                self.tidy(self.route)
                if not self.yard.clear(self.route):
                    return
            if self.yard.clear(other):
                self.yard.sim.wait(NOTICE_MS)
                self.yard.cancel(other)
        self.tidy(self.route)

    def after_others(self):
        for other in self.others:
            if self.yard.clear(other):
                both = self.yard.clear(self.route)
                if both:
                    self.yard.sim.wait(NOTICE_MS)
                self.tidy(*([self.route] if both else []), other)

    def with_a_train(self):
        """Whenever it moves on or a lock goes, every point and every other route is tried."""
        yard = self.yard = Yard(self.area)

        def meddle():
            self.throw_points()
            for other in self.others:
                yard.do(c.SetRoute(other.kind, other.start, other.end, other.sections, now=True))

        if yard.clear(self.route):
            with suppress(InputError):  # a start that no train can face
                yard.run(self.route, yard.place(self.route), meddle)
