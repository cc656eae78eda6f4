"""Conclusions about adjoined functions, checked against their values in mpmath."""

import random
from contextlib import suppress

import pytest
import sympy as sp
from sympy import Function, I, Lambda, Rational, S, exp, log, pi, sin, sqrt

from sympy_diffalg import UndecidedError, ZeroDivisorError, rosenfeld_groebner
from sympy_diffalg.algebra.functions.zero import is_zero

from ...seeds import seeds
from ...systems import functions, x

y, z = functions("y z", x)
V, a, s = Function("V"), *sp.symbols("a s")
FUNCTIONS = [
    sin, sp.cos, sp.tan, exp, log, sp.cosh, sqrt, sp.cbrt, sp.asin, sp.acos, sp.atan, sp.asinh,
    sp.atanh, sp.acosh, sp.erf, sp.erfc, sp.Ei, sp.Si, sp.Ci, sp.LambertW, sp.airyai, sp.airybi,
    lambda e: e**pi, lambda e: 2**e, lambda e: e**a, lambda e: (-1) ** e, lambda e: exp(I * e),
    lambda e: sp.besselj(1, e), lambda e: sp.besselk(Rational(1, 3), e),
    lambda e: sp.hyper([1], [Rational(5, 2)], e), lambda e: V(3 * e),
]  # fmt: skip
# Each is zero for arguments between 0 and 1. Most are identities that no ring knows.
ZEROS = [
    lambda e: sin(2 * e) - 2 * sin(e) * sp.cos(e),
    lambda e: exp(I * e) - sp.cos(e) - I * sin(e),
    lambda e: (-1) ** e + (-1) ** -e - 2 * sp.cos(pi * e),
    lambda e: log(2 * e) - log(e) - log(2),
    lambda e: e**pi - exp(pi * log(e)),
    lambda e: sqrt(2 * e + 2) - sqrt(2) * sqrt(e + 1),
    lambda e: sp.asinh(e) - log(e + sqrt(e**2 + 1)),
    lambda e: sp.atanh(e) - (log(1 + e) - log(1 - e)) / 2,
    lambda e: sp.asin(e) + sp.acos(e) - pi / 2,
    lambda e: sp.erf(e) + sp.erfc(e) - 1,
    lambda e: sp.LambertW(e) * exp(sp.LambertW(e)) - e,
    lambda e: sp.besselj(S.Half, e) - sqrt(2 / pi) * sin(e) / sqrt(e),
    lambda e: e * (sp.besselj(0, e) + sp.besselj(2, e)) - 2 * sp.besselj(1, e),
    lambda e: e * sp.hyper([1, 1], [2], e) + log(1 - e),
    lambda e: sp.Shi(e) + sp.Chi(e) - sp.Ei(e),
    lambda e: (
        sp.lowergamma(Rational(1, 3), e) + sp.uppergamma(Rational(1, 3), e) - sp.gamma(S(1) / 3)
    ),
    lambda e: V(e / (e + 1)) - V(1 - 1 / (e + 1)),
]


def term(draw, inner):
    argument = draw.choice([1, 1, 2, Rational(1, 2)]) * inner + draw.choice([0, 0, 0, 1, x])
    return draw.choice(FUNCTIONS)(argument)


def formula(draw, inner):
    first = term(draw, term(draw, inner) if draw.random() < 0.2 else inner)
    return first * draw.choice([1, x, term(draw, inner)]) + draw.choice([0, inner, term(draw, x)])


def size(expr, solution):
    """The largest absolute value at two points, with a particular ``V`` and ``a``."""
    plain = expr.subs(V, Lambda(s, s**3 + exp(s / 2))).subs(solution).subs(a, Rational(9, 7)).doit()
    return max(abs(plain.subs(x, Rational(k, 17)).evalf(30, chop=True)) for k in (3, 5))


def verdict(p, system):
    with suppress(UndecidedError, ZeroDivisorError):
        return p in rosenfeld_groebner(system)


def check_explicit_function(seed):
    draw = random.Random(seed)
    value = formula(draw, x)
    (chain, *_) = rosenfeld_groebner(y - value)
    with suppress(UndecidedError):  # the form may depend on the branch of a root
        assert size(chain.normal_form(y.diff(x, 2)) - value.diff(x, 2), {y: value}) < 1e-20
    assert verdict(y.diff(x) - value.diff(x), y - value) is not False
    other = formula(draw, x)
    if size(value - other, {}) > 1e-10:
        assert verdict(y - other, y - value) is not True and is_zero(value - other) is False


def check_hidden_identity(seed):
    draw = random.Random(seed)
    inner = draw.choice([x / 3, x / (x + 3), x**2 / 7])
    zero = ZEROS[seed % len(ZEROS)](inner) * draw.choice([1, x, term(draw, x)])
    value = term(draw, x)
    assert size(zero, {}) < 1e-20
    assert verdict(y - value, y - value - zero) is not False
    assert verdict(y.diff(x), y.diff(x) - y * zero) is not False
    assert verdict(S.One, [y - value, y - value - zero]) is not True
    assert verdict(S.One, [y - value, sp.Ne(y - value - zero, 0, evaluate=False)]) is not False


def check_planted_solution(seed):
    """A known solution, often at a singular point, is not lost, and annuls every member."""
    draw = random.Random(seed)
    solution = {y: S(draw.choice([0, 0, 1, -1, x, x**2 / 2 + Rational(1, 4)]))}
    rate = term(draw, y) * draw.choice([1, x, y + 2]) + draw.choice([0, y, term(draw, x)])
    if (along := rate.subs(solution)).has(S.NaN, S.ComplexInfinity, S.Infinity, -S.Infinity, 0**a):
        return
    equation = y.diff(x) - rate - solution[y].diff(x) + along
    assert verdict(S.One, [equation, y - solution[y]]) is not True
    for p in (equation.diff(x), y.diff(x, 2), formula(draw, y) * (y - solution[y] - 1)):
        if verdict(p, [equation, y - solution[y]]):
            assert not (found := size(p, solution)).is_finite or found < 1e-20


@pytest.mark.parametrize("seed", range(12))
def test_an_explicit_function(seed):
    check_explicit_function(seed)


@pytest.mark.parametrize("seed", range(len(ZEROS)))
def test_a_hidden_identity_is_never_denied(seed):
    check_hidden_identity(seed)


@pytest.mark.parametrize("seed", seeds(10, 20))
def test_a_planted_solution(seed):
    check_planted_solution(seed)
