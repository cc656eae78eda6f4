"""The package's one test of whether an expression is zero. It says yes, no, or that it cannot tell.

"Yes" comes from exact arithmetic alone. The expression is read as a fraction in the generators of
its functions and numbers, and its numerator is reduced by their algebraic relations. If that fails,
the functions are first written through ``exp`` and ``log``, which reveals more relations.

"No" comes from an enclosure that excludes zero, at some values of the symbols that meet their
assumptions. Undefined functions are generic. No tolerance occurs anywhere: ``1e-300`` is not zero.

Roots and logarithms have their principal values, so an identity may hold only on part of the plane,
as ``sqrt(x**2) = x`` does. Such an expression is not zero, but it is zero ``near`` some points.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import sympy
from sympy import Dummy, Expr, S, default_sort_key

from ...errors import UndecidedError
from ...kernel.polynomial import Polynomial, simplicity
from ...kernel.reduction import Reducer
from ..conversion.applications import applications, substituted
from ..conversion.entry import entered
from ..conversion.reading import Reader, Unsupported
from ..ranking import Ranking
from ..ring import DifferentialRing
from .enclosure import BITS, enclosure, is_nonzero, is_seen_nonzero, sample_point
from .relations import algebraic_relations, components, own_relations, true_component
from .spellings import Values, spellings

_WORK = 100_000_000  # a few seconds
_SAMPLE_POINTS = 6  # one value that is not zero settles it, so few are needed


def _read(expr: Expr) -> tuple[Reader, Polynomial]:
    """The numerator, where symbols are coefficients and each unsupported term is a new one."""
    while True:
        functions = sorted({found.function for found in applications(expr)}, key=str)
        reader = Reader(DifferentialRing([], Ranking([], arbitrary=functions), [expr]))
        try:
            with reader.space.allowance(_WORK):
                return reader, reader.fraction(expr).numerator
            raise UndecidedError
        except Unsupported as refusal:
            if (
                not expr.has(refusal.term)
                or not refusal.term.args
                or refusal.term.is_finite is False
            ):
                raise
            expr = substituted(expr, {refusal.term: Dummy()})


def _reduces(expr: Expr, near: Values | None) -> bool:
    """Whether the relations make an expression zero: on all branches, or on those at a point."""
    with suppress(ValueError, UndecidedError):
        reader, p = _read(expr)
        with reader.space.allowance(_WORK):
            # The relations of numbers need not be factored, if they suffice as they are.
            for relations in (own_relations, algebraic_relations):
                if not p:
                    break
                known = sorted(relations(reader), key=simplicity)
                reducer = Reducer(known)
                p = reducer.reduce(p)
                if not all(map(reducer.reduce, reader.denominators.values())):
                    return False
            if p and near is not None and known:
                field = true_component(reader.ring, components(known), near)
                return field is not None and field.contains(p)
            return not p
    return False


def is_zero(expr: Any, *, near: Values | None = None) -> bool | None:
    """True if ``expr`` is proved to be identically zero, False if proved not to be, else None.

    With ``near``, a value for each symbol, the question is whether it is zero on the branches that
    are the principal ones at that point.
    """
    expr = entered(expr).doit(integrals=False)
    if expr.is_Number or expr.has(S.NaN, S.ComplexInfinity):
        return bool(expr == 0) if expr.is_finite else None
    if near is None and not expr.free_symbols:
        near = {}

    def is_refuted(bits: int, anywhere: bool) -> bool:
        if near is None:
            return is_seen_nonzero(
                expr, _SAMPLE_POINTS if anywhere else 1, anywhere=anywhere, bits=bits
            )
        ball = enclosure(expr, near, bits)
        return ball is not None and is_nonzero(ball)

    if is_refuted(BITS, anywhere=False):
        return False
    if any(_reduces(spelling, near) for spelling in spellings(expr, near)):
        return True
    if (
        is_refuted(16 * BITS, anywhere=False)
        or is_refuted(BITS, anywhere=True)
        or _differs_from_integral(expr)
    ):
        return False
    return None


def _differs_from_integral(expr: Expr) -> bool:
    """Whether an expression with an integral is not zero, whichever antiderivative that is."""
    integrals = sorted(expr.atoms(sympy.Integral), key=default_sort_key)
    if not integrals:
        return False
    name = Dummy()
    plain = expr.xreplace({integrals[-1]: name})
    if (slope := plain.diff(name)).has(name) or not is_seen_nonzero(slope):
        return False
    # It says that the integral equals something. Then so do their derivatives.
    value = -plain.xreplace({name: S.Zero}) / slope
    return any(
        is_seen_nonzero((integrals[-1] - value).diff(x).doit(integrals=False))
        for x in expr.free_symbols
    )


def holds_somewhere(expr: Expr) -> bool:
    """Whether an expression is proved zero on some region, as a solution's residual must be."""
    if is_zero(expr):
        return True
    points = (sample_point(expr, k, anywhere=k % 2 == 1) for k in range(2 * _SAMPLE_POINTS))
    return any(point and is_zero(expr, near=point) for point in points)


def vanishes(expr: Any, question: str) -> bool:
    """The zero test, for a caller that cannot go on without an answer to its ``question``."""
    if (answer := is_zero(expr)) is None:
        raise UndecidedError(f"{question} depends on whether {expr} is zero, which is not decided")
    return answer
