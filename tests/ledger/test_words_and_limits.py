"""Every word of the ledger's language, and what is refused before any rule is asked."""

import re
import shlex
from typing import get_args

import pytest

from lzab.formats.command_language import format_command, parse_command
from lzab.formats.ledger_language import LEDGER_USAGE
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import MAX_ENTRIES, CallKind, DriverCall, OrderKind
from lzab.model.errors import InputError
from lzab.model.reasons import Cause
from tests.ledger.dispatcher import D3, Dispatcher
from tests.paths import DOCS, ROOT

WORDS = {
    "permit 1 A 'B c'": d.Permit("1", "A", "B c"),
    "permit 1 A B track K via L length 90": d.Permit("1", "A", "B", "K", "L", 90),
    "permit 1 track via via length": d.Permit("1", "track", "via", via="length"),
    "permit-on-sight 1 A B via L asdf": d.PermitOnSight(
        d.Permit("1", "A", "B", via="L"), confirmed=True
    ),
    "permit-line-shunt 1 A L 1440": d.PermitLineShunt("1", "A", "L", 1440),
    "permit-shunting 1 A 1": d.PermitShunting("1", "A", 1),
    "permit-shunting 1 A 5 beyond L": d.PermitShunting("1", "A", 5, "L"),
    "read-back 1 B": d.ReadBack("1", "B"),
    "call-in 1": d.CallIn("1"),
    "arrived 1 B": d.Arrived("1", "B"),
    "arrived 1 B K": d.Arrived("1", "B", "K"),
    "withdraw 1": d.Withdraw("1"),
    "locate 1 K asdf": d.Locate("1", "K", confirmed=True),
    "locate 1 none asdf": d.Locate("1", None, confirmed=True),
    "line-free L asdf": d.ConfirmLineFree("L", confirmed=True),
    "meet 1 2 at nowhere": d.Meet("1", "2", "nowhere"),
    "cancel-meeting 1 2 asdf": d.CancelMeeting("1", "2", confirmed=True),
    "meet 1 2 nowhere": d.Meet("1", "2", None),
    "driver 1 asks A B": d.RingUp(DriverCall("1", CallKind.ASKS, "A", "B")),
    "driver 1 asks-shunting A": d.RingUp(DriverCall("1", CallKind.ASKS_SHUNTING, "A")),
    "driver 1 asks-shunting A L": d.RingUp(DriverCall("1", CallKind.ASKS_SHUNTING, "A", "L")),
    "driver 1 repeats B": d.RingUp(DriverCall("1", CallKind.REPEATS, "B")),
    "driver 1 repeats-order 7 P": d.RingUp(DriverCall("1", CallKind.REPEATS_ORDER, "", "P", 7)),
    "driver 1 at-board B": d.RingUp(DriverCall("1", CallKind.AT_BOARD, "B")),
    "driver 1 arrived B K": d.RingUp(DriverCall("1", CallKind.ARRIVED, "B", "K")),
    'driver 1 says "it\'s  #1; asdf"': d.RingUp(
        DriverCall("1", CallKind.SAYS, "", "it's  #1; asdf")
    ),
    "driver 1 says asdf": d.RingUp(DriverCall("1", CallKind.SAYS, "", "asdf")),
    "hang-up 1": d.HangUp("1"),
    "order 1 on-sight L": d.GiveOrder("1", OrderKind.ON_SIGHT, "L"),
    "order 1 caution P": d.GiveOrder("1", OrderKind.CAUTION, "P"),
    "order 1 cross 2 at B": d.GiveOrder("1", OrderKind.CROSS, "B", "2"),
    "order 1 pass S asdf": d.GiveRiskyOrder("1", OrderKind.PASS_SIGNAL, "S", confirmed=True),
    "order 1 set-back A asdf": d.GiveRiskyOrder("1", OrderKind.SET_BACK, "A", confirmed=True),
    "read-back-order 7 P": d.ReadBackOrder(7, "P"),
    "close-order 7": d.CloseOrder(7),
    "end-order 7 asdf": d.EndOrder(7, confirmed=True),
}


@pytest.mark.parametrize("line", WORDS)
def test_each_line_means_its_command_and_is_written_so_again(line):
    assert parse_command(shlex.split(line)) == WORDS[line]
    assert shlex.split(format_command(WORDS[line])) == shlex.split(line)


