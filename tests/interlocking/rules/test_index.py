"""Every rule has tests that can be found by its number, and a row in the manual."""

import re
from pathlib import Path

import pytest

from tests.paths import DOCS

HERE = Path(__file__).parent
RULES = [*range(1, 47), *range(59, 64)]
"""Those between are the ledger's."""
NAMES = [
    name
    for path in (*HERE.glob("test_*.py"), *HERE.parent.glob("orders/test_*.py"))
    if path.name != Path(__file__).name
    for name in re.findall(r"^def (test_\w+)", path.read_text(encoding="utf-8"), re.MULTILINE)
]


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_has_a_test(rule):
    assert any(name.startswith(f"test_rule_{rule:02}_") for name in NAMES)


def test_each_test_names_a_rule_and_has_a_name_of_its_own():
    prefixes = tuple(f"test_rule_{rule:02}_" for rule in RULES)
    assert [name for name in NAMES if not name.startswith(prefixes)] == []
    assert [name for name in NAMES if NAMES.count(name) > 1] == []


def test_the_manual_gives_each_rule_once():
    manual = (DOCS / "reference/safety-rules.md").read_text(encoding="utf-8")
    assert re.findall(r"^### (\d+)\. ", manual, re.MULTILINE) == [str(rule) for rule in RULES]
