import math
import pickle

import mpmath
import pytest
from scipy.integrate import solve_ivp
from sympy import Rational, cos, lambdify, sin, symbols
from sympy.physics.mechanics import LagrangesMethod, dynamicsymbols

from sympy_diffalg import reduce_dae, rosenfeld_groebner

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
