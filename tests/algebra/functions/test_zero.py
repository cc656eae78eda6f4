from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
import sympy as sp
from sympy import CRootOf, Function, I, Integral, Rational, S, cos, exp, log, pi, sin, sqrt

from sympy_diffalg import UndecidedError
from sympy_diffalg.algebra.functions.zero import holds_somewhere, is_zero, vanishes

x, a = sp.symbols("x a")
positive, n = sp.Symbol("p", positive=True), sp.Symbol("n", integer=True)
f, root = Function("f"), CRootOf(x**5 - x - 1, 2)
cardano = sp.cbrt(2 + sqrt(5)) - sp.cbrt(sqrt(5) - 2)
ZEROS = [
    sin(x) ** 2 + cos(x) ** 2 - 1,
    sp.tan(x) * sin(2 * x) - 2 * sin(x) ** 2,
    exp(I * x) - cos(x) - I * sin(x),
    sp.cosh(x) ** 2 - sp.sinh(x) ** 2 - 1,
    x**a - exp(a * log(x)),
    (x + 1) ** (1 / (1 - pi)) - (x + 1) * (x + 1) ** (pi / (1 - pi)),
    x ** (a / (a + 1)) * x ** (1 / (a + 1)) - x,
    log(2 * x) - log(x) - log(2),
    log(positive * (positive + 1) ** 2) - log(positive) - 2 * log(positive + 1),
    sqrt(2 * x + 2) - sqrt(2) * sqrt(x + 1),
    sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2),
    cardano - 1,
    root**5 - root - 1,
    sp.re(root) + I * sp.im(root) - root,
    cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7) - S.Half,
    sp.asinh(x) - log(x + sqrt(x**2 + 1)),
    x * (sp.besselj(a - 1, x) + sp.besselj(a + 1, x)) - 2 * a * sp.besselj(a, x),
    sp.Derivative(f(x**2), x) - f(x**2).diff(x),
    sp.Derivative(Integral(f(x), x), x) - f(x),
    (sp.Abs(x) + 1) ** 2 - sp.Abs(x) ** 2 - 2 * sp.Abs(x) - 1,
    sp.Add(0.1, 0.2, -0.3, evaluate=False),
]


@pytest.mark.parametrize("expr", ZEROS, ids=str)
def test_yes_is_exact(expr):
    assert is_zero(expr) is True


@pytest.mark.parametrize("expr", ZEROS[:-4], ids=str)
def test_no_has_no_tolerance(expr):
    assert is_zero(expr + Rational(1, 10**200)) is False


@pytest.mark.parametrize(
    "expr",
    [
        1e-300,
        exp(pi * sqrt(163)) - 640320**3 - 744,
        sqrt(x**2) - x,
        log(x**2) - 2 * log(x),
        f(x).diff(x) - f(x),
        f(x + 1) - f(x),
        Integral(exp(x**2), x) - x,
        sp.Abs(x) - x,
        (-1) ** n - 1,
    ],
    ids=str,
)
def test_no(expr):
    assert is_zero(expr) is False


@pytest.mark.parametrize(
    "expr",
    [
        sp.Shi(positive) + sp.Chi(positive) - sp.Ei(positive),
        sp.gamma(S(1) / 3) * sp.gamma(S(2) / 3) - 2 * pi / sqrt(3),
        Integral(cos(x), x) - sin(x),
        sp.zeta(3) - 1,
        x / (sin(x) ** 2 + cos(x) ** 2 - 1),
    ],
    ids=str,
)
def test_numbers_never_say_yes(expr):
    assert is_zero(expr) is None
    with pytest.raises(UndecidedError, match="the answer depends on whether"):
        vanishes(expr, "the answer")


@pytest.mark.parametrize("expr", [sqrt(x**2) - x, log(x**2) - 2 * log(x), (x**pi) ** (1 / pi) - x])
def test_near_a_point(expr):
    assert is_zero(expr, near={x: S(2)}) is True and is_zero(expr, near={x: S(-2)}) is False
    assert holds_somewhere(expr) and not holds_somewhere(expr + x**3)


def test_threads_leave_arbs_precision_alone():
    before = flint.ctx.prec
    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(is_zero, [sp.erf(k * x) - 1 for k in range(1, 60)]))
    assert flint.ctx.prec == before
