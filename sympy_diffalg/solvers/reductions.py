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
    Mul,
    Poly,
    PolynomialError,
    Symbol,
    cancel,
    factor,
    numer,
    ode_order,
    together,
)

from ..algebra.answers import Constants, new_constants
from ..algebra.chain import RegularDifferentialChain
from ..algebra.functions.zero import is_zero
from ..algebra.polynomial import DifferentialPolynomial
from ..algebra.ring import alphabet
from ..errors import UndecidedError
from ..linear.rational import rational_solutions
from .by_sympy import SYMPY_FAILURES, by_hint, is_explicit, is_linear, jets_of
from .rational.curves import parametrize

# Above this degree in the slope, resolving the curve costs more than it is likely to give.
_MAX_SLOPE_DEGREE = 4

Solver = Callable[[Expr, Expr, list[Expr]], list[Expr]]
"""The explicit general solutions of an equation for a function, with names unlike some others."""


def _in_symbols(p: Expr, f: Expr) -> tuple[Expr, list[Symbol]]:
    """The equation with a symbol for each derivative, and those symbols from order 0 up."""
    jets = [f.diff(*f.args, k) for k in range(ode_order(p, f) + 1)]
    names = [Dummy() for _ in jets]
    return p.xreplace(dict(zip(jets, names, strict=True))), names


def _clairaut_form(p: Expr, f: Expr) -> tuple[Expr, Symbol] | None:
    """``g`` and its variable, if the equation says ``y = x*y' + g(y')``."""
    (x,), (plain, names) = f.args, _in_symbols(p, f)
    if len(names) != 2 or (lead := plain.diff(names[0])).has(names[0]) or lead == 0:
        return None
    g = (names[0] - x * names[1] - plain / lead).expand()
    return None if g.has(x, names[0]) or not g.diff(names[1], 2) else (g, names[1])


def clairaut_lines(p: Expr, f: Expr) -> list[Eq]:
    if (form := _clairaut_form(p, f)) is None:
        return []
    slope = Constants([p])()
    return [Eq(f, slope * f.args[0] + form[0].subs(form[1], slope))]


def clairaut_envelopes(p: Expr, f: Expr) -> list[Eq]:
    """The envelope of the lines, where SymPy can solve for its slope."""
    if (form := _clairaut_form(p, f)) is None:
        return []
    (g, slope), (x,) = form, f.args
    try:
        slopes = sympy.solve(x + g.diff(slope), slope)
    except SYMPY_FAILURES:
        return []
    return [Eq(f, (x * slope + g).subs(slope, value)) for value in slopes]


def through_linear_equation(p: Expr, f: Expr) -> list[Eq]:
    """For an ODE whose derivative is linear, such as ``y'**2 + y**2 = 1``."""
    (x,), order = f.args, ode_order(p, f)
    try:
        q = DifferentialPolynomial(p, [f])
        # SymPy may search without end on a linear equation with special coefficients.
        if q.rank == f.diff(x, order) or not all(
            g.is_elementary for g in alphabet(q.ring).families
        ):
            return []
        chain = RegularDifferentialChain([p], [f])
        linear = f.diff(x, order + 1) - chain.normal_form(f.diff(x, order + 1))
    except (ValueError, UndecidedError):
        return []
    found = []
    for s in by_hint(linear, f, "default", [p]) if is_linear(linear, [f]) else ():
        condition = sympy.simplify(p.subs(f, s.rhs).doit()).as_numer_denom()[0]
        last = new_constants([s], [p])[-1]
        condition = Mul(*(q for q in Mul.make_args(factor(condition)) if q.has(last)))
        if condition.has(last) and not condition.has(x):
            found += [Eq(f, s.rhs.subs(last, root)) for root in sympy.solve(condition, last)]
    return found


def through_parametrization(p: Expr, f: Expr, solve: Solver) -> list[Eq]:
    """For an autonomous first-order ODE of genus 0: the parameter obeys a Riccati equation."""
    (x,), (curve, names) = f.args, _in_symbols(p, f)
    if len(names) != 2 or curve.has(x) or not curve.is_polynomial():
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
    rate = cancel(found[1] / found[0].diff(t))
    if not rate.is_polynomial(t) or sympy.degree(rate, t) > 2:
        return []  # the parameter is no one-valued function
    solutions = solve(moving.diff(x) - rate.subs(t, moving), moving, [p])
    return [Eq(f, factor(found[0].subs(t, s))) for s in solutions]


