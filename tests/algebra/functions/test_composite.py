"""Functions of unknowns and of other expressions: given, or ranked and split upon."""

import pickle
import random
from contextlib import suppress

import pytest
from sympy import (
    Add,
    Function,
    Lambda,
    Mul,
    Ne,
    Subs,
    cos,
    erf,
    exp,
    latex,
    pretty,
    sin,
    sqrt,
    srepr,
    symbols,
    sympify,
)

from sympy_diffalg import (
    DifferentialPolynomial,
    DifferentialRing,
    Ranking,
    UndecidedError,
    change_ranking,
    characteristic_set,
    eliminate,
    essential_components,
    ritt_reduce,
    rosenfeld_groebner,
    zero_decomposition,
)
from sympy_diffalg.algebra.conversion.applications import Application, application

from ...systems import functions, t, x
from ..test_objects import NAMES

V, W, F, f, g = map(Function, "VWFfg")
w, p, q = functions("w p q", t)
y, u = functions("y", x), functions("u", x, t)
c, k, s = symbols("c k s")
w1, w2, y1, y2 = w.diff(t), w.diff(t, 2), y.diff(x), y.diff(x, 2)
dV = V(w).diff(w)


def assert_reopens(obj):
    for twin in (obj.func(*obj.args), eval(srepr(obj), NAMES), pickle.loads(pickle.dumps(obj))):
        assert twin == obj


@pytest.mark.parametrize("term", [V(w), f(x + t), F(x, y), F(x * y, y), V(W(w) + t)])
def test_every_spelling_of_a_partial_derivative_is_read(term):
    variable = t if term.has(t) else x
    particular = {V: Lambda(s, exp(2 * s)), W: sin, f: cos, F: Lambda((s, c), exp(s) * c**4)}
    for node in term.diff(variable, 3).atoms(Subs, type(y1)):
        if (found := application(node)) and node.free_symbols <= {x, t}:
            assert application(found.expr()) == found
            assert (found.expr() - node).subs(particular).doit().expand() == 0
    assert Application(f, (x + t,), (2,)).expr() == f(x + t).diff(x, 2)


def test_energy_implies_newtons_law():
    energy = w1**2 / 2 + V(w) - k
    for ranking in (None, [w, V], [V(w), w], [[w, V]], Ranking([w], arbitrary=V)):
        moving = rosenfeld_groebner([energy, Ne(w1, 0)], ranking)
        assert w2 + dV in moving and (w2 + dV).diff(t, 3) in moving and w2 not in moving
        assert w2 + dV not in rosenfeld_groebner(energy, ranking)
        assert_reopens(moving)
    assert rosenfeld_groebner(energy)[0].arbitrary_constants() == [w]


@pytest.mark.parametrize(
    "unknown, rate",
    [(w, V(W(w))), (w, sin(V(w))), (w, V(sqrt(w))), (w, V(w - t) * W(t * w)), (y, F(x, y))],
)
def test_normal_forms_agree_with_a_particular_function(unknown, rate):
    (v,) = unknown.args
    particular = {V: Lambda(s, s**3 + s), W: Lambda(s, s**4), F: Lambda((s, c), s**2 * c**3)}
    ideal, expected = rosenfeld_groebner(unknown.diff(v) - rate), rate.subs(particular).doit()
    for _ in range(2):
        expected = expected.diff(v).subs(unknown.diff(v), rate.subs(particular).doit())
    found = ideal[0].normal_form(unknown.diff(v, 3)).subs(particular).doit()
    assert abs((found - expected).subs(unknown, 0.7).subs(v, 0.3)) < 1e-9
    assert unknown.diff(v, 2) not in ideal
    assert_reopens(ideal)


