"""Does the proof notice a broken condition of the guard?

    python -m benchmarks.guard_mutants [WORD...]

Each operand of each AND and OR in each kind of block is left out in turn, and each stored latch is
forgotten at a restart. With words, only the mutants whose titles begin with one are tried.
"""

import gc
import sys
from collections import Counter

from lzab.areas.loading import load_area
from lzab.circuit.form.terms import Const, Var, substitute
from lzab.circuit.proof.prover import prove
from lzab.circuit.proof.railway import Railway
from lzab.circuit.proof.system import ClosedLoop
from tests.circuit.proof.drills import failed_drills
from tests.circuit.proof.spoiling import spoiled_kinds

AREAS = {
    "demo": None,
    "generated:mixed-9": None,
    "generated:11": None,
    "generated:mixed-56": None,
    "generated:56": None,
    "generated:trackwork-26": None,
    "generated:mixed-6": ("edge", "signal"),
    "generated:4": ("way", "key"),
    "generated:3": ("way",),
    "generated:mixed-61": ("machine", "point"),
    "generated:mixed-62": ("deck", "machine"),
    "generated:mixed-58": ("crossing",),
    "generated:mixed-1": ("crossing",),
    "generated:trackwork-45": ("machine",),
    "regional": ("crossing", "distant", "key"),
}
"""Small ones that between them have every kind of element. Some are only for certain blocks."""


def changes(system, kind):
    """Whether any block differs, once the signals that are constant in it are folded."""
    for block in system.railway.guard_blocks:
        if block.kind.name != kind.name:
            continue

        def folded(port, block=block):
            term = system.netlist.term(block[port].name)
            return term if isinstance(term, Const) else Var(port)

        for port, new in kind.equations.items():
            old = block.kind.equations[port]
            if old.stored != new.stored and not isinstance(folded(port), Const):
                return True
            if old is not new and substitute(old.term, folded) != substitute(new.term, folded):
                return True
    return False


def verdict(kind, intact):
    result = "is idle in the model"
    for spec, whole in intact.items():
        if kind.name in (AREAS[spec] or (kind.name,)) and changes(whole, kind):
            system, result = ClosedLoop(whole.railway, kind), "survives"
            if prove(system).unproved:
                return "fails the proof"
            if failed_drills(system):
                return "fails a route"
    return result


def main(words):
    intact, mutants = {}, {}
    for spec in AREAS:
        system = intact[spec] = ClosedLoop(Railway(load_area(spec)))
        if prove(system).unproved or failed_drills(system):
            return f"{spec} fails with nothing broken"
        mutants |= spoiled_kinds(system.railway)
    gc.freeze()
    score = Counter()
    for title, kind in mutants.items():
        if not words or title.startswith(tuple(words)):
            score[result := verdict(kind, intact)] += 1
            print(f"{result}: {title}", flush=True)
    print(f"{score.total()} mutants:", ", ".join(f"{text}: {n}" for text, n in score.most_common()))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
