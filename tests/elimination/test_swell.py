"""The routes around expression swell, each against substitution or against the plain route."""

import random

import pytest
from sympy import Add, Function, Matrix, Ne, cancel, expand, factor_list, symbols

from sympy_diffalg import StateSpaceModel, eliminate, input_output_equations, rosenfeld_groebner
from sympy_diffalg.elimination import strategy
from sympy_diffalg.kernel.jets import JetIndex
from sympy_diffalg.kernel.polynomial import Polynomial
from sympy_diffalg.kernel.work import race

from ..benchmarks.swell import compartments, dense_ode, kerr, killing
from ..seeds import seeds
from ..systems import functions, t, wide_system, x, y, z
from .test_random_systems import assert_same_ideal


def only(monkeypatch, name):
    """Let one method run alone. The list that is returned says whether it gave a result."""
    results = []

    def alone(methods, meter):
        for method, _ in methods:
            if method.__name__ == name:
                found = method(meter)
                results.append(found is not None)
                if found is not None:
                    return found
        return race(methods, meter)

    monkeypatch.setattr(strategy, "race", alone)
    return results


def small_ode(seed):
    draw, (f, g, h, out) = random.Random(seed), functions("f g h out", t)
    states = [f, g, h][: draw.choice([2, 2, 3])]
    terms = [1, *states, *(p * draw.choice(states) for p in states)]

    def side(*more):
        return Add(*more, *(draw.choice([1, -2, 3]) * m for m in draw.sample(terms, 2)))

    under = draw.choice([1, 1, 1 + f]) if len(states) == 2 else 1
    system = [p.diff(t) - side(states[k - 1]) / under for k, p in enumerate(states)]
    system[-1] -= 5 * f * g
    return ([*system, out - g - 2 * f], states) if seed % 3 == 0 else (system, states[1:])


@pytest.mark.parametrize("seed", seeds(6, 15))
def test_interpolation_gives_the_eliminant_of_the_other_routes(seed, monkeypatch):
    system, gone = small_ode(seed)
    used = only(monkeypatch, "by_interpolation")
    found = eliminate(system, gone)
    monkeypatch.setattr(strategy, "race", race)
    monkeypatch.setattr(strategy, "eliminant", lambda *args: None)
    assert used == [True] and found[0].equations == eliminate(system, gone)[0].equations


@pytest.mark.parametrize("seed", range(8))
def test_interpolation_restores_parameters_and_inputs(seed, monkeypatch):
    (f, g, u), (a, b) = functions("f g u", t), symbols("a b")
    first, second = [(a, 1), (1, a**2 - 4), (a, b), (1, u), (t, 2), (a - 2, a + 3), (u, 1), (a, t)][
        seed
    ]
    system = [f.diff(t) - first * g**2 - f * g + 1, g.diff(t) - second * f**2 - g]
    used = only(monkeypatch, "by_interpolation")
    found = eliminate(system, [g])
    monkeypatch.setattr(strategy, "race", race)
    monkeypatch.setattr(strategy, "eliminant", lambda *args: None)
    assert used == [True] and found[0].equations == eliminate(system, [g])[0].equations


def test_input_output_equations_of_a_dense_model():
    system, states = dense_ode((2, 1, 1))
    out = functions("out", t)
    rates = {f: f.diff(t) - e for f, e in zip(states, system, strict=True)}
    (p,) = input_output_equations(StateSpaceModel(rates, {out: states[0]}))
    (q,) = eliminate(system, states[1:])[0].equations
    assert p.xreplace({out: states[0]}) in (q, -q)


@pytest.mark.parametrize("name", ["by_lookahead", "by_luck"])
@pytest.mark.parametrize("seed", [0, 3, 4, 6, 9, 12, 13, 18, 20, 21])
def test_second_tries_give_the_same_ideal(name, seed, monkeypatch):
    equations, inequations, _, blocks = wide_system(seed)
    system = [*equations, *(Ne(h, 0) for h in inequations)]
    plain = rosenfeld_groebner(system, blocks, method="direct")
    only(monkeypatch, name)
    assert_same_ideal(plain, rosenfeld_groebner(system, blocks))


def test_a_careful_choice_avoids_the_resultants_of_an_overdetermined_system():
    u, v = functions("u v", x, y, z)
    A = z * u.diff(x, 2) * u.diff(z) + 3 * u * u.diff(x) * u.diff(y)
    B = u**2 * u.diff(x) + v
    system = [A * v.diff(x), B, u * A.diff(z) + B * u.diff(x)]
    ideal = rosenfeld_groebner(system, [[u, v]])
    assert all(p in ideal for p in system) and A not in ideal and v.diff(x) not in ideal


