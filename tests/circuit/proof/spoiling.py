"""The guard's blocks, each time with one condition broken."""

from dataclasses import replace

from lzab.circuit.form.terms import And, Not, Or, Var, all_of, any_of


def spoiled_kinds(railway):
    """By a title such as `way.fit_train without clear`."""
    kinds = {block.kind.name: block.kind for block in railway.guard_blocks}
    found = {}
    for name, kind in sorted(kinds.items()):
        for port, equation in kind.equations.items():
            changes = [(f"without {t}", {"term": rest}) for t, rest in _lacking_one(equation.term)]
            if equation.stored:
                changes.append(("not stored", {"stored": False}))
            for text, change in changes:
                title = f"{name}.{port} {text}"
                while title in found:
                    title += ", again"
                equations = kind.equations | {port: replace(equation, **change)}
                found[title] = replace(kind, equations=equations)
    return found


def _lacking_one(term):
    """Each operand of each AND and OR, with what is left of the term without it."""
    if isinstance(term, Not):
        yield from ((operand, ~rest) for operand, rest in _lacking_one(term.term))
    if isinstance(term, And | Or):
        gate = all_of if isinstance(term, And) else any_of
        for index, operand in enumerate(term.terms):
            before, after = term.terms[:index], term.terms[index + 1 :]
            yield operand, gate((*before, *after))
            for inner, rest in _lacking_one(operand):
                yield inner, gate((*before, rest, *after))


def unguarded(railway):
    """Let every wanted output go straight to the field."""
    wants = {
        "signal": {"train": "want_train", "shunt": "want_shunt"},
        "machine": {"drive_plus": "want_plus", "drive_minus": "want_minus"},
        "key": {"release": "want_release"},
        "crossing": {"open": "want_open"},
        "edge": {"admits": "want_in"},
        "distant": {"passes": "want_over_0"},
    }
    for block in railway.guard_blocks:
        equations = dict(block.kind.equations)
        for port, want in wants.get(block.kind.name, {}).items():
            equations[port] = replace(equations[port], term=Var(want))
        block.kind = replace(block.kind, equations=equations)
    return railway
