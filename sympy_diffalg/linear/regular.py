"""A basis for initial values: analytic at an ordinary point, and beyond it along the real line.

A change of variable can take an ordinary point to a singular point of a classical equation. So
``y'' = x**2*y`` has the solution ``sqrt(x)*besseli(1/4, x**2/2)``, which turns into another
solution as ``x`` passes 0. The two series of Frobenius at that singular point do not: they are
functions of ``x**4``, times 1 and times ``x``. And where the argument of a function lies on its
cut, the classical equation has other solutions that are real.

Each special function therefore lists other bases of its own equation (DLMF 10.16.9, 12.7(iv),
13.2(v), 14.3.11 and 15.10(ii)). Their multipliers matter only up to a constant, so roots of
one factor are merged, and each factor gets the sign that it has at the point.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

from sympy import (
    Expr,
    I,
    Mul,
    S,
    Symbol,
    acosh,
    asin,
    besseli,
    besselj,
    besselk,
    bessely,
    cos,
    exp,
    hyper,
    sign,
    sin,
)

from ..algebra.functions.analytic import is_analytic
from ..fields.presenter import looks_negative, normal, shorter
from ..special.confluent import cylinderu, cylinderv, kummeru, whittakerm, whittakerw
from ..special.legendre import legendrep, legendreq

_BESSEL = (besselj, bessely, besseli, besselk)
_CYLINDER = (cylinderu, cylinderv)
_CLASSICAL = (*_BESSEL, *_CYLINDER, hyper, kummeru, whittakerm, whittakerw, legendrep, legendreq)


class _Solution(NamedTuple):
    """A function times some powers, each a base and an exponent."""

    function: Expr
    powers: tuple[tuple[Expr, Expr], ...] = ()


_Pair = tuple[_Solution, ...]
_Point = dict[Symbol, Expr]


def _times(pairs: Iterable[_Pair], *powers: tuple[Expr, Expr]) -> Iterator[_Pair]:
    return (tuple(s._replace(powers=s.powers + powers) for s in pair) for pair in pairs)


def _series(upper: list[Expr], c: Expr, z: Expr, *powers: tuple[Expr, Expr]) -> _Pair:
    """The series at 0 of a hypergeometric equation; only one if the other has a logarithm."""
    upper, c, z = list(map(normal, upper)), normal(c), shorter(z)
    first = _Solution(hyper(upper, [c], z), powers)
    other = hyper([normal(a - c + 1) for a in upper], [normal(2 - c)], z)
    second = _Solution(other, (*powers, (z, 1 - c)))
    return (first, second) if not c.is_integer else (second,) if c.is_nonpositive else (first,)


def _bessel(f: Any, x: Symbol, point: _Point) -> Iterator[_Pair]:
    n, z = f.args
    square = normal(z**2 if isinstance(f, besseli | besselk) else -(z**2))

    def root(e: Expr, k: int) -> tuple[Expr, bool]:
        """Of ``e`` or else of its negative, and whether it is the former."""
        varying = _product([(e, S.One / k)], x, point)
        c = normal(e / varying**k)
        return varying * (-c if looks_negative(c) else c) ** (S.One / k), not looks_negative(c)

    t, is_modified = root(16 * square, 4)
    if n == S.One / 4 and is_modified and t.is_rational_function(x):
        yield tuple(_Solution(kind(0, t), ((t, -S.Half),)) for kind in _CYLINDER)
    yield from _times([_series([], 1 + n, square / 4)], (square, n / 2))
    z, is_modified = root(square, 2)
    yield tuple(_Solution(kind(n, z)) for kind in (_BESSEL[2:] if is_modified else _BESSEL[:2]))


def _kummer(a: Expr, b: Expr, z: Expr) -> Iterator[_Pair]:
    yield (series := _series([a], b, z))
    if not (b - a).is_integer or (b - a).is_positive:
        yield series[0], _Solution(kummeru(b - a, b, -z), ((exp(z), S.One),))


def _gauss(a: Expr, b: Expr, c: Expr, z: Expr) -> Iterator[_Pair]:
    at_infinity = _series([a, a - c + 1], a - b + 1, 1 / z, (z, -a))
    yield from (
        places := [_series([a, b], c, z), _series([a, b], a + b - c + 1, 1 - z), at_infinity]
    )
    yield from combinations((place[0] for place in places), 2)


def _other_pairs(f: Any, x: Symbol, point: _Point) -> Iterator[_Pair]:
    """Solutions of the equation of ``f``. Where there are two, they are independent."""
    z, half = f.args[-1], S.Half
    if isinstance(f, _BESSEL):
        yield from _bessel(f, x, point)
    elif isinstance(f, hyper) and len(f.bq) == 1 and len(f.ap) in (1, 2):
        a, c = f.ap[0], f.bq[0]
        yield from _kummer(a, c, z) if len(f.ap) == 1 else _gauss(a, f.ap[1], c, z)
    elif isinstance(f, kummeru):
        yield from _kummer(*f.args)
    elif isinstance(f, whittakerm | whittakerw):
        k, m, _ = f.args
        yield from _times(_kummer(half + m - k, 1 + 2 * m, z), (z, half + m), (exp(z), -half))
    elif isinstance(f, _CYLINDER) and z.subs(point) == 0:
        yield _series([(f.args[0] + half) / 2], half, z**2 / 2, (exp(z**2), -half / 2))
    elif isinstance(f, legendrep | legendreq):
        n, m, _ = f.args
        if z.subs(point) == 0:
            yield _series([(m - n) / 2, (m + n + 1) / 2], half, z**2, (1 - z**2, m / 2))
        yield from _times(_gauss(-n, n + 1, 1 + m, (1 - z) / 2), (1 - z, m / 2), (1 + z, -m / 2))


def _exponents(powers: Iterable[tuple[Expr, Expr]], x: Symbol) -> dict[Expr, Expr]:
    """Of each irreducible factor in a product of powers. Constant factors are left out."""
    found: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    pending = list(powers)
    for product, outer in pending:
        for base, k in (g.as_base_exp() for g in Mul.make_args(product) if g.has(x)):
            q = normal(base, [x]) if base.is_Add else base
            if q.is_Mul or q.is_Pow:
                pending.append((q, k * outer))
            else:
                q = q.as_content_primitive()[1] if q.is_Add else q
                found[-q if q.could_extract_minus_sign() else q] += k * outer
    return {q: shorter(k) for q, k in found.items()}


def _half_angle(base: Expr) -> Expr | None:
    """A root of a multiple of ``1 + cos(u)`` or its like, which has no corner at its zeros."""
    for wave in base.atoms(sin, cos):
        c, s = cos(wave.args[0] / 2), sin(wave.args[0] / 2)
        for side, root in zip(
            (1, -1), (c, s) if isinstance(wave, cos) else (c + s, c - s), strict=True
        ):
            if base in (1 + side * wave, -1 - side * wave):
                return root
    return None


def _product(powers: Iterable[tuple[Expr, Expr]], x: Symbol, point: _Point) -> Expr:
    """A constant multiple of some powers, with each base once, and not negative at the point."""
    factors = []
    for q, k in _exponents(powers, x).items():
        if (2 * k).is_odd and (root := _half_angle(q)) is not None:
            q, k = root, 2 * k
        factors.append((-q if q.subs(point).is_negative else q) ** k)
    return Mul(*factors)


def _functions(y: Expr, x: Symbol) -> list[Any]:
    return sorted((g for g in y.atoms(*_CLASSICAL) if g.has(x)), key=Expr.sort_key)


def _is_on_a_cut(f: Any, point: _Point) -> bool:
    z = f.args[-1].subs(point)
    if isinstance(f, legendrep | legendreq):
        return bool((z**2 - 1).is_positive)
    if isinstance(f, hyper):
        return len(f.ap) > len(f.bq) and bool((z - 1).is_positive)
    if isinstance(f, _BESSEL) and (z**2).is_negative:
        return True
    is_entire = isinstance(f, besselj | besseli) and f.order.is_integer
    return bool(z.is_negative) and not is_entire and not isinstance(f, _CYLINDER)


def _passes_a_zero(basis: list[Expr], x: Symbol) -> bool:
    """Whether its functions have one argument, and it stays analytic at some zero of that."""
    functions = [f for y in basis for f in _functions(y, x)]
    if not all(isinstance(f, (hyper, *_CYLINDER)) for f in functions):
        return False
    z, *others = {f.args[-1] for f in functions}
    *solutions, argument = (_exponents([(e, S.One)], x).items() for e in (*basis, z))
    branches = {q for powers in solutions for q, k in powers if not k.is_integer}
    zeros = {q for q, k in argument if k.is_positive and k.is_integer and q.has(x)}
    return not others and bool(zeros - branches)


def _spellings(basis: list[Expr], x: Symbol, point: _Point) -> Iterator[list[Expr]]:
    """The basis, and others if it consists of the products of two classical functions."""
    parts = ([g for g in Mul.make_args(y) if _functions(g, x)] for y in basis)
    yield [
        _product([(y / Mul(*own), S.One)], x, point) * Mul(*own)
        for y, own in zip(basis, parts, strict=True)
    ]
    n, functions = len(basis) - 1, _functions(basis[-1], x)
    if len(functions) != 1 or (scale := basis[-1] / functions[0] ** n).has(*functions):
        return
    for pair in (pair for pair in _other_pairs(functions[0], x, point) if len(pair) == 2):
        u, v = (_product([(scale, S.One / n), *s.powers], x, point) * s.function for s in pair)
        yield [u ** (n - k) * v**k for k in range(n + 1)]


def _beyond_the_arcsine(y: Expr, point: _Point) -> Expr:
    """Where ``asin(u)`` is not real, it is ``I*acosh(|u|)`` up to a sign and a constant."""
    values = {g: g.args[0].subs(point) for g in y.atoms(asin) if g.has(*point)}
    moved = {g: I * acosh(sign(u) * g.args[0]) for g, u in values.items() if (u**2 - 1).is_positive}
    is_wave = all(any(w.has(g) for w in y.atoms(sin, cos)) for g in moved)
    return y.xreplace(moved).xreplace({I: S.One}) if moved and is_wave else y


def regular_basis(basis: list[Expr], x: Symbol, place: Expr | None) -> list[Expr]:
    """A basis of the same equation that is analytic at a place where all its solutions are.

    There is none if no such spelling is known. Without a place, it changes only so as to hold
    across an ordinary point. A basis without classical functions is left as it is.
    """
    point = {} if place is None else {x: place}
    if not any(_functions(y, x) for y in basis):
        return [_beyond_the_arcsine(y, point) for y in basis]
    if place is None:
        return next((b for b in _spellings(basis, x, point) if _passes_a_zero(b, x)), basis)

    def faults(other: list[Expr]) -> tuple[bool, ...]:
        functions = [f for y in other for f in _functions(y, x)]
        return (
            any(_is_on_a_cut(f, point) for f in functions),
            not all(isinstance(f, hyper) and f.argument.subs(point) == 0 for f in functions),
            not _passes_a_zero(other, x),
        )

    ranked = sorted(_spellings(basis, x, point), key=faults)
    return next((b for b in ranked if all(is_analytic(y, point) for y in b)), [])
