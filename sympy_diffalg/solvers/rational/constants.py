"""A good choice of the arbitrary constants of a family."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import combinations, islice
from math import prod
from typing import Any

from flint import fmpz
from sympy import QQ, Dummy, Expr, Symbol, count_ops, degree, factor

from ...algebra.chain import RegularDifferentialChain, wrap_chain
from ...algebra.elimination import converted
from ...algebra.ideal import RadicalDifferentialIdeal
from ...algebra.ring import DifferentialRing
from ...algebra.roots import tower_points
from ...fields.budgets import GLANCE
from ...kernel.work import Meter, ceiling
from .curves import parametrize

_CHOICES = 12  # sets of constants to try; the result is right for any


def _conversions(
    chain: RegularDifferentialChain, tags: list[Symbol], old: list[Symbol], count: int
) -> list[tuple[tuple[Symbol, ...], RegularDifferentialChain]]:
    """The chain with one choice of tags after another as its lowest unknowns.

    A choice of high degree is no good and costs most, so it is dropped once a cheap one is known.
    """
    choices, work = list(islice(combinations(tags, count), _CHOICES)), GLANCE
    while True:
        found = []
        for chosen in choices:
            others = [t for t in tags if t not in chosen]
            ring = DifferentialRing([], [*old, *others[::-1], *chosen], chain.ring.adjoined)
            with ceiling(work):
                (new,) = converted(RadicalDifferentialIdeal([chain]), ring, Meter())
                found.append((chosen, wrap_chain(ring, new)))
        if found or not choices:
            return found
        work *= 10


def simplest_constants(
    values: list[Expr], free: list[Symbol], relations: dict[Symbol, Expr], names: list[Symbol]
) -> list[list[Expr]]:
    """Some functions of ``free`` and of the roots of ``relations``, rewritten in ``names``.

    The new constants are some of the values themselves: those over which the others have the
    lowest degree. The result has an entry for each branch of what stays algebraic.
    """
    old = [*reversed(relations), *free]
    varying = sorted({v for v in values if v.has(*old)}, key=lambda v: (count_ops(v), v.sort_key()))
    tags = {Dummy(): v for v in varying}
    graph = [bottom * t - top for t, v in tags.items() for top, bottom in [v.as_numer_denom()]]
    chain = RegularDifferentialChain([*graph, *relations.values()], [*tags, *old])
    options = [(free, relations, values)]
    for chosen, new in _conversions(chain, list(tags), old, len(free)):
        others = [t for t in tags if t not in chosen]
        if not set(chosen) & set(new.leaders):
            linear = {e.lhs: e.rhs for e in new.solved() if e.lhs in others}
            pairs = zip(new.leaders[::-1], new.equations[::-1], strict=True)
            algebraic = {t: p for t, p in pairs if t in others and t not in linear}
            images = {v: linear.get(t, t) for t, v in tags.items()}
            options.append((list(chosen), algebraic, [images.get(v, v) for v in values]))
    free, relations, values = min(
        options,
        key=lambda option: (prod(degree(p, t) for t, p in option[1].items()), count_ops(option[2])),
    )
    if len(free) == len(relations) == 1:
        ((t, curve),) = relations.items()
        if found := parametrize(curve, free[0], t, names[0], algebraic=False):
            return [[factor(v.xreplace({free[0]: found[0], t: found[1]})) for v in values]]
    return branches(values, free, relations, names)


def branches(
    values: list[Expr], free: list[Symbol], relations: dict[Symbol, Expr], names: list[Symbol]
) -> list[list[Expr]]:
    """The values with ``names`` for the free constants, once for each root of the relations."""
    renamed = dict(zip(free, names, strict=True))
    points = tower_points({t: p.xreplace(renamed) for t, p in relations.items()})
    return [[v.xreplace({**renamed, **point}) for v in values] for point in points]


def plainest_parameter(images: Sequence[Expr], t: Symbol, others: Sequence[Symbol]) -> list[Expr]:
    """Some rational functions of ``t`` after a Moebius change that makes them short.

    The highest rational pole goes to infinity, and then an origin and a unit are chosen.
    """
    field = QQ.frac_field(t, *others).field
    s, current = field.gens[0], list(map(field.from_expr, images))

    def parts(p: Any) -> list[Any]:
        return [field(p.coeff_wrt(0, k)) for k in range(p.degree(0) + 1)]

    def moved(to: Any) -> list[Any]:
        def value(p: Any) -> Any:
            return reduce(lambda total, c: total * to + c, reversed(parts(p)), field.zero)

        return [value(f.numer) / value(f.denom) for f in current]

    def shortest(changes: list[Any]) -> list[Any]:
        return min(map(moved, dict.fromkeys([s, *changes])), key=_length)

    poles = [
        (k, parts(q)) for f in current for q, k in f.denom.factor_list()[1] if q.degree(0) == 1
    ]
    order, pole = max(poles, key=lambda pair: pair[0], default=(0, []))
    if order > max(0, *(f.numer.degree(0) - f.denom.degree(0) for f in current)):
        current = moved(1 / s - pole[0] / pole[1])
    whole = [p for f in current for p in (f.numer, f.denom) if p.degree(0) > 0]
    centred = [*whole, *(q for p in whole for r in (p, p.diff(0)) for q, _ in r.factor_list()[1])]
    rows = [row for row in map(parts, centred) if len(row) > 1]
    current = shortest([s - row[-2] / (row[-1] * (len(row) - 1)) for row in rows])
    units = []
    for f in current:
        top, under = ([(k, c) for k, c in enumerate(parts(p)) if c] for p in (f.numer, f.denom))
        for (i, a), (j, b) in combinations([*top[-2:], *under[-1:]], 2):
            units += [_root(a / b, j - i)] if i != j else []
    return [f.as_expr() for f in shortest([s * u for u in units])]


def _length(fractions: list[Any]) -> int:
    numbers = (c for f in fractions for p in (f.numer, f.denom) for c in p.values())
    return sum(8 + int(c.numerator * c.denominator).bit_length() for c in numbers)


def _root(value: Any, n: int) -> Any:
    """The largest element whose ``n``-th power plainly divides a fraction."""
    root = value.field.one
    for p, sign in ((value.numer, 1), (value.denom, -1)):
        number, factors = p.factor_list()
        for part, side in ((number.numerator, sign), (number.denominator, -sign)):
            primes = fmpz(abs(int(part))).factor_smooth()
            root *= prod(value.field(int(q)) ** (side * (k // abs(n))) for q, k in primes)
        root *= prod(value.field(q) ** (sign * (k // abs(n))) for q, k in factors)
    return root if n > 0 else 1 / root
