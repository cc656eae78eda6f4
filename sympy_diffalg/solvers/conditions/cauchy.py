"""The solution of an initial value problem at a regular point, worked out from that point.

By Cauchy's theorem there is exactly one, so any formula will do that solves the equation near the
point and has the right values there. The constants are fixed as they arise. A first integral
becomes one level curve, which is solved for the function on the branch through the point. An
equation of higher order is reduced on one level, where it often has a closed form that the whole
family lacks. Only where neither works is a general solution found first, and fitted afterwards.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Function,
    I,
    Integral,
    Mul,
    S,
    Symbol,
    Tuple,
    degree,
    pi,
    sqrt,
)

from ...algebra.conversion.answers import new_constants
from ...algebra.conversion.applications import substituted
from ...algebra.functions.zero import is_zero
from ...errors import NotApplicable, UndecidedError
from ...fields.budgets import SEARCH, STEP, attempt
from ...fields.germs import from_point, is_finite, shortened, value_at
from ...fields.integration.antiderivative import integral_from
from ...fields.inversion import inverted
from ...fields.isolation import isolated
from ...fields.presenter import (
    normal,
    tidied,
)
from ...fields.substitution import at
from ..driver import explicit_solutions, general_solutions
from ..families import Family, is_explicit
from ..methods import reductions
from ..methods.integrating_factor import short_integrals
from ..methods.motion import motion_from_point
from ..problem import Problem
from ..systems.constant import constant_coefficient_solution
from .curves import curve_through, is_proved
from .fitting import Start
from .mirror import Mirror
from .selection import fitted
from .taylor import Trajectory


def explicit_solution(p: Expr, f: Expr, start: Start) -> Expr:
    problem = Problem(p, f)
    found = cauchy_solution(problem, start) if start.is_regular(problem) else []
    if not found or not is_explicit(found[0], f):
        raise NotApplicable
    return found[0].rhs


def _through_slope(problem: Problem, start: Start) -> list[Eq]:
    """An equation without ``y`` is one for ``y'``. One without ``x`` is one for ``y'(y)``."""
    x, f, (y, *rates), (height, *values) = problem.x, problem.f, problem.names, start.values
    if not problem.plain.has(y):
        jets = (Function("_p")(x).diff(x, k) for k in range(len(rates)))
        rule = dict(zip(rates, jets, strict=True))
        slope = explicit_solution(
            at(problem.plain, rule), rule[rates[0]], Start(start.place, values)
        )
        return [
            Eq(
                f,
                shortened(
                    tidied(height + integral_from(slope, x, start.place), [x]), {x: start.place}
                ),
                evaluate=False,
            )
        ]
    if problem.plain.has(x) or problem.order != 2 or is_zero(values[0]) is not False:
        return []
    g = Function("_g")(u := Dummy("y"))
    equation = at(problem.plain, {y: u, rates[0]: g, rates[1]: g * g.diff(u)})
    slope = at(explicit_solution(equation, g, Start(height, values)), {u: f})
    return cauchy_solution(Problem(f.diff(x) - slope, f), Start(start.place, [height]))


def levels(problem: Problem, start: Start) -> Iterator[Problem]:
    """The equations of lower order that first integrals give."""
    point = start.point(problem)
    for integral in (from_point(e, point) for e in short_integrals(problem)):
        if is_finite(there := value_at(integral, point)):
            yield Problem(problem.in_jets(integral - there), problem.f)


def _on_a_level(problem: Problem, start: Start) -> list[Eq]:
    for lower in levels(problem, start):
        point, top = start.point(lower) | {lower.names[-1]: start.values[-1]}, lower.names[-1]
        for value in inverted(lower.plain, top, point)[:1]:
            own = Problem(lower.in_jets(top - value), problem.f)
            found = (
                own.order and start.is_regular(own) and attempt(SEARCH, cauchy_solution, own, start)
            )
            if found and is_explicit(found[0], problem.f):
                return list(found)
    return []


def _on_a_curve(problem: Problem, start: Start) -> list[Eq]:
    """A special solution, such as a travelling front, may obey a Riccati equation of its own."""
    x, f, (y, *rates) = problem.x, problem.f, problem.names
    flow = {x: S.One, **dict(zip(problem.names, [*rates[:-1], problem.highest], strict=False))}
    path = Trajectory(flow, start.point(problem))
    for scale in (S.One, x):
        if (weights := path.fit(scale * rates[0], [S.One, y, y**2, x, x * y])) is not None:
            slope = Add(*map(Mul, weights, [1, f, f**2, x, x * f])) / scale
            value = explicit_solution(f.diff(x) - slope, f, start)
            return [Eq(f, value, evaluate=False)] if is_proved(problem, value, start) else []
    return []


def _as_motion(problem: Problem, start: Start) -> list[Eq]:
    """In a potential. A slope that is a square root is that of such a motion."""
    f, speed = problem.f, start.values[-1]
    if (slope := problem.slope) is not None and not slope.has(problem.x):
        speed = value_at(slope, start.point(problem))
        problem = Problem(f.diff(problem.x) ** 2 - problem.in_jets(slope**2), f)
    if problem.order > 2 or problem.plain.has(problem.x) or not problem.plain.has(problem.names[0]):
        return []
    value = motion_from_point(problem, start.place, start.values[0], speed)
    return [] if value is None else [Eq(f, value, evaluate=False)]


def _by_quadrature(problem: Problem, start: Start) -> list[Eq]:
    """For a first integral ``y'**2 = g(y)``, whose own start is singular at a turning point."""
    f, x, u, (height, speed) = problem.f, problem.x, Dummy("y"), start.values
    for integral in reductions.first_integrals(problem, explicit_solutions):
        (c,) = new_constants([integral], [problem.p])
        there = integral.xreplace(dict(zip(problem.jets, start.values, strict=False)))
        for value in isolated(there, c) if integral.has(f.diff(x) ** 2) else ():
            rate = reductions.right_side(integral.xreplace({c: value}), f, u)
            # From a turning point, the solution is symmetric in time.
            slopes = [speed * sqrt(rate / speed**2)] if speed else [sqrt(rate), -sqrt(rate)]
            times = (attempt(STEP, integral_from, 1 / g, u, height) for g in slopes)
            times = (
                Integral(1 / g, (u, height, f))
                if t is None or t.has(Integral, I)
                else at(t, {u: f})
                for t, g in zip(times, slopes, strict=True)
            )
            found = [Eq(t, x - start.place) for t in times]
            return [s for s in found if Family(problem, s).is_solution]
    return []