def test_a_function_that_is_algebraic_over_the_constants_is_constant():
    u, a = functions("u", x, y), symbols("a")
    ux, uy, uyy = u.diff(x), u.diff(y), u.diff(y, 2)
    system = [a * ux * uy + 3 * u**2 * uy + u**2 * uyy, 3 * ux * uyy - ux - 2 * u]
    (chain,) = rosenfeld_groebner(system)
    # Without y, the second equation alone is left, and it has the solutions exp(-2*x).
    assert set(chain.equations) == {ux + 2 * u, uy}


def test_the_eliminant_of_a_dense_system_vanishes_along_the_flow():
    system, states = dense_ode((2, 1, 1))
    (p,) = eliminate(system, states[1:])[0].equations
    rates = {f.diff(t): f.diff(t) - e for f, e in zip(states, system, strict=True)}
    point, values, value = dict(zip(states, [17, -5, 23], strict=True)), {}, states[0]
    for k in range(4):
        values[states[0].diff(t, k)] = value.xreplace(point)
        value = expand(value.diff(t).xreplace(rates))
    assert p.has(states[0].diff(t, 3)) and p.xreplace(values) == 0
    assert p.xreplace({**values, states[0]: 18}) != 0


@pytest.mark.parametrize(("n", "seed"), [(3, None), (5, None), (4, 1), (5, 2), (5, 3)])
def test_compartments_by_blocks(n, seed, monkeypatch):
    system, _, blocks = compartments(n, seed)
    plain = rosenfeld_groebner(system, blocks, method="direct")
    only(monkeypatch, "by_blocks")
    assert rosenfeld_groebner(system, blocks) == plain
    (relation,) = eliminate(system, blocks[0])[0].equations
    assert relation in plain and relation.has(blocks[1][0].diff(t, n))
    assert [power for _, power in factor_list(relation)[1]] == [1]


def test_compartments_that_the_output_cannot_tell_apart_lower_the_order():
    (f, g, h), (a, b) = functions("f g h", t), symbols("a b")
    system = [f.diff(t) - g - h, g.diff(t) - a * g - f, h.diff(t) - a * h - b * f]
    (relation,) = eliminate(system, [g, h])[0].equations
    assert cancel(relation / (f.diff(t, 2) - a * f.diff(t) - (1 + b) * f)).is_number


@pytest.mark.parametrize("shift", [0, 1])
@pytest.mark.parametrize("forced", [0, 1])
def test_an_output_that_binds_no_kept_function(shift, forced):
    (f, g, h), (a, b) = functions("f g h", t), symbols("a b")
    gap = f - forced * h
    system = [gap.diff(t) - a * gap, g.diff(t) - b * g, gap + g - shift]
    assert [chain.equations for chain in eliminate(system, [f, g])] == ([] if shift else [[]])
    ranking = [[f, g], h]
    assert rosenfeld_groebner(system, ranking) == rosenfeld_groebner(
        system, ranking, method="direct"
    )


def test_the_kerr_metric_has_two_killing_vectors():
    (chain,) = ideal = rosenfeld_groebner(kerr())
    assert len(chain.arbitrary_constants()) == 2 and not chain.arbitrary_functions()
    places = (t, *symbols("r theta phi"))
    assert [Function(f"V{p}")(*places) in ideal for p in places] == [False, True, True, False]


@pytest.mark.parametrize(
    ("diagonal", "dimension"),
    [
        ((1, x**2), 3),
        ((1 / y**2, 1 / y**2), 3),
        ((1, 1 + x**4), 1),
        ((1 + x**2 + y**2, 1 + x**2 + y**2), 1),
        ((1 + y**2, x**3 + y), 0),
    ],
)
def test_guessed_consequences_lose_no_solution(diagonal, dimension, monkeypatch):
    system = killing(Matrix.diag(*diagonal), [x, y])
    only(monkeypatch, "with_guesses")
    (chain,) = rosenfeld_groebner(system)
    assert len(chain.arbitrary_constants()) == dimension
    monkeypatch.setattr(strategy, "may_have_plain_consequences", lambda *args: False)
    assert [chain] == list(rosenfeld_groebner(system))


def test_a_false_guess_is_rejected(monkeypatch):
    true_guesses = strategy.plain_consequences

    def false_guesses(*args):
        for guesses, bound in true_guesses(*args):
            space = guesses[0].space
            yield [Polynomial.variable(space, JetIndex(f, (0, 0))) for f in (0, 1)], bound

    monkeypatch.setattr(strategy, "plain_consequences", false_guesses)
    used = only(monkeypatch, "with_guesses")
    (chain,) = rosenfeld_groebner(killing(Matrix.diag(1, 1 + x**4), [x, y]))
    assert used == [False] and len(chain.arbitrary_constants()) == 1
