"""Nonlinear ODEs and systems. The judges are numerical, or are the families that made the ODE."""

import random

import mpmath
import pytest
from sympy import (
    Ei,
    Eq,
    Function,
    Integral,
    Matrix,
    Rational,
    Symbol,
    atan,
    cos,
    cosh,
    exp,
    lambdify,
    log,
    sin,
    sqrt,
    symbols,
    together,
)

from sympy_diffalg import UndecidedError, algebraic_general_solution, dsolve

from ..seeds import seeds

x, t, u, v, a, C1, C2 = symbols("x t u v a C1 C2")
Y, F = Function("y"), Function("F")
y, y1, y2 = Y(x), Y(x).diff(x), Y(x).diff(x, 2)
p, q, s = (Function(name)(t) for name in "pqs")


def is_zero_somewhere(e):
    """Roots and logarithms may be right on a region only."""
    e = e.replace(F, lambda z: 2 + z**2).doit(integrals=False)
    e = e.xreplace({g: Symbol(f"I{k}") for k, g in enumerate(sorted(e.atoms(Integral), key=str))})
    for seed in range(6):
        rng = random.Random(seed)
        point = {z: Rational(rng.randint(5, 95), 50) for z in sorted(e.free_symbols, key=str)}
        value = e.xreplace(point).n(30, chop=1e-20)
        if value == 0:
            return True
    return False


def solves(equation, family):
    """An implicit family must be linear in its last constant."""
    if isinstance(family, list):
        (r,) = Matrix([e.rhs for e in family]).free_symbols - equation.free_symbols - {C1, C2}
        abscissa, jets = family[0].rhs, [family[1].rhs]
        for _ in range(2):
            jets.append(jets[-1].diff(r) / abscissa.diff(r))
        return is_zero_somewhere(
            equation.xreplace(dict(zip([x, y, y1, y2], [abscissa, *jets], strict=True)))
        )
    if family.lhs == y and not family.rhs.has(y):
        return is_zero_somewhere(equation.subs(y, family.rhs))
    relation, constant = (family.lhs - family.rhs).xreplace({y: u}), C2 if family.has(C2) else C1
    integral = relation.subs(constant, 0) / relation.diff(constant)
    slope = -integral.diff(x) / integral.diff(u)
    return is_zero_somewhere(
        equation.xreplace({y: u, y1: slope, y2: slope.diff(x) + slope * slope.diff(u)})
    )


def general(answer):
    items = answer if isinstance(answer, list) else [answer]
    return [e for e in items if any(part.has(C1) for part in (e if isinstance(e, list) else [e]))]


@pytest.mark.parametrize(
    ("hint", "equation"),
    [
        ("separable_variables", y1 - cos(x + y) - cos(x - y)),
        ("separable_variables", y1 - sqrt((y**3 + 2) / (x**3 + 1))),
        ("linear_in_a_function", y1 + y / x - F(x) * y**a),
        ("linear_in_a_function", (x + y**3) * y1 - y),
        ("linear_in_a_function", y1 - x * exp(-y) - 1),
        ("exact_form", (x * cos(y) + y**2) * y1 + sin(y) + exp(x)),
        ("linear_in_inner_term", y1 + x - x**2 * sqrt(x**2 + 2 * y)),
        ("chini", y1 - (y + x) ** 3 - (y + x) ** 2),
        ("chini", x * y1 - y**a * x ** (1 - a) - x),
        ("linear_symmetry", (x * log(y / x) - 2 * x) * y1 + y),
        ("linear_symmetry", y1 - (2 * x + y - 1) / (x - y + 4)),
        ("linear_symmetry", x * y1 - y * F(x**2 * y)),
        ("separable_in_inner_term", y * y1 - x * F(x**2 + y**2)),
        ("darboux", y * y1 + (1 - 1 / x) * y - 1),
        ("riccati_integral", (x**2 + y) * y1 - 1),
        ("abel", x**2 * y1 + 2 * x**2 * y**3 + y**2),
        (
            "polynomial_symmetry",
            (x + y * (x**2 + y**2) ** 2) * y1
            - y
            + x * (x**2 + y**2) ** 2
            + (x + y * y1) * (x**2 + y**2),
        ),
        ("separated_symmetry", y1 - y * F(log(y) / x) * log(y) / x),
        ("surface", y - x * y1**2 - y1**4),
        ("surface", x - y1 - sin(y1)),
        ("surface", y1**2 - exp(x) * y**3 - exp(x)),
        ("linearization", y2 + (3 * y + a / x) * y1 + y**3 + a * y**2 / x),
        ("linearization", (x**2 + y**2) * y2 - 2 * (y1**2 + 1) * (x * y1 - y)),
        ("point_symmetry", y * y2 - y1**2 - x * y * y1),
        ("point_symmetry", x**3 * y2 - (x * y1 - y) ** 2),
        ("point_symmetry", y2 + 3 * y * y1 + y**3),
        ("point_symmetry", y2 + F(y) * y1**2 + y1 / x),
        ("integrating_factor", y2 + 2 * y * y1 - 1),
    ],
)
def test_each_method(hint, equation):
    families = general(dsolve(equation, y, hint=hint))
    assert families and all(solves(equation, family) for family in families)


