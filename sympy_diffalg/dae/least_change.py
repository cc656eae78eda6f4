"""The shortest change of some variables that gives wanted changes of some linear functions.

If ``J`` has the functions as its rows, the shortest ``x`` with ``J*x = r`` is ``J.T*w``, where
``J*J.T*w = r``. A *damping* ``d`` on the diagonal of ``J*J.T`` gives the ``x`` that minimises
``|J*x - r|**2 + d*|x|**2``, also for dependent rows. The constraints of a DAE hold few states each,
so only the entries that are not zero are stored. The numbers may be of any real type.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any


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


def least_change(
    rows: Sequence[Mapping[int, Any]], wanted: Sequence[Any], damping: Any = 0
) -> dict[int, Any]:
    """The entries of ``x``, by the numbers of the variables that the rows hold."""
    columns: dict[int, list[tuple[int, Any]]] = {}
    for i, row in enumerate(rows):
        for k, entry in row.items():
            columns.setdefault(k, []).append((i, entry))
    gram = [{i: damping} for i in range(len(rows))]
    for column in columns.values():
        for (i, a), (j, b) in combinations_with_replacement(column, 2):
            gram[i][j] = gram[i].get(j, 0) + a * b
    weights = _solved(gram, list(wanted))
    return {k: sum(weights[i] * a for i, a in column) for k, column in columns.items()}
