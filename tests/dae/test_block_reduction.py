import math
import pickle
import random

import numpy
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from sympy import (
    Abs,
    Heaviside,
    Max,
    Mod,
    Piecewise,
    Rational,
    ceiling,
    cos,
    exp,
    floor,
    sign,
    sin,
    sqrt,
    symbols,
)
from sympy.core.function import AppliedUndef

from sympy_diffalg import UndecidedError, reduce_dae

from ..systems import functions, t
from .systems import chain, diodes, driven, joints, ladder, largest_residual, newton, unknowns

x, y, z, force = functions("x y z F", t)
x1, y1 = x.diff(t), y.diff(t)
TIGHT = {"rtol": 1e-10, "atol": 1e-11}
slow = pytest.mark.slow


def some_state(ode, scale=1):
    draw = random.Random(1).random
    return list(
        map(float, ode.consistent_values({}, guess={s: scale * draw() for s in ode.states}))
    )


def slider_crank():
    (a, b), (c, _) = joints(2)
    return newton([a, b, c], [a**2 + b**2 - 1, (c - a) ** 2 + b**2 - 9])


def closed_loop():
    points = joints(3)
    rods = [*chain(3)[-3:], (points[2][0] - 2) ** 2 + points[2][1] ** 2 - 1]
    return newton([q for point in points for q in point], rods)


@pytest.mark.parametrize(
    "make, freedom, index",
    [
        (lambda: chain(5), 10, 3),
        pytest.param(lambda: chain(8, "xyz"), 32, 3, marks=slow),
        (lambda: chain(4, length=sqrt), 8, 3),
        (lambda: chain(3, "xyz", drag=Rational(1, 3)), 12, 3),
        (lambda: chain(3, top=(sin(3 * t) / 5, 0)), 6, 3),
        (slider_crank, 2, 3),
        (closed_loop, 4, 3),
        (lambda: driven(2), 4, 5),
        pytest.param(lambda: driven(4), 8, 9, marks=slow),
        pytest.param(lambda: diodes(20), 20, 1, marks=slow),
    ],
)
def test_a_path_of_the_ode_solves_the_dae(make, freedom, index):
    ode = reduce_dae(system := make())
    assert (ode.degrees_of_freedom, ode.index) == (freedom, index)
    start = some_state(ode, 0.1 if index == 1 else 1)
    path = solve_ivp(ode.function(), (0, 0.1), start, **TIGHT)
    assert path.success and max(abs(path.y[:, -1] - start)) > 1e-3
    assert largest_residual(system, ode, 0.1, path.y[:, -1]) < 1e-6


@pytest.mark.parametrize("count", [2, 3, 5])
def test_driven_pendulums_can_hang_at_rest(count):
    ode, rest, length = reduce_dae(driven(count)), {}, 1
    for (_, height), pull in zip(joints(count), unknowns("l", count), strict=True):
        rest |= {height: -length, pull: 1 / length}
        length = 1 + 1 / length
    state = [rest.get(s, 0) for s in ode.states]
    assert ode.function()(0, state) == pytest.approx([0] * len(state), abs=1e-9)
    assert ode.algebraic_function()(0, state) == pytest.approx([rest[f] for f in ode.algebraic])


