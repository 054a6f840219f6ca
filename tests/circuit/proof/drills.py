"""Set and run every route of the table in the proof's model, all side by side."""

from collections import defaultdict

from lzab.circuit.proof.graph import Run
from lzab.circuit.proof.trains import LIMITS
from lzab.model.routes import RouteKind

THROWN, PLACED, WANTED, STARTS = 10, 11, 14, 16
"""The clocks by which the points lie, and at which the rest happens."""


def needs_calling_on(area, route):
    return route.kind is RouteKind.TRAIN and not area.sections[route.end].detected


def failed_drills(system):
    """What went wrong, by route. A train with no detection at its end has no signal (rule 40)."""
    railway, guard = system.railway, system.railway.guard
    area = railway.area
    routes = [route for route in area.table if not needs_calling_on(area, route)]
    run, seen = Run(system.graph, len(routes)), defaultdict(int)
    last = STARTS + 8 + max((len(route.sections) for route in routes), default=0)
    script = [dict.fromkeys(system.timeouts, run.everywhere) for _ in range(last)]

    def choose(term, lanes, clocks):
        if (node := system.literal(term)) in system.graph.inputs:
            for clock in clocks:
                script[clock][node] = script[clock].get(node, 0) | lanes

    for block in railway.circuit.blocks.values():
        for port in block.outer & {"choose_goes", "choose_halts", "choose_left", "choose_back"}:
            choose(block[port], run.everywhere, range(STARTS, last))
    for edge in guard.edges.values():
        choose(edge["neighbour_grants"], run.everywhere, range(last))
    checks = {}
    for index, route in enumerate(routes):
        lane, signal, driver = 1 << index, guard.signals[route.start], railway.drivers[route.start]
        settings = _settings(area, route)
        for name, machine in guard.machines.items():
            if name in settings:
                choose(machine[f"want_{settings[name]}"], lane, range(THROWN))
            elif name not in area.deck_of:
                choose(railway.points[name][f"choose_{area.points[name].straight}"], lane, (0,))
        before = railway.grounds[area.layout.before(area.signals[route.start])]
        choose(before["choose_wheel"], lane, (PLACED,))
        speeds = [f"over_{n}" for n in LIMITS if route.kind is RouteKind.TRAIN and route.speed > n]
        for want in (route.kind, *speeds):
            choose(signal[f"want_{want}"], lane, range(WANTED, STARTS + 2))
        choose(driver["choose_passes"], lane, (STARTS,))
        checks[route.name] = {"the signal does not clear": [system.literal(signal[route.kind])]}
        for name in route.sections:
            heads = (railway.movements[path]["head"] for path in railway.paths.within[name])
            checks[route.name][f"nothing reaches {name}"] = list(map(system.literal, heads))

    watched = {each for check in checks.values() for found in check.values() for each in found}
    watched.add(system.any_accident)
    for inputs in script:
        run.clock(inputs)
        for literal in watched:
            seen[literal] |= run[literal]

    failed = {}
    for index, route in enumerate(routes):
        lane = 1 << index
        texts = [
            t for t, each in checks[route.name].items() if not any(seen[n] & lane for n in each)
        ]
        if seen[system.any_accident] & lane:
            texts.append("there is an accident")
        for name in route.sections[:-1]:
            if run[system.literal(guard.sections[name]["claimed"])] & lane:
                texts.append(f"{name} stays claimed")
        if texts:
            failed[route.name] = texts[0]
    return failed


def _settings(area, route):
    settings = {}
    for name, position in (*route.flank, *route.overlap_points, *route.points):
        settings |= dict.fromkeys(area.coupled_points(name), position)
    needed = (area.prerequisites.get(setting) for setting in settings.items())
    return dict(filter(None, needed)) | settings
