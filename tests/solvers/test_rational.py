import random

import pytest
from sympy import (
    Add,
    Function,
    I,
    Matrix,
    Poly,
    Rational,
    S,
    Symbol,
    cancel,
    cbrt,
    degree,
    exp,
    factor_list,
    resultant,
    simplify,
    sqrt,
    symbols,
)

from sympy_diffalg import (
    UndecidedError,
    rational_criterion,
    rational_general_solution,
    rational_parametrization,
    ritt_reduce,
    solution_from_parametrization,
)

from ..seeds import seeds
from ..systems import functions, t, x

y = functions("y", x)
y1, y2, y3 = (y.diff(x, k) for k in (1, 2, 3))
a, b, p, q = symbols("a b p q")
FERNANE = y1**3 + 4 * y1**2 + (27 * y**2 + 4) * y1 + 27 * y**4 + 4 * y**2


def assert_general(eq, solution, order):
    constants = sorted(solution.rhs.free_symbols - eq.free_symbols, key=str)
    symbols_ = sorted(solution.rhs.free_symbols | eq.free_symbols, key=str)
    point = {s: Rational(2 * k + 3, 7) for k, s in enumerate(symbols_)}
    assert solution.rhs.is_rational_function(x) and len(constants) == order
    assert simplify(eq.subs(y, solution.rhs).doit().subs(point)) == 0
    jets = Matrix([solution.rhs.diff(x, k) for k in range(order)])
    assert jets.jacobian(constants).subs(point).det() != 0


@pytest.mark.parametrize(
    "eq, order, count",
    [
        (y1, 1, 1),
        (y1 - a, 1, 1),
        (FERNANE, 1, 1),
        (y1**2 - a * (y - b) ** 3, 1, 1),
        (y1**2 - 2 * y**4, 1, 2),
        (y1**2 + 1, 1, 2),
        (y1**4 - 2 * y**6, 1, 2),
        ((y1 - y) * (y1**2 - 4 * y) ** 2, 1, 1),
        (y1 - sqrt(2) * y**2, 1, 1),
        (x * y1 - 50 * y - x**2, 1, 1),
        ((x**2 + a) * y1 + 4 * x * y - 1, 1, 1),
        (x**3 * y1 - x**4 * y**2 + x**2 * y + 20, 1, 1),
        (x * y1 + x * y**2 - 30 * y, 1, 1),
        ((x**2 + 1) * (y1 + y**2) + 4 * x * y + 2, 1, 1),
        (x**2 * y2 - 2 * y - x**3, 2, 1),
        (y1**3 - x * y**4 * y1 - y**5, 1, 1),
        ((x**2 + 1) * y1**2 - 2 * x * y * y1 + y**2 - 1, 1, 1),
        ((y - x * y1) ** 2 - y1**3 - 1, 1, 2),
        (2 * y * y2 - y1**2 + a, 2, 1),
        (3 * y2**2 - 2 * y1 * y3, 3, 1),
    ],
)
def test_solutions(eq, order, count):
    found = rational_general_solution(eq)
    found = found if isinstance(found, list) else [found]
    assert len(found) == count
    for solution in found:
        assert_general(eq, solution, order)


@pytest.mark.parametrize(
    "eq",
    [
        y1 - y,
        FERNANE - 4 * y**2,
        y1**2 - 4 * y**3 + a * y + b,
        y * y1**2 - 1,
        x * y1 - a * y,
        x * y1 - 3 * y - x**3,
        y1 + y**2 - x * y - 1,
        x**2 * (y1 + y**2) - 1,
        y1 - y**3 - x,
        y2 - x * y,
    ],
)
def test_proved_absence(eq):
    assert rational_general_solution(eq) is None


def test_the_bound_of_the_search():
    with pytest.raises(UndecidedError, match="max_degree"):
        rational_general_solution(1000 * y * y2 - 999 * y1**2)  # y = C1*(x + C2)**1000
    high = 25 * y * y2 - 24 * y1**2
    with pytest.raises(UndecidedError, match="at most 24"):
        rational_general_solution(high, max_degree=24)
    assert_general(high, rational_general_solution(high), 2)


def random_curve(seed, size):
    draw = random.Random(seed)
    top, bottom = (Add(t**size, *(draw.randint(-3, 3) * t**k for k in range(size))) for _ in "ab")
    r = cancel((top + t ** (size - 1) * 7) / bottom)
    pairs = [(v - e).as_numer_denom()[0] for v, e in ((p, r), (q, cancel(r.diff(t))))]
    return max((f for f, _ in factor_list(resultant(*pairs, t))[1]), key=lambda f: degree(f, q))


