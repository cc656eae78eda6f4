import pytest
from sympy import (
    Dummy,
    Eq,
    Function,
    Ne,
    Poly,
    Rational,
    Symbol,
    besselj,
    cos,
    exp,
    expand,
    nan,
    oo,
    pi,
    series,
    simplify,
    sin,
    sqrt,
    symbols,
    tan,
)
from sympy.core.function import AppliedUndef

from sympy_diffalg import (
    UndecidedError,
    power_series_solution,
    puiseux_series_solution,
    rosenfeld_groebner,
)

from ..systems import INTRO, functions, pendulum, random_system, t, u, v, x, y

f = functions("f", x)
F, df = f.func, f.diff(x)
a, C1 = symbols("a C1")


def assert_solves(system, solution, point, degree):
    """Every equation vanishes below ``degree`` on the truncated series."""
    values = {eq.lhs: eq.rhs.removeO() for eq in solution}
    for p in system:
        residue = (
            p.subs(values).doit().subs({z: z + c for z, c in point.items()}, simultaneous=True)
        )
        for monomial, coefficient in Poly(expand(residue), *point).terms():
            assert sum(monomial) >= degree or simplify(coefficient) == 0


def polynomials(result):
    return {expand(eq.rhs.removeO()) for eq in (result if isinstance(result, list) else [result])}


def test_tangent():
    assert power_series_solution(df - 1 - f**2, ics={F(0): 0}, n=12) == Eq(
        f, series(tan(x), x, 0, 12)
    )


def test_divergent_series_at_a_singular_point():
    eq = f - x**2 - x**2 * f - x**4 * df
    expected = x**2 + x**4 + 2 * x**5 + x**6 + 6 * x**7 + 11 * x**8 + 12 * x**9
    assert polynomials(power_series_solution(eq, n=10)) == {expected}
    assert_solves([eq], [power_series_solution(eq, n=40)], {x: 0}, 40)


def test_a_hundred_terms():
    eq = f.diff(x, 2) - f * df - x
    solution = power_series_solution(eq, ics={F(0): Rational(1, 3), df.subs(x, 0): 2}, n=100)
    p = Poly(solution.rhs.removeO(), x)
    assert min(m for (m,) in (p.diff((x, 2)) - p * p.diff(x) - Poly(x, x)).monoms()) == 98


def test_boulier_generic_series():
    solutions = power_series_solution(rosenfeld_groebner(INTRO, [[v, u]])[0], n=5)
    assert len(solutions) == 4
    for solution in solutions:
        assert len(set().union(*(eq.free_symbols for eq in solution)) - {x, y}) == 3
        assert_solves(INTRO, solution, {x: 0, y: 0}, 99)


def test_the_solution_of_the_1997_paper():
    origin = {x: 0, y: 0}
    ics = {u: 5, v: 421, v.diff(x): pi, u.diff(x): sqrt(20), u.diff(y): sqrt(10)}
    solution = power_series_solution(INTRO, ics={k.subs(origin): c for k, c in ics.items()}, n=9)
    assert solution[0].rhs.removeO() == (
        5 + sqrt(20) * x + sqrt(10) * y + x**2 + sqrt(2) * x * y + y**2 / 2
    )
    assert_solves(INTRO, solution, origin, 99)


def test_a_false_singularity_of_a_pde():
    solutions = power_series_solution(INTRO, ics={u: 0})
    assert len(solutions) == 2
    for solution in solutions:
        assert_solves(INTRO, solution, {x: 0, y: 0}, 99)


def test_a_pde_at_another_point():
    heat = u.diff(y) - u.diff(x, 2) - x * u
    solution = power_series_solution(heat, x0=(1, 2), n=5)
    assert_solves([heat], [solution], {x: 1, y: 2}, 3)
    assert len(solution.free_symbols - {x, y}) == 9


def test_all_branches_at_a_symbolic_point():
    eq = df**3 - f * x
    solutions = power_series_solution(eq, ics={F(a): 2}, n=3)
    assert len(solutions) == 3
    for solution in solutions:
        assert_solves([eq], [solution], {x: a}, 2)


