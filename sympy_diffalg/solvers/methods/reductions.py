"""Classical changes of variables that turn an ODE into an easier one.

Each returns general solutions, or none if it does not apply. Their constants are any new symbols.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import (
    Dummy,
    Eq,
    Expr,
    Function,
    Integral,
    Mul,
    Poly,
    S,
    Symbol,
    cancel,
    factor,
    numer,
    sqrt,
    together,
)

from ...algebra.chain import RegularDifferentialChain
from ...algebra.conversion.answers import Constants, new_constants
from ...algebra.polynomial import DifferentialPolynomial
from ...fields.isolation import square_root
from ...linear.quadrature import antiderivative
from ...linear.rational import rational_solutions
from .. import bridge
from ..families import renamed
from ..problem import Problem, is_linear, jets_of
from .riccati import riccati_form

Solver = Callable[[Expr, Expr, list[Expr]], list[Expr]]
"""The explicit general solutions of an equation for a function, with names unlike some others."""


def _clairaut_form(problem: Problem) -> tuple[Expr, Symbol] | None:
    """``g`` and its variable, if the equation says ``y = x*y' + g(y')``."""
    x, plain, names = problem.x, problem.plain, problem.names
    if problem.slope is not None:
        return None
    if len(names) != 2 or (lead := plain.diff(names[0])).has(names[0]) or lead == 0:
        return None
    g = (names[0] - x * names[1] - plain / lead).expand()
    return None if g.has(x, names[0]) or not g.diff(names[1], 2) else (g, names[1])


def clairaut_lines(problem: Problem) -> list[Eq]:
    if (form := _clairaut_form(problem)) is None:
        return []
    slope = Constants([problem.p])()
    return [Eq(problem.f, slope * problem.x + form[0].subs(form[1], slope))]


def clairaut_envelopes(problem: Problem) -> list[Eq]:
    """The envelope of the lines, where SymPy can solve for its slope."""
    if (form := _clairaut_form(problem)) is None:
        return []
    (g, slope), x = form, problem.x
    slopes = bridge.roots(x + g.diff(slope), slope)
    return [Eq(problem.f, (x * slope + g).subs(slope, value)) for value in slopes]


def through_linear_equation(problem: Problem, solve: Solver) -> list[Eq]:
    """For an ODE whose derivative is linear, such as ``y'**2 + y**2 = 1``."""
    p, f, top = problem.p, problem.f, problem.jets[-1]
    if DifferentialPolynomial(p, [f]).rank == top:
        return []
    following = top.diff(problem.x)
    linear = following - RegularDifferentialChain([p], [f]).normal_form(following)
    found = []
    for value in solve(linear, f, [p]) if is_linear(linear, [f]) else ():
        constants = new_constants([value], [p])
        # The equation is a first integral. Each of its factors gives a family.
        level = factor(sympy.simplify(p.subs(f, value).doit()).as_numer_denom()[0])
        for q in (q for q in Mul.make_args(level) if q.has(*constants) and not q.has(problem.x)):
            last = [c for c in constants if q.has(c)][-1]
            members = [Eq(f, value.subs(last, root)) for root in bridge.roots(q, last)]
            found += renamed(members, p, [])
    return found


def through_half_angle(problem: Problem, solve: Solver) -> list[Eq]:
    """For ``y' = a + b*cos(y) + c*sin(y)``, where ``tan(y/2)`` obeys a Riccati equation."""
    x, plain, names = problem.x, problem.plain, problem.names
    if len(names) != 2 or not plain.has(sympy.sin(names[0]), sympy.cos(names[0])):
        return []
    t, moving = Dummy(), Function("_t")(x)
    circle = {sympy.sin(names[0]): 2 * t / (1 + t**2), sympy.cos(names[0]): 2 / (1 + t**2) - 1}
    equation = plain.xreplace({**circle, names[1]: 2 * moving.diff(x) / (1 + t**2)})
    equation = cancel(equation * (1 + t**2)).xreplace({t: moving})
    if equation.has(names[0]) or not (
        riccati_form(Problem(equation, moving)) or is_linear(equation, [moving])
    ):
        return []
    return [Eq(problem.f, 2 * sympy.atan(s)) for s in solve(equation, moving, [problem.p])]


