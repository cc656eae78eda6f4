"""What every answer of ``dsolve`` goes through: verification, completeness, fitting and bounds."""

import logging
import sys

import mpmath
import pytest
import sympy
from sympy import (
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    I,
    Integral,
    Order,
    Piecewise,
    Rational,
    airyai,
    cos,
    exp,
    log,
    pi,
    simplify,
    sin,
    sqrt,
    symbols,
    tan,
)

from sympy_diffalg import UndecidedError, dsolve, singular_solutions
from sympy_diffalg.runtime.calls import within
from sympy_diffalg.solvers.branches import uncovered_branches
from sympy_diffalg.solvers.by_hint import solves_in_each_case as solves
from sympy_diffalg.solvers.families import Family, with_stable_integrals
from sympy_diffalg.solvers.problem import Problem
from sympy_diffalg.solvers.truncated import SeriesOptions, series_solutions

from ..systems import functions, t, x

y = functions("y", x)
Y, y1, y2 = y.func, y.diff(x), y.diff(x, 2)
SLOPE = y1.subs(x, 0)
a, C1, C2 = symbols("a C1 C2")


def endless():
    while True:
        sympy.Add(x, 1, evaluate=False).count_ops()


def test_a_bound_on_calls_stops():
    before = sys.gettrace()
    assert within(10**4, endless) is None and within(10**4, sympy.expand, x * (x + 1)) == x**2 + x
    assert sys.gettrace() is before


@pytest.mark.parametrize(
    "eq, right, wrong",
    [
        (y2 - x * y, Eq(y, C1 * airyai(x)), Eq(y, C1 * airyai(-x))),
        (y1 - y, Eq(y, C1 * exp(x)), Eq(y, C1 * exp(x) + Rational(1, 10**50))),
        (y * y1 + x, Eq(x**2 + y**2, C1), Eq(x**2 - y**2, C1)),
        (x * y1 - y * log(y), Eq(log(y), C1 * x), Eq(log(y), C1 + x)),
        (y1 - exp(x**3), Eq(y, Integral(exp(x**3), x)), Eq(y, 2 * Integral(exp(x**3), x))),
        (y1 - Heaviside(x), Eq(y, x * Heaviside(x)), Eq(y, (x + 1) * Heaviside(x))),
        (y2 - DiracDelta(2 * x), Eq(y, x * Heaviside(x) / 2), Eq(y, x * Heaviside(x))),
    ],
)
def test_verification_tells_right_from_wrong(eq, right, wrong):
    assert solves(Problem(eq, y), right) and not solves(Problem(eq, y), wrong)


def test_constants_must_be_independent():
    problem = Problem(y2 - y, y)
    assert Family.explicit(problem, C1 * exp(x) + C2 * exp(-x)).is_general
    assert not Family.explicit(problem, C1 * exp(x + C2)).is_general


def test_a_wrong_answer_of_sympy_is_not_passed_on(monkeypatch):
    monkeypatch.setattr(sympy, "dsolve", lambda *_, **__: Eq(y, C1 * exp(2 * x)))
    assert dsolve(y1 - y) == Eq(y, C1 * exp(x))
    with pytest.raises(UndecidedError, match="could not be verified"):
        dsolve(y1 - y, hint="1st_linear")


@pytest.mark.parametrize("c", [2, -1, a])
def test_conjugate_branches_each_have_a_family(c):
    problem = Problem(eq := y1**2 - c * y**2, y)
    assert len(uncovered_branches(problem, [Family.explicit(problem, C1 * exp(sqrt(c) * x))])) == 1
    rates = {simplify(s.rhs.diff(x) / s.rhs) for s in dsolve(eq) if s.rhs != 0}
    assert rates == {sqrt(c), -sqrt(c)}


def test_an_unsolved_factor_is_not_dropped():
    with pytest.raises(UndecidedError, match="a part of") as error:
        dsolve((y1 - y) * (y.diff(x, 3) + (x**3 + x + 1) * y1 + y))
    assert error.value.partial == [Eq(y, C1 * exp(x))]


def test_a_factor_without_a_derivative():
    found = dsolve(sin(y) * (y1 - 1))
    assert {Eq(y, C1 + x), Eq(y, 0), Eq(y, pi), Eq(sin(y), 0)} == set(found)


def test_a_riccati_equation_that_sympy_gets_wrong():
    eq = x**3 * y1 - y**2 - x**4
    general = dsolve(eq)
    assert general.has(C1) and simplify(eq.subs(y, general.rhs).doit()) == 0


def test_a_real_problem_has_a_real_formula():
    assert dsolve(y1 - (x + y) ** 2, ics={Y(0): 0}) == Eq(y, tan(x) - x)
    assert not dsolve(y1 - x - y**2).has(I, Order)


def test_a_pole_that_the_initial_value_hides():
    found = dsolve(y1 - y**2 / x**2, ics={Y(0): 0})
    assert {0, x} <= {simplify(s.rhs.subs(C1, 0)) for s in found}


@pytest.mark.parametrize(
    "eq, ics, rate, tolerance",
    [
        (y1 - sqrt(y**2 + 1), [2], lambda _, v: [mpmath.sqrt(v[0] ** 2 + 1)], 1e-12),
        (y1 - x**2 - y**2, [0], lambda s, v: [s**2 + v[0] ** 2], 1e-8),
        (y2 + (1 + x + x**2) * y, [1, 0], lambda s, v: [v[1], -(1 + s + s**2) * v[0]], 1e-12),
        (y2 + (1 + x + x**4) * y, [1, 2], lambda s, v: [v[1], -(1 + s + s**4) * v[0]], 1e-7),
    ],
)
def test_conditions_agree_with_numerical_integration(eq, ics, rate, tolerance):
    found = dsolve(eq, ics=dict(zip([Y(0), SLOPE], ics, strict=False))).rhs.removeO()
    assert (
        abs(found.subs(x, Rational(1, 10)).evalf() - mpmath.odefun(rate, 0, ics)(0.1)[0])
        < tolerance
    )


