"""Rule 18: train numbers."""

from lzab.interlocking.state import Decision, State, refuse
from lzab.interlocking.ways import borders
from lzab.model.commands import SetTrain, is_train_number
from lzab.model.elements import End, Port
from lzab.model.layout import Border
from lzab.model.reasons import Cause


def set_train(state: State, command: SetTrain) -> Decision:
    section, number = command.section, command.number
    if number is None:
        return Decision(act=lambda: put(state, section, ()))
    if not is_train_number(number):
        return refuse(section, Cause.BAD_NUMBER, ascii(number[:20]))
    record = state.sections[section]
    if not (record.was_occupied or record.vanished):
        return refuse(section, Cause.NOT_OCCUPIED)
    other = state.section_of_train.get(number, section)
    # Another station may be in another dispatcher's hands.
    stations = {state.area.sections[name].station for name in (section, other)} - {None}
    if other != section and (len(stations) > 1 or not state.sections[other].stranded):
        return refuse(other, Cause.NUMBER_IN_USE, number)

    def act() -> None:
        put(state, other, tuple(train for train in state.trains[other] if train != number))
        put(state, section, (number,))

    return Decision(act=act)


def put(state: State, section: str, trains: tuple[str, ...]) -> None:
    for number in state.trains[section]:
        del state.section_of_train[number]
    state.trains[section] = trains
    state.section_of_train.update(dict.fromkeys(trains, section))


def move(state: State, source: str, goal: str, *, every: bool = False) -> None:
    """Move the number nearest to a neighbouring section into it, or every number."""
    while trains := state.trains[source]:
        crossed = _borders_crossed(state, source, goal)
        index = 0 if any(_is_a(border.other) for border in crossed) else len(trains) - 1
        put(state, source, trains[:index] + trains[index + 1 :])
        there, number = state.trains[goal], trains[index]
        is_first = any(_is_a(border.own) for border in crossed)
        put(state, goal, (number, *there) if is_first else (*there, number))
        if not every:
            return


def _borders_crossed(state: State, source: str, goal: str) -> list[Border]:
    """The goal's. In a loop two sections meet twice, and a route or the points tell where."""
    found = [border for border in state.area.layout.borders(goal) if border.neighbour == source]
    if len(found) < 2:
        return found
    senders = borders.senders(state, source, goal)
    sent = [b for b in found if any(b.own in active.needs.entered for active in senders)]
    return sent or [border for border in found if borders.is_joined(state, border)] or found


def _is_a(port: Port) -> bool:
    return port.end in (End.A, End.TIP)