@pytest.mark.parametrize("count", [12, pytest.param(400, marks=slow)])
def test_a_ladder_discharges_as_its_matrix_says(count):
    ode, volts = reduce_dae(ladder(count, 0)), unknowns("v", count)
    assert (ode.degrees_of_freedom, ode.index, ode.constraints) == (count, 1, [])
    matrix = (numpy.eye(count, k=1) + numpy.eye(count, k=-1)) / 2 - numpy.eye(count)
    matrix[-1, -1] = -0.5
    start = ode.consistent_values({v.subs(t, 0): k % 3 for k, v in enumerate(volts)})
    end = solve_ivp(ode.function(), (0, 1), list(map(float, start)), **TIGHT).y[:, -1]
    found = dict(zip(ode.states, end, strict=True))
    expected = expm(matrix) @ (numpy.arange(count) % 3)
    assert [found[v] for v in volts] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "system, index",
    [
        ([x1 + x], 0),
        ([x - t], 1),
        ([x1 - y, y**3 + y - x], 1),
        ([x1 - y, x - sin(t)], 2),
        ([x1 + t * y1 - sin(t), x + t * y - cos(t)], 2),
        ([x1 - y, y1 - z, x - sin(t)], 3),
        # The structure alone suggests 0.
        ([x1 + y1 - x, x1 + y1 - y - t], 1),
        # It factors, and so is decomposed.
        ([y + z + 2 * x1, 2 * z + x - z**2, z * (sin(z) - x1 + 1)], 1),
    ],
)
def test_the_index(system, index):
    assert reduce_dae(system).index == index


@pytest.mark.parametrize(
    "make",
    [
        lambda: chain(2),
        pytest.param(lambda: chain(5), marks=slow),
        lambda: driven(2),
        lambda: diodes(2),
        slider_crank,
        lambda: [x * x1 - x, x * y1 - x1],
        lambda: [x1 - z, y * z - 1, y - z - x],
    ],
)
def test_names_and_the_order_of_the_equations_do_not_matter(make):
    ode = reduce_dae(system := make())
    old = sorted(set().union(*(e.atoms(AppliedUndef) for e in system)), key=str)
    state = dict(zip(ode.states, some_state(ode, 0.5), strict=True))
    rates = dict(zip(ode.states, ode.function()(0, list(state.values())), strict=True))
    for seed in range(3):
        mix = random.Random(seed).sample
        assert reduce_dae(mix(system, len(system))) == ode
        names = dict(zip(old, mix(unknowns("u", len(old)), len(old)), strict=True))
        other = reduce_dae([e.xreplace(names) for e in mix(system, len(system))])
        assert (other.degrees_of_freedom, other.index) == (ode.degrees_of_freedom, ode.index)
        back = [s.xreplace({new: f for f, new in names.items()}) for s in other.states]
        assert set(back) == set(ode.states)
        found = other.function()(0, [state[s] for s in back])
        assert found == pytest.approx([rates[s] for s in back])


def test_a_switch_and_a_step():
    resistance = Piecewise((1, t < 2), (4, True))
    ode = reduce_dae([x1 - y, resistance * y + x - Heaviside(t - 1)])
    end = solve_ivp(ode.function(), (0, 3), [0], max_step=0.1, **TIGHT).y[0, -1]
    assert end == pytest.approx(1 - math.exp(-1 - 1 / 4))


def test_an_ideal_switch_that_opens_and_closes_periodically():
    """No current flows in the first half of a period, and no voltage drops in the second."""
    ode = reduce_dae([x1 - y, Piecewise((y, Mod(t, 2) < 1), (z, True)), 1 - x - z - y])
    end = solve_ivp(ode.function(), (0, 5), [0], max_step=0.1, **TIGHT).y[0, -1]
    assert end == pytest.approx(1 - math.exp(-2))
    stairs = reduce_dae([x1 - y, (floor(t) + ceiling(t)) * y - x])
    assert stairs.function()(2.5, [10]) == [2]


def test_corners_in_the_forces_of_a_mechanism():
    system = newton([x, y], [x**2 + y**2 - 1], lambda q: Max(q, 0) - sign(q) * Abs(q.diff(t)))
    ode = reduce_dae(system)
    for state in ([0.6, 0.8, -0.8, 0.6], [-0.6, -4, 0.8, -3]):
        assert largest_residual([*system, system[-1].diff(t, 2)], ode, 0, state) < 1e-12


