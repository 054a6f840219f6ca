"""What the logic does when the second channel has kept one of its orders from the field."""

from lzab.interlocking.rules import keys, points, supervision
from lzab.interlocking.state import State
from lzab.model import field_io as x
from lzab.model.commands import SetKey, Stop
from lzab.model.fault_detail import FaultDetail
from lzab.model.reasons import AlarmKind


def take(state: State, order: x.Order) -> None:
    """Nothing is tried again without a command. A crossing or a link reports the truth itself."""
    wanted = "open"
    match order:
        case x.SignalOrder(name, aspect):
            wanted = str(aspect)
            supervision.stop(state, Stop(state.area.signals[name].repeats or name)).act()
        case x.PointOrder(name, position):
            wanted = str(position)
            points.fail_move(state, name)
        case x.KeyOrder(name):
            wanted = "release"
            keys.set_key(state, SetKey(name, released=False)).act()
        case x.LinkOrder(_, word):
            wanted = word.value
    state.alarm(order.name, AlarmKind.VETOED, FaultDetail(wanted=wanted))
