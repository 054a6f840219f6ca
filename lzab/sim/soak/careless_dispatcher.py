"""Thoughtless permissions, reports and written orders, in the words of a scenario."""

from collections.abc import Callable
from random import Random

from lzab.model.area import Area
from lzab.model.d3.ledger import Ledger, OrderKind, Permission, PermissionKind
from lzab.model.elements import SectionKind
from lzab.model.snapshot import Snapshot
from lzab.sim.soak.random_actions import Words

_SLIP_SHARE = 0.12
"""So many names are taken at random, where the ledger gives the right one."""
_LENGTHS_M = (40, 130, 220, 400)


class CarelessDispatcher:
    """Most of its commands nearly fit the ledger, since wild ones never get past the first rule."""

    def __init__(self, area: Area, chance: Random) -> None:
        self._area, self._chance = area, chance
        self._links: dict[str, list[tuple[str, str]]] = {}
        """By place, each D3 line and the place at its far end."""
        for line, (one, other) in area.d3.lines.items():
            self._links.setdefault(one.place, []).append((line, other.place))
            self._links.setdefault(other.place, []).append((line, one.place))
        self._places, self._lines = list(self._links), list(area.d3.lines)
        self._gates = [place for place in self._places if place not in area.operating_points]
        self._tracks: dict[str, list[str]] = {}
        self._sections = [name for line in self._lines for name in area.lines[line].sections]
        for name, section in area.sections.items():
            if section.station in area.operating_points:
                self._sections.append(name)
                if section.kind is SectionKind.TRACK:
                    self._tracks.setdefault(section.station or "", []).append(name)
        self._all_tracks = [name for names in self._tracks.values() for name in names]
        self.trains = [str(number) for number in range(1, len(self._places) + 3)]
        self._ledger = Ledger()

    def on_paper(self, now: Snapshot) -> Words:
        """Any command at all. Where no train really runs, no report is false."""
        return self._one_of(
            now,
            {
                self._permit: 30,
                self._next_step: 42,
                self._record: 2,
                self._any_step: 5,
                self._shunting: 4,
                self._meet: 2,
                self._move_crossing: 4,
                self._order: 1,
                self._order_step: 5,
                self._possession: 1,
                self._risky: 2,
                self._tidy: 5,
            },
        )

    def among_trains(self, now: Snapshot, trains: list[str]) -> Words:
        """No report and no right read-back: those would put words in a driver's mouth."""
        self.trains = trains or self.trains
        moves = {self._permit: 6, self._shunting: 2, self._misunderstanding: 3, self._possession: 1}
        return self._one_of(now, moves)

    def _one_of(self, now: Snapshot, weights: dict[Callable[[], Words], int]) -> Words:
        self._now, self._ledger = now, now.ledger
        moves, shares = list(weights), list(weights.values())
        while not (words := self._chance.choices(moves, shares)[0]()):
            pass
        return words

    def _sometimes(self, share: float) -> bool:
        return self._chance.random() < share

    def _or_slip(self, right: str | None, names: list[str]) -> str:
        return right if right and not self._sometimes(_SLIP_SHARE) else self._chance.choice(names)

    def _idle(self) -> tuple[str, str]:
        """Most likely a train with no permission, and where it is."""
        ledger, pick = self._ledger, self._chance.choice
        idle = [train for train in self.trains if not ledger.permission_of(train)]
        train = self._or_slip(pick(idle) if idle else None, self.trains)
        place = ledger.place_of(train) or (pick(self._gates) if self._gates else None)
        return train, self._or_slip(place, self._places)

    def _permit(self) -> Words:
        train, start = self._idle()
        pick = self._chance.choice
        line, goal = pick(self._links[start])
        while self._sometimes(0.2):
            goal = pick(self._links[goal])[1]
        words = ["permit", train, start, goal]
        if self._sometimes(0.25):
            words += [
                "track",
                self._or_slip(pick(self._tracks.get(goal) or [""]), self._all_tracks),
            ]
        if self._sometimes(0.1):
            words += ["via", self._or_slip(line, self._lines)]
        if self._sometimes(0.03):
            words += ["length", str(pick(_LENGTHS_M))]
        return words

    def _next_step(self) -> Words:
        if not self._ledger.permissions:
            return []
        given = self._chance.choice(self._ledger.permissions)
        if not given.may_move:
            return ["read-back", given.train, self._or_slip(given.goal, self._places)]
        if given.waits_at_board and self._sometimes(0.8):
            tracks = self._tracks[given.goal] if self._sometimes(0.2) else []
            return ["call-in", given.train, *([self._chance.choice(tracks)] if tracks else [])]
        return self._arrival(given)

    def _arrival(self, given: Permission) -> Words:
        pick, place, track = self._chance.choice, given.start, None
        if given.kind is PermissionKind.SHUNTING:
            track = pick(self._tracks[place])
        elif given.back:
            track = given.back.track
        else:
            leg = pick(given.legs)
            place, track = leg.goal, leg.track
        named = [self._or_slip(track, self._tracks.get(place, self._all_tracks))] if track else []
        return ["arrived", given.train, self._or_slip(place, self._places), *named]

    def _any_step(self) -> Words:
        """Whatever the stage."""
        if not self._ledger.permissions:
            return []
        given = self._chance.choice(self._ledger.permissions)
        return self._chance.choice(
            (
                ["read-back", given.train, given.goal],
                ["call-in", given.train],
                ["withdraw", given.train],
                ["arrived", given.train, given.start],
                ["driver", given.train, "arrived", given.goal],
                self._arrival(given),
            )
        )

    def _misunderstanding(self) -> Words:
        pick = self._chance.choice
        train, place = pick(self.trains), pick(self._places)
        given = self._ledger.permission_of(train)
        wrong = [] if given and given.goal == place else ["read-back", train, place]
        return pick((wrong, ["withdraw", train], ["call-in", train], ["hang-up", train]))

    def _record(self) -> Words:
        pick = self._chance.choice
        return ["train", pick(self._all_tracks), pick([*self.trains, "none"])]

    def _shunting(self) -> Words:
        train, place = self._idle()
        line = self._or_slip(self._chance.choice(self._links[place])[0], self._lines)
        minutes = str(self._chance.choice((1, 5, 30)))
        if self._sometimes(0.5):
            return ["permit-line-shunt", train, place, line, minutes]
        return ["permit-shunting", train, place, minutes, *["beyond", line] * self._sometimes(0.4)]

    def _meet(self) -> Words:
        pick = self._chance.choice
        where = ["nowhere"] if self._sometimes(0.1) else ["at", pick(self._places)]
        return ["meet", pick(self.trains), pick(self.trains), *where]

    def _move_crossing(self) -> Words:
        """To either train first."""
        if not self._ledger.meetings:
            return []
        train, other, place = self._chance.choice(self._ledger.meetings)
        theirs = [each.place for each in self._ledger.meetings if each[:2] == (other, train)]
        if theirs and theirs[0] != place:
            return ["order", train, "cross", other, "at", theirs[0]]
        return ["order", train, "cross", other, "at", self._chance.choice(self._links[place])[1]]

    def _order(self) -> Words:
        pick = self._chance.choice
        train = pick(self.trains)
        place = self._or_slip(self._ledger.place_of(train), self._places)
        choices = [["set-back", place, "asdf"]] * 4 + [["on-sight", pick(self._lines)]]
        if self._area.crossings:
            choices.append(["caution", pick(list(self._area.crossings))])
        return ["order", train, *pick(choices)]

    def _order_step(self) -> Words:
        if not self._ledger.orders:
            return []
        order = self._chance.choice(self._ledger.orders)
        if not order.read_back and self._sometimes(0.8):
            subject = self._or_slip(order.subject, self._places)
            return ["read-back-order", str(order.number), subject]
        if order.kind is OrderKind.SET_BACK and self._sometimes(0.7):
            return []
        return ["close-order", str(order.number)]

    def _possession(self) -> Words:
        return ["exclude", self._chance.choice(self._sections)]

    def _risky(self) -> Words:
        pick = self._chance.choice
        if self._sometimes(0.3):
            return ["permit-on-sight", *self._permit()[1:], "asdf"]
        where = pick((pick(self._all_tracks), pick(self._sections), "none", "none"))
        return ["locate", pick(self.trains), where, "asdf"]

    def _tidy(self) -> Words:
        ledger, sections = self._ledger, self._now.sections
        choices = [["include", name, "asdf"] for name in self._sections if sections[name].excluded]
        choices += (["line-free", line, "asdf"] for line in ledger.doubtful_lines)
        choices += (["hang-up", call.train] for call in ledger.calls)
        choices += (["meet", *each[:2], "nowhere"] for each in ledger.meetings[:1])
        choices += [["ack"]] * bool(self._now.alarms)
        return self._chance.choice(choices) if choices else []
