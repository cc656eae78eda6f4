"""Starting values at a steady state.

At a steady state all rates vanish. Quantities that the rates conserve keep the values that the
given starts lend them, and a state that never leaves its start stays there. These algebraic
equations are decomposed into prime components. If there is just one, it says which starts are
formulas, which are roots of an equation, and which stay free. A large linear system is left
unsolved, since its formulas are long, while solving it modulo a prime costs nothing.
"""

from __future__ import annotations

from typing import NamedTuple

from sympy import Add, Expr, Matrix, Poly, S, Symbol, Tuple, default_sort_key, expand

from ...algebra.conversion.applications import substituted
from ...algebra.elimination import prime_components
from ...algebra.ideal import rosenfeld_groebner
from ...algebra.ring import DifferentialRing
from ...errors import UndecidedError
from ...kernel.modular import sample
from ..lifting import resting_states
from ..pieces import piece, switching_times
from ..state_space import StateSpaceModel

_MOST_SOLVED = 5  # states of a linear model
Block = tuple[list[Expr], list[Expr]]
"""Some symbols, and the equations that determine them: linear ones, or a single one."""


class SteadyState(NamedTuple):
    values: dict[Expr, Expr]
    implicit: list[Block]


def _rank(matrix: Matrix) -> int:
    """The generic rank, from a point with coordinates of 60 bits."""
    symbols = sorted(matrix.free_symbols, key=default_sort_key)
    numbers = matrix.xreplace({s: S(1 + sample(2**60, k)) for k, s in enumerate(symbols)})
    return int(numbers.to_DM(field=True).rank())


def _conservation_laws(rates: list[Expr]) -> list[list[Expr]]:
    """The rational combinations of the rates that vanish, in echelon form."""
    terms = [expand(f).as_coefficients_dict() for f in rates]
    monomials = list(dict.fromkeys(m for row in terms for m in row))
    matrix = Matrix([[row.get(m, 0) for row in terms] for m in monomials]).to_DM(field=True)
    return matrix.nullspace().rref()[0].to_Matrix().tolist()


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
    laws = [
        {x: c for x, c in zip(moving, row, strict=True) if c} for row in _conservation_laws(rates)
    ]
    totals = [
        Add(*(c * (symbols[x] - starts[x]) for x, c in law.items()))
        for law in laws
        if law.keys() <= starts.keys()
    ]
    equations = [f for f in (*rates, *totals) if f != 0]
    jacobian = Matrix([[f.diff(z) if f.has(z) else 0 for z in unknowns] for f in equations])
    if equations and len(moving) > _MOST_SOLVED and not jacobian.has(*unknowns):
        rank, implicit = _rank(jacobian), [(unknowns, equations)]
        if _rank(jacobian.row_join(Matrix(equations))) > rank:
            raise ValueError(f"the model of {name} has no steady state")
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
    return SteadyState(values, implicit)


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
