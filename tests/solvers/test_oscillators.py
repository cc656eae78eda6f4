"""Motion in a potential, against numerical integration on both sides of the start."""

from random import Random

import pytest
from sympy import (
    Abs,
    Eq,
    Function,
    I,
    Integral,
    Rational,
    S,
    Tuple,
    asin,
    atan,
    cos,
    cosh,
    exp,
    lambdify,
    log,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
    tanh,
)

from sympy_diffalg import dsolve, jacobi_am, jacobi_cn, jacobi_dn, jacobi_sn, weierstrass_p
from sympy_diffalg.solvers.conditions.fitting import Conditions
from sympy_diffalg.solvers.methods.motion import motion_from_point
from sympy_diffalg.solvers.problem import Problem
from sympy_diffalg.solvers.systems.conserved import conserved_families

from ..seeds import seeds

numpy = pytest.importorskip("numpy")
integrate = pytest.importorskip("scipy.integrate")
t, y, v, z, a, b, k, C1, C2 = symbols("t y v z a b k C1 C2")
Y, V, Z = (Function(name)(t) for name in "yvz")


def equation(force):
    return Y.diff(t, 2) - force.subs({y: Y, v: Y.diff(t)})


def solution(force, t0, y0, v0):
    return dsolve(equation(force), ics={Y.subs(t, t0): y0, Y.diff(t).subs(t, t0): v0}).rhs


def assert_follows(values, rates, t0, start, reach=25):
    """A run from a slightly moved start tells how far the numerical solution can be trusted."""
    assert not Tuple(*values).has(I, Integral)
    field = lambdify((t, list(rates)), list(rates.values()))
    start = numpy.array([float(c) for c in start])

    def escapes(_, state):
        return abs(state).max() - 60

    escapes.terminal = True
    for end in (t0 - reach, t0 + reach):
        options = {"rtol": 1e-11, "atol": 1e-12, "events": escapes, "dense_output": True}
        with numpy.errstate(all="ignore"):
            runs = [
                integrate.solve_ivp(field, (float(t0), float(end)), s, "DOP853", **options)
                for s in (start, start + 1e-9 * numpy.arange(1, len(start) + 1))
            ]
        grid = numpy.linspace(float(t0), min((r.t[-1] for r in runs), key=lambda e: abs(e - t0)))
        first, second = (r.sol(grid) for r in runs)
        trusted = numpy.logical_and.accumulate(abs(first - second).max(axis=0) < 1e-4)
        for value, expected in zip(values, first, strict=False):
            found = lambdify(t, value)(grid[trusted])
            assert numpy.allclose(found, expected[trusted], rtol=1e-4, atol=1e-4), value


def drawn(random):
    def number(*, may_vanish=False):
        top = random.choice([-3, -2, -1, 1, 2, 3, *[0] * 3 * may_vanish])
        return Rational(top, random.choice([1, 1, 2, 3]))

    p, q, r = number(), number(), number(may_vanish=True)
    t0, y0, v0 = (number(may_vanish=True) for _ in range(3))
    return [
        (p * sin(random.choice([1, 2, S.Half]) * y + r), t0, 3 * y0, v0),
        (p * sin(y) + q * cos(y), t0, y0, v0),
        (r * y + p * y**3, t0, y0, v0),
        (r + p * y + q * y**2, t0, y0, v0),
        (r + p * y + q * y**3, t0, y0, v0),
        (abs(p) * exp(-2 * y) + q * exp(-y), t0, y0, v0),
        (p * exp(y) + r * exp(-y), t0, y0, v0),
        (r * y + abs(p) / y**3, t0, q, v0),
        (r * y + p * y**5, t0, q, 0) if r else (p * y**5, t0, q, 0),
        (p + q * v**2, t0, y0, v0),
    ]


@pytest.mark.parametrize("seed", seeds(1, 60))
def test_drawn_motions(seed):
    for force, t0, y0, v0 in drawn(Random(seed)):
        found = motion_from_point(Problem(equation(force), Y), t0, y0, S(v0))
        if found is None:  # at rest, or a sextic with no root
            assert (v0 == 0 and force.subs({y: y0, v: 0}) == 0) or force.has(y**5), (force, y0, v0)
        else:
            assert_follows([found], {y: v, v: force}, t0, (y0, v0))


