"""The elliptic functions, against mpmath's theta quotients, quadrature and differences."""

import mpmath
import pytest
from sympy import Function, I, Rational, cos, lambdify, latex, limit, pretty, sin, symbols

from sympy_diffalg import (
    inverse_jacobi_am,
    jacobi_am,
    jacobi_cn,
    jacobi_dn,
    jacobi_epsilon,
    jacobi_sn,
    rosenfeld_groebner,
    weierstrass_p,
    weierstrass_p_prime,
)
from sympy_diffalg.algebra.functions.enclosure import enclosure
from sympy_diffalg.algebra.functions.zero import is_zero
from sympy_diffalg.fields.presenter import normal

numpy = pytest.importorskip("numpy")
u, m, g2, g3 = symbols("u m g2 g3")
sn, cn, dn, am = (f(u, m) for f in (jacobi_sn, jacobi_cn, jacobi_dn, jacobi_am))
p, dp = weierstrass_p(u, g2, g3), weierstrass_p_prime(u, g2, g3)
REAL = [Rational(k) for k in ("-30", "1/1000", "2/3", "0.999999", "1.0001", "7")]


def close(a, b, tolerance=1e-11):
    return abs(complex(a) - complex(b)) <= tolerance * (1 + abs(complex(b)))


@pytest.mark.parametrize("parameter", [*REAL, 2 + I, -I / 3])
def test_jacobi_values(parameter):
    for point in (Rational(-37, 3), Rational(1, 2) + 3 * I):
        for name, f in {"sn": sn, "cn": cn, "dn": dn}.items():
            value = f.subs({u: point, m: parameter})
            with mpmath.workdps(80):
                expected = mpmath.ellipfun(name, *(a.evalf(80) for a in (point, parameter)))
                assert abs(value.evalf(50) - expected).evalf() < 1e-44 * (1 + abs(expected))
            assert close(lambdify((u, m), f)(complex(point), complex(parameter)), expected, 1e-8)
            assert close(enclosure(value).mid(), expected)
            assert value.evalf().is_real or not (point.is_real and parameter.is_real)


@pytest.mark.parametrize("parameter", [*REAL, 0, 1])
def test_the_amplitude_and_epsilon_are_integrals_on_the_whole_line(parameter):
    grid = numpy.linspace(0, 40, 60001)
    for f, rate in ((am, dn), (jacobi_epsilon(u, m), dn**2)):
        values, rates = lambdify((u, m), [f, rate])(grid, float(parameter))
        sums = numpy.cumsum(rates[1:] + rates[:-1]) * grid[1] / 2
        assert values.dtype == float and numpy.allclose(values[1:], sums, atol=1e-4)
        assert close(f.subs({u: -40, m: parameter}).evalf(), -values[-1], 1e-8)
    value = am.subs({u: 40, m: parameter})
    assert close(enclosure(value).mid(), value.evalf())


@pytest.mark.parametrize("f", [sn, cn, dn, am, jacobi_epsilon(u, m), inverse_jacobi_am(u / 9, m)])
def test_derivatives(f):
    for point in ((3.1, 0.3), (3.1, 2.5), (0.7, -2)):
        for k, v in enumerate((u, m)):
            expected = mpmath.diff(lambdify((u, m), f, "mpmath"), point, (1 - k, k))
            assert close(f.diff(v).subs({u: point[0], m: point[1]}).evalf(), expected)


@pytest.mark.parametrize("invariants", [(4, 1), (0, 1), (1, 0), (-3, -5), (12, 8), (3, -1), (I, 2)])
def test_weierstrass_values(invariants):
    own, slope = (f.subs(dict(zip((g2, g3), invariants, strict=True))) for f in (p, dp))
    near = Rational(1, 9)
    for f in (own, slope):
        assert close(f.series(u, 0, 16).removeO().subs(u, near), f.subs(u, near).evalf())
    for point in (Rational(101, 7), 2 + I):  # the formula for the double argument
        half = (slope.diff(u) / (2 * slope)) ** 2 - 2 * own
        value = own.subs(u, 2 * point)
        assert close(half.subs(u, point).evalf(30), value.evalf(), 1e-9)
        assert (ball := enclosure(value)) is None or close(ball.mid(), value.evalf())
    assert close(lambdify(u, own)(numpy.array([1.5 + 0j]))[0], own.subs(u, 1.5).evalf())


def test_lambdify_keeps_the_arithmetic():
    with mpmath.workdps(40):
        assert abs(lambdify((u, m), sn, "mpmath")(1, 0.5) - mpmath.ellipfun("sn", 1, 0.5)) < 1e-38
    assert lambdify((u, m), cn, "numpy")(numpy.ones((2, 1)), numpy.arange(3)).shape == (2, 3)
    assert close(lambdify(u, inverse_jacobi_am(u, 0.5), "scipy")(4.0), mpmath.ellipf(4, 0.5))
    assert close(lambdify(u, dp.subs({g2: 1, g3: 1}) / weierstrass_p(u, 1, 1) ** 2)(0.0), 0)


def test_series_and_printing():
    assert sn.series(u, 0, 5).removeO().expand() == (u - (1 + m) * u**3 / 6).expand()
    assert limit(sn / u, u, 0) == 1 and limit(p * u**2, u, 0) == 1
    assert latex(sn**2) == r"\operatorname{sn}^{2}\left(u\middle| m\right)"
    assert pretty(sn) == "sn(u, m)"
    assert latex(p) == r"\wp\left(u; g_{2}, g_{3}\right)"


def test_identities():
    for zero in (sn**2 + cn**2 - 1, dn**2 + m * sn**2 - 1, dp**2 - 4 * p**3 + g2 * p + g3):
        assert normal(zero, [u]) == 0 and is_zero(zero)
    assert normal(sin(2 * am) - 2 * sn * cn, [u]) == normal(cos(am) - cn, [u]) == 0
    assert is_zero(sin(am) - sn) and is_zero(sn - cn) is False


def test_decompositions_accept_them():
    y = Function("y")(u)
    assert y.diff(u) ** 2 - (1 - y**2) * (1 - m * y**2) in rosenfeld_groebner(y - sn)
    assert y.diff(u, 2) - 6 * y**2 + g2 / 2 in rosenfeld_groebner(y - p)
    assert y.diff(u) - dn in rosenfeld_groebner(y - am)
