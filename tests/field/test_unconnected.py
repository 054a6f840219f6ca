"""A bus with the protocol none."""

import threading
from contextlib import closing

import pytest

from lzab.areas.loading import load_area
from lzab.field.ports.buses import PortBuses
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS
from lzab.model.errors import InputError
from lzab.model.field_io import Occupancy
from lzab.model.reasons import AlarmKind
from lzab.runtime.config.file import load_config
from lzab.sim.bus.rig import Rig
from lzab.sim.field import Field
from lzab.sim.simulation import Simulation


def unconnected(area):
    return [BusSettings(name=name, port="", protocol=BusProtocol.NONE) for name in area.buses]


def config(folder, attributes=""):
    buses = "".join(
        f'\n<bus name="{name}" protocol="none" {"" if number else attributes}/>'
        for number, name in enumerate(load_area("regional").buses)
    )
    path = folder / "config.xml"
    path.write_text(f'<lzab version="2"><area name="regional"/>{buses}</lzab>')
    return path


def test_it_opens_nothing_has_no_thread_and_leaves_nothing_unconfirmed():
    area, opened, threads = load_area("demo"), [], set(threading.enumerate())
    buses = PortBuses(area, unconnected(area), lambda: 0, lambda: None, opened.append)
    buses.start()
    assert x.SignalReading("L", None, known=False) in buses.read(0)
    buses.write([x.SignalOrder("L", ASPECTS["clear"])], 0)
    buses.favour("main", 1, guards=True)
    assert (buses.read(1), set(threading.enumerate()) - threads) == ([], set())
    assert "not connected" in buses.reports()[0].problem
    buses.close()
    assert (opened, buses.unconfirmed) == ([], ())


def test_all_on_it_is_unknown_with_one_alarm_for_each_bus(tmp_path):
    loaded = load_config(config(tmp_path))
    simulation = Simulation(loaded.area, settings=loaded.buses)
    simulation.wait(60_000)
    view = simulation.snapshot()
    assert {section.occupancy for section in view.sections.values()} == {Occupancy.UNKNOWN}
    assert not any(each.known for each in (*view.signals.values(), *view.points.values()))
    assert [(alarm.element, alarm.trouble) for alarm in view.alarms] == [
        (f"bus {name}", AlarmKind.NOT_CONNECTED) for name in loaded.area.buses
    ]


def test_the_virtual_modules_do_not_play_it():
    area = load_area("demo")
    with closing(Rig(area, Field(area), lambda: 0, devices=unconnected(area))) as rig:
        assert (rig.stand_ins, list(rig.settings)) == ({}, unconnected(area))


@pytest.mark.parametrize("attribute", ['port="COM3"', 'timeout-ms="300"', 'baud="9600"'])
def test_it_takes_no_port_and_no_settings(attribute, tmp_path):
    with pytest.raises(InputError, match=f"xml:2: protocol none takes no {attribute[:4]}"):
        load_config(config(tmp_path, attribute))


def test_the_bus_tools_refuse_it(lzab, tmp_path):
    result = lzab("bus", "scan", "--config", config(tmp_path), "--bus", "east")
    assert (result.code, "bus east is not connected" in result.err) == (2, True)
