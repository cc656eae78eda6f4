"""Starting values at a steady state.

At a steady state all rates vanish. Quantities that the rates conserve keep the values that the
given starts lend them, and a state that never leaves its start stays there. These algebraic
equations are decomposed into prime components. If there is just one, it says which starts are
formulas, which are roots of an equation, and which stay free.

A large system is left unsolved, since its formulas are long, while solving it modulo a prime costs
little. A linear one has one component. For any other, the zeros are computed at random values of
the parameters modulo a prime, where they fall into groups of conjugates. A component with ``d``
zeros is a union of such groups at every point. So if the zeros are finitely many and simple, and no
smaller ``d`` is a sum of the sizes of groups at all the points, then there is just one component.
"""

from __future__ import annotations

from typing import NamedTuple

from sympy import Add, Expr, Matrix, Poly, Pow, S, Symbol, Tuple, default_sort_key

from ...algebra.conversion.applications import substituted
from ...algebra.elimination import prime_components
from ...algebra.ideal import rosenfeld_groebner
from ...algebra.ring import DifferentialRing
from ...errors import UndecidedError
from ...kernel.groebner.points import rational_points
from ...kernel.modular import sample
from ..conserved_sums import conserved_sums
from ..dynamics import Dynamics
from ..flow import Trajectory
from ..lifting import resting_states
from ..pieces import piece, switching_times
from ..state_space import StateSpaceModel, without_states

_MOST_SOLVED = 5  # states
_MOST_IMAGES = 24  # random points at which to look for a proof that there is one component
Block = tuple[list[Expr], list[Expr]]
"""Some symbols, and the equations that determine them: linear ones, or those of a prime."""


class SteadyState(NamedTuple):
    values: dict[Expr, Expr]
    implicit: list[Block]
    balanced: frozenset[Expr] = frozenset()  # the rates at these values, which vanish


def _rank(matrix: Matrix) -> int:
    """The generic rank, from a point with coordinates of 60 bits."""
    symbols = sorted(matrix.free_symbols, key=default_sort_key)
    numbers = matrix.xreplace({s: S(1 + sample(2**60, k)) for k, s in enumerate(symbols)})
    return int(numbers.to_DM(field=True).rank())


def steady_state(model: StateSpaceModel, name: str) -> SteadyState:
    """The values of the states. Those that have no formula are new symbols, which hold ``name``."""
    t = model.time
    if switching_times(model.states.values(), t) == []:  # they switch at time 0 at the latest
        later = {x: piece(f, t, S.One) for x, f in model.states.items()}
        model = StateSpaceModel(later, model.outputs, model.inputs, model.initial_conditions)
    starts, resting = model.initial_conditions, resting_states(model)
    moving = sorted((x for x in model.states if x not in resting), key=lambda x: x in starts)
    symbols = {x: Symbol(f"{x.name} at rest in {name}") for x in moving}
    values, unknowns = resting | symbols, list(symbols.values())
    rates = [substituted(model.states[x], values) for x in moving]
    if varying := [v for v in (*model.inputs, model.time) if Tuple(*rates).has(v)]:
        raise ValueError(
            f"a steady state needs constant conditions, but the rates hold {varying[0]}; give the "
            "inputs constant values, as in steady_state={u: 0}"
        )
    if not moving:
        return SteadyState(values, [])
    if other := [f for f in rates if not f.is_rational_function(*unknowns)]:
        raise UndecidedError(
            f"the steady state of the rate {other[0]} is transcendental; give the starts instead"
        )
    laws = conserved_sums(dict(zip(moving, rates, strict=True)))
    totals = [
        Add(*(c * (symbols[x] - starts[x]) for x, c in law.items()))
        for law in laws
        if law.keys() <= starts.keys()
    ]
    equations = [f for f in (*rates, *totals) if f != 0]
    jacobian = Matrix([[f.diff(z) if f.has(z) else 0 for z in unknowns] for f in equations])
    is_large = bool(equations) and len(moving) > _MOST_SOLVED
    if is_large and not jacobian.has(*unknowns):
        rank, implicit = _rank(jacobian), [(unknowns, equations)]
        if _rank(jacobian.row_join(Matrix(equations))) > rank:
            raise ValueError(f"the model of {name} has no steady state")
    elif is_large and _is_one_finite_component(block := _with_inverses(unknowns, equations), t):
        rank, implicit = len(unknowns), [block]
    else:
        solved, implicit = _decomposed(equations, unknowns, name)
        rank, values = (
            len(solved) + len(implicit),
            {x: v.xreplace(solved) for x, v in values.items()},
        )
    if starts.keys() & symbols.keys() and len(moving) - rank > len(laws) - len(totals):
        raise UndecidedError(
            f"the steady state of {name} depends on the way to it, and not on conserved sums "
            "alone; give the starts instead"
        )
    return SteadyState(values, implicit, frozenset(rates))


def _with_inverses(unknowns: list[Expr], equations: list[Expr]) -> Block:
    """One more unknown for each denominator keeps it from vanishing."""
    powers = Tuple(*equations).atoms(Pow)
    bases = {p.base for p in powers if p.exp.is_negative and p.base.has(*unknowns)}
    inverses = {
        Symbol(f"inverse {k} for {unknowns[0]}"): base
        for k, base in enumerate(sorted(bases, key=default_sort_key))
    }
    return [*unknowns, *inverses], [*equations, *(w * base - 1 for w, base in inverses.items())]


def _is_one_finite_component(block: Block, time: Symbol) -> bool:
    """Whether the zeros are shown to be finitely many, simple, and all conjugate."""
    dynamics = Dynamics(without_states(time), equilibria=[block], parameters=block[0])
    (equilibrium,), dynamics.equilibria = dynamics.equilibria, []
    prime, possible = dynamics.prime(0), None
    for k in range(_MOST_IMAGES):
        zeros = Trajectory(dynamics, prime, [k]).zeros(equilibrium)
        points = rational_points(zeros, equilibrium.slots, dynamics.space)
        if points is None or points.total < 1:
            return False
        sums = {0}
        for factor, multiplicity in points.minimal.factor()[1]:
            if multiplicity > 1:
                return False
            sums |= {size + factor.degree() for size in sums}
        possible = sums if possible is None else possible & sums
        if possible == {0, points.total}:
            return True
    return False


def _decomposed(
    equations: list[Expr], unknowns: list[Expr], name: str
) -> tuple[dict[Expr, Expr], list[Block]]:
    chains = list(prime_components(rosenfeld_groebner(equations, DifferentialRing([], [unknowns]))))
    if not chains:
        raise ValueError(f"the model of {name} has no steady state")
    if len(chains) > 1:
        raise UndecidedError(
            f"there are several kinds of steady states: {'; '.join(map(str, chains))}. Give one of "
            "them as the initial conditions",
            partial=chains,
        )
    solved, implicit = {}, list[Block]()
    pairs = zip(chains[0].leaders, chains[0].equations, strict=True)
    for leader, p in sorted(pairs, key=lambda pair: -unknowns.index(pair[0])):
        if len(coefficients := Poly(p, leader).all_coeffs()) == 2:
            solved[leader] = -coefficients[1] / coefficients[0]
        else:
            implicit.append(([leader], [p]))
    return solved, implicit
