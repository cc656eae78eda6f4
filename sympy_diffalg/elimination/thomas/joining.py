"""Joining cases that differ only in whether one polynomial vanishes.

A split that one component needs also cuts through the others. So a case may have an inequation
``h != 0`` without which it would still be simple. The inequation can go if the solutions that this
adds, those of the case with ``h = 0`` in its place, are exactly those of some other cases, which
then go too. These need not look alike, since ``h = 0`` has changed their equations, and there may
be several of them or none. So the sets of solutions are compared, by proving that the systems which
describe their differences have none.

A join is never necessary, and one whose proof takes long is not made.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...kernel.polynomial import Polynomial
from ...kernel.tower import Split
from ..decomposition import Filter, generic_chains
from .splitting import SimpleCase

_WORK_PER_JOIN = 1_000_000  # some hundredths of a second


class Joiner:
    """``definitions`` are the equations of the adjoined functions, which hold in every case.

    They may be true only where the ``premises`` are not zero, so those inequations stay.
    """

    def __init__(
        self, definitions: Sequence[Polynomial], premises: Sequence[Polynomial], admits: Filter
    ) -> None:
        self.definitions, self.premises, self.admits = definitions, premises, admits

    def joined(self, cases: Sequence[SimpleCase]) -> list[SimpleCase]:
        """Cases with the same solutions in all, the most general first."""
        kept = sorted(cases, key=lambda case: case.chain.generality(), reverse=True)
        for case in kept[::-1]:
            tried: set[Polynomial] = set()
            while case in kept and (spare := [h for h in self._spare(case) if h not in tried]):
                tried.add(h := spare[-1])
                if (parts := self._complement(case, h, kept)) is not None:
                    case.inequations.remove(h)
                    for part in parts:
                        case.paths += part.paths
                        kept.remove(part)
        return kept

    def _complement(
        self, case: SimpleCase, h: Polynomial, cases: list[SimpleCase]
    ) -> list[SimpleCase] | None:
        """The cases that make up this one with ``h = 0`` for ``h != 0``; None if not proved."""
        zero, nonzero = [h, *case.projection.shown], [g for g in case.inequations if g != h]
        with h.space.allowance(_WORK_PER_JOIN):
            parts = [
                other
                for other in cases
                if all(map(other.chain.contains, zero))
                and not any(map(other.chain.contains, nonzero))
            ]
            if not parts and not h.space.order.derivations and not self.definitions:
                return None  # a simple algebraic system has solutions over each value it allows
            inside = all(self._lies_in(part, zero, nonzero) for part in parts)
            return parts if inside and self._is_covered(zero, nonzero, parts) else None
        return None

    def _lies_in(self, case: SimpleCase, zero: list[Polynomial], nonzero: list[Polynomial]) -> bool:
        """For equations that vanish on the chain. With definitions, a case may exceed its chain."""
        own, excluded = case.projection.shown, case.inequations

        def is_excluded(g: Polynomial) -> bool:
            if not case.chain.is_regular(g):
                return False
            return case.projection.vanishes_nowhere(g, excluded) or self._is_empty(
                [*own, g], excluded
            )

        return all(map(is_excluded, nonzero)) and (
            not self.definitions or all(self._is_empty(own, [*excluded, p]) for p in zero)
        )

    def _is_covered(
        self, zero: list[Polynomial], nonzero: list[Polynomial], cases: list[SimpleCase]
    ) -> bool:
        if (is_empty := self._is_empty(zero, nonzero)) or not cases:
            return is_empty
        first, *rest = cases
        own = [p for p in first.projection.shown if p not in zero]
        excluded = [g for g in first.inequations if g not in nonzero]
        return all(
            self._is_covered([*zero, *own[:k]], [*nonzero, p], rest) for k, p in enumerate(own)
        ) and all(
            self._is_covered([*zero, *own, g], [*nonzero, *excluded[:k]], rest)
            for k, g in enumerate(excluded)
        )

    def _is_empty(self, zero: list[Polynomial], nonzero: list[Polynomial]) -> bool:
        fork = (zero or nonzero)[0].space.fork()
        system = ([p.into(fork) for p in part] for part in ([*zero, *self.definitions], nonzero))
        equations, inequations = system
        return not generic_chains(fork, equations, inequations, self.admits)

    def _spare(self, case: SimpleCase) -> list[Polynomial]:
        """The inequations without any one of which a case would still be simple."""
        try:
            conditions = case.projection.conditions(case.inequations)
            fixed = case.projection.conditions(self.premises) if self.premises else {}
        except Split:
            return []
        if conditions.keys() != set(case.inequations):
            return []
        return [h for h, is_needed in conditions.items() if not is_needed and h not in fixed]
