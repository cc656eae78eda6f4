"""Truncated series, for the equations that ``dsolve`` answers so for want of a closed form."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from sympy import Add, Dummy, Eq, Expr, Integral, Order, factorial

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.answers import Constants, as_list
from ..algebra.conversion.applications import substituted
from ..algebra.conversion.equations import order_of
from ..algebra.functions.analytic import is_analytic
from ..algebra.functions.zero import is_zero
from ..errors import UndecidedError
from ..fields.budgets import SEARCH, STEP, attempt
from ..fields.elements import ONE, combined
from ..fields.field import FunctionField
from ..fields.presenter import size
from ..fields.substitution import derivative, residual
from ..kernel.work import CALL, spend
from ..series.local import local_solution
from ..series.taylor import power_series_solution
from .conditions.fitting import Conditions
from .problem import Problem


class SeriesOptions(NamedTuple):
    x0: Expr
    n: int


def _fitted(problem: Problem, series: Expr, conditions: Conditions, n: int) -> list[Eq]:
    """At a singular point, for conditions on derivatives that the truncation does not affect."""
    if (rest := series.getO()) is None or any(order_of(jet) >= n for jet, _, _ in conditions.rows):
        return []
    members = conditions.members({problem.f: series.removeO()})
    return [Eq(problem.f, member[problem.f] + rest) for member in members]


def _by_differentiation(problem: Problem, conditions: Conditions, x0: Expr, n: int) -> list[Eq]:
    """Taylor's series for ``y' = h``. Roots keep their branch, and given functions their names."""
    x, u, h = problem.x, problem.names[0], problem.slope
    if h is None or [row[0] for row in conditions.rows] not in ([], [problem.f]):
        return []
    point = {x: x0, u: conditions.rows[0][2] if conditions.rows else Constants(conditions.given)()}
    if not is_analytic(h, point) or h.has(Integral):
        return []
    # The derivatives of y stay symbols, since putting h in for each would swell.
    jets = [u, *(Dummy() for _ in range(n))]
    field = FunctionField([x, *jets], [h])
    terms, value = [point[u]], field.read(h)
    for k in range(1, n):
        if k > 1:
            slopes = (field.diff(value, i) for i in range(k + 1))
            value = combined(slopes, [ONE, *field.coordinates[2:]])
        point[jets[k]] = substituted(h if k == 1 else field.unfactored(value), point)
        spend(2 * CALL * size(point[jets[k]]))  # what printing it would take
        terms.append(point[jets[k]] * (x - x0) ** k / factorial(k))
    series = Add(
        *(term for term in terms if term != 0), Order((x - x0) ** n, (x, x0)), evaluate=False
    )
    return [] if series.has(*NOT_FINITE) else [Eq(problem.f, series, evaluate=False)]


def series_solutions(problem: Problem, ics: Any, options: SeriesOptions) -> list[Eq]:
    """For ``y' = h(x, y)`` or a homogeneous rational linear equation of order 2; otherwise none."""
    is_linear = problem.is_linear and problem.order == 2 and problem.right_side == 0
    is_linear = is_linear and all(c.is_rational_function(problem.x) for c in problem.coefficients)
    if not is_linear and problem.slope is None:
        return []
    x, (x0, n) = problem.x, options
    conditions = Conditions(ics or {}, [problem.f], [problem.p])
    if not conditions.are_at_one_point:
        return []
    x0, work = conditions.rows[0][1][x] if ics else x0, 2 * STEP * max(1, n // 6) ** 3
    if not is_linear and not problem.plain.is_rational_function(x, *problem.names):
        return attempt(work, _by_differentiation, problem, conditions, x0, n) or []
    if not is_linear or (ics and is_zero(problem.coefficients[-1].subs(x, x0)) is False):
        with suppress(ValueError):  # it says why no series starts at the point
            found = attempt(work, power_series_solution, problem.p, problem.f, ics=ics, x0=x0, n=n)
            if found is not None:
                return as_list(found)
    return _local_solutions(problem, conditions, options) if is_linear else []


def _local_solutions(problem: Problem, conditions: Conditions, options: SeriesOptions) -> list[Eq]:
    x, n = problem.x, options.n
    x0 = conditions.rows[0][1][x] if conditions.rows else options.x0
    series = local_solution(problem.coefficients, x, x0, n, Constants(conditions.given))
    if series is None or not conditions.rows:
        return [] if series is None else [Eq(problem.f, series, evaluate=False)]
    return attempt(SEARCH, _fitted, problem, series, conditions, n) or []


def by_frobenius(problem: Problem, ics: Any, options: SeriesOptions) -> list[Eq]:
    if not problem.is_linear or problem.right_side != 0:
        raise ValueError(f"the hint frobenius needs a homogeneous linear ODE, not {problem.p} = 0")
    conditions = Conditions(ics or {}, [problem.f], [problem.p])
    if not conditions.are_at_one_point:
        raise ValueError(f"a series cannot be fitted to {ics}; give all conditions at one point")
    if not (found := _local_solutions(problem, conditions, options)):
        raise UndecidedError(
            f"no Frobenius series of {problem.p} = 0 was found: the point is an irregular one, its "
            "exponents need more than square roots, or the conditions cannot be fitted there"
        )
    return found


def checked_series(problem: Problem, theirs: Eq, ics: Any, options: SeriesOptions) -> list[Eq]:
    """SymPy's series if it is seen to be right at an ordinary point, and otherwise ours."""
    ours, x, rest = series_solutions(problem, ics, options), problem.x, theirs.rhs.getO()
    if (
        len(ours) != 1
        or ics
        or rest is None
        or len(theirs.free_symbols) != len(ours[0].free_symbols)
    ):
        return ours
    point = {x: rest.point[0]}
    errors = [residual(problem.p, {problem.f: theirs.rhs.removeO()})]
    while len(errors) < rest.getn() - problem.order:
        errors.append(derivative(errors[-1], x))
    is_ordinary = problem.separant is not None and is_zero(problem.separant.subs(point)) is False
    return [theirs] if is_ordinary and all(is_zero(e.subs(point)) for e in errors) else ours
