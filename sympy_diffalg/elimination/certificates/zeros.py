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

_SPARSE = 20  # attempts in which the jets that occur nowhere are zero


class Singular(Exception):
    """An attempt has met a zero of something that must not vanish."""


class Zero:
    """One numbered attempt. ``value`` gives each variable its value in the field of ``tower``.

    The equations of adjoined functions are not solved: ``adjoined`` supplies the true values.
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
        width = 1 + self._attempt // 4 + self._attempt**2 // 400
        return sample(2 * width + 1, self._attempt, *tag) - width if self._attempt else 1

    def _start(self, variable: Variable) -> Value:
        if isinstance(variable, Coefficient):
            if variable.derivation is None:
                return element(self.tower, Polynomial.variable(self.space, variable))
            return fmpq(self._number(variable.derivation) if self._attempt % 3 else 0)
        if self.space.order.unknowns[variable.function].support is not None:
            return self._adjoined(self, variable)
        if variable in self._roots:
            return self._roots[variable]
        is_idle = (
            self._attempt < _SPARSE and self._attempt % 4 < 3 and variable not in self._occurring
        )
        return fmpq(0 if is_idle else self._number(variable.function, *variable.orders, -1))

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