def first_integrals(problem: Problem, solve: Solver) -> list[Expr]:
    """For an autonomous second-order ODE, equations of first order with one constant.

    The slope is a function of the value, and often so is its square by a linear equation.
    """
    x, plain, names = problem.x, problem.plain, problem.names
    if len(names) != 3 or plain.has(x) or not plain.has(names[0]) or problem.is_linear:
        return []
    p, f, value, slope = problem.p, problem.f, Symbol("_y"), problem.jets[1]
    g, root = Function("_g")(value), Dummy()
    squared = plain.xreplace(dict(zip(names, (value, root, g.diff(value) / 2), strict=True)))
    squared = squared.subs(root**2, g)
    simple = plain.xreplace(dict(zip(names, (value, g, g * g.diff(value)), strict=True)))
    simple = Mul(
        *(q for q in Mul.make_args(factor(numer(together(simple)))) if len(jets_of(q, g)) > 1)
    )
    for equation, left in ((simple, slope), (squared, slope**2)):
        if not equation.has(root) and is_linear(equation, [g]):
            return [left - s.xreplace({value: f}) for s in solve(equation, g, [p])]
    return []


def right_side(integral: Expr, f: Expr, u: Symbol) -> Expr:
    """``g(u)`` for a first integral ``y' = g(y)`` or ``y'**2 = g(y)``."""
    return -integral.xreplace({f.diff(*f.args): S.Zero, f: u})


def lacks_closed_form(integral: Expr, f: Expr) -> bool:
    """Whether a first integral is ``y'**2 = g(y)`` with ``g`` elliptic, or not even rational."""
    if not integral.has(f.diff(*f.args) ** 2):
        return False
    rate = right_side(integral, f, u := Dummy())
    if not rate.is_rational_function(u):
        return True
    top, under = together(rate).as_numer_denom()
    return sum(q.degree() for q, k in Poly(top * under, u).sqf_list()[1] if k % 2) > 2


def _has_quadrature(rate: Expr, u: Symbol) -> bool:
    return not antiderivative(1 / square_root(rate), u).has(Integral)


def by_first_integrals(problem: Problem, solve: Solver) -> list[Eq]:
    p, f, x, found, u = problem.p, problem.f, problem.x, [], Dummy("y")
    for integral in first_integrals(problem, solve):
        rate = right_side(integral, f, u)
        if lacks_closed_form(integral, f):
            if not rate.is_rational_function(u) and bridge.attempt(
                bridge.GLANCE // 2, _has_quadrature, rate, u
            ):
                return []  # the method for a symmetry does this quadrature
            time = Integral(1 / sqrt(rate), (u, f))
            shift = Constants([p, integral])()
            return [Eq(time, shift + x), Eq(time, shift - x)]
        if rate.is_rational_function(u):
            equation = together(integral).as_numer_denom()[0]
            found += [Eq(f, s) for s in solve(equation, f, [p])]
    return found


def through_slope(problem: Problem, solve: Solver) -> list[Eq]:
    """For a second-order ODE without ``y`` itself, which is of first order in ``y'``."""
    p, x, plain, names = problem.p, problem.x, problem.plain, problem.names
    if len(names) != 3 or plain.has(names[0]):
        return []
    slope = Function("_p")(x)
    slopes = solve(plain.xreplace({names[1]: slope, names[2]: slope.diff(x)}), slope, [p])
    shift = Constants([p, *slopes])()
    return [Eq(problem.f, shift + _antiderivative(g, x)) for g in slopes]


def _antiderivative(g: Expr, x: Symbol) -> Expr:
    """An algebraic one if ``g`` is a square root, or else whatever is quickly found."""
    if not g.is_rational_function(x) and (square := cancel(g**2)).is_rational_function(x):
        # With G = r*g, the rational function r solves r' + r*g'/g = 1.
        top, under = cancel(square.diff(x) / (2 * square)).as_numer_denom()
        if (r := rational_solutions([top, under], under, x)[0]) is not None:
            return r * g
    found = bridge.integrated(antiderivative(g, x), x)
    return min(found, sympy.expand_mul(found), key=sympy.count_ops)
