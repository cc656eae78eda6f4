"""Bounds on the dimension lose no component, and the undone cases cover the input."""

import pickle
import random
from math import inf

import pytest
from sympy import Matrix, Mul, Ne, Symbol, oo, sin

from sympy_diffalg import DifferentialRing, TimeLimitError, rosenfeld_groebner
from sympy_diffalg.algebra.conversion.reading import Reader
from sympy_diffalg.algebra.ideal import union
from sympy_diffalg.elimination import floor
from sympy_diffalg.elimination.branch import Branch
from sympy_diffalg.elimination.regularity import regularity
from sympy_diffalg.kernel.observer import Observer, observer

from ..seeds import seeds
from ..systems import functions, pendulum, t, u, x, y
from .test_random_systems import assert_same_ideal, small_system


def determined_system(seed):
    """Two ODEs in two functions, sometimes with an unknown constant or an inequation."""
    draw, (p, q) = random.Random(seed), functions("p q", t)
    constants = [Symbol("k")] * (seed % 4 == 3)

    def polynomial(order):
        atoms = [f.diff(t, k) for f in (p, q) for k in range(order + 1)]
        terms = [
            Mul(draw.choice([1, -1, 2]), *draw.choices(atoms + constants, k=k))
            for k in (2, draw.choice([1, 2]), draw.choice([0, 1]))
        ]
        return sum(terms[: draw.choice([2, 2, 3])]) or p

    system = [polynomial(draw.choice([0, 1])), polynomial(1)]
    system += [Ne(polynomial(0), 0)] * (draw.random() < 0.3)
    return system, DifferentialRing([t], [*draw.choice([[[p, q]], [p, q]]), *constants])


def constrained_system(seed):
    """Two rates with a multiplier, on a curve. Some have an input, or a redundant equation."""
    draw, (force, p, q, drive) = random.Random(seed), functions("lam p q w", t)

    def term(*atoms):
        return draw.choice([1, -1, 2]) * draw.choice(atoms)

    curve = term(p**2, p * q) + term(q**2, q, p) + term(0, 1)
    inputs = [drive] * (seed % 3 == 2)
    system = [
        p.diff(t, draw.choice([1, 1, 2])) + force * term(p, q, 1) + term(*inputs or [0, q]),
        q.diff(t) + force * term(p, q, force) + term(0, 1, p),
        curve,
    ]
    system += [curve.diff(t)] * (seed % 5 == 4)
    system += [Ne(term(p, q, force, p.diff(t)) + term(0, 1), 0)] * (seed % 2)
    blocks = draw.choice([[[force], [p, q]], [[force], [q, p]], [[force, p, q]]])
    return system, DifferentialRing([t], [*blocks, *inputs])


def dimension(chain):
    return inf if chain.arbitrary_functions() else len(chain.arbitrary_constants())


def assert_keeps_the_large_chains(system, ring):
    every = rosenfeld_groebner(system, ring, method="direct")
    for least in (1, 2, 3, inf):
        found = rosenfeld_groebner(system, ring, min_dimension=least)
        assert all(dimension(chain) >= least for chain in found)
        assert_same_ideal(found, type(every)([c for c in every if dimension(c) >= least], ring))


def spherical_double_pendulum():
    q = functions("x1 z1 y1 x2 z2 y2", t)
    forces, first, second = functions("l0 l1", t), Matrix(q[:3]), Matrix(q[3:]) - Matrix(q[:3])
    rods = [first.dot(first) - 1, second.dot(second) - 1]
    work = (forces[0] * rods[0] + forces[1] * rods[1]) / 2 + q[2] + q[5]
    system = [*(f.diff(t, 2) + work.diff(f) for f in q), *rods]
    return system, [forces[::-1], q[::-1]], Ne(first.dot(second) ** 2, 2)


@pytest.mark.parametrize("seed", seeds(40, 120))
def test_the_bound_of_the_system_changes_no_ideal(seed, monkeypatch):
    monkeypatch.setattr(floor, "_PATIENCE", 0)
    system, ring = determined_system(seed)
    plain = rosenfeld_groebner(system, ring, method="direct")
    assert_same_ideal(rosenfeld_groebner(system, ring), plain)


@pytest.mark.parametrize("seed", seeds(30, 120))
def test_constraints_change_no_ideal(seed, monkeypatch):
    monkeypatch.setattr(floor, "_PATIENCE", 0)
    system, ring = constrained_system(seed)
    found = [rosenfeld_groebner(system, ring, method=method) for method in ("auto", "direct")]
    assert_keeps_the_large_chains(system, ring)
    monkeypatch.setattr(Branch, "is_constraint", lambda branch, p: False)
    for ideal in found:
        assert_same_ideal(ideal, rosenfeld_groebner(system, ring, method="direct"))


