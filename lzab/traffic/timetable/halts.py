"""Put a train's stops at halts onto the lines between two of its stations."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from lzab.model.timetable import Call
from lzab.traffic.courses import legs_between
from lzab.traffic.network import Network


def with_halts(
    run: Sequence[Call], after: Call, halts: Sequence[Call], network: Network
) -> tuple[list[Call], Sequence[Call]]:
    """Each halt goes to the first line that has it. Also returns those that none has."""
    calls = []
    for call, then in pairwise((*run, after)):
        count = 0
        while count < len(halts):
            if not legs_between(replace(call, halts=tuple(halts[: count + 1])), then, network):
                break
            count += 1
        calls.append(replace(call, halts=tuple(halts[:count])))
        halts = halts[count:]
    return calls, halts


def evenly_timed(run: Sequence[Call], after: Call, network: Network) -> list[Call]:
    """Those after the first are passed, at an even speed from one written time to the next."""
    legs = [legs_between(call, then, network)[0] for call, then in pairwise((*run, after))]
    marks_m = [0, *accumulate(leg.distance_m for leg in legs)]
    written = [(0, run[0])]
    for mark_m, leg, call in zip(marks_m, legs, run, strict=False):
        written += ((mark_m + network.halts_on(leg)[halt.place], halt) for halt in call.halts)
    written.append((marks_m[-1], after))
    calls, index = [run[0]], 0
    for mark_m, (before, call) in zip(marks_m[1:], pairwise(run), strict=False):
        index += len(before.halts)
        (from_m, last), (to_m, then) = written[index : index + 2]
        from_s, until_s = last.departure_s or 0, then.arrival_s or 0
        time_s = from_s + (until_s - from_s) * (mark_m - from_m) // max(to_m - from_m, 1)
        calls.append(replace(call, arrival_s=time_s, departure_s=time_s))
    return calls
