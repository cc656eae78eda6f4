"""Antiderivatives by undetermined coefficients: the parallel method of Risch and Norman.

By Liouville's theorem, an elementary antiderivative is an element of the field plus constant
multiples of logarithms. The denominator of the first part and the arguments of the logarithms can
be read off the integrand, and the degrees of the numerator are guessed. What is left is linear
algebra, so it ends, and what it finds is exact (Bronstein, Symbolic Integration I, chapter 10).

Error functions and exponential, sine and Fresnel integrals join the logarithms as candidates. The
field adjoins each candidate and differentiates it, so none needs a formula of its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import prod

from sympy import (
    Add,
    Ci,
    Ei,
    Expr,
    S,
    Si,
    asin,
    asinh,
    atan,
    erf,
    erfi,
    fresnelc,
    fresnels,
    log,
    pi,
    sqrt,
)

from ...algebra.conversion.applications import application
from ...kernel.field import Value
from ...kernel.polynomial import Polynomial
from ..elements import ONE, ZERO, Generator, combined, power
from ..presenter import looks_negative, merged, presented, presented_integral
from ..univariate import Field
from .rational import logarithmic_part

_MOST_MONOMIALS = 12  # that differentiation may add to those of the integrand
_MOST_CANDIDATES = 160  # terms in the numerator of an antiderivative


def _monomials(field: Field, value: Value) -> list[Value]:
    """The products of functions in the numerator, over those in the denominator."""
    top, under = field.fraction(value)
    slots = [i for i in field.varying(top) if i != field.slot]
    below = field.factorization(field.of(under))[1]
    scale = prod(
        (power(field.of(f), -k) for f, k in below if set(field.varying(f)) - {field.slot}),
        start=ONE,
    )
    return [scale * field.monomial(slots, m) for m in sorted(field.by_monomials(top, slots))]


def _antecedents(field: Field, monomial: Value) -> Iterator[Value]:
    """Products whose derivatives have the monomial, since one factor is a derivative."""
    for g in field.functions_in(monomial):
        if g.kind == "log" or g.kind in ("special", "integral") and not _is_in(field, g, g.rate(0)):
            yield monomial * g.value
        elif g.kind == "given" and (found := application(g.expr)) and found.orders[-1]:
            lower = found._replace(orders=(*found.orders[:-1], found.orders[-1] - 1))
            yield from [monomial * field.given(lower) / g.value] * _is_in(field, g, monomial)


def _is_in(field: Field, g: Generator, value: Value) -> bool:
    return g.slot in field.fraction(value)[0].degrees


def _sparse(field: Field, value: Value) -> list[Value]:
    """The monomials of the integrand, and those that lead to them or follow from them."""
    own = _monomials(field, value)
    own += [ONE] if any(g.kind == "sin" for g in field.functions_in(value)) else []
    found = {field.key(m): m for m in (*own, *(n for m in own for n in _antecedents(field, m)))}
    pending, most = list(found.values()), len(found) + _MOST_MONOMIALS
    for m in pending:
        if len(found) < (3 if field.varying(field.fraction(m)[1]) else most):
            pending += [n for n in _monomials(field, field.diff(m)) if field.key(n) not in found]
            found |= {field.key(n): n for n in pending}
    return list(found.values())


def _dense(field: Field, value: Value) -> list[Value]:
    """All monomials whose degrees exceed those of the integrand by one at most."""
    (top, under), functions = field.fraction(value), field.functions_in(value)
    ranges, slots = [], [g.slot for g in functions]
    for slot in slots:
        level = field.tower.levels.get(slot)
        bound = max(top.degree(slot), under.degree(slot)) + 2
        ranges.append(range(bound if level is None else field.tower.elements[level].leading_degree))
    if prod(map(len, ranges)) > _MOST_CANDIDATES or any(g.kind == "given" for g in functions):
        return []
    (scale,) = _monomials(field, 1 / field.of(under))
    return [scale * field.monomial(slots, m) for m in product(*ranges)]


def ansatz(field: Field, value: Value, extra_degree: int, *, dense: bool = False) -> list[Value]:
    """Elements of the field among which a solution for this right side is likely to lie."""
    monomials, (top, under) = (_dense if dense else _sparse)(field, value), field.fraction(value)
    factors = field.factorization(field.of(under))[1]
    poles = (power(field.of(f), k) for f, k in factors if field.varying(f) == [field.slot])
    scale = prod(poles, start=ONE)
    degree = max(field.degree(top), field.degree(under)) + extra_degree
    if (degree + 1) * len(monomials) > _MOST_CANDIDATES:
        return []
    powers = [power(field.x, k) / scale for k in range(degree + 1)]
    return [m * p for m in monomials for p in powers]


def _logarithms(field: Field, q: Polynomial) -> Iterator[Expr]:
    yield log(field.expanded(q))
    if field.varying(q) == [field.slot] and field.degree(q) == 2:
        _, b, a = p = field.coefficients(q)
        yield logarithmic_part(field, [b, 2 * a], p)


def _unsigned_root(field: Field, constant: Value) -> tuple[bool, Value]:
    is_negative = looks_negative(field.write(constant))
    return is_negative, field.sqrt(-constant if is_negative else constant)


def _beside_root(field: Field, g: Generator) -> Iterator[Expr]:
    """The integral of the inverse of the square root of a quadratic."""
    if len(q := field.as_polynomial(g.value * g.value)) != 3:
        return
    (c, b, a), line = q, field.x + q[1] / (2 * q[2])
    (is_circle, scale), gap = _unsigned_root(field, a), field.write(b * b / (4 * a) - c)
    if gap.is_negative and field.write(a).is_real:
        yield (asin if is_circle else asinh)(presented(field, scale * line) / sqrt(-gap))
    elif is_circle:  # the arctangent brings no second root with an unknown relation to this one
        yield atan(field.write(scale * line) / g.expr)
    else:
        yield log(field.expanded(field.signed(field.fraction(scale * line + g.value)[0])))


def _zeros(field: Field, u: Value, poles: list[Polynomial]) -> Iterator[Value]:
    """The function itself, or shifted by a constant so that it vanishes at a pole."""
    if len(field.as_polynomial(u)) != 2:
        yield u
        return
    for q in (q for q in poles if field.varying(q) == [field.slot]):
        yield from (
            u - field.at(u, z) for z, _ in field.roots(field.coefficients(q), adjoin=False)[0]
        )


def _completed_square(field: Field, u: Value) -> tuple[bool, Expr] | None:
    """``v`` with ``u = +-v**2`` plus a constant, and whether the sign is a minus."""
    if len(q := field.as_polynomial(u)) != 3:
        return None
    is_negative, root = _unsigned_root(field, q[2])
    return is_negative, presented(field, root * (field.x + q[1] / (2 * q[2])))


def _beside_exponential(field: Field, m: Value, poles: list[Polynomial]) -> Iterator[Expr]:
    """For the exponential factor of a monomial."""
    top, under = field.fraction(m)
    exponentials = (g for g in field.functions_in(m) if g.kind == "exp")
    u = sum((g.inner[0] * (top.degree(g.slot) - under.degree(g.slot)) for g in exponentials), ZERO)
    if square := _completed_square(field, u):
        yield (erf if square[0] else erfi)(square[1])
    if u and poles and field.is_rational(u):
        yield from (Ei(field.write(v)) for v in _zeros(field, u, poles))


def _beside_wave(field: Field, u: Value, poles: list[Polynomial]) -> Iterator[Expr]:
    if square := _completed_square(field, u):
        yield from (kind(square[1] * sqrt(2) / sqrt(pi)) for kind in (fresnels, fresnelc))
    if poles and field.is_rational(u):
        yield from (kind(field.write(v)) for v in _zeros(field, u, poles) for kind in (Si, Ci))


def _outside(field: Field, value: Value) -> Iterator[Expr]:
    """The candidates that need not lie in the field."""
    functions, monomials = field.functions_in(value), _monomials(field, value)
    # By parts, a logarithm or an arctangent leaves the poles of its derivative.
    rates = [g.rate(0) for g in functions if g.kind in ("log", "special")]
    poles = field.factors(*(field.of(field.fraction(v)[1]) for v in (value, *rates)))
    poles = [q for q in poles if q.terms > 1 or field.generators[min(q.degrees)].kind != "exp"]
    exponentials = {g.slot for g in functions if g.kind == "exp"}
    if not exponentials or exponentials & {i for q in poles for i in q.degrees} or rates:
        yield from (e for q in poles for e in _logarithms(field, q))
    for g in functions:
        if g.kind == "root":
            yield from _beside_root(field, g)
        elif g.kind == "sin":
            yield from [log(g.expr), log(1 + g.expr)] if poles else []
            degree = sum(field.fraction(value)[0].degree(i) for i in (g.slot - 1, g.slot))
            yield from (
                e for k in range(degree) for e in _beside_wave(field, g.inner[0] * (k + 1), poles)
            )
    for m in monomials if exponentials else ():
        yield from _beside_exponential(field, m, poles)
    # A denominator such as x + sin(x) is lost when the field clears it of sin.
    for e in field.irrational_sums() if poles else ():
        if (divisor := field.read(e)) and set(poles) & set(field.factors(1 / divisor)):
            yield log(e)


def parallel_integral(field: Field, value: Value, *, dense: bool) -> Expr | None:
    inner = ansatz(field, value, 1, dense=dense)
    if dense and not inner:
        return None
    outer = [e for e in dict.fromkeys(_outside(field, value)) if e.has(field.variable)]
    rates = list(map(field.diff, [*inner, *map(field.read, outer)]))
    if (weights := field.combination(value, rates)) is None:
        return None
    pairs = zip(weights[len(inner) :], outer, strict=True)
    others = (merged(field.write(w) * e) for w, e in pairs if w)
    return Add(presented_integral(field, combined(weights, inner)), *others, S.Zero)
