"""Proofs that an expression is zero on some region, and that some functions are independent.

The normal form in a field decides most cases. What is left goes to the zero test, which knows the
branches of roots and logarithms. Independence is proved by an enclosure of a determinant.
"""

from __future__ import annotations

from typing import Any

from flint import acb_mat
from sympy import Dummy, Expr, Integral, Mul, Pow, RootSum, Tuple
from sympy.functions.special.mathieu_functions import MathieuBase

from ..algebra.base import NOT_FINITE
from ..algebra.functions.enclosure import BITS, enclosure, is_nonzero, precision, sample_point
from ..algebra.functions.zero import holds_somewhere
from ..fields.budgets import SEARCH, attempt
from ..fields.field import FunctionField
from ..fields.presenter import factors_of, normal, size
from ..fields.substitution import residual
from ..kernel.matrices import determinant
from ..kernel.work import CALL, spend

_POINTS = 4  # sample points; they can refute, and never prove


def with_free_values(e: Any) -> Any:
    """With a symbol for each function whose value at a point is not known, or is a free choice."""
    free = sorted(e.atoms(Integral, MathieuBase, RootSum), key=Expr.sort_key)
    return e.xreplace({g: Dummy() for g in free})


def _with_distributed_powers(e: Expr) -> Expr:
    """An equal expression near a real point, in which no power has a product as its base."""
    powers = [g for g in e.atoms(Pow) if not g.exp.is_Integer and g.base.free_symbols]
    points = [point for k in range(4 * _POINTS) if powers and (point := sample_point(e, k))]
    if not points:
        return e

    def is_positive(base: Expr, point: Any) -> bool:
        return (ball := enclosure(base, point)) is not None and ball.imag == 0 and ball.real > 0

    point = next((p for p in points if all(is_positive(g.base, p) for g in powers)), points[0])
    moved = {}
    for g in powers:
        parts = factors_of(g.base)
        balls: list[Any] = [enclosure(b, point) for b in (g.base, *(b for b, _ in parts))]
        if (
            all(b is not None and b.imag == 0 and is_nonzero(b) for b in balls)
            and balls[0].real > 0
        ):
            signs = (1 if b.real > 0 else -1 for b in balls[1:])
            moved[g] = Mul(
                *((sign * b) ** (k * g.exp) for sign, (b, k) in zip(signs, parts, strict=True))
            )
    return e.xreplace(moved)


def is_zero_somewhere(rest: Expr) -> bool:
    """For what is left after a normal form."""
    if rest.is_Number or rest.has(*NOT_FINITE):
        return bool(rest == 0)
    spend(50 * CALL * size(rest))  # the zero test multiplies out all arguments
    easier = _with_distributed_powers(plain := with_free_values(rest))
    if easier != plain and normal(easier) == 0:
        return True
    return holds_somewhere(plain) or (plain != rest and holds_somewhere(rest))


def is_proved_zero(residual: Expr) -> bool:
    return is_zero_somewhere(normal(residual))


def has_full_rank(rows: list[list[Expr]]) -> bool:
    """Whether the rows of a matrix of functions are proved to be independent."""
    entries = with_free_values(Tuple(*(e for row in rows for e in row)))
    m, n = len(rows), len(rows[0])
    for k in range(_POINTS if m <= n else 0):
        point = sample_point(entries, k, anywhere=k % 2 == 1)
        balls: Any = None if point is None else enclosure(entries, point)
        if balls is not None:
            with precision(BITS):
                matrix = acb_mat(m, n, balls)
                if is_nonzero((matrix if m == n else matrix * matrix.transpose()).det()):
                    return True
    if m != n:
        return False
    field = FunctionField([], entries)
    whole = determinant([list(map(field.read, entries[k : k + n])) for k in range(0, m * n, n)])
    return field.is_surely_nonzero(field.fraction(whole)[0])


def satisfies(equations: list[Expr], values: dict[Expr, Expr]) -> bool:
    """Whether explicit values of the functions are proved to solve a system of ODEs or PDEs."""
    return bool(
        attempt(SEARCH, lambda: all(is_proved_zero(residual(p, values)) for p in equations))
    )
