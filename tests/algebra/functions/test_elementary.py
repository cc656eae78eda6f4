import pickle

import pytest
from sympy import (
    CRootOf,
    I,
    Rational,
    cos,
    cosh,
    exp,
    log,
    pi,
    simplify,
    sin,
    sqrt,
    srepr,
    symbols,
    tan,
)

from sympy_diffalg import UndecidedError, change_ranking, eliminate, rosenfeld_groebner

from ...systems import functions, t, u, x, y
from ..test_objects import NAMES

w, f, g = functions("w f g", t)
a = symbols("a")


def test_normal_form_with_a_sine():
    chain = rosenfeld_groebner(w.diff(t) - sin(w))[0]
    assert simplify(chain.normal_form(w.diff(t, 3)) - sin(w) * (cos(w) ** 2 - sin(w) ** 2)) == 0


def test_pendulum_in_its_angle():
    ideal = rosenfeld_groebner(w.diff(t, 2) + 9.81 * sin(w))
    assert (w.diff(t) ** 2 / 2 - Rational(981, 100) * cos(w)).diff(t) in ideal
    assert w.diff(t) not in ideal
    assert ideal[0].arbitrary_constants() == [w, w.diff(t)]


@pytest.mark.parametrize(
    "value",
    [
        exp(2 * t) + exp(t / 3),
        sin(2 * t + 1) * cos(t),
        tan(t) + cosh(t),
        log(t) * t**a,
        2**t + 4**t,
        sqrt(t) + t ** Rational(-1, 3),
        exp(sin(t)),
        sqrt(6) * t + sqrt(2) * I,
        sin(t + pi / 3) + cos(pi / 7),
        sqrt(1 + sqrt(2)) + sqrt(2) * t,
    ],
)
def test_derivatives_of_explicit_functions(value):
    ideal = rosenfeld_groebner(f - value)
    assert f.diff(t, 2) - value.diff(t, 2) in ideal
    assert f.diff(t) - value.diff(t) - 1 not in ideal
    assert abs((ideal[0].normal_form(f.diff(t)) - value.diff(t)).subs({t: 0.7, a: 1.3}).n()) < 1e-9
    for twin in (
        ideal.func(*ideal.args),
        eval(srepr(ideal), NAMES),
        pickle.loads(pickle.dumps(ideal)),
    ):
        assert twin == ideal


def test_related_arguments_are_not_independent():
    assert g - f**2 in rosenfeld_groebner([f - exp(t), g - exp(2 * t)])
    assert g**2 - 4 * f**2 * (1 - f**2) in rosenfeld_groebner([f - sin(w), g - sin(2 * w)])
    assert u.diff(x) - u.diff(y) in rosenfeld_groebner(u - exp(x + y) - exp(x) * exp(y))
    assert f - sqrt(2) - 1 in rosenfeld_groebner(f - sqrt(3 + 2 * sqrt(2)))
    assert f**3 - f - 1 in rosenfeld_groebner(f - CRootOf(x**3 - x - 1, 0))
    assert rosenfeld_groebner([f - log(6), f - log(2) - log(3)])


@pytest.mark.parametrize(
    "system, p",
    [
        ([w, f - exp(w)], f - 1),
        ([w - g, f - sin(w) + sin(g)], f),
        ([f - log(2 * t) + log(t)], f - log(2)),
        ([f - log(2 * a) + log(a)], f - log(2)),
        ([f - log(1 + sqrt(2)), g - log(3 + 2 * sqrt(2))], g - 2 * f),
    ],
)
def test_what_depends_on_values_is_undecided(system, p):
    with pytest.raises(UndecidedError):
        _ = p in rosenfeld_groebner(system)


def test_elimination_of_an_angle():
    assert eliminate([f - sin(w), g - cos(w)], w)[0].equations == [f**2 + g**2 - 1]
    converted = change_ranking(rosenfeld_groebner([f.diff(t) - sin(w), w.diff(t) - f])[0], [f, w])
    assert converted[0].equations == [f - w.diff(t), w.diff(t, 2) - sin(w)]


def test_no_case_is_split_on_a_given_function():
    system = [g * f.diff(t) - f, g.diff(t) * f - w]
    (chain,) = rosenfeld_groebner(system, arbitrary=g)
    assert chain.inequations == [] and chain.order == 1
    assert not rosenfeld_groebner([f - g, f.diff(t)], arbitrary=g)
    assert eliminate(system, f, arbitrary=g)[0].leaders == [w.diff(t)]
    assert rosenfeld_groebner([u.diff(x) + g * u, u.diff(t, y) + u.diff(y, 2)], arbitrary=g)
