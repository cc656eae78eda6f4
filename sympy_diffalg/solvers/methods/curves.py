"""General solutions that are rational or algebraic, or that come from a rational curve."""

from __future__ import annotations

import sympy
from sympy import (
    Dummy,
    Eq,
    Expr,
    Function,
    Poly,
    Rational,
    S,
    factor_terms,
)

from ...algebra.conversion.answers import Constants, as_list, new_constants
from ...algebra.roots import short_roots
from ...errors import UndecidedError
from ...fields.presenter import normal, shorter, size
from ...fields.substitution import derivative
from ..families import Family
from ..problem import Form, Problem
from ..rational.algebraic import algebraic_solutions
from ..rational.curves import parametrize
from ..rational.general import rational_solutions_of, read_ode
from .reductions import Solver

# Above this degree in the slope, resolving the curve costs more than it is likely to give.
_MAX_SLOPE_DEGREE = 4
_MOST_SYMBOLS = 3  # in a linear equation; more go to the linear solver alone
_LONG = 40  # operations in a family that no scaling makes short


def rational_families(problem: Problem) -> list[Family]:
    """The rational general solutions that are found; none for input that the search cannot take."""
    if problem.is_linear and len(problem.p.free_symbols) > _MOST_SYMBOLS:
        return []  # the operator methods have looked for these, at far less cost
    if problem.slope is not None and not problem.is_linear:
        return []  # it has movable branch points (Fuchs), or is Riccati's
    try:
        found = rational_solutions_of(problem.p, problem.f, thorough=False)
    except UndecidedError as error:
        found = error.partial
    except ValueError:  # the equation is not algebraic
        return []
    return [Family(problem, s) for s in as_list(found)]


def curve_solutions(problem: Problem, *, least_degree: int = 1) -> list[Family]:
    """The algebraic general solution of a first-order ODE, explicit if that is short."""
    p, f = problem.p, problem.f
    if problem.order != 1 or (least_degree > 1 and problem.slope is not None):
        return []
    try:
        _, q = read_ode(p, f)
        q, *others = (factor for factor in q.factors() if factor.leader == q.leader)
        if others or q.leading_degree < least_degree:
            return []
        curves = algebraic_solutions(q, f.args[0], f, Constants([p])()) or []
    except (ValueError, UndecidedError):
        return []
    if problem.form is Form.CURVE:
        return [Family(problem, Eq(g.expand(), 0)) for g in curves]
    found = [[Eq(f, root) for root in short_roots(g, f)] or [Eq(g.expand(), 0)] for g in curves]
    return [Family(problem, s) for branches in found for s in _rescaled(branches, p)]


def _rescaled(solutions: list[Eq], p: Expr) -> list[Eq]:
    """The same family, with the multiple of its constant that prints shortest."""
    numbers = {abs(n) for s in solutions for n in s.atoms(Rational) if n} | {S.One}
    if sum(map(size, solutions)) > _LONG:
        return solutions
    scales = [sign * n**e for n in sorted(numbers)[:8] for e in (1, -1) for sign in (1, -1)]
    options = [
        [Eq(*(factor_terms(side.subs(c, k * c)) for side in s.args)) for s in solutions]
        for c in new_constants(solutions, [p])
        for k in scales
    ]
    return min([solutions, *options], key=lambda option: len(str(option)))


def through_parametrization(problem: Problem, solve: Solver) -> list[Family]:
    """For an autonomous first-order ODE of genus 0: the parameter obeys a Riccati equation."""
    p, f, x, curve, names = problem.p, problem.f, problem.x, problem.plain, problem.names
    if len(names) != 2 or problem.slope is not None or curve.has(x) or not curve.is_polynomial():
        return []
    t, moving = Dummy(), Function("_t")(x)
    domain, n = Poly(curve).domain, sympy.degree(curve, names[1])
    # Fuchs's bound on the degrees holds wherever the solutions are one-valued.
    is_fuchsian = all(i <= 2 * (n - k) for i, k in Poly(curve, *names).monoms())
    if not 2 <= n <= _MAX_SLOPE_DEGREE or not is_fuchsian or not (domain.is_ZZ or domain.is_QQ):
        return []
    found = parametrize(curve, names[0], names[1], t, algebraic=False)
    if found is None or not found[0].has(t):
        return []
    rate = normal(found[1] / derivative(found[0], t))
    if not rate.is_polynomial(t) or sympy.degree(rate, t) > 2:
        return []  # the parameter is no one-valued function
    solutions = solve(moving.diff(x) - rate.subs(t, moving), moving, [p])
    values = [Eq(f, shorter(found[0].xreplace({t: s}), [x])) for s in solutions]
    return [Family(problem, s) for s in _rescaled(values, p)]
