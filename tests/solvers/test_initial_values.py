"""The one right solution from a point, and the conditions at which Cauchy's theorem fails."""

import pytest
from sympy import (
    Abs,
    Eq,
    Heaviside,
    Integral,
    LambertW,
    Max,
    Piecewise,
    S,
    Symbol,
    asinh,
    cos,
    cosh,
    exp,
    lambdify,
    log,
    nan,
    oo,
    pi,
    sign,
    sin,
    sqrt,
    symbols,
    tanh,
)

from sympy_diffalg import UndecidedError, dsolve, jacobi_sn

from ..seeds import seeds
from ..systems import functions, x
from .random_problems import outcome

y = functions("y", x)
Y, y1, y2, y3 = y.func, y.diff(x), y.diff(x, 2), y.diff(x, 3)
k, C1 = symbols("k C1")


def start(*values, at=0):
    return {y.diff(x, n).subs(x, at): value for n, value in enumerate(values)}


def values_of(found):
    return [s.rhs for s in (found if isinstance(found, list) else [found])]


def agree(first, second, places):
    return all(abs((first - second).subs(x, place).n(20)) < 1e-15 for place in map(S, places))


@pytest.mark.parametrize("block", seeds(3, 40))
def test_drawn_problems_agree_with_numerical_integration(block):
    verdicts = [outcome(seed) for seed in range(20 * block, 20 * block + 20)]
    assert not [text for kind, text in verdicts if kind in ("wrong", "complex")]
    assert sum(kind == "right" for kind, _ in verdicts) >= 17


@pytest.mark.parametrize("block", seeds(1, 8))
def test_a_symbolic_initial_value_may_take_any_sign(block):
    verdicts = [outcome(seed, symbolic=True) for seed in range(20 * block, 20 * block + 20)]
    assert not [text for kind, text in verdicts if kind == "wrong"]
    assert sum(kind == "right" for kind, _ in verdicts) >= 14


@pytest.mark.parametrize("modules", ["numpy", "scipy", "mpmath"])
def test_a_sum_over_roots_can_be_plotted(modules):
    found = dsolve(y3 + k * y1 + y, ics=start(1, 0, 0)).rhs
    exact = found.subs({k: 2, x: 1}).n()
    assert float(lambdify((x, k), found, modules)(1, 2)) == pytest.approx(float(exact))


@pytest.mark.parametrize(
    "eq, ics, expected, places",
    [
        (y1 - sqrt(x**2), start(0, at=-1), (x * Abs(x) + 1) / 2, [-3, 2]),
        (
            y2 + y * Piecewise((1, Abs(x) < 1), (0, True)),
            start(1, 0),
            cos(1) - sin(1) * (Abs(x) - 1),
            [-2, 3],
        ),
        (y1 - Abs(y), start(0), S.Zero, [1]),
        (y2 + y1 * Abs(y1), start(4, 0), S(4), [1]),
        (y1 - Max(y, 1), start(0), Piecewise((x, x < 1), (exp(x - 1), True)), [-2, 3]),
        (y1 - 1 / (x - 3), start(0), log(1 - x / 3), [-5, 2]),
        (y1 - y, start(C1), C1 * exp(x), [0]),
        (y3 + 6 * y * y1 - 4 * y1, start(2, 0, -4), 2 / cosh(x) ** 2, [-3, 1]),
        (y1 - sqrt((1 - y**2) * (1 - y**2 / 4)), start(0), jacobi_sn(x, S(1) / 4), [-1, 1]),
        (x * y2 + 2 * y1 + x * y, start(1, 0), sin(x) / x, [-4, 1]),
        (
            y1 - sqrt(1 / y + y**2),
            start(0),
            ((exp(3 * x) - 1) ** 2 / 4) ** (S(1) / 3) / exp(x),
            [2],
        ),
    ],
)
def test_the_formula_holds_far_from_the_point(eq, ics, expected, places):
    assert agree(dsolve(eq, ics=ics).rhs, expected, places)


def test_a_phase_goes_on_past_the_poles_of_its_tangent():
    angle = lambdify(x, dsolve(y1 - 2 - cos(y), ics=start(0)).rhs, "math")
    period = float(2 * pi / sqrt(3))
    assert [angle(n * period) for n in (-2, 3)] == pytest.approx([float(-4 * pi), float(6 * pi)])


