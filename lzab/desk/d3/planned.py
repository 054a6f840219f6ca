"""What the timetable knows of a permission."""

from dataclasses import replace

from lzab.desk.traffic.model import Traffic
from lzab.model.d3.commands import Permit
from lzab.model.timetable import Call


def planned_run(traffic: Traffic, train: str, start: str = "") -> tuple[Call, Call] | None:
    """The train's next departure onto a D3 line, from that place if one is given, and its goal."""
    if (service := traffic.log.services.get(train)) is None:
        return None
    network, calls = traffic.runs.network, service.calls
    run = traffic.runs.running.get(train)
    reached = (traffic.log.next_call(run) if run else None) or 0
    for index in (*range(reached, len(calls) - 1), *range(reached)):
        call, goal = calls[index : index + 2]
        is_d3 = any(g.line in network.area.d3.lines for g in network.legs(call.place, goal.place))
        if is_d3 and start in ("", call.place):
            return call, goal
    return None


def as_planned(traffic: Traffic, permit: Permit) -> Permit:
    """A click names neither the train's length nor which of two lines it takes."""
    run = planned_run(traffic, permit.train, permit.start)
    via = run[0].via if run and run[1].place == permit.goal else None
    return replace(permit, via=via, length_m=train_length_m(traffic, permit.train))


def train_length_m(traffic: Traffic, train: str) -> int:
    """One that was stated earlier counts before the timetable's. 0 if neither is known."""
    stand, service = traffic.bridge.snapshot.ledger.stand_of(train), traffic.log.services.get(train)
    return (stand and stand.length_m) or (service.length_m if service else 0)
