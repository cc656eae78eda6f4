import random

import pytest
from flint import fmpq, fmpq_poly, nmod_poly
from sympy import Matrix, Rational, expand, sqrt, symbols

from sympy_diffalg import DifferentialRing
from sympy_diffalg.algebra.conversion.reading import Reader
from sympy_diffalg.algebra.conversion.writing import Writer
from sympy_diffalg.kernel.field import as_fraction, element
from sympy_diffalg.kernel.matrices import determinant, nullspace
from sympy_diffalg.kernel.series import LazySeries, ModularPoint, lazy_monomials
from sympy_diffalg.kernel.tower import Tower


@pytest.mark.parametrize("seed", range(5))
def test_both_kinds_of_series_multiply_as_polynomials_do(seed):
    draw = random.Random(seed)
    a, b = ([draw.randint(-9, 9) for _ in range(6)] for _ in range(2))
    powers = ((0, draw.randint(1, 7)), (1, draw.randint(1, 7)))
    whole = fmpq_poly(a) ** powers[0][1] * fmpq_poly(b) ** powers[1][1]
    lazy = lazy_monomials([LazySeries.of(list(map(fmpq, c))) for c in (a, b)].__getitem__)
    modular = ModularPoint({0: nmod_poly(a, 101), 1: nmod_poly(b, 101)}, 101, 9).monomials
    assert lazy[powers].first(9) == [whole[k] for k in range(9)]
    assert [int(modular[powers][k]) for k in range(9)] == [whole[k].p % 101 for k in range(9)]


@pytest.mark.parametrize("size", [1, 2, 3, 5, 10, 11])
def test_determinants_of_polynomials_at_a_point(size):
    draw, r = random.Random(size), symbols("r")
    reader = Reader(ring := DifferentialRing([], [r]))
    entries = [
        [[draw.choice([0, 0, 1, -2]) for _ in "ab"] for _ in range(size)] for _ in range(size)
    ]
    expected = Matrix([[a + 7 * b for a, b in row] for row in entries]).det()
    rows = [[reader.fraction(a + b * r).numerator for a, b in row] for row in entries]
    assert Writer(ring).expr(determinant(rows)).subs(r, 7) == expected
    images = [[nmod_poly(entry, 101) for entry in row] for row in entries]
    assert int(determinant(images)(7)) == expected % 101


@pytest.mark.parametrize("seed", range(8))
def test_matrices_over_the_rationals_and_over_a_tower(seed):
    draw, r = random.Random(seed), symbols("r")
    reader = Reader(ring := DifferentialRing([], [r]))
    tower = Tower(reader.space, [reader.fraction(r**2 - 2).numerator])
    entries = [0, 0, 1, Rational(-2, 3), 5, *([r, 1 - r] * (seed % 2))]
    matrix = Matrix(4, 4, lambda i, j: draw.choice(entries))
    rows = [[element(tower, *reader.fraction(e)) for e in row] for row in matrix.tolist()]

    def number(value):
        return Writer(ring).fraction(*as_fraction(tower, value)).subs(r, sqrt(2))

    matrix = matrix.subs(r, sqrt(2))
    assert expand(number(determinant(rows)) - matrix.det(method="berkowitz")) == 0
    kernel = nullspace(rows[:3], 4)
    assert len(kernel) == 4 - matrix[:3, :].rank(simplify=True)
    assert all(
        (matrix[:3, :] * Matrix(list(map(number, v)))).expand().is_zero_matrix for v in kernel
    )
