"""Operators are judged by what they do to an undefined function, with SymPy alone."""

import pickle
import random
from math import prod

import pytest
import sympy
from sympy import (
    Eq,
    Function,
    I,
    cancel,
    exp,
    latex,
    simplify,
    sin,
    sqrt,
    srepr,
    symbols,
    wronskian,
)

from sympy_diffalg import DifferentialOperator, UndecidedError

from ..seeds import seeds

x, t, a = symbols("x t a")
y, z = Function("y")(x), Function("z")(x)
D = DifferentialOperator([0, 1], x)


def random_operator(draw, order):
    def coefficient():
        return (draw.randint(1, 3) * x + draw.choice([-1, 2, a])) / draw.choice([1, x, x + 1])

    return DifferentialOperator([coefficient() for _ in range(order + 1)], x)


def annihilator(functions):
    found = D**0
    for f in functions:
        image = found(f)
        found = (D - image.diff(x) / image) * found
    return found


@pytest.mark.parametrize("seed", seeds(2, 8))
def test_arithmetic_agrees_with_application(seed):
    draw = random.Random(seed)
    L, M = random_operator(draw, 2), random_operator(draw, 1)
    assert cancel((L * M)(y) - L(M(y))) == 0
    assert cancel((x * L + 2 - M**2)(y) - (x * L(y) + 2 * y - M(M(y)))) == 0
    terms = ((-1) ** k * (c * y).diff(x, k) for k, c in enumerate(L.coefficients))
    assert cancel(L.adjoint()(y) - sum(terms)) == 0
    Q, R = divmod(L, M)
    assert R.order < M.order and cancel(Q(M(y)) + R(y) - L(y)) == 0
    assert (L * M).right_gcd(D * M) == 1 / M.coefficients[-1] * M


def test_the_forms_of_the_input_agree():
    L = DifferentialOperator([1, -x / 3, 1], x)
    assert DifferentialOperator(Eq(y.diff(x, 2) + y, 1 / 3 * x * y.diff(x)), y) == L
    assert DifferentialOperator((z * y).diff(x), y).coefficients == (z.diff(x), z)
    assert DifferentialOperator([1, a], x).subs(a, 0).order == 0
    assert DifferentialOperator([1, sin(x) ** 2 + sympy.cos(x) ** 2 - 1], x).order == 0
    assert not L - L and (L - L)(y) == 0


def test_storing_and_printing():
    L = DifferentialOperator([-a, 1 / x, -x - 1], x)
    assert pickle.loads(pickle.dumps(L)) == L == L.func(*L.args)
    assert eval(srepr(L), {**vars(sympy), "DifferentialOperator": DifferentialOperator}) == L
    assert str(L) == "-(x + 1)*Dx**2 + 1/x*Dx - a"
    assert latex(L) == r"-\left(x + 1\right) \partial_{x}^{2} + \frac{1}{x} \partial_{x} - a"


@pytest.mark.parametrize(
    ("planted", "others"),
    [
        ([x**2 + 1, 1 / (x**3 + x + 1) ** 2], [exp(x)]),
        ([x / (x**2 + a) ** 3], [sqrt(x)]),
        ([1 / (x - sqrt(2)) ** 2], [sqrt(x + sqrt(2))]),
        ([(x - I) / (x + I) ** 3, x], []),
        ([x**400 + 1, x**-350], []),
        ([], [x**a, exp(1 / x)]),
    ],
)
def test_all_planted_rational_solutions_come_back(planted, others):
    L = annihilator([*planted, *others])
    found = L.rational_solutions()
    assert len(found) == len(planted) and all(simplify(L(f).subs(x, 2)) == 0 for f in found)
    assert not found or simplify(wronskian(found, x).subs(x, 2)) != 0
    assert len(L.polynomial_solutions()) == sum(f.is_polynomial(x) is True for f in planted)


@pytest.mark.parametrize(
    ("L", "orders"),
    [
        (x * (D**2 - x) * (D - 1 / x), [2, 1]),
        ((D + x) * (D**2 - x), [1, 2]),
        (D**2 + 2, [1, 1]),
        ((D - exp(x)) * (D**2 - x), [1, 2]),
        (D**2 - x, [2]),
        (x * D**0, [0]),
    ],
    ids=str,
)
def test_factors_multiply_back(L, orders):
    factors = L.factors()
    assert [f.order for f in factors] == orders
    assert simplify(prod(factors)(y) - L(y)) == 0


def test_closed_forms():
    L = annihilator([exp(x**2) / x, sqrt(x + 1)])
    for found in (L.hyperexponential_solutions(), L.solutions()):
        assert len(found) == 2 and all(simplify(L(f)) == 0 for f in found)
        assert wronskian(found, x).subs(x, 1).evalf() != 0


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: DifferentialOperator(y.diff(x) - y**2), ValueError, "not linear"),
        (lambda: DifferentialOperator(y.diff(x) - 1), ValueError, "homogeneous"),
        (lambda: DifferentialOperator(y.diff(x) - y.subs(x, 0), y), ValueError, "not linear"),
        (lambda: DifferentialOperator(y.diff(x) - z.diff(x)), ValueError, "one function"),
        (lambda: DifferentialOperator([0, 1]), ValueError, "must be a symbol"),
        (lambda: D + DifferentialOperator([0, 1], t), ValueError, "same variable"),
        (lambda: D**-1, ValueError, "exponent"),
        (lambda: D**10**6, ValueError, "limit"),
        (lambda: divmod(D, 0), ZeroDivisionError, "zero operator"),
        (lambda: (D - D).solutions(), ValueError, "every function"),
        (lambda: (D - exp(x)).rational_solutions(), UndecidedError, "not rational"),
        (lambda: (x * D - 10**12).polynomial_solutions(), UndecidedError, "out of reach"),
        (lambda: (D**2 - z).solutions(), UndecidedError, "no basis"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()