@pytest.mark.parametrize("seed", seeds(3, 6))
def test_the_two_routes_agree(seed):
    curve = random_curve(seed, 2 + seed % 2)
    eq = curve.subs({p: y, q: y1})
    fast = rational_general_solution(eq)
    slow = solution_from_parametrization(y, rational_parametrization(curve, p, q, t), t)
    assert_general(eq, fast, 1)
    assert_general(eq, slow, 1)


def test_the_two_routes_agree_on_absence():
    pair = rational_parametrization(q**2 - p**3 + p**2, p, q, t)
    assert solution_from_parametrization(y, pair, t) is None
    assert rational_general_solution(y1**2 - y**3 + y**2) is None


@pytest.mark.parametrize(
    "curve",
    [
        p**2 + q**2 - 3,
        p**2 + q**2 + a,
        q**3 - p**7,
        (p**2 + q**2) ** 2 - p**2 + q**2,
        (p**2 + q**2) ** 2 + 3 * p**2 * q - q**3,
        q**2 - a * (p - b) ** 3,
        p * q - 1,
    ],
)
def test_parametrizations_are_proper(curve):
    pair = rational_parametrization(curve, p, q, t)
    assert simplify(curve.subs(dict(zip((p, q), pair, strict=True)))) == 0
    sizes = [max(Poly(part, t).degree() for part in e.as_numer_denom()) for e in pair]
    assert sizes == [degree(curve, q), degree(curve, p)]


@pytest.mark.parametrize(
    "curve", [q**2 - p**3 - 1, p**4 + q**4 - 1, p**2 - 2 * q**2, q**2 - p**5 - p**2]
)
def test_curves_without_a_parametrization(curve):
    assert rational_parametrization(curve, p, q, t) is None


def test_the_criterion():
    assert rational_criterion(y, 2, 1).subs(y, (x**2 + a) / (x - b)).doit().simplify() == 0
    assert ritt_reduce(rational_criterion(y, 2, 3), FERNANE) == 0
    assert ritt_reduce(rational_criterion(y, 2, 2), FERNANE) != 0


@pytest.mark.parametrize(
    "eq, exists",
    [
        (y1 - I * y, False),
        (y1**2 + y**2 - sqrt(2), False),
        (y1**2 - sqrt(2) * y**3, True),
        ((y1 - sqrt(2) * y**2) * (y1 - sqrt(3) * y), True),
        (y1 - (y - sqrt(2)) ** 2, True),
        (y1 - (y - sqrt(2)) * (y - sqrt(3)), False),
        (x * y1 - sqrt(2) * y, False),
        ((x**2 - 2) * y1 - 2 * sqrt(2) * y, True),  # not so with a symbol for sqrt(2)
        ((x**2 + 1) * y1 - y**2 + 2 * I * y, True),
        (x * y1 - y**2 - sqrt(2) * x, False),
        (y1 - exp(1) * y, False),
        (y1 - exp(1) * y**2, True),
    ],
)
def test_numbers_in_the_coefficients(eq, exists):
    found = rational_general_solution(eq)
    assert (found is not None) == exists
    if exists:
        assert found.rhs.has(x, S("C1")) and simplify(eq.subs(y, found.rhs).doit()) == 0


@pytest.mark.parametrize(
    "inner", [lambda s: s**2, lambda s: (s**3 + 1) / (s - 2), lambda s: sqrt(2) * s**2 + s]
)
def test_an_improper_parametrization(inner):
    s, w = Symbol("s"), Function("w")(x)
    found = solution_from_parametrization(w, (inner(s) ** 2, inner(s) ** 3), s).rhs
    assert found.has(Symbol("C1")) and (found.diff(x) ** 2 - found**3).simplify() == 0
    assert solution_from_parametrization(w, (inner(s), inner(s)), s) is None


@pytest.mark.parametrize(
    "curve",
    [
        lambda p, q: q**2 - sqrt(2) * p**3 - p**2,
        lambda p, q: p**2 + sqrt(3) * q**2 - 1,
        lambda p, q: (q - I) ** 2 - (p - sqrt(2)) ** 3,
        lambda p, q: (p**2 + q**2) ** 2 - sqrt(5) * (p**2 - q**2),
        lambda p, q: p**3 + q**3 - cbrt(2) * p * q,
    ],
)
def test_curves_with_algebraic_coefficients(curve):
    p, q, s = symbols("p q s")
    found = rational_parametrization(curve(p, q), p, q, s)
    assert all(e.has(s) for e in found)
    for value in (3, Rational(5, 7)):
        assert abs(complex(curve(*(e.subs(s, value).n(50) for e in found)).expand())) < 1e-30


def test_algebraic_coefficients_can_give_a_genus_or_factors():
    p, q, s = symbols("p q s")
    assert rational_parametrization(q**2 - p**3 - sqrt(2), p, q, s) is None
    with pytest.raises(ValueError, match="irreducible"):
        rational_parametrization(q**2 - 2 * sqrt(2) * q * p + p**2, p, q, s)