def test_the_regular_motions_of_a_slider_crank_are_one_chain():
    first, second, p, q, slider = functions("l0 l1 p q s", t)
    rods = [p**2 + q**2 - 1, (slider - p) ** 2 + q**2 - 9]
    work = first * rods[0] + second * rods[1] + q
    gradients = Matrix(rods).jacobian([p, q, slider])
    system = [*(f.diff(t, 2) + work.diff(f) for f in (p, q, slider)), *rods]
    system.append(Ne((gradients * gradients.T).det(), 0))
    blocks = [[second, first], [slider, q, p]]
    (chain,) = rosenfeld_groebner(system, blocks)
    assert dimension(chain) == 2
    # The positions of rest lie in that family.
    general, *resting = rosenfeld_groebner(system, blocks, method="direct")
    assert general == chain and resting
    assert all(e in other for other in resting for e in chain.equations)


@pytest.mark.parametrize("seed", seeds(20, 120))
def test_min_dimension_keeps_the_large_chains(seed):
    assert_keeps_the_large_chains(*determined_system(seed))
    system, variables, blocks = small_system(seed)
    assert_keeps_the_large_chains(system, DifferentialRing(variables, blocks))


def test_the_bound_of_a_pendulum():
    system, blocks = pendulum()
    reader = Reader(DifferentialRing([t], blocks))
    found = regularity(reader.space, reader.system(system)[0])
    assert (found.dimension, len(found.states)) == (2, 4)
    assert regularity(reader.space, reader.system([*system, blocks[0]])[0]) is None


def test_an_equation_in_a_constant_is_not_its_own_consequence(monkeypatch):
    monkeypatch.setattr(floor, "_PATIENCE", 0)
    f, k = functions("f", t), Symbol("k")
    (chain,) = rosenfeld_groebner([f.diff(t) - f**2, k * t], [f, k])
    assert k in chain and dimension(chain) == 1


def test_a_singular_solution_is_kept(monkeypatch):
    monkeypatch.setattr(floor, "_PATIENCE", 0)
    f = functions("f", t)
    assert list(map(dimension, rosenfeld_groebner(f.diff(t) ** 2 - 4 * f))) == [1, 0]


def test_a_large_component_on_which_the_jacobian_vanishes_is_kept():
    p, q = functions("p q", t)
    (chain,) = rosenfeld_groebner([p * q.diff(t), p.diff(t) - p * q], min_dimension=oo)
    assert chain.equations == [p]


def test_extend_finds_the_solutions_that_were_dropped(monkeypatch):
    monkeypatch.setattr(floor, "_PATIENCE", 0)
    system, blocks = pendulum()
    rest = [blocks[1][0]]
    assert_same_ideal(
        rosenfeld_groebner(system, blocks).extend(rest), rosenfeld_groebner(system + rest, blocks)
    )


def test_the_motions_of_a_spherical_double_pendulum():
    system, blocks, regular = spherical_double_pendulum()
    (chain,) = rosenfeld_groebner([*system, regular], blocks)
    assert dimension(chain) == 8
    assert list(rosenfeld_groebner(system, blocks, min_dimension=8)) == [chain]


def test_min_dimension_of_other_kinds_of_systems():
    f = functions("f", t)
    assert len(rosenfeld_groebner(f.diff(t, 2) + sin(f), min_dimension=2)) == 1
    assert len(rosenfeld_groebner(f.diff(t, 2) + sin(f), min_dimension=3)) == 0
    assert len(rosenfeld_groebner(f.diff(t, 2) + f, min_dimension=3)) == 0
    assert len(rosenfeld_groebner(u.diff(x) * u.diff(y), min_dimension=oo)) == 2


@pytest.mark.parametrize("value", [-1, 1.5, "2", None, True, x])
def test_a_bad_min_dimension(value):
    with pytest.raises(ValueError, match="min_dimension"):
        rosenfeld_groebner(u.diff(x), min_dimension=value)


@pytest.mark.parametrize("seed", seeds(15, 60))
@pytest.mark.parametrize("draw", [determined_system, constrained_system])
def test_at_every_moment_finished_and_undone_are_the_input(draw, seed, monkeypatch):
    monkeypatch.setattr(floor, "_PATIENCE", 0)
    system, ring = draw(seed)
    reports, moments = {}, []

    def finished(value):
        reports["partial"] = value

    def undone(value):
        reports["builder" if callable(value) else "state"] = value
        moments.append(reports.copy())

    finished.function = rosenfeld_groebner
    token = observer.set(Observer(None, finished, undone))
    try:
        whole = rosenfeld_groebner(system, ring)
    finally:
        observer.reset(token)
    for moment in moments[:: 1 + len(moments) // 4]:
        parts = union(moment["builder"](moment.get("state")), ring)
        assert_same_ideal(whole, type(whole)([*moment.get("partial", ()), *parts], ring))


@pytest.mark.slow
def test_the_error_of_a_limit_has_the_undone_cases():
    system, blocks, _ = spherical_double_pendulum()
    with pytest.raises(TimeLimitError) as caught:
        rosenfeld_groebner(system, blocks, timeout=1.5)
    undone = pickle.loads(pickle.dumps(caught.value)).undone
    assert undone and all(case[: len(system)] == system for case in undone)
