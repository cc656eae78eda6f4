"""The critical pairs of a growing basis, pruned by the criteria of Gebauer and Moeller.

Buchberger's algorithm must reduce a combination for each pair of elements, and most give zero. A
pair can be skipped if its leading monomials are coprime, or if a third leading monomial divides
their least common multiple and its own two pairs are treated. The pairs that remain are taken by
their sugar: the degree that they would have if the input were homogeneous.
"""

from __future__ import annotations

from typing import NamedTuple

from .monomials import TermOrder


class Pair(NamedTuple):
    sugar: int
    lcm: int  # packed
    plain: int
    first: int
    second: int


class Pairs:
    def __init__(self, order: TermOrder) -> None:
        self.order = order
        self.leads: list[int] = []  # plain
        self.excess: list[int] = []  # the sugar of each element less the degree of its lead
        self.active: list[int] = []  # the elements whose lead no later one divides
        self.pending: list[Pair] = []
        self._terms: set[int] = set()

    def add(
        self, lead: int, excess: int = 0, *, coprime_suffices: bool = True, is_term: bool = False
    ) -> None:
        """A new element. The combination of two that are single terms is zero as it stands."""
        order, leads, new = self.order, self.leads, len(self.leads)
        lead, guard, lcm = order.plain(lead), order.guard, order.lcm
        self.pending = [
            pair
            for pair in self.pending
            if (pair.plain - lead) & guard
            or pair.plain in (lcm(leads[pair.first], lead), lcm(leads[pair.second], lead))
        ]
        partners: dict[int, int] = {}
        for i in self.active:
            common = lcm(leads[i], lead)
            if (is_term and i in self._terms) or (coprime_suffices and common == leads[i] + lead):
                partners[common] = -1  # such a pair gives zero
            else:
                partners.setdefault(common, i)
        minimal: list[int] = []
        for common in sorted(partners):
            for smaller in minimal:
                if not (common - smaller) & guard:
                    break
            else:
                minimal.append(common)
                if (i := partners[common]) >= 0:
                    degree, packed = order.graded_form(common)
                    sugar = degree + max(excess, self.excess[i])
                    self.pending.append(Pair(sugar, packed, common, i, new))
        self.active = [i for i in self.active if (leads[i] - lead) & guard] + [new]
        self._terms.update([new] * is_term)
        leads.append(lead)
        self.excess.append(excess)

    def take(self, sugar: int, most: int) -> list[Pair]:
        """Remove and return the lowest pairs of one sugar degree."""
        self.pending.sort()
        count = sum(pair.sugar <= sugar for pair in self.pending[:most])
        taken, self.pending = self.pending[:count], self.pending[count:]
        return taken