@pytest.mark.parametrize(
    "eq, ics, expected",
    [
        (df**2 - 4 * f, {F(0): 0}, {0, x**2}),
        (df**2 - f**3, {F(0): 0}, {0}),
        (df**3 - 4 * x * f * df + 8 * f**2, {F(0): 0}, {0, 4 * x**3 / 27}),
        (x * df - 2 * f, None, {C1 * x**2 / 2}),
        (x * df - a * f, None, {0}),
        (x * f.diff(x, 2) + df + x * f, {F(0): 1}, {series(besselj(0, x), x).removeO()}),
        (df**2 + f**2 - 1, {F(0): 1}, {1, series(cos(x), x).removeO()}),
        (df - exp(-f), {F(0): 0}, {x - x**2 / 2 + x**3 / 3 - x**4 / 4 + x**5 / 5}),
        (df - sqrt(f), {F(0): 4}, {4 + 2 * x + x**2 / 4}),
    ],
)
def test_known_solutions(eq, ics, expected):
    assert polynomials(power_series_solution(eq, ics=ics)) == expected


def test_an_obstruction_beyond_the_last_term_is_seen():
    with pytest.raises(ValueError, match="no power series"):
        power_series_solution(x * df - 10 * f - x**10, n=3)


def test_pendulum_from_the_bottom_and_from_an_angle():
    system, (_, (X, Y)) = pendulum()
    system = [p.subs(symbols("l"), 1) for p in system]
    for ics in ({X: 0, Y: -1, X.diff(t): a}, {X: sin(a), Y: -cos(a), X.diff(t): 0}):
        assert_solves(system, power_series_solution(system, ics=ics), {t: 0}, 4)
    with pytest.raises(ValueError, match=r"hidden constraint X\*X' \+ Y\*Y' = 0"):
        power_series_solution(system, ics={X: 0.6, Y: 0.8, X.diff(t): 1, Y.diff(t): 1})
    with pytest.raises(ValueError, match="hidden constraint X"):
        power_series_solution(system, ics={X: 0.6, X.diff(t): 1, Y.diff(t): 1})


@pytest.mark.parametrize("seed", range(25))
def test_random_systems_by_substitution(seed):
    equations, _, variables, _ = random_system(seed, orders=(0, 1, 1), most=2)
    for chain in rosenfeld_groebner(equations):
        if all(chain.ring(p).rank == chain.ring(p).leader for p in chain.equations):
            solution = power_series_solution(chain, x0=3, n=4)
            constants = sorted(set().union(*(e.free_symbols for e in solution)) - {x, y}, key=str)
            values = {c: Rational(2 * k + 5, 7) for k, c in enumerate(constants)}
            solution = [Eq(e.lhs, e.rhs.removeO().xreplace(values)) for e in solution]
            assert_solves(equations, solution, dict.fromkeys(variables, 3), 3)


def test_inequations_are_kept():
    with pytest.raises(ValueError, match="inequation"):
        power_series_solution([df - f, Ne(f, 0)], ics={F(0): 0})


