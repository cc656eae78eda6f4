"""The examples of Hubert 1997, with the misprints corrected."""

import pytest
from sympy import Eq, Function, Mul, Ne, cancel, exp, expand, latex, pretty, sin, sqrt, symbols

from sympy_diffalg import (
    UndecidedError,
    differential_basis,
    essential_components,
    in_general_solution,
    preparation_equation,
    rosenfeld_groebner,
    singular_solutions,
)

from ..systems import functions, u, x
from ..systems import y as w

y = functions("y", x)
y1, y2 = y.diff(x), y.diff(x, 2)
a, b, C1 = symbols("a b C1")
CUBIC = y1**3 - 4 * x * y * y1 + 8 * y**2
RITT = (y * y2 + y * y1 - 2 * y1**2) ** 2 + (y1 - y + y**2) * (y1 - y + 2 * y**2)
CLAIRAUT = u.diff(x) ** 2 + u.diff(w) ** 2 - x * u.diff(x) - w * u.diff(w) + u


def same_up_to_coefficient(found, expected):
    return len(found) == len(expected) and all(
        any(not cancel(p / q).has(y, u) for p in found) for q in expected
    )


@pytest.mark.parametrize(
    "p, singular",
    [
        (y1**2 - 4 * y, [y]),
        (y1**2 - 4 * y**3, []),
        (CUBIC, [27 * y - 4 * x**3]),
        (y2**3 - 18 * y1 * y2 + 108 * y, [2 * y1**3 - 27 * y**2, y]),
        (y2**2 - y * y1, [y1]),
        (RITT, [y1 - y + y**2, y1 - y + 2 * y**2]),
        (y1**2 - 4 * y**3 + a * y + b, [4 * y**3 - a * y - b]),
        (CLAIRAUT, [4 * u - x**2 - w**2]),
        (u**2 * (u.diff(x) ** 2 + u.diff(w) ** 2 + 1) - 1, [u - 1, u + 1]),
    ],
)
def test_essential_components(p, singular):
    found = [chain.equations[0] for chain in essential_components(p)]
    assert same_up_to_coefficient(found, [p, *singular])
    regular = [chain.equations[0] for chain in essential_components(p, factor=False)]
    assert same_up_to_coefficient([Mul(*regular)], [Mul(*found)])


def test_products_and_powers():
    found = essential_components(x * (y - 1) * (y1**2 - 4 * y) ** 2)
    assert [c.equations for c in found] == [[y1**2 - 4 * y], [y], [y - 1]]
    assert len(essential_components((y1**2 - 4 * y) * (y1 - y))) == 2
    assert len(essential_components((y1**2 - 4 * y) * (y1 - y), factor=False)) == 1
    assert len(essential_components([y1**2 - 4 * y, Ne(y, 0)])) == 1
    assert len(essential_components((y1**2 - 4 * y) / y)) == 1


def test_elementary_coefficients():
    assert len(essential_components(y1**2 - exp(x) * y)) == 2
    assert len(essential_components((y1 - exp(x)) ** 2 - (y - exp(x)) ** 3)) == 1
    assert len(essential_components(y1**2 - sqrt(2) * (y**2 - 2))) == 3
    with pytest.raises(UndecidedError, match="sin|cos"):
        essential_components(y1**2 - sin(y))


@pytest.mark.parametrize(
    "p, by, low_orders, essential",
    [
        (y1**2 * (4 * y2**2 - 16 * y2 + 15) + 4 * y, y1**2 - 4 * y, [[0]], True),
        (y2**3 - 18 * y1 * y2 + 108 * y, 2 * y1**3 - 27 * y**2, [[0]], True),
        (y2**2 - y * y1, y, [[0, 1], [2, 2]], False),
        (y1**2 - 4 * y**3, y, [[1, 1]], False),
        (y**2 + y2**3, y, [[0, 0]], True),
        (x * y1**2 - y * y1 + a, y**2 - 4 * a * x, [[0]], True),
        ((y2 + y**3 * y1) ** 2 - (y * y1) ** 2 * (4 * y1 + y**4), y1, [[0, 1], [1, 1]], False),
        (y1**2 - 4 * y, y - 1, [[]], False),
    ],
)
def test_preparation(p, by, low_orders, essential):
    found = preparation_equation(p, by)
    identity = found.as_eq()
    assert expand(identity.lhs - identity.rhs.subs(found.z, found.a).doit()) == 0
    assert set(found.congruence) == {Mul(*(found.z.diff(x, k) for k in m)) for m in low_orders}
    assert found.is_essential == essential and found.low_degree == len(low_orders[0])
    assert "z" in str(found) and "z" in latex(found) and "z" in pretty(found)


