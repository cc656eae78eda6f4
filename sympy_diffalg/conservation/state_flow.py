"""A system of ODEs as a vector field on the space of its states."""

from __future__ import annotations

from typing import Any, NamedTuple

from sympy import Basic, Expr, Ne, S, Symbol

from ..algebra.conversion.equations import Equations, linear_form
from ..algebra.conversion.systems import expression
from ..errors import NotApplicable
from ..fields.field import FunctionField
from ..fields.substitution import at
from ..kernel.matrices import nullspace


class NotExplicit(NotApplicable, ValueError):
    """Bad input to ``first_integrals``, and to ``dsolve`` a reason for another method."""


class StateFlow(NamedTuple):
    """The ``rates`` of the time and of a symbol for each of the ``states``."""

    time: Symbol
    states: dict[Symbol, Expr]
    rates: dict[Symbol, Expr]

    def written(self, expr: Expr) -> Expr:
        return at(expr, self.states)


def state_flow(system: list[Basic], functions: list[Expr]) -> StateFlow:
    """The system must be linear in the highest derivatives, and solvable for them."""
    equations = [expression(p) for p in system if not isinstance(p, Ne)]
    if not functions or any(f.args != functions[0].args or len(f.args) != 1 for f in functions):
        raise NotExplicit(f"{functions} must be functions of one and the same variable")
    (t,) = functions[0].args
    read = Equations(equations, functions)
    names, tops = read.names, [read.names[f.diff(t, n)] for f, n in read.orders.items()]
    forms = [form for p in read.plain if (form := linear_form(p, tops)) is not None]
    states = {name: jet for jet, name in names.items() if name not in tops}
    kernel: list[Any] = []
    if all(read.orders.values()) and len(forms) == len(equations):
        matrix = [[form.get(key, S.Zero) for key in (*tops, S.One)] for form in forms]
        field = FunctionField([t, *states], [c for row in matrix for c in row])
        kernel = nullspace([list(map(field.read, row)) for row in matrix], len(tops) + 1)
    if len(kernel) != 1 or not kernel[0][-1]:
        raise NotExplicit(
            f"{equations} cannot be solved uniquely for a derivative of each of {functions}; "
            "reduce_dae gives such a form"
        )
    values = dict(zip(tops, map(field.write, kernel[0]), strict=False))
    rates = {
        name: values.get(names[jet.diff(t)], names[jet.diff(t)]) for name, jet in states.items()
    }
    return StateFlow(t, states, {t: S.One, **rates})
