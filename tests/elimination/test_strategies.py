"""Each fast path gives the ideal of the plain algorithm."""

import random

import pytest
from sympy import Add, Function, Ne, resultant, symbols

from sympy_diffalg import Ranking, eliminate, rosenfeld_groebner
from sympy_diffalg.algebra.conversion.writing import Writer
from sympy_diffalg.kernel import resultants
from sympy_diffalg.kernel.reduction import product
from sympy_diffalg.kernel.subresultants import subresultants
from sympy_diffalg.kernel.work import race

from ..benchmarks import problems
from ..kernel.test_arithmetic import RING, a, b, c, dense, kernel
from ..systems import functions, pendulum, t, x, y
from .test_random_systems import assert_same_ideal


@pytest.mark.parametrize("seed", range(60))
def test_linear_systems(seed):
    draw = random.Random(seed)
    unknowns = [*functions("u v", x, y), Function("h")(x)][: draw.choice([1, 2, 2, 3])]
    numbers = [1, -1, 2, 3, *draw.choice([[], [], [a], [x, y]])]

    def term():
        steps = [draw.choice([x, y]) for _ in range(draw.randrange(3))]
        f = draw.choice(unknowns)
        return draw.choice(numbers) * (f.diff(*steps) if steps else f)

    system = [Add(*(term() for _ in range(3)), int(draw.random() < 0.2)) for _ in range(2)]
    ranking = Ranking(
        draw.choice([unknowns, [unknowns]]), order=draw.choice(["grlex", "grevlex", "lex"])
    )
    assert rosenfeld_groebner(system, ranking) == rosenfeld_groebner(
        system, ranking, method="direct"
    )


@pytest.mark.parametrize("seed", range(25))
def test_solved_forms(seed):
    draw, (f, g) = random.Random(seed), functions("f g", t)
    system = [h.diff(t) - Add(*draw.sample([1, f, a * g, f * g, g**2, f**2], 2)) for h in (f, g)]
    assert_same_ideal(*(rosenfeld_groebner(system, [f, g], method=m) for m in ("auto", "direct")))


def random_model(seed):
    """Rational dynamics of order one or two, with an input, and some functions to remove."""
    draw, (f, g, h, u, out) = random.Random(seed), functions("f g h u out", t)
    states = [f, g, h][: draw.choice([2, 2, 3])]

    def side():
        terms = [1, t, u, a * f, *states, *(p * draw.choice([*states, u]) for p in states)]
        return Add(*draw.sample(terms, 2)) / draw.choice([1, 1, 1, 1, u, 1 + draw.choice(states)])

    orders = [draw.choice([1, 1, 1, 2]), 1, 1]
    system = [p.diff(t, k) - side() for p, k in zip(states, orders, strict=False)]
    if draw.random() < 0.5:
        system.append(out - side())
    return system, draw.sample(states, draw.randint(1, 2))


@pytest.mark.parametrize("seed", range(30))
def test_projections_and_rational_solved_forms(seed, monkeypatch):
    from sympy_diffalg.elimination import strategy

    system, gone = random_model(seed)
    projected = eliminate(system, gone)
    monkeypatch.setattr(strategy, "relations_without", lambda *args: None)
    assert_same_ideal(projected, eliminate(system, gone))
    monkeypatch.setattr(strategy, "solved_form", lambda *args: None)
    assert_same_ideal(projected, eliminate(system, gone))


def test_conversion_when_it_wins_the_race(monkeypatch):
    from sympy_diffalg.elimination import strategy

    plain = rosenfeld_groebner(*pendulum(), method="direct")
    monkeypatch.setattr(strategy, "race", lambda methods, meter: race(methods[1:], meter))
    assert_same_ideal(plain, rosenfeld_groebner(*pendulum()))


def test_the_generic_case_alone():
    assert (
        list(rosenfeld_groebner(*pendulum(), method="generic"))
        == rosenfeld_groebner(*pendulum())[:1]
    )


def test_a_linear_system_with_an_inequation():
    f = functions("f", t)
    assert not rosenfeld_groebner([f.diff(t) - 1, Ne(f.diff(t, 2) * f, 0)])


def test_conformal_algebra():
    system, _, blocks = problems.conformal_killing(5)
    assert len(rosenfeld_groebner(system, blocks)[0].arbitrary_constants()) == 21


@pytest.mark.parametrize("seed", range(15))
def test_bezout_resultants(seed):
    draw, d = random.Random(seed), symbols("d")
    first, second = dense(draw, draw.randint(2, 4)) + d, dense(draw, draw.randint(1, 3)) + c * b
    p, q = kernel(RING, first, second)
    found, expected = (
        Writer(RING).expr(resultants.resultant(p, q, p.leader)),
        resultant(first, second, a),
    )
    assert expected.expand() in (found, -found)


@pytest.mark.parametrize("seed", range(15))
def test_subresultants_as_minors(seed):
    draw = random.Random(seed)
    p, q = kernel(RING, dense(draw, draw.randint(4, 5)), dense(draw, draw.randint(2, 3)) + c * b)
    minors = resultants.subresultant_parts(p, q, p.leader, 1)
    expected = [s.unsigned() for s, _ in subresultants(p, q, p.leader) if s.degree(p.leader)]
    assert [product(p.space, parts).unsigned() for parts in minors] == expected
