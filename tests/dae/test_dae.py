import itertools
import math
import pickle

import mpmath
import pytest
import sympy
from scipy.integrate import solve_ivp
from sympy import Rational, S, cos, lambdify, sin, symbols
from sympy.physics.mechanics import LagrangesMethod, dynamicsymbols

from sympy_diffalg import reduce_dae, rosenfeld_groebner

from ..benchmarks.swell import linkage, mechanism
from ..systems import functions, t

x, y, z = dynamicsymbols("x y z")
g, m = symbols("g m")
VALUES = {g: 9.81, m: 2}


def pendulum():
    rod = x**2 + y**2 - 1
    lagrangian = m * (x.diff(t) ** 2 + y.diff(t) ** 2) / 2 - m * g * y
    return [*LagrangesMethod(lagrangian, [x, y], hol_coneqs=[rod]).form_lagranges_equations(), rod]


def test_the_pendulum_follows_the_equation_for_its_angle():
    ode = reduce_dae(pendulum())
    assert ode.degrees_of_freedom == 2 and pickle.loads(pickle.dumps(ode)) == ode
    start = ode.consistent_values({x.subs(t, 0): math.sin(1), x.diff(t): 0}, VALUES, guess={y: -1})
    times, options = [k / 4 for k in range(13)], {"rtol": 1e-11, "atol": 1e-11}
    rhs = lambdify([t, ode.states], [e.subs(VALUES) for e in ode.rhs])
    path = solve_ivp(rhs, (0, 3), [float(s) for s in start], t_eval=times, **options)
    angle = solve_ivp(
        lambda _, s: [s[1], -9.81 * math.sin(s[0])], (0, 3), [1, 0], t_eval=times, **options
    )
    assert path.y[0] == pytest.approx([math.sin(a) for a in angle.y[0]], abs=1e-7)
    assert path.y[2] == pytest.approx([-math.cos(a) for a in angle.y[0]], abs=1e-7)


def test_mpmath_at_high_precision():
    ode = reduce_dae(pendulum())
    with mpmath.workdps(25):
        start = ode.consistent_values({x: Rational(1, 3), y.diff(t): 1}, VALUES, guess={y: -1})
        assert abs(start[2] + mpmath.sqrt(8) / 3) < 1e-24
        end = mpmath.odefun(ode.function(VALUES, modules="mpmath"), 0, start)(mpmath.mpf(1) / 20)
        assert abs(end[0] ** 2 + end[2] ** 2 - 1) < 1e-22


def test_inconsistent_values():
    ode = reduce_dae(pendulum())
    with pytest.raises(ValueError, match="contradict the constraint x"):
        ode.consistent_values({x: 1, y: 1}, VALUES)
    with pytest.raises(ValueError, match="no real state"):
        ode.consistent_values({x: 2}, VALUES)
    with pytest.raises(ValueError, match=r"\[g, m\] have no value|\[g\] have no value"):
        ode.function()


@pytest.mark.parametrize(
    "system, freedom",
    [
        ([x.diff(t) - y, y**3 + y - x], 1),
        ([x.diff(t) ** 2 - 4 * x], 1),
        ([x.diff(t) + x - y * z, y.diff(t) - x + y * z + y**2, x + y + z - 1], 2),
        ([x.diff(t) + y.diff(t) - z, x.diff(t) + y.diff(t) - x, y - t * z], 1),
        ([x.diff(t) - y, y.diff(t) - z, x - t**3], 0),
        ([x.diff(t) - z, y - x**2 + x**4, (y - x**2) * (z - 1) + x**4 * (z - 1), (z - 1) ** 2], 1),
        ([x.diff(t, 2) + sin(x), y - cos(x)], 2),
    ],
)
def test_the_ode_with_its_constraints_is_the_dae(system, freedom):
    ode = reduce_dae(system)
    assert ode.degrees_of_freedom == freedom == len(ode.states) - len(ode.constraints)
    explicit = [*ode.equations, *ode.constraints, *(f - e for f, e in ode.algebraic.items())]
    general = rosenfeld_groebner(system)[0]
    assert all(p in general for p in explicit)
    assert all(p in rosenfeld_groebner(explicit)[0] for p in system)