def test_an_unsettled_point_is_undecided():
    with pytest.raises(UndecidedError, match="x vanishes at the initial point"):
        power_series_solution([x * u.diff(x) - y * u.diff(y) - x * u], ics={u: 1}, n=2)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"ics": {F(0): 1, df.subs(x, 1): 1}}, "one point"),
        ({"ics": {F(0): x}}, "must be a constant"),
        ({"ics": {u: 1}}, "not the value"),
        ({"n": 0}, "positive"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        power_series_solution(f.diff(x, 2) + f, **options)


def test_values_along_a_plane():
    s, u = symbols("s"), Function("u")
    field = u(x, s)
    ux, us, uxx = field.diff(x), field.diff(s), field.diff(x, 2)
    for eq, ics, exact in (
        (us - uxx, {u(x, 0): sin(x)}, exp(-s) * sin(x)),
        (us - field * ux, {u(x, 0): x}, x / (1 - s)),
        (field.diff(s, 2) - uxx, {u(x, 0): x**3, us.subs(s, 0): 0}, x**3 + 3 * x * s**2),
        (us - uxx, {u(0, s): exp(s), ux.subs(x, 0): exp(s)}, exp(x + s)),
        (us * ux - field, {u(x, 0): x}, x * (1 + s)),
    ):
        found = power_series_solution(eq, ics=ics, n=5).rhs.removeO()
        h = symbols("h")
        wanted = exact.subs({x: h * x, s: h * s}, simultaneous=True).series(h, 0, 5).removeO()
        assert (found - wanted.subs(h, 1)).expand() == 0
    with pytest.raises(UndecidedError, match="constrains the data"):
        power_series_solution([us - field, ux - field], ics={u(x, 0): exp(x) + x**9})
    with pytest.raises(ValueError, match="contradict"):
        power_series_solution([us - field, ux - field], ics={u(x, 0): 1 + 2 * x})


def test_the_value_of_a_given_function_in_a_system_of_chains():
    force = Function("force")(x)
    (chain,) = rosenfeld_groebner(f.diff(x) - force * f, arbitrary=force)
    (found,) = power_series_solution([chain], [f], ics={force: 2, f: 1}, n=2)
    assert found.rhs.removeO() == 1 + 2 * x


def residual(eq, solution):
    return eq.subs(solution.lhs, solution.rhs.removeO()).doit()


@pytest.mark.parametrize(
    "right, datum",
    [
        (sin, x),
        (lambda w: cos(w) * w.diff(x), x**2),
        (lambda w: w.diff(x, 2) + sin(2 * w), x + x**2),
    ],
)
def test_a_cauchy_problem_that_starts_where_a_sine_vanishes(right, datum):
    w, s = Function("w")(x, t), Dummy()
    found = power_series_solution(eq := w.diff(t) - right(w), ics={w.subs(t, 0): datum}, n=5)
    assert found.rhs.removeO().subs(t, 0) == datum
    assert residual(eq, found).subs({x: s * x, t: s * t}).series(s, 0, 3).removeO().expand() == 0


def test_a_point_that_is_singular_only_for_the_default_ranking():
    first, second = sorted({f for p in INTRO for f in p.atoms(AppliedUndef)}, key=str)
    families = power_series_solution(INTRO, ics={first: 1}, n=4)
    origin = dict.fromkeys(first.args, 0)
    assert len(families) == 4
    for family in families:
        values = {e.lhs: e.rhs.removeO() for e in family}
        assert list(values) == [first, second] and values[first].subs(origin) == 1
        assert all(p.subs(values).doit().subs(origin).simplify() == 0 for p in INTRO)


def test_coefficients_are_in_lowest_terms():
    for family in power_series_solution(INTRO, n=3):
        assert not any(e.rhs.removeO().subs(Symbol("C1"), 1).has(nan) for e in family)


@pytest.mark.parametrize(
    "curve, count",
    [
        (lambda w: w**2 - 2 * x, 2),
        (lambda w: w**3 + w**4 - x, 3),
        (lambda w: w**2 + x**2 - 2 * x + w**3, 2),
    ],
)
def test_a_vertical_tangent(curve, count):
    w, s = Function("w")(x), Dummy(positive=True)
    found = puiseux_series_solution(curve(w).diff(x), ics={w: 0}, n=2)
    assert len(set(found)) == count
    for solution in found:
        rest = curve(solution.rhs.removeO()).subs(x, s**count).expand()
        assert all(rest.coeff(s, k).simplify() == 0 for k in range(3 * count - 1))


def test_the_slope_picks_the_vertical_branches():
    w = Function("w")(x)
    eq = (w.diff(x) - 1) * (w * w.diff(x) - 1)
    assert puiseux_series_solution(eq, ics={w: 0}).rhs.removeO() == x
    steep = puiseux_series_solution(eq, ics={w: 0, w.diff(x): oo})
    assert {e.rhs.removeO() for e in steep} == {sqrt(2) * sqrt(x), -sqrt(2) * sqrt(x)}
    with pytest.raises(ValueError, match="no solution"):
        puiseux_series_solution(x * w.diff(x) - 1, ics={w: 0})
