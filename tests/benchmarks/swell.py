"""Systems whose plain elimination swells: ``python -m tests.benchmarks.swell``. Times are CPU."""

import random
from functools import partial
from itertools import permutations, product

from sympy import Add, Matrix, S, Symbol, cos, itermonomials, ordered, sin, symbols
from sympy.physics.mechanics import (
    KanesMethod,
    LagrangesMethod,
    Lagrangian,
    Point,
    ReferenceFrame,
    RigidBody,
    dynamicsymbols,
    inertia,
)

from sympy_diffalg import change_ranking, eliminate, reduce_dae, rosenfeld_groebner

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


def compartments(n, seed=None, more=0):
    """A star, or a random tree with ``more`` one-way edges. The root has the input and a leak."""
    draw = random.Random(seed)
    edges = [(0 if seed is None else draw.randrange(k), k) for k in range(1, n)]
    *states, u = functions(" ".join(f"x{k}" for k in range(n)) + " u", t)
    rates = [u - Symbol("k") * states[0], *[0] * (n - 1)]
    edges += [(j, i) for i, j in edges]
    edges += draw.sample([e for e in permutations(range(n), 2) if e not in edges], more)
    for i, j in edges:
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


def mechanism(lengths, method, relative=False):
    """The equations that ``sympy.physics.mechanics`` gives for a closed chain of heavy rods."""
    angles, speeds = (dynamicsymbols(f"{name}:{len(lengths)}") for name in "qu")
    ground, origin = ReferenceFrame("N"), Point("O")
    origin.set_vel(ground, 0)
    frame, joint, rods = ground, origin, []
    for k, length in enumerate(map(S, lengths)):
        parent = frame if relative else ground
        frame = parent.orientnew(f"A{k}", "Axis", (angles[k], ground.z))
        if method == "Kane":
            frame.set_ang_vel(parent, speeds[k] * ground.z)
        centre, end = (joint.locatenew(f"P{k}{j}", j * length / 2 * frame.x) for j in (1, 2))
        for point in (centre, end):
            point.v2pt_theory(joint, ground, frame)
        rods.append(
            RigidBody(f"B{k}", centre, frame, 1, (inertia(frame, 0, 0, length**2 / 12), centre))
        )
        rods[-1].potential_energy = centre.pos_from(origin).dot(ground.y)
        joint = end
    loop = [(joint.pos_from(origin) - 4 * ground.x).dot(axis) for axis in (ground.x, ground.y)]
    if method == "Lagrange":
        found = LagrangesMethod(Lagrangian(ground, *rods), angles, hol_coneqs=loop)
        return [*found.form_lagranges_equations(), *loop]
    rates = {q.diff(t): u for q, u in zip(angles, speeds, strict=True)}
    kinematics = [rate - u for rate, u in rates.items()]
    found = KanesMethod(
        ground,
        angles[:-2],
        speeds[:-2],
        kd_eqs=kinematics,
        q_dependent=angles[-2:],
        configuration_constraints=loop,
        u_dependent=speeds[-2:],
        velocity_constraints=[h.diff(t).xreplace(rates) for h in loop],
    )
    forces = found.kanes_equations(rods, [(rod.masscenter, -ground.y) for rod in rods])
    return [*(forces[0] + forces[1]), *kinematics, *loop]


def tasks():
    for degrees in [(2, 1, 1), (4, 4), (2, 2, 2)]:
        system, states = dense_ode(degrees)
        yield f"Dense ODE of degrees {degrees}", partial(eliminate, system, states[1:])
    for degrees in [(2, 1, 1), (5, 5), (2, 2, 2)]:
        system, states = dense_ode(degrees)
        call = partial(change_ranking, rosenfeld_groebner(system), states[::-1])
        yield f"Change of ranking, degrees {degrees}", call
    yield "Kerr", partial(rosenfeld_groebner, kerr())
    for lengths in [(1, 3, 2), (1, 3, 2, 2), (1, 3, 2, 2, 1)]:
        yield f"Linkage of {len(lengths) + 1} bars", partial(reduce_dae, linkage(lengths, 4))
        for method, relative in product(("Kane", "Lagrange"), (False, True)):
            name = f"The same by {method}, {'relative' if relative else 'absolute'} angles"
            yield name, partial(reduce_dae, mechanism(lengths, method, relative))


def shown(seconds):
    return "-" if seconds is None else f"{seconds:.2f}"


def against_blad():
    from .__main__ import blad

    graphs = [("Star", 11, None, 0), *(("Tree", n, n, 0) for n in (5, 6, 7, 11))]
    for name, n, seed, more in [*graphs, *(("Graph", n, n, 2) for n in (4, 5, 6, 8))]:
        system, _, blocks = problem = compartments(n, seed, more)
        calls = [partial(eliminate, system, blocks[0]), partial(rosenfeld_groebner, system, blocks)]
        times = [isolated(lambda call=call: timed(call)[1], seconds=30) for call in calls]
        times.append(isolated(lambda problem=problem: blad(*problem)[0], seconds=30))
        print(f"| {name} of {n} | {' | '.join(map(shown, times))} |", flush=True)


if __name__ == "__main__":
    against_blad()
    for name, task in tasks():
        seconds = isolated(lambda task=task: timed(task)[1], seconds=30)
        print(f"| {name} | {shown(seconds)} |", flush=True)
