"""Nonlinear systems of ODEs, solved through their conserved quantities.

Each first integral removes one state, until a single ODE is left. A state that cannot be solved for
stays bound by an implicit relation, and the others are then written in terms of it. For a Cauchy
problem, the user is told if the answer may fail past a turning point.
"""

from __future__ import annotations

from sympy import (
    Add,
    Basic,
    Dummy,
    Eq,
    Expr,
    Integral,
    LambertW,
    Pow,
    Symbol,
    Tuple,
    acos,
    acosh,
    asin,
    atan,
    tan,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ...algebra.conversion.answers import Constants
from ...algebra.functions.analytic import is_analytic
from ...algebra.functions.zero import is_zero
from ...conservation.search import evident_integrals
from ...conservation.state_flow import StateFlow, state_flow
from ...errors import warn_user
from ...fields.presenter import shorter
from ...fields.substitution import at
from ..conditions.fitting import Conditions
from ..plane.trajectories import Step, resolved_values, trajectories
from ..verify import is_proved_zero, with_free_values


def _without_time(flow: StateFlow) -> dict[Symbol, Expr]:
    rates = {z: flow.rates[z] for z in flow.states}
    return flow.rates if any(c.has(flow.time) for c in rates.values()) else rates


def is_conservative_flow(system: list[Basic], functions: list[Expr]) -> bool:
    """Whether there is a linear integral, or two quadratic ones; in the plane, one."""
    rates = _without_time(state_flow(system, functions))
    needed = {1: 1, 2: 1 if len(rates) == 2 else 2}
    return any(len(evident_integrals(rates, d, darboux=False)) >= n for d, n in needed.items())


def _is_solution(flow: StateFlow, steps: list[Step]) -> bool:
    """Whether the field is tangent to the set that the steps define, and each binds its state."""
    values = resolved_values(steps)
    rates = {z: at(c, values) for z, c in flow.rates.items()}

    def rate_of(e: Expr) -> Expr:
        return Add(*(e.diff(z) * c for z, c in rates.items() if z not in values))

    for step in steps:
        if step.value is not None:
            rest = rate_of(values[step.coordinate]) - rates[step.coordinate]
        else:
            rest = rate_of(relation := at(step.integral, values))
            if is_zero(with_free_values(relation.diff(step.coordinate))) is not False:
                return False
        if not is_proved_zero(rest):
            return False
    return True


def _equations(flow: StateFlow, steps: list[Step], constants: dict[Expr, Expr]) -> list[Eq]:
    """For the unknowns in turn, and then the implicit relations."""
    values, variables = resolved_values(steps), list(flow.rates)
    sides = [
        (z, shorter(values[z], variables))
        for z, jet in flow.states.items()
        if z in values and not jet.is_Derivative
    ]
    sides += [(at(step.integral, values), step.constant) for step in steps if step.value is None]
    return [
        Eq(*(flow.written(e.xreplace(constants)) for e in pair), evaluate=False) for pair in sides
    ]


def _may_change_branch(family: list[Eq], functions: list[Expr]) -> bool:
    """Whether a function of several values has an argument that may turn back at a branch point.

    The solution then goes on along another branch, as ``cos`` does after ``sqrt(1 - sin**2)``.
    """
    whole = Tuple(*family)
    roots = [g for g in whole.atoms(Pow) if g.exp.is_Rational and g.exp.q % 2 == 0]
    inner = [g.base for g in roots if not _is_positive(g.base, functions)]
    inner += [g.args[0] for g in whole.atoms(LambertW, asin, acos, acosh)]
    inner += [
        g.args[0] for g in whole.atoms(atan) if g.has(tan) or g.args[0].as_numer_denom()[1] != 1
    ]
    bound = [v for g in whole.atoms(Integral) for v in g.variables]
    (t,) = functions[0].args
    waves = [g for g in whole.atoms(TrigonometricFunction) if g.has(t)]
    return any(e.has(*functions, *bound, *waves) for e in inner)


def _is_positive(e: Expr, functions: list[Expr]) -> bool:
    real = {s: Dummy(real=True) for s in (*functions, *e.free_symbols) if s.is_real is None}
    return bool(e.xreplace(real).is_positive)


def conserved_families(
    system: list[Basic], functions: list[Expr], conditions: Conditions | None = None
) -> list[list[Eq]]:
    """The general solution for each sign of its roots, or that of a regular Cauchy problem."""
    flow, found, start = state_flow(system, functions), [], None
    if conditions is not None:
        values = {jet: value for jet, _, value in conditions.rows}
        if set(values) != set(flow.states.values()) or not conditions.are_at_one_point:
            return []
        start = conditions.rows[0][1] | {z: values[jet] for z, jet in flow.states.items()}
        if not all(is_analytic(c, start) for c in flow.rates.values()):
            return []
    # Derivatives are solved for first, since the answer must not hold any.
    order = sorted(
        flow.rates, key=lambda z: z in flow.states and bool(flow.states[z].is_Derivative)
    )
    for steps in trajectories({z: flow.rates[z] for z in order}, start):
        has_derivative = any(
            s.value is None and flow.states[s.coordinate].is_Derivative for s in steps
        )
        if has_derivative or not _is_solution(flow, steps):
            return []
        constant = Constants([*system, *functions])
        found.append(
            _equations(flow, steps, {} if start else {s.constant: constant() for s in steps})
        )
    if start and found and _may_change_branch(found[0], functions):
        warn_user("the solution holds only up to its next turning point; start again beyond that")
    return found[:1] if start else found


def conservation_laws(system: list[Basic], functions: list[Expr]) -> list[Eq]:
    flow, constant = state_flow(system, functions), Constants([*system, *functions])
    return [
        Eq(flow.written(e), constant())
        for e in evident_integrals(_without_time(flow), 2, darboux=True)
    ]
