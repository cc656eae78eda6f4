"""Equations are built from known solutions. The answers must span those, as mpmath sees them."""

import random

import mpmath
import pytest
from sympy import (
    Add,
    Dummy,
    Ei,
    Function,
    I,
    Integral,
    Matrix,
    Order,
    Rational,
    S,
    airyai,
    besseli,
    besselj,
    bessely,
    cancel,
    cos,
    exp,
    hyper,
    lambdify,
    log,
    mathieuc,
    ode_order,
    sin,
    sqrt,
    symbols,
)

from sympy_diffalg import UndecidedError, classify_ode, dsolve, power_series_solution
from sympy_diffalg.fields.univariate import Field
from sympy_diffalg.linear.operators import Operator, symmetric_power

from ..systems import functions, x

y = functions("y", x)
y1, y2, y3 = (y.diff(x, k) for k in (1, 2, 3))
a, b, n, z = symbols("a b n z")
C = symbols("C1:6")
POINTS = [mpmath.mpf(k) / 40 for k in range(11, 18)]


def basis_of(eq, **options):
    value = dsolve(eq, y, **options).rhs
    assert not value.has(Order)
    return [value.diff(c) for c in C[: ode_order(eq, y)]]


def numeric(e):
    """Each antiderivative is taken from 1/4."""
    t = Dummy()
    return lambdify(
        x, e.replace(Integral, lambda g, _: Integral(g.subs(x, t), (t, S(1) / 4, x))), "mpmath"
    )


def assert_spans(basis, known):
    with mpmath.workdps(30):
        rows = mpmath.matrix([[f(p) for f in map(numeric, basis)] for p in POINTS])
        values = mpmath.matrix([numeric(known)(p) for p in POINTS])
        weights = mpmath.lu_solve(rows[: len(basis), :], values[: len(basis), 0])
        assert mpmath.norm(rows * weights - values) < 1e-18 * mpmath.norm(values)


def pulled_back(p, q, change, multiplier):
    """The equation of ``multiplier*w(change)``, where ``w'' + p*w' + q*w = 0``."""
    slope, h = change.diff(x), cancel(multiplier.diff(x) / multiplier)
    p, q = S(p).subs(z, change) * slope - slope.diff(x) / slope, S(q).subs(z, change) * slope**2
    return y2 + cancel(p - 2 * h) * y1 + cancel(q - p * h + h**2 - h.diff(x)) * y


def classical(kind, rng):
    u, v, w = (Rational(rng.choice([1, 2, 3, 4]), d) for d in (5, 7, 11))
    return {
        "bessel": (1 / z, 1 - u**2 / z**2, besselj(u, z)),
        "integer order": (1 / z, -1 - 4 / z**2, besseli(2, z)),
        "airy": (0, -z, airyai(z)),
        "kummer": (v / z - 1, -u / z, hyper([u], [v], z)),
        "gauss": (
            (w - (u + v + 1) * z) / (z * (1 - z)),
            -u * v / (z * (1 - z)),
            hyper([u, v], [w], z),
        ),
    }[kind]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["bessel", "integer order", "airy", "kummer", "gauss"])
def test_a_random_change_of_variable_is_undone(kind, seed):
    rng = random.Random(f"{kind}{seed}")
    p, q, known = classical(kind, rng)
    i, j, k = (rng.randint(1, 4) for _ in range(3))
    change = [(i * x + 1) / (j * x + 5 + i), x**k / (i + 1), (x / (x + j)) ** 2][seed]
    multiplier = (x + k) ** Rational(j, 3) * exp(i * x)
    basis = basis_of(pulled_back(p, q, change, multiplier))
    assert_spans(basis, multiplier * known.subs(z, change))


@pytest.mark.parametrize("change", [exp(x), exp(-2 * x), cos(x), sqrt(x), log(x + 1)])
def test_a_transcendental_change_of_variable_is_undone(change):
    basis = basis_of(pulled_back(1 / z, 1 - 1 / (9 * z**2), change, S.One))
    assert_spans(basis, besselj(S(1) / 3, change))


@pytest.mark.parametrize("seed", range(4))
def test_random_hyperexponential_solutions_come_back(seed):
    rng = random.Random(seed)
    known = [
        (x + rng.randint(1, 3)) ** Rational(rng.randint(-3, 3), 2)
        * exp(k * x ** rng.choice([1, 2]))
        for k in range(2 + seed % 2)
    ]
    order = len(known)
    rows = Matrix([[cancel(g.diff(x, k) / g) for k in range(order + 1)] for g in known])
    weights = -rows.to_DM().to_field().rref()[0].to_Matrix()[:, -1]
    basis = basis_of(Add(y.diff(x, order), *(w * y.diff(x, k) for k, w in enumerate(weights))))
    for g in known:
        assert_spans(basis, g)


