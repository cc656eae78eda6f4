"""The table of special functions, integrals, singular points, and terms that SymPy evaluates."""

from contextlib import suppress

import pytest
import sympy as sp
from sympy import E, I, Integral, Ne, Rational, S, cos, erf, exp, log, pi, sin, sqrt

from sympy_diffalg import UndecidedError, ZeroDivisorError, eliminate, rosenfeld_groebner
from sympy_diffalg.algebra.functions.enclosure import enclosure
from sympy_diffalg.algebra.functions.special import TABLE, total_derivative

from ...systems import functions, t, x
from .test_composite import assert_reopens

y, z = functions("y z", x)
y1, y2 = y.diff(x), y.diff(x, 2)
a, n = sp.Symbol("a"), sp.Symbol("n", integer=True)
THIRD = Rational(1, 3)


def sample_term(function, argument):
    if function is sp.hyper:
        return sp.hyper([THIRD, 2], [Rational(7, 2)], argument)
    if function is sp.atan2:
        return sp.atan2(argument, 2)
    if TABLE[function].is_argument_first:
        return function(argument, *[THIRD] * (min(function.nargs) - 1))
    return function(*[THIRD] * TABLE[function].parameters, argument)


ROWS = [function for function, row in TABLE.items() if not row.is_constant]


@pytest.mark.parametrize("function", ROWS, ids=str)
def test_a_row_agrees_with_mpmath(function):
    """On the branch cuts too, and along them."""
    row, term = TABLE[function], sample_term(function, x)
    true = [row.identity(*term.args)] if row.identity else []
    true += (
        [row.ladder.relation(term), total_derivative(term, x) - term.diff(x)] if row.ladder else []
    )
    seen = 0
    for point in (
        S(2) / 5,
        S(7) / 3,
        -S(2) / 5,
        -S(7) / 3,
        7 * I / 3,
        -7 * I / 3,
        1 + I,
        -1 - I / 2,
    ):
        if function is sp.atan2 and not point.is_real:
            continue
        if (ball := enclosure(term, {x: point})) is not None:
            seen += 1
            assert abs(complex(ball) - complex(term.subs(x, point).evalf(20))) < 1e-12, point
            assert all(abs(e.subs(x, point).evalf(20, maxn=30, chop=True)) < 1e-15 for e in true), (
                point
            )
    assert seen >= 3


@pytest.mark.parametrize("function", ROWS, ids=str)
def test_a_row_is_accepted_of_variables_and_of_unknowns(function):
    value = sample_term(function, x)
    ideal = rosenfeld_groebner(y - value)
    assert y2 - value.diff(x, 2) in ideal and y1 - y not in ideal
    assert_reopens(ideal)
    rate = sample_term(function, y)
    (general, *_) = rosenfeld_groebner(y1 - rate)
    assert y2 - rate.diff(x) in general and y2 not in general
    assert general.arbitrary_constants() == [y]


@pytest.mark.parametrize(
    "value, equation",
    [
        (sp.atan(x), (1 + x**2) * y1 - 1),
        (sp.asin(x), (1 - x**2) * y2 - x * y1),
        (sp.besselj(a, x), x**2 * y2 + x * y1 + (x**2 - a**2) * y),
        (sp.besselk(5, x) + 2 * sp.besseli(5, x), x**2 * y2 + x * y1 - (x**2 + 25) * y),
        (sp.airyai(x) - sp.airybi(x), y2 - x * y),
        (sp.hyper([a], [THIRD], x), x * y2 + (THIRD - x) * y1 - a * y),
        (sp.LambertW(x), x * (1 + y) * y1 - y),
        (sp.asin(x) + sp.acos(x), y - pi / 2),
        (sp.besselj(1, x) * sp.bessely(0, x) - sp.besselj(0, x) * sp.bessely(1, x), pi * x * y - 2),
        (Integral(exp(x**3), x, x), y2 - exp(x**3)),
    ],
)
def test_known_equations(value, equation):
    ideal = rosenfeld_groebner(y - value)
    assert equation in ideal and equation + y1 + 1 not in ideal


def test_faithfulness_needs_a_theorem():
    for value in (erf(x), sp.besselj(0, x) * exp(x), sp.atan(x) + log(x), 10**x, sp.airyai(2 * x)):
        assert rosenfeld_groebner(y - value)[0].is_faithful
    for value in (sp.besselj(S.Half, x), sp.LambertW(x * exp(x)), sp.Ei(x) + sp.Shi(x) + sp.Chi(x)):
        assert not rosenfeld_groebner(y - value)[0].is_faithful


def test_transcendental_equations_are_solved_with_a_proof():
    for equation in (exp(y) - y, erf(y) - x, y * sin(y) - 1, y + sqrt(z)):
        assert rosenfeld_groebner(equation) and y - 1 not in rosenfeld_groebner(equation)
    for system in (
        [sqrt(y) + 1],
        [y - 1, erf(y) - 2],
        [y1, Ne(sp.asinh(x) - log(x + sqrt(x**2 + 1)), 0)],
    ):
        with pytest.raises(UndecidedError):
            bool(rosenfeld_groebner(system))


