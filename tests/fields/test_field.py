"""A field must keep the value of what it reads, whatever the branches are."""

from random import Random

import pytest
from sympy import (
    AccumBounds,
    I,
    Rational,
    S,
    atan,
    besselj,
    cbrt,
    cos,
    cosh,
    erf,
    exp,
    log,
    nan,
    oo,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
    tan,
    tanh,
    zoo,
)

from sympy_diffalg.fields.budgets import GLANCE, attempt
from sympy_diffalg.fields.expansions import obstructions
from sympy_diffalg.fields.field import FunctionField
from sympy_diffalg.fields.inversion import inverted
from sympy_diffalg.fields.presenter import presented, shorter
from sympy_diffalg.fields.signs import known_sign

from ..seeds import seeds

x, y, a = symbols("x y a")
p, q = symbols("p q", positive=True)
POINT = {x: Rational(-23, 17) + I / 7, y: Rational(37, 11), a: Rational(-9, 13) + I / 5}
ATOMS = [x, x, y, a, S(2), S(-3), S.Half, sqrt(2), sqrt(6), I, pi, sqrt(a), sqrt(-a), cbrt(2)]


def drawn(random, depth):
    if not depth or random.random() < 0.12:
        return random.choice(ATOMS)
    u, v = drawn(random, depth - 1), drawn(random, depth - 1)
    f = random.choice([exp, log, sin, cos, tan, sinh, tanh, atan, erf, lambda z: besselj(a, z)])
    argument = random.choice([x, 2 * x, x / 2, x + 1, x + y, a * x, x + pi / 4, u, u])
    exponent = random.choice([2, -2, S.Half, -S.Half, Rational(1, 3), a, a + 1, a / 2])
    return random.choice([u + v, u + v, u * v, u / v, u**exponent, f(argument), f(argument)])


@pytest.mark.parametrize("seed", seeds(2, 12))
def test_values_and_derivatives_survive_reading(seed):
    def spellings(e, first):
        field = FunctionField([x, y], first)
        value = field.read(e)
        return presented(field, value), field.write(field.diff(value))

    random, checked = Random(seed), 0
    for k in range(60):
        e = drawn(random, 3)
        if not e.has(nan, zoo, oo, -oo, AccumBounds) and (
            found := attempt(GLANCE, spellings, e, [e][: k % 2])
        ):
            ours, theirs = (
                [complex(g.subs(POINT).n(20)) for g in pair] for pair in (found, (e, e.diff(x)))
            )
            assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-9), e
            checked += 1
    assert checked > 50


def test_old_elements_live_on_when_the_field_grows():
    field = FunctionField([x])
    whole, wave = field.read(exp(x)), field.read(sin(x))
    half, sine, cosine = map(field.read, (exp(x / 2), sin(x / 2), cos(x / 2)))
    assert not half * half - whole and not 2 * sine * cosine - wave and half - whole


@pytest.mark.parametrize(
    "given, short",
    [
        ((1 - exp(2 * x)) / (-exp(2 * x) - 1), tanh(x)),
        (exp(x) / 2 + sin(x) + exp(-x) / 2, cosh(x) + sin(x)),
        (sin(x + y) * (x**2 - 1) / (x - 1), (x + 1) * sin(x + y)),
        (4 * cos(x) ** 3 - 3 * cos(x), cos(3 * x)),
    ],
)
def test_the_presenter_finds_the_short_form(given, short):
    assert shorter(given, [x, y]) == short


@pytest.mark.parametrize(
    "relation, height",
    [
        (y**2, -2),
        (y**3, -2),
        (sin(y), 3),
        (cos(y), -7),
        (tan(y / 2), 4),
        (sin(y) + 2 * cos(y), 5),
        (y * exp(y), -3),
        (y * exp(y), 1),
        (y * log(y), 2),
        (y + log(y), 2),
        (y + sqrt(y**2 + 1), -1),
    ],
)
def test_an_inverse_passes_through_its_point(relation, height):
    level = relation.subs(y, height) + x / 100
    values = inverted(relation - level, y, {x: S.Zero, y: S(height)})
    assert values and all(abs((e.subs(x, 0) - height).n()) < 1e-12 for e in values)
    assert all(abs((relation.subs(y, e) - level).subs(x, 1).n()) < 1e-12 for e in values)


@pytest.mark.parametrize(
    "e, place, tends_to_zero",
    [
        (sin(x) / x - 1, 0, True),
        (sin(x) / x, 0, False),
        (x * log(x), 0, True),
        (x**9 * exp(-p * x), oo, True),
        (sin(x), oo, False),
        (erf(x) - 1, oo, True),
        (sqrt(x**2 + x) - x - S.Half, oo, True),
        (exp(x) * (erf(x) - 1) + 1 / log(x), oo, True),
    ],
)
def test_limits_by_expansion(e, place, tends_to_zero):
    assert bool(obstructions(e, x, S(place)).constants) != tends_to_zero


def test_signs_are_proved_or_left_open():
    signs = map(known_sign, [p - sqrt(p**2 + q), sqrt(p + q) - sqrt(p), p - sqrt(q), sqrt(a) - 1])
    assert list(signs) == [-1, 1, 0, 0]


def test_a_sine_over_its_cosine_joins_a_power_of_the_tangent():
    assert shorter(tan(x) ** a * sin(x) / cos(x), [x]) == tan(x) ** (a + 1)