def test_the_judge_refuses_false_families():
    assert not solves(y1 - y**2, Eq(y, 1 / (C1 + x)))
    assert not solves(y * y1 - x, Eq(x**2 + y**2, C1))
    assert not solves(y - y1**2, [Eq(x, C1 + t), Eq(y, t**2)])


def test_a_liouvillian_first_integral():
    assert dsolve(y * y1 + (1 - 1 / x) * y - 1).has(Ei)


def line(rng):
    return rng.choice([1, 2, -1]) * x + rng.choice([1, -2, 3]) * u + rng.randint(-2, 2)


SHAPES = [
    lambda rng: (line(rng) * line(rng) + x) / (x * u + rng.randint(1, 3)),
    lambda rng: log(line(rng)) + rng.randint(2, 3) * log(x + u**2) + x,
    lambda rng: line(rng) * exp(x * u * rng.randint(1, 2)),
    lambda rng: atan(u / x) + line(rng),
    lambda rng: u * sin(x) + rng.randint(1, 3) * x * exp(u),
    lambda rng: sqrt(x**2 + rng.randint(1, 3) * u) + x**3,
]


@pytest.mark.parametrize("seed", seeds(6, 12))
def test_the_level_curves_of_a_random_function_come_back(seed):
    integral = SHAPES[seed % len(SHAPES)](random.Random(seed))
    slope = together(-integral.diff(x) / integral.diff(u)).factor()
    family = general(dsolve(y1 - slope.subs(u, y), y))[0]
    if family.lhs == y and not family.rhs.has(y):
        assert is_zero_somewhere(integral.subs(u, family.rhs).diff(x))
    else:
        assert solves(y1 - slope.subs(u, y), family)


@pytest.mark.parametrize("seed", range(4))
def test_random_families_with_two_constants_come_back(seed):
    rng = random.Random(seed)
    height = rng.choice([u**3, 1 / (u + x), exp(u), u**2 / x])
    place = rng.choice([x**2, 1 / x, log(x), exp(x)])
    slope = height.subs(u, y).diff(x) / place.diff(x)  # it is the constant in height = A*place + B
    family = general(dsolve(together(slope.diff(x)).as_numer_denom()[0].expand(), y))[0]
    assert family.has(C2) and solves(slope.diff(x), family)


def integrated(rates, states, start, end):
    return mpmath.odefun(lambdify([x, states], rates, "mpmath"), 1, start, tol=1e-12)(end)


@pytest.mark.parametrize(
    "slope",
    [
        u**2 / x**2 + u / x + 1,
        (x - u) / (x + u),
        -u / x + x * u**3,
        (x + u) ** 2,
        u * (log(u) + x) / x,
        1 / (x + u**2),
        sqrt(1 + u**3),
    ],
)
def test_initial_values_against_numerical_integration(slope):
    found, end = dsolve(y1 - slope.subs(u, y), y, ics={Y(1): Rational(1, 2)}), Rational(11, 10)
    (height,) = integrated([slope], [u], [0.5], end)
    assert abs((found.lhs - found.rhs).subs(y, height).subs(x, end).n()) < 1e-9


