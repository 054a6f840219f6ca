"""Read the route table of an area file."""

from dataclasses import replace

from lzab.areas import notation
from lzab.areas.derive.amendments import OVERRIDABLE, AddedRow, Override, Removal, RowKey
from lzab.areas.draft import Draft
from lzab.areas.file.tag import Tag
from lzab.model.aspects import Speed
from lzab.model.routes import Route, RouteKind


def read_route(tag: Tag) -> tuple[Route, Speed | None, list[tuple[str, str]]]:
    route = Route(
        name="",
        kind=RouteKind.TRAIN if tag.node.tag == "route" else RouteKind.SHUNT,
        start=tag["signal"],
        sections=tag.names("sections"),
        points=tag.settings("points"),
        end_signal=tag.optional("to"),
        short_braking=tag.flag("short-braking"),
        flank=tag.settings("flank"),
        overlap_sections=tag.names("overlap-sections"),
        overlap_points=tag.settings("overlap-points"),
        crossings=tag.names("crossings"),
    )
    speed = notation.parse_speed(tag["speed"].strip()) if tag["speed"] else None
    return route, speed, tag.parsed(notation.parse_pairs, tag["conflicts"]) or []


def read_derived(tag: Tag, draft: Draft) -> None:
    if draft.amendments is not None:
        tag.refuse("may be given only once")
        return
    draft.amendments = []
    for child in tag.children():
        route, speed, conflicts = read_route(child)
        kind = RouteKind.SHUNT if child.flag("shunt") else RouteKind.TRAIN
        key = RowKey(kind, route.start, child["destination"], route.points)
        if child.node.tag == "remove":
            draft.amend(Removal(key, child.origin))
        elif child.node.tag == "override":
            given = {str(name).replace("-", "_") for name in child.node.attrib}
            stated = replace(route, speed=speed or route.speed)
            values = {name: getattr(stated, name) for name in OVERRIDABLE if name in given}
            draft.amend(
                Override(key, child.origin, values, conflicts if "conflicts" in given else None)
            )
        else:
            draft.amend(AddedRow(route, child.origin, speed, conflicts))


def read_compound(tag: Tag, draft: Draft) -> None:
    kind = RouteKind.SHUNT if tag.flag("shunt") else RouteKind.TRAIN
    variants = [int(word) for word in tag["variants"].split()]
    points = tag.settings("points") if "points" in tag.node.attrib else None
    if (stages := tag.parsed(notation.parse_pairs, tag["stages"])) is None:
        return
    if variants and len(variants) != len(stages):
        tag.refuse("needs one variant for each stage")
    elif variants and points is not None:
        tag.refuse("may have variants or points, but not both")
    else:
        draft.add_compound(kind, stages, tag.origin, variants, points)
