"""Floats on the way in and out, and numbers that are too large to start on."""

import random
from fractions import Fraction

import pytest
from sympy import (
    Derivative,
    Eq,
    Float,
    Function,
    I,
    Integral,
    Lambda,
    Matrix,
    Rational,
    RootSum,
    Subs,
    besselj,
    cos,
    exp,
    pi,
    sin,
    sqrt,
    symbols,
)

import sympy_diffalg as da
from sympy_diffalg.algebra.conversion.entry import entered
from sympy_diffalg.fields.floats import with_floats
from sympy_diffalg.models.files.formulas import exact

x, r, a, b = symbols("x r a b")
Y = Function("y")
y, z = Y(x), Function("z")(x)
y1, y2 = y.diff(x), y.diff(x, 2)
LONG, MILLION = 0.1234567890123, 10**6


def test_simple_fractions_come_back():
    draw = random.Random(0)
    for _ in range(300):
        p, q = draw.randint(-30_000, 30_000), draw.randint(1, 30_000)
        assert entered(p / q) == exact(p / q, "") == Rational(p, q)
    assert entered(1 / 3e6) == Rational(1, 3 * 10**6)


def test_other_floats_are_their_decimals():
    draw = random.Random(0)
    numbers = [draw.uniform(-1, 1) * 10.0 ** draw.randint(-12, 12) for _ in range(2000)]
    for number in [*numbers, 0.333333333333, 0.1 + 0.2, 0.0, 5e-324, 1e308]:
        assert entered(number) == Rational(Fraction(repr(number)))


def test_answers_without_new_irrationals_are_exact():
    assert da.dsolve(y1 - 2 / 3 * y, ics={Y(0): 1 / 7}) == Eq(y, exp(2 * x / 3) / 7)
    assert not da.dsolve(y1 - 0.5 * sqrt(2) * y - pi, ics={Y(0): 1}).has(Float)
    assert not da.dsolve(y2 + 2 * y).has(Float)


def test_new_irrationals_are_floats():
    found = da.dsolve(y2 + 2 * y, ics={Y(0): 0.5, y1.subs(x, 0): 0}).rhs
    assert not found.has(sqrt(2)) and abs(found.subs(x, 1) - cos(sqrt(2)) / 2) < 1e-14
    (wave,) = da.dsolve(x**2 * y2 + x * y1 + (2.5 * x**2 - 1 / 9) * y).atoms(besselj)
    assert wave.order == Rational(1, 3) and wave.argument.has(Float)


@pytest.mark.parametrize(
    ("term", "is_real"),
    [
        ((a + b * r**2) * exp(r * x) / (3 * r**2 + 1), True),
        (r * x**r, True),
        (exp(r * x) * Integral(exp(-r * a) * a, (a, 0, x)), True),
        (exp(r * x) / (r - a), False),
        (I * exp(r * x), False),
    ],
)
def test_a_sum_over_roots_is_written_out(term, is_real):
    cubic, point = r**3 + r + 1, {x: Rational(3, 2), a: 2, b: 3}
    total = RootSum(cubic, Lambda(r, term), r, auto=False)
    found = with_floats(total, [0.5])
    expected = sum(term.subs(r, root).subs(point).evalf() for root in cubic.as_poly().nroots())
    assert not found.has(RootSum) and found.has(I) != is_real
    assert abs((found.subs(point).evalf() - expected).evalf()) < 1e-11


def test_matrices_of_equations():
    X, A = Matrix([y, z]), Matrix([[0, 1], [-0.5, 0]])
    expected = da.dsolve([y1 - z, z.diff(x) + 0.5 * y])
    assert expected[0].has(Float)
    assert da.dsolve(X.diff(x) - A * X) == da.dsolve(Eq(X.diff(x), A * X), X) == expected


def test_a_root_of_high_degree_is_not_factored():
    assert len(da.rosenfeld_groebner(y1 - 6 ** Rational(1234, 9999) * y)) == 1


@pytest.mark.parametrize("c", [sin(LONG * pi), y**0.12345, exp(LONG * x) + exp(x), x**LONG])
def test_a_long_decimal_does_not_become_a_degree(c):
    with pytest.raises(ValueError, match="write a symbol"):
        da.rosenfeld_groebner(y1 - c * y)


@pytest.mark.parametrize("eq", [x * y1 + 10**12 * y, x * y2 + (1 - x) * y1 + 10**12 * y])
def test_a_large_exponent_does_not_become_a_degree(eq):
    with pytest.raises(da.UndecidedError, match="out of reach"):
        da.rational_general_solution(eq)


@pytest.mark.parametrize(
    ("function", "given", "option"),
    [
        (da.first_integrals, y2 + y, "degree"),
        (da.first_integrals, y2 + y1 + y, "darboux_degree"),
        (da.rational_general_solution, y2 - x * y**2, "max_degree"),
        (da.algebraic_general_solution, y * y1 - x, "max_degree"),
        (da.identifiability, da.StateSpaceModel({y: a * y}, {z: y}), "experiments"),
        (lambda eq, n: da.dsolve(eq, hint="frobenius", n=n), x * y2 + y, "n"),
        (lambda eq, n: da.puiseux_series_solution(eq, ics={Y(0): 1}, n=n), y1 - y, "n"),
        (lambda f, m: da.rational_criterion(f, 1, m), y, "m"),
    ],
)
def test_absurd_options(function, given, option):
    with pytest.raises(ValueError, match=f"give a smaller {option}$"):
        function(given, **{option: MILLION})


@pytest.mark.parametrize("function", [da.dsolve, da.power_series_solution])
def test_an_absurd_order_in_a_condition(function):
    with pytest.raises(ValueError, match="in ics"):
        function(y1 - y, ics={Subs(Derivative(y, (x, MILLION)), x, 0): 1})
