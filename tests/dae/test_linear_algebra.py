"""The parts of the reduction against NumPy, SciPy and known zeros."""

import random

import numpy
import pytest
from scipy.optimize import linear_sum_assignment
from sympy import Matrix, S, cancel, exp, sqrt, symbols

from sympy_diffalg.dae.expression_graph import replacing
from sympy_diffalg.dae.least_change import least_change
from sympy_diffalg.dae.matching import blocks, structural_orders
from sympy_diffalg.dae.regular_zeros import Samples, has_regular_zero
from sympy_diffalg.dae.schur import REST, Dependency, LinearBlock
from sympy_diffalg.dae.short_forms import ShortForms

a, b = symbols("a b")


@pytest.mark.parametrize("seed", range(5))
def test_least_change(seed):
    draw = numpy.random.default_rng(seed)
    matrix = draw.normal(size=(5, 8)) * (draw.random((5, 8)) < 0.4) + numpy.eye(5, 8)
    wanted = draw.normal(size=5)
    found = least_change([{k: e for k, e in enumerate(row) if e} for row in matrix], wanted)
    assert [found.get(k, 0) for k in range(8)] == pytest.approx(numpy.linalg.pinv(matrix) @ wanted)


def test_blocks_are_smallest_and_in_order():
    assert blocks([[0, 1, 2], [2], [0, 1], [3, 4]]) == [([1], [2]), ([0, 2], [0, 1])]


@pytest.mark.parametrize("seed", range(20))
def test_structural_orders_leave_a_highest_derivative_for_each_equation(seed):
    draw = random.Random(seed)
    rows = [{j: draw.randrange(3) for j in {i, *draw.sample(range(6), 2)}} for i in range(6)]
    orders = structural_orders(rows, 6)
    times = [min(orders[j] - n for j, n in row.items()) for row in rows]
    table = numpy.array([[row.get(j, -100) for j in range(6)] for row in rows])
    assert min(times) == 0
    assert sum(orders) - sum(times) == table[linear_sum_assignment(table, maximize=True)].sum()
    assert structural_orders([{0: 1}, {0: 0}], 2) is None


def solved(matrix):
    rows = [
        {j: e for j, e in enumerate(row) if e != 0} | {REST: S(i)}
        for i, row in enumerate(matrix.tolist())
    ]
    columns = list(range(matrix.cols))
    return LinearBlock(rows, columns, lambda e: e.is_number, Samples(), ShortForms([])).solve()


@pytest.mark.parametrize("size", [2, 4, 7, 14])
def test_linear_blocks(size):
    draw, point = random.Random(size), {a: S(3), b: S(11)}
    matrix = Matrix(
        size, size, lambda i, j: int(abs(int(i - j)) < 4) * (draw.choice([a, b, a * b]) + i + j**2)
    )
    values = solved(matrix)
    found = Matrix([replacing(point)(values[j]) for j in range(size)])
    assert matrix.subs(point) * found == -Matrix(range(size))


def test_a_vanishing_pivot_is_no_pole_and_a_dependency_is_found():
    values = solved(Matrix([[a, b], [-b, a]]))
    assert [values[j].subs({a: 0, b: 1}) for j in (0, 1)] == [1, 0]
    found = solved(Matrix([[a, b], [a**2, a * b]]))
    assert isinstance(found, Dependency) and not any(map(cancel, found.entries))


@pytest.mark.parametrize(
    "constraints, nonzero, expected",
    [
        ([a**2 + b**2 + 1], [a], True),
        ([a**2 - 10**40, b - exp(40 * a / 10**20)], [b], True),
        ([a**2 + b**2 - 1], [a**2 + b**2 - 1], False),
        ([a - b, a - b - 1], [], False),
        ([(a - b) ** 2], [], False),
        pytest.param([exp(a)], [], False, marks=pytest.mark.slow),
        ([sqrt(a) + 1], [], False),
    ],
)
def test_regular_zeros(constraints, nonzero, expected):
    assert has_regular_zero(constraints, [a, b], nonzero) == expected
