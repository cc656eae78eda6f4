import subprocess
import sys

import mpmath
import pytest
import sympy
from sympy import Eq, Ne, S, checkodesol, cos, cosh, exp, simplify, sin, sqrt, symbols

from sympy_diffalg import UndecidedError, classify_ode, dsolve
from sympy_diffalg.algebra.roots import all_roots, short_roots

from ..systems import functions, t, x
from ..systems import y as w

y = functions("y", x)
Y, y1, y2 = y.func, y.diff(x), y.diff(x, 2)
p, q, r, s = functions("p q r s", t)
a, b, k, m = symbols("a b k m")
CIRCLE = (x**2 - 1) * y1**2 - 2 * x * y * y1 + y**2 - 1


def assert_solves(system, solution, constants):
    values = {eq.lhs: eq.rhs for eq in solution}
    assert all(simplify(e.subs(values).doit()) == 0 for e in system)
    given = set().union(*(e.free_symbols for e in system))
    assert len(set().union(*(e.free_symbols for e in solution)) - given) == constants


def test_a_family_of_lines_and_its_envelope():
    lines, *circle = solutions = dsolve(CIRCLE)
    assert lines.rhs.diff(x, 2) == 0 and len(circle) == 2
    assert all(simplify(x**2 + e.rhs**2) == 1 for e in circle)
    assert all(checkodesol(CIRCLE, e, y)[0] for e in solutions)


@pytest.mark.parametrize(
    "eq, value, expected",
    [
        (y1**2 - 4 * y, 0, {x**2, 0}),
        (y1**2 - 4 * y, 1, {(1 - x) ** 2, (x + 1) ** 2}),
        (y1 - y * (1 - y), 0, {0}),
        (y1 - y**2, 1, {-1 / (x - 1)}),
        (y1**2 + y**2 - 1, 1, {cos(x), 1}),
        (y1 - sin(y), 0, {0}),
        (y1 - sqrt(y), 0, {x**2 / 4, 0}),
        (y * y1 - x, -1, {-sqrt(x**2 + 1)}),
        ((y1 - 1) ** 2 - (y - x) ** 3, 0, {x}),
    ],
)
def test_every_solution_that_fits(eq, value, expected):
    found = dsolve(eq, ics={Y(0): value})
    assert {e.rhs for e in (found if isinstance(found, list) else [found])} == expected


@pytest.mark.parametrize(
    "eq, options",
    [
        (y.diff(x, 2) + y - exp(x), {}),
        (x**2 * y2 + x * y1 + (x**2 - S(1) / 4) * y, {}),
        (x * y2 + 2 * y1 + x, {}),
        (y1 - y, {"hint": "1st_power_series", "n": 3}),
        (y1 - x * y, {"hint": "1st_linear_Integral"}),
        (y.diff(x, 2) + y, {"ics": {Y(0): 0, Y(1): 1}}),
        ([q.diff(t) - p, p.diff(t) + q], {}),
    ],
)
def test_sympys_answers_are_kept(eq, options):
    assert dsolve(eq, **options) == sympy.dsolve(eq, **options)


def test_the_logistic_curve_keeps_its_constant():
    assert simplify(dsolve(y1 - y * (1 - y)).rhs - 1 / (S("C1") * exp(-x) + 1)) == 0


def as_list(found):
    return found if isinstance(found, list) else [found]


def assert_vanishes(eq, solution):
    """By substitution; for a curve, by implicit differentiation and division."""
    if solution.lhs == y and not solution.rhs.has(y):
        rest = eq.subs(y, solution.rhs).doit()
        point = {v: S(3 + i) / 17 for i, v in enumerate(sorted(rest.free_symbols, key=str))}
        assert abs(rest.subs(point).evalf(50)) < 1e-35
    else:
        curve = (solution.lhs - solution.rhs).subs(y, w)
        rest = eq.subs(y1, -curve.diff(x) / curve.diff(w)).subs(y, w)
        assert sympy.rem(sympy.numer(sympy.together(rest)), curve, w).simplify() == 0


@pytest.mark.parametrize(
    "eq, singular",
    [
        (y - x * y1 - sqrt(1 + y1**2), [sqrt(1 - x**2)]),
        (y - x * y1 - exp(y1), [x * sympy.log(-x) - x]),
        (y - 2 * x * y1 - y1**2, []),
        (y**2 * (1 + y1**2) - 1, [1, -1]),
        (y * y1**2 - 2 * x * y1 + y, [x, -x]),
        (4 * x * y1**2 - (3 * x - 1) ** 2, []),
        (y1**2 * (2 - 3 * y) ** 2 - 4 * (1 - y), [1]),
        (y1**2 - y**2 * (1 - y**2), [1, -1]),
        (y1 - 2 * sqrt(y), [0]),
        (y1 - x - y**2, []),
        (y1 - sin(y), []),
        (y1 - 2 - cos(y), []),
        (m * y1 - m * a + k * y**2, []),
        (y1**2 + y**2 - S("C1"), [sqrt(S("C1")), -sqrt(S("C1"))]),
        (y * y2 - y1**2, []),
        (y * y2 - 1 - y1**2, []),
        (y2 - 2 * y * y1, []),
        (y2**2 - (1 + y1**2) ** 3, [S("C1") + sympy.I * x, S("C1") - sympy.I * x]),
    ],
)
def test_general_and_singular_solutions(eq, singular):
    found, order = as_list(dsolve(eq)), sympy.ode_order(eq, y)
    general = [e for e in found if len(e.free_symbols - eq.free_symbols) == order]
    assert general and {e.rhs.expand() for e in found if e not in general} == set(map(S, singular))
    for e in found:
        assert_vanishes(eq, e)