@pytest.mark.parametrize(
    "system",
    [
        [x1 - y, x - Heaviside(t)],
        [x1 - y, y**3 + y - Heaviside(t)],
        [x1 - y, Abs(x) - t],
        [x1 - Abs(y).diff(t, evaluate=False), y1 - 1],
    ],
)
def test_a_step_is_never_differentiated(system):
    with pytest.raises(ValueError, match=r"^(Heaviside|Abs)\(.* is not smooth"):
        reduce_dae(system)


def test_a_step_that_is_zero_wherever_it_is_smooth_is_no_divisor():
    with pytest.raises(UndecidedError, match="may be zero"):
        reduce_dae(x1 * (sign(x) ** 2 - 1) - x)


def test_a_constraint_that_factors_only_after_a_substitution():
    system = [x1 + x - y - exp(z), 2 * x * exp(z) + x + 2 * z + 1, x - t * x + 2 * z + 1]
    ode = reduce_dae(system)
    assert ode.degrees_of_freedom == 0
    assert largest_residual(system, ode, -2, [-1 / 3, 0]) < 1e-12
    assert largest_residual(system, ode, 1, [0, -0.5]) < 1e-12


def test_a_forgotten_input_is_named_and_the_remedy_works():
    for system in (ladder(30, force), [chain(4)[0] + force, *chain(4)[1:]]):
        with pytest.raises(ValueError, match=r"does not determine.*arbitrary=\[F\(t\)\]"):
            reduce_dae(system)
        assert any(e.has(force) for e in reduce_dae(system, arbitrary=[force]).rhs[:2])


def test_stabilising_removes_drift_and_changes_no_solution():
    ode = reduce_dae(system := chain(2))
    start = some_state(ode)
    assert ode.function(stabilize=7)(0, start) == pytest.approx(ode.function()(0, start))

    def drift(rate):
        path = solve_ivp(ode.function(stabilize=rate), (0, 60), start, rtol=1e-5, atol=1e-7)
        point = dict(zip(ode.states, path.y[:, -1], strict=True))
        return max(abs(rod.xreplace(point)) for rod in system[-2:])

    assert drift(5) < 1e-4 and drift(0) > 100 * drift(5)


@pytest.mark.parametrize("rate", [-1, True, "fast", symbols("k")])
def test_a_bad_rate_of_stabilisation(rate):
    with pytest.raises(ValueError, match="rate of decay"):
        reduce_dae(x1 + x).function(stabilize=rate)


def test_algebraic_unknowns_along_a_whole_path():
    ode = reduce_dae([x1 + y, y - x**2 - sin(t)])
    times, states = numpy.array([0, 1.0]), numpy.array([[2, 3.0]])
    (found,) = ode.algebraic_function(modules="numpy")(times, states)
    assert found == pytest.approx([4, 9 + math.sin(1)])


def test_shared_parts_are_computed_once():
    calls = []

    def counted(value):
        calls.append(value)
        return math.sqrt(value)

    ode = reduce_dae(chain(4, drag=1))
    ode.function(modules=[{"sqrt": counted}, "math"])(0, [k**2 / 9 for k in range(16)])
    assert len(calls) == 4


def test_a_piece_is_not_evaluated_where_it_is_not_chosen():
    ode = reduce_dae([x1 - y, y - Piecewise((sqrt(x) + sin(sqrt(x)), x > 0), (0, True))])
    assert ode.function()(0, [-1]) == [0]


@slow
def test_a_deep_result_is_printed_and_stored():
    """Without its shunts the network divides the voltage evenly."""
    count = 250
    v, shunts = [x, *unknowns("v", count), 0], symbols(f"g:{count}")
    nodes = [(2 + g) * v[k + 1] - v[k] - v[k + 2] for k, g in enumerate(shunts)]
    ode = pickle.loads(pickle.dumps(reduce_dae([x1 - v[1], *nodes])))
    assert len(str(ode)) < 1000 * count
    (rate,) = ode.function(dict.fromkeys(shunts, 0))(0, [count + 1])
    assert rate == pytest.approx(count)
