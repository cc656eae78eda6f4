"""The modular division against the inverse by subresultants."""

import random

import pytest
from sympy import Add, expand, itermonomials, ordered, symbols

from sympy_diffalg import DifferentialRing, change_ranking, eliminate, rosenfeld_groebner
from sympy_diffalg.algebra.conversion.reading import Reader
from sympy_diffalg.kernel import tower
from sympy_diffalg.kernel.quotients import rationalized

from ..benchmarks.swell import dense_ode

w, z, a, b, c = symbols("w z a b c")
RING = DifferentialRing([], [w, z, a, b, c])


def both_ways(p, t):
    reader = Reader(RING)
    p, t = (reader.polynomial(expand(e)).numerator for e in (p, t))
    modular = rationalized(p, t)
    assert modular.initial.degree(t.leader) == 0
    field = tower.Tower(p.space, [t])
    exact = field.reduce(p * field.inverse(p.initial)[0])
    return modular.primitive().unsigned(), exact.primitive().unsigned()


@pytest.mark.parametrize("seed", range(24))
def test_random_divisions(seed):
    draw = random.Random(seed)
    # Squares leave gaps between the exponents, so that their digits can be read in several ways.
    free = [v ** draw.choice([1, 1, 2]) for v in (a, b, c)[: 1 + seed % 3]]
    monomials, largest = list(ordered(itermonomials(free, 2))), draw.choice([5, 10**15])

    def polynomial(degree):
        terms = [m * z**k for k in range(degree + 1) for m in draw.sample(monomials, 2)]
        return Add(*(draw.choice([-1, 1]) * draw.randint(1, largest) * m for m in terms))

    degree = draw.randint(2, 5 - len(free))
    p = Add(*(polynomial(degree - 1) * w**k for k in range(draw.randint(2, 3))))
    modular, exact = both_ways(p, polynomial(degree))
    assert modular == exact


@pytest.mark.parametrize(
    "p, t",
    [
        (z * w - 1, z**2 - a * b),
        ((z + a) * (b * w - z), a * z**3 - c),
        (a**3 * z * w**2 - b**2 * c, c * z**2 - a * b**5),
        ((z - a) * w**3, z**2 - b),
    ],
)
def test_monomial_and_cancelling_answers(p, t):
    modular, exact = both_ways(p, t)
    assert modular == exact


def test_a_zero_divisor_has_no_quotient():
    reader = Reader(RING)
    p, t = (reader.polynomial(expand(e)).numerator for e in ((z - a) * w - b, z**2 - a**2))
    assert rationalized(p, t) is None


def test_a_dense_system_changes_its_ranking(monkeypatch):
    found = []
    monkeypatch.setattr(
        tower, "rationalized", lambda *q: found.append(rationalized(*q)) or found[-1]
    )
    system, states = dense_ode((2, 1, 1))
    (chain,) = change_ranking(rosenfeld_groebner(system), states[::-1])
    assert found and all(found)
    assert all(chain.reduce(e) == 0 for e in system)
    assert eliminate(system, states[1:])[0].equations[0] in chain.equations
