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
from operator import mul

from .jets import JetIndex
from .memory import LARGE, multiply, require_room
from .polynomial import Polynomial, simplicity
from .space import JetSpace, Raw, move

_SHORT = 50  # terms


def pseudo_remainder(
    p: Polynomial, q: Polynomial, multipliers: list[Polynomial] | None = None
) -> Polynomial:
    """The remainder of ``h*p`` by ``q`` in the leader of ``q``.

    Each step multiplies by no more of the initial of ``q`` than it must. The factors of
    ``h`` are appended to ``multipliers``.
    """
    if (power := p.degree(q.leader)) < q.leading_degree:
        return p
    return Polynomial(q.space, _remainder(p.raw, power, q, multipliers))


def _remainder(raw: Raw, power: int, q: Polynomial, multipliers: list[Polynomial] | None) -> Raw:
    """The innermost loop of the package, on FLINT's objects. ``power`` is the degree of ``raw``."""
    space, slot, degree = q.space, q.leader, q.leading_degree
    lead, tail, x = q.initial.raw, q.tail.raw, space.context.gen(slot)
    length, is_number = q.tail.size + 10, lead.is_constant()
    first = lead.leading_coefficient()
    while power >= degree:
        head, raw = divmod(raw, x if power == 1 else x**power)
        weight = 1 + head.leading_coefficient().bit_length() // 128
        work = 400 + weight * (len(head) * length + len(raw) * len(lead))
        space.meter.charge(work)
        times = multiply if work > LARGE else mul
        if is_number and abs(first) == 1:
            head = head if first == 1 else -head
        else:
            common = -lead.gcd(head) if first < 0 else lead.gcd(head)
            scale, head = (lead, head) if common.is_one() else (lead / common, head / common)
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
        power = _degree(raw, slot)
    return raw


def _degree(raw: Raw, slot: int) -> int:
    if len(raw) > _SHORT:
        return int(raw.degrees()[slot])
    degree = 0
    while raw := raw.derivative(slot):  # much cheaper than the degrees in all variables
        degree += 1
        if degree == 3:
            return degree + int(raw.degrees()[slot])
    return degree


def product(space: JetSpace, factors: Iterable[Polynomial]) -> Polynomial:
    monomial, longer = None, []
    for factor in list(factors):  # they may add variables to the space
        if factor.terms > 1:
            longer.append(factor)
        else:
            monomial = factor.raw if monomial is None else monomial * factor.raw
    result = Polynomial.constant(space, 1) if monomial is None else Polynomial(space, monomial)
    for factor in longer:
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
        self._by_leader: dict[int, Polynomial] = {}
        for q in divisors:
            rival = self._by_leader.setdefault(q.leader, q)
            if rival is not q and simplicity(q) < simplicity(rival):
                self._by_leader[q.leader] = q
        self._divisors: dict[int, Polynomial] = {}
        self._seen = -1  # the number of slots for which the limits are known
        self._limits: tuple[dict[int, int], ...] = ()

    def ancestor_of(self, jet: JetIndex) -> Polynomial | None:
        """The cheapest divisor whose leader has ``jet`` as a proper derivative."""
        candidates = [
            q
            for q in self._by_leader.values()
            if (own := q.leading_jet)[0] == jet[0] and jet.is_derivative_of(own) and jet != own
        ]
        return min(candidates, key=lambda q: (q.leading_degree, q.terms), default=None)

    def ancestor(self, space: JetSpace, slot: int) -> Polynomial | None:
        return self.ancestor_of(space.jet(slot)) if slot in self._limits_in(space)[True] else None

    def prolongation(self, space: JetSpace, slot: int) -> Polynomial | None:
        """A proper derivative of a divisor with its leader in ``slot``."""
        if slot not in self._limits_in(space)[True]:
            return None
        q = self._divisors.get(slot) or self._divisor(space, slot)
        return q if q.leader == slot else q.prolong(space.jet(slot).over(q.leading_jet))

    def _limits_in(self, space: JetSpace) -> tuple[dict[int, int], ...]:
        """The lowest reducible power of each slot, for full and for partial reduction."""
        if self._seen != len(space.variables):
            proper: dict[int, int] = {}
            for leader in self._by_leader:
                proper.update(space.descendants(leader))
            own = {leader: q.leading_degree for leader, q in self._by_leader.items()}
            self._seen, self._limits = len(space.variables), (own | proper, proper)
        return self._limits

    def reducible(self, p: Polynomial, partial: bool = False) -> list[int]:
        """The slots in which ``p`` is not reduced."""
        limits, degrees = self._limits_in(p.space)[partial], p.degrees
        return [i for i in degrees if i in limits and degrees[i] >= limits[i]]

    def is_reduced(self, p: Polynomial, *, partial: bool = False) -> bool:
        limits = self._limits_in(p.space)[partial]
        return limits.keys().isdisjoint(p.degrees) or not self.reducible(p, partial)

    def reduce(
        self, p: Polynomial, *, partial: bool = False, multipliers: list[Polynomial] | None = None
    ) -> Polynomial:
        """The remainder of ``h*p``, where ``h`` divides a product of initials and separants."""
        return self._reduce(p, self.reducible(p, partial), partial, multipliers)

    def reduce_divisor(self, q: Polynomial) -> Polynomial:
        """The remainder of a divisor by the lower ones."""
        return self._reduce(q, [i for i in self.reducible(q) if i != q.leader], False, None)

    def replace(self, q: Polynomial) -> None:
        """Use this in place of the divisor of the same rank."""
        self._by_leader[q.leader], self._divisors = q, {}

    def _reduce(
        self, p: Polynomial, slots: list[int], partial: bool, multipliers: list[Polynomial] | None
    ) -> Polynomial:
        if not slots:
            return p
        space = p.space
        # The jets that may be reducible, lowest first. A step brings in only lower ones.
        rank, raw, limits = space.keys.__getitem__, p.raw, self._limits[partial]
        pending = sorted(limits.keys() & p.degrees, key=rank)
        while pending[-1] not in slots:
            pending.pop()
        power = p.degrees[pending[-1]]
        while pending and raw:
            slot = pending.pop()
            if (power := power or _degree(raw, slot)) < limits[slot]:
                pass
            elif (q := self._divisors.get(slot) or self._divisor(space, slot)).is_variable:
                space.meter.charge(100 + len(raw))
                raw = raw.subs({slot: 0})
            else:
                if raw.context() is not space.context:
                    raw = move(raw, space.context)
                raw = _remainder(raw, power, q, multipliers)
                limits = self._limits_in(space)[partial]
                if len(new := limits.keys() & q.degrees) > 1:
                    pending = sorted(new.union(pending), key=rank)[:-1]
            power = 0
        return Polynomial(space, raw)

    def _divisor(self, space: JetSpace, slot: int) -> Polynomial:
        """What removes a jet. If that is a variable, all its derivatives are zero too."""
        if (q := self.ancestor(space, slot)) is None:
            q = self._by_leader[slot]
        elif not q.is_variable:
            q = q.prolong(space.jet(slot).over(q.leading_jet))
        self._divisors[slot] = q
        return q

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
