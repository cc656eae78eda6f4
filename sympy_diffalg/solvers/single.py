"""``dsolve`` for one ODE: our methods, SymPy's, the singular solutions and the conditions."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import sympy
from sympy import Derivative, Dummy, Eq, Expr, Integral, Order, factor_list, sqrt, together

from ..algebra.answers import as_list, new_constants, one_or_list
from ..algebra.functions.zero import is_zero
from ..errors import UndecidedError
from . import reductions
from .by_sympy import SYMPY_FAILURES, is_explicit
from .closed_form import (
    closed_form_solutions,
    curve_solutions,
    explicit_solutions,
    lacks_closed_form,
    rational_families,
    right_side,
)
from .fitting import Conditions, fitted, is_member_at_zero, residual
from .singular import singular_solutions

Options = dict[str, Any]


def _is_series(solutions: Any) -> bool:
    return any(s.has(Order) for s in as_list(solutions))


def solve_linear(eq: Any, p: Expr, f: Expr, ics: Any, options: Options) -> Any:
    """SymPy's answer, unless it has none or only a truncated series."""
    try:
        found = sympy.dsolve(eq, f, ics=ics, **options)
    except NotImplementedError:
        if not (general := rational_families(p, f)):
            raise
    except ValueError:
        # At a singular point the conditions may leave a constant open, which SymPy refuses.
        if not ics or _is_series(general := as_list(sympy.dsolve(eq, f, **options))):
            raise
    else:
        if not _is_series(found) or not (general := rational_families(p, f)):
            return found
    return one_or_list(fitted(general, p, f, ics))


def solve_nonlinear(eq: Any, p: Expr, f: Expr, ics: Any, options: Options) -> Any:
    conditions = Conditions(ics or {}, [f], [p])
    if ics and (unique := _cauchy_solution(p, f, conditions)):
        return one_or_list(unique)
    try:
        singular = list(singular_solutions(p, f))
    except (ValueError, UndecidedError):  # the equation is not algebraic
        singular = reductions.clairaut_envelopes(p, f)
    try:
        # A point is put on a curve more reliably than on the formula for its roots.
        is_point = [row[0] for row in conditions.rows] == [f]
        general = _general_solutions(eq, p, f, options, solved=not is_point)
    except NotImplementedError as error:
        raise UndecidedError(
            f"no general solution of {p} = 0 was found; try power_series_solution"
            + (". The singular solutions are in .partial" if singular else ""),
            partial=singular,
        ) from error
    every = list(dict.fromkeys(general + singular))
    every = [s for s in every if not any(_is_member(s, g, p) for g in general)]
    if ics and _is_series(general):
        general = as_list(sympy.dsolve(eq, f, ics=ics, **options))
        with suppress(ValueError):
            general += fitted(singular, p, f, ics)
        return one_or_list(general)
    try:
        return one_or_list(fitted(every, p, f, ics))
    except UndecidedError as error:
        try:
            theirs = as_list(sympy.dsolve(eq, f, ics=ics, **options))
        except SYMPY_FAILURES:
            raise error from None
        # SymPy ignores a condition on the slope of an implicit solution.
        if new_constants(theirs, conditions.given):
            raise
        return one_or_list(list(dict.fromkeys([*theirs, *error.partial])))


def _cauchy_solution(p: Expr, f: Expr, conditions: Conditions) -> list[Eq]:
    """The one solution of a regular initial value problem, where it needs no general solution."""
    if not conditions.pose_cauchy_problem(p, f):
        return []
    if rest := conditions.equilibrium([p], [f]):
        return [Eq(f, rest[0][f])]
    # One level of a first integral may have solutions in closed form when the others have none.
    (x,), point = f.args, conditions.rows[0][1]
    values = {jet: value for jet, _, value in conditions.rows}
    for integral in reductions.first_integrals(p, f, explicit_solutions):
        (c,) = new_constants([integral], [p])
        for level in sympy.solve(integral.xreplace(values), c):
            first = integral.subs(c, level)
            if lacks_closed_form(first, f):
                u, speed = Dummy("y"), values[f.diff(x)]
                rate = right_side(first, f, u)
                # From a turning point, the solution is symmetric in time.
                slopes = [speed * sqrt(rate / speed**2)] if speed else [sqrt(rate), -sqrt(rate)]
                return [Eq(Integral(1 / g, (u, values[f], f)), x - point[x]) for g in slopes]
            for q in _factors(first, f):
                with suppress(*SYMPY_FAILURES):
                    own = closed_form_solutions(q, f) or reductions.constant_riccati(q, f)
                    for s in fitted(own, q, f, {f.subs(point): values[f]}, complete=False):
                        member = {f: s.rhs}
                        fits = is_explicit(s, f) and conditions.are_met(member)
                        if fits and is_zero(residual(p, member)):
                            return [s]
    return []


def _factors(p: Expr, f: Expr) -> list[Expr]:
    """The factors that are differential equations."""
    try:
        factors = [q for q, _ in factor_list(together(p).as_numer_denom()[0])[1]]
    except sympy.PolynomialError:
        return [p]
    return [q for q in factors if any(d.expr == f for d in q.atoms(Derivative))] or [p]


def _general_solutions(eq: Any, p: Expr, f: Expr, options: Options, *, solved: bool) -> list[Eq]:
    """Our methods come first, since SymPy stalls on many of the equations that they solve."""
    own = {q: closed_form_solutions(q, f, solved=solved) for q in _factors(p, f)}
    if not any(own.values()):
        return _by_sympy(eq, p, f, options)
    return [s for q, solutions in own.items() for s in solutions or _by_sympy(q, q, f, options)]


def _by_sympy(eq: Any, p: Expr, f: Expr, options: Options) -> list[Eq]:
    """SymPy's answer, unless it has none or only a truncated series."""
    found, failure = [], None
    try:
        found = as_list(sympy.dsolve(eq, f, **options))
    except SYMPY_FAILURES as error:
        failure = error
    if not found or _is_series(found):
        found = curve_solutions(p, f) or reductions.through_riccati(p, f) or found
    if not found:
        raise NotImplementedError from failure
    return found


def _is_member(special: Eq, family: Eq, p: Expr) -> bool:
    if special.lhs != family.lhs or not new_constants([family], [p, special]):
        return False
    return is_member_at_zero({special.lhs: special.rhs}, {family.lhs: family.rhs}, [p, special.lhs])
