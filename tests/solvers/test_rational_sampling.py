import pytest
from sympy import Rational, cancel, factor_list, numer, resultant, symbols, together

from sympy_diffalg import rational_general_solution
from sympy_diffalg.algebra.conversion.writing import Writer
from sympy_diffalg.kernel.work import spend
from sympy_diffalg.solvers.rational import general, interpolated, pade
from sympy_diffalg.solvers.rational.constants import plainest_parameter

from ..systems import functions, x

y = functions("y", x)
y1, y2 = y.diff(x), y.diff(x, 2)
a, c, p, q = symbols("a c p q")


def ode_of(family):
    relation = resultant(numer(together(p - family)), numer(together(q - family.diff(x))), c)
    (curve,) = (f for f, _ in factor_list(relation)[1] if f.has(q))
    return curve.xreplace({p: y, q: y1})


def assert_general(eq, value, order):
    constants = sorted(value.free_symbols - eq.free_symbols, key=str)
    point = {s: Rational(2 * k + 3, 11) for k, s in enumerate([x, a, *constants])}
    jets = {y.diff(x, k): value.diff(x, k).subs(point) for k in range(order + 1)}
    assert len(constants) == order and all(value.diff(s).subs(point) != 0 for s in constants)
    assert abs(eq.xreplace(jets).xreplace(point).evalf(40)) < 1e-25


@pytest.mark.parametrize(
    "family",
    [
        1 / (x - c) + 1 / (x - c**2) ** 2,
        pytest.param(1 / (x - c) + a / (x - c**3), marks=pytest.mark.slow),
        1 / (7 * x - 1001 * c) + 1 / (x - c**2 + 987654321987),
    ],
)
def test_the_ode_of_a_family(family):
    eq = ode_of(family)
    assert_general(eq, rational_general_solution(eq, y).rhs, 1)


@pytest.mark.parametrize(
    "eq, order, count",
    [
        (y1**3 - x * y**4 * y1 - y**5, 1, 1),
        ((x**2 + 1) * y1**2 - 2 * x * y * y1 + y**2 - 1, 1, 1),
        ((y - x * y1) ** 2 - y1**3 - a, 1, 2),
        (2 * y * y2 - y1**2 + a, 2, 1),
        (3 * y2**2 - 2 * y1 * y.diff(x, 3), 3, 1),
    ],
)
def test_samples_alone(eq, order, count, monkeypatch):
    # The exact series spend their allowance at once, and never give a result.
    monkeypatch.setattr(pade, "through_generic_point", lambda *_, **__: spend(2 * general.SEARCH))
    found = rational_general_solution(eq, y)
    found = found if isinstance(found, list) else [found]
    assert len(found) == count
    for solution in found:
        assert_general(eq, solution.rhs, order)


def test_samples_of_another_equation_are_refuted(monkeypatch):
    """The equations agree modulo the first prime, and only the first has rational solutions."""
    monkeypatch.setattr(interpolated, "_BITS", (62,))
    prime = next(interpolated.primes(62))
    for extra, expected in ((0, True), (prime * x * y, False)):
        reader, equation = general.read_ode(y - x * y1 - y1**3 + extra, y)
        shape = pade.RationalFunction([0, 1], [1])
        family = interpolated.interpolated_family(equation, shape, Writer(reader.ring))
        assert (family is not None) == expected


def test_a_moebius_change_is_undone():
    t = (3 * c + 5) / (7 * c - 2)
    first, second = plainest_parameter([cancel(t**2), cancel(t**3)], c, [])
    assert first == c**2 and second in (c**3, -(c**3))
