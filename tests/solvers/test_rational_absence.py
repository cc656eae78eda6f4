"""Proofs that no general solution is rational, against equations whose solutions are known."""

import random

import pytest
from flint import fmpq_mpoly_ctx
from sympy import I, Poly, Rational, cancel, fraction, sqrt, symbols

from sympy_diffalg import UndecidedError, rational_general_solution

from ..systems import x
from .test_rational import a, assert_general, y, y1, y2, y3

CONSTANTS = c, d, e = symbols("c d e")


def equation_of(family):
    """The ODE of a family, by resultants. Of their factors, one vanishes on a member."""
    constants = [k for k in CONSTANTS if family.has(k)]
    jets = symbols(f"z:{len(constants) + 1}")
    names = [x, a, *CONSTANTS, *jets]
    ring = fmpq_mpoly_ctx.get(list(map(str, names)))
    top, under = (
        ring.from_dict({m: int(k) for m, k in Poly(part, *names).terms()})
        for part in fraction(cancel(family))
    )
    system, point = [], [101, 37, 53, 71, 89, *(0 for _ in jets)]
    for i in map(names.index, jets):
        system.append(ring.gen(i) * under - top)
        point[i] = top(*point) / under(*point)
        top, under = top.derivative(0) * under - top * under.derivative(0), under**2
        top, under = top / top.gcd(under), under / top.gcd(under)
    for i in map(names.index, constants):
        free = [p for p in system if p.degrees()[i] == 0]
        pivot, *others = sorted((p for p in system if p not in free), key=lambda p: p.degrees()[i])
        factors = (pivot.resultant(p, i).factor()[1] for p in others)
        system = free + [next(f for f, _ in pairs if f(*point) == 0) for pairs in factors]
    (found,) = system
    found = Poly({m: Rational(str(k)) for m, k in found.to_dict().items()}, *names).as_expr()
    return found.xreplace({z: y.diff(x, k) for k, z in enumerate(jets)})


def assert_not_refuted(family):
    """The search is cut short, so that all the tests for absence run."""
    eq = equation_of(family)
    try:
        found = rational_general_solution(eq, y, max_degree=1)
    except UndecidedError:
        return
    assert found is not None
    assert_general(eq, found, sum(map(family.has, CONSTANTS)))


@pytest.mark.parametrize(
    "eq",
    [
        y * y2 - y1**2,  # C1*exp(C2*x)
        y * y2 - y1**2 + y * y1 / x,  # C1*x**C2
        y2 - 6 * y**2,  # Weierstrass's function
        y2 - 6 * y**2 - x,  # Painleve's first equation
        y2 - 2 * y**3 - x * y - 1,  # his second, with the one rational solution -1/x
        y2 - sqrt(2) * y**2,
        y * y2 - a * y1**2,  # (C1*x + C2)**(1/(1 - a))
        (x**2 + 1) * y2 + y1**2 + 1,  # a rational slope with a residue
        y2 + 3 * y * y1 + y**3 - x,  # u'/u for u''' = x*u
        y2 + 3 * y * y1 + y**3 - 1 / x**3,  # the same with irrational powers of x
        (y1**2 + 1) * y3 - 3 * y1 * y2**2,  # circles
        9 * y**2 * y3 - 45 * y * y1 * y2 + 40 * y1**3,  # quadratics to the power -3/2
        2 * y1 * y3 - 3 * y2**2 - y1**2,  # Moebius functions of an exponential
        y3 + 6 * y * y1,  # cnoidal waves
        x * y1**2 - y,  # (C1 + sqrt(x))**2
        (x**2 + 1) * y1**2 - 4 * y,  # (C1 + asinh(x))**2
        y1**2 - 2 * x * y1 + y,  # cusps
        (4 * x**3 - 1) * y1**2 - 4 * y**3 + 1,  # Euler's algebraic addition theorem
        y1**2 - x * (4 * y**3 - 1),
        y * y1 + I * (x**4 + y**4),
    ],
)
def test_refuted(eq):
    assert rational_general_solution(eq) is None


@pytest.mark.parametrize("residue", [1, a])
def test_a_logarithm_is_the_only_obstruction(residue):
    """The equation of ``1/u`` for ``u'' = 6*x + r/x``, with the term ``r*x*log(x)`` in ``u``."""
    eq = x * (2 * y1**2 - y * y2) - (6 * x**2 + residue) * y**3
    assert rational_general_solution(eq) is None
    assert_general(eq := eq + residue * y**3, rational_general_solution(eq), 2)


@pytest.mark.parametrize(
    "family",
    [
        (c + x**25) ** 2,
        c**2 * x**30 + c,
        (c + x**9) ** 3 + c * x,
        x * (c + 1) / (a + c**2 * (x**2 + 1)),
    ],
)
def test_a_rational_curve_needs_no_bound(family):
    eq = equation_of(family)
    assert_general(eq, rational_general_solution(eq, y, max_degree=1), 1)


@pytest.mark.parametrize(
    "family",
    [
        c / (x + d) ** 2,
        1 / (x + c) + 1 / (x + d),
        (c * x + d / (x**2 + 1)) ** 2,
        1 / (c * x**3 + d * (x - a) ** 2 + 1),
        c * x**2 + d * x + c * d,
        (c * x**2 + d) / (x**2 + e),
        (c + d * x + e * x**3) ** -2,
    ],
)
def test_rational_families_are_not_refuted(family):
    assert_not_refuted(family)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_families_are_not_refuted(seed):
    draw = random.Random(seed)
    order = 1 + seed % 3
    base = draw.choice([x, x - a, x**2 + 1] if order < 3 else [x, x - a])
    powers = draw.sample([-2, -1, 0, 1, 2, 3], order + 1)
    u = sum(k * base**n for k, n in zip((1, *CONSTANTS), powers, strict=False))
    assert_not_refuted(draw.choice([x / u**2, u**2 + x, 1 / u + x][: order + 1]))


def test_an_algebraic_number_whose_powers_have_cancelled():
    eq = equation_of((a * c * x + c * (c + x) ** 2) / (x + 1)).subs(a, sqrt(3))
    assert_general(eq, rational_general_solution(eq), 1)
