import re

import pytest
from sympy import (
    Abs,
    Derivative,
    Dummy,
    Eq,
    Function,
    IndexedBase,
    Integral,
    Matrix,
    Ne,
    Rational,
    Symbol,
    besselj,
    gamma,
    oo,
    pi,
    sin,
    symbols,
)

from sympy_diffalg import DifferentialRing, Jet, Ranking, rosenfeld_groebner

from ..systems import functions, t, u, x, y

f, g = functions("f g", x)
a, n = symbols("a n")


@pytest.mark.parametrize(
    "system, ranking, named",
    [
        ([f > 0], None, "f(x) > 0"),
        ([f + f.func(y)], None, "f(y)"),
        ([f + f.func(0)], None, "f(0)"),
        ([f - f.func(x - 1)], None, "f(x - 1)"),
        ([f.func(y)], [f], "f(y)"),
        ([Function("h")(2 * x)], None, "h(2*x)"),
        ([f.func(f)], None, "f(f(x))"),
        ([g + g.func(f)], None, "pass arbitrary=g"),
        ([f - Integral(g, (x, 0, 1))], None, "Integral(g(x), (x, 0, 1))"),
        ([sin(Abs(f))], None, "Abs(f(x))"),
        ([besselj(x, 1) - f], None, "besselj(x, 1)"),
        ([gamma(x) - f], None, "gamma(x)"),
        ([Derivative(f, (x, n))], None, "Derivative(f(x), (x, n))"),
        ([f - oo], None, "oo"),
        ([f.diff(x) - Symbol("f")], None, "write f(x)"),
        ([1 / ((f + 1) ** 2 - f**2 - 2 * f - 1)], None, "is zero"),
        ([f], [f, [g, f]], "f(x) twice"),
        ([f], [f.diff(x)], "Derivative(f(x), x)"),
        ([f], [f, x], "x is both"),
        ([f], [f.func], "f(x)"),
        ([f + g], DifferentialRing([x], [f]), "g(x)"),
    ],
)
def test_bad_values_are_named(system, ranking, named):
    with pytest.raises(ValueError, match=re.escape(named)):
        rosenfeld_groebner(system, ranking)


@pytest.mark.parametrize("system", ["f(x)", ["f(x)"], [f == 0], [None], {f: 1}])
def test_bad_types(system):
    with pytest.raises(TypeError):
        rosenfeld_groebner(system)


@pytest.mark.parametrize(
    "build, named",
    [
        (lambda: Ranking([u], order="best"), "best"),
        (lambda: Ranking([u], weights={x: 0}), "weight 0"),
        (lambda: Ranking([u], weights={f: 1}), "f(x)"),
        (lambda: Ranking([u], order="lex", weights={x: 2}), "no effect"),
        (lambda: DifferentialRing([x], [u]), "y in u(x, y)"),
        (lambda: DifferentialRing([x, x], [f]), "x is listed twice"),
        (lambda: DifferentialRing([x], Ranking([f], weights={t: 2})), "t in the ranking"),
    ],
)
def test_bad_rankings_are_named(build, named):
    with pytest.raises(ValueError, match=re.escape(named)):
        build()


@pytest.mark.parametrize(
    "system",
    [
        Eq(f.diff(x) * g + f * g.diff(x), Rational(981, 100)),
        Matrix([Derivative(f * g, x) - 9.81]),
        Eq(Matrix([(f * g).diff(x)]), Matrix([9.81])),
        (p for p in [(Jet(f) * Jet(g)).diff(x) - 9.81, Eq(1, 1)]),
        DifferentialRing([x], [[f, g]])(100 * (f * g).diff(x) - 981),
    ],
)
def test_forms_of_input(system):
    assert rosenfeld_groebner(system) == rosenfeld_groebner([100 * (f * g).diff(x) - 981])


def test_constants_that_print_alike_stay_apart():
    constants = [a, Dummy("a"), Dummy("a"), Symbol("a", positive=True), IndexedBase("k")[1], pi]
    (chain,) = rosenfeld_groebner(f - sum(constants))
    assert chain.equations == [f - sum(constants)]
    assert all(not rosenfeld_groebner([f - a, f - other]) for other in constants[1:])


def test_a_chain_is_a_system():
    general = rosenfeld_groebner([f.diff(x) ** 2 - 4 * f, g - f], [g, f])[0]
    assert list(rosenfeld_groebner([general, Ne(f, 1)])) == [general]


def test_functions_left_out_rank_lowest():
    assert rosenfeld_groebner(f.diff(x) - g, g)[0].leaders == [g]
