"""The answer to one ODE with conditions, from the members that were fitted to them.

A family was proved on one region, so a member may fail at the point of the conditions, and is
looked at again there. What is left is the answer if every family could be fitted. That nothing fits
is claimed only where the families are known to hold all solutions.
"""

from __future__ import annotations

from sympy import (
    Eq,
    Expr,
    Heaviside,
    I,
    Integral,
    Rational,
    RootSum,
    Symbol,
    Tuple,
    cos,
    exp,
    sin,
)
from sympy.core.function import AppliedUndef

from ...algebra.base import NOT_FINITE
from ...algebra.functions.enclosure import sample_point
from ...algebra.functions.zero import holds_somewhere, is_zero
from ...errors import UndecidedError
from ...fields.budgets import SEARCH, attempt
from ...fields.germs import value_at
from ...fields.isolation import kernels
from ...fields.presenter import size
from ..families import Family, renamed
from ..problem import Problem
from .fitting import Conditions, distinct


def _has_branches(e: Expr, x: Symbol) -> bool:
    single_valued = (exp, sin, cos, Heaviside, RootSum)
    return any(g != x and not isinstance(g, single_valued) for g in kernels(e, x))


def _may_solve(member: Family, point: dict[Symbol, Expr]) -> bool:
    """A member of a family may make a denominator zero, or need the other sign of a root."""
    if member.problem.is_linear and not _has_branches(member.equation.rhs, member.problem.x):
        return True
    if (rest := attempt(SEARCH, lambda: member.field.write(member.residual))) is None:
        return False
    if rest == 0 or rest.has(AppliedUndef, Integral):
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


def _may_solve_implicitly(member: Family, conditions: Conditions) -> bool:
    """A relation that was proved on one region may have the wrong slope at a regular point."""
    problem = member.problem
    if member.is_parametric or conditions.regular_start(problem) is None:
        return True
    height = next(value for jet, _, value in conditions.rows if jet == problem.f)
    rest = member.field.write(member.residual)
    rest = value_at(rest, {problem.names[0]: height, **conditions.rows[0][1]})
    return rest.has(*NOT_FINITE) or is_zero(rest) is not False or holds_somewhere(rest)


def _is_exhaustive(families: list[Family], problem: Problem, conditions: Conditions) -> bool:
    """Whether fitting the general and singular solutions has looked at every solution.

    A curve of solutions is closed once its points at infinity are added. With more constants, or
    with a constant inside a function, further solutions may be limits of the members.
    """
    if problem.is_linear or conditions.contradict([problem.p]):
        return True
    return problem.order == 1 and all(
        not s.is_parametric and s.sides[0].is_rational_function(problem.names[0], *s.constants)
        for s in families
    )


class NoSolution(ValueError):
    """It is proved that no solution meets the conditions."""


def fitted(
    families: list[Family], problem: Problem, conditions: Conditions, *, complete: bool = True
) -> list[Eq]:
    """The members of some families of solutions of one ODE that meet the conditions.

    With ``complete``, a constant solution that they miss is added.
    """
    solutions = [s.equation for s in families]
    if not conditions.rows:
        return solutions
    f, point = problem.f, conditions.rows[0][1]
    members = conditions.equilibrium([problem.p], [f]) if complete else []
    others, unfitted = list[Family](), []
    if Tuple(*conditions.given).has(*(c for s in families for c in s.constants)):
        families = [Family(s.problem, renamed(s, conditions.given)) for s in families]
    for s in families:
        if s.is_explicit:
            members += (some := conditions.tried({f: s.equation.rhs}, SEARCH)) or []
        else:
            some = attempt(SEARCH, conditions.implicit_members, s)
            finite = (t for t in some or () if isinstance(t, Eq) and not t.has(*NOT_FINITE))
            others += [Family(problem, t) for t in dict.fromkeys(finite)]
        if some is None:
            unfitted.append(s.equation)
    members += [{f: s.equation.rhs} for s in others if s.is_explicit]
    values = [s[f] for s in distinct(members, conditions.given)]
    values = [e for e in values if _may_solve(Family.explicit(problem, e), point)]
    values.sort(key=lambda e: (not e.has(problem.x), e.sort_key()))
    found = [Eq(f, e, evaluate=False) for e in values]
    is_unique = complete and conditions.regular_start(problem) is not None
    if found and is_unique:
        # Explicit members are then one solution, in the guise of several branches.
        return [min(found, key=lambda s: (s.has(I), size(s)))]
    found += [
        s.equation for s in others if not s.is_explicit and _may_solve_implicitly(s, conditions)
    ]
    if found and (is_unique or not unfitted):
        return found
    if unfitted or is_unique or (complete and not _is_exhaustive(families, problem, conditions)):
        raise UndecidedError(
            f"the constants of {unfitted or solutions} could not be fitted to {conditions.ics}"
            f"{conditions.obstacle}. Other solutions that fit are in .partial",
            partial=found,
        )
    raise NoSolution(f"none of the solutions {solutions} meets the conditions {conditions.ics}")
