"""Numerical functions for expressions, with each shared subexpression computed once.

To stabilise an ODE ``s' = f`` with constraints ``c = 0``, let ``J`` be the Jacobian of ``c``. The
term ``-rate * J.T * (J*J.T)**-1 * c`` is added to ``f``. It is zero on the constraints, so it
changes no solution of the DAE. Off them it adds ``-rate * c`` to the derivative of ``c``.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from typing import Any

from sympy import Expr, Symbol, lambdify

from .expression_graph import abbreviated, gradient


def compiled(arguments: Sequence[Any], expressions: Sequence[Expr], modules: Any) -> Any:
    """A function that returns the list of the values. An argument is a symbol or a list of them."""
    lines, results = abbreviated(expressions, lambda k: Symbol(f"_shared{k}"))
    return lambdify(
        arguments, results, modules=modules, cse=lambda e: (lines, e), docstring_limit=0
    )


def _solved(matrix: list[dict[int, Any]], values: list[Any]) -> list[Any]:
    """Gauss's method on the upper half of a positive definite matrix, which needs no exchanges."""
    for i, row in enumerate(matrix):
        for j in sorted(row)[1:]:
            factor = row[j] / row[i]
            values[j] = values[j] - factor * values[i]
            matrix[j].update(
                {k: matrix[j].get(k, 0) - factor * c for k, c in row.items() if k >= j}
            )
    for i, row in reversed(list(enumerate(matrix))):
        values[i] = (values[i] - sum(c * values[j] for j, c in row.items() if j > i)) / row[i]
    return values


def stabilized(
    t: Symbol,
    states: list[Symbol],
    rhs: list[Expr],
    constraints: list[Expr],
    rate: Any,
    modules: Any,
) -> Callable[..., Any]:
    """The right-hand side with the term that draws a solution back to the constraints."""
    entries = [(i, k, e) for i, c in enumerate(constraints) for k, e in gradient(c, states).items()]
    every = compiled([t, states], [*rhs, *constraints, *(e for *_, e in entries)], modules)
    columns: dict[int, list[tuple[int, int]]] = {}
    for place, (i, k, _) in enumerate(entries, len(rhs) + len(constraints)):
        columns.setdefault(k, []).append((i, place))

    def function(time: Any, state: Any) -> list[Any]:
        values = every(time, state)
        gram: list[dict[int, Any]] = [{i: 0} for i in range(len(constraints))]
        for column in columns.values():
            for (i, a), (j, b) in combinations_with_replacement(column, 2):
                gram[i][j] = gram[i].get(j, 0) + values[a] * values[b]
        weights = _solved(gram, values[len(rhs) : len(rhs) + len(constraints)])
        return [
            values[k] - rate * sum(weights[i] * values[a] for i, a in columns.get(k, ()))
            for k in range(len(rhs))
        ]

    return function