def test_conditions_on_a_relation():
    g = Function("g")
    found = dsolve(y1 - g(y), ics={Y(0): 1}).replace(g, lambda u: u**2)
    assert (
        simplify(
            (found.lhs - found.rhs).subs(y, 1 / (1 - a)).subs({a: x}).subs(x, Rational(1, 2)).doit()
        )
        == 0
    )


def test_no_solution_fits_only_a_complete_set():
    with pytest.raises(ValueError, match="none of the solutions"):
        dsolve(y2 + y, ics={Y(0): 0, Y(pi): 1})
    p, q, r = functions("p q r", t)
    system = [p.diff(t) - p**2, q.diff(t) - p * q - q, r - p - q]
    assert Eq(q, exp(t)) in dsolve(system, ics={p.subs(t, 0): 0, q.subs(t, 0): 1})
    # The solution 1/(1 + t) is only a limit of the exponential family.
    with pytest.raises(UndecidedError, match="limit"):
        dsolve(
            [p.diff(t) - p * q, q.diff(t) + p * q, r - p], ics={p.subs(t, 0): 1, q.subs(t, 0): -1}
        )


def test_sympys_wrong_series_is_replaced():
    eq = y2 + (1 + x + x**2) * y
    series = dsolve(eq, hint="2nd_power_series_ordinary").rhs.removeO()
    assert all(eq.subs(y, series).doit().expand().coeff(x, k) == 0 for k in range(4))


@pytest.mark.parametrize(
    "eq, expected",
    [
        (y2 + y - DiracDelta(x - 1), sin(x - 1) * Heaviside(x - 1)),
        (y2 + y - Piecewise((1, x > 1), (0, True)), (1 - cos(x - 1)) * Heaviside(x - 1)),
        (y2 - Heaviside(x - 1), (x - 1) ** 2 * Heaviside(x - 1) / 2),
    ],
)
def test_steps_and_impulses(eq, expected):
    found = dsolve(eq, ics={Y(0): 0, SLOPE: 0}).rhs
    assert all(simplify((found - expected).subs(x, v)) == 0 for v in (Rational(1, 2), 2, 3))


def test_functions_with_assumptions():
    f, g = Function("y", real=True)(x), Function("y", positive=True)(x)
    assert all(s.lhs == f for s in dsolve(f.diff(x) ** 2 - f**2 - 1))
    assert [s.rhs for s in singular_solutions(g.diff(x) ** 2 - 4 * g)] == [0]


def test_a_pde_in_variables_that_sympy_uses_itself():
    xi, eta = symbols("xi eta")
    u = functions("u", eta, xi)
    eq = u.diff(eta) + u.diff(xi) - eta
    assert simplify(eq.subs(u, dsolve(eq).rhs).doit()) == 0


def test_a_linear_system_with_variable_coefficients():
    p, q = functions("p q", t)
    system = [p.diff(t) - t * q, q.diff(t) - p]
    found = {s.lhs: s.rhs for s in dsolve(system)}
    assert found[q].has(airyai) and all(simplify(e.subs(found).doit()) == 0 for e in system)


def test_the_log_names_the_method(caplog):
    with caplog.at_level(logging.INFO, "sympy_diffalg"):
        dsolve(y2 - x * y)
    assert "solved by special_functions" in caplog.text


def test_a_series_keeps_the_branch_of_a_root_and_a_given_function():
    g, options = Function("g"), SeriesOptions(0, 3)
    (found,) = series_solutions(Problem(y1 + sqrt(y + g(x)), y), {Y(0): 4}, options)
    value = found.rhs.removeO().replace(g, lambda u: 3 * u).doit()
    assert value.expand() == 4 - 2 * x - x**2 / 8


def test_sympys_cases_for_a_parameter_are_each_verified():
    eq = y1 - x * exp(a * x)
    generic = ((a * x - 1) * exp(a * x) / a**2, sympy.Ne(a, 0))
    right, wrong = (Eq(y, C1 + Piecewise(generic, (c * x**2 / 2, True))) for c in (1, 2))
    assert solves(Problem(eq, y), right) and not solves(Problem(eq, y), wrong)
    assert dsolve(eq, hint="nth_algebraic") == sympy.dsolve(eq, hint="nth_algebraic")


def test_a_condition_at_infinity_and_a_real_logarithm():
    assert dsolve(y2 - y, ics={Y(0): 1, Y(sympy.oo): 0}).rhs == exp(-x)
    assert dsolve(y2 - y1**2, ics={Y(0): 0, SLOPE: 1}).rhs == -log(1 - x)


@pytest.mark.parametrize("term", [Y(2 * x), Y(x - 1), Integral(y, x)])
def test_a_functional_equation_is_refused(term):
    with pytest.raises(UndecidedError, match="no ODE"):
        dsolve(y1 - term, y)


def test_one_integral_has_one_spelling():
    g, h = (
        Integral(e, x)
        for e in (
            exp(x**3) * (x + 1),
            x * exp(x**3) + exp(x**3) * cos(x) ** 2 + exp(x**3) * sin(x) ** 2,
        )
    )
    assert with_stable_integrals(Eq(y, exp(g) * exp(x) + sin(h))).atoms(Integral) == {g}


def test_a_logarithm_of_a_trigonometric_coefficient():
    eq = ((x + sin(x)) * y).diff(x, 3) - cos(x)
    found = dsolve(eq)
    assert not found.has(Integral) and simplify(eq.subs(y, found.rhs).doit()) == 0