def test_each_factor_keeps_its_constants():
    found = dsolve((x**2 * y + y1) * (y + y2))
    assert sorted(len(e.free_symbols) for e in found) == [2, 3]


@pytest.mark.parametrize(
    "eq, ics, expected",
    [
        (y**2 * (1 + y1**2) - a**2, [a], [a * sqrt(1 - x**2 / a**2), a]),
        (y * y1 - x, [0], [-x, x]),
        (y * y1 - x, [a], [a * sqrt(1 + x**2 / a**2)]),
        (y1 + sqrt(y), [4], [(2 - x / 2) ** 2]),
        (y1 - x * sqrt(y), [1], [(1 + x**2 / 4) ** 2]),
        (x * y1 - 2 * y, [0], [S("C1") * x**2]),
        (y - 2 * x * y1 - y1**2, [0], [-3 * x**2 / 4, 0]),
        (y2 - 2 * y**3, [1, 1], [1 / (1 - x)]),
        (y2 - y + 2 * y**3, [1, 0], [1 / cosh(x)]),
        (y2 + sin(y), [0, 0], [0]),
    ],
)
def test_conditions_choose_the_branches(eq, ics, expected):
    found = as_list(dsolve(eq, ics={y.diff(x, n).subs(x, 0): v for n, v in enumerate(ics)}))
    assert all(simplify(e.rhs - v) == 0 for e, v in zip(found, expected, strict=True))


def test_a_member_whose_formula_has_a_removable_pole():
    # The general solution is x*y**2 - C*y + C**2*x = 1.
    curve = x * w**2 - a * w + a**2 * x - 1
    eq = sympy.resultant(curve, curve.diff(x) + curve.diff(w) * b, a).subs({b: y1, w: y})
    found = as_list(dsolve(eq, ics={Y(0): 1}))
    assert any(simplify(curve.subs({a: -1, w: e.rhs})) == 0 for e in found)


def test_a_quadrature_agrees_with_numerical_integration():
    found = dsolve(y2 + sin(y), ics={Y(0): 0, y1.subs(x, 0): -1})
    angle = mpmath.odefun(lambda _, v: [v[1], -mpmath.sin(v[0])], 0, [0, -1])(0.5)[0]
    assert abs((found.lhs - found.rhs).subs(y, angle).subs(x, 0.5).evalf()) < 1e-10


def test_a_nonlinear_system_with_conditions():
    system = [p.diff(t) - p * q, q.diff(t) + p * q]
    found = dsolve(system, ics={p.subs(t, 0): 1, q.subs(t, 0): 1})
    assert_solves(system, found, 0)
    assert [e.rhs.subs(t, 0) for e in found] == [1, 1]


def test_a_transport_equation():
    f = functions("f", x, w)
    found = dsolve(f.diff(x) + f.diff(w))
    assert found.rhs.has(x) and (found.rhs.diff(x) + found.rhs.diff(w)).doit().simplify() == 0


def test_a_system_with_an_algebraic_equation():
    system = [p.diff(t) - k / b - r / a, q.diff(t) - k / b, s.diff(t) - (p - q) / m, r + s - k]
    assert_solves([*system, a * m * s.diff(t, 2) + s - k], dsolve(system), 3)


def test_more_equations_than_unknowns():
    system = [p.diff(t) - q, q.diff(t) + p, p**2 + q**2 - 1]
    for family in dsolve(system):
        assert_solves(system, family, 1)
    start = {p.subs(t, 0): 0, q.subs(t, 0): 1}
    assert dsolve(system, ics=start) == [Eq(p, sin(t)), Eq(q, cos(t))]


def test_several_families_and_inequations():
    system = [p.diff(t) * q, p + q - t]
    assert len(dsolve(system)) == 2
    assert_solves(system, dsolve([*system, Ne(q, 0)]), 1)


def test_an_inconsistent_system():
    with pytest.raises(ValueError, match="inconsistent"):
        dsolve([p.diff(t) - 1, q.diff(t) - 2, p - q])


def test_a_system_without_a_closed_form_is_reduced():
    with pytest.raises(UndecidedError) as error:
        dsolve([p.diff(t) - q, q.diff(t) - 6 * p**2 - t])
    lowest = error.value.partial.reduced[0].equations[-1]
    assert lowest.has(p) != lowest.has(q)


