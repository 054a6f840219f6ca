"""Where the ledger has a train, on track that shows no train numbers."""

from lzab.model.area import Area
from lzab.model.d3.ledger import Ledger, Permission, PermissionKind, PermissionStage, PermittedLeg
from lzab.model.elements import SectionKind
from lzab.traffic.route_setting.journey import Berth, Journey, JourneyMove
from lzab.traffic.route_setting.vehicle_diagrams import DiagramStage


def train_permission(ledger: Ledger, number: str) -> Permission | None:
    permission = ledger.permission_of(number)
    return permission if permission and permission.kind is PermissionKind.TRAIN else None


def recorded_trains(area: Area, ledger: Ledger) -> list[str]:
    """The surest first. An offer at a signalled station may be for a train that has yet to come."""
    return [stand.train for stand in ledger.stands] + [
        each.train
        for each in ledger.permissions
        if each.stage is not PermissionStage.OFFERED or each.start not in area.stations
    ]


def is_left_to_ledger(area: Area, ledger: Ledger, number: str, section: str) -> bool:
    """Whether the ledger knows better than the section that shows a number."""
    if (permission := train_permission(ledger, number)) is None:
        return False
    if line := area.line_of.get(section):
        return line.name in area.d3.lines
    has_left = permission.stage is PermissionStage.DEPARTED
    return has_left and area.sections[section].station == permission.start


def recorded_berth(
    area: Area, ledger: Ledger, journey: Journey, number: str, near: int
) -> Berth | None:
    """In the stage that is nearest to `near`, and rather a later one. None if it is off its way."""
    stand, permission = ledger.stand_of(number), train_permission(ledger, number)
    held = [stand.track, *stand.overhang] if stand else []
    stages = {index: journey.stages[index] for index in journey.stages_as(number)}
    if permission:
        fits = [index for index, stage in stages.items() if _runs(stage, permission.legs[-1])]
        track = permission.legs[-1].track
        held += held_on_the_way(area, permission)
    elif stand:
        fits = [index for index, stage in stages.items() if stage.place == stand.place]
        track = stand.track
    else:
        return None
    index = min(fits, key=lambda index: (index < near, abs(index - near)), default=None)
    return None if index is None else journey.recorded(index, track, held)


def held_on_the_way(area: Area, permission: Permission) -> list[str]:
    """As a berth counts it: a train that waits at a board holds none of the points beyond."""
    held = list(permission.also_held)
    for leg in permission.legs:
        tracks = (name for name in leg.way_in if area.sections[name].kind is SectionKind.TRACK)
        held += (leg.line, *leg.way_out, *tracks, *filter(None, [leg.track]))
    return held


def permitted_moves(ledger: Ledger, berth: Berth) -> list[JourneyMove]:
    """The departures from a signalled station that a train has its permission for."""
    permission = train_permission(ledger, berth.stage.goes_as.number)
    if permission is None or permission.start != berth.stage.place or berth.stage.is_d3:
        return []
    leg = permission.legs[0]
    return [
        move
        for move in berth.journey.moves_from(berth)
        if _runs(move.target.stage, leg) and move.target.stance.track == leg.track
    ]


def _runs(stage: DiagramStage, leg: PermittedLeg) -> bool:
    return stage.leg is not None and (stage.leg.line, stage.leg.start) == (leg.line, leg.start)
