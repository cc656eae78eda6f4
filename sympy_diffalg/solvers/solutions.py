"""What is known about the solutions of an equation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sympy import Eq, Expr, Integral, Order, factor_terms, signsimp

from ..algebra.answers import Constants, new_constants


class SolutionSet(NamedTuple):
    """Verified families, and the factors or branches of the equation that still have none."""

    families: list[Eq]
    unsolved: list[Expr]

    @property
    def is_complete(self) -> bool:
        return not self.unsolved


def is_explicit(s: Eq, f: Expr) -> bool:
    return bool(s.lhs == f and not s.rhs.has(f.func, Order))


def renamed(solutions: list[Eq], p: Expr, taken: Sequence[Any]) -> list[Eq]:
    """The solutions of ``p`` with constants that are named unlike the symbols of ``taken``."""
    constant = Constants([p, *taken])
    names = {c: constant() for c in new_constants(solutions, [p])}
    return [s.xreplace(names) for s in solutions]


def with_stable_integrals(s: Eq) -> Eq:
    """SymPy factors the integrands when it differentiates twice, and then takes an integral and its
    factored form for unrelated. In the form that it leaves alone, a check by substitution works."""
    for _ in range(4):
        forms = {g: factor_terms(signsimp(g)) for g in s.atoms(Integral)}
        s = s.xreplace(forms)
    return s
