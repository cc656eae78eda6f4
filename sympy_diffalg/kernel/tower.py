"""Arithmetic in a tower of algebraic extensions that need not be a field (Boulier 1.6).

A tower is a triangular set whose initials involve none of its leaders. Over the field
K(N) of all other variables it is a monic zero-dimensional set, and its quotient ring is a
product of fields. Computing goes on as in a field until a zero divisor turns up. That
factors an element of the tower, and ``Split`` hands the caller the smaller towers.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .caching import cached
from .image import TriangularImage
from .polynomial import Polynomial
from .quotients import rationalized
from .reduction import product, pseudo_remainder
from .resultants import subresultant_parts
from .space import JetSpace
from .subresultants import pseudo_divide, subresultants
from .work import Meter, race

_SHORT_INVERSE = 5_000_000  # work; under a tenth of a second, which the modular method cannot beat
_MOST_FREE = 4  # it pays for a box of exponents, of which a total degree fills one part in n!


class Split(Exception):
    """A zero divisor showed that the element at ``level`` is the product of ``factors``."""

    def __init__(self, level: int, factors: Sequence[Polynomial]) -> None:
        self.level = level
        self.factors = factors


class Tower:
    """A normalized, autoreduced and primitive triangular set, lowest leader first."""

    def __init__(self, space: JetSpace, elements: Iterable[Polynomial] = ()) -> None:
        self.space = space
        self.elements = tuple(elements)
        self.levels = {t.leader: level for level, t in enumerate(self.elements)}

    @cached
    def _image(self) -> TriangularImage:
        return TriangularImage(self.elements)

    def below(self, level: int) -> Tower:
        return Tower(self.space, self.elements[:level])

    def top_level(self, p: Polynomial) -> int:
        """The highest level whose leader occurs in ``p``, or -1."""
        return max((self.levels.get(i, -1) for i in p.degrees), default=-1)

    def reduce(self, p: Polynomial, multipliers: list[Polynomial] | None = None) -> Polynomial:
        """The remainder of ``h*p``, with ``h`` in K[N]."""
        for level in range(self.top_level(p), -1, -1):
            p = pseudo_remainder(p, self.elements[level], multipliers)
        return p

    def vanishes(self, p: Polynomial) -> bool:
        """True if ``p`` is zero, False if it is invertible. Otherwise raises ``Split``."""
        if (level := self.top_level(p)) < 0:
            return not p
        if self._is_prime_to(self.elements[level], p) or self._image.is_unit(p):
            return False
        p = self.reduce(p)
        if (level := self.top_level(p)) >= 0:
            self._eliminate(p, level, cofactor=False)
        return not p

    def _is_prime_to(self, t: Polynomial, p: Polynomial) -> bool:
        """Whether ``t`` alone defines a field, in which ``p`` is a reduced element."""
        leaders = self.levels.keys() & (t.degrees.keys() | p.degrees)
        return (
            t.is_known_irreducible and len(leaders) == 1 and p.degree(t.leader) < t.leading_degree
        )

    def inverse(self, p: Polynomial) -> tuple[Polynomial, Polynomial]:
        """``(u, n)`` with ``u*p = n`` in K[N]. Raises ``Split`` or ``ZeroDivisionError``."""
        multipliers: list[Polynomial] = []
        p = self.reduce(p, multipliers)
        scale = product(self.space, multipliers)
        if not p:
            raise ZeroDivisionError
        if (level := self.top_level(p)) < 0:
            return scale, p
        content = p.content(self.elements[level].leader)
        norm, cofactor = self._eliminate(p / content, level, cofactor=True)
        common = norm.gcd(cofactor)  # invertible, since the norm is
        lower, denominator = self.inverse(norm / common * content)
        multipliers = []
        numerator = self.reduce(cofactor / common * lower, multipliers) * scale
        denominator = denominator * product(self.space, multipliers)
        common = numerator.gcd(denominator)
        return numerator / common, denominator / common

    def gcd(self, a: Polynomial, b: Polynomial, slot: int, *, least: int = 0) -> Polynomial:
        """A gcd in a variable above the tower, for ``deg a > deg b`` and ``lc(a)`` invertible.

        It must be known to have at least the degree ``least``.
        """
        for parts in subresultant_parts(a, b, slot, least):
            if not any(self.vanishes(p.head(slot)) for p in parts):
                return parts[-1]
        return a

    def _eliminate(
        self, p: Polynomial, level: int, *, cofactor: bool
    ) -> tuple[Polynomial, Polynomial]:
        """The invertible resultant of ``p`` with the element at ``level``, and its cofactor."""
        t, lower = self.elements[level], self.below(level)
        slot = t.leader
        # Over a field the gcd is the first subresultant whose leading coefficient is not zero.
        for value, multiplier in subresultants(t, p, slot, cofactors=cofactor):
            if not lower.vanishes(value.head(slot)):
                if value.degree(slot) == 0:
                    return value, multiplier
                factor = lower.normalize(value)
                raise Split(level, [factor, lower.normalize(pseudo_divide(t, factor, slot)[0])])
        raise ZeroDivisionError

    def normalize(self, p: Polynomial) -> Polynomial:
        """The associate of ``p`` that can extend the tower. Its initial must be invertible."""
        p = self.reduce(p).primitive()
        if self.top_level(p.initial) >= 0:
            p = self._rationalized(p).primitive()
        return p.unsigned()

    def _by_inverse(self, p: Polynomial) -> Polynomial:
        return self.reduce(p * self.inverse(p.initial)[0])

    def _rationalized(self, p: Polynomial) -> Polynomial:
        """Where one equation matters and the inverse swells, a modular method races against it."""
        t = self.elements[self.top_level(p)]
        free = {*p.degrees, *t.degrees} - {p.leader, t.leader}
        if not 0 < len(free) <= _MOST_FREE or not free.isdisjoint(self.levels):
            return self._by_inverse(p)
        with self.space.allowance(_SHORT_INVERSE):
            return self._by_inverse(p)
        if not self._image.is_unit(p.initial):
            return self._by_inverse(p)

        def by_inverse(meter: Meter) -> Polynomial:
            fork = self.space.fork(meter=meter)
            return Tower(fork, [t.into(fork)])._by_inverse(p.into(fork))

        def by_primes(meter: Meter) -> Polynomial | None:
            fork = self.space.fork(meter=meter)
            return rationalized(p.into(fork), t.into(fork))

        share = 4.0 if len(free) < _MOST_FREE else 1.0
        found = race([(by_inverse, 2.0), (by_primes, share)], self.space.meter)
        assert found is not None
        return found.into(self.space)

    def extended(self, p: Polynomial) -> Tower:
        """The tower with a normalized polynomial on top."""
        return Tower(self.space, (*self.elements, p))

    def grow(self, p: Polynomial) -> None:
        """Extend this very tower, so that the elements of its field stay valid."""
        self.levels[p.leader], self.elements = len(self.elements), (*self.elements, p)
        self.__dict__.pop("_image", None)

    def split_towers(self, split: Split) -> list[Tower]:
        """The towers whose ideals intersect in this one's."""
        towers = []
        for factor in split.factors:
            tower = self.below(split.level).extended(factor)
            for t in self.elements[split.level + 1 :]:
                tower = tower.extended(tower.normalize(t))
            towers.append(tower)
        return towers

    def regularize(self, p: Polynomial) -> list[tuple[Tower, bool]]:
        """Pieces of the tower, each with whether ``p`` is zero there or else invertible."""
        try:
            return [(self, self.vanishes(p))]
        except Split as split:
            return [pair for piece in self.split_towers(split) for pair in piece.regularize(p)]

    def saturate(self, p: Polynomial) -> list[Tower]:
        """The pieces on which ``p`` is invertible."""
        return [tower for tower, zero in self.regularize(p) if not zero]