def test_a_second_order_problem_against_numerical_integration():
    found = dsolve(x * y * y2 + x * y1**2 - y * y1, y, ics={Y(1): 2, y1.subs(x, 1): 1})
    height, _ = integrated([v, v / x - v**2 / u], [u, v], [2, 1], 1.25)
    assert abs(found.rhs.subs(x, 1.25) - height) < 1e-9


def test_the_other_sign_of_a_root_is_not_fitted():
    slope = y1.subs(x, 0)
    assert dsolve(y1 + a * sqrt(y), y, ics={Y(0): 4}).rhs.factor() == (a * x - 4) ** 2 / 4
    catenary = dsolve(y2 - a * sqrt(1 + y1**2), y, ics={Y(0): 1 / a, slope: 0})
    assert catenary.rhs == cosh(a * x) / a


@pytest.mark.parametrize("start", [1, -1])
def test_a_relation_is_fitted_only_where_it_holds(start):
    slope = (u + sqrt(x**2 + u**2) + x * u / sqrt(x**2 + u**2)) / x
    found, end = dsolve(y1 - slope.subs(u, y), y, ics={Y(start): 2}), start + Rational(1, 100)
    rate = lambdify([x, u], slope, "mpmath")
    height = mpmath.odefun(rate, start, 2, tol=1e-12)(end)
    assert abs((found.lhs - found.rhs.removeO()).subs(y, height).subs(x, end).n()) < 1e-9


def test_a_parametric_solution_is_fitted():
    ((abscissa, height),) = dsolve(y - y1 - y1**2, y, ics={Y(0): 2}, hint="surface")[-1:]
    (r,) = height.rhs.free_symbols
    assert any((abscissa.rhs.subs(r, k), height.rhs.subs(r, k)) == (0, 2) for k in (1, -2))


def test_a_refusal_carries_the_equation_of_lower_order():
    with pytest.raises(UndecidedError, match="order can be lowered") as error:
        dsolve(y2 + (y**2 - 1) * y1 + y)
    equation, variable, function = error.value.reduced
    r, w = variable.lhs, function.lhs
    assert (variable.rhs, function.rhs) == (y, 1 / y1)
    assert (equation.lhs / (w.diff(r) - (r**2 - 1) * w**2 - r * w**3)).cancel().is_number


def test_a_conserved_sum():
    rate = q**2 - 2 * p**2
    found = {e.lhs: e.rhs for e in dsolve([p.diff(t) - rate, q.diff(t) + rate])}
    assert (found[p] + found[q]).cancel() == C1
    assert is_zero_somewhere((p.diff(t) - rate).subs(found))


def test_an_epidemic_against_numerical_integration():
    start = {p.subs(t, 1): 3, q.subs(t, 1): 1, s.subs(t, 1): 0}
    found = dsolve([p.diff(t) + p * q, q.diff(t) - p * q + 2 * q, s.diff(t) - 2 * q], ics=start)
    values = integrated([-u * v, u * v - 2 * v, 2 * v], [u, v, a], [3, 1, 0], 1.2)
    point = dict(zip([p, q, s], values, strict=True))
    assert len(found) == 3
    assert all(abs((e.lhs - e.rhs).subs(point).subs(t, 1.2).n()) < 1e-9 for e in found)


def test_a_refused_system_carries_its_first_integral():
    with pytest.raises(UndecidedError) as error:
        dsolve([p.diff(t) - p * (1 - q), q.diff(t) - q * (p - 2)])
    assert error.value.reduced == [Eq(p + q - 2 * log(p) - log(q), C1)]


def test_algebraic_general_solutions():
    for equation in ((y**2 + 1) * y1 - x, 27 * y**2 * y1**3 - 1, y - 2 * x * y1 - y1**2):
        curve = algebraic_general_solution(equation).lhs.subs(y, u)
        rest = together(
            equation.xreplace({y: u, y1: -curve.diff(x) / curve.diff(u)})
        ).as_numer_denom()[0]
        assert curve.has(C1) and rest.as_poly(u).prem(curve.as_poly(u)).is_zero
    assert algebraic_general_solution(y1 - y) is None
    with pytest.raises(UndecidedError, match="max_degree"):
        algebraic_general_solution(x * y1 - 12 * y)
    assert algebraic_general_solution(x * y1 - 12 * y, max_degree=12).has(x**12)
    with pytest.raises(ValueError, match="first order"):
        algebraic_general_solution(y2 - y)
