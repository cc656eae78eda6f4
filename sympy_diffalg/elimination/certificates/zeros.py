"""A formal solution of a chain with simple values, on which some polynomials are not zero.

Exactly one formal solution goes through a zero of a chain at which no initial or separant vanishes
(Boulier 1.3.5). Such a zero is built from the bottom up. The variables and the free jets get small
integers, and each leader a root of what is then left of its equation. Generic constants stay as
they are. A polynomial outside the ideal is zero on only a thin set of these choices, so wider and
wider ranges of integers soon give a zero that avoids it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod

from flint import fmpq

from ...kernel.chain import Chain
from ...kernel.field import Value, common_denominator, element
from ...kernel.jets import Coefficient, JetIndex, Variable
from ...kernel.modular import sample
from ...kernel.polynomial import Polynomial, balanced_sum, simplicity
from ...kernel.reduction import Reducer
from ...kernel.resultants import resultant
from ...kernel.taylor import Expansion, RegularExtension
from ...kernel.tower import Tower
from ..primes import factors_over

_PLAIN = 20  # attempts without negative numbers, and with zero for most jets that occur nowhere


class Singular(Exception):
    """An attempt has met a zero of something that must not vanish."""


class Zero:
    """One numbered attempt. ``value`` gives each variable its value in the field of ``tower``.

    An adjoined function gets its true value from ``adjoined``. An equation that it leads is solved
    for a free jet if it is linear in one, and is otherwise left for the caller to check.
    """

    def __init__(
        self,
        chain: Chain,
        nonzero: Sequence[Polynomial],
        attempt: int,
        adjoined: Callable[[Zero, JetIndex], Value],
    ) -> None:
        space = self.space = chain.space
        self.tower, self._attempt, self._adjoined = Tower(space), attempt, adjoined
        self._roots: dict[Variable, Value] = {}
        self._occurring = {
            space.variables[i] for p in (*chain.elements, *nonzero) for i in p.degrees
        }
        ranked = [
            t for t in chain.elements if space.order.unknowns[t.leading_jet.function].is_ranked
        ]
        inner = {jet for u in space.order.unknowns for jet in u.support or ()}
        self._binding = {
            space.jet(i): t
            for t in chain.elements[::-1]
            for i in t.jets
            if t not in ranked and t.degree(i) == 1 and space.jet(i) not in inner
        }
        self.value = RegularExtension(Reducer(ranked), space.order, self._start)
        for t in ranked:
            self._roots[t.leading_jet] = self._root(t)
        if not all(map(self.at_point, nonzero)):
            raise Singular

    @property
    def degree(self) -> int:
        return prod(t.leading_degree for t in self.tower.elements)

    def at_point(self, p: Polynomial) -> Value:
        return Expansion(p, self.value)[(0,) * len(self.space.order.derivations)]

    def _number(self, *tag: int) -> int:
        attempt = self._attempt
        width = 2 + attempt // 6 + attempt**2 // 400
        least = 0 if attempt < _PLAIN else -width
        return least + sample(width + 1 - least, attempt, *tag) if attempt else 1

    def _start(self, variable: Variable) -> Value:
        if isinstance(variable, Coefficient):
            if variable.derivation is None:
                return element(self.tower, Polynomial.variable(self.space, variable))
            is_moved = self._attempt > _PLAIN // 3 and self._attempt % 3
            return fmpq(self._number(variable.derivation) if is_moved else 0)
        if self.space.order.unknowns[variable.function].support is not None:
            return self._adjoined(self, variable)
        if variable in self._roots:
            return self._roots[variable]
        if t := self._binding.pop(variable, None):
            slope, rest = map(self.at_point, t.split(self.space.slot(variable), 1))
            if slope:
                return -rest / slope
        if self._attempt < _PLAIN and self._attempt % 4 < 3 and variable not in self._occurring:
            return fmpq(0)
        return fmpq(self._number(variable.function, *variable.orders, -1))

    def _root(self, t: Polynomial) -> Value:
        tower, slot, parts = self.tower, t.leader, t.coefficients(t.leader)
        values = list(map(self.at_point, parts.values()))
        if not values[0]:
            raise Singular
        if t.leading_degree == 1:
            return -sum(values[1:], fmpq(0)) / values[0]
        tops = zip(common_denominator(tower, values)[0], parts, strict=True)
        p = tower.normalize(balanced_sum([c * t.power(self.space, slot, e) for c, e in tops]))
        if not tower.reduce(resultant(p, p.separant, slot)):
            raise Singular
        factors = sorted(factors_over(tower, p), key=simplicity)
        factor = factors[self._attempt % 2 * sample(len(factors), self._attempt, len(self._roots))]
        if factor.leading_degree == 1:
            return element(tower, -factor.tail, factor.initial)
        tower.grow(factor)
        return element(tower, Polynomial.power(self.space, slot))