def through_half_angle(p: Expr, f: Expr, solve: Solver) -> list[Eq]:
    """For ``y' = a + b*cos(y) + c*sin(y)``, where ``tan(y/2)`` obeys a Riccati equation."""
    (x,), (plain, names) = f.args, _in_symbols(p, f)
    if len(names) != 2 or not plain.has(sympy.sin(names[0]), sympy.cos(names[0])):
        return []
    t, moving = Dummy(), Function("_t")(x)
    circle = {sympy.sin(names[0]): 2 * t / (1 + t**2), sympy.cos(names[0]): 2 / (1 + t**2) - 1}
    equation = plain.xreplace({**circle, names[1]: 2 * moving.diff(x) / (1 + t**2)})
    equation = cancel(equation * (1 + t**2)).xreplace({t: moving})
    if equation.has(names[0]) or not (
        _riccati_form(equation, moving) or is_linear(equation, [moving])
    ):
        return []
    return [Eq(f, 2 * sympy.atan(s)) for s in solve(equation, moving, [p])]


def _riccati_form(p: Expr, f: Expr) -> list[Expr]:
    """``[c, b, a]`` if the equation says ``y' = a + b*y + c*y**2``."""
    plain, names = _in_symbols(p, f)
    if len(names) != 2 or (lead := plain.diff(names[1])).has(*names):
        return []
    try:
        rate = Poly(names[1] - plain / lead, names[0])
    except PolynomialError:
        return []
    return rate.all_coeffs() if rate.degree() == 2 else []


def constant_riccati(p: Expr, f: Expr) -> list[Eq]:
    """For ``y' = c*(y - r)*(y - s)``, in which ``(y - r)/(y - s)`` is an exponential."""
    (x,), form = f.args, _riccati_form(p, f)
    if not form or any(c.has(x) for c in form):
        return []
    (c, b, a), constant = form, Constants([p])()
    if is_zero(discriminant := factor(b**2 - 4 * a * c)) is not False:
        return []
    oscillates = discriminant.could_extract_minus_sign()
    # Either square root will do.
    root = sympy.powdenest(sympy.sqrt(-discriminant if oscillates else discriminant), force=True)
    if oscillates:
        return [Eq(f, (root * sympy.tan(root * x / 2 + constant) - b) / (2 * c))]
    growth = constant * sympy.exp(root * x)
    return [Eq(f, factor((root * (1 + growth) / (1 - growth) - b) / (2 * c)))]


def through_riccati(p: Expr, f: Expr) -> list[Eq]:
    """For a Riccati equation, where ``y = -u'/(c*u)`` gives a linear one."""
    if not (form := _riccati_form(p, f)):
        return []
    (x,), (c, b, a), u = f.args, form, Function("_u")(*f.args)
    linear = u.diff(x, 2) - cancel(b + c.diff(x) / c) * u.diff(x) + cancel(a * c) * u
    found = []
    for s in by_hint(linear, u, "default", [p]):
        value = s.rhs.subs(new_constants([s], [p])[-1], 1)
        found.append(Eq(f, -value.diff(x) / (c * value)))
    return found


def first_integrals(p: Expr, f: Expr, solve: Solver) -> list[Expr]:
    """For an autonomous second-order ODE, equations of first order with one constant.

    The slope is a function of the value, and often so is its square by a linear equation.
    """
    (x,), (plain, names) = f.args, _in_symbols(p, f)
    if len(names) != 3 or plain.has(x) or not plain.has(names[0]) or is_linear(p, [f]):
        return []
    value, slope = Symbol("_y"), f.diff(x)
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


def through_slope(p: Expr, f: Expr, solve: Callable[[Expr, Expr], list[Eq]]) -> list[Eq]:
    """For a second-order ODE without ``y`` itself, which is of first order in ``y'``."""
    (x,), (plain, names) = f.args, _in_symbols(p, f)
    if len(names) != 3 or plain.has(names[0]) or is_linear(p, [f]):
        return []
    slope = Function("_p")(x)
    slopes = solve(plain.xreplace({names[1]: slope, names[2]: slope.diff(x)}), slope)
    if not all(is_explicit(s, slope) for s in slopes):
        return []
    shift = Constants([p, *slopes])()
    return [Eq(f, shift + _antiderivative(s.rhs, x)) for s in slopes]


def _antiderivative(g: Expr, x: Symbol) -> Expr:
    """An algebraic one if ``g`` is a square root, or else what SymPy's terminating rules give."""
    if not g.is_rational_function(x) and (square := cancel(g**2)).is_rational_function(x):
        # With G = r*g, the rational function r solves r' + r*g'/g = 1.
        top, under = cancel(square.diff(x) / (2 * square)).as_numer_denom()
        if (r := rational_solutions([top, under], under, x)[0]) is not None:
            return r * g
    return sympy.integrate(g, x, heurisch=False, meijerg=False, manual=False, conds="none")
