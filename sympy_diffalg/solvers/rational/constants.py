"""A good choice of the arbitrary constants of a family."""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations, islice
from math import prod

from sympy import Dummy, Expr, Symbol, count_ops, degree, factor

from ...algebra.chain import RegularDifferentialChain, wrap_chain
from ...algebra.elimination import converted
from ...algebra.ideal import RadicalDifferentialIdeal
from ...algebra.ring import DifferentialRing
from ...algebra.roots import tower_points
from ...fields.budgets import GLANCE
from ...kernel.work import Meter, OutOfWork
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
            with suppress(OutOfWork):
                (new,) = converted(RadicalDifferentialIdeal([chain]), ring, Meter(work))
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
    renamed = dict(zip(free, names, strict=True))
    points = tower_points({t: p.xreplace(renamed) for t, p in relations.items()})
    return [[v.xreplace({**renamed, **point}) for v in values] for point in points]