def test_a_given_function_satisfies_no_equation_and_a_ranked_one_may():
    system = [w1 - 1, V(w) - t]
    assert not rosenfeld_groebner(system)
    ranked = rosenfeld_groebner(system, [w, V])
    assert ranked and V(w).diff(w, 4) in ranked and dV not in ranked
    assert w1 in rosenfeld_groebner(w1 * dV) and w1 not in rosenfeld_groebner(w1 * dV, [w, V])
    # One condition on a constant has solutions, and two have none.
    assert rosenfeld_groebner(V(w) - k) and not rosenfeld_groebner([V(w) - k, dV])


def test_cases_of_a_ranked_function_in_a_pde():
    system = [u.diff(x) - V(u), u.diff(t) - W(u)]
    ideal = rosenfeld_groebner(system, [u, [V, W]])
    assert V(u) * W(u).diff(u) - W(u) * V(u).diff(u) in ideal[0] and u.diff(x) not in ideal
    assert_reopens(ideal)
    assert not rosenfeld_groebner(system)
    assert rosenfeld_groebner([system[0], u.diff(t) - 2 * V(u)])[0].arbitrary_constants() == [u]


def test_a_pde_with_a_given_function_splits_no_more_than_it_must():
    heat = u.diff(t) - (V(u) * u.diff(x)).diff(x)
    ideal = rosenfeld_groebner(heat)
    assert ideal[0].inequations == [V(u)] and len(ideal) == 2
    assert heat.diff(x, t) in ideal and u.diff(x, 2, t, 2) not in ideal
    assert len(ideal[0].arbitrary_functions()) == 2


def test_clairauts_equation_with_any_function():
    lines, envelope = rosenfeld_groebner(y - x * y1 - f(y1))
    assert y2 in lines and x + f(y1).diff(y1) in envelope and y2 not in envelope


@pytest.mark.parametrize(
    "value, gone, equation",
    [
        (f(x + t) + g(x - t), [f, g], u.diff(x, 2) - u.diff(t, 2)),
        (f(x + c * t) + g(x - c * t), [f(x + c * t), g], c**2 * u.diff(x, 2) - u.diff(t, 2)),
        (f(x + t) + f(x - t), f, u.diff(x, 2) - u.diff(t, 2)),
        (x * f(x / t), f, x * u.diff(x) + t * u.diff(t) - u),
        (f(x) + g(t), [f, g], u.diff(x, t)),
        (sin(f(x + t)), f, u.diff(x) - u.diff(t)),
        (f(x - u * t), f, u * u.diff(x) + u.diff(t)),
    ],
)
def test_eliminating_functions_gives_their_pde(value, gone, equation):
    assert eliminate(u - value, gone)[0].equations == [equation]


def test_other_eliminations():
    assert eliminate([p - V(w), q - dV], V)[0].equations == [p.diff(t) - q * w1]
    assert eliminate(p - V(w), w)[0].equations == []
    system = [w1 - q, q.diff(t) + dV]
    assert eliminate(system, q)[0].equations == [w2 + dV]
    assert change_ranking(rosenfeld_groebner(system), [q, w])[0].equations == [q - w1, w2 + dV]


def test_a_function_of_an_unknown_constant():
    assert len(rosenfeld_groebner(V(c) * y1 - y, [y, c])) == 2
    assert str(rosenfeld_groebner(V(c) * y1 - y, [y, c])[1]) == "{y = 0, V(c) = 0}"


@pytest.mark.parametrize("F", [V, sin, erf])
def test_eliminating_the_argument_of_a_function(F):
    assert w2 + F(w1) in eliminate([w1 - q, q.diff(t) + F(q)], q)
    assert p - F(q - t) in eliminate([p - F(w), q - w - t], w)
    # The relations that are left, such as y = x*y' + F(y'), are no polynomials in the rest.
    for system, gone in ((y - c * x - F(c), c), ([p - F(w), q - w**3, w1], w)):
        with pytest.raises(UndecidedError, match="may imply more"):
            eliminate(system, gone)