def test_those_lines_have_every_word_and_kind():
    commands = WORDS.values()
    assert {line.split()[0] for line in WORDS} == LEDGER_USAGE.keys()
    assert set(map(type, commands)) == set(get_args(d.LedgerCommand))
    assert {c.call.kind for c in commands if isinstance(c, d.RingUp)} == set(CallKind)
    assert {c.kind for c in commands if hasattr(c, "kind")} == set(OrderKind)


@pytest.mark.parametrize(
    "line",
    [
        "permit 1 A",
        "permit 1 A B track",
        "permit 1 A B track K track M",
        "permit 1 A B speed 9",
        "permit 1 A B length 10001",
        "permit-shunting 1 A 0",
        "permit-shunting 1 A 1441",
        "permit-line-shunt 1 A L ٣",
        "close-order 1000000000",
        "driver 1 says",
        "arrived 1 B K M",
    ],
)
def test_a_malformed_line_is_an_input_error(line):
    with pytest.raises(InputError):
        parse_command(line.split())


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (d.Permit("1", "Olšany", "Atlantis"), Cause.NO_SUCH_ELEMENT),
        (d.Permit("1", "Olšany", "Ol.1K"), Cause.WRONG_KIND),
        (d.Permit("1", "Olšany", "Olšany"), Cause.NO_D3_WAY),
        (d.Permit("1", "Olšany", "Březno", "Br.2K"), Cause.CHOSEN_BY_ROUTE),
        (d.Permit("1", "Olšany", "Mlýnek", length_m=-1), Cause.OUT_OF_RANGE),
        (d.Permit("one\n", "Olšany", "Mlýnek"), Cause.BAD_NUMBER),
        (d.PermitShunting("1", "Olšany", 0), Cause.BAD_MINUTES),
        (d.PermitShunting("2", "Březno", 5), Cause.NOT_OPERATING_POINT),
        (d.PermitLineShunt("1", "Olšany", "Ol-Ml", 1441), Cause.BAD_MINUTES),
        (d.PermitLineShunt("2", "Březno", "West", 5), Cause.WRONG_KIND),
        (d.RingUp(DriverCall("1", CallKind.SAYS, subject="x" * 201)), Cause.BAD_CALL),
        (d.RingUp(DriverCall("1", CallKind.SAYS, subject="\x1b[2J")), Cause.BAD_CALL),
        (d.RingUp(DriverCall("1", CallKind.AT_BOARD)), Cause.BAD_CALL),
        (d.RingUp(DriverCall("1", CallKind.REPEATS, "Olšany", number=3)), Cause.BAD_CALL),
        (d.Locate("1", None), Cause.NOT_CONFIRMED),
    ],
    ids=lambda value: value.name if isinstance(value, Cause) else type(value).__name__,
)
def test_a_command_that_makes_no_sense_changes_nothing(command, cause):
    rig = Dispatcher(D3, "1 Ol.1K")
    before = rig.ledger
    assert [reason.cause for reason in rig.logic.command(command).refusals] == [cause]
    assert rig.ledger == before


@pytest.mark.parametrize(
    ("entry", "count"),
    [
        ("driver {} says hello", MAX_ENTRIES),
        ("order {} caution P7", MAX_ENTRIES),
        ("meet {} 999999 at Březno", MAX_ENTRIES // 2),
        ("locate {} Ku.1K asdf", MAX_ENTRIES - 1),
    ],
)
def test_a_full_ledger_takes_no_more_but_still_takes_a_report(entry, count):
    rig = Dispatcher(D3, "1 Ol.1K").give("permit 1 Olšany Mlýnek")
    for number in range(count):
        assert rig.logic.command(parse_command(entry.format(100 + number).split())).accepted
    assert rig.refusals(entry.format(99)) == {"d3 LEDGER_FULL"}
    rig.do("arrived 1 Mlýnek")


def test_each_rule_has_tests_and_its_place_in_the_manual():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests/ledger").glob("test_*.py"))
    manual = (DOCS / "reference/d3-rules.md").read_text("utf-8")
    rules = [str(rule) for rule in range(47, 59)]
    assert sorted(set(re.findall(r"^def test_rule_(\d+)_", tests, re.MULTILINE))) == rules
    assert re.findall(r"^### (\d+)\. ", manual, re.MULTILINE) == rules
