"""Putting a day's train on the rails, where it begins."""

from lzab.api.core import ICore
from lzab.model.errors import InputError
from lzab.model.field_io import LinkWord
from lzab.sim.cab.crew import CabCrews
from lzab.sim.day.railway import IRailway
from lzab.traffic.route_setting.journey import Berth
from lzab.traffic.route_setting.routes import RouteIndex


def place_train(
    core: ICore, railway: IRailway, cabs: CabCrews, routes: RouteIndex, berth: Berth
) -> bool:
    """False if it cannot appear yet."""
    area, trains, snapshot = core.area, railway.trains, core.snapshot()
    diagram = berth.journey.diagram
    service = diagram[0]
    if leg := berth.stage.leg:
        sections = routes.network.running_order(leg.line, None)
        towards = (*sections, leg.far_entry)[1]
        if leg.line not in area.d3.lines:
            view = snapshot.lines[leg.line]
            word = railway.field.neighbour_words.get(leg.line, LinkWord.OUT)
            if view.out or view.asking or view.busy or not view.known or word is not LinkWord.OUT:
                return False
    elif berth.stage.place in area.operating_points:
        track = snapshot.sections[berth.where]
        if track.lock or track.excluded or set(track.trains) - {service.number}:
            return False
        sections = (berth.where,)
        towards = next(iter(area.layout.borders(berth.where))).neighbour
    else:
        signal = berth.moves[0].route.start
        through = dict(berth.stance.signals)[signal]
        sections, towards = (berth.where,), (*through, signal)[0]
    if railway.crashed or trains.get(service.number) or not all(map(trains.has_room, sections)):
        return False
    try:
        trains.add(
            sections[0],
            towards,
            number=service.number,
            length_m=min(service.length_m, area.sections[sections[0]].length_m * 0.95),
            top_speed_kmh=min(each.top_speed_kmh for each in diagram),
        )
    except InputError:  # a point in the section lies against it
        return False
    if service.protection:
        cabs.equip(service.number, service.protection)
    return True
