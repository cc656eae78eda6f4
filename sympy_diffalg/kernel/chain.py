"""Computing modulo the ideal of a regular differential chain (Boulier 1.5).

Reduction by a chain replaces the derivatives of the leaders, and lowers the powers of the leaders
themselves. It gives zero exactly on the ideal. On the way it multiplies by initials and separants,
so a canonical form also needs their inverses, which the tower of the chain supplies.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import Any

from .caching import cached
from .jets import Variable
from .polynomial import Polynomial, simplicity
from .reduction import Reducer, delta_polynomial, lowest_terms, product
from .space import JetSpace
from .staircase import Cone, staircase
from .tower import Tower
from .work import Meter


class Chain:
    """A characteristic presentation: a coherent, squarefree and partially reduced tower."""

    def __init__(self, space: JetSpace, elements: Iterable[Polynomial]) -> None:
        self.space = space
        self.tower = Tower(space, elements)
        self.elements = self.tower.elements

    @staticmethod
    def of(tower: Tower) -> Chain:
        return Chain(tower.space, tower.elements)

    def into(self, space: JetSpace, rename: Callable[[Variable], Variable] | None = None) -> Chain:
        """The chain in another space, which must rank its jets in the same way."""
        return Chain(space, [p.into(space, rename) for p in self.elements])

    def fork(self, meter: Meter | None = None) -> Chain:
        """A copy to compute with."""
        return self.into(self.space.fork(meter=meter))

    @cached
    def reducer(self) -> Reducer:
        return Reducer(self.elements)

    @cached
    def inequations(self) -> list[Polynomial]:
        """The irreducible factors of the initials and separants."""
        factors = (f for p in self.elements for h in (p.initial, p.separant) for f in h.factors())
        return sorted(dict.fromkeys(factors), key=simplicity)

    @cached
    def cones(self) -> list[Cone]:
        return staircase(self.space.order, (p.leading_jet for p in self.elements))

    def generality(self) -> tuple[Any, ...]:
        """A sort key that is the larger for the chain with the smaller ideal."""
        unknowns = self.space.order.unknowns
        sizes = [len(cone.free) for cone in self.cones]
        growth = max(sizes, default=-1)
        # Only these counts are independent of the ranking. Ritt's order on chains breaks ties.
        invariant = growth <= 0 or growth == max(len(u.arguments) for u in unknowns)
        ranks = [(0, p.rank) for p in self.elements]
        return growth, sizes.count(growth) if invariant else 0, [*ranks, (1,)]

    def contains(self, p: Polynomial) -> bool:
        return not self.reducer.reduce(p)

    def is_regular(self, p: Polynomial) -> bool:
        """Whether ``p`` is neither zero nor a zero divisor."""
        p = self.reducer.reduce(p, partial=p.terms > 20)
        return not any(zero for _, zero in self.tower.regularize(p))

    def normal_form(
        self, numerator: Polynomial, denominator: Polynomial
    ) -> tuple[Polynomial, Polynomial]:
        """Boulier's theorem 4. The denominator must be regular."""
        top, bottom = self.reducer.reduce_fraction(numerator, denominator)
        if self.tower.top_level(bottom) >= 0 or not self.reducer.is_reduced(top):
            inverse, bottom = self.tower.inverse(bottom)
            under = [bottom]
            top = self.tower.reduce(top * inverse, under)
            top, bottom = lowest_terms(top, product(self.space, under))
        return top, bottom

    def integrability_conditions(self) -> Iterator[tuple[tuple[Polynomial, ...], Polynomial]]:
        """What must reduce to zero for coherence, each with the elements that it comes from."""
        for p in self.elements:
            for k in self.space.order.constant_in(p.leading_jet.function):
                yield (p,), p.diff(k)
        for p, q in combinations(self.elements, 2):
            if p.leading_jet.function == q.leading_jet.function:
                yield (p, q), delta_polynomial(p, q)
