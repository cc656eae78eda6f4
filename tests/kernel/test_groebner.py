import random

import pytest
import sympy
from sympy import Poly, groebner, symbols

from sympy_diffalg import Ranking, generator_relations, rosenfeld_groebner
from sympy_diffalg.kernel.groebner.f4 import f4
from sympy_diffalg.kernel.groebner.monomials import DegreeOverflow, TermOrder, with_room
from sympy_diffalg.kernel.groebner.rational import ExactBasis, groebner_basis
from sympy_diffalg.kernel.modular import primes, rational_vector

X = symbols("a b c")
ORDERS = {"grevlex": [3], "lex": [1, 1, 1]}


def random_terms(seed):
    draw = random.Random(seed)
    return [
        {tuple(draw.choice([0, 0, 1, 1, 2]) for _ in X): draw.randint(1, 9) for _ in range(3)}
        for _ in range(draw.choice([2, 3]))
    ]


def monic(basis, **domain):
    return {Poly(p, *X, **domain).monic().as_expr() for p in basis}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("seed", range(12))
def test_bases_agree_with_sympy(seed, order):
    system, term_order = random_terms(seed), TermOrder(ORDERS[order])
    polys = [Poly(p, *X) for p in system]
    expected = groebner(polys, *X, order=order).exprs
    assert monic(groebner_basis(system, term_order), domain="QQ") == monic(expected, domain="QQ")
    for prime in (101, 2**61 - 1):
        image = f4(system, term_order, prime)
        expected = groebner(polys, *X, order=order, modulus=prime).exprs
        assert monic(map(image.unpack, image.elements), modulus=prime) == monic(
            expected, modulus=prime
        )


def test_unlucky_primes_are_survived():
    bad = next(primes(30)) * next(primes())
    system = [{(1, 0, 0): 1, (0, 1, 0): 1}, {(1, 0, 0): 1, (0, 1, 0): 1 + bad, (0, 0, 1): 1}]
    a, b, c = X
    found = groebner_basis(system, TermOrder([3]))
    assert monic(found, domain="QQ") == monic([bad * b + c, bad * a - c], domain="QQ")


def test_the_proof_refuses_what_is_no_basis():
    assert not ExactBasis(
        [{(2, 0, 0): 1, (0, 1, 0): 1}, {(1, 1, 0): 1}], TermOrder([1, 2])
    ).is_groebner()


def test_rational_reconstruction():
    modulus = 2**127 - 1
    residues = [n * pow(d, -1, modulus) % modulus for n, d in ((1, 3), (-22, 7), (5, 1))]
    assert rational_vector(residues, modulus) == ([7, -66, 105], 21)


@pytest.mark.parametrize("n", [181, 182, 200, 256, 300])
def test_exponents_do_not_wrap(n):
    u, a, p, q = sympy.symbols("u a p q")
    assert generator_relations([u / a**n, u**n], [u], [p, q]) == [a ** (n * n) * p**n - q]


def test_a_product_that_does_not_fit_is_noticed():
    order = TermOrder([1, 1])
    with pytest.raises(DegreeOverflow):
        f4([{(1, 0): 1, (0, 200): -1}, {(200, 0): 1}], order, 101)
    wide = with_room(lambda o: f4([{(1, 0): 1, (0, 200): -1}, {(200, 0): 1}], o, 101), order)
    assert wide.unpack(wide.elements[0]) == {(0, 40000): 1}


def test_huge_weights_do_not_wrap():
    x, t = sympy.symbols("x t")
    u, v = (sympy.Function(name)(x, t) for name in "uv")
    ranking = Ranking([u, v], weights={t: 2**45})
    assert rosenfeld_groebner(u - v.diff(t), ranking)[0].leaders == [u]
