"""Linear algebra over the field of a prime tower.

A rational matrix goes to FLINT. Neither FLINT nor SymPy's ``DomainMatrix`` computes in a tower of
algebraic functions, so any other matrix is brought to echelon form here, by Gauss-Jordan steps.
"""

from __future__ import annotations

from itertools import combinations

from flint import fmpq, fmpq_mat

from .field import Value

Rows = list[list[Value]]


def _is_rational(rows: Rows) -> bool:
    return bool(rows) and all(isinstance(entry, fmpq | int) for row in rows for entry in row)


def _eliminated(row: list[Value], pivot: list[Value], k: int) -> list[Value]:
    return [a - row[k] * b if b else a for a, b in zip(row, pivot, strict=True)] if row[k] else row


def _echelon(rows: Rows) -> tuple[dict[int, list[Value]], list[Value]]:
    """The reduced rows by their pivot columns, in the order found, and what each was divided by."""
    pivots: dict[int, list[Value]] = {}
    divisors = []
    for row in rows:
        for k, pivot in pivots.items():
            row = _eliminated(row, pivot, k)
        if (k := next((k for k, entry in enumerate(row) if entry), -1)) >= 0:
            divisors.append(row[k])
            inverse = 1 / row[k]
            row = [entry * inverse for entry in row]
            pivots = {j: _eliminated(pivot, row, k) for j, pivot in pivots.items()}
            pivots[k] = row
    return pivots, divisors


def nullspace(rows: Rows, width: int) -> Rows:
    """A basis of the solutions, each with a 1 in its own free column."""
    if _is_rational(rows):
        matrix, rank = fmpq_mat(rows).rref()
        pivots = {row.index(fmpq(1)): row for row in matrix.tolist()[:rank]}
    else:
        pivots = _echelon(rows)[0]
    return [
        [-pivots[k][free] if k in pivots else fmpq(int(k == free)) for k in range(width)]
        for free in range(width)
        if free not in pivots
    ]


def determinant(rows: Rows) -> Value:
    if _is_rational(rows):
        return fmpq_mat(rows).det()
    pivots, divisors = _echelon(rows)
    if len(pivots) < len(rows):
        return fmpq(0)
    result = fmpq((-1) ** sum(i > j for i, j in combinations(pivots, 2)))
    for divisor in divisors:
        result = result * divisor
    return result


def pivot_values(rows: Rows) -> list[Value]:
    """What the elimination divides by. The rank can fall only where one of them is zero."""
    return _echelon(rows)[1]
