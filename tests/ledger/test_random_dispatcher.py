"""A dispatcher who tries anything that is not risky, judged by the ledger's data alone."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from lzab.areas.loading import load_area
from lzab.formats.json_codec import from_plain, to_plain
from lzab.ledger import judging, reports, salvaging
from lzab.ledger.situation import Situation
from lzab.ledger.ways import PointWays
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import EMPTY_LEDGER, Ledger, OrderKind, PermissionStage
from lzab.model.reasons import Cause
from tests.ledger.dispatcher import D3, FORK

TRAINS = "123456"


def any_command(random, at):
    area, ledger, train = at.area, at.ledger, random.choice(TRAINS)
    places = sorted({end.place for ends in area.d3.lines.values() for end in ends})
    place, line = random.choice(places), random.choice(sorted(area.d3.lines))
    here, permission = ledger.place_of(train) or random.choice(places), ledger.permission_of(train)
    if ledger.orders and random.random() < 0.15:
        order = random.choice(ledger.orders)
        return random.choice(
            [d.ReadBackOrder(order.number, order.subject), d.CloseOrder(order.number)]
        )
    if permission:
        stop = random.choice([here, permission.goal, *(leg.goal for leg in permission.legs)])
        back = d.GiveRiskyOrder(train, OrderKind.SET_BACK, here)
        usual = [d.ReadBack(train, permission.goal), d.CallIn(train), d.Arrived(train, stop)]
        return random.choice([*usual * 3, d.Withdraw(train), back])
    other = random.choice(TRAINS)
    return random.choice(
        [
            *[d.Permit(train, here, place, length_m=random.choice([0, 40, 40, 180, 900]))] * 8,
            d.PermitLineShunt(train, here, line, 5),
            d.PermitShunting(train, here, 5, random.choice([None, line])),
            d.Meet(train, other, random.choice([place, None, None, None])),
            d.GiveOrder(train, OrderKind.CROSS, place, other),
        ]
    )


def may_cover(area, ledger):
    """Each section that a train may be on, with that train."""
    for stand in ledger.stands:
        yield from ((name, stand.train) for name in (stand.track, *stand.overhang))
    for each in ledger.permissions:
        names = list(each.also_held)
        for leg in filter(None, (*each.legs, each.back)):
            is_outside = each.waits_at_board and leg is each.legs[-1]
            names += (*leg.way_out, *area.lines[leg.line].sections, leg.track)
            names += () if is_outside else leg.way_in
        yield from ((name, each.train) for name in names if name)


def check(area, ledger):
    covered = Counter(name for name, _ in set(may_cover(area, ledger)))
    assert [name for name, trains in covered.items() if trains > 1] == []
    for each in ledger.permissions:
        stand = ledger.stand_of(each.train)
        assert (stand and stand.place) == (
            each.start if each.start in area.operating_points else None
        )
        way = [{stand.track}] if stand else []
        for leg in each.legs:
            way += [{name} for name in leg.way_out] + [set(area.lines[leg.line].sections)]
            way += [{name} for name in (*leg.way_in, leg.track) if name]
        for behind, ahead in pairwise(way):
            assert any(b.neighbour in ahead for name in behind for b in area.layout.borders(name))


def decided(at, command):
    """A train in a signalled station leaves it as soon as it may."""
    entry = judging.judge(at, command)
    if list(entry.refusals):
        return None
    at = replace(at, ledger=entry.ledger)
    for each in at.ledger.permissions:
        if each.may_move and not at.ledger.stand_of(each.train):
            at = replace(
                at, ledger=at.with_permission(replace(each, stage=PermissionStage.DEPARTED))
            )
    return at


def wind_down(at):
    """Every permission can be ended with no risky command."""
    for _ in range(len(TRAINS) + 1):
        for each in at.ledger.permissions:
            train = each.train
            for command in (
                d.ReadBack(train, each.goal),
                d.CallIn(train),
                d.Arrived(train, each.goal),
                d.Arrived(train, each.start),
            ):
                at = decided(at, command) or at
    assert at.ledger.permissions == ()


@pytest.mark.parametrize("seed", [*range(-2, 10), 206, 213])
def test_rule_47_no_two_trains_ever_have_one_section_and_none_is_stuck(seed):
    """The last two have a track that lies on the way to another."""
    area = (D3, FORK)[seed] if seed < 0 else load_area(f"generated:d3-{seed}")
    random, taken = Random(seed), Counter()
    at = Situation(area, PointWays(area), EMPTY_LEDGER, 0, lambda _: ())
    tracks = [name for name in area.sections if reports.is_track(at, name)]
    for step in range(1200):
        if step % 200 == 0:
            wind_down(at)
            at = replace(at, ledger=EMPTY_LEDGER)
            for train in TRAINS[: max(1, len(tracks) // 3)]:
                entry = reports.number_train(at, random.choice(tracks), train)
                at = at if list(entry.refusals) else replace(at, ledger=entry.ledger)
        if after := decided(at, command := any_command(random, at)):
            at = after
            taken[type(command)] += 1
            check(area, at.ledger)
        if step % 40 == 39:
            assert from_plain(to_plain(at.ledger), Ledger, strict=True) == at.ledger
            kept, lost = salvaging.salvaged(area, at.ledger, at.ledger)
            assert {reason.cause for reason in lost} == {Cause.LOST_STANDS}
            assert {each.stage for each in kept.permissions} <= {PermissionStage.IN_DOUBT}
    assert min(taken[d.Permit], taken[d.Arrived]) >= 10, taken
