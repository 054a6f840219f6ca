"""What the menus offer for permissions and written orders."""

from collections.abc import Iterator

from lzab.desk.commands.menu_items import MenuItem, meaning
from lzab.desk.d3.facts import NEXT_CROSSINGS, permissions_at
from lzab.desk.d3.operations import (
    FormKind,
    OpenForm,
    ShowOrder,
    coming_crossings,
    d3_places,
    permit_choice,
    tracks_of,
    trains_to_permit,
)
from lzab.desk.relief.figures import FigureRole, Target
from lzab.ledger.ways import PointWays
from lzab.model.area import Area
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import Ledger, OrderKind, Permission, PermissionKind, PermissionStage
from lzab.model.snapshot import Snapshot
from lzab.ui.d3_wording import order_title

_CODES = {
    FormKind.PERMIT: "SVOL",
    FormKind.ON_SIGHT: "ROZHL",
    FormKind.SHUNTING: "POSUN",
    FormKind.LINE_SHUNT: "PMD",
    FormKind.READ_BACK: "OPAK",
    FormKind.ARRIVAL: "DOJEL",
    FormKind.RECORD: "NOVÝ vlak",
    FormKind.LOCATE: "POLOHA",
    FormKind.MEET: "KŘIŽ",
    FormKind.MOVE_CROSSING: "PvD3",
    FormKind.ORDER: "ROZKAZ",
}
_DEPARTURES = (FormKind.PERMIT, FormKind.ON_SIGHT, FormKind.LINE_SHUNT)


def ledger_menu_items(
    area: Area, ways: PointWays, snapshot: Snapshot, target: Target
) -> Iterator[MenuItem]:
    name, ledger = target.name, snapshot.ledger
    if target.role is FigureRole.CONSENT:
        name = area.line_of[name].name
    if target.role is FigureRole.STATION:
        yield from _of_place(area, ledger, name)
    else:
        yield from _of_element(area, ways, snapshot, name)
    for order in ledger.orders:
        if order.subject == name:
            text = f"{order.train}: {order_title(order)}…"
            yield MenuItem(f"ROZKAZ {order.number}", ShowOrder(order.number), text)


def train_menu_items(area: Area, ledger: Ledger, train: str) -> Iterator[MenuItem]:
    place = ledger.place_of(train) or ""
    if permission := ledger.permission_of(train):
        yield from _of_permission(permission)
    elif area.d3.lines:
        yield from (_form(kind, train, place) for kind in _DEPARTURES)
        yield from [_form(FormKind.SHUNTING, train, place)] if place else []
    if area.d3.lines:
        meets = any(train in (each.train, each.other) for each in ledger.meetings)
        yield from [_form(FormKind.MOVE_CROSSING, train)] if meets else []
        yield _form(FormKind.MEET, train)
        yield _form(FormKind.LOCATE, train)
    yield _form(FormKind.ORDER, train)


def _of_permission(permission: Permission) -> Iterator[MenuItem]:
    train = permission.train
    if not permission.may_move:
        yield _form(FormKind.READ_BACK, train)
    if permission.stage is PermissionStage.OFFERED:
        yield MenuItem("SVOL<", d.Withdraw(train))
    elif permission.waits_at_board:
        yield MenuItem("VJEZD", d.CallIn(train))
    if permission.stage is not PermissionStage.OFFERED:
        yield _form(FormKind.ARRIVAL, train)
    if permission.may_move and permission.kind is PermissionKind.TRAIN:
        form = OpenForm(FormKind.ORDER, train, subject=permission.start, order=OrderKind.SET_BACK)
        yield MenuItem("ZPĚT", form)


def _of_place(area: Area, ledger: Ledger, place: str) -> Iterator[MenuItem]:
    if place in d3_places(area):
        yield from (_form(kind, place=place) for kind in _DEPARTURES)
        yield from [_form(FormKind.SHUNTING, place=place)] * (place in area.operating_points)
        yield _form(FormKind.MEET, place=place)
    for train, other, _ in [m for m in coming_crossings(ledger) if m.place == place][
        :NEXT_CROSSINGS
    ]:
        yield _about(f"{train} \u00d7 {other}", _form(FormKind.MOVE_CROSSING, train, subject=other))
    yield _order("Op", OrderKind.ON_SIGHT, place)


def _of_element(area: Area, ways: PointWays, snapshot: Snapshot, name: str) -> Iterator[MenuItem]:
    ledger, element = snapshot.ledger, area.by_name[name]
    trains = list(snapshot.sections[name].trains) if name in area.sections else []
    if name in area.sections or name in area.lines or name in area.d3.elements:
        trains += (permission.train for permission in permissions_at(area, ledger, name))
    for train in dict.fromkeys(trains):
        if name in area.sections and train in trains_to_permit(area, snapshot, name):
            yield _about(train, MenuItem("SVOL>", permit_choice(area, ways, train, name)))
        yield from (_about(train, item) for item in train_menu_items(area, ledger, train))
    if name in tracks_of(area, element.station or "") and not snapshot.sections[name].trains:
        yield _form(FormKind.RECORD, subject=name)
    if name in area.crossings:
        yield _order("Op", OrderKind.CAUTION, name)
    elif name in area.signals:
        if area.signals[name].is_main and name not in area.d3.elements:
            yield _order("Pv", OrderKind.PASS_SIGNAL, name)
    elif line := area.lines.get(name) or area.line_of.get(name):
        yield from [_form(FormKind.PERMIT, place=line.name)] * (line.name in d3_places(area))
        if line.name in ledger.doubtful_lines:
            yield MenuItem("VOLNO", d.ConfirmLineFree(line.name))
        yield _order("Op", OrderKind.ON_SIGHT, line.name)


def _form(kind: FormKind, train: str = "", place: str = "", subject: str = "") -> MenuItem:
    return MenuItem(_CODES[kind], OpenForm(kind, train, place, subject))


def _order(code: str, kind: OrderKind, subject: str) -> MenuItem:
    return MenuItem(code, OpenForm(FormKind.ORDER, subject=subject, order=kind))


def _about(train: str, item: MenuItem) -> MenuItem:
    return item._replace(text=f"{train}: {meaning(item.operation)}")
