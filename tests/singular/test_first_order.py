import pytest
from sympy import Dummy, Function, Poly, Rational, expand, groebner, series, symbols

from sympy_diffalg import (
    UndecidedError,
    plot_solutions,
    power_series_solution,
    puiseux_series_solution,
    singular_points,
)

from ..series.test_series import polynomials
from ..systems import functions, x

y = functions("y", x)
Y, y1 = y.func, y.diff(x)
a = symbols("a")
N35 = x**2 * y1**2 + 2 * x * y * y1 + y**2 - 4 * x**2 * y


def ideals(components):
    p, q = symbols("p q")
    plain = ([g.xreplace({y1: q, y: p}) for g in component] for component in components)
    return {tuple(groebner(g, q, p, x, field=True).exprs) for g in plain}


@pytest.mark.parametrize(
    "eq, kind, expected",
    [
        (y1**2 - 4 * y - 4 * a * x, "singular", [[y + a * x, y1]]),
        (y1**2 - 4 * y - 4 * a * x, "contact", []),
        (y1**2 - 2 * x * y1 + y, "contact", [[x, y, y1]]),
        ((y1 - 1) ** 2 + y**2, "contact", [[y, y1 - 1]]),
        (4 * x * y1 - 4 * y + x**2, "contact", [[x, y]]),
        (x * y1**2 - y + y1**3, "contact", [[2 * x + 3, 2 * y + 1, y1 - 1], [y, y1]]),
        (x * y1**2 - y * y1 + a, "singular", [[y**2 - 4 * a * x, 2 * x * y1 - y, y * y1 - 2 * a]]),
        (N35, "singular", [[x, y], [y, y1]]),
        (N35, "general", [[x, y]]),
        (8 * y1**3 - 27 * y, "general", [[y, y1]]),
        (y1**2 - 4 * y, "general", []),
    ],
)
def test_singular_points(eq, kind, expected):
    assert ideals(singular_points(eq, kind=kind)) == ideals(expected)


@pytest.mark.parametrize(
    "eq, point, expected",
    [
        (y1**2 - 2 * x * y1 + y, 0, {0, 3 * x**2 / 4}),
        (y1**3 - 27 * y**2, 0, {0, x**3}),
        (8 * y1**3 - 27 * y, 0, {0}),
        (N35, 1, {0, expand((x - 1) ** 2 - (x - 1) ** 3 / 2 + 23 * (x - 1) ** 4 / 48)}),
    ],
)
def test_series_through_singular_points(eq, point, expected):
    assert polynomials(power_series_solution(eq, ics={Y(point): 0}, n=5)) == expected


def test_the_extension_process_settles_what_linearization_cannot():
    z = y - x / (1 - x)
    found = power_series_solution(z.diff(x) ** 2 - z**3, ics={Y(0): 0})
    assert polynomials(found) == {series(x / (1 - x)).removeO()}


@pytest.mark.parametrize(
    "eq, k, count",
    [
        (y1**2 - y - x, 2, 2),
        ((y1 - 1) ** 3 * (y1 + 2) - x - y, 3, 4),
        (y1**5 + x - y**2, 5, 5),
        ((y1**2 - 2) ** 2 - x - y, 2, 4),
        (a * y * y1**2 - 1 - x, 3, 3),
    ],
)
def test_puiseux_series_by_substitution(eq, k, count):
    solutions, t = puiseux_series_solution(eq, ics={Y(0): 0}, n=3), Dummy(positive=True)
    assert len(solutions) == count
    for s in solutions:
        residue = eq.subs(y, s.rhs.removeO()).doit().subs({x: t**k, a: 3}).evalf(30)
        terms = Poly(expand(residue), t).terms()
        assert all(abs(c) < 1e-20 for (d,), c in terms if d < 2 * k)


def test_puiseux_at_a_contact_point():
    with pytest.raises(UndecidedError) as error:
        puiseux_series_solution(y1**2 - 4 * y, ics={Y(0): 0})
    assert polynomials(error.value.partial) == {0, x**2}


def test_the_plotted_curves_are_solutions():
    ax = plot_solutions(y - x * y1 + a * y1**2, parameters={a: Rational(1, 2)}, curves=4)
    assert len(ax.lines) >= 4
    for line in ax.lines:
        X, Z = line.get_data()
        slope = (Z[-1] - Z[0]) / (X[-1] - X[0])
        assert pytest.approx(slope * X - slope**2 / 2, abs=1e-6) == Z
    with pytest.raises(ValueError, match="parameters"):
        plot_solutions(y1 - a)


def test_points_with_a_vertical_tangent():
    w = Function("w")(x)
    slope = w.diff(x)
    assert singular_points(w * slope**2 - 1, kind="vertical") == [[w]]
    assert singular_points(x * (w - x) ** 2 * slope + 1, kind="vertical") == [[x], [w - x]]
    assert singular_points(slope**2 - w, kind="vertical") == []


@pytest.mark.parametrize("lead", [x, x * (x - 1), Function("w")(x) - x])
def test_the_general_solution_is_singular_only_where_the_equation_is(lead):
    w = Function("w")(x)
    eq, names = (
        lead * w.diff(x) ** 2 + w.diff(x) - w,
        dict(zip((w.diff(x), w), symbols("q p"), strict=True)),
    )
    for component in singular_points(eq, kind="general"):
        ideal = groebner([g.xreplace(names) for g in component], *names.values(), x)
        assert ideal.contains(eq.diff(w.diff(x)).xreplace(names))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_circles_are_drawn_without_overflow():
    pytest.importorskip("matplotlib").use("Agg")
    w = Function("w")(x)
    for line in plot_solutions(w * w.diff(x) + x, curves=3).lines:
        radii = [a * a + b * b for a, b in line.get_xydata()]
        assert max(radii) - min(radii) < 0.01
