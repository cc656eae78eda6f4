"""An initial value problem for a system whose equations can be solved one after another.

At a regular point the solution is unique. So if an equation has one unknown left, its solution from
that point is put into the others. A state of rest is recognised first.
"""

from __future__ import annotations

from ...algebra.conversion.equations import Equations
from ...algebra.functions.analytic import is_analytic
from ...conservation.state_flow import state_flow
from ...fields.substitution import residual
from ..conditions.cauchy import explicit_solution
from ..conditions.fitting import Conditions, Solution, Start


def one_by_one(read: Equations, conditions: Conditions) -> Solution:
    """For a system that is linear in its highest derivatives. It may raise ``NotApplicable``."""
    (x,), values = read.functions[0].args, {jet: value for jet, _, value in conditions.rows}
    lower = {f: [f.diff(x, k) for k in range(n)] for f, n in read.orders.items()}
    if not conditions.are_at_one_point or set(values) != {j for own in lower.values() for j in own}:
        return {}
    flow, place = state_flow(list(read.expressions), read.functions), conditions.rows[0][1][x]
    point = {x: place} | {z: values[jet] for z, jet in flow.states.items()}
    if place.is_infinite or not all(is_analytic(rate, point) for rate in flow.rates.values()):
        return {}
    if rest := conditions.equilibrium(read.expressions, read.functions):
        return rest[0]
    names = {jet: z for z, jet in flow.states.items()}
    pending = {
        f: own[-1].diff(x) - flow.written(flow.rates[names[own[-1]]]) for f, own in lower.items()
    }
    found: Solution = {}
    while pending:
        alone = (f for f, p in pending.items() if not p.has(*(g for g in pending if g != f)))
        if (f := next(alone, None)) is None:
            return {}
        start = Start(place, [values[jet] for jet in lower[f]])
        found[f] = explicit_solution(residual(pending.pop(f), found), f, start)
    return found