def test_one_function_at_several_arguments():
    equation = y1 * f(x) - f(y)
    with pytest.raises(ValueError, match="pass arbitrary=f"):
        rosenfeld_groebner(equation)
    ideal = rosenfeld_groebner(equation, arbitrary=f)
    assert equation.diff(x, 2) in ideal and y1 - 1 not in ideal
    assert V(p) - V(q) not in rosenfeld_groebner([p.diff(t), q.diff(t)])
    for system in ([p - q, w - V(p) + V(q)], [p, w - V(p) + V(0)]):
        with pytest.raises(UndecidedError):
            _ = w in rosenfeld_groebner(system)
    assert len(rosenfeld_groebner([V(p) - V(0), V(p).diff(p) - V(s).diff(s).subs(s, 0)]))


def test_the_other_functions_that_take_equations():
    assert ritt_reduce(w.diff(t, 3), [w1 - V(w)]) == (V(w) * (V(w) * dV).diff(w)).expand()
    assert characteristic_set([w1 - V(w), p - w2])[-1] == p - V(w) * dV
    ((constant,),) = zero_decomposition(w1 * V(w))  # a zero of V is a constant too
    assert constant.args == (w1, 0)
    assert len(essential_components(y1**2 - 4 * y * f(x + 1))) == 2
    assert DifferentialPolynomial(V(w) * w1).diff(t).as_expr() == (V(w) * w1).diff(t)
    assert w1**2 / 2 + V(w) - k in rosenfeld_groebner(w2 + dV).extend(w1**2 / 2 + V(w) - k)
    assert DifferentialRing([t], [w, V]).parse("w'' + V'(w)") == w2 + dV


def test_substituting_the_function():
    for ranking in (None, [w, V]):
        ideal = rosenfeld_groebner(w2 + dV, ranking)
        assert ideal.subs(V, Lambda(s, s**4))[0].equations == [w2 + 4 * w**3]
        assert ideal.subs(V, W)[0].equations == [w2 + W(w).diff(w)]


def test_partial_derivatives_print_briefly():
    (chain,) = rosenfeld_groebner(w2 + dV)
    assert str(chain) == "{w'' + V'(w) = 0}" and "V'(w)" in pretty(chain)
    assert r"w'' + {V}'{\left(w\right)} = 0" in latex(chain)
    assert str(DifferentialPolynomial(F(x, y).diff(x) - F(x, y).diff(y) * y1)) == "F^(1,0)(x, y)"


def check_against_a_polynomial(seed):
    """A polynomial of high degree with scattered coefficients is nearly generic."""
    draw = random.Random(seed)
    (first, second), variables = draw.choice([((w, p), [t]), ((u, functions("v", x, t)), [x, t])])
    inner = draw.choice([first, first, first + t, first - second, first.diff(t)])
    applied = [V(inner), V(inner), V(s).diff(s).subs(s, inner)]

    def factor():
        jet = draw.choice([first, second]).diff(draw.choice(variables), draw.choice([0, 1, 1]))
        return draw.choice([jet, jet, draw.choice(applied)])

    def polynomial():
        terms = (
            Mul(draw.choice([1, -1, 2]), *(factor() for _ in range(n)))
            for n in (1, draw.randint(0, 2))
        )
        return Add(*terms)

    system = [polynomial() + applied[0], polynomial()]
    particular = Lambda(s, s**5 + 3 * s**4 - 7 * s**3 + 2 * s**2 + 11 * s + 5)
    concrete = rosenfeld_groebner([e.subs(V, particular).doit() for e in system], [[second, first]])
    given, ranked = (rosenfeld_groebner(system, [[second, first], *more]) for more in ([], [V]))
    probes = [
        1,
        first.diff(t),
        second.diff(t),
        *(chain.equations[-1] for chain in ranked if chain.equations),
    ]
    for probe in map(sympify, probes):
        expected = probe.subs(V, particular).doit() in concrete
        assert expected or probe not in ranked
        with suppress(UndecidedError):
            assert (probe in given) == expected


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_against_a_polynomial(seed):
    check_against_a_polynomial(seed)
