"""Singular solutions with ranked constants, against the same equations with numbers."""

import random
from itertools import product

import pytest
from sympy import And, Eq, Ne, exp, expand, simplify, sqrt, symbols, true

from sympy_diffalg import (
    UndecidedError,
    differential_basis,
    essential_components,
    in_general_solution,
    rosenfeld_groebner,
    singular_solutions,
)

from ..systems import functions, u, x
from ..systems import y as w

y = functions("y", x)
y1, y2 = y.diff(x), y.diff(x, 2)
a, b = symbols("a b")
WEIERSTRASS = y1**2 - 4 * y**3 - b


def at_values(found, values):
    """The solutions whose conditions hold, with the values put in."""
    for key, kind in found.items():
        (solution,) = (part for part in And.make_args(key) if part.has(y))
        conditions = (part.subs(values) for part in And.make_args(key) if part != solution)
        if all(simplify(condition) is true for condition in conditions):
            yield solution.subs(values), kind


def assert_agrees(eq, points):
    found = singular_solutions(eq, [y, a, b])
    for point in points:
        values = dict(zip((a, b), point, strict=True))
        special = expand(eq.subs(values))
        expected = singular_solutions(special).items() if special.has(y) else ()
        ours, theirs = (
            {(expand(s.lhs - s.rhs), kind) for s, kind in pairs}
            for pairs in (at_values(found, values), expected)
        )
        assert ours == theirs, values


def test_for_which_values_a_solution_is_an_envelope():
    found = singular_solutions(y1**2 - y**2 - b * y, [y, b])
    assert found == {
        Eq(y, 0) & Ne(b, 0): "essential",
        Eq(y, -b) & Ne(b, 0): "essential",
        Eq(y, 0) & Eq(b, 0): "particular",
    }
    assert singular_solutions(y1**2 - 4 * y + b * x, [y, b]) == {Eq(y, 0) & Eq(b, 0): "essential"}
    assert singular_solutions(y1**2 - 4 * y - b, [y, b]) == {Eq(y, -b / 4): "essential"}
    positive = symbols("k", positive=True)
    found = singular_solutions(y1**2 - y**2 - positive * y, [y, positive])
    assert found == {Eq(y, 0): "essential", Eq(y, -positive): "essential"}


@pytest.mark.parametrize(
    "eq",
    [
        y1**2 - y * (y - a) * (y - b),
        y - x * y1 - a * y1**2 - b,
        b * y2 + y1**2 - a * y,
        y1**3 - (a + 3) * x * y * y1 + 8 * y**2 + b * y,
        y1**2 - a * exp(x) * y - b * y**2,
        (y - b) * (y1**2 - a * y),
        y2**2 - a * y * y1 - b * y1**2,
    ],
)
def test_each_value_has_its_own_answer(eq):
    assert_agrees(eq, product((0, 1), repeat=2))


def test_irrational_values():
    assert_agrees(y1**2 - (b**2 - 2) * y - y**2, [(0, sqrt(2)), (0, 1)])
    # At these values the equation is a square, and all its solutions are regular.
    assert singular_solutions(y1**2 - 2 * b * y1 + 2, [y, b]) == {}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_equations(seed):
    draw = random.Random(seed)
    terms = draw.sample([y, y**2, x * y1, y * y1, y1, x * y, x], 3)
    lead, *others = (draw.choice([1, 2, a, b, a - b, a * b, b - 1]) for _ in range(4))
    eq = lead * y1**2 + sum(k * term for k, term in zip(others, terms, strict=True))
    assert_agrees(eq, product((0, 1, -2), repeat=2))


@pytest.mark.parametrize("ranking", [[y, b], [[y, b]], [b, y]])
def test_components(ranking):
    components = essential_components(WEIERSTRASS, ranking)
    assert components.ring == rosenfeld_groebner(WEIERSTRASS, ranking).ring
    assert sorted(4 * y**3 + b in chain for chain in components) == [False, True]
    assert not any(b in chain for chain in components)


def test_values_that_annul_the_equation_are_components():
    components = essential_components(a * y1 + b * y, [y, a, b])
    assert sorted(a in chain and b in chain for chain in components) == [False, True]
    assert len(essential_components([a * y1 + b * y, Ne(a, 0)], [y, a, b])) == 1
    # An envelope for b = 0 is the limit of y = b*x/4 + b**2/64.
    assert len(essential_components(y1**2 - 4 * y + b * x, [y, b])) == 1


def test_components_of_a_pde():
    eq = u.diff(x) ** 2 + b * u.diff(w) ** 2 - u
    assert [u in chain for chain in essential_components(eq, [u, b])] == [False, True]


@pytest.mark.parametrize(
    "eq, members",
    [
        (WEIERSTRASS, [y2 - 6 * y**2]),
        (y - x * y1 - a * y1**2, [y2]),
        (a * y1 + b * y, [y * y2 - y1**2]),
        (a * y1**2 + b * y, [2 * y * y2 - y1**2, 2 * a * y2 + b]),
        (a * y1**2 + b * y + a + b, [2 * a * y2 + b, y.diff(x, 3)]),
    ],
)
def test_a_basis_holds_at_all_values(eq, members):
    basis = differential_basis(eq, [y, a, b])
    general = next(c for c in rosenfeld_groebner(eq, [y, a, b]) if c.leaders == [y1])
    assert all(g in general for g in basis)
    assert all(g in rosenfeld_groebner(basis, [y, a, b]) for g in members)


def test_refusals():
    with pytest.raises(UndecidedError, match=r"exp\(b\*x\).*leave the constants out"):
        singular_solutions(y1**2 - exp(b * x) * y, [y, b])
    with pytest.raises(ValueError, match="no unknown function"):
        differential_basis(b - 1, [y, b])
    with pytest.raises(ValueError, match="leave a constant out"):
        in_general_solution(WEIERSTRASS, Eq(y, 0), [y, b])
