"""Systems whose plain elimination swells: ``python -m tests.benchmarks.swell``. Times are CPU."""

import random
from functools import partial

from sympy import Add, Matrix, Symbol, cos, itermonomials, ordered, sin, symbols

from sympy_diffalg import eliminate, reduce_dae, rosenfeld_groebner

from ..peer import isolated
from .clock import timed
from .problems import functions, t


def dense_ode(degrees, seed=0):
    """Each rate has all monomials up to its degree. Returns the system and the states."""
    draw = random.Random(seed)
    states = functions(" ".join(f"x{k}" for k in range(len(degrees))), t)
    numbers = [k for k in range(-9, 10) if k]
    return [
        f.diff(t) - Add(*(draw.choice(numbers) * m for m in ordered(itermonomials(states, d))))
        for f, d in zip(states, degrees, strict=True)
    ], states


def compartments(n, seed=None):
    """A star, or a random tree, with symbolic rates. The input and the leak are at the root."""
    draw = random.Random(seed)
    edges = [(0 if seed is None else draw.randrange(k), k) for k in range(1, n)]
    *states, u = functions(" ".join(f"x{k}" for k in range(n)) + " u", t)
    rates = [u - Symbol("k") * states[0], *[0] * (n - 1)]
    for i, j in [*edges, *((j, i) for i, j in edges)]:
        flow = Symbol(f"k{i}_{j}") * states[i]
        rates[i], rates[j] = rates[i] - flow, rates[j] + flow
    system = [f.diff(t) - rate for f, rate in zip(states, rates, strict=True)]
    return system, [t], [states[1:], [states[0], u]]


def killing(metric, places):
    field, span = functions(" ".join(f"V{p}" for p in places), *places), range(len(places))
    gradient = Matrix(field).jacobian(places)
    change = metric * gradient + gradient.T * metric
    for v, p in zip(field, places, strict=True):
        change += v * metric.diff(p)
    return [change[i, j] for i in span for j in span if i <= j]


def kerr():
    """The metric in the coordinates of Boyer and Lindquist."""
    r, theta, phi, M, a = symbols("r theta phi M a")
    rho, delta = r**2 + a**2 * cos(theta) ** 2, r**2 - 2 * M * r + a**2
    first = Matrix([1, 0, 0, -a * sin(theta) ** 2])
    second = Matrix([-a, 0, 0, r**2 + a**2])
    metric = (second * second.T * sin(theta) ** 2 - first * first.T * delta) / rho
    return killing(metric + Matrix.diag(0, rho / delta, rho, 0), [t, r, theta, phi])


def linkage(lengths, ground):
    """A closed planar chain in relative angles. The last angle has no inertia."""
    angles = functions(" ".join(f"q{k}" for k in range(len(lengths))), t)
    ends = [
        Add(*(length * f(Add(*angles[: k + 1])) for k, length in enumerate(lengths)))
        for f in (cos, sin)
    ]
    first, second = functions("l1 l2", t)
    motion = [
        int(q != angles[-1]) * q.diff(t, 2) + first * ends[0].diff(q) + second * ends[1].diff(q)
        for q in angles
    ]
    return [*motion, ends[0] - ground, ends[1]]


def tasks():
    for degrees in [(2, 1, 1), (4, 4), (2, 2, 2), (3, 1, 1)]:
        system, states = dense_ode(degrees)
        yield f"Dense ODE of degrees {degrees}", partial(eliminate, system, states[1:])
    yield "Kerr", partial(rosenfeld_groebner, kerr())
    for name, n, seed in [("Star", 11, None), ("Tree", 7, 1), ("Tree", 11, 1)]:
        system, _, blocks = compartments(n, seed)
        yield f"{name} of {n}, eliminated", partial(eliminate, system, blocks[0])
        yield f"{name} of {n}, decomposed", partial(rosenfeld_groebner, system, blocks)
    for lengths in [(1, 3, 2), (1, 3, 2, 2), (1, 3, 2, 2, 1)]:
        yield f"Linkage of {len(lengths) + 1} bars", partial(reduce_dae, linkage(lengths, 4))


if __name__ == "__main__":
    for name, task in tasks():
        seconds = isolated(lambda task=task: timed(task)[1], seconds=30)
        print(f"| {name} | {'-' if seconds is None else f'{seconds:.2f}'} |", flush=True)
