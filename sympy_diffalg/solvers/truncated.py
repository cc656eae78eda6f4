"""Truncated series, for the equations that ``dsolve`` answers so for want of a closed form."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from sympy import Add, Dummy, Eq, Expr, Integral, Order, Symbol, factorial

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.answers import Constants, as_list
from ..algebra.conversion.applications import substituted
from ..algebra.functions.analytic import is_analytic
from ..algebra.functions.zero import is_zero
from ..errors import UndecidedError
from ..series.local import local_solution
from ..series.taylor import power_series_solution
from . import bridge
from .conditions.fitting import Conditions
from .problem import Problem


def _fitted(problem: Problem, series: Expr, conditions: Conditions) -> list[Eq]:
    """At a singular point, for conditions on derivatives that the truncation does not affect."""
    if (rest := series.getO()) is None or any(
        jet != problem.f and jet.derivative_count >= problem.options["n"]
        for jet, _, _ in conditions.rows
    ):
        return []
    members = conditions.members({problem.f: series.removeO()})
    return [Eq(problem.f, member[problem.f] + rest) for member in members]


def _by_differentiation(problem: Problem, conditions: Conditions, x0: Expr) -> list[Eq]:
    """Taylor's series for ``y' = h``. Roots keep their branch, and given functions their names."""
    x, u, h, n = problem.x, problem.names[0], problem.slope, problem.options["n"]
    if h is None or [row[0] for row in conditions.rows] not in ([], [problem.f]):
        return []
    point = {x: x0, u: conditions.rows[0][2] if conditions.rows else Constants(conditions.given)()}
    if not is_analytic(h, point) or h.has(Integral):
        return []
    # The derivatives of y stay symbols, since putting h in for each would swell.
    terms, jets, derivative = [point[u]], [u], h
    for k in range(1, n):
        if k > 1:
            derivative = derivative.diff(x) + Add(
                *(derivative.diff(a) * b for a, b in pairwise(jets))
            )
        jets.append(Dummy())
        point[jets[-1]] = substituted(derivative, point)
        terms.append(point[jets[-1]] * (x - x0) ** k / factorial(k))
    series = Add(
        *(term for term in terms if term != 0), Order((x - x0) ** n, (x, x0)), evaluate=False
    )
    return [] if series.has(*NOT_FINITE) else [Eq(problem.f, series, evaluate=False)]


def series_solutions(problem: Problem, ics: Any) -> list[Eq]:
    """For ``y' = h(x, y)`` or a homogeneous rational linear equation of order 2; otherwise none."""
    is_linear = problem.is_linear and problem.order == 2 and problem.right_side == 0
    is_linear = is_linear and all(c.is_rational_function(problem.x) for c in problem.coefficients)
    if not is_linear and problem.slope is None:
        return []
    x, x0, n = problem.x, problem.options["x0"], problem.options["n"]
    conditions = Conditions(ics or {}, [problem.f], [problem.p])
    if not conditions.are_at_one_point:
        return []
    x0, calls = conditions.rows[0][1][x] if ics else x0, bridge.STEP * max(1, n // 6) ** 3
    if not is_linear and not problem.plain.is_rational_function(x, *problem.names):
        return bridge.attempt(calls, _by_differentiation, problem, conditions, x0) or []
    if not is_linear or (ics and is_zero(problem.coefficients[-1].subs(x, x0)) is False):
        found = bridge.attempt(
            calls, power_series_solution, problem.p, problem.f, ics=ics, x0=x0, n=n
        )
        if found is not None or not is_linear:
            return as_list(found)
    return _local_solutions(problem, conditions)


def _local_solutions(problem: Problem, conditions: Conditions) -> list[Eq]:
    x, n = problem.x, problem.options["n"]
    x0 = conditions.rows[0][1][x] if conditions.rows else problem.options["x0"]
    series = local_solution(problem.coefficients, x, x0, n, Constants(conditions.given))
    if series is None or not conditions.rows:
        return [] if series is None else [Eq(problem.f, series, evaluate=False)]
    return bridge.attempt(bridge.SEARCH, _fitted, problem, series, conditions) or []


def by_frobenius(problem: Problem, ics: Any) -> list[Eq]:
    if not problem.is_linear or problem.right_side != 0:
        raise ValueError(f"the hint frobenius needs a homogeneous linear ODE, not {problem.p} = 0")
    conditions = Conditions(ics or {}, [problem.f], [problem.p])
    if not conditions.are_at_one_point:
        raise ValueError(f"a series cannot be fitted to {ics}; give all conditions at one point")
    if not (found := _local_solutions(problem, conditions)):
        raise UndecidedError(
            f"no Frobenius series of {problem.p} = 0 was found: the point is an irregular one, its "
            "exponents need more than square roots, or the conditions cannot be fitted there"
        )
    return found


def _agree(theirs: Expr, ours: Expr, problem: Problem) -> bool:
    x: Symbol = problem.x
    rest = theirs.getO()
    if rest is None or not isinstance(rest, Order) or ours.getO() is None:
        return False
    residual = problem.p.subs(problem.f, theirs.removeO()).doit()
    x0, n = rest.point[0], rest.getn()
    terms = residual.subs(x, x + x0).series(x, 0, max(0, n - problem.order)).removeO()
    return len(theirs.free_symbols) == len(ours.free_symbols) and bool(is_zero(terms))


def checked_series(problem: Problem, theirs: Eq, ics: Any) -> list[Eq]:
    """SymPy's series if it is seen to be right at an ordinary point, and otherwise ours."""
    ours = series_solutions(problem, ics)
    lead = problem.plain.diff(problem.names[-1]).subs(problem.x, problem.options["x0"])
    is_comparable = len(ours) == 1 and not ics and is_zero(lead) is False
    if is_comparable and bridge.attempt(bridge.SEARCH, _agree, theirs.rhs, ours[0].rhs, problem):
        return [theirs]
    return ours