@pytest.mark.parametrize(
    "eq, method, known",
    [
        (2 * x * y2 + y1 + 2 * y, "elementary_kovacic", sin(2 * sqrt(x))),
        (y3 - 4 * x * y1 - 2 * y, "symmetric_power", airyai(x) ** 2),
        (y3 - x * y1 - y, "right_factor", airyai(x)),
        (y3 - x * y, "generalized_hypergeometric", hyper([], [S.Half, S(3) / 4], x**4 / 64)),
        (y2 + (3 - 2 * cos(2 * x)) * y, "mathieu", None),
        (
            x * (1 - x) * y2 + (1 - 2 * x) * y1 - y / 4,
            "special_functions",
            hyper([S.Half] * 2, [1], x),
        ),
        (x * y2 + y1 + x * y, "special_functions", bessely(0, x)),
        ((x - 1) * y2 - x * y1 + y, "hyperexponential", exp(x) + x),
    ],
)
def test_each_method_is_a_hint(eq, method, known):
    basis = basis_of(eq, hint=method)
    if known is None:
        assert basis[0] == mathieuc(3, 1, x) and method in classify_ode(eq)
    else:
        assert_spans(basis, known)


@pytest.mark.parametrize("last", [3, 4, 5])
def test_kovacics_finite_groups(last):
    # Schwarz's equations with the exponent differences 1/2, 1/3 and 1/last.
    u, v = (S(1) / 6 - S(1) / last) / 2, (S(1) / 6 + S(1) / last) / 2
    change = x**2 * (x + 1) / 3
    eq = pulled_back(
        (S.Half - (u + v + 1) * z) / (z * (1 - z)), -u * v / (z * (1 - z)), change, S.One
    )
    assert_spans(basis_of(eq, hint="kovacic"), hyper([u, v], [S.Half], change))


def test_a_factor_of_order_two_in_order_four():
    field = Field(x, [])
    left, right = (Operator(field, map(field.read, map(S, c))) for c in ([1 / x, 0, 1], [-x, 0, 1]))
    eq = Add(*(field.write(c) * y.diff(x, k) for k, c in enumerate((left * right).a)))
    assert airyai(x) in basis_of(eq)


def test_operators_divide_and_have_adjoints_and_powers():
    field = Field(x, [a])
    p, q = (Operator(field, map(field.read, map(S, c))) for c in ([a, 1 / x, 1], [x**2, x + a]))
    quotient, rest = divmod(p * q, q)
    assert not rest.a and not (quotient - p).a
    assert not ((p * q).adjoint() - q.adjoint() * p.adjoint()).a
    # x**2 solves y'' = 2*y/x**2, and so does 1/x.
    assert not symmetric_power(field, field.read(2 / x**2), 3)(field.read(x**6 + x**3 + 1 + x**-3))


@pytest.mark.parametrize(
    "eq",
    [
        y2 - a * x**b * y,
        (1 - x**2) * y2 - 2 * x * y1 + n * (n + 1) * y,
        y2 - (x**2 + a) * y,
        x**2 * y2 - 2 * y - a * x * log(x),
        x * y2 + y1 + x * y - b * x,
    ],
)
def test_symbolic_parameters(eq):
    values = {a: S(2) / 7, b: S(3) / 5, n: S(1) / 3, C[0]: 2, C[1]: 3, x: S(3) / 2}
    rest = eq.subs(y, dsolve(eq).rhs).doit(integrals=False)
    assert abs(rest.subs(values).evalf(30)) < 1e-22


def test_a_given_right_side_and_conditions():
    g = Function("g")
    value = dsolve(y2 + y - g(x), y, ics={y.subs(x, 0): 1, y1.subs(x, 0): 0}).rhs
    assert (value.replace(g, lambda t: t).doit() - (x - sin(x) + cos(x))).simplify() == 0


def test_a_solution_that_is_bounded_at_a_singular_point():
    assert dsolve(x * y2 + y1 + x * y, ics={y.subs(x, 0): 1}).rhs == besselj(0, x)


def test_a_refusal_names_the_kind_and_the_remedies():
    with pytest.raises(UndecidedError, match=r"linear ODE of order 3.*series.*sympy_search"):
        dsolve(y3 + (x**3 + x + 1) * y1 + y)


def test_frobenius_series_of_bessels_equation():
    third = power_series_solution(x**2 * y2 + x * y1 + (x**2 - S(1) / 9) * y).rhs.removeO()
    for c, order in zip(C, (S(1) / 3, -S(1) / 3), strict=False):
        known = x**order * hyper([], [1 + order], -(x**2) / 4)
        assert abs((third.diff(c) - known).subs(x, S(1) / 100).evalf(30)) < 1e-12


@pytest.mark.parametrize(
    "eq",
    [
        x**2 * y2 + x * y1 + (x**2 - 4) * y,
        x * y2 + y1 + exp(x) * y,
        x**3 * y3 + 3 * x**2 * y2 + x * y1 - x * y,
        sin(x) * y2 - 2 * y1 + y,
    ],
)
def test_frobenius_series_with_logarithms(eq):
    series = dsolve(eq, hint="frobenius", n=8).rhs.removeO()
    order = ode_order(eq, y)
    assert series.has(log(x)) and not series.has(I) and series.free_symbols == {x, *C[:order]}
    rest = eq.subs(y, series).doit().subs(dict.fromkeys(C, 1))
    assert abs(rest.subs(x, S(10) ** -10).evalf(100, maxn=300)) < 1e-62


def test_an_irregular_point_has_no_frobenius_series():
    with pytest.raises(UndecidedError, match="irregular"):
        dsolve(x**3 * y2 - y, hint="frobenius")


def test_a_logarithm_beside_an_exponential():
    found = dsolve(x * y2 + y1 - x * exp(x), hint="euler").rhs
    assert (found - exp(x) + Ei(x)).expand() == C[0] + C[1] * log(x)