def _as_system(problem: Problem, start: Start) -> list[Eq]:
    """Beyond square roots, a sum over the roots is shorter than a formula for each."""
    if problem.order < 3 or any(c.has(problem.x) for c in problem.coefficients):
        return []
    found = constant_coefficient_solution([problem.p], [problem.f], start.conditions(problem).ics)
    return [Eq(problem.f, found[problem.f], evaluate=False)] if found else []


def _from_general_solution(problem: Problem, start: Start) -> list[Eq]:
    general = general_solutions(problem)
    if not general.is_complete:
        raise NotApplicable(reduced=general.reduced)
    try:
        return fitted(general.families, problem, start.conditions(problem))
    except UndecidedError as error:
        raise NotApplicable(str(error), partial=general.families) from None


def _shifted(problem: Problem, start: Start) -> list[Eq]:
    """A tangent of the function may be infinite at the point, but none of its change is."""
    y, height = problem.names[0], start.values[0]
    if not height.has(pi):
        return []
    moved = problem.in_jets(at(problem.plain, {y: y + height}))
    return [
        Eq(problem.f, height + explicit_solution(moved, problem.f, Start(start.place, [S.Zero])))
    ]


def _is_root_of_polynomial(slope: Expr, y: Symbol) -> bool:
    """Of degree 3 or more, where the formulas of motion are the shorter ones."""
    return not slope.is_polynomial(y) and (slope**2).is_polynomial(y) and degree(slope**2, y) > 2


def _solution(problem: Problem, start: Start) -> list[Eq]:
    steps: list[Callable[[Problem, Start], list[Eq]]] = [curve_through, _shifted, _as_motion]
    if problem.is_linear:
        is_constant = not Tuple(*problem.coefficients).has(problem.x)
        steps = [_as_system] if is_constant or problem.order == 1 else [_through_slope]
    elif problem.order > 1:
        steps = [_as_motion, _through_slope, _on_a_level]
    elif _is_root_of_polynomial(problem.slope, problem.names[0]):
        steps = [_as_motion, curve_through]
    implicit: list[Eq] = []
    for step in steps:
        if implicit and step is _on_a_level:
            break  # it would come to the same quadrature
        found = attempt(2 * SEARCH, step, problem, start)
        if found and is_explicit(found[0], problem.f):
            return list(found)
        implicit = implicit or found or []
    if problem.order == 2 and not problem.is_linear:
        implicit = implicit or attempt(SEARCH, _by_quadrature, problem, start) or []
    try:
        return implicit or _from_general_solution(problem, start)
    except NotApplicable:
        if problem.order > 1 and (found := attempt(STEP, _on_a_curve, problem, start)):
            return list(found)
        raise


def cauchy_solution(problem: Problem, start: Start) -> list[Eq]:
    """One ``Eq``, or from a turning point a relation for each side; else ``NotApplicable``."""
    f, y = problem.f, problem.names[0]
    at_rest = dict.fromkeys(problem.names, S.Zero) | {y: start.values[0]}
    if (
        not any(start.values[1 : problem.order])
        and normal(substituted(problem.plain, at_rest)) == 0
    ):
        return [Eq(f, start.values[0])]
    mirror = Mirror(problem, start)
    return list(map(mirror.back, _solution(mirror.problem, mirror.start)))
