"""A snapshot as `lzab ctl state` prints it: the wire's names, with every default spelt out."""

from lzab.model import deltas
from lzab.model.plain import to_plain_in_full
from lzab.server.wire import VERSION, Message


def spelt_out(area: str, message: Message) -> Message:
    parts = deltas.whole(deltas.apply(None, message["snapshot"]), to_plain_in_full)
    holds = {
        station: {"user": hold["user"], "asked_by": hold.get("asked_by")}
        for station, hold in sorted(message["holds"].items())
    }
    return {"version": VERSION, "area": area, **parts, "holds": holds}
