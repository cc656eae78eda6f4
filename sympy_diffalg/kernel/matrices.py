"""Linear algebra over the field of a prime tower, and determinants of polynomials.

A rational matrix goes to FLINT. Neither FLINT nor SymPy's ``DomainMatrix`` computes in a tower of
algebraic functions, so any other matrix is brought to echelon form here, by Gauss-Jordan steps.

Polynomials cannot be divided at will. A small determinant of them is expanded by minors, which
never divides. The minors of a large one are too many, so it goes by Bareiss's steps, whose
divisions are exact.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import combinations
from math import prod
from typing import Any

from flint import fmpq, fmpq_mat, nmod_poly

from .polynomial import Polynomial
from .work import CALL, Meter

Value = Any
"""An element of a field, or a polynomial."""
Rows = list[list[Value]]

_BY_MINORS = 9  # rows, with 2**9 minors


def _is_rational(rows: Rows) -> bool:
    return bool(rows) and all(isinstance(entry, fmpq | int) for row in rows for entry in row)


def _eliminated(row: list[Value], pivot: list[Value], k: int) -> list[Value]:
    return [a - row[k] * b if b else a for a, b in zip(row, pivot, strict=True)] if row[k] else row


def _echelon(
    rows: Rows, is_nonzero: Callable[[Value], bool] = bool
) -> tuple[dict[int, list[Value]], list[Value]]:
    """The reduced rows by their pivot columns, in the order found, and what each was divided by."""
    pivots: dict[int, list[Value]] = {}
    divisors = []
    for row in rows:
        for k, pivot in pivots.items():
            row = _eliminated(row, pivot, k)
        if (k := next((k for k, entry in enumerate(row) if is_nonzero(entry)), -1)) >= 0:
            divisors.append(row[k])
            inverse = 1 / row[k]
            row = [entry * inverse for entry in row]
            pivots = {j: _eliminated(pivot, row, k) for j, pivot in pivots.items()}
            pivots[k] = row
    return pivots, divisors


def nullspace(rows: Rows, width: int, is_nonzero: Callable[[Value], bool] = bool) -> Rows:
    """A basis of the solutions, each with a 1 in its own free column.

    ``is_nonzero`` judges the pivots, where an element may be zero without looking so.
    """
    if _is_rational(rows):
        matrix, rank = fmpq_mat(rows).rref()
        pivots = {row.index(fmpq(1)): row for row in matrix.tolist()[:rank]}
    else:
        pivots = _echelon(rows, is_nonzero)[0]
    return [
        [-pivots[k][free] if k in pivots else fmpq(int(k == free)) for k in range(width)]
        for free in range(width)
        if free not in pivots
    ]


def pivot_values(rows: Rows) -> list[Value]:
    """What the elimination divides by. The rank can fall only where one of them is zero."""
    return _echelon(rows)[1]


def _sign(permutation: Iterable[int]) -> int:
    return -1 if sum(i > j for i, j in combinations(permutation, 2)) % 2 else 1


def determinant(rows: Rows) -> Value:
    """Of elements of a field, or of polynomials: the kernel's, or those in one variable mod p."""
    if _is_rational(rows):
        return fmpq_mat(rows).det()
    if not rows or not isinstance(first := rows[0][0], Polynomial | nmod_poly):
        pivots, divisors = _echelon(rows)
        return prod(divisors, start=fmpq(_sign(pivots) * (len(pivots) == len(rows))))
    if isinstance(first, Polynomial) and len(rows) <= _BY_MINORS:
        return next(iter(maximal_minors(rows).values()), first * 0)
    solved = solve_by_bareiss(rows, len(rows), Meter())
    return solved[0] if solved else first * 0


def maximal_minors(
    rows: list[list[Polynomial]], simplify: Callable[[Polynomial], Polynomial] = lambda p: p
) -> dict[int, Polynomial]:
    """The minors by the bits of their columns. Some zeros are left out.

    As nothing is divided, ``simplify`` may reduce each partial result modulo an ideal.
    """
    order = sorted(range(len(rows)), key=lambda i: -sum(p.terms for p in rows[i]))
    minors = {0: Polynomial.constant(rows[0][0].space, _sign(order))}
    for i in order:
        larger: dict[int, Polynomial] = {}
        for columns, minor in minors.items():
            for j, entry in enumerate(rows[i]):
                if entry and not columns >> j & 1:
                    term = minor * (-entry if (columns >> j).bit_count() % 2 else entry)
                    key = columns | 1 << j
                    larger[key] = larger[key] + term if key in larger else term
        minors = {columns: simplify(minor) for columns, minor in larger.items()}
    return minors


def solve_by_bareiss(columns: Rows, size: int, meter: Meter) -> tuple[Value, Rows] | None:
    """The determinant of the first columns, and the others in that basis, times the determinant.

    The entries are polynomials. None means that the determinant is zero.
    """
    rows, previous = [list(row) for row in zip(*columns, strict=True)], columns[0][0] ** 0
    for k in range(size):
        if (best := next((i for i in range(k, size) if rows[i][k]), None)) is None:
            return None
        if best > k:
            rows[k], rows[best] = rows[best], [-c for c in rows[k]]
        pivot, lead = rows[k], rows[k][k]
        if isinstance(lead, nmod_poly):  # the kernel's polynomials count their own work
            meter.charge((CALL + 400 * lead.length()) * (size - k) * (len(columns) - k))
        for row in rows[k + 1 :]:
            pairs = zip(row[k + 1 :], pivot[k + 1 :], strict=True)
            row[k + 1 :] = [(a * lead - b * row[k]) / previous for a, b in pairs]
        previous = lead
    found = []
    for j in range(size, len(columns)):
        values: dict[int, Value] = {}
        for k in reversed(range(size)):
            known = sum((rows[k][i] * value for i, value in values.items()), previous * 0)
            values[k] = (rows[k][j] * previous - known) / rows[k][k]
        found.append([values[k] for k in range(size)])
    return previous, found
