"""A system of ODEs as a vector field on the space of its states."""

from __future__ import annotations

from typing import Any, NamedTuple

from sympy import Basic, Dummy, Expr, Ne, S, Symbol, ode_order

from ..algebra.conversion.applications import substituted
from ..algebra.conversion.systems import expression
from ..fields.field import FunctionField
from ..fields.substitution import at
from ..kernel.matrices import nullspace


class StateFlow(NamedTuple):
    """The ``rates`` of the time and of a symbol for each of the ``states``."""

    time: Symbol
    states: dict[Symbol, Expr]
    rates: dict[Symbol, Expr]

    def written(self, expr: Expr) -> Expr:
        return at(expr, self.states)


def state_flow(system: list[Basic], functions: list[Expr]) -> StateFlow:
    """The system must be linear in the highest derivatives, and solvable for them."""
    equations = [expression(p).doit(integrals=False) for p in system if not isinstance(p, Ne)]
    if not functions or any(f.args != functions[0].args or len(f.args) != 1 for f in functions):
        raise ValueError(f"{functions} must be functions of one and the same variable")
    (t,) = functions[0].args
    orders = {f: max(ode_order(p, f) for p in equations) for f in functions}
    names = {
        f.diff(t, k): Dummy(f"{f.name}{k or ''}") for f, n in orders.items() for k in range(n + 1)
    }
    tops = [names[f.diff(t, n)] for f, n in orders.items()]
    plain = [substituted(p, names) for p in equations]
    matrix = [
        [*(p.diff(top) for top in tops), p.xreplace(dict.fromkeys(tops, S.Zero))] for p in plain
    ]
    states = {name: jet for jet, name in names.items() if name not in tops}
    kernel: list[Any] = []
    if all(orders.values()) and not any(c.has(*tops) for row in matrix for c in row):
        field = FunctionField([t, *states], [c for row in matrix for c in row])
        kernel = nullspace([list(map(field.read, row)) for row in matrix], len(tops) + 1)
    if len(kernel) != 1 or not kernel[0][-1]:
        raise ValueError(
            f"{equations} cannot be solved uniquely for a derivative of each of {functions}; "
            "reduce_dae gives such a form"
        )
    values = dict(zip(tops, map(field.write, kernel[0]), strict=False))
    rates = {
        name: values.get(names[jet.diff(t)], names[jet.diff(t)]) for name, jet in states.items()
    }
    return StateFlow(t, states, {t: S.One, **rates})
