"""Classical equations: their bases, initial values against SciPy, and singular conditions."""

import mpmath
import pytest
from scipy.integrate import solve_ivp
from sympy import (
    Function,
    I,
    Integral,
    Order,
    S,
    assoc_laguerre,
    cos,
    cosh,
    cot,
    exp,
    gegenbauer,
    hermite,
    hyper,
    jacobi,
    laguerre,
    lambdify,
    legendre,
    ode_order,
    oo,
    pi,
    symbols,
    tanh,
)

from sympy_diffalg import cylinderu, dsolve, kummeru, legendrep, legendreq, whittakerm, whittakerw
from sympy_diffalg.fields.expansions import obstructions

from ..systems import x

Y = Function("y")
y = Y(x)
y1, y2 = y.diff(x), y.diff(x, 2)
a, b, C1, C2 = symbols("a b C1 C2")
k, n = symbols("k", positive=True), symbols("n", integer=True, nonnegative=True)
VALUES = {a: S(2) / 7, b: S(3) / 5, k: S(4) / 5, n: 3}
HYDROGEN = y2 + (2 / x - k**2 - 2 / x**2) * y


def legendres(degree, order=0):
    return (1 - x**2) * y2 - 2 * x * y1 + (degree * (degree + 1) - order**2 / (1 - x**2)) * y


def kummers(a, b):
    return x * y2 + (b - x) * y1 - a * y


def gausss(a, b, c):
    return x * (1 - x) * y2 + (c - (a + b + 1) * x) * y1 - a * b * y


@pytest.mark.parametrize(
    "eq, member",
    [
        (legendres(a, b), legendreq(a, b, x)),
        (legendres(n), legendre(n, x)),
        (legendres(2, 1), x),
        (y2 + cot(x) * y1 + a * (a + 1) * y, legendrep(a, 0, cos(x))),
        (y2 + (a * (a + 1) / cosh(x) ** 2 - k**2) * y, legendrep(a, k, tanh(x))),
        (kummers(a, 1), kummeru(a, 1, x)),
        (kummers(-n, b + 1), assoc_laguerre(n, b, x)),
        (HYDROGEN, whittakerw(1 / k, S(3) / 2, 2 * k * x)),
        (y2 - (x**2 / 4 + a) * y, cylinderu(a, x)),
        (y2 - 2 * x * y1 + 2 * n * y, hermite(n, x)),
        (gausss(a, b, 1), hyper([a, b], [1], x)),
        ((1 - x**2) * y2 - (2 * a + 1) * x * y1 + n * (n + 2 * a) * y, gegenbauer(n, a, x)),
        (
            (1 - x**2) * y2 + (b - a - (a + b + 2) * x) * y1 + n * (n + a + b + 1) * y,
            jacobi(n, a, b, x),
        ),
    ],
    ids=str,
)
def test_a_basis_is_real_and_has_the_usual_function(eq, member):
    value = dsolve(eq).rhs
    assert value.has(member) and not value.has(Integral, I)
    f = lambdify(x, value.subs({**VALUES, C1: 2, C2: 3}), "mpmath")
    jets = [complex(d) for d in mpmath.diffs(f, mpmath.mpf(0.4), 2)]
    rest = eq.subs(VALUES).subs([(y2, jets[2]), (y1, jets[1]), (y, jets[0]), (x, 0.4)])
    assert abs(jets[0].imag) < 1e-12 and abs(rest) < 1e-9