def test_levi_bound():
    assert preparation_equation(y**2 + y2**3, y).levi_bound == 35


@pytest.mark.parametrize("p", [y1**2 - 4 * y, CUBIC, y * y1 + y2**2, y1**3 - 27 * y**2, CLAIRAUT])
def test_a_basis_has_no_other_essential_component(p):
    general, *others = essential_components(p)
    basis = differential_basis(p)
    assert all(g in general for g in basis) and len(basis) <= 3
    assert others and not any(all(g in other for g in basis) for other in others)


def test_the_basis_that_the_thesis_could_not_finish():
    basis = differential_basis(y**2 + y2**3)
    assert not rosenfeld_groebner([*basis, y]) and basis[-1].has(y.diff(x, 7))
    with pytest.raises(UndecidedError) as error:
        differential_basis(y**2 + y2**3, max_prolongations=4)
    assert error.value.partial.basis[0] == y**2 + y2**3
    assert [chain.equations for chain in error.value.partial.open_components] == [[y]]


@pytest.mark.parametrize(
    "p, solution, answer, reason",
    [
        (y1**2 - 4 * y, Eq(y, x**2), "yes", "separant"),
        (y1**2 - 4 * y, y, "no", "Low Power"),
        (CUBIC, y, "yes", "no essential"),
        (y * y1 + y2**2, y, "yes", "J.2.1"),
        (y * y1 + y2**3, y, "no", ""),
    ],
)
def test_ritt_problem(p, solution, answer, reason):
    found = in_general_solution(p, solution)
    assert found.answer == answer and reason in found.reason and bool(found) == (answer == "yes")


def test_ritt_problem_can_stay_open():
    p = y1 * y2 + y * y2 + y.diff(x, 3) ** 3
    found = in_general_solution(p, y, max_prolongations=0)
    assert found.answer == "undecided"
    with pytest.raises(ValueError, match="does not describe"):
        in_general_solution(p, y - x**2)


def test_singular_solutions():
    assert singular_solutions(CUBIC) == {Eq(y, 4 * x**3 / 27): "essential", Eq(y, 0): "particular"}
    assert singular_solutions(y1**2 - 4 * y - 4 * x) == {} == singular_solutions(y1 - y**2)
    assert singular_solutions(y2**2 - y * y1) == {Eq(y, C1): "essential"}
    assert singular_solutions(y1**2 - y**5 + y + 1) == {Eq(y**5 - y - 1, 0): "essential"}


def test_the_preparation_identity_holds_for_what_was_passed():
    w = Function("w")(x)
    slope = w.diff(x)
    for p, a in [
        (slope**2 / 4 - w, w / 3),
        (slope**2 / x - w, 2 * w),
        (w.diff(x, 2) ** 2 - 4, slope**2 / 8 - w / 2),
    ]:
        found = preparation_equation(p, a)
        right = sum(c * m.subs(found.z, a).doit() for m, c in found.terms.items())
        assert (found.p, found.a) == (p, a) and (found.multiplier * p - right).expand() == 0


def test_preparation_by_a_product():
    """Hubert, I.4.3."""
    w = Function("w")(x)
    slope = w.diff(x)
    q = (slope - w + w**2) * (slope - w + 2 * w**2)
    found = preparation_equation(p := (w * w.diff(x, 2) + w * slope - 2 * slope**2) ** 2 + q, q)
    right = sum(c * m.subs(found.z, q).doit() for m, c in found.terms.items())
    assert found.is_essential and (found.multiplier * p - right).expand() == 0
    assert not preparation_equation(slope**2 - w * (w - 1) ** 3, w * (w - 1)).is_essential
    with pytest.raises(ValueError, match="repeated"):
        preparation_equation(p, q**2)
