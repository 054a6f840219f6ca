"""Switch off each condition of the logic in turn, and see whether a test notices.

    python -m benchmarks.logic_mutants [--help]

It exits with 1 if a switch is neither caught nor explained in
tests/interlocking/mutation/harmless/, or if
one that is explained there is caught after all.
"""

import argparse
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

from tests.interlocking.mutation.switches import Switchboard
from tests.interlocking.mutation.trial import Trial

ROOT = Path(__file__).parents[1]
HARMLESS = ROOT / "tests" / "interlocking" / "mutation" / "harmless"
TESTS = ["tests/interlocking/rules", "tests/interlocking/orders", "tests/ledger"]
SLOW = ["tests/ledger/test_crashes.py", "tests/ledger/test_random_dispatcher.py"]
"""They would be run again for each switch that survives."""


def harmless():
    """Each switch that no test can catch, with why it is no safety condition."""
    texts = (path.read_text(encoding="utf-8") for path in sorted(HARMLESS.glob("*.toml")))
    groups = (group for text in texts for group in tomllib.loads(text)["harmless"])
    return {name: group["why"] for group in groups for name in group["switches"]}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", nargs="+", default=[""], help="switches whose names hold a text")
    parser.add_argument("--part", default="1/1", help="one share of the work, for several cores")
    parser.add_argument("--tests", nargs="+", default=[str(ROOT / path) for path in TESTS])
    parser.add_argument("--most", type=int, help="give a switch up after this many tests")
    parser.add_argument("--harmless", action="store_true", help="try the explained ones too")
    options = parser.parse_args()
    part, parts = map(int, options.part.split("/"))
    explained, tally = harmless(), Counter()

    def wanted(number, switch):
        if number % parts != part - 1 or not any(text in switch.name for text in options.only):
            return False
        if switch.name in explained and not options.harmless:
            report(switch, None)
            return False
        return True

    def report(switch, catcher):
        if switch.name in explained:
            verdict = "NOT HARMLESS" if catcher else "harmless"
        else:
            verdict = "caught" if catcher else "SURVIVED"
        tally[verdict] += 1
        print(f"{verdict}\t{switch.name}\tline {switch.line}\t{catcher or ''}", flush=True)

    board = Switchboard()
    board.install()
    from lzab.sim.simulation import without_guard  # it imports the logic

    quiet = ["-qq", "--tb=no", "--assert=plain", "--timeout=0"]
    quiet += (f"--ignore={ROOT / path}" for path in SLOW)
    with without_guard():  # a rule's own test must notice, and not a veto
        code = pytest.main(
            [*quiet, *options.tests], plugins=[Trial(board, wanted, report, options.most)]
        )
    print(f"{tally.total()} switches: " + ", ".join(f"{n} {v}" for v, n in sorted(tally.items())))
    return code or int(not tally or bool(tally["SURVIVED"] + tally["NOT HARMLESS"]))


if __name__ == "__main__":
    sys.exit(main())
