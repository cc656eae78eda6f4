"""Proofs that an expression is zero on some region, and that some functions are independent.

The normal form in a field decides most cases. What is left goes to the zero test, which knows the
branches of roots and logarithms. Independence is proved by an enclosure of a determinant.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flint import acb_mat
from sympy import (
    Add,
    Dummy,
    Expr,
    Integral,
    Mul,
    Pow,
    Rational,
    RootSum,
    Symbol,
    Tuple,
    default_sort_key,
    log,
)
from sympy.functions.special.mathieu_functions import MathieuBase

from ..algebra.base import NOT_FINITE
from ..algebra.functions.enclosure import BITS, enclosure, is_nonzero, precision, sample_point
from ..algebra.functions.zero import holds_somewhere, is_zero
from ..fields.budgets import SEARCH, attempt
from ..fields.field import FunctionField
from ..fields.presenter import normal, size
from ..fields.substitution import residual
from ..kernel.matrices import determinant
from ..kernel.work import CALL, spend

_POINTS = 4  # sample points; they can refute, and never prove


def with_free_values(e: Any) -> Any:
    """With a symbol for each function whose value at a point is not known, or is a free choice."""
    free = sorted(e.atoms(Integral, MathieuBase, RootSum), key=Expr.sort_key)
    return e.xreplace({g: Dummy() for g in free})


def _with_distributed_powers(e: Expr, points: Iterable[Any]) -> Expr:
    """An equal expression near one of some points, with no product under a root or a logarithm."""
    powers = list(filter(_has_cut, e.atoms(Pow, log)))
    if not powers or not (points := list(filter(None, points))):
        return e

    def is_positive(base: Expr, point: Any) -> bool:
        return (ball := enclosure(base, point)) is not None and ball.imag == 0 and ball.real > 0

    point = next((p for p in points if all(is_positive(g.args[0], p) for g in powers)), points[0])

    def split(base: Expr) -> list[tuple[Expr, Expr]] | None:
        """Positive bases and real exponents."""
        is_square = base.is_Pow and base.exp == 2
        parts = [g.as_base_exp() for g in Mul.make_args(base if is_square else normal(base))]
        balls: list[Any] = [enclosure(b, point) for part in parts for b in part]
        if not is_positive(base, point) or not all(b is not None and b.imag == 0 for b in balls):
            return None
        signs = [1 if b.real > 0 else -1 if b.real < 0 else 0 for b in balls[::2]]
        if not all(s > 0 or s < 0 and k.is_Integer for s, (_, k) in zip(signs, parts, strict=True)):
            return None
        return [(s * b, k) for s, (b, k) in zip(signs, parts, strict=True)]

    def distributed(g: Expr) -> Expr:
        if (parts := split(g.args[0])) is None:
            return g
        if isinstance(g, log):
            return Add(*(k * log(b) for b, k in parts))
        return Mul(*(b ** (k * g.exp) for b, k in parts))

    return e.replace(_has_cut, distributed)


def _has_cut(g: Any) -> bool:
    return bool(
        (isinstance(g, log) or g.is_Pow and not g.exp.is_Integer) and g.args[0].free_symbols
    )


def is_zero_somewhere(rest: Expr) -> bool:
    """For what is left after a normal form."""
    if rest.is_Number or rest.has(*NOT_FINITE):
        return bool(rest == 0)
    spend(50 * CALL * size(rest))  # the zero test multiplies out all arguments
    plain = with_free_values(rest)
    easier = _with_distributed_powers(plain, (sample_point(plain, k) for k in range(4 * _POINTS)))
    if easier != plain and normal(easier) == 0:
        return True
    return holds_somewhere(plain) or (plain != rest and holds_somewhere(rest))


def is_zero_near(rest: Expr, point: dict[Symbol, Expr]) -> bool:
    """The same just beside a point, for some values of the parameters."""
    if rest.is_Number or rest.has(*NOT_FINITE):
        return bool(rest == 0)
    spend(50 * CALL * size(rest))
    plain = with_free_values(rest)
    for k in range(_POINTS):
        if (near := sample_point(Tuple(plain, *point.values()), k)) is None:
            return False
        near |= {
            v: a.xreplace(near) + Rational(1, 10**9 + i) for i, (v, a) in enumerate(point.items())
        }
        if normal(_with_distributed_powers(plain, [near])) == 0 or _has_zero_norm(plain, near):
            return True
        if is_zero(plain, near=near):
            return True
    return False


def _has_zero_norm(e: Expr, point: Any) -> bool:
    """Whether its product with the forms for other signs of square roots is zero, and none is."""
    roots = [g for g in e.atoms(Pow) if (2 * g.exp).is_odd and g.base.free_symbols]
    if not roots:
        return False
    base = max((g.base for g in roots), key=lambda u: (size(u), u.sort_key()))
    other = e.xreplace({g: -g for g in roots if g.base == base})
    if (ball := enclosure(other, point)) is None or not is_nonzero(ball):
        return False
    norm = normal(e * other, sorted(e.free_symbols, key=default_sort_key))
    is_simpler = not any(g.base == base and not g.exp.is_Integer for g in norm.atoms(Pow))
    return norm == 0 or (is_simpler and _has_zero_norm(norm, point))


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
