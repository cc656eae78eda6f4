"""Identifiable functions of models whose constants are elementary functions of the parameters."""

import pytest
from sympy import Function, Rational, cos, exp, log, sin, sqrt, symbols

from sympy_diffalg import StateSpaceModel, identifiability, identifiable_functions
from sympy_diffalg.models.studies.joint_model import read_study

t, a, b, c, d = symbols("t a b c d")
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
    assert set(identifiable_functions(model)) == {a + b, a * b}


# The verdicts are for a, b, c and d. Each second solution is checked by substitution.
@pytest.mark.parametrize(
    ("rate", "second", "verdicts"),
    [
        (a * x**b / (c**b + x**b) + d, (-a, -b, c, a + d), "llgl"),
        (a / (1 + (x / c) ** b) + d, (-a, -b, c, a + d), "llgl"),
        (a / (1 + exp(b * (c - x))) + d, (-a, -b, c, a + d), "llgl"),
        (a * exp(b * x) + c * exp(d * x), (c, d, a, b), "llll"),
        (a * x**b - c * x**d, (-c, d, -a, b), "llll"),
        ((10**a + 10**b) * x + 10**a * 10**b + c * x**2 + d * x**3, (b, a, c, d), "llgg"),
        ((log(a) + log(b)) * x + log(a) * log(b) + c * x**2 + d * x**3, (b, a, c, d), "llgg"),
        # These look alike, but the exchange or the sign changes the rate.
        (a * x**b / (c**b + x**b) + d * x, None, "gggg"),
        (a * exp(b * x) + c * x * exp(d * x), None, "gggg"),
    ],
    ids=str,
)
def test_signs_of_exponents_and_exchanged_rates(rate, second, verdicts):
    model = StateSpaceModel({x: rate}, {y: x})
    found = identifiability(model)
    assert "".join(found[p][0] for p in (a, b, c, d)) == verdicts
    rule = dict(zip((a, b, c, d), second or (a, b, c, d), strict=True))
    point = {a: 0.3, b: 1.7, c: 2.2, d: 0.9, x: 1.4}
    for f in (rate, *identifiable_functions(model)):
        assert abs((f.xreplace(rule) - f).xreplace(point)) < 1e-12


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
