"""Numerical functions for expressions, with each shared subexpression computed once.

To stabilise an ODE ``s' = f`` with constraints ``c = 0``, let ``J`` be the Jacobian of ``c``. The
term ``-rate * J.T * (J*J.T)**-1 * c`` is added to ``f``. It is zero on the constraints, so it
changes no solution of the DAE. Off them it adds ``-rate * c`` to the derivative of ``c``. See
U. Ascher, H. Chin and S. Reich, Stabilization of DAEs and invariant manifolds,
Numer. Math. 67, 1994.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from sympy import Expr, Symbol, lambdify

from .expression_graph import abbreviated, gradients
from .least_change import least_change


def compiled(arguments: Sequence[Any], expressions: Sequence[Expr], modules: Any) -> Any:
    """A function that returns the list of the values. An argument is a symbol or a list of them."""
    lines, results = abbreviated(expressions, lambda k: Symbol(f"_shared{k}"))
    return lambdify(
        arguments, results, modules=modules, cse=lambda e: (lines, e), docstring_limit=0
    )


def stabilized(
    t: Symbol,
    states: list[Symbol],
    rhs: list[Expr],
    constraints: list[Expr],
    rate: Any,
    modules: Any,
) -> Callable[..., Any]:
    """The right-hand side with the term that draws a solution back to the constraints."""
    rows = gradients(constraints, states)
    entries = [e for row in rows for e in row.values()]
    every = compiled([t, states], [*rhs, *constraints, *entries], modules)

    def function(time: Any, state: Any) -> list[Any]:
        values = iter(every(time, state))
        rates, errors = ([next(values) for _ in part] for part in (rhs, constraints))
        change = least_change([{k: next(values) for k in row} for row in rows], errors)
        return [value - rate * change.get(k, 0) for k, value in enumerate(rates)]

    return function