def test_the_response_of_a_system_is_continuous():
    z = functions("z", x)
    system = [y1 - z, z.diff(x) + y - 1 / (2 + cos(x))]
    found = dsolve(system, [y, z], ics={Y(0): 0, z.subs(x, 0): 0})[0].rhs
    exact = Integral(sin(8 - x) / (2 + cos(x)), (x, 0, 8)).n(12)
    assert float(found.subs(x, 8)) == pytest.approx(float(exact))


@pytest.mark.parametrize(
    "eq, ics, expected, place",
    [
        (y1 - y ** (S(1) / 3), start(0), [(2 * x / 3) ** (S(3) / 2), 0], 2),
        (y1 - y**2, {y1.subs(x, 0): 4}, [2 / (1 - 2 * x), -2 / (1 + 2 * x)], 2),
        (y2 + y1**2, {Y(0): 0, Y(1): -1}, [log(1 - x + x / exp(1))], "1/2"),
        (y * y1 + x, start(0, at=2), [sqrt(4 - x**2), -sqrt(4 - x**2)], 1),
        (y * y1 - 1 + y, start(0), [1 + LambertW(-exp(-1 - x), n) for n in (0, -1)], 2),
        (
            y1**2 - (1 - y**2) * (4 - y**2),
            start(0),
            [jacobi_sn(n * x, S(1) / 4) for n in (2, -2)],
            3,
        ),
        (y2 + 2 * y - 2 * y**3, {Y(0): 0, Y(oo): 1}, [tanh(x)], 2),
        (y2 - 6 * y**2, {Y(0): 1, Y(oo): 0}, [1 / (1 + x) ** 2], 3),
        (y2 - y + 2 * y**3, {y1.subs(x, 0): 0, Y(oo): 0}, [-1 / cosh(x), 0, 1 / cosh(x)], 2),
        (
            y2 - y + 2 * y**3,
            {Y(0): 1 / sqrt(2), Y(oo): 0},
            [1 / cosh(x + n * asinh(1)) for n in (1, -1)],
            2,
        ),
    ],
)
def test_all_solutions_where_there_are_several(eq, ics, expected, place):
    found = values_of(dsolve(eq, ics=ics))
    assert len(found) == len(expected)
    assert all(any(agree(e, g, [place]) for e in found) for g in expected)


@pytest.mark.parametrize(
    "eq, ics", [(y2 + sin(y), {Y(0): 0, Y(10): 0}), (y2 - k**2 * y, {Y(0): 1, Y(oo): 0})]
)
def test_no_list_is_called_complete_without_a_proof(eq, ics):
    with pytest.raises(UndecidedError):
        dsolve(eq, ics=ics)


def test_the_error_names_the_sign_that_is_needed_and_the_remedy_works():
    with pytest.raises(UndecidedError, match="assumptions"):
        dsolve(y2 - k**2 * y, ics={Y(0): 1, Y(oo): 0})
    m = Symbol("m", positive=True)
    assert dsolve(y2 - m**2 * y, ics={Y(0): 1, Y(oo): 0}) == Eq(y, exp(-m * x))


def test_a_solution_that_is_not_continued_has_no_value_there():
    with pytest.warns(UserWarning, match="beyond x = 2") as told:
        found = dsolve(y2 + sign(y1), ics=start(0, 2)).rhs
    assert told[0].filename == __file__
    assert [found.subs(x, place) for place in (-2, 1, 3)] == [-6, S(3) / 2, nan]


def test_a_break_without_a_closed_form_is_told():
    with pytest.warns(UserWarning, match="keeps its sign"):
        dsolve(y1 + sqrt(x**2 + 3) * Max(1, y), ics=start(-1))


def test_a_limit_that_every_member_has_fixes_no_constant():
    found = values_of(dsolve(y1 + y**2, ics={Y(oo): 0}))
    assert any(e.has(C1) and (e.diff(x) + e**2).equals(0) for e in found) and 0 in found


def test_initial_values_need_no_value_of_mathieus_functions():
    found = dsolve(y2 + (k - 2 * cos(2 * x)) * y, ics=start(1, 0)).rhs
    assert found.subs(x, 0) == 1 and found.diff(x).subs(x, 0) == 0


def test_a_step_at_a_symbolic_place():
    a = Symbol("a", positive=True)
    found = dsolve(y1 + y - Heaviside(x - a), ics=start(0)).rhs.subs(a, 2)
    assert agree(found, (1 - exp(2 - x)) * Heaviside(x - 2), [1, 5])
