"""Autonomous systems whose unknowns each move in a potential, as those of Euler's top do.

On one level of the first integrals, an unknown ``z`` of such a system obeys ``z'' = f(z)``, with a
cubic ``f``. Its four coefficients follow from the Taylor series of ``z`` at the start, by linear
algebra. That needs no integral to be known, and finds special levels too. Each unknown is then
solved for by itself, or is a polynomial in an earlier one and its derivative. So none is a square
root, whose sign would be wrong after a quarter period. The result is put into the system.
"""

from __future__ import annotations

from sympy import Add, Expr, Mul, Pow, S, Symbol, Tuple

from ...conservation.state_flow import StateFlow
from ...fields.budgets import STEP, attempt
from ...fields.germs import has_no_real_zero
from ...fields.presenter import normal, shorter
from ...fields.substitution import at, residual
from ..conditions.taylor import Trajectory
from ..methods.motion import motion_from_point
from ..piecewise import STEPS
from ..problem import Problem
from ..verify import satisfies


def _force(path: Trajectory, z: Symbol) -> Expr | None:
    """The second derivative of a state, as a function of that alone."""
    found, powers = path.rate(path.rate(z)), [z**k for k in range(4)]
    if found.free_symbols.intersection(path.field.variables) == {z}:
        return found
    weights = path.fit(found, powers)
    return None if weights is None else Add(*map(Mul, weights, powers))


def _candidate(flow: StateFlow, start: dict[Symbol, Expr]) -> dict[Expr, Expr]:
    """A value for each unknown, which meets the conditions and remains to be verified."""
    t, path, found = flow.time, Trajectory(flow.rates, start), dict[Symbol, Expr]()
    unknowns = [z for z, jet in flow.states.items() if not jet.is_Derivative]
    forces = {z: force for z in unknowns if (force := _force(path, z)) is not None}
    followers = {
        w: {
            z: c for z in unknowns if z != w and (c := path.fit(z, [S.One, w, w**2, flow.rates[w]]))
        }
        for w in forces
    }
    for w in (w for w in sorted(forces, key=lambda w: -len(followers[w])) if w not in found):
        f, speed = flow.states[w], normal(at(flow.rates[w], start))
        problem = Problem(f.diff(t, 2) - at(forces[w], {w: f}), f)
        # Several unknowns that are solved for separately must share one argument.
        is_alone = len(followers[w]) == len(unknowns) - 1
        if (value := motion_from_point(problem, start[t], start[w], speed, is_alone)) is not None:
            found[w] = value
            for z, (a, b, c, d) in followers[w].items():
                slope = shorter(d * value.diff(t), [t]) if d != 0 else S.Zero
                found.setdefault(z, a + b * value + c * value**2 + slope)
    return {flow.states[z]: found[z] for z in unknowns} if len(found) == len(unknowns) else {}


def oscillating_solution(
    system: list[Expr], flow: StateFlow, start: dict[Symbol, Expr]
) -> dict[Expr, Expr]:
    """The verified solution from a regular start, on its whole real interval; or nothing."""
    rates = Tuple(*flow.rates.values())
    if rates.has(flow.time, *STEPS) or not (values := attempt(STEP, _candidate, flow, start)):
        return {}
    # Past a zero of a radicand, the formula would belong to the other sign of the root.
    roots = (g for g in rates.atoms(Pow) if not g.exp.is_Integer and g.base.has(*flow.states))
    radicands = (normal(residual(flow.written(g.base), values)) for g in roots)
    is_analytic = all(has_no_real_zero(q, flow.time) for q in radicands)
    return values if is_analytic and satisfies(system, values) else {}