def test_a_degenerate_case_with_a_free_function_points_to_the_others():
    system = [x * (x.diff(t) - 1), x * (y - t)]
    with pytest.raises(ValueError, match="determines all: case=1"):
        reduce_dae(system)
    assert reduce_dae(system, case=1).algebraic == {y: t}


def test_given_functions_and_several_cases():
    force = functions("F", t)
    with pytest.raises(ValueError, match="does not determine"):
        reduce_dae([x.diff(t) - force])
    ode = reduce_dae([x.diff(t) - y, x - force], arbitrary=force)
    assert ode.algebraic == {y: force.diff(t)} and ode.function({force: t**2})(3, [9]) == [6]
    with pytest.raises(ValueError, match="case=1"):
        reduce_dae(x.diff(t) ** 2 - x**2)
    assert reduce_dae(x.diff(t) ** 2 - x**2, case=1).rhs == [-x]


def test_a_chain_of_pendulums_keeps_its_energy_and_its_lengths():
    places = functions("x1 y1 x2 y2 x3 y3", t)
    ends = [0, 0, *places]
    rods = [(ends[i + 2] - ends[i]) ** 2 + (ends[i + 3] - ends[i + 1]) ** 2 - 1 for i in (0, 2, 4)]
    kinetic, potential = sum(q.diff(t) ** 2 for q in places) / 2, sum(places[1::2])
    method = LagrangesMethod(kinetic - potential, places, hol_coneqs=rods)
    ode = reduce_dae([method.form_lagranges_equations(), rods])
    assert ode.degrees_of_freedom == 6
    start = dict(zip(places, (0.6, -0.8, 1.6, -0.8, 1.6, -1.8), strict=True))
    path = solve_ivp(
        ode.function(), (0, 1), [start.get(s, 0) for s in ode.states], rtol=1e-10, atol=1e-10
    )
    end = dict(zip(ode.states, path.y[:, -1], strict=True))
    assert kinetic.xreplace(end) > 0.01
    assert all(abs(e.xreplace(end)) < 1e-7 for e in (kinetic + potential + 3.4, *rods))


def test_a_bead_on_any_wire():
    V, s = sympy.Function("V"), symbols("s")
    system = [x.diff(t, 2) + z * V(x).diff(x), y.diff(t, 2) - z + g, y - V(x)]
    ode, parabola = reduce_dae(system), reduce_dae([e.subs(V(x), x**2).doit() for e in system])
    assert ode.degrees_of_freedom == 2 and len(ode.constraints) == 2
    ics = {x: 0.5, x.diff(t): 2}
    expected = dict(zip(parabola.states, parabola.consistent_values(ics, VALUES), strict=True))
    rates = dict(zip(parabola.states, parabola.function(VALUES)(0, expected.values()), strict=True))
    for wire in ({V: sympy.Lambda(s, s**2)}, {V(x): x**2}):
        start = ode.consistent_values(ics, VALUES | wire)
        assert start == [expected[state] for state in ode.states]
        found = ode.function(VALUES | wire)(0, start)
        assert found == pytest.approx([rates[state] for state in ode.states])
    with pytest.raises(ValueError, match=r"V\(x\(t\)\)\] have no value"):
        ode.function(VALUES)


def test_special_functions_and_integrals():
    ode = reduce_dae([x.diff(t) + sympy.Integral(x, t) - sympy.erf(t), y - sympy.besselj(0, x)])
    assert ode.states == [x, sympy.Integral(x, t)] and ode.degrees_of_freedom == 2
    assert ode.algebraic == {y: sympy.besselj(0, x)}
    assert ode.consistent_values({x: 1, ode.states[1]: 2}) == [1, 2]


def test_the_circle_is_used_in_results():
    turn = [cos(z) * x.diff(t) - sin(z) * y.diff(t) - 1, sin(z) * x.diff(t) + cos(z) * y.diff(t)]
    assert reduce_dae([*turn, z.diff(t) - 1]).rhs == [cos(z), -sin(z), 1]
    ode = reduce_dae([x.diff(t) - 1, y - x * (sin(x) ** 2 + cos(x) ** 2) - 1 + cos(x) ** 2])
    assert ode.algebraic == {y: x + sin(x) ** 2}
    # A double pendulum in its angles, from the Cartesian coordinates of its masses.
    points = [sin(x), -cos(x), sin(x) + sin(y), -cos(x) - cos(y)]
    lagrangian = sum(q.diff(t) ** 2 for q in points) / 2 - points[1] - points[3]
    motion = LagrangesMethod(lagrangian, [x, y]).form_lagranges_equations()
    for rate in reduce_dae(motion).rhs:
        for part, angle in itertools.product(sympy.fraction(rate), (x, y)):
            terms = set(sympy.Add.make_args(part))
            assert not any(term * cos(angle) ** 2 / sin(angle) ** 2 in terms for term in terms)


