"""The solution of an initial value problem at a regular point, worked out from that point.

By Cauchy's theorem there is exactly one, so any formula will do that solves the equation near the
point and has the right values there. The constants are fixed as they arise. A first integral
becomes one level curve, which is solved for the function on the branch through the point. An
equation of higher order is reduced on one level, where it often has a closed form that the whole
family lacks. Only where neither works is a general solution found first, and fitted afterwards.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from math import prod
from operator import mul

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Function,
    Integral,
    Mul,
    Pow,
    S,
    Symbol,
    Tuple,
    floor,
    log,
    pi,
    sqrt,
)

from ...algebra.base import NOT_FINITE
from ...algebra.conversion.answers import new_constants
from ...algebra.conversion.applications import substituted
from ...algebra.functions.analytic import is_analytic
from ...algebra.functions.enclosure import is_seen_nonzero
from ...algebra.functions.zero import is_zero
from ...errors import NotApplicable, UndecidedError
from ...fields.budgets import SEARCH, STEP, attempt
from ...fields.expansions import obstructions
from ...fields.germs import Point, continued, from_point, is_finite, localized, shortened, value_at
from ...fields.integration.antiderivative import antiderivative
from ...fields.inversion import inverted
from ...fields.isolation import isolated, kernels
from ...fields.presenter import (
    factors_of,
    normal,
    shorter,
    size,
    split_constant,
    tidied,
    weighted_terms,
)
from ...fields.signs import known_sign
from ...fields.substitution import at
from ..driver import explicit_solutions, general_solutions
from ..families import Family, is_explicit, is_parametric
from ..methods import reductions
from ..methods.integrating_factor import short_integrals
from ..methods.level_curves import level
from ..methods.motion import motion_from_point
from ..plane import search
from ..problem import Form, Problem
from ..systems.constant import constant_coefficient_solution
from .fitting import Start
from .selection import fitted

_MOST_BRANCHES = 4  # of a curve through one point
_LONG_CONSTANT = 8  # operations
# The methods of the plane that are asked for an explicit form even after an implicit one.
_CLASSICAL = ("linear_in_a_function", "separable_variables", "linear_argument", "exact_form")


def _is_proved(problem: Problem, s: Eq, start: Start) -> bool:
    """Whether a formula that was built to have the initial values is a solution near them."""
    turns = {g: Dummy(integer=True) for g in s.atoms(floor) - problem.p.atoms(floor)}
    if s.has(*NOT_FINITE) or not attempt(
        STEP, Family(problem, s.xreplace(turns)).solves_near, start.point(problem)
    ):
        return False
    if not is_explicit(s, problem.f):
        return True
    there = value_at(s.rhs, {problem.x: start.place})
    return is_finite(there) and not (there.is_number and is_seen_nonzero(there - start.values[0]))


def _level_curve(problem: Problem, integral: Expr, start: Start) -> Iterator[Eq]:
    """The level of a first integral through the point: explicit forms, and then the relation."""
    x, y, point, constant = problem.x, problem.names[0], start.point(problem), Dummy()
    origin = {x: start.place}
    sides = level(integral, x, y, constant)
    kept = Tuple(problem.p, *(g for g in sides[0].atoms(Function) if g.has(y)))
    left, right = (
        localized(from_point(continued(e, x, origin, kept), point), point) for e in sides
    )
    offset, scale = right.xreplace({constant: S.Zero}), right.diff(constant)
    if not is_finite(height := value_at(left - offset, point) / value_at(scale, point)):
        return
    # The constants that localizing has brought cancel between the two sides.
    terms = weighted_terms(left, [x, y]) if scale == 1 else {split_constant(left, [x, y])[1]: S.One}
    plain = Add(*(c * g for g, c in terms.items()))
    right = offset + height * scale
    right = shorter(right - (left - plain) if scale == 1 else right * plain / left, [x, y])
    # A long constant would be multiplied into everything else.
    fixed, moving = split_constant(right, [x, y])
    known = {Dummy(): fixed} if size(fixed) > _LONG_CONSTANT else {}
    for value in inverted(plain - moving * next(iter(known), fixed), y, point | known):
        value = tidied(value, [x]).xreplace(known) if known else value
        yield Eq(problem.f, tidied(continued(value, x, origin), [x]), evaluate=False)
    yield Eq(problem.in_jets(plain), problem.in_jets(right), evaluate=False)


def _in_the_plane(problem: Problem, start: Start, most: int = 1) -> list[Eq]:
    """The explicit forms of the curve through the point, or else its shortest relation."""
    plane, relations = problem.plane, list[Eq]()
    for name in dict.fromkeys([*_CLASSICAL, *search.METHODS]):
        if plane is None or (name not in _CLASSICAL and (relations or plane.riccati)):
            break
        if (integral := search.by_method(name, plane)) is not None:
            forms = dict.fromkeys(attempt(STEP, list, _level_curve(problem, integral, start)) or ())
            found = list(islice((s for s in forms if _is_proved(problem, s, start)), most))
            if values := [s.rhs for s in found if is_explicit(s, problem.f)]:
                origin = {problem.x: start.place}
                return [Eq(problem.f, shortened(e, origin), evaluate=False) for e in values]
            relations += found
    return sorted(relations, key=lambda s: (s.has(Integral), size(s)))[:1]


def from_vertical_tangent(problem: Problem, start: Start) -> list[Eq]:
    """Where the slope is infinite, ``x`` may be the one function of ``y``. It has some inverses."""
    if problem.slope is None:
        return []
    x, y, point = problem.x, problem.names[0], start.point(problem)
    if (rate := normal(1 / problem.slope, [x, y])).has(x):
        is_unique = is_analytic(rate, point) and value_at(rate, point) == 0
    else:  # for a quadrature, continuity is enough
        is_unique = not obstructions(rate, y, point[y]).constants
    return _in_the_plane(problem, start, _MOST_BRANCHES) if is_unique else []


def explicit_solution(p: Expr, f: Expr, start: Start) -> Expr:
    problem = Problem(p, f)
    found = cauchy_solution(problem, start) if start.is_regular(problem) else []
    if not found or not is_explicit(found[0], f):
        raise NotApplicable
    return found[0].rhs


def integral_from(e: Expr, x: Symbol, start: Start) -> Expr:
    """The antiderivative with a given value at the point."""
    point = {x: start.place}
    found = localized(from_point(continued(antiderivative(e, x), x, point, e), point), point)
    if not is_finite(there := value_at(found, point)):
        return start.values[0] + from_point(Integral(e, x), point)
    return shortened(tidied(found - there + start.values[0], [x]), point)


def _through_slope(problem: Problem, start: Start) -> list[Eq]:
    """An equation without ``y`` is one for ``y'``. One without ``x`` is one for ``y'(y)``."""
    x, f, (y, *rates), (height, *values) = problem.x, problem.f, problem.names, start.values
    if not problem.plain.has(y):
        jets = (Function("_p")(x).diff(x, k) for k in range(len(rates)))
        rule = dict(zip(rates, jets, strict=True))
        slope = explicit_solution(
            at(problem.plain, rule), rule[rates[0]], Start(start.place, values)
        )
        return [Eq(f, integral_from(slope, x, start), evaluate=False)]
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


def _as_motion(problem: Problem, start: Start) -> list[Eq]:
    """In a potential. A slope that is a square root is that of such a motion."""
    f, speed = problem.f, start.values[-1]
    if problem.order == 1 and not problem.plain.has(problem.x):
        speed = value_at(problem.slope, start.point(problem))
        problem = Problem(f.diff(problem.x) ** 2 - problem.in_jets(problem.slope**2), f)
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
            found = [Eq(Integral(1 / g, (u, height, f)), x - start.place) for g in slopes]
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


def _solution(problem: Problem, start: Start) -> list[Eq]:
    steps: list[Callable[[Problem, Start], list[Eq]]] = [_in_the_plane, _shifted, _as_motion]
    if problem.is_linear:
        is_constant = not Tuple(*problem.coefficients).has(problem.x)
        steps = [_as_system] if is_constant or problem.order == 1 else [_through_slope]
    elif problem.order > 1:
        steps = [_as_motion, _through_slope, _on_a_level]
    implicit: list[Eq] = []
    for step in steps:
        found = attempt(2 * SEARCH, step, problem, start)
        if found and is_explicit(found[0], problem.f):
            return list(found)
        implicit = implicit or found or []
    if problem.order == 2 and not problem.is_linear:
        implicit = implicit or attempt(SEARCH, _by_quadrature, problem, start) or []
    return implicit or _from_general_solution(problem, start)


def cauchy_solution(problem: Problem, start: Start) -> list[Eq]:
    """One ``Eq``, or from a turning point a relation for each side; else ``NotApplicable``."""
    x, f, y = problem.x, problem.f, problem.names[0]
    at_rest = dict.fromkeys(problem.names, S.Zero) | {y: start.values[0]}
    if (
        not any(start.values[1 : problem.order])
        and normal(substituted(problem.plain, at_rest)) == 0
    ):
        return [Eq(f, start.values[0])]
    # The methods take roots and logarithms for positive variables, so negative ones are reflected.
    a = -1 if start.place.is_negative else 1
    has_cuts = all(g == y or g.is_Pow or isinstance(g, log) for g in kernels(problem.plain, y))
    b = -1 if start.values[0].is_negative and has_cuts and not problem.is_linear else 1
    signs = {name: b * a**k for k, name in enumerate(problem.names)}
    rule = {x: a * x} | {name: sign * name for name, sign in signs.items()}
    start = Start(a * start.place, list(map(mul, signs.values(), start.values)))
    plain = _with_split_roots(at(problem.plain, rule), start.point(problem))
    mirror = Problem(problem.in_jets(plain), f, Form.SHORTEST, {x: start.place})
    found = _solution(mirror, start)
    return found if a == b == 1 else [_reflected(s, problem, a, b) for s in found]


def _with_split_roots(e: Expr, point: Point) -> Expr:
    """A root of a product in several variables, as a product of roots that are real there."""
    moved = {}
    for g in (g for g in e.atoms(Pow) if not g.exp.is_Integer):
        is_mixed = len(g.base.free_symbols & point.keys()) > 1
        factors = factors_of(g.base, list(point)) if is_mixed else []
        parts = [(q, k, known_sign(value_at(q, point))) for q, k in factors]
        is_split = all(len(q.free_symbols & point.keys()) < 2 and k % 2 for q, k in factors)
        if is_mixed and is_split and prod(s for *_, s in parts) == 1:
            moved[g] = Mul(*((s * q) ** (k * g.exp) for q, k, s in parts))
    return e.xreplace(moved)


def _upright(e: Expr) -> Expr:
    """With integrals up to ``u``, and not to ``-u``."""
    if isinstance(e, Integral) and len(e.limits[-1]) == 3:
        t, low, high = e.limits[-1]
        inner = Integral(e.function, *e.limits[:-1]) if e.limits[1:] else e.function
        if high.could_extract_minus_sign():
            number, inner = (-_upright(inner.xreplace({t: -t}))).as_coeff_Mul()
            return number * Integral(inner, (t, -low, -high))
    return e.func(*map(_upright, e.args)) if e.has(Integral) and not isinstance(e, Integral) else e


def _reflected(s: Eq, problem: Problem, a: int, b: int) -> Eq:
    x, f, y = problem.x, problem.f, problem.names[0]
    if is_parametric(s):
        return Eq(s.lhs, Tuple(a * s.rhs[0], b * s.rhs[1]), evaluate=False)
    if is_explicit(s, f):
        return Eq(f, tidied(b * _upright(at(s.rhs, {x: a * x})), [x]), evaluate=False)
    sides = (at(substituted(e, {f: y}), {x: a * x, y: b * y}) for e in s.args)
    return Eq(*(problem.in_jets(_upright(e)) for e in sides), evaluate=False)
