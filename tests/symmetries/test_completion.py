from itertools import product

import pytest
from sympy import Function, Ne, Rational, exp, log, sqrt, symbols

from sympy_diffalg import group_classification
from sympy_diffalg.fields.field import FunctionField
from sympy_diffalg.symmetries.determining import DeterminingEquations
from sympy_diffalg.symmetries.vanishing import rank_conditions

x, n, a = symbols("x n a")
y, K = Function("y")(x), Function("K")
y1, y2 = y.diff(x), y.diff(x, 2)


def dimensions_at(cases, values):
    return {c.dimension for c in cases if all(h.subs(values).doit() for h in c.conditions)}


@pytest.mark.parametrize(
    "equation, scaling",
    [
        (y2 + y**n * y1**2 + y * y1 + y**3, -1),
        (y2 - y**n * y1 + sqrt(y), Rational(-1, 4)),
        (y2 - y**n * y1 + log(y), None),
        (y2 - y**n * y1 + exp(y), None),
        (y2 - y**n * y1 + K(y), None),
    ],
)
def test_a_scaling_appears_where_the_weights_agree(equation, scaling):
    found = [(c.dimension, c.conditions) for c in group_classification(equation, n)]
    assert [dimension for dimension, _ in found] == ([1] if scaling is None else [1, 2])
    assert scaling is None or all(h.subs(n, scaling).doit() for h in found[1][1])


def test_two_constants_against_plain_completion():
    equation = y2 - y**n * y1 + a * y**3
    cases = group_classification(equation, [n, a])
    for k, c in product((0, 1, 2, -1), (0, Rational(1, 9), 2)):
        determining = DeterminingEquations([equation.subs({n: k, a: c})], [y])
        plain = determining.completed(split=[K(x)])  # a function in split keeps every pivot
        assert dimensions_at(cases, {n: k, a: c}) == {len(plain.cones)}


@pytest.mark.parametrize(
    "rows, drops",
    [
        ([[x**n, x**2], [n, 2], [n * x, 2 * x]], [{n: 2}]),
        ([[x**n, x**a], [n, a], [n * (n - 1), a * (a - 1)]], [{n: 5, a: 5}]),
        ([[1, x**n], [x, x**3], [n - 2, 0]], [{n: 2}]),
        ([[x, x**n], [x**n, x ** (2 * n - 1)]], None),
    ],
)
def test_the_rank_of_a_matrix(rows, drops):
    field = FunctionField([x], [x**n, x**a])
    matrix = [[field.read((x * c).expand()) for c in row] for row in rows]
    systems = rank_conditions(field, matrix, [n, a])
    if drops is None:
        assert systems is None
        return

    def is_covered(values):
        return any(all(isinstance(p, Ne) or p.subs(values) == 0 for p in s) for s in systems)

    assert all(map(is_covered, drops)) and not is_covered({n: 17, a: 23})
