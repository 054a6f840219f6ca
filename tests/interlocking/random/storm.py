"""A careless dispatcher on a railway where everything breaks.

Unlike the soak it has no timetable, and adds risky commands, keys and undetected vehicles.
"""

from collections import Counter
from contextlib import suppress
from random import Random

from lzab.api.breadboard import Defect
from lzab.interlocking.ways.route_needs import ways_on
from lzab.model.errors import InputError
from lzab.model.reasons import AlarmKind
from lzab.sim.soak.fault_schedule import FaultSchedule
from lzab.sim.soak.random_actions import RandomActions, route_words
from lzab.sim.soak.recovery import stuck_sections, undoing
from lzab.sim.soak.timeline import Timeline
from tests.interlocking.rules.settled import assert_settled

MAX_TRAINS = 4
POSITIONS = ("plus", "minus")


class Storm:
    """Each seed has its own mix, so that some runs have many faults and others many trains."""

    def __init__(self, log, seed):
        self.log, self.area, self.random = log, log.area, Random(seed)
        self.random_actions = RandomActions(self.area, self.random)
        self.pick = self.random_actions.pick
        self.rest = {name: signal.rest for name, signal in self.area.signals.items()}
        self.timeline, self.tally = Timeline(log.bench), Counter()
        self.trouble = FaultSchedule(self.timeline, self.random, {}, 0, self.tally)
        self.edge_lines = [n for n, entries in self.area.entries.items() if len(entries) == 1]
        self.faults = []
        self.ghosts = []
        self.numbers = iter(range(1, 10**6))
        usual = {
            self.serve_train: 10,
            self.pause: 8,
            self.add_train: 2,
            self.set_route: 1,
            self.meddle: 3,
            self.take_risk: 1,
            self.break_something: 1,
            self.be_eager: 0.5,
            self.break_together: 0.7,
            self.haunt: 0.5,
            self.mend: 2,
            self.tidy_up: 1,
            self.work_by_hand: 0.5,
            self.crash: 0.15,
        }
        self.moves = list(usual)
        self.weights = [weight * self.random.choice((0.3, 1, 1, 2)) for weight in usual.values()]

    def rage(self, moves):
        for move in range(moves):
            self.random.choices(self.moves, self.weights)[0]()
            if move % 5 == 0:
                assert_settled(self.log.sim._cycle._logic)

    def pause(self):
        longest_s = self.random.choices((1, 20, 200), (5, 10, 0.5))[0]
        self.timeline.run_until(self.log.sim.now_ms + self.random.randint(0, longest_s * 100) * 10)

    def be_eager(self):
        self.trouble.operator.work(30)
        self.pause()

    def break_together(self):
        self.trouble.combine(self.pick(self.trouble.combined.kinds))
        self.pause()

    def add_train(self):
        if self.random.random() < 0.5 and self.edge_lines:
            self.send_train()
        else:
            self.stable_train()

    def stable_train(self):
        log = self.log
        signal = self.pick(s for s in self.area.signals.values() if s.kind in ("exit", "shunt"))
        track = self.area.layout.before(signal)
        view = log.now.sections[track]
        unused = view.occupancy == "free" and not (view.lock or view.kept_clear or view.vanished)
        if unused and self.area.sections[track].kind == "track" and self.has_room(track):
            self.place(track, signal.name)

    def has_room(self, section):
        trains = self.log.sim.trains
        return trains.has_room(section) and len(trains.list()) < MAX_TRAINS

    def place(self, section, *towards):
        number = next(self.numbers)
        length_m = min(self.pick((20, 50, 50, 200)), self.area.sections[section].length_m)
        kmh = min(self.pick((40, 80, 100)), self.area.line_speed_kmh)
        self.log.do("place", number, section, *towards, "length", length_m, "speed", kmh)
        self.log.attempt("train", section, str(number))

    def send_train(self):
        """As a neighbour would: only while the line is free and not ours."""
        log = self.log
        name = self.pick(self.edge_lines)
        view, sections = log.now.lines[name], self.area.lines[name].sections
        edge = next(s for s in sections if len(list(self.area.layout.borders(s))) == 1)
        if view.busy or not all(map(self.has_room, sections)):
            return
        if view.out:
            log.attempt("consent", view.out, "in")
            return
        if name in self.area.input_module and log.sim.field.neighbour_words[name].value != "out":
            log.do("neighbour", name, "asks")
            log.attempt("consent", self.area.entries[name][0], "in")
            return
        self.place(edge)

    def serve_train(self):
        log = self.log
        if not (trains := log.sim.trains.list()):
            return self.add_train()
        train = self.pick(trains)
        standing = train.speed_kmh == 0
        if train.wrecked or (standing and self.random.random() < 0.02):
            return log.do("remove", train.number)
        signal = train.next_signal
        in_station = train.sections[-1] not in self.area.line_of
        if standing and in_station and (signal is None or self.random.random() < 0.05):
            return log.do("reverse", train.number)
        if signal not in self.area.itineraries:
            return None
        if log.now.signals[signal].route:
            return log.attempt("reclear", signal)
        choices = self.area.itineraries[signal]
        if self.ask_for(self.pick(choices)) or not standing:
            return None
        # Something is in the way: most likely a route that nobody uses.
        idle = sorted(n for n, view in log.now.signals.items() if view.route and not view.entered)
        wanted = {train.next_signal for train in trains}
        for name in idle:
            if name not in wanted:
                log.attempt("cancel", name)
        return None

    def set_route(self):
        self.ask_for(self.random_actions.itinerary())

    def ask_for(self, parts):
        if entry := self.area.consent_for(parts[-1]):
            line = self.area.line_of[entry].name
            if line in self.area.input_module:
                self.log.do("neighbour", line, "yields")
            self.log.attempt("consent", entry, "out")
        words = route_words(parts)
        return self.log.attempt(*words, *["now"] * (self.random.random() < 0.9))

    def meddle(self):
        self.log.attempt(*self.random_actions.command(self.log.now))

    def take_risk(self):
        area, pick = self.area, self.pick
        route = pick(route for route in area.table if route.kind == "train")
        waiting = [train.next_signal for train in self.log.sim.trains.list() if train.next_signal]
        choices = [
            ["call-on", pick([*waiting, self.random_actions.busy_signal(self.log.now)])],
            ["emergency-route", *route_words((route,))[1:]],
            ["release", pick(stuck_sections(self.log.now) or area.sections)],
            *([["force-point", pick(area.points), pick(POSITIONS)]] if area.points else []),
            *(["open-crossing", name] for name in area.crossings if self.random.random() < 0.3),
        ]
        self.log.attempt(*pick(choices), *["asdf"] * (self.random.random() < 0.9))

    def break_something(self):
        fault = self.random_actions.fault(
            self.pick([Defect.MODULE, Defect.MODULE, *self.random_actions.defects])
        )
        self.faults.append(fault)
        self.log.do("fail", *fault)

    def crash(self):
        log = self.log
        before = remembered(log.now)
        log.do("crash")
        log.do("wait", self.pick((0, 1, 20)))
        log.sim.subscribe(seen := FirstSnapshot())
        log.do("restart")
        *kept, alarms = remembered(seen.snapshot)
        # While points are unknown, a shunting movement may run on by either leg (rule 27).
        for name in kept[1].keys() & pieces_run_on_to(log.sim._cycle._logic._state):
            locked, by_hand = kept[1][name]
            kept[1][name] = (locked and before[1][name][0], by_hand)
        # While its first section is unknown, an entered route counts as having a train (rule 32).
        doubts = {a for a in alarms if a.trouble is AlarmKind.TRAINS_FACING} - set(before[-1])
        assert (*kept, tuple(alarm for alarm in alarms if alarm not in doubts)) == before
        log.do("wait", 3)
        assert log.sim.field.aspects == self.rest

    def haunt(self):
        self.ghosts.append(self.pick(self.area.sections))
        self.log.do("occupy", self.ghosts[-1])

    def mend(self):
        if self.faults:
            self.log.do("repair", *self.faults.pop(self.random.randrange(len(self.faults))))
        if self.ghosts:
            self.log.do("vacate", self.ghosts.pop(self.random.randrange(len(self.ghosts))))

    def tidy_up(self):
        """Without this, the railway would soon be at a standstill."""
        for words in undoing(self.area, self.log.now):
            if self.random.random() < 0.7:
                self.log.attempt(*words)

    def work_by_hand(self):
        field = self.log.sim.field
        for point in self.area.points.values():
            if not point.key or not self.log.sim.trains.has_room(point.section):
                continue
            choices = [["remove-key", point.key]]
            if point.key in field.keys_out:
                choices = [["throw", point.name, self.pick(POSITIONS)], ["insert-key", point.key]]
            with suppress(InputError):  # the lock did not let go
                self.log.do(*self.pick(choices))

    def cease(self):
        log, field = self.log, self.log.sim.field
        self.trouble.operator.rest()
        while due_ms := self.timeline.due_ms:
            self.timeline.run_until(max(due_ms, log.sim.now_ms) + 1000)
        while trains := log.sim.trains.list():
            log.do("remove", trains[0].number)
        while self.faults or self.ghosts:
            self.mend()
        for point in self.area.points.values():
            if point.key in field.keys_out:
                log.do("throw", point.name, "plus")
        for key in sorted(field.keys_out):
            log.do("insert-key", key)
        for line in field.neighbour_words:
            log.do("neighbour", line, "yields")


def pieces_run_on_to(state):
    exits = [port for key in state.routes.names() for port in state.routes[key].needs.run_on]
    return {entered.piece for entered, _ in ways_on(state.area, exits, lambda *_: True)}


class FirstSnapshot:
    snapshot = None

    def __call__(self, snapshot):
        self.snapshot = self.snapshot or snapshot


def remembered(now):
    """All that rule 26 brings back."""
    return (
        {
            n: (v.lock, v.kept_clear, v.vanished, v.excluded, v.trains)
            for n, v in now.sections.items()
        },
        {n: (v.locked, v.locked_by_hand) for n, v in now.points.items()},
        {n: (v.route, v.entered, v.locked_by_hand) for n, v in now.signals.items()},
        {n: v.out for n, v in now.lines.items()},
        {n: v.released for n, v in now.keys.items()},
        {n: v.closed_by_hand for n, v in now.crossings.items()},
        {n: v.routes for n, v in now.queues.items()},
        dict(now.labels),
        now.alarms,
    )
