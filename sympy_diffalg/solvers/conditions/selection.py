"""The answer to one ODE with conditions, from the members that were fitted to them.

A family was proved on one region, so a member may fail at the point of the conditions, and is
looked at again there. What is left is the answer if every family could be fitted. That nothing fits
is claimed only where the families are known to hold all solutions.
"""

from __future__ import annotations

from typing import Any

from sympy import (
    Eq,
    Expr,
    I,
    Integral,
    Pow,
    Rational,
    Symbol,
    Tuple,
    cos,
    count_ops,
    exp,
    factor_terms,
    ode_order,
    pi,
    sin,
)
from sympy.core.function import AppliedUndef

from ...algebra.base import NOT_FINITE
from ...algebra.conversion.answers import new_constants
from ...algebra.conversion.applications import substituted
from ...algebra.functions.enclosure import sample_point
from ...algebra.functions.zero import holds_somewhere, is_zero
from ...errors import UndecidedError
from .. import bridge
from ..families import for_generic_values, is_explicit, is_parametric
from ..problem import Problem
from ..verify import implicit_jets
from .fitting import Conditions, distinct, residual, value_at


def _with_real_roots(e: Expr, point: dict[Symbol, Expr]) -> Expr:
    """``-(1 - x)**(1/3)`` for a complex multiple of ``(x - 1)**(1/3)`` that is real near 0."""
    roots = (g for g in e.atoms(Pow) if g.exp.is_Rational and g.exp.q > 2 and g.has(*point))
    moved = {
        g: (-g.base) ** g.exp * exp(I * pi * g.exp).rewrite(cos)
        for g in roots
        if g.base.subs(point).is_negative
    }
    other = factor_terms(e.xreplace(moved).expand(deep=False)) if moved and e.has(I) else e
    return e if other.has(I) else other


def _is_entire(e: Expr, x: Symbol) -> bool:
    """Whether it is built from sums, products, ``exp``, ``sin`` and ``cos``: it has no branches."""
    if e == x or not e.has_free(x):
        return True
    is_power = e.is_Pow and e.exp.is_Integer and e.exp > 0
    is_plain = is_power or e.is_Add or e.is_Mul or isinstance(e, exp | sin | cos)
    return bool(is_plain) and all(_is_entire(a, x) for a in e.args)


def _may_solve(rest: Expr, point: dict[Symbol, Expr]) -> bool:
    """A member of a family may make a denominator zero, or need the other sign of a root."""
    if rest.has(*NOT_FINITE):
        return False
    if len(point) > 1 or rest.has(AppliedUndef, Integral):
        return True
    ((x, place),) = point.items()
    # The solution may end soon after the point, so it is looked at ever closer.
    sides = [place + Rational(k, 10**e) for e in (6, 60, 600) for k in (1, -1)]
    data = Tuple(*(rest.free_symbols | place.free_symbols) - {x})
    samples = [sample_point(data, k, anywhere=k % 2 == 1) for k in range(6)] if data else [{}]
    return any(
        values is None or is_zero(rest, near={**values, x: side.subs(values)}) is not False
        for values in samples
        for side in sides
    )


def _may_solve_implicitly(s: Eq, p: Expr, f: Expr, conditions: Conditions) -> bool:
    """A relation that was proved on one region may have the wrong slope at a regular point."""
    if is_parametric(s) or not conditions.pose_cauchy_problem(p, f):
        return True
    problem, height = Problem(p, f), next(value for jet, _, value in conditions.rows if jet == f)
    jets = implicit_jets(problem, substituted(s.lhs - s.rhs, {f: (u := problem.names[0])}))
    rest = substituted(problem.plain, dict(zip(problem.names, jets, strict=True)))
    rest = value_at(rest, {u: height, **conditions.rows[0][1]})
    return rest.has(*NOT_FINITE) or is_zero(rest) is not False or holds_somewhere(rest)


def _is_exhaustive(solutions: list[Eq], p: Expr, f: Expr, conditions: Conditions) -> bool:
    """Whether fitting the general and singular solutions has looked at every solution.

    A curve of solutions is closed once its points at infinity are added. With more constants, or
    with a constant inside a function, further solutions may be limits of the members.
    """
    if Problem(p, f).is_linear or conditions.contradict([p]):
        return True
    return ode_order(p, f) == 1 and all(
        not is_parametric(s)
        and (s.lhs - s.rhs).is_rational_function(f, *new_constants([s], conditions.given))
        for s in solutions
    )


def fitted(solutions: list[Eq], p: Expr, f: Expr, ics: Any, *, complete: bool = True) -> list[Eq]:
    """The members of some families of solutions of one ODE that meet ``ics``.

    With ``complete``, a constant solution that they miss is added.
    """
    if not ics:
        return solutions
    conditions = Conditions(ics, [f], [p])
    members = conditions.equilibrium([p], [f]) if complete else []
    others: list[Eq] = []
    unfitted = []
    for s in (for_generic_values(s, *f.args) for s in solutions):
        if is_explicit(s, f):
            members += (
                some := bridge.attempt(2 * bridge.SEARCH, conditions.members, {f: s.rhs})
            ) or []
        else:
            others += (
                some := bridge.attempt(2 * bridge.SEARCH, conditions.implicit_members, s, f)
            ) or []
        if some is None:
            unfitted.append(s)
    members += [{f: s.rhs} for s in others if is_explicit(s, f)]
    members = distinct(members, conditions.given)
    members = [
        s
        for s in members
        if (_is_entire(s[f], *f.args) and Problem(p, f).is_linear)
        or _may_solve(residual(p, s), conditions.rows[0][1])
    ]
    members.sort(key=lambda s: not s[f].has(*f.args))
    others = [s for s in others if isinstance(s, Eq) and not s.has(*NOT_FINITE)]
    others = [s for s in others if is_explicit(s, f) or _may_solve_implicitly(s, p, f, conditions)]
    found = [Eq(f, _with_real_roots(s[f], conditions.rows[0][1])) for s in members]
    found += dict.fromkeys(s for s in others if not is_explicit(s, f))
    is_unique = complete and conditions.pose_cauchy_problem(p, f)
    if found and is_unique:
        # Explicit members are then one solution, in the guise of several branches.
        explicit = [s for s in found if is_explicit(s, f)]
        return [min(explicit, key=lambda s: (s.has(I), count_ops(s)))] if explicit else found
    if (
        unfitted
        or is_unique
        or not (found or _is_exhaustive(solutions, p, f, conditions) or not complete)
    ):
        raise UndecidedError(
            f"the constants of {unfitted or solutions} could not be fitted to {ics}; .partial "
            "has the other solutions that fit",
            partial=found,
        )
    if not found:
        raise ValueError(f"none of the solutions {solutions} meets the conditions {ics}")
    return found
