"""The transformations of the parameters and starts that leave the outputs unchanged.

The outputs depend only on the parameters and starts of a reparametrized model, and determine them
locally. So the transformations are exactly those that leave their formulas constant, and their
vector fields are the kernel of the Jacobian of these formulas. In echelon form with the states
first, each field moves the parameters by functions of the parameters where it can, and a change of
units appears as a sum of terms ``x*d/dx``.
"""

from __future__ import annotations

from functools import reduce
from typing import Any

from flint import fmpq
from sympy import Dummy, Expr, S, factor, gcd_list
from sympy.polys.fields import sfield

from ...algebra.functions.zero import is_zero
from ...errors import UndecidedError
from ...kernel.matrices import nullspace
from ...runtime.limits import limited
from ...symmetries.vector_field import VectorField
from ..state_space import StateSpaceModel
from .charts import at_start, free_unknowns, units_last
from .reparametrization import reparametrize


def _kernel(rows: list[list[Expr]], width: int) -> list[list[Expr]]:
    """A basis without denominators. Elementary functions may be related, so pivots are tested."""

    def is_nonzero(entry: Any) -> bool:
        if (answer := is_zero(value := entry.as_expr())) is None:
            raise UndecidedError(f"{value} may be zero; write the model with simpler functions")
        return not answer

    field, entries = sfield([e for row in rows for e in row] or [S.One])
    matrix = [entries[k * width : (k + 1) * width] for k in range(len(rows))]
    is_rational = all(g.is_Symbol for g in field.symbols)
    basis = []
    for vector in nullspace(matrix, width, bool if is_rational else is_nonzero):
        vector = [field(int(c)) if isinstance(c, fmpq) else c for c in vector]
        under = reduce(lambda a, b: a.lcm(b), (c.denom for c in vector))
        values = [(c * under).as_expr() for c in vector]
        common = S.One if is_rational else gcd_list(values)
        basis.append([factor(c / common) for c in values])
    return basis


@limited
def output_symmetries(model: StateSpaceModel, *, seed: int = 0) -> list[VectorField]:
    """The vector fields whose flows change the parameters and starts, but not the outputs.

    Parameters
    ==========

    model : StateSpaceModel
        It may have inputs, initial conditions and elementary functions.
    seed : int, optional
        Chooses the random points, which only guide the search. The result is exact.

    Returns
    =======

    list of VectorField
        Fields in the parameters and in the starts that are not given, for which ``x(t)`` stands.
        They are independent, and each other such field is a combination of them with functions as
        coefficients. The list is empty if everything is locally identifiable.

    Raises
    ======

    UndecidedError
        If ``reparametrize`` raises it.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, output_symmetries
    >>> t, a, b, c = symbols("t a b c")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> output_symmetries(StateSpaceModel({x: -(a + b)*x}, {y: c*x}))
    [-d/da + d/db, -x*d/dx + c*d/dc]

    See Also
    ========

    reparametrize, parameters_to_fix
    """
    result = reparametrize(model, globally=False, seed=seed)
    states = [x for x in model.states if x not in model.initial_conditions]
    names = {x.func(0): Dummy() for x in states}
    coordinates = [*states, *units_last(model)]
    symbols = [*names.values(), *coordinates[len(states) :]]
    formulas = [
        at_start(result.substitution.get(v, v), model).xreplace(names)
        for v in free_unknowns(result.model)
    ]
    back = dict(zip(symbols, coordinates, strict=True))
    return [
        VectorField({v: c.xreplace(back) for v, c in zip(coordinates, vector, strict=True)})
        for vector in _kernel([[f.diff(v) for v in symbols] for f in formulas], len(symbols))
    ]
