"""Calls of SymPy's solvers, and the inspection of what goes in and comes out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import (
    Derivative,
    Dummy,
    Eq,
    Expr,
    Integral,
    Order,
    Poly,
    PolynomialError,
    log,
    together,
)

from ..algebra.answers import Constants, as_list, new_constants

SYMPY_FAILURES = (NotImplementedError, ValueError, TypeError, KeyError, IndexError, RecursionError)
"""What SymPy's solvers raise on equations that they cannot solve."""


def jets_of(p: Expr, f: Expr) -> list[Expr]:
    return [f, *sorted((d for d in p.atoms(Derivative) if d.expr == f), key=Expr.sort_key)]


def is_linear(p: Expr, functions: list[Expr]) -> bool:
    names = {jet: Dummy() for f in functions for jet in jets_of(p, f)}
    try:
        return bool(Poly(p.xreplace(names), *names.values()).total_degree() <= 1)
    except PolynomialError:
        return False


def is_explicit(s: Eq, f: Expr) -> bool:
    return bool(s.lhs == f and not s.rhs.has(f, Order, Integral))


def renamed(solutions: list[Eq], p: Expr, taken: Sequence[Any]) -> list[Eq]:
    """The solutions of ``p`` with constants that are named unlike the symbols of ``taken``."""
    constant = Constants([p, *taken])
    names = {c: constant() for c in new_constants(solutions, [p])}
    return [s.xreplace(names) for s in solutions]


def _has_hard_poles(integral: Integral) -> bool:
    """Whether the denominator of the integrand has an irreducible factor beyond the quadratic."""
    under = together(integral.function).as_numer_denom()[1].as_poly(integral.variables[0])
    return under is not None and any(q.degree() > 2 for q, _ in under.factor_list()[1])


def _is_easy_to_solve(solution: Eq, f: Expr) -> bool:
    relation = (solution.lhs - solution.rhs).xreplace({f: (u := Dummy())})
    logs = [g for g in relation.atoms(log) if g.has(u)]
    if relation.count(u) == len(logs) == 2 and all(g.args[0].is_polynomial(u) for g in logs):
        return True
    return bool(relation.count(u) == 1 or relation.is_rational_function(u))


def can_invert(p: Expr, f: Expr, hint: str) -> bool:
    """Whether a method of SymPy's gives a relation that ``solve`` is likely to be quick on."""
    try:
        unevaluated = as_list(sympy.dsolve(p, f, hint=f"{hint}_Integral", simplify=False))
        if any(_has_hard_poles(g) for s in unevaluated for g in s.atoms(Integral)):
            return False
        found = as_list(sympy.dsolve(p, f, hint=hint, simplify=False))
    except SYMPY_FAILURES:
        return False
    return all(_is_easy_to_solve(s, f) for s in found)


def by_hint(p: Expr, f: Expr, hint: str, taken: Sequence[Any] = ()) -> list[Eq]:
    """SymPy's solutions by one method, if they are all solved for ``f``."""
    try:
        solutions = as_list(sympy.dsolve(p, f, hint=hint))
    except SYMPY_FAILURES:
        return []
    if any(s.lhs != f or s.rhs.has(f, Order) for s in solutions):
        return []
    return renamed(solutions, p, taken)
