"""A basis for initial values: analytic at an ordinary point, and beyond it along the real line.

A change of variable can take an ordinary point to a singular point of a classical equation. So
``y'' = x**2*y`` has the solution ``sqrt(x)*besseli(1/4, x**2/2)``, which turns into another
solution as ``x`` passes 0. The two series of Frobenius at that singular point do not: they are
functions of ``x**4``, times 1 and times ``x``. And where the argument of a function lies on its
cut, the classical equation has other solutions that are real.

Each special function therefore lists other bases of its own equation (DLMF 10.16.9, 12.7(iv),
13.2(v), 14.3.11 and 15.10(ii)). Their multipliers are integrated anew from their logarithmic
derivatives, which merges the roots.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

from sympy import (
    Expr,
    Mul,
    Pow,
    S,
    Symbol,
    besseli,
    besselj,
    besselk,
    bessely,
    exp,
    hyper,
)

from ..algebra.functions.analytic import is_analytic
from ..fields.presenter import factors_of, normal
from ..fields.univariate import Field
from ..special.confluent import cylinderu, cylinderv, kummeru, whittakerm, whittakerw
from ..special.legendre import legendrep, legendreq
from .bases import hyperexponential

_BESSEL = (besselj, bessely, besseli, besselk)
_CLASSICAL = (
    *_BESSEL, hyper, kummeru, whittakerm, whittakerw, cylinderu, cylinderv, legendrep, legendreq
)  # fmt: skip


class _Solution(NamedTuple):
    """A function times some powers, each a base and an exponent."""

    function: Expr
    powers: tuple[tuple[Expr, Expr], ...] = ()


_Pair = tuple[_Solution, ...]


def _times(pairs: Iterable[_Pair], *powers: tuple[Expr, Expr]) -> Iterator[_Pair]:
    return (tuple(s._replace(powers=s.powers + powers) for s in pair) for pair in pairs)


def _series(upper: list[Expr], c: Expr, z: Expr, *powers: tuple[Expr, Expr]) -> _Pair:
    """The series at 0 of a hypergeometric equation; only one if the other has a logarithm."""
    upper, c, z = list(map(normal, upper)), normal(c), normal(z)
    first = _Solution(hyper(upper, [c], z), powers)
    second = _Solution(hyper([a - c + 1 for a in upper], [2 - c], z), (*powers, (z, 1 - c)))
    return (first, second) if not c.is_integer else (second,) if c.is_nonpositive else (first,)


def _bessel(f: Any, point: dict[Symbol, Expr]) -> Iterator[_Pair]:
    n, z = f.args
    square = normal(z**2 if isinstance(f, besseli | besselk) else -(z**2))
    yield from _times([_series([], 1 + n, square / 4)], (square, n / 2))
    z = _oriented(z, point)
    for sign, kinds in ((-1, _BESSEL[:2]), (1, _BESSEL[2:])):
        if normal(z**2 - sign * square) == 0:
            yield tuple(_Solution(kind(n, z)) for kind in kinds)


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


def _other_pairs(f: Any, point: dict[Symbol, Expr]) -> Iterator[_Pair]:
    """Solutions of the equation of ``f``. Where there are two, they are independent."""
    z, half = f.args[-1], S.Half
    if isinstance(f, _BESSEL):
        yield from _bessel(f, point)
    elif isinstance(f, hyper) and len(f.bq) == 1 and len(f.ap) in (1, 2):
        yield from (_kummer if len(f.ap) == 1 else _gauss)(*f.ap, *f.bq, z)
    elif isinstance(f, kummeru):
        yield from _kummer(*f.args)
    elif isinstance(f, whittakerm | whittakerw):
        k, m, _ = f.args
        yield from _times(_kummer(half + m - k, 1 + 2 * m, z), (z, half + m), (exp(z), -half))
    elif isinstance(f, cylinderu | cylinderv) and z.subs(point) == 0:
        yield _series([(f.args[0] + half) / 2], half, z**2 / 2, (exp(z**2), -half / 2))
    elif isinstance(f, legendrep | legendreq):
        n, m, _ = f.args
        if z.subs(point) == 0:
            yield _series([(m - n) / 2, (m + n + 1) / 2], half, z**2, (1 - z**2, m / 2))
        yield from _times(_gauss(-n, n + 1, 1 + m, (1 - z) / 2), (1 - z, m / 2), (1 + z, -m / 2))


def _oriented(e: Expr, point: dict[Symbol, Expr]) -> Expr:
    """A constant multiple of a product, whose bases are not negative at the point."""
    powers = (g.as_base_exp() for g in Mul.make_args(e))
    return Mul(*((-b if b.subs(point).is_negative else b) ** k for b, k in powers))


def _functions(y: Expr, x: Symbol) -> list[Any]:
    return sorted((g for g in y.atoms(*_CLASSICAL) if g.has(x)), key=Expr.sort_key)


def _is_on_a_cut(f: Any, point: dict[Symbol, Expr]) -> bool:
    z = f.args[-1].subs(point)
    if isinstance(f, legendrep | legendreq):
        return bool((z**2 - 1).is_positive)
    if isinstance(f, hyper):
        return len(f.ap) > len(f.bq) and bool((z - 1).is_positive)
    is_imaginary = isinstance(f, _BESSEL) and (z**2).is_negative
    return bool(is_imaginary or z.is_negative) and not isinstance(f, cylinderu | cylinderv)


def _passes_a_zero(basis: list[Expr], x: Symbol) -> bool:
    """Whether it is a pair of series that stays analytic at some zero of their argument."""
    functions = [f for y in basis for f in _functions(y, x)]
    if len({f.args[-1] for f in functions}) != 1 or not all(
        isinstance(f, hyper) for f in functions
    ):
        return False
    roots = (g.base for y in basis for g in y.atoms(Pow) if not g.exp.is_Integer)
    branches = {s * q for base in roots for q, _ in factors_of(base, [x]) for s in (1, -1)}
    zeros = (q for q, k in factors_of(functions[0].args[-1], [x]) if k > 0 and q.has(x))
    return any(q not in branches and not isinstance(q, exp | Pow) for q in zeros)


def _other_bases(basis: list[Expr], x: Symbol, point: dict[Symbol, Expr]) -> Iterator[list[Expr]]:
    """For the products of solutions of a classical equation, times a multiplier."""
    n, functions = len(basis) - 1, _functions(basis[-1], x)
    if len(functions) != 1 or (scale := basis[-1] / functions[0] ** n).has(*functions):
        return
    for pair in (pair for pair in _other_pairs(functions[0], point) if len(pair) == 2):
        field = Field(x, [scale, *(base for s in pair for base, _ in s.powers)])

        def rate(*powers: tuple[Expr, Expr], field: Field = field) -> Any:
            return sum(field.read(k) * field.diff(field.read(b)) / field.read(b) for b, k in powers)

        first, second = (rate((scale, S.One / n), *s.powers) for s in pair)
        yield [
            _oriented(hyperexponential(field, (n - k) * first + k * second), point)
            * pair[0].function ** (n - k)
            * pair[1].function ** k
            for k in range(n + 1)
        ]


def regular_basis(basis: list[Expr], x: Symbol, place: Expr) -> list[Expr]:
    """A basis of the same equation that is analytic at a place where all its solutions are.

    There is none if no such spelling is known. One without classical functions is left as it is.
    """
    point = {x: place}
    if not any(_functions(y, x) for y in basis):
        return basis

    def faults(other: list[Expr]) -> tuple[bool, ...]:
        functions = [f for y in other for f in _functions(y, x)]
        return (
            any(_is_on_a_cut(f, point) for f in functions),
            not all(isinstance(f, hyper) and f.argument.subs(point) == 0 for f in functions),
            not _passes_a_zero(other, x),
        )

    options = [[_oriented(y, point) for y in basis], *_other_bases(basis, x, point)]

    analytic = (b for b in sorted(options, key=faults) if all(is_analytic(y, point) for y in b))
    return next(analytic, [])
