"""An imported layout behind its own config.xml, watched at the pins that hJOP's files name."""

from configparser import ConfigParser

from lzab.model.commands import SetConsent, SetRoute
from lzab.runtime.config.file import load_config
from lzab.sim.simulation import Simulation

ON, OFF = ("plain", 1), ("plain", 0)


class Railway:
    """All is in memory."""

    def __init__(self, lzab, folder, into):
        path = into / "config.xml"
        result = lzab("import", "hjop", folder, "-o", into / "club.xml", "--config", path)
        assert (result.code, result.err) == (0, "")
        self.report, config = result.out, load_config(path)
        self.area = config.area
        self.simulation = Simulation(self.area, settings=config.buses)
        raw = ConfigParser(interpolation=None, delimiters="=")
        raw.read(folder / "data/bloky.ini", encoding="utf-8-sig")
        self._blocks = {raw[number]["nazev"]: raw[number] for number in raw.sections()}

    def _pin(self, name, key):
        system, module, port = map(int, self._blocks[name][key].split(":"))
        daemon = self.simulation.buses.links[f"rcs{system}" if system else "main"].stand_in
        return daemon.modules[module], port

    def input(self, name, key):
        module, port = self._pin(name, key)
        return module.inputs[port]

    def output(self, name, key):
        module, port = self._pin(name, key)
        return module.confirmed[port]

    def set(self, name):
        route = self.area.routes[name]
        if entry := self.area.consent_for(route):
            self.simulation.add_action(SetConsent(entry, out=True))
        command = SetRoute(route.kind, route.start, route.end, route.sections[:-1], now=True)
        return self.simulation.add_action(command).result()

    def until(self, is_done, within_ms=200_000):
        """Returns how long it took."""
        began_ms = self.simulation.now_ms
        while not is_done():
            assert self.simulation.now_ms < began_ms + within_ms
            self.simulation.wait(20)
        return self.simulation.now_ms - began_ms

    def drive(self, name, thrown, code):
        """The route throws a point into minus and shows an S-COM code, and a train runs over it."""
        route, simulation = self.area.routes[name], self.simulation
        assert self.output(route.start, "RCS0") == ("s-com", 0)
        assert (self.input(thrown, "RCSin+"), self.input(thrown, "RCSin-")) == (True, False)
        assert self.set(name).accepted
        self.until(lambda: self.output(thrown, "RCSout-") == ON, 10_000)
        assert self.output(thrown, "RCSout+") == OFF
        assert 480 <= self.until(lambda: self.output(thrown, "RCSout-") == OFF) <= 600
        self.until(lambda: self.output(route.start, "RCS0") == ("s-com", code), 20_000)
        assert (self.input(thrown, "RCSin+"), self.input(thrown, "RCSin-")) == (False, True)
        before = self.area.layout.before(self.area.signals[route.start])
        simulation.trains.add(before, route.start, length_m=5)
        for section in route.sections:
            assert not self.input(section, "RCS0")
            self.until(lambda section=section: self.input(section, "RCS0"))
        assert self.output(route.start, "RCS0") == ("s-com", 0)
        views = lambda: simulation.snapshot().sections  # noqa: E731
        self.until(lambda: not any(views()[section].lock for section in route.sections))
        assert not simulation.trains.accidents
