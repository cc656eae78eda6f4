"""The solutions of linear equations, against mpmath, SciPy and their own equations."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import special
from sympy import I, S, expand_func, hyper, lambdify, latex, symbols

from sympy_diffalg import (
    cylinderu,
    cylinderv,
    kummeru,
    legendrep,
    legendreq,
    rosenfeld_groebner,
    whittakerm,
    whittakerw,
)
from sympy_diffalg.algebra.functions.special import through_table
from sympy_diffalg.fields.local_forms import LocalForms

from ..systems import functions, x

y, (a, b) = functions("y", x), symbols("a b")
y1, y2 = y.diff(x), y.diff(x, 2)
A, B = S(2) / 7, S(3) / 5
LEGENDRE = (1 - x**2) * y2 - 2 * x * y1 + (a * (a + 1) - b**2 / (1 - x**2)) * y
WHITTAKER = y2 - (S(1) / 4 - a / x + (b**2 - S(1) / 4) / x**2) * y
KINDS = [
    (legendrep(a, b, x), mpmath.legenp, LEGENDRE),
    (legendreq(a, b, x), mpmath.legenq, LEGENDRE),
    (kummeru(a, b, x), mpmath.hyperu, x * y2 + (b - x) * y1 - a * y),
    (whittakerm(a, b, x), mpmath.whitm, WHITTAKER),
    (whittakerw(a, b, x), mpmath.whitw, WHITTAKER),
    (cylinderu(a, x), mpmath.pcfu, y2 - (x**2 / 4 + a) * y),
    (cylinderv(a, x), mpmath.pcfv, y2 - (x**2 / 4 + a) * y),
]
each_kind = pytest.mark.parametrize("term, known, eq", KINDS, ids=[str(k[0].func) for k in KINDS])


def near(u, v, tolerance=1e-12):
    return abs(complex(u) - complex(v)) <= tolerance * abs(complex(v))


@each_kind
def test_values_and_derivatives(term, known, eq):
    f, point = term.subs({a: A, b: B}), S(1) / 3 + I / 5
    with mpmath.workdps(40):
        *parameters, z = (mpmath.mpmathify(e.evalf(40)) for e in (*f.args[:-1], point))
        assert abs(f.subs(x, point).evalf(40) - known(*parameters, z)) < 1e-37
        assert abs(lambdify(x, f, "mpmath")(z) - known(*parameters, z)) < 1e-37
    fourth = f.subs(x, x**2).diff(x, 4)
    assert len(fourth.atoms(f.func)) == 2
    expected = mpmath.diff(lambda t: known(*parameters, t * t), 0.5, 4)
    assert near(fourth.subs(x, S.Half).evalf(), expected)
    assert near(f.rewrite(hyper).subs(x, point).evalf(), known(*parameters, z))


@each_kind
def test_its_equation_follows_in_a_ring(term, known, eq):
    ideal = rosenfeld_groebner(y - term)
    assert eq in ideal and y2 not in ideal
    assert pickle.loads(pickle.dumps(term)) == term and "operatorname" not in latex(term**2)


@pytest.mark.parametrize("modules", [None, "numpy", "scipy"])
def test_arrays_agree_with_scipy(modules):
    z = np.array([0.1, 0.5, 0.9])
    for term, expected in [
        (legendrep(A, 1, x), special.lpmv(1, 2 / 7, z)),
        (legendreq(1, 0, x), z * np.arctanh(z) - 1),
        (kummeru(A, B, x), special.hyperu(2 / 7, 0.6, z)),
        (cylinderu(A, -x), special.pbdv(-2 / 7 - 0.5, -z)[0]),
        (cylinderv(A, x), special.pbvv(-2 / 7 - 0.5, z)[0]),
    ]:
        found = lambdify(x, term, modules)(z)
        assert found.dtype == float and np.allclose(found, expected)


@pytest.mark.parametrize(
    "term, point",
    [
        *((kind(A, B, x), 0) for kind in (legendrep, legendreq, kummeru)),
        *((kind(A, x), 0) for kind in (cylinderu, cylinderv)),
        (legendrep(A, 0, x), 1),
        (legendrep(3, 0, x), -1),
        (kummeru(-2, 3, x), 0),
        (whittakerw(A, S.Half, x), 0),
    ],
    ids=str,
)
def test_special_values_are_limits(term, point):
    value = term.subs(x, point)
    beside = point + S(10) ** -40 * (-1 if point == 1 else 1)
    assert not value.has(term.func) and near(value, term.subs(x, beside).evalf(60))
    assert near(lambdify(x, term, "math")(float(point)), value)


def test_exact_zeros_have_values():
    assert (
        lambdify(x, [legendrep(1, 0, x), legendreq(0, 0, x), legendrep(A, 2, 1 - x)])(0.0)
        == [0] * 3
    )


@pytest.mark.parametrize(
    "term",
    [legendreq(A, 1, x), cylinderv(A, 2 * x), whittakerm(A, 1, x), kummeru(A, B, x)],
    ids=str,
)
def test_series(term):
    point = S(1) / 1000
    cut = term.series(x, 0, 4).removeO()
    assert near(cut.subs(x, point).evalf(), term.subs(x, point).evalf(), 1e-8)


def test_integer_degrees():
    n = sp.Symbol("n", integer=True, nonnegative=True)
    for term in (legendrep(3, 1, x), legendreq(3, 2, x), legendreq(2, 0, x)):
        assert not expand_func(term).has(term.func)
        assert near(expand_func(term).subs(x, B), term.subs(x, B).evalf())
    for p in (
        sp.legendre(n, x),
        sp.assoc_legendre(n, 1, x),
        sp.laguerre(n, x),
        sp.assoc_laguerre(n, A, x),
        sp.hermite(n, x),
        sp.gegenbauer(n, A, x),
        sp.jacobi(n, A, B, x),
    ):
        other = through_table(p)
        assert other != p and near(other.subs({n: 3, x: B}).evalf(), p.subs(n, 3).subs(x, B))


@pytest.mark.parametrize(
    "term, place",
    [
        *((legendreq(n, m, x), 1) for n in (A, 3) for m in (0, 1, 2, -1, B)),
        *((kind(A, m, x), -1) for kind in (legendrep, legendreq) for m in (1, B)),
        *((kummeru(n, m, x), 0) for n in (A, 1, -2) for m in (-1, 1, 3, B)),
        *((hyper([A, B], [A + B + m], x), 1) for m in (0, 2, -1, B)),
        (hyper([-2, B], [A], x), 1),
        *((kind(n, x), 0) for kind in (sp.bessely, sp.besselk) for n in (0, 1, 2, A)),
    ],
    ids=str,
)
def test_forms_on_both_sides_of_a_singular_point(term, place):
    form = LocalForms(4, lambda: S.Zero).at(term, S(place))
    for point in (place + S(side) / 200 for side in (1, -1)):
        assert near(form.subs(x, point).evalf(), term.subs(x, point).evalf(), 1e-7)


@pytest.mark.parametrize(
    "term",
    [
        *(kind(A, x) for kind in (cylinderu, cylinderv, sp.besselj, sp.bessely, sp.besselk)),
        *(
            kind(x)
            for kind in (sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime, sp.erfi, sp.Ei)
        ),
        *(hyper(upper, [B], x) for upper in ([], [A], [-2])),
        sp.besseli(-A, x),
        kummeru(A, B, x),
    ],
    ids=str,
)
@pytest.mark.parametrize("sign", [1, -1])
def test_forms_at_infinity(term, sign):
    form, point = LocalForms(2, lambda: S.Zero).at_infinity(term, sign), sign * 201
    assert abs((form / term).subs(x, point).evalf() - 1) < 0.01
