"""Conditions whose consistency or rank depends on an identity between numbers."""

import mpmath
import pytest
from sympy import Function, Symbol, cos, exp, log, simplify, sin

from sympy_diffalg import UndecidedError, dsolve

x, a = Symbol("x"), Symbol("a")
Y = Function("y")
y = Y(x)
SIN_2 = 2 * sin(1) * cos(1)


@pytest.mark.parametrize(
    ("equation", "ics", "expected"),
    [
        (y.diff(x, 2) + y, {Y(0): 0, Y(1): sin(1), Y(2): SIN_2}, sin(x)),
        (y.diff(x) - y * cos(x), {Y(0): 1, Y(2): exp(SIN_2)}, exp(sin(x))),
        (y.diff(x) - y**2, {Y(0): 1, Y(sin(1) ** 2): 1 / cos(1) ** 2}, 1 / (1 - x)),
    ],
)
def test_a_further_condition_that_holds_by_an_identity(equation, ics, expected):
    assert simplify(dsolve(equation, y, ics=ics).rhs - expected) == 0
    *first, last = ics
    with pytest.raises(ValueError, match="none of the solutions"):
        dsolve(equation, y, ics={**{key: ics[key] for key in first}, last: ics[last] + 1})


@pytest.mark.parametrize(("one", "other"), [(sin(2), SIN_2), (log(6), log(2) + log(3))])
def test_two_spellings_of_one_point_leave_a_family(one, other):
    found = dsolve(y.diff(x, 2) - y, y, ics={Y(one): 1, Y(other): 1}).rhs
    (constant,) = found.free_symbols - {x}
    assert abs(found.subs({x: one, constant: 3}).n(30) - 1) < 1e-25


def test_initial_values_with_the_roots_of_an_irreducible_cubic():
    ics = {y.diff(x, k).subs(x, 0): k + 1 for k in range(3)}
    found = dsolve(y.diff(x, 3) + y.diff(x) + y, y, ics=ics).rhs
    expected = mpmath.odefun(lambda _, v: [v[1], v[2], -v[1] - v[0]], 0, [1, 2, 3])(1)[0]
    assert abs(found.subs(x, 1).n(20) - expected) < 1e-12


def test_a_root_without_a_formula_is_not_a_missing_solution():
    with pytest.raises(UndecidedError):
        dsolve(y - x * y.diff(x) - y.diff(x) ** 5, y, ics={Y(1): a})


def test_every_root_for_the_constant_gives_a_line_of_clairauts_equation():
    def g(slope):
        return (slope - 1) * (slope**5 - slope + 1)

    found = dsolve(y - x * y.diff(x) - g(y.diff(x)), y, ics={Y(0): 0})
    slopes = {complex(s.rhs.diff(x).n(15)) for s in found}
    assert len(slopes) == 6 and all(abs(g(slope)) < 1e-12 for slope in slopes)


@pytest.mark.parametrize("factor", [y.diff(x), y.diff(x) - 1])
def test_roots_with_a_formula_do_not_hide_those_without(factor):
    with pytest.raises(UndecidedError):
        dsolve(y - x * y.diff(x) - factor * (y.diff(x) ** 5 + y.diff(x) + a), y, ics={Y(0): 0})
