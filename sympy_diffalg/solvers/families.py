"""What is known about the solutions of an equation."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, count
from typing import Any, NamedTuple

from sympy import (
    Basic,
    Eq,
    Expr,
    Integral,
    Ne,
    Order,
    Piecewise,
    Symbol,
    Tuple,
    factor_terms,
    signsimp,
    sympify,
)
from sympy.core.function import AppliedUndef

from ..algebra.conversion.answers import Constants, new_constants
from ..algebra.functions.zero import is_zero

_MOST_INTEGRALS = 8  # in one expression; the cost grows with each


class SolutionSet(NamedTuple):
    """Verified families, and the factors or branches of the equation that still have none."""

    families: list[Eq]
    unsolved: list[Expr]

    @property
    def is_complete(self) -> bool:
        return not self.unsolved


def is_explicit(s: Eq, f: Expr) -> bool:
    return bool(s.lhs == f and not s.rhs.has(f.func, Order))


def parametric(f: Expr, x: Expr, y: Expr) -> Eq:
    """A parametric family, in one ``Eq`` until it is handed to the user."""
    return Eq(Tuple(f.args[0], f), Tuple(x, y), evaluate=False)


def is_parametric(s: Any) -> bool:
    return isinstance(s, Eq) and isinstance(s.lhs, Tuple)


def parameter_for(p: Expr) -> Symbol:
    taken = {s.name for s in p.atoms(Symbol, AppliedUndef)}
    names = chain("pts", (f"p{k}" for k in count(1)))
    return Symbol(next(name for name in names if name not in taken))


def constants_of(s: Eq, given: list[Any]) -> list[Symbol]:
    """The new symbols of a family, without the parameter of a parametric one."""
    return [c for c in new_constants([s], given) if not is_parametric(s) or c.name[0] == "C"]


def parameter_of(s: Eq, given: list[Any]) -> Symbol:
    return next(c for c in new_constants([s], given) if c.name[0] != "C")


def as_items(solutions: list[Eq]) -> list[Any]:
    """The solutions with each parametric one as a list of two ``Eq``."""
    return [
        [Eq(*pair, evaluate=False) for pair in zip(*s.args, strict=True)] if is_parametric(s) else s
        for s in solutions
    ]


def for_the_user(solutions: list[Eq]) -> Any:
    """One solution stands alone, unless it is parametric and so itself a list."""
    return (
        solutions[0]
        if len(solutions) == 1 and not is_parametric(solutions[0])
        else as_items(solutions)
    )


def renamed(solutions: list[Eq], p: Expr, taken: Sequence[Any]) -> list[Eq]:
    """The solutions of ``p`` with constants that are named unlike the symbols of ``taken``."""
    constant = Constants([p, *taken])
    names = {
        c: constant()
        for c in new_constants(solutions, [p])
        if c.name[0] == "C" or not any(map(is_parametric, solutions))
    }
    return [s.xreplace(names) for s in solutions]


def with_stable_integrals(s: Eq) -> Eq:
    """SymPy factors the integrands when it differentiates twice, and then takes an integral and its
    factored form for unrelated. In the form that it leaves alone, a check by substitution works."""
    # Two spellings of one integral would be read with different constants.
    integrals = sorted(s.atoms(Integral), key=lambda g: (g.count_ops(), g.sort_key()))
    for k, g in reversed(list(enumerate(integrals[:_MOST_INTEGRALS]))):
        same = (h for h in integrals[:k] if h.limits == g.limits and not h.function.has(Integral))
        s = s.xreplace({g: next((h for h in same if is_zero(h.function - g.function)), g)})
    for _ in range(4):
        forms = {g: factor_terms(signsimp(g)) for g in s.atoms(Integral)}
        s = s.xreplace(forms)
    return s


def special_values(e: Basic, x: Symbol) -> list[Any]:
    """The conditions such as ``Ne(a, 0)`` by which SymPy tells values of the parameters apart."""
    conditions = (c for g in e.atoms(Piecewise) for _, test in g.args for c in test.atoms(Eq, Ne))
    return sorted({c for c in conditions if not c.has(x)}, key=str)


def for_generic_values(e: Any, x: Symbol) -> Any:
    return e.xreplace({c: sympify(isinstance(c, Ne)) for c in special_values(e, x)})
