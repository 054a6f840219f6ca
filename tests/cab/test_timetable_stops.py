"""The cab on a timetable's day, whose crews decide where a train has to stop."""

from dataclasses import replace

from lzab.api.cab_controls import CabInput, MoveLever, TakeOver
from lzab.areas.loading import load_area
from lzab.cab.advice import advice
from lzab.cab.windscreen import Windscreen
from lzab.onboard.pzb90 import Category
from lzab.sim.cab.cabs import Cabs
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from lzab.ui.i18n import Language, use_language
from tests.sim.day.railway import Railway, part


class Cab:
    def __init__(self, railway, number):
        use_language(Language.ENGLISH)
        self.railway, self._cabs = railway, Cabs(railway.day.crews)
        railway.until(lambda: railway.sim.trains.get(number))
        self._cabs.apply(CabInput(1, TakeOver(number, Category.UPPER)))

    @property
    def view(self):
        return self._cabs.view(1)

    def drive(self, lever, until):
        """Until the advice has these words, or until a view satisfies this function."""
        self._cabs.apply(CabInput(1, MoveLever(lever)))
        for _ in range(3000):
            if until(self.view) if callable(until) else until in advice(self.view)[0]:
                return self.view
            self.railway.run(0.2)
        raise AssertionError(advice(self.view)[0])


def test_a_driver_who_follows_the_advice_makes_the_call_at_a_halt(qtbot):
    area = load_area("club")
    services = load_timetable(timetable_beside("club"), area).services
    railcar = next(service for service in services if service.number == "14002")
    railway = Railway(area, replace(railcar, becomes=None))
    cab = Cab(railway, "14002")
    cab.drive(-5, "move off")
    cab.drive(5, lambda view: view.now.speed_kmh > 25)
    cab.drive(0, "Be ready to stop at Mlýn")
    view = cab.drive(0, "Stop at the board of Mlýn")
    qtbot.addWidget(screen := Windscreen())
    pictures = []
    for shown in (view, replace(view, halts=())):
        screen.show_view(shown, 0)
        pictures.append(screen.grab().toImage())
    assert pictures[0] != pictures[1]
    assert not cab.drive(-5, "Draw up").is_held
    cab.drive(1, lambda view: view.now.speed_kmh > 5)
    cab.drive(0, lambda view: view.next_call.distance_m < 5)
    assert cab.drive(-5, "Wait at Mlýn for your departure time").is_held
    assert not cab.drive(-5, "move off").is_held
    assert railway.time_of("departs from Mlýn") > railway.time_of("arrives at Mlýn") + 20


def test_a_route_onto_the_wrong_line_is_not_called_a_wait_for_the_time():
    railway = Railway("regional", part(17901, 17902))
    railway.until(lambda: railway.places.get("17902"))
    railway.automatic.switch("Javořná", False)
    cab = Cab(railway, "17902")
    railway.order("consent Ja.L out", "route Ja.S2 HJ2")
    cab.drive(-5, "The route from Ja.S2 leads the wrong way")
    railway.order("cancel Ja.S2").run(200).hand_back("Javořná")
    assert not cab.drive(-5, lambda view: view.signals[0].aspect.speed).wrong_route
