"""What may come next in a command of the ledger."""

from collections.abc import Iterable

from lzab.desk.d3.operations import d3_places, tracks_of
from lzab.desk.d3.order_forms import order_subjects
from lzab.desk.traffic.choices import coming_trains
from lzab.desk.traffic.model import Traffic
from lzab.model.d3.ledger import CallKind, OrderKind

_PERMIT_OPTIONS = ("track", "via", "length")


def ledger_words_after(traffic: Traffic, words: list[str]) -> Iterable[str]:
    area, snapshot = traffic.bridge.area, traffic.bridge.snapshot
    ledger, places = snapshot.ledger, d3_places(area)
    trains = [each.train for each in ledger.permissions] + [call.train for call in ledger.calls]
    trains += (train for name in area.sections for train in snapshot.sections[name].trains)
    trains += coming_trains(traffic)
    match words:
        case ["read-back-order" | "close-order" | "end-order"] | ["driver", _, "repeats-order"]:
            return [str(order.number) for order in ledger.orders]
        case ["read-back-order", number] | ["driver", _, "repeats-order", number]:
            kinds = (order.kind for order in ledger.orders if str(order.number) == number)
            return [name for kind in kinds for name in order_subjects(area, kind)]
        case ["line-free"]:
            return ledger.doubtful_lines
        case ["close-order" | "end-order" | "line-free" | "call-in" | "withdraw" | "hang-up", _]:
            return ()
        case [_] | ["meet" | "cancel-meeting", _] | ["order", _, "cross"]:
            return trains
        case ["order", _]:
            return list(OrderKind)
        case ["order", _, "cross", _]:
            return ["at"]
        case ["order", _, kind] if kind in list(OrderKind):
            return order_subjects(area, OrderKind(kind))
        case ["meet", _, _]:
            return "at", "nowhere"
        case ["driver", _]:
            return list(CallKind)
        case ["driver", _, "says"]:
            return ()
        case ["locate", _]:
            tracks = (t for place in area.operating_points for t in tracks_of(area, place))
            return [*tracks, *(n for x in area.d3.lines for n in area.lines[x].sections), "none"]
        case ["arrived", _, place] | ["driver", _, "arrived", place]:
            return tracks_of(area, place)
        case ["permit" | "permit-on-sight", _, _, goal, *_, "track"]:
            return tracks_of(area, goal)
        case (
            [*_, "via" | "beyond"] | ["permit-line-shunt", _, _] | ["driver", _, "asks-shunting", _]
        ):
            return area.d3.lines
        case ["permit" | "permit-on-sight", _, _, _, *options] if len(options) % 2 == 0:
            return [word for word in _PERMIT_OPTIONS if word not in options]
        case ["permit-shunting", _, _, _]:
            return ["beyond"]
        case (
            [_, _]
            | ["permit" | "permit-on-sight" | "driver", _, _]
            | ["driver", _, "asks", _]
            | [*_, "at"]
        ):
            return places
    return ()
