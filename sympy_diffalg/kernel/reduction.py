"""Pseudo-division, Ritt reduction and Delta-polynomials (Boulier 1.2.2).

The *leader* of a polynomial is its highest derivative. Its *initial* is the coefficient of the
highest power of the leader, and its *separant* the partial derivative by the leader.
Differentiating a polynomial gives one that is linear in the next derivative, with the separant as
the coefficient. So after a multiplication by initials and separants, all derivatives of a leader
and its high powers can be removed from another polynomial: that is Ritt reduction.

If two leaders have a common derivative, there are two ways to remove it. Their difference is the
Delta-polynomial, which generalizes the equality of mixed partial derivatives.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from operator import mul

from .jets import JetIndex
from .memory import LARGE, multiply, require_room
from .polynomial import Polynomial
from .space import JetSpace


def pseudo_remainder(
    p: Polynomial, q: Polynomial, multipliers: list[Polynomial] | None = None
) -> Polynomial:
    """The remainder of ``h*p`` by ``q`` in the leader of ``q``.

    Each step multiplies by no more of the initial of ``q`` than it must. The factors of
    ``h`` are appended to ``multipliers``.
    """
    space, slot, degree = q.space, q.leader, q.leading_degree
    if (power := p.degree(slot)) < degree:
        return p
    # This is the innermost loop of the package, so it works on FLINT's objects themselves.
    raw, lead, tail, x = p.raw, q.initial.raw, q.tail.raw, space.context.gen(slot)
    monic, negative, length = lead.is_one(), lead.leading_coefficient() < 0, q.tail.size
    while power >= degree:
        head, raw = divmod(raw, x**power)
        weight = 1 + head.leading_coefficient().bit_length() // 128
        work = 400 + weight * (len(head) * (length + 10) + len(raw) * len(lead))
        space.meter.charge(work)
        times = multiply if work > LARGE else mul
        if not monic:
            common = -lead.gcd(head) if negative else lead.gcd(head)
            scale, head = lead / common, head / common
            if not scale.is_one():
                raw = times(scale, raw)
                if multipliers is not None:
                    multipliers.append(Polynomial(space, scale))
        head = times(head if power == degree else head * x ** (power - degree), tail)
        if work > LARGE:
            require_room(len(raw) + len(head), head)
        raw -= head
        if power == degree:
            break
        power = int(raw.degrees()[slot])
    return Polynomial(space, raw)


def product(space: JetSpace, factors: Iterable[Polynomial]) -> Polynomial:
    result = Polynomial.constant(space, 1)
    for factor in factors:
        result = result * factor
    return result


def lowest_terms(numerator: Polynomial, denominator: Polynomial) -> tuple[Polynomial, Polynomial]:
    """A fraction in lowest terms, with a ``canonical`` denominator."""
    common = numerator.gcd(denominator)
    numerator, denominator = numerator / common, denominator / common
    return (-numerator, -denominator) if denominator.sign < 0 else (numerator, denominator)


class Reducer:
    """Ritt reduction by a fixed set of polynomials, none of them a coefficient."""

    def __init__(self, divisors: Iterable[Polynomial]) -> None:
        self._by_function: dict[int, list[Polynomial]] = {}
        self._by_leader: dict[int, Polynomial] = {}
        self._ancestors: dict[int, Polynomial | None] = {}
        self._limits: tuple[dict[int, float], ...] = {}, {}
        for q in divisors:
            self._by_function.setdefault(q.leading_jet.function, []).append(q)
            rival = self._by_leader.setdefault(q.leader, q)
            if q.leading_degree < rival.leading_degree:
                self._by_leader[q.leader] = q

    def ancestor_of(self, jet: JetIndex) -> Polynomial | None:
        """The cheapest divisor whose leader has ``jet`` as a proper derivative."""
        candidates = [
            q
            for q in self._by_function.get(jet.function, ())
            if jet.is_derivative_of(q.leading_jet) and jet != q.leading_jet
        ]
        return min(candidates, key=lambda q: (q.leading_degree, q.terms), default=None)

    def ancestor(self, space: JetSpace, slot: int) -> Polynomial | None:
        if slot not in self._ancestors:
            self._ancestors[slot] = self.ancestor_of(space.jet(slot))
        return self._ancestors[slot]

    def prolongation(self, space: JetSpace, slot: int) -> Polynomial | None:
        """A proper derivative of a divisor with its leader in ``slot``."""
        q = self.ancestor(space, slot)
        return q and q.prolong(space.jet(slot).over(q.leading_jet))

    def reducible(self, p: Polynomial, partial: bool = False) -> list[int]:
        """The slots in which ``p`` is not reduced."""
        limits, found = self._limits[partial], []
        for slot, degree in p.degrees.items():
            if (limit := limits.get(slot)) is None:
                limit = limits[slot] = self._limit(p.space, slot, partial)
            if degree >= limit:
                found.append(slot)
        return found

    def _limit(self, space: JetSpace, slot: int, partial: bool) -> float:
        """The lowest power of a variable that is reducible."""
        if space.is_jet[slot] and self.ancestor(space, slot) is not None:
            return 1
        return (
            inf if partial or slot not in self._by_leader else self._by_leader[slot].leading_degree
        )

    def is_reduced(self, p: Polynomial, *, partial: bool = False) -> bool:
        return not self.reducible(p, partial)

    def reduce(
        self, p: Polynomial, *, partial: bool = False, multipliers: list[Polynomial] | None = None
    ) -> Polynomial:
        """The remainder of ``h*p``, where ``h`` divides a product of initials and separants."""
        space = p.space
        while slots := self.reducible(p, partial):
            slot = max(slots, key=space.keys.__getitem__)
            divisor = self.prolongation(space, slot) or self._by_leader[slot]
            p = pseudo_remainder(p, divisor, multipliers)
        return p

    def reduce_fraction(self, top: Polynomial, under: Polynomial) -> tuple[Polynomial, Polynomial]:
        """An equal fraction, from the remainders of both parts and their multipliers."""
        below: list[Polynomial] = []
        above: list[Polynomial] = []
        top, under = self.reduce(top, multipliers=below), self.reduce(under, multipliers=above)
        return lowest_terms(product(top.space, [top, *above]), product(top.space, [under, *below]))


def delta_polynomial(
    p: Polynomial, q: Polynomial, multipliers: list[Polynomial] | None = None
) -> Polynomial:
    """Boulier's definition 2, up to a factor of the separants. The leaders share a function."""
    p, q = sorted((p, q), key=lambda f: f.rank)
    common = p.leading_jet.lcd(q.leading_jet)
    return pseudo_remainder(
        q.prolong(common.over(q.leading_jet)), p.prolong(common.over(p.leading_jet)), multipliers
    )
