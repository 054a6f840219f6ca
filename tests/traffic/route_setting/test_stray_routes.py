"""Routes of the dispatcher's that lead a train off its way."""

from lzab.areas.loading import load_area
from tests.areas.samples import MODEL_RAILWAY
from tests.sim.day.railway import Railway, service


def through(number, start, end, at, leaves, track):
    stop = ("Lhota", at + 1, leaves, track)
    return service(number, (f"line {start}", None, at), stop, (f"line {end}", leaves + 1, None))


def test_no_train_is_accepted_for_a_track_that_only_a_stray_route_would_free():
    railway = Railway(
        load_area(str(MODEL_RAILWAY)),
        through(1, "W", "E", 0, 20, "1K"),
        through(2, "E", "W", 0, 20, "2K"),
        through(3, "W", "E", 8, 25, "1K"),
        through(4, "E", "W", 8, 25, "2K"),
    )
    railway.until(lambda: railway.places == {"1": "1K", "2": "2K"}).run(120)
    railway.order("shunt L2 4K").run(600)
    assert len(railway.places) == 3
    railway.order("cancel L2").run(90).hand_back("Lhota")
    railway.finish()
