"""Equations of first order, through the first integrals of ``plane``.

An equation of higher degree in the slope is a surface ``F(x, y, p) = 0``, on which the solutions
are the curves with ``dy = p*dx``. In coordinates on the surface, that is an equation of degree one.
If ``F`` can be solved for ``y``, the coordinates are ``x`` and ``p``, which covers the equations of
Clairaut and d'Alembert; and likewise for ``x`` and for ``p``. If ``F`` is homogeneous in some
weights, the surface is a cone over a curve, and a rational curve gives coordinates too.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

from sympy import (
    Dummy,
    Eq,
    Expr,
    Matrix,
    Poly,
    Pow,
    S,
    Symbol,
    log,
)

from ...algebra.conversion.answers import Constants
from ...fields.budgets import GLANCE, STEP, attempt
from ...fields.field import FunctionField
from ...fields.isolation import isolated, with_plain_radicands
from ...fields.presenter import shorter
from ...fields.substitution import at, derivative
from ...kernel.resultants import resultant
from ..families import Family, parameter_for, parametric
from ..plane import search
from ..plane.slope_field import SlopeField
from ..problem import Problem
from ..rational.curves import parametrize
from .level_curves import first_proved, forms, level, level_curves

_HIGHEST_DEGREE = 8  # of a curve that is parametrized


def by_first_integral(name: str, problem: Problem) -> list[Family]:
    """For degree one, by one of ``search.METHODS``."""
    if (plane := problem.plane) is None or (integral := search.by_method(name, plane)) is None:
        return []
    return level_curves(problem, integral, plane.y, Constants([problem.p])())


class Chart(NamedTuple):
    """``x``, ``y`` and the slope in two coordinates."""

    coordinates: tuple[Symbol, Symbol]
    x: Expr
    y: Expr
    slope: Expr

    def equation(self) -> SlopeField:
        a, b = (
            (derivative(self.y, v) - self.slope * derivative(self.x, v)) for v in self.coordinates
        )
        return SlopeField(*self.coordinates, shorter(-a / b, list(self.coordinates)))


def _cone(problem: Problem) -> Iterator[Chart]:
    x, (y, p), v, t = problem.x, problem.names, Dummy("v"), Dummy("t")
    top = problem.field.expanded(problem.field.fraction(problem.value)[0])
    if not top.is_polynomial(x, y, p) or not (surface := Poly(top, x, y, p)).domain.is_Exact:
        return
    first, *others = [(i - k, j + k) for i, j, k in surface.monoms()]
    if not surface.degree(x) or not surface.degree(y):  # a cylinder
        u = x if surface.degree(x) else y
        if surface.total_degree() <= _HIGHEST_DEGREE and (
            found := parametrize(top, u, p, t, algebraic=False)
        ):
            yield Chart((v, t), *((found[0], v) if u == x else (v, found[0])), found[1])
        return
    for a, b in Matrix([[i - first[0], j - first[1]] for i, j in others]).nullspace():
        a, b = a * a.q * b.q, b * a.q * b.q
        u, curve = (y, top.subs(x, 1)) if a else (x, top.subs(y, 1))
        if Poly(curve, u, p).total_degree() <= _HIGHEST_DEGREE and (
            found := parametrize(curve, u, p, t, algebraic=False)
        ):
            point = (S.One, found[0]) if a else (found[0], S.One)
            yield Chart((v, t), point[0] * v**a, point[1] * v**b, found[1] * v ** (b - a))


def _slopes(problem: Problem) -> list[Expr]:
    x, (y, p) = problem.x, problem.names
    return [with_plain_radicands(v, x, y) for v in isolated(problem.plain, p, any_branch=True)]


def _charts(problem: Problem) -> Iterator[Chart]:
    """The rational ones first."""
    x, (y, p) = problem.x, problem.names
    solved = {v: isolated(problem.plain, v, any_branch=True) for v in (y, x)} | {
        p: _slopes(problem)
    }
    charts = [
        *(Chart((x, p), x, value, p) for value in solved[y][-1:]),
        *(Chart((y, p), value, y, p) for value in solved[x][-1:]),
    ]
    is_plain = [
        not (c.x + c.y).atoms(Pow, log) - problem.plain.atoms(Pow, log)
        or (c.x + c.y).is_rational_function(x, y, p)
        for c in charts
    ]
    yield from compress(charts, is_plain)
    yield from (Chart((x, y), x, y, value) for value in solved[p][-1:])
    yield from attempt(STEP, list, _cone(problem)) or ()
    yield from (c for c, plain in zip(charts, is_plain, strict=True) if not plain)


def _conjugates(integral: Expr, slope: Expr, variables: list[Symbol]) -> list[Expr]:
    """The integral, and the one for the other sign of a square root in the slope."""
    radicands = {
        g.base.expand() for g in slope.atoms(Pow) if (2 * g.exp).is_odd and g.has(*variables)
    }
    own = [g for g in integral.atoms(Pow) if (2 * g.exp).is_odd and g.base.expand() in radicands]
    return [integral, integral.xreplace({g: -g for g in own})] if own else [integral]


def _on_chart(problem: Problem, chart: Chart, integral: Expr) -> Iterator[list[Family]]:
    """Forms of the family on which a function of the coordinates is constant, the best first."""
    x, (y, p), f, constant = problem.x, problem.names, problem.f, Constants([problem.p])()
    v, t = chart.coordinates
    if t == y:
        slopes = _slopes(problem)
        found = [
            s
            for g in _conjugates(integral, chart.slope, [x, y])
            for s in level_curves(problem, g, y, constant)
        ]
        if (
            len(slopes) == 2
            and len(found) == 1
            and (other := search.integral_of_slope(x, y, slopes[0])) is not None
        ):
            found += level_curves(problem, other, y, constant)
        yield found
        return
    left, right = level(integral, v, t, constant)
    values = isolated(left - right, t, any_branch=True)
    if t == p and values:
        curves = [
            shorter(at(chart.y - y if v == x else chart.x - x, {p: value}), [x, y])
            for value in values
        ]
        yield [
            s
            for curve in dict.fromkeys(curves)
            for s in next(forms(problem, curve, S.Zero, y, constant))
        ]
    name = parameter_for(problem.p)
    for free, bound in ((t, v), (v, t)):
        left, right = level(integral, free, bound, constant)
        points = [
            {bound: at(value, {free: name}), free: name}
            for value in isolated(left - right, bound, any_branch=True)
        ]
        yield [
            parametric(problem, *(shorter(at(e, point), [name]) for e in (chart.x, chart.y)))
            for point in points
        ]
    if t == p:
        slopes = _slopes(problem)
        yield [
            s
            for slope in slopes
            for s in level_curves(problem, at(integral, {p: slope}), y, constant)
        ]
        if (left - right).is_rational_function(x, y, p) and problem.plain.is_rational_function(
            x, y, p
        ):
            field = FunctionField([p, x, y], [left - right, problem.plain])
            a, b = (field.fraction(field.read(e))[0] for e in (left - right, problem.plain))
            curves = list(map(field.expanded, field.factors(field.of(resultant(a, b, 0)))))
            kept = (q for q in curves if q.has(constant) and q.has(y))
            yield [Family(problem, Eq(q.xreplace({y: f}), 0)) for q in kept]


def on_the_surface(problem: Problem) -> list[Family]:
    """For an equation that is not linear in the slope."""
    if problem.order != 1 or problem.slope is not None:
        return []
    equations: list[tuple[Chart, SlopeField]] = []
    # Each chart gets the quick methods before any gets the others.
    for names in (search.QUICK, [name for name in search.METHODS if name not in search.QUICK]):
        for chart, plane in equations or _equations(problem, equations):
            integral = search.first_integral(plane, names)
            if integral is not None and (kept := first_proved(_on_chart(problem, chart, integral))):
                return kept
    return []


def _equations(
    problem: Problem, seen: list[tuple[Chart, SlopeField]]
) -> Iterator[tuple[Chart, SlopeField]]:
    for chart in _charts(problem):
        if (plane := attempt(GLANCE, chart.equation)) is not None:
            seen.append((chart, plane))
            yield chart, plane