@pytest.mark.parametrize(
    "eq, start, ends",
    [
        *((y2 - x**2 * y, start, (-2, 2)) for start in (0, 1, -1)),
        (y2 + (x - 1) ** 3 * y, 0, (-1, 2)),
        (y2 + x**n * y, 1, (-1, 2)),
        (y2 - 2 * x * y1 + a * y, 0, (-2, 2)),
        (y.diff(x, 3) - 4 * x**2 * y1 - 4 * x * y, 1, (-1, 2)),
        (y1 - x**2 - y**2, 0, (-0.7, 0.7)),
        (y1 - x * y**2 - 1, 0, (-0.7, 0.7)),
        (legendres(a), 0, (-0.9, 0.9)),
        (legendres(S.Half), 2, (1.2, 4)),
        (HYDROGEN, -1, (-3, -0.2)),
        (x * y2 + y, -1, (-3, -0.2)),
        (3 * (1 + cos(x)) * y2 - y, 0, (-2, 2)),
    ],
    ids=str,
)
def test_initial_values_hold_on_both_sides(eq, start, ends):
    order = ode_order(eq, y)
    jets, data = [y.diff(x, j) for j in range(order + 1)], [1, 2, -1][:order]
    value = dsolve(eq, ics={jet.subs(x, start): v for jet, v in zip(jets, data, strict=False)}).rhs
    assert not value.has(Order, I) and all(g.argument != 0 for g in value.atoms(hyper))
    highest = (jets[-1] - eq / eq.diff(jets[-1])).subs(VALUES).subs(jets[-1], 0)
    flow = lambdify([x, jets[:-1]], [*jets[1:-1], highest])
    for end in ends:
        expected = solve_ivp(flow, (start, end), data, rtol=1e-10, atol=1e-12).y[0, -1]
        assert abs(lambdify(x, value.subs(VALUES), "mpmath")(end) / expected - 1) < 1e-7


@pytest.mark.parametrize(
    "eq, ics, known",
    [
        (legendres(a), {Y(1): 1}, legendrep(a, 0, x)),
        (legendres(S.Half), {Y(-1): 1}, legendrep(S.Half, 0, -x)),
        (y2 + cot(x) * y1 + 3 * y / 4, {Y(pi): 1}, legendrep(S.Half, 0, -cos(x))),
        (kummers(-n, 1), {Y(0): 1}, laguerre(n, x)),
        (x * y2 - x * y1 + a * y, {Y(0): 0, y1.subs(x, 0): 1}, x * hyper([1 - a], [2], x)),
        (gausss(S.Half, S.Half, 1), {Y(1): 1}, hyper([S.Half] * 2, [1], 1 - x)),
        (HYDROGEN, {Y(0): 0}, whittakerm(1 / k, S(3) / 2, 2 * k * x)),
        (HYDROGEN, {Y(oo): 0}, whittakerw(1 / k, S(3) / 2, 2 * k * x)),
        (y2 + (2 / x - S(1) / 4) * y, {Y(oo): 0}, x * (x - 2) * exp(-x / 2)),
        (
            y2 - (exp(-2 * x) - exp(-x) / 3 + 1) * y,
            {Y(-oo): 0},
            exp(x / 2) * whittakerw(S(1) / 6, 1, 2 * exp(-x)),
        ),
        (y2 + (2 * n + 1 - x**2) * y, {Y(-oo): 0, Y(oo): 0}, exp(-(x**2) / 2) * hermite(n, x)),
        (y2 - x**2 * y / 4, {Y(-oo): 0, Y(0): 1}, cylinderu(0, -x) / cylinderu(0, 0)),
    ],
    ids=str,
)
def test_conditions_at_singular_points_and_at_infinity(eq, ics, known):
    ratio = (dsolve(eq, ics=ics).rhs / known).subs(VALUES)
    free = ratio.free_symbols - {x}
    first, second = (ratio.subs(dict.fromkeys(free, 1)).evalf(subs={x: p}) for p in (0.3, 0.7))
    assert len(free) == (not any(ics.values()))
    assert abs(first / second - 1) < 1e-12 and (free or abs(first - 1) < 1e-12)


def test_a_point_is_neared_from_either_side():
    assert obstructions(exp(1 / x), x, S.Zero).constants
    assert not obstructions(exp(1 / x), x, S.Zero, side=-1).constants