def test_elimination_inside_a_special_function():
    with pytest.raises(UndecidedError) as error:
        eliminate([y - erf(z), z.diff(x) - 1], z)
    (chain,) = error.value.partial
    assert all(p.subs(y, erf(x + a)).doit().expand() == 0 for p in chain.equations)
    assert chain.order == 3


def test_an_integral_is_any_antiderivative():
    ideal = rosenfeld_groebner(y - Integral(cos(x), x))
    assert y1 - cos(x) in ideal and y - 2 * sin(x) not in ideal
    for p in (y - sin(x), y - sin(x) - 1, y - Integral(2 * cos(x), x) / 2):
        with pytest.raises(UndecidedError):
            _ = p in ideal
    (chain,) = rosenfeld_groebner(y1 - Integral(y, x))
    assert y2 - y in chain and y1 - y not in chain and chain.order == 2
    u = functions("u", x, t)
    assert u.diff(x, t) - x**2 * exp(t * x**2) in rosenfeld_groebner(u - Integral(exp(t * x**2), x))


def test_constants_without_a_theory_are_told_apart_by_their_values():
    assert not rosenfeld_groebner([y - erf(1), y - S.Half])
    assert len(rosenfeld_groebner(erf(a) * y1 - y)) == 1 and y1 not in rosenfeld_groebner(
        erf(1) * y1 - y
    )
    machin = 4 * sp.atan(Rational(1, 5)) - sp.atan(Rational(1, 239))
    assert len(rosenfeld_groebner([y - machin, y - pi / 4])) == 1
    with pytest.raises(UndecidedError):
        _ = y**2 - 1 in rosenfeld_groebner(y - (-1) ** n)


@pytest.mark.parametrize(
    "rate, value",
    [
        (y**pi, 0),
        (y ** (pi - 3), 0),
        (y**a, 0),
        (y**z, 0),
        ((y - 2) ** sqrt(2), 2),
        (exp(y**pi) - 1, 0),
        (y * exp(sqrt(y)), 0),
        (sp.besselj(2, y), 0),
        (sp.Si(y), 0),
        (sp.LambertW(y), 0),
        (sp.LambertW(y) + 1, -1 / E),
        (sp.acos(y), 1),
        (sp.hyper([a], [THIRD], y) - 1, 0),
    ],
)
def test_a_solution_at_a_singular_point_is_kept(rate, value):
    assert len(rosenfeld_groebner([y1 - rate, y - value]))
    with suppress(UndecidedError):
        assert not rosenfeld_groebner([y1 - rate - 2, y - value])
    ideal = rosenfeld_groebner(y1 - rate)
    assert any(
        chain.equations and all(p.subs(y, value).doit() == 0 for p in chain.equations[-1:])
        for chain in ideal
    )
    assert_reopens(ideal)


def test_a_question_at_a_singular_point():
    origin = rosenfeld_groebner(y)
    assert y**pi in origin and y**pi + 5 not in origin and sp.besselj(0, y) - 1 in origin
    assert origin[0].normal_form(y**pi + 5) == 5
    for p in (log(y) + 1, y**-pi, exp(1 / y), sp.bessely(0, y)):
        with pytest.raises(ZeroDivisorError, match="defined"):
            _ = p in origin
    with pytest.raises(UndecidedError):
        _ = y**a + 5 in origin
    assert not rosenfeld_groebner([y1 - y * log(y), y])


@pytest.mark.parametrize(
    "term",
    [
        exp((1 - a) * log(y)),
        exp((a + S.Half) * log(x)),
        sin((1 + I) * x),
        cos(pi * (n + x)),
        sin(x + sp.asin(y)),
        sin(2 * sp.atan(y)) + sin(3 * sp.atan(y)),
        exp(x + I * pi * n),
        10**a + 2**a,
    ],
)
def test_generators_that_sympy_would_evaluate(term):
    ideal = rosenfeld_groebner(y1 - term)
    assert (
        len(set(ideal.ring.adjoined)) == len(ideal.ring.adjoined) and y not in ideal.ring.adjoined
    )
    point = {a: 0.3, n: 3, x: 0.6}
    assert abs((ideal[0].normal_form(y1) - term).subs(y, 0.4).subs(point).evalf()) < 1e-12
    assert y1 - term - 1 not in ideal
    assert_reopens(ideal)


@pytest.mark.parametrize("v", [a, x])
def test_a_power_of_minus_one_is_related_to_a_cosine(v):
    with pytest.raises(UndecidedError):
        _ = y - 2 * cos(pi * v) in rosenfeld_groebner(y - (-1) ** v - (-1) ** -v)


def test_only_the_principal_branch_refutes():
    with pytest.raises(UndecidedError):
        _ = y - 2 in rosenfeld_groebner([y - sqrt(z), z - 4])
    assert y + 2 not in rosenfeld_groebner([y - sqrt(z), z - 4])
