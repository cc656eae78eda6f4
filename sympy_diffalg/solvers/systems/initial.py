"""An initial value problem for a nonlinear system, worked out from its regular point.

There the solution is unique. So the smallest set of states whose rates need no others is solved
first, and put into the rest. Within such a set, a first integral that is linear in one state
removes that state; and where all states are rational in one and its derivatives, a single ODE is
left. Only linear equations are solved for states, so no root can take a wrong sign later on.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from sympy import Add, Dummy, Expr, Function, S, Symbol

from ...algebra.conversion.equations import Equations, linear_form
from ...algebra.functions.analytic import is_analytic
from ...algebra.functions.zero import is_zero
from ...conservation.search import evident_integrals
from ...conservation.state_flow import state_flow
from ...errors import NotApplicable
from ...fields.budgets import GLANCE, SEARCH, attempt
from ...fields.germs import Point, value_at
from ...fields.presenter import normal, shorter, tidied
from ...fields.substitution import at, derivative
from ..conditions.cauchy import explicit_solution
from ..conditions.fitting import Conditions, Solution, Start
from .oscillating import oscillating_solution

Rates = dict[Symbol, Expr]

_HIGHEST_DEGREE = 3  # of a first integral; that of angular momentum in polar coordinates


def _closed_set(rates: Rates, z: Symbol) -> list[Symbol]:
    found = [z]
    for w in found:
        found += [v for v in rates if v not in found and rates[w].has(v)]
    return found


def _solved_for(relation: Expr, states: Iterable[Symbol], point: Point) -> Rates:
    """The last state in which a relation is linear, with a factor that is not zero at the point."""
    for z in reversed(list(states)):
        form = linear_form(relation, [z])
        if form and z in form and is_zero(value_at(form[z], point)) is False:
            return {z: shorter(-form.get(S.One, S.Zero) / form[z], list(point))}
    return {}


def _as_one_equation(rates: Rates, z: Symbol, t: Symbol, point: Point) -> Rates:
    """The states through one of them and its derivatives, for which one ODE is solved."""
    f, names, known, rate = Function("_y")(t), [z], dict[Symbol, Expr](), rates[z]
    while left := [w for w in rates if w != z and w not in known]:
        point = {**point, (name := Dummy()): normal(value_at(rate, point))}
        if not (step := _solved_for(at(rate, known) - name, left, point)):
            return {}
        known = {w: at(e, step) for w, e in known.items()} | step
        names.append(name)
        rate = derivative(rate, t) + Add(*(derivative(rate, w) * c for w, c in rates.items()))
    jets = {name: f.diff(t, k) for k, name in enumerate(names)}
    equation = f.diff(t, len(names)) - at(normal(at(rate, known), [t, *names]), jets)
    value = explicit_solution(equation, f, Start(point[t], [point[name] for name in names]))
    along = {name: derivative(value, *[t] * k) for k, name in enumerate(names)}
    return {z: value} | {w: tidied(at(e, along), [t]) for w, e in known.items()}


def _on_a_level(rates: Rates, t: Symbol, point: Point) -> Rates:
    for degree in range(1, _HIGHEST_DEGREE + 1):
        for integral in attempt(GLANCE, evident_integrals, rates, degree, darboux=False) or ():
            if step := _solved_for(integral - value_at(integral, point), rates, point):
                rest = {
                    z: normal(at(c, step), [t, *rates]) for z, c in rates.items() if z not in step
                }
                found = _in_turn(rest, t, point)
                return found | {z: tidied(at(e, found), [t]) for z, e in step.items()}
    return {}


def _in_turn(rates: Rates, t: Symbol, point: Point) -> Rates:
    if not rates:
        return {}
    block = {z: rates[z] for z in min((_closed_set(rates, z) for z in rates), key=len)}
    is_linear = all(linear_form(c, list(block)) is not None for c in block.values())
    has_time = any(c.has(t) for c in block.values())
    methods = [
        partial(_as_one_equation, block, z)
        for z in list(block)[: 2 * (len(block) < 3 or is_linear)]
    ]
    if len(block) > 1 and not is_linear and not has_time:
        is_chain = any(c in block for c in block.values()) and len(block) == 2
        methods.insert(len(methods) if is_chain else 0, partial(_on_a_level, block))
    if not (found := next(filter(None, (attempt(SEARCH, m, t, point) for m in methods)), None)):
        raise NotApplicable
    return found | _in_turn({z: at(c, found) for z, c in rates.items() if z not in found}, t, point)


def from_initial_values(read: Equations, conditions: Conditions) -> Solution:
    """For a system that is linear in its highest derivatives; nothing if no method applies."""
    flow = state_flow(list(read.expressions), read.functions)
    t, values = flow.time, {jet: value for jet, _, value in conditions.rows}
    if not conditions.are_at_one_point or set(values) != set(flow.states.values()):
        return {}
    point = conditions.rows[0][1] | {z: values[jet] for z, jet in flow.states.items()}
    if point[t].is_infinite or not all(is_analytic(rate, point) for rate in flow.rates.values()):
        return {}
    if rest := conditions.equilibrium(read.expressions, read.functions):
        return rest[0]
    rates = {z: flow.rates[z] for z in flow.states}
    is_coupled = all(len(_closed_set(rates, z)) == len(rates) for z in rates)
    if is_coupled and (found := oscillating_solution(read.expressions, flow, point)):
        return found
    if found := attempt(SEARCH, _in_turn, rates, t, point):
        return {flow.states[z]: e for z, e in found.items()}
    return {} if is_coupled else oscillating_solution(read.expressions, flow, point)
