"""Mechanisms and circuits of any size, and a numerical check of their explicit forms."""

from itertools import pairwise

from sympy import Float, Function, exp, sin, sqrt

from ..systems import t


def unknowns(name, count):
    return [Function(f"{name}{k}")(t) for k in range(count)]


def newton(places, constraints, force=lambda _: 0):
    """Unit masses, with gravity along the ``y``s."""
    pulls = list(zip(unknowns("l", len(constraints)), constraints, strict=True))
    return [
        *(
            q.diff(t, 2) + sum(m * c.diff(q) for m, c in pulls) + int(q.name[0] == "y") - force(q)
            for q in places
        ),
        *constraints,
    ]


def joints(count, axes="xy"):
    return list(zip(*(unknowns(axis, count) for axis in axes), strict=True))


def chain(count, axes="xy", *, length=lambda square: square, top=(0, 0, 0), drag=0):
    points = joints(count, axes)
    rods = [
        length(sum((b - a) ** 2 for a, b in zip(*ends, strict=False))) - 1
        for ends in pairwise([top, *points])
    ]
    speeds = {q: sqrt(sum(e.diff(t) ** 2 for e in point)) for point in points for q in point}
    return newton(speeds, rods, lambda q: -drag * speeds[q] * q.diff(t))


def driven(count):
    """Pryce's pendulums, each as long as 1 plus the tension of the one before."""
    system, length = [], 1
    for (x, y), pull in zip(joints(count), unknowns("l", count), strict=True):
        system += [x.diff(t, 2) + pull * x, y.diff(t, 2) + pull * y + 1, x**2 + y**2 - length**2]
        length = 1 + pull
    return system


def ladder(count, source=None):
    """Unit capacitors to the ground, and resistors of 2 between them."""
    v, i = [sin(t) if source is None else source, *unknowns("v", count)], [*unknowns("i", count), 0]
    return [
        e
        for k in range(count)
        for e in (v[k] - v[k + 1] - 2 * i[k], v[k + 1].diff(t) - i[k] + i[k + 1])
    ]


def diodes(count):
    """Each capacitor is charged through a resistor and a diode."""
    v, w = [sin(t), *unknowns("v", count)], unknowns("w", count)
    return [
        e
        for k in range(count)
        for e in (
            v[k] - w[k] - (exp(40 * (w[k] - v[k + 1])) - 1) / 10**9,
            v[k + 1].diff(t) + v[k + 1] - v[k] + w[k],
        )
    ]


def largest_residual(system, ode, time, state):
    """Of the given equations, with the values that the numerical functions give."""
    values = [time, *state, *ode.function()(time, state), *ode.algebraic_function()(time, state)]
    names = [t, *ode.states, *(s.diff(t) for s in ode.states), *ode.algebraic]
    point = {name: Float(value) for name, value in zip(names, values, strict=True)}
    return max(abs(e.xreplace(point)) for e in system)
