"""A day on a D3 area, with a dispatcher who grants whatever the ledger accepts."""

from lzab.api.instructor import Lapse
from lzab.formats.command_language import format_command, parse_command, split_line
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import CallKind
from lzab.sim.simulation import Simulation
from tests.sim.day.railway import Railway, service

BREZNO, OLSANY, MLYNEK, TEPLA, KUNRATEC = "Březno", "Olšany", "Mlýnek", "Teplá Hora", "Kunratec"


def train(number, at, *places, **traits):
    """It leaves at that minute, and takes 6 for each line, with a stop of 1."""
    calls = [(place, at + 7 * i - 1, at + 7 * i) for i, place in enumerate(places)]
    calls[0], calls[-1] = (places[0], None, at), (*calls[-1][:2], None)
    return service(number, *calls, **{"length_m": 28, "top_speed_kmh": 60} | traits)


def answer(call):
    number, place, subject = call.train, call.place, call.subject
    return {
        CallKind.ASKS: d.Permit(number, place, subject),
        CallKind.ASKS_SHUNTING: d.PermitShunting(number, place, 20, subject or None),
        CallKind.REPEATS: d.ReadBack(number, place),
        CallKind.REPEATS_ORDER: d.ReadBackOrder(call.number, subject),
        CallKind.AT_BOARD: d.CallIn(number),
        CallKind.ARRIVED: d.Arrived(number, place, subject or None),
        CallKind.SAYS: d.HangUp(number),
    }[call.kind]


class ScriptedLine(Railway):
    """Signalled stations stay on AUTO. It does not answer the kinds of call in `deaf_to`."""

    def __init__(self, *services, area="d3", **options):
        super().__init__(area, *services, **options)
        self.deaf_to = set()
        for place in self.sim.area.operating_points:
            self.automatic.switch(place, False)

    def run(self, seconds):
        for _ in range(max(round(seconds / 2), 1)):
            super().run(2)
            for call in self.ledger.calls:
                if call.kind not in self.deaf_to:
                    Simulation.add_action(self.sim, answer(call))
        return self

    def until(self, holds, limit_s=3600):
        return super().until(holds, limit_s // 2)

    def order(self, *lines):
        for line in lines:
            verdict = Simulation.add_action(self.sim, parse_command(split_line(line))).result()
            assert verdict.accepted, verdict
        return self

    def finish(self, limit_s=7200):
        self.until(lambda: self.day.finished, limit_s)
        assert (self.day.outcome().stranded, self.ledger.permissions) == ((), ())
        return self

    def until_call(self, words):
        return self.until(lambda: any(words in call for call in self.said))

    def until_on(self, number, section):
        return self.until(lambda: self.places.get(number) == section)

    def mislead(self, number, lapse):
        self.day.mislead(number, Lapse(lapse))
        return self

    def speed_kmh(self, number):
        return self.sim.trains.get(number).speed_mps * 3.6

    @property
    def ledger(self):
        return self.sim.snapshot().ledger

    @property
    def said(self):
        lines = (" ".join(split_line(line)) for line in self.sim.given)
        return [line.removeprefix("driver ") for line in lines if line.startswith("driver ")]

    @property
    def waiting_calls(self):
        return [format_command(d.RingUp(call)) for call in self.ledger.calls]

    @property
    def thrown(self):
        territory, points = self.sim.area.d3.elements, self.sim.field.points
        return sorted(name for name, lies in points.items() if name in territory and lies != "plus")

    @property
    def waiting(self):
        return [str(waiting) for waiting in self.day.waiting()]
