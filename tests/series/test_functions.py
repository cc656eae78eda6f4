"""Series of equations with special and composite functions, against SymPy's own expansions."""

import pytest
import sympy as sp
from sympy import Function, Lambda, Rational, exp, log, pi

from sympy_diffalg import UndecidedError, power_series_solution, rosenfeld_groebner

from ..systems import functions, x

y, V = functions("y", x), Function("V")
y1, a, s = y.diff(x), *sp.symbols("a s")


@pytest.mark.parametrize(
    "term, expansion",
    [
        (sp.erf(x), 2 * (x - x**3 / 3) / sp.sqrt(pi)),
        (sp.asin(x), x + x**3 / 6),
        (sp.Si(x), x - x**3 / 18),
        (sp.besselj(0, x), 1 - x**2 / 4),
        (sp.besselj(2, x), x**2 / 8),
        (sp.besseli(3, 2 * x), x**3 / 6),
        (sp.LambertW(x), x - x**2 + 3 * x**3 / 2),
        (sp.hyper([1], [2], x), 1 + x / 2 + x**2 / 6 + x**3 / 24),
    ],
)
def test_a_special_function_is_as_good_as_its_expansion(term, expansion):
    for argument, start in ((x, 1), (y, 0)):
        found, expected = (
            power_series_solution(y1 - 1 - y * e.subs(x, argument), ics={y: start}, n=5)
            for e in (term, expansion)
        )
        assert sp.expand(found.rhs.removeO() - expected.rhs.removeO()) == 0


@pytest.mark.parametrize("term", [x**pi, x**a, sp.besselj(Rational(1, 3), x), sp.bessely(0, x)])
def test_a_function_without_a_series_gives_none(term):
    with pytest.raises(UndecidedError, match="no power series"):
        power_series_solution(y1 - term, ics={y: 0})


def test_values_that_are_special_constants():
    found = power_series_solution(y1 - sp.erf(y), ics={y: 1}, n=3).rhs.removeO()
    assert sp.expand(found - 1 - sp.erf(1) * (x + x**2 / sp.E / sp.sqrt(pi))) == 0


@pytest.mark.parametrize("ics", [{y: 1}, {y: a}])
@pytest.mark.parametrize("rate", [V(y), V(x + y) * y, V(y).diff(y)])
def test_a_given_function_is_as_good_as_a_particular_one(rate, ics):
    particular = Lambda(s, s**5 + s)
    found = power_series_solution(y1 - rate, ics=ics, n=4).rhs.removeO()
    expected = power_series_solution(y1 - rate.subs(V, particular).doit(), ics=ics, n=4)
    assert sp.expand(found.subs(V, particular).doit() - expected.rhs.removeO()) == 0


def test_a_ranked_function_has_no_series():
    with pytest.raises(UndecidedError, match="as given"):
        power_series_solution(rosenfeld_groebner(y1 - V(y), [y, V]))


def test_a_generator_that_would_evaluate_brings_no_constant():
    found = power_series_solution(y1 - exp((1 - a) * log(y)), ics={y: 1}, n=3).rhs.removeO()
    assert sp.expand(found - 1 - x - (1 - a) * x**2 / 2) == 0


def test_a_value_that_a_transcendental_equation_binds_is_not_denied():
    with pytest.raises(UndecidedError, match="give them in ics"):
        power_series_solution(exp(y) - y - 2 - x)
    assert power_series_solution(exp(y) + y - 1 - x, ics={y: 0}, n=2).rhs.removeO() == x / 2
