import random
from itertools import product

import pytest
from sympy import Add, Mul, expand, resultant, symbols

from sympy_diffalg import DifferentialRing
from sympy_diffalg.algebra.conversion.reading import Reader
from sympy_diffalg.algebra.conversion.writing import Writer
from sympy_diffalg.algebra.ring import alphabet
from sympy_diffalg.kernel.jets import JetIndex
from sympy_diffalg.kernel.polynomial import simplicity
from sympy_diffalg.kernel.reduction import Reducer, pseudo_remainder
from sympy_diffalg.kernel.staircase import staircase
from sympy_diffalg.kernel.subresultants import pseudo_divide, subresultants
from sympy_diffalg.kernel.tower import Tower

from ..systems import functions, random_system, x, y, z

a, b, c = symbols("a b c")
RING = DifferentialRing([], [a, b, c])


def kernel(ring, *expressions):
    reader = Reader(ring)
    return [reader.polynomial(expand(e)).numerator for e in expressions]


def dense(draw, degree):
    terms = (draw.choice([0, 0, 1, -2, b, b + c]) * a**k for k in range(degree))
    return Add(draw.choice([1, b, 2 * c]) * a**degree, *terms)


@pytest.mark.parametrize("seed", range(25))
def test_subresultants(seed):
    draw = random.Random(seed)
    first, second = dense(draw, draw.randint(4, 6)), dense(draw, draw.randint(1, 3))
    p, q = kernel(RING, first, second)
    chain = subresultants(p, q, p.leader, cofactors=True)
    expected = expand(resultant(first, second, a))
    lowest = Writer(RING).expr(chain[0].value)
    assert lowest.has(a) if expected == 0 else expected in (lowest, -lowest)
    for value, cofactor in chain:
        rest = value - cofactor * q
        assert not rest or not pseudo_divide(rest, p, p.leader)[1]


def test_inverse_and_splitting_in_a_tower():
    low, high, unit, divisor = kernel(RING, b**2 - c, a**2 - c, a * b + a + 1, a - b)
    tower = Tower(low.space, [low, high])
    inverse, norm = tower.inverse(unit)
    assert tower.top_level(norm) < 0 and norm and not tower.reduce(inverse * unit - norm)
    write = Writer(RING).expr
    pieces = {zero: write(t.elements[1].canonical()) for t, zero in tower.regularize(divisor)}
    assert pieces == {True: a - b, False: a + b}


def test_polynomials_survive_the_growth_of_their_context():
    u = functions("u", x, y, z)
    ring = DifferentialRing([x, y, z], [u])
    (p,) = kernel(ring, u**2 + x * u.diff(y))
    high = p.prolong((4, 4, 4))
    assert len(p.space.variables) > 100
    assert Writer(ring).expr(high + p) == expand(
        (u**2 + x * u.diff(y)).diff(x, 4, y, 4, z, 4) + u**2 + x * u.diff(y)
    )
    assert (p * p * (p * p + 1)).factorization() == [(p.unsigned(), 2), (p * p + 1, 1)]


@pytest.mark.parametrize("seed", range(20))
def test_conversion_gives_sympys_canonical_form(seed):
    equations, _, variables, blocks = random_system(seed)
    ring = DifferentialRing(variables, blocks)
    expr = expand(Mul(*equations) * (a * x - 1 + b**2) + equations[0])
    assert Writer(ring).expr(*kernel(ring, expr)).args == expr.args


@pytest.mark.parametrize("seed", range(10))
def test_cones_partition_the_staircase(seed):
    draw = random.Random(seed)
    order = alphabet(DifferentialRing([x, y, z], [functions("u", x, y, z)])).order
    leaders = [JetIndex(0, tuple(draw.randrange(3) for _ in range(3))) for _ in range(seed % 5)]
    cones = staircase(order, leaders)
    for orders in product(range(5), repeat=3):
        jet = JetIndex(0, orders)
        covering = [
            cone
            for cone in cones
            if jet.is_derivative_of(cone.vertex)
            and all(k in cone.free for k, n in enumerate(jet.over(cone.vertex)) if n)
        ]
        assert len(covering) == (not any(map(jet.is_derivative_of, leaders)))


@pytest.mark.parametrize("seed", range(6))
def test_factors_that_a_space_has_met_before_change_no_factorization(seed):
    draw, reader = random.Random(seed), Reader(RING)
    stock = [a, b, a**2 + b, a**2 - 2 * c**2, b**2 + c**2 + 1, 3 * a * b - c, (a + b + c) ** 5 + 2]
    for _ in range(8):
        powers = {f: draw.choice([1, 2, 2, 3]) for f in draw.sample(stock, draw.randint(1, 3))}
        p = reader.polynomial(Mul(draw.choice([1, -1, 6]), *(f**k for f, k in powers.items())))
        expected = {reader.polynomial(f).numerator.unsigned(): k for f, k in powers.items()}
        found = p.numerator.factorization()
        assert len(found) == len(expected) and dict(found) == expected


@pytest.mark.parametrize("seed", range(20))
def test_reduction_agrees_with_one_pseudo_division_after_another(seed):
    equations, _, variables, blocks = random_system(seed)
    zero = blocks[-1][-1].diff(variables[0], 3)
    p, *divisors = kernel(DifferentialRing(variables, blocks), *equations, zero)
    expected = p = p.diff(0).diff(0) * p + divisors[0].diff(0) ** 2
    reducer = Reducer(divisors)
    while slots := reducer.reducible(expected):
        slot = max(slots, key=p.space.keys.__getitem__)
        own = sorted((q for q in divisors if q.leader == slot), key=simplicity)
        expected = pseudo_remainder(expected, reducer.prolongation(p.space, slot) or own[0])
    found = Reducer(divisors).reduce(p)
    assert found.raw.primitive()[1] == expected.raw.primitive()[1]