@pytest.mark.parametrize("unit", [Rational(1, 10**30), Rational(1, 10**10), 1, 10**12])
def test_consistent_values_do_not_depend_on_the_units(unit):
    ode = reduce_dae([x.diff(t, 2) + z * x, y.diff(t, 2) + z * y + 1, x**2 + y**2 - unit**2])
    found = ode.consistent_values({x: 3 * unit / S(5), x.diff(t): 4e-20}, guess={y: -unit})
    expected = [0.6 * float(unit), 4e-20, -0.8 * float(unit), 3e-20]
    assert found == pytest.approx(expected, rel=1e-12, abs=0)
    with pytest.raises(ValueError, match="contradict"):
        ode.consistent_values({x: float(unit), y: float(unit)})


def test_exact_values_must_be_exactly_consistent_and_floats_up_to_rounding():
    ode = reduce_dae(pendulum())
    assert ode.consistent_values({x: math.sin(1), y: math.cos(1)}, VALUES)
    with pytest.raises(ValueError, match="contradict"):
        ode.consistent_values({x: 1, y: Rational(1, 10**20)}, VALUES)


def test_the_global_precision_never_changes(monkeypatch):
    ode, changes = reduce_dae([x.diff(t) - 1, y**3 + y - sympy.erf(x) - sin(x)]), []
    kind = type(mpmath.mp)
    for name in ("prec", "dps"):
        old = getattr(kind, name)

        def record(context, value, old=old):
            changes.append(context is mpmath.mp)
            old.fset(context, value)

        monkeypatch.setattr(kind, name, property(old.fget, record))
    (_, height) = sorted(ode.consistent_values({x: sympy.sqrt(2)}), reverse=True)
    assert changes and not any(changes)
    assert height**3 + height == pytest.approx(math.erf(2**0.5) + math.sin(2**0.5))


def test_a_four_bar_linkage_keeps_its_constraints_and_its_energy():
    *_, across, up = system = linkage((1, 3, 2), 4)
    ode, (first, second, third) = reduce_dae(system), functions("q0 q1 q2", t)
    assert ode.degrees_of_freedom == 2
    start = ode.consistent_values({first: 1, first.diff(t): 1}, guess={second: -0.7, third: -1.5})
    rhs = lambdify([t, ode.states], list(ode.rhs))
    path = solve_ivp(rhs, (0, 1), [float(s) for s in start], rtol=1e-10, atol=1e-10).y
    kept = lambdify([ode.states], [across, up, first.diff(t) ** 2 + second.diff(t) ** 2])
    assert abs(path[0][-1] - path[0][0]) > 0.1
    assert kept(path[:, -1]) == pytest.approx([0, 0, kept(path[:, 0])[2]], abs=1e-7)


@pytest.mark.parametrize("relative", [False, True])
def test_kane_and_lagrange_agree_on_a_four_bar_linkage(relative):
    kane, lagrange = (reduce_dae(mechanism((1, 3, 2), m, relative)) for m in ("Kane", "Lagrange"))
    assert kane.degrees_of_freedom == lagrange.degrees_of_freedom == 2
    angles, speeds = (dynamicsymbols(f"{name}:3") for name in "qu")
    guess = dict(zip(angles[1:], (-0.7, -1.4) if relative else (0.3, -1.1), strict=True))
    start = lagrange.consistent_values({angles[0]: 1, angles[0].diff(): 2}, guess=guess)
    names = {q.diff(): u for q, u in zip(angles, speeds, strict=True)}
    states = [names.get(s, s) for s in lagrange.states]
    values = dict(zip(states, map(float, start), strict=True))
    expected = dict(zip(states, lagrange.function()(0, list(values.values())), strict=True))
    found = kane.function()(0, [values[s] for s in kane.states])
    assert found == pytest.approx([expected[s] for s in kane.states])
