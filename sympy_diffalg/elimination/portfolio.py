"""Second tries for a system whose plain completion takes long.

The cost of a completion depends wildly on choices that do not change its solutions: which equation
is taken next, and which ranking is used. A system that stalls under one ranking often takes
milliseconds under another, and its components are then converted one by one, which needs no
splitting. No rule is known that picks the good ranking, so several are tried in turn, each with an
allowance of work that doubles from round to round.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from math import inf

from ..kernel.jets import JetOrder
from ..kernel.modular import sample
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace
from .conversion import convert
from .decomposition import Decomposition, decompose_directly
from .redundancy import prune

_FIRST_ALLOWANCE = 1_500_000  # about 20 ms, which is what a lucky ranking usually takes
_DRAWS = 16  # rankings to try; more would thin out the work of each


def _shuffled(size: int, *tag: int) -> list[int]:
    return sorted(range(size), key=lambda k: sample(2**30, k, *tag))


def other_rankings(order: JetOrder) -> Iterator[JetOrder]:
    """Some rankings of the same jets, always the same ones."""
    seen = {order, order.orderly()}
    for draw in range(_DRAWS):
        kind = "lex" if draw % 2 and len(order.derivations) > 1 else "grlex"
        unknowns = tuple(
            replace(u, position=k, block=k * (draw % 4 == 2), order=kind, weight=0)
            for u, k in zip(order.unknowns, _shuffled(len(order.unknowns), draw), strict=True)
        )
        precedence = tuple(_shuffled(len(order.derivations), draw, 1))
        if (other := JetOrder(unknowns, (1,) * len(precedence), precedence)) not in seen:
            seen.add(other)
            yield other


def through(
    order: JetOrder,
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
    least: float = 0,
) -> Decomposition:
    """The chains in ``space``, from a decomposition under another ranking."""
    source = space.fork(order)
    system = ([p.into(source) for p in part] for part in (equations, inequations))
    found = decompose_directly(source, *system, least=least, bounded=True).chains
    target = source.fork(space.order)
    return Decomposition(prune(c for chain in found for c in convert(chain, target)))


def through_any(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
    least: float = 0,
) -> Decomposition | None:
    rankings = list(other_rankings(space.order))
    if not rankings or not all(u.is_ranked for u in space.order.unknowns):
        return None
    for allowance in (_FIRST_ALLOWANCE * 2**k for k in count()):
        for order in rankings:
            with space.allowance(allowance):
                found = through(order, space, equations, inequations, least)
                space.meter.allowance = inf  # the chains live on
                return found
    return None
