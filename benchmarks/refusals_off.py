"""Switch off each of the ledger's refusals in turn: does the monitor object, with no scenario?

    python -m benchmarks.refusals_off [--seeds N] [--only CAUSE...]

Each cause gets paper days until one fails. docs/safety-evidence.md has the results.
"""

import argparse
import importlib
import inspect
import pkgutil
from collections import Counter
from contextlib import ExitStack, contextmanager
from functools import cache
from unittest.mock import patch

import lzab.ledger
from lzab.areas.loading import load_area
from lzab.model.reasons import Cause, Reason
from lzab.runtime.cycle import Cycle
from lzab.sim.soak.paper_day import PaperDay

MODULES = [
    *(
        importlib.import_module(f"lzab.ledger.{module.name}")
        for module in pkgutil.iter_modules(lzab.ledger.__path__)
        if module.name != "salvaging"  # it lists losses, and refuses nothing
    ),
    importlib.import_module("lzab.interlocking.d3.permissions"),
    importlib.import_module("lzab.interlocking.d3.circuits"),
    importlib.import_module("lzab.interlocking.d3.ledger_commands"),
]
SUMMARIES = {
    **dict.fromkeys((Cause.OCCUPIED, Cause.NOT_OCCUPIED, Cause.NOT_SEEN), (Cause.CONTRADICTED,)),
    **dict.fromkeys((Cause.TRAIN_STANDS, Cause.TOO_LONG), (Cause.NO_FREE_TRACK,)),
}
"""What is added to a cause to sum it up, and would go on refusing the command without it."""
_area = cache(load_area)


def _functions():
    """Each with a module or a class that has it under some name."""
    own = {module.__name__ for module in MODULES}
    for module in MODULES:
        classes = (each for each in vars(module).values() if inspect.isclass(each))
        for owner in (module, *(each for each in classes if each.__module__ == module.__name__)):
            for name, function in list(vars(owner).items()):
                if inspect.isfunction(function) and function.__module__ in own:
                    yield owner, name, function


def _names_in(code):
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names_in(inner)


def causes():
    names = {name for *_, function in _functions() for name in _names_in(function.__code__)}
    return [cause for cause in Cause if cause.name in names]


@contextmanager
def switched_off(*causes):
    """No function of the ledger gives these reasons. Yields the list of those that were dropped."""
    dropped = []

    def is_kept(reason):
        if isinstance(reason, Reason) and reason.cause in causes:
            dropped.append(reason)
            return False
        return True

    def deaf(function):
        def call(*arguments, **options):
            result = function(*arguments, **options)
            if inspect.isgenerator(result):
                return filter(is_kept, result)
            if isinstance(result, list):
                return list(filter(is_kept, result))
            if hasattr(result, "refusals") and hasattr(result, "_replace"):
                return result._replace(refusals=list(filter(is_kept, result.refusals)))
            return result

        return call

    def unchecked(*arguments, **options):
        """The logic's own invariants or the guard would object before the monitor could."""
        return Cycle(*arguments, **options | {"checked": False, "guarded": False})

    with ExitStack() as stack:
        stack.enter_context(patch("lzab.sim.simulation.Cycle", unchecked))
        for owner, name, function in list(_functions()):
            if not hasattr(function, "__wrapped__"):
                stack.enter_context(patch.object(owner, name, deaf(function)))
        yield dropped


def first_finding(cause, seeds):
    """The outcome, and what led to it. Every third day is on `d3`."""
    raised = ""
    with switched_off(cause, *SUMMARIES.get(cause, ())) as dropped:
        for seed in range(1, seeds + 1):
            day = PaperDay(_area("d3" if seed % 3 == 1 else f"generated:d3-{seed}"), seed)
            failure = day.run().failure
            if violations := day.simulation.monitor.violations:
                return "found", f"day {seed}, {violations[0].check}: {violations[0].text}"
            if failure:
                raised = f"day {seed}, {failure.text.splitlines()[-1]}"
    if raised:
        return "raised", raised
    return ("missed", f"dropped {len(dropped)} times") if dropped else ("never met", "")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.refusals_off")
    parser.add_argument("--seeds", type=int, default=12, help="how many days, at most")
    parser.add_argument("--only", nargs="+", choices=[cause.name for cause in causes()])
    options = parser.parse_args()
    outcomes = Counter()
    for cause in causes():
        if not options.only or cause.name in options.only:
            outcome, detail = first_finding(cause, options.seeds)
            outcomes[outcome] += 1
            print(f"{cause.name:<22}{outcome:<11}{detail}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))


if __name__ == "__main__":
    main()
