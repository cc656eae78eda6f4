"""Initial values at which Cauchy's theorem does not apply as it stands.

If the slope is infinite, the theorem may apply to ``x`` as a function of ``y``. If the equation is
of higher degree in the slope, it applies to each simple root. In both cases there are finitely many
solutions, and all are found from the point.
"""

from __future__ import annotations

from sympy import Add, Eq, Expr, I, S

from ...algebra.functions.analytic import is_analytic
from ...fields.expansions import obstructions
from ...fields.germs import value_at
from ...fields.inversion import inverted
from ...fields.isolation import coefficients_in, isolated, kernels
from ...fields.presenter import normal
from ...fields.substitution import at
from ..methods.motion import motion_from_point
from ..problem import Problem
from .cauchy import explicit_solution
from .curves import curve_through
from .fitting import Start

_MOST_BRANCHES = 4  # of a curve through one point


def from_vertical_tangent(problem: Problem, start: Start) -> list[Eq]:
    """Where the slope is infinite, ``x`` may be the one function of ``y``. It has some inverses."""
    if problem.slope is None:
        return []
    x, y, point = problem.x, problem.names[0], start.point(problem)
    if (rate := normal(1 / problem.slope, [x, y])).has(x):
        is_unique = is_analytic(rate, point) and value_at(rate, point) == 0
    else:  # for a quadrature, continuity is enough
        is_unique = not obstructions(rate, y, point[y]).constants
    return curve_through(problem, start, _MOST_BRANCHES) if is_unique else []


def by_slopes(problem: Problem, start: Start) -> list[Eq]:
    """For a polynomial in the highest derivative whose roots at the point are simple and real."""
    top, point, f = problem.names[-1], start.point(problem), problem.f
    if problem.separant is not None or kernels(problem.plain, top) != {top}:
        return []
    terms = coefficients_in(problem.plain, top)
    if not all(is_analytic(c, point) for c in terms.values()):
        return []
    slopes = isolated(Add(*(value_at(c, point) * top**k for k, c in terms.items())), top)
    if len(set(map(normal, slopes))) < max(terms) or any(s.has(I) for s in slopes):
        return _from_turning_point(problem, start, terms)
    found = []
    for slope in slopes[::-1]:
        if not (values := inverted(problem.plain, top, point | {top: slope})):
            return []
        found.append(explicit_solution(problem.in_jets(top - values[0]), f, start))
    return [Eq(f, value, evaluate=False) for value in found]


def _from_turning_point(problem: Problem, start: Start, terms: dict[int, Expr]) -> list[Eq]:
    """At a simple zero of ``g``, ``y'**2 = g(y)`` has one solution that moves, and one at rest."""
    (y, *_), (height, *_), f = problem.names, start.values, problem.f
    if problem.order > 1 or set(terms) != {0, 2} or problem.plain.has(problem.x):
        return []
    if not is_analytic(g := terms[0] / terms[2], {y: height}) or normal(at(g, {y: height})) != 0:
        return []
    value = motion_from_point(problem, start.place, height, S.Zero)
    return [] if value is None else [Eq(f, value, evaluate=False), Eq(f, height)]
