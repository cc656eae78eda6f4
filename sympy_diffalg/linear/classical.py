"""Bases for the classical equations ``u'' = R(z)*u`` of Airy, Bessel, Whittaker and Gauss.

Each function gets ``z = f(x)`` and the constants of ``R``, and gives the bases that are worth
comparing: which is shortest depends on the multiplier of the equation that is solved. Where it can,
a basis starts with the solution that is regular at ``z = 0``, and is real for a positive ``z``.

Whittaker's equation is Kummer's up to a multiplier (DLMF 13.14), Bessel's if it is even (13.18.8),
and Weber's in ``sqrt(z)`` if its exponents differ by 1/2 (13.18.11). That of Gauss is Legendre's if
two of its exponent differences are equal (14.3.1). At an integer degree the usual second solution
is a multiple of the first, and another one is taken (13.2(v)).
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import NamedTuple

from flint import fmpq
from sympy import (
    Expr,
    I,
    Mul,
    S,
    airyai,
    airybi,
    assoc_laguerre,
    assoc_legendre,
    besseli,
    besselj,
    besselk,
    bessely,
    cbrt,
    gegenbauer,
    hermite,
    hyper,
    jacobi,
    sqrt,
)

from ..fields.elements import ZERO, power
from ..fields.presenter import looks_negative, size, split_constant
from ..fields.univariate import Field
from ..kernel.field import Value
from ..special.confluent import cylinderu, cylinderv, kummeru, whittakerm, whittakerw
from ..special.legendre import legendrep, legendreq

HALF = fmpq(1, 2)


class SpecialSolution(NamedTuple):
    """The function ``function*exp(Integral(rate))``."""

    function: Expr
    rate: Value


Pair = list[SpecialSolution]


def _rate(field: Field, f: Value, *powers: tuple[Value, Value]) -> Value:
    """The logarithmic derivative of some powers over the square root of ``f'``."""
    factors = [*powers, (field.diff(f), -HALF)]
    return sum((e * field.diff(base) / base for base, e in factors), ZERO)


def square_root(field: Field, value: Value) -> Expr:
    """A square root of a function, factor by factor."""
    number, factors = field.factorization(value)
    constants = [power(field.of(f), k) for f, k in factors if not field.varying(f)]
    scale = field.sqrt(prod(constants, start=fmpq(number.p, number.q)))
    return Mul(
        field.write(scale),
        *(field.expanded(f) ** (S(k) / 2) for f, k in factors if field.varying(f)),
    )


def has_negative_factor(field: Field, value: Value) -> bool:
    return looks_negative(split_constant(field.write(value), [field.variable])[0])


def _root(field: Field, square: Value) -> Value:
    root = field.sqrt(square)
    return -root if looks_negative(field.write(root)) else root


def airy(field: Field, f: Value, a: Value) -> list[Pair]:
    """For ``R = a*f``."""
    c = field.write(a)
    z = (-cbrt(-c) if looks_negative(c) else cbrt(c)) * field.write(f)
    return [[SpecialSolution(kind(z), _rate(field, f)) for kind in (airyai, airybi)]]


def bessel(field: Field, f: Value, square: Value, order_squared: Value) -> list[Pair]:
    """``sqrt(f)`` times the functions at the root of ``square``."""
    is_modified = has_negative_factor(field, square)
    z, rate = square_root(field, -square if is_modified else square), _rate(field, f, (f, HALF))
    kinds = (besseli, besselk) if is_modified else (besselj, bessely)
    order = field.write(_root(field, order_squared))
    return [[SpecialSolution(kind(order, z), rate) for kind in kinds]]


def _weber(field: Field, z: Value, kappa: Value) -> Pair:
    a, t = field.write(-2 * kappa), square_root(field, 2 * z)
    rate, n = _rate(field, z, (z, HALF / 2)), -a - S.Half
    pair = [SpecialSolution(kind(a, t), rate) for kind in (cylinderu, cylinderv)]
    if n.is_integer and n.is_nonnegative:
        pair[0] = SpecialSolution(hermite(n, t / sqrt(2)), rate - field.diff(z) / 2)
    return pair


def _kummer(field: Field, z: Value, kappa: Value, mu: Value) -> list[Pair]:
    def series(m: Value) -> SpecialSolution:
        function = hyper([field.write(HALF + m - kappa)], [field.write(1 + 2 * m)], argument)
        return SpecialSolution(function, _rate(field, z, (z, HALF + m)) - field.diff(z) / 2)

    argument, k, m = map(field.write, (z, kappa, mu))
    first = series(mu)
    (a,), (b,) = first.function.ap, first.function.bq
    if a.is_integer and not looks_negative(-a):
        if (-a).is_nonnegative and (b.is_positive or not b.is_integer) or b == 1:
            first = first._replace(function=assoc_laguerre(-a, b - 1, argument))
        other = SpecialSolution(kummeru(b - a, b, -argument), first.rate + field.diff(z))
        return [[first, other if b.is_integer else series(-mu)]]
    if argument.has(I) and not b.is_integer:
        return [[series(-mu), first]]
    return [
        [first, SpecialSolution(kummeru(a, b, argument), first.rate)],
        [
            SpecialSolution(kind(k, m, argument), _rate(field, z))
            for kind in (whittakerm, whittakerw)
        ],
    ]


