"""Identifiable functions of models whose constants are elementary functions of the parameters."""

import pytest
from sympy import Function, Rational, cos, exp, log, sin, sqrt, symbols

from sympy_diffalg import StateSpaceModel, identifiability, identifiable_functions
from sympy_diffalg.models.study import read_study

t, a, b, c = symbols("t a b c")
x, z, y = (Function(name)(t) for name in "xzy")


# With y = x the outputs tell the right-hand side as a function of x, and nothing else.
@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (10**a * b * x, [10**a * b]),
        (b * exp(a) * x, [b * exp(a)]),
        ((10**a + 10**b) * x, [10**a + 10**b]),
        (10**a * x + 10**b * x**2, [a, b]),
        (a * exp(a) * x, [a * exp(a)]),
        (a**b * x, [a**b]),
        (b * log(a) * x, [b * log(a)]),
        (sin(a) * x, [sin(a)]),
        (b * sin(a) * x, [b * sin(a)]),
        (sin(a) * x + cos(a), [cos(a), sin(a)]),
        (sqrt(a) * b * x, [sqrt(a) * b]),
        (a ** Rational(1, 3) * b * x + c, [c, a ** Rational(1, 3) * b]),
        (a * exp(b * x + c), [b, a * exp(c)]),
        (10**a * c * x**b, [b, 10**a * c]),
        (a * c * x ** exp(b), [b, a * c]),
    ],
    ids=str,
)
def test_the_coefficients_of_a_measured_rate(rate, expected):
    assert identifiable_functions(StateSpaceModel({x: rate}, {y: x})) == expected


def test_rates_on_a_logarithmic_scale_that_can_be_swapped():
    model = StateSpaceModel({x: -exp(a) * x + c * z, z: -exp(b) * z}, {y: x})
    assert set(identifiable_functions(model)) == {exp(a) + exp(b), exp(a) * exp(b)}


def test_no_generator_follows_from_the_others():
    rates = {x: -(10**a) * x * z, z: 10**b * x}
    model = StateSpaceModel(rates, {y: 10**c * x}, [], {x: 1, z: 0})
    assert identifiable_functions(model) == [c, 10**a * 10**b]


def test_earlier_verdicts_do_not_change_the_functions():
    model = StateSpaceModel({x: a * x**2 + b * z, z: c * x}, {y: x})
    before = identifiable_functions(model, seed=5)
    assert not read_study(model).proved_unique(5)
    identifiability(model, seed=5)
    assert read_study(model).proved_unique(5) == {a}
    assert identifiable_functions(model, seed=5) == before == [a, b * c]
    # What one study proves says nothing about another.
    identifiability(model, known=[b], seed=5)
    assert identifiable_functions(model, seed=5) == before
