"""Ritt reduction and Delta-polynomials on SymPy expressions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sympy import Expr

from ..kernel import reduction
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import lowest_terms
from ..runtime.limits import limited
from .conversion.applications import highest_order
from .conversion.reading import Reader
from .conversion.systems import expression, read_system, relations
from .conversion.writing import Writer
from .functions.definitions import definitions
from .ring import deepened


def remainder(
    reader: Reader, p: Any, reducer: reduction.Reducer, *, partial: bool, multiplier: bool
) -> Any:
    numerator, denominator = reader.polynomial(expression(p))
    factors: list[Polynomial] = []
    reduced = reducer.reduce(numerator, partial=partial, multipliers=factors)
    writer = Writer(reader.ring)
    result = writer.fraction(*lowest_terms(reduced, denominator))
    return (writer.expr(reduction.product(reader.space, factors)), result) if multiplier else result


def _with_leader(reader: Reader, expr: Expr) -> Polynomial:
    p = reader.polynomial(expr).numerator
    if p.is_coefficient:
        raise ValueError(f"{expr} involves no unknown, so it has no leader; leave it out")
    return p


@limited
def ritt_reduce(
    p: Any, divisors: Any, ranking: Any = None, *, partial: bool = False, multiplier: bool = False
) -> Any:
    """Reduce ``p`` by some polynomials and their derivatives.

    The remainder ``r`` equals ``h*p`` modulo the differential ideal of the divisors, where
    ``h`` divides a product of their initials and separants.

    Parameters
    ==========

    p
        The differential polynomial to reduce.
    divisors
        A polynomial, or a list of them.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.
    partial
        Remove only the proper derivatives of the leaders, not their high powers.
    multiplier
        Return ``(h, r)`` in place of ``r``.

    Returns
    =======

    Expr, or a pair of them
        The remainder, or the multiplier and the remainder.

    Raises
    ======

    ValueError
        If the input is not rational in the unknowns, their derivatives and known functions.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import ritt_reduce
    >>> x, y = symbols("x y")
    >>> u = Function("u")(x, y)
    >>> p, q = 2*u.diff(x, y) + u.diff(x), u.diff(x)**2 - 4*u
    >>> ritt_reduce(p, [q], partial=True)
    Derivative(u(x, y), x)**2 + 4*Derivative(u(x, y), y)
    >>> ritt_reduce(p, [q], multiplier=True)
    (Derivative(u(x, y), x), 4*u(x, y) + 4*Derivative(u(x, y), y))

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.2.2.
    """
    divisors = list(divisors) if isinstance(divisors, list | tuple | Iterator) else [divisors]
    given = relations(divisors)
    every, ring = read_system([p, *divisors], ranking)
    # Each derivative that is reduced away may bring one more of a composite function.
    reader = Reader(deepened(ring, by=highest_order(every)))
    reducer = reduction.Reducer(
        [*(_with_leader(reader, expression(q)) for q in given), *definitions(reader)[0]]
    )
    return remainder(reader, p, reducer, partial=partial, multiplier=multiplier)


def delta_polynomial(p: Any, q: Any, ranking: Any = None) -> Expr:
    """The integrability condition of two polynomials whose leaders are of one function.

    Both are differentiated up to the least common derivative of their leaders, which is then
    eliminated. With ``p`` the lower one and ``s`` for separants, that is
    ``s_p*θq - s_q*φp``; or the pseudo-remainder of ``q``, if its own leader is that common
    derivative (Boulier 2000, definition 2). Denominators are cleared first.

    Parameters
    ==========

    p
        A differential polynomial.
    q
        Another one.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.

    Returns
    =======

    Expr
        A polynomial that vanishes on all common solutions of the two.

    Raises
    ======

    ValueError
        If the leaders are not derivatives of one function.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import delta_polynomial
    >>> x, y = symbols("x y")
    >>> u, v = Function("u")(x, y), Function("v")(x, y)
    >>> delta_polynomial(u.diff(x) - v, u.diff(y) - x, [u, v])
    1 - Derivative(v(x, y), y)

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.2.2.
    """
    reader = Reader(read_system([p, q], ranking)[1])
    low, high = sorted((_with_leader(reader, expression(f)) for f in (p, q)), key=lambda f: f.rank)
    writer = Writer(reader.ring)
    if low.leading_jet.function != high.leading_jet.function:
        raise ValueError(
            f"the leaders {writer.leader(low)} and {writer.leader(high)} have no common "
            "derivative, so the two polynomials form no critical pair"
        )
    # The kernel leaves out the factors that the two multipliers share. Put them back.
    used: list[Polynomial] = []
    delta = reduction.delta_polynomial(low, high, used)
    full = low.separant
    if high.leader == low.leader:
        full = low.initial ** (high.leading_degree - low.leading_degree + 1)
    elif high.leading_jet.is_derivative_of(low.leading_jet):
        full = full**high.leading_degree
    return writer.expr(delta * (full / reduction.product(reader.space, used)))