@pytest.mark.parametrize(
    "force, y0, v0, expected",
    [
        (-(k**2) * sin(y), 0, k, 2 * asin(jacobi_sn(k * t, Rational(1, 4)) / 2)),
        (-sin(y), 0, 2, 2 * atan(sinh(t))),
        (-sin(y), 0, a, 2 * jacobi_am(a * t / 2, 4 / a**2)),
        (-(y**3), 1, 0, jacobi_cn(t, S.Half)),
        (a * y - 3 * y**2, a / 2, 0, a / (2 * cosh(sqrt(a) * t / 2) ** 2)),
        (2 * y**3 - 2 * y, 0, 1, tanh(t)),
        (2 * k**2 * exp(y), 0, 0, -2 * log(cos(k * t))),
        (-2 / y**2, 1, 2, (3 * t + 1) ** Rational(2, 3)),
    ],
)
def test_textbook_forms(force, y0, v0, expected):
    assert solution(force, 0, y0, v0) == expected


@pytest.mark.parametrize(
    "force, y0, v0",
    [
        (-sin(y), 4, 0),
        (-sin(y), pi, -1),
        (-9.81 * sin(y), 0.5, -0.3),
        (sin(y) * (2 * cos(y) - 1), S.Half, 0),
        (-y - y**3 / 10.0, 0.5, -0.3),
        (-(y**5), -1, 0),
        (-sin(y), pi / 18, 0),
        (cos(y) / sin(y) ** 3 - sin(y), -pi / 3, 1),
    ],
)
def test_other_starts(force, y0, v0):
    assert_follows([solution(force, 1, y0, v0)], {y: v, v: force}, 1, (y0, v0))


@pytest.mark.filterwarnings("ignore:invalid value")  # in the piece that is not in force
@pytest.mark.parametrize(
    "force, v0", [(-k * sin(y), 0), (-k * sin(y), b), (1 / y**3 - k**2 * y, 0)]
)
def test_one_formula_holds_for_all_values(force, v0):
    found = solution(force, 0, a, v0)
    for numbers in ((1, -1, 2), (-5, 4, 1), (4, 1, -2)):
        rule = dict(zip((a, b, k), map(S, numbers), strict=True))
        rates = {y: v, v: force.subs(rule)}
        assert_follows([found.subs(rule)], rates, 0, (rule[a], S(v0).subs(rule)), 12)


@pytest.mark.parametrize(
    "force", [-y * Abs(y), -y - y**5, -sin(y) + y, -sqrt(y**2) * y, I * sin(y)]
)
def test_what_does_not_apply(force):
    assert motion_from_point(Problem(equation(force), Y), S.Zero, S.One, S.One) is None


def test_equations_of_first_order_and_general_solutions():
    slope = Y.diff(t)
    problem = Problem(slope**2 - (1 - Y**2) * (1 - k * Y**2), Y)
    assert motion_from_point(problem, S.Zero, S.Zero, -S.One) == -jacobi_sn(t, k)
    assert dsolve(slope**2 - 4 * Y**3 + a * Y + b)[0].rhs == weierstrass_p(t + C1, a, b)
    assert dsolve(equation(-(y**3))).rhs == C1 * jacobi_cn(C1 * (t + C2), S.Half)
    assert dsolve(equation(-sin(y))).rhs == 2 * jacobi_am(C1 * (t + C2) / 2, 4 / C1**2)


def system(rates, t0, start):
    functions = [Y, V, Z][: len(rates)]
    rule = dict(zip((y, v, z), functions, strict=False))
    equations = [f.diff(t) - rate.subs(rule) for f, rate in zip(functions, rates, strict=True)]
    ics = {f.subs(t, t0): S(c) for f, c in zip(functions, start, strict=True)}
    return equations, functions, ics


def test_the_free_top():
    equations, functions, ics = system([v * z, -y * z, -k * y * v], 0, (0, 1, 1))
    expected = [f(t, k) for f in (jacobi_sn, jacobi_cn, jacobi_dn)]
    assert dsolve(equations, functions, ics=ics) == list(map(Eq, functions, expected))


@pytest.mark.parametrize("seed", seeds(1, 40))
def test_drawn_systems(seed):
    random = Random(seed)
    p, q, r, t0, *start = (S(random.choice([-3, -2, -1, 1, 2, 3])) / 2 for _ in range(7))
    start[0] *= (seed + 1) % 2
    for rates in ([p * v * z, q * y * z, r * y * v], [p * y * v, q * y**2], [v, p * sin(y)]):
        equations, functions, ics = system(rates, t0, own := start[-len(rates) :])
        found = dsolve(equations, functions, ics=ics)
        assert_follows([s.rhs for s in found], dict(zip((y, v, z), rates, strict=False)), t0, own)


@pytest.mark.parametrize("rates", [[v, exp(-y) - 1], [v * sqrt(y**2), -y * sqrt(y**2)]])
def test_a_formula_that_ends_at_a_turning_point_says_so(rates):
    equations, functions, ics = system(rates, 0, (1, 1))
    with pytest.warns(UserWarning, match="turning point"):
        assert conserved_families(equations, functions, Conditions(ics, functions, equations))
