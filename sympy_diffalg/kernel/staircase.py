"""The derivatives under the staircase of a set of leaders."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from .jets import JetIndex, JetOrder, Operator


class Cone(NamedTuple):
    """The derivatives of ``vertex`` by the derivations in ``free``."""

    vertex: JetIndex
    free: tuple[int, ...]


def staircase(order: JetOrder, leaders: Iterable[JetIndex]) -> list[Cone]:
    """Disjoint cones that cover the jets that are derivatives of no leader (Janet's method)."""
    corners: dict[int, list[Operator]] = {}
    for leader in leaders:
        corners.setdefault(leader.function, []).append(leader.orders)
    cones: list[Cone] = []
    for function, unknown in enumerate(order.unknowns):
        if unknown.arbitrary or unknown.headroom == 0:
            continue
        arguments = [k for k in order.precedence if k in unknown.arguments]
        origin = JetIndex(function, (0,) * len(order.derivations))
        cones += _under(origin, frozenset(corners.get(function, ())), tuple(arguments))
    return cones


@lru_cache(maxsize=2**10)
def _under(origin: JetIndex, corners: frozenset[Operator], arguments: Operator) -> list[Cone]:
    """The cones of one function. The cases of a system mostly share them."""
    return list(_cones(Cone(origin, ()), list(corners), list(arguments)))


def _cones(cone: Cone, corners: list[Operator], derivations: list[int]) -> Iterator[Cone]:
    if any(not any(corner[k] for k in derivations) for corner in corners):
        return
    if not corners:
        yield Cone(cone.vertex, tuple(sorted((*cone.free, *derivations))))
        return
    k, *others = derivations
    height = max(corner[k] for corner in corners)
    for level in range(height + 1):
        free = (*cone.free, k) if level == height else cone.free
        active = [corner for corner in corners if corner[k] <= level]
        yield from _cones(Cone(cone.vertex.differentiated(k, level), free), active, others)
