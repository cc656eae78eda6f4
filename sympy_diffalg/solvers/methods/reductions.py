"""Classical changes of variables that turn an ODE into an easier one.

Each returns general solutions, or none if it does not apply. Their constants are any new symbols.
"""

from __future__ import annotations

from collections.abc import Callable

from sympy import (
    Dummy,
    Eq,
    Expr,
    Function,
    Integral,
    S,
    Symbol,
    atan,
    cos,
    degree,
    sin,
    sqrt,
)

from ...algebra.conversion.answers import Constants
from ...algebra.conversion.equations import linear_form
from ...errors import NotApplicable
from ...fields.elements import ONE, combined, power
from ...fields.field import FunctionField
from ...fields.integration.antiderivative import antiderivative
from ...fields.isolation import isolated, kernels, square_root
from ...fields.presenter import factors_of, normal, shorter
from ...fields.substitution import at, derivative
from ..families import Family, renamed
from ..problem import Problem

Solver = Callable[[Expr, Expr, list[Expr]], list[Expr]]
"""The explicit general solutions of an equation for a function, with names unlike some others."""


def _clairaut_form(problem: Problem) -> Expr | None:
    """``g``, if the equation says ``y = x*y' + g(y')``."""
    if problem.order != 1 or problem.slope is not None:
        return None
    (y, slope), x = problem.names, problem.x
    if (form := linear_form(problem.plain, [y])) is None or y not in form:
        return None
    g = shorter(-form[S.One] / form[y] - x * slope, [x, slope])
    return None if g.has(x) or derivative(g, slope, slope) == 0 else g


def clairaut_lines(problem: Problem) -> list[Family]:
    if (g := _clairaut_form(problem)) is None:
        return []
    slope = Constants([problem.p])()
    return [Family.explicit(problem, slope * problem.x + at(g, {problem.names[1]: slope}))]


def clairaut_envelopes(problem: Problem) -> list[Family]:
    """The envelope of the lines, where its slope can be solved for."""
    if (g := _clairaut_form(problem)) is None:
        return []
    x, slope = problem.x, problem.names[1]
    values = isolated(x + derivative(g, slope), slope, any_branch=True)
    return [Family.explicit(problem, shorter(at(x * slope + g, {slope: v}), [x])) for v in values]


def _prolonged(problem: Problem) -> Expr:
    """The next derivative, in its normal form modulo an equation that is a polynomial."""
    field, (*lower, top) = (
        FunctionField([problem.x, *problem.names], [problem.plain]),
        problem.names,
    )
    p = field.of(field.fraction(field.read(problem.plain))[0])
    if any(g.expr.has(*problem.names) for g in field.functions_in(p)):
        raise NotApplicable
    rates = (field.diff(p, k) for k in range(len(lower) + 1))
    value = -combined(rates, [ONE, *field.coordinates[2:]]) / field.diff(p, len(lower) + 1)
    (slot,) = field.slots(field.coordinates[-1])
    relation = field.coefficients_in(field.fraction(p)[0], slot)
    root = field.adjoin(top, "root", relation, relation=relation).value
    above, below = (field.composed(q, {slot: root}) for q in field.fraction(value))
    return field.unfactored(above / below)


def through_linear_equation(problem: Problem, solve: Solver) -> list[Family]:
    """For an ODE whose derivative is linear, such as ``y'**2 + y**2 = 1``."""
    if (
        problem.highest is not None
        or linear_form(rate := _prolonged(problem), problem.names) is None
    ):
        return []
    p, f, x, found = problem.p, problem.f, problem.x, []
    for value in solve(problem.jets[-1].diff(x) - problem.in_jets(rate), f, [p]):
        # The equation is a first integral. Each of its factors gives a family.
        wide = Family.explicit(problem, value)
        for q, k in factors_of(wide.field.write(wide.residual), [x]):
            if k > 0 and not q.has(x) and (constants := [c for c in wide.constants if q.has(c)]):
                members = (at(value, {constants[-1]: root}) for root in isolated(q, constants[-1]))
                found += [renamed(Family.explicit(problem, shorter(e, [x])), []) for e in members]
    return [Family(problem, s) for s in found]


def through_half_angle(problem: Problem, solve: Solver) -> list[Family]:
    """For ``y' = a + b*cos(y) + c*sin(y)``, where ``tan(y/2)`` obeys a Riccati equation."""
    x, y, h = problem.x, problem.names[0], problem.slope
    if h is None or not (kernels(h, y) and kernels(h, y) <= {sin(y), cos(y)}):
        return []
    t = Function("_t")(x)
    rate = h.xreplace({sin(y): 2 * t / (1 + t**2), cos(y): 2 / (1 + t**2) - 1}) * (1 + t**2) / 2
    if not (rate := normal(rate, [x])).is_polynomial(t) or degree(rate, t) > 2:
        return []
    values = solve(t.diff(x) - rate, t, [problem.p])
    return [Family.explicit(problem, 2 * atan(value)) for value in values]


def first_integrals(problem: Problem, solve: Solver) -> list[Expr]:
    """For an autonomous second-order ODE, equations of first order with one constant.

    The slope is a function of the value, and often so is its square by a linear equation.
    """
    h, value = problem.highest, Symbol("_y")
    if problem.order != 2 or h is None or h.has(problem.x) or not h.has(problem.names[0]):
        return []
    y, g, field = problem.names[0], Function("_g")(value), problem.field
    # With g = y'**n as a function of y, the equation is g' = n*y'**(n - 2)*y''.
    for n in (1, 2):
        rate = n * power(field.coordinates[2], n - 2) * field.read(h)
        lead = field.diff(rate, 2) / (n * power(field.coordinates[2], n - 1))
        if not field.diff(lead, 2):
            a, b = map(field.write, (lead, rate - lead * power(field.coordinates[2], n)))
            equation = g.diff(value) - at(a, {y: value}) * g - at(b, {y: value})
            found = solve(equation, g, [problem.p])
            return [problem.jets[1] ** n - at(s, {value: problem.f}) for s in found]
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
    return sum(degree(q, u) for q, k in factors_of(rate, [u]) if k % 2) > 2


def by_first_integrals(problem: Problem, solve: Solver) -> list[Family]:
    p, f, x, found, u = problem.p, problem.f, problem.x, [], Dummy("y")
    for integral in first_integrals(problem, solve):
        rate = right_side(integral, f, u)
        if lacks_closed_form(integral, f):
            is_rational = rate.is_rational_function(u)
            if not is_rational and not antiderivative(1 / square_root(rate), u).has(Integral):
                return []  # the method for a symmetry does this quadrature
            time = Integral(1 / sqrt(rate), (u, f))
            shift = Constants([p, integral])()
            return [Family(problem, Eq(time, shift + sign * x)) for sign in (1, -1)]
        if rate.is_rational_function(u):
            found += [Family.explicit(problem, s) for s in solve(integral, f, [p])]
    return found


def through_slope(problem: Problem, solve: Solver) -> list[Family]:
    """For a second-order ODE without ``y`` itself, which is of first order in ``y'``."""
    p, x, plain, names = problem.p, problem.x, problem.plain, problem.names
    if len(names) != 3 or plain.has(names[0]):
        return []
    slope = Function("_p")(x)
    slopes = solve(at(plain, {names[1]: slope, names[2]: slope.diff(x)}), slope, [p])
    shift = Constants([p, *slopes])()
    return [Family.explicit(problem, shift + antiderivative(g, x)) for g in slopes]
