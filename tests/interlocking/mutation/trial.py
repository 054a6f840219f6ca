"""A pytest plug-in that runs the tests again and again, with one switch off each time."""

from collections import Counter, defaultdict
from hashlib import sha256

import pytest
from _pytest.runner import runtestprotocol

SLACK = 20
"""A test that passes this many times more switches than it did is in an endless loop."""


class Trial:
    def __init__(self, board, wanted, report, most_tests=None):
        self._board = board
        self._wanted = wanted
        self._report = report
        self._most_tests = most_tests
        self._cost = {}
        self._catches = defaultdict(Counter)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        if session.testsfailed:
            pytest.exit("the tests could not be collected", 2)
        feelers = self._baseline(session.items)
        for number, switch in enumerate(self._board.switches):
            if self._wanted(number, switch):
                # The test that caught it last time is only tried first, never taken on trust.
                key = f"mutation/{sha256(switch.name.encode()).hexdigest()[:16]}"
                self._board.off = number
                catcher = self._catcher(switch, feelers[number], session.config.cache.get(key, ""))
                self._board.off = None
                if catcher:
                    session.config.cache.set(key, catcher)
                self._report(switch, catcher)
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        """Nobody reads the traceback, and making it takes longer than most tests."""
        failed = call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception)
        outcome = "failed" if failed else "passed"
        return pytest.TestReport(item.nodeid, item.location, {}, outcome, None, call.when)

    def _baseline(self, items):
        """Only a test in which a switch makes a difference can catch it."""
        feelers = defaultdict(list)
        for item in items:
            self._board.start()
            if _fails(item):
                pytest.exit(f"{item.nodeid} fails with every condition in force", 2)
            self._cost[item] = self._board.passed
            for number in self._board.felt:
                feelers[number].append(item)
        return feelers

    def _catcher(self, switch, items, last):
        near, far = self._catches[switch.place], self._catches[switch.place.partition(".")[0]]
        ranked = sorted(items, key=lambda i: (i.nodeid != last, -near[i], -far[i], self._cost[i]))
        for item in ranked[: self._most_tests]:
            self._board.start(most=SLACK * self._cost[item] + 100_000)
            if _fails(item):
                near[item] += 1
                far[item] += 1
                return item.nodeid
        return None


def _fails(item):
    return any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))
