"""Boolean terms over named signals, written with `&`, `|` and `~`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass


class Term:
    __slots__ = ()

    def __and__(self, other: "Term") -> "Term":
        return all_of((self, other))

    def __or__(self, other: "Term") -> "Term":
        return any_of((self, other))

    def __invert__(self) -> "Term":
        if isinstance(self, Const):
            return FALSE if self.value else TRUE
        return self.term if isinstance(self, Not) else Not(self)

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value: write &, | and ~ for and, or and not")


@dataclass(frozen=True, slots=True)
class Const(Term):
    value: bool

    def __str__(self) -> str:
        return str(int(self.value))


@dataclass(frozen=True, slots=True)
class Var(Term):
    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Not(Term):
    term: Term

    def __str__(self) -> str:
        return f"~{self.term}"


@dataclass(frozen=True, slots=True)
class And(Term):
    terms: tuple[Term, ...]

    def __str__(self) -> str:
        return f"({' & '.join(map(str, self.terms))})"


@dataclass(frozen=True, slots=True)
class Or(Term):
    terms: tuple[Term, ...]

    def __str__(self) -> str:
        return f"({' | '.join(map(str, self.terms))})"


TRUE, FALSE = Const(True), Const(False)


def all_of(terms: Iterable[Term]) -> Term:
    return _gate(And, terms, TRUE, FALSE)


def any_of(terms: Iterable[Term]) -> Term:
    return _gate(Or, terms, FALSE, TRUE)


def _gate(gate: type[And | Or], terms: Iterable[Term], neutral: Const, decisive: Const) -> Term:
    kept: list[Term] = []
    for term in terms:
        if isinstance(term, gate):
            kept += term.terms
        elif not isinstance(term, Const):
            kept.append(term)
        elif term.value is decisive.value:
            return decisive
    if len(kept) > 1:
        return gate(tuple(kept))
    return kept[0] if kept else neutral


def substitute(term: Term, lookup: Callable[[str], Term]) -> Term:
    """Replace each signal, and fold the constants."""
    if isinstance(term, Var):
        return lookup(term.name)
    if isinstance(term, Not):
        return ~substitute(term.term, lookup)
    if isinstance(term, And):
        return all_of([substitute(each, lookup) for each in term.terms])
    if isinstance(term, Or):
        return any_of([substitute(each, lookup) for each in term.terms])
    return term


def names_in(term: Term) -> Iterator[str]:
    if isinstance(term, Var):
        yield term.name
    elif isinstance(term, Not):
        yield from names_in(term.term)
    elif isinstance(term, And | Or):
        for each in term.terms:
            yield from names_in(each)


def value_of(term: Term, lookup: Callable[[str], bool]) -> bool:
    if isinstance(term, Var):
        return lookup(term.name)
    if isinstance(term, Not):
        return not value_of(term.term, lookup)
    if isinstance(term, And):
        return all(value_of(each, lookup) for each in term.terms)
    if isinstance(term, Or):
        return any(value_of(each, lookup) for each in term.terms)
    return term == TRUE