def test_pde_systems():
    f = functions("f", x, w)
    assert dsolve([f.diff(x) - 2, f.diff(x) + f.diff(w) + 2]) == [Eq(f, 2 * x - 4 * w + S("C1"))]
    for system in ([f.diff(x) - f, f.diff(w) - w * f], [f.diff(x) - f**2, f.diff(w) - f**2]):
        assert_solves(system, dsolve(system), 1)


def test_symmetries_of_burgers_equation():
    u = symbols("u")
    phi, xi, tau = functions("phi xi tau", x, t, u)
    system = [
        xi.diff(u),
        tau.diff(u),
        tau.diff(x),
        phi.diff(u, 2),
        phi - 2 * phi.diff(x, u) + u * tau.diff(t) - u * xi.diff(x) - xi.diff(t) + xi.diff(x, 2),
        tau.diff(t) - 2 * xi.diff(x),
        phi.diff(t) - phi.diff(x, 2) + u * phi.diff(x),
    ]
    assert_solves(system, dsolve(system), 5)


def test_hints():
    assert classify_ode(y1**2 - 4 * y)[:2] == ("rational_general", "singular")
    assert classify_ode(y1 - y) == sympy.classify_ode(y1 - y)
    assert dsolve(y1**2 - 4 * y, hint="singular") == Eq(y, 0)
    assert dsolve(y1**2 - 4 * y, hint="rational_general", ics={Y(0): 0}) == Eq(y, x**2)
    with pytest.raises(ValueError, match="does not match"):
        dsolve(y1 - y, hint="rational_general")


def test_sympy_changes_only_on_request():
    code = """
import sympy, sympy_diffalg
x = sympy.Symbol("x"); y = sympy.Function("y")(x); eq = y.diff(x)**2 - 4*y
assert "rational_general" not in sympy.classify_ode(eq)
before = sympy.dsolve(eq)
sympy_diffalg.register_hints(); sympy_diffalg.register_hints()
assert "rational_general" in sympy.classify_ode(eq) and sympy.dsolve(eq) == before
assert sympy.dsolve(eq, hint="singular") == sympy.Eq(y, 0)
assert sympy.checkodesol(eq, sympy.dsolve(eq, hint="rational_general"))[0]
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_roots_that_sympy_rescales_wrongly():
    for cubic in (w**3 - 2 * x * w + 4 * x**3, w**4 + x * w + x**4):
        found = all_roots(cubic, w)
        assert len(found) == sympy.degree(cubic, w) and not short_roots(cubic, w)
        values = [root.subs(x, 3).evalf(40) for root in found]
        assert all(abs(cubic.subs({x: 3, w: v}).evalf(40)) < 1e-25 for v in values)


def test_a_solution_outside_the_families_is_found():
    # On the level p + q = 0 the solution 1/(1 + t) is a limit of the exponential family.
    found = dsolve([p.diff(t) - p * q, q.diff(t) + p * q], ics={p.subs(t, 0): 1, q.subs(t, 0): -1})
    assert found == [Eq(p, 1 / (t + 1)), Eq(q, -1 / (t + 1))]


def test_an_irreducible_characteristic_polynomial():
    system = [p.diff(t) - q, q.diff(t) - r, r.diff(t) - s, s + p + q]
    found = {e.lhs: e.rhs.evalf(30) for e in dsolve(system)}
    constants = sorted(found[p].free_symbols - {t}, key=str)
    point = dict(zip([t, *constants], range(1, 5), strict=True))
    assert all(abs(e.subs(found).doit().subs(point).evalf(30)) < 1e-20 for e in system)


@pytest.mark.parametrize("rate", [p**3 - p - 1, p**5 - a * p - 1, p * (p - 1) * (p - 3)])
def test_a_quadrature_that_cannot_be_inverted_is_undecided(rate):
    with pytest.raises(UndecidedError):
        dsolve([p.diff(t) - q, q - rate])


@pytest.mark.parametrize("speed", [1e-10, 1e-40, S(10) ** -100])
def test_a_small_push_is_no_rest(speed):
    found = dsolve(y2 + sin(y), ics={Y(0): 0, y1.subs(x, 0): speed})
    assert Eq(y, 0) not in as_list(found)


@pytest.mark.parametrize("value", [123456789.123, 1e-30, 0.1])
def test_the_size_of_a_float_does_not_matter(value):
    found = dsolve(y1**2 - 4 * y, ics={Y(0): value})
    assert [float(e.rhs.subs(x, 0)) / value for e in found] == pytest.approx([1, 1], rel=1e-13)


def test_an_integer_in_an_angle():
    eq = y1 - y**2 * sin(sympy.pi * (symbols("n", integer=True) + x))
    assert simplify(eq.subs(y, dsolve(eq).rhs).doit()) == 0