def whittaker(field: Field, f: Value, a: Value, b: Value, c: Value) -> list[Pair]:
    """For ``R = a + b/f + c/f**2``."""
    if not b:
        return bessel(field, f, -a * f * f, c + fmpq(1, 4))
    mu, root = _root(field, c + fmpq(1, 4)), field.sqrt(a)
    root = -root if has_negative_factor(field, root * f) else root
    z, kappa = 2 * root * f, -b / (2 * root)
    is_square = not any(k % 2 for q, k in field.factorization(f)[1] if field.varying(q))
    if is_square and not mu - HALF / 2 and not field.write(z).has(I):
        return [_weber(field, z, kappa)]
    signs = (1,) if not mu or looks_negative(field.write(-mu)) else (1, -1)
    return [pair for sign in signs for pair in _kummer(field, z, kappa, sign * mu)]


def _legendre(field: Field, z: Value, order: Value, gap: Value) -> list[Pair]:
    z = -z if has_negative_factor(field, z) else z
    n, m, argument = map(field.write, ((gap - 1) / 2, order, z))
    if any((n + s * m).is_integer and (n + s * m).is_negative for s in (1, -1)):
        return []  # the two functions are dependent, or Q is not defined
    first = assoc_legendre if n.is_integer and m.is_integer else legendrep
    rate = _rate(field, z, (1 - z * z, HALF))
    return [[SpecialSolution(kind(n, m, argument), rate) for kind in (first, legendreq)]]


def _jacobi(field: Field, upper: list[Expr], alpha: Value, beta: Value, z: Value) -> Expr:
    """A multiple of the series of Gauss, as a polynomial where it is one (DLMF 18.5.7, 18.7.1)."""
    a, b, w = map(field.write, (alpha, beta, 1 - 2 * z))
    degrees = [-n for n in upper if n.is_integer and n.is_nonpositive]
    if (
        not degrees
        or not alpha + beta
        or any(c.is_integer and not c.is_nonnegative for c in (a, b))
    ):
        return hyper(upper, [field.write(1 + alpha)], field.write(z))
    found = jacobi(degrees[0], a, b, w) if alpha - beta else gegenbauer(degrees[0], a + S.Half, w)
    return split_constant(found, [field.variable])[1]


def gauss(field: Field, f: Value, a: Value, b: Value, c: Value) -> list[Pair]:
    """For ``R = a/f**2 + b/(1 - f)**2 + c/(f*(f - 1))``."""
    gaps = [_root(field, 1 + 4 * e) for e in (a, b, a + b + c)]
    has_logarithm = [field.write(gap).is_integer for gap in gaps]
    charts = {
        (0, 1): f,
        (1, 0): 1 - f,
        (2, 1): 1 / f,
        (1, 2): 1 - 1 / f,
        (0, 2): f / (f - 1),
        (2, 0): 1 / (1 - f),
    }

    def signs(k: int) -> tuple[int, ...]:
        return (1,) if has_logarithm[k] else (-1, 1)

    def series(i: int, j: int, sign: int) -> Iterator[SpecialSolution]:
        """One solution, before and after Euler's transformation (DLMF 15.8.1)."""
        z, at_0, at_infinity = charts[i, j], sign * gaps[i], gaps[3 - i - j]
        for at_1 in (s * gaps[j] for s in ((-1, 1) if gaps[j] else (1,))):
            upper = [field.write((1 + at_0 + at_1 + s * at_infinity) / 2) for s in (-1, 1)]
            function = _jacobi(field, upper, at_0, at_1, z)
            yield SpecialSolution(
                function, _rate(field, z, (z, (1 + at_0) / 2), (1 - z, (1 + at_1) / 2))
            )

    def length(z: Value) -> tuple[bool, bool, int]:
        written = field.write(z)
        return written.subs(field.variable, 0) != 0, not field.as_polynomial(z), size(written)

    (i, j), pairs = min(charts, key=lambda chart: length(charts[chart])), []
    for (p, q), z in charts.items():
        if p < q and not gaps[p] - gaps[q] and length(1 - 2 * z)[2] <= length(charts[i, j])[2]:
            pairs += _legendre(field, 1 - 2 * z, gaps[p], gaps[3 - p - q])
    # With a logarithm at 0, the second series is taken at 1.
    others = [(j, i, s) for s in signs(j)] if has_logarithm[i] else [(i, j, -1)]
    second = [solution for other in others for solution in series(*other)]
    return pairs + [list(pair) for pair in product(series(i, j, 1), second)]
