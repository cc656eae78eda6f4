"""Fibres of rational maps through a random point modulo a prime: Ollivier's Delta ideal.

A fraction lies in the field of some generators exactly when it is constant on their generic fibre.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from flint import nmod_mat

from ..modular import sample
from ..polynomial import Polynomial
from ..reduction import lowest_terms
from ..work import Meter
from .f4 import Packed, f4
from .monomials import TermOrder, Terms, with_room

Quotient = tuple[Polynomial, Polynomial]


class Fibre:
    """An ideal modulo a prime in the variables ``slots``. All others have their ``value``.

    It is saturated by ``nonzero``.
    """

    def __init__(
        self,
        slots: Sequence[int],
        value: Callable[[int], int],
        prime: int,
        nonzero: Iterable[Polynomial],
        meter: Meter,
        weights: Sequence[int] | None = None,
    ) -> None:
        self.slots, self.value, self.prime, self.meter = list(slots), value, prime, meter
        inverted = [h for h in dict.fromkeys(nonzero) if set(h.degrees) & set(slots)]
        weights = list(weights or [1] * len(slots))
        self._padding = (0,) * len(inverted)
        self.order = TermOrder([len(inverted) + len(slots)], weights[:1] * len(inverted) + weights)
        self._generators: list[Terms] = []
        for k, h in enumerate(inverted):
            # One inverse for each factor is much faster than one for their product.
            unit = tuple(int(i == k) for i in range(len(inverted)))
            terms = {unit + e[len(unit) :]: c for e, c in self.terms(h).items()}
            self._generators.append({**terms, (0,) * self.order.size: prime - 1})
        self.basis = f4([], self.order, prime, meter=meter)

    def at_point(self, p: Polynomial) -> int:
        return p.evaluate(self.value) % self.prime

    def terms(self, p: Polynomial) -> Terms:
        known = set(p.degrees) - set(self.slots)
        image = p.substitute({i: self.value(i) for i in known})
        self.meter.charge(image.terms * (100 + 10 * len(self.slots)))
        return {
            self._padding + tuple(e.get(i, 0) for i in self.slots): c % self.prime
            for e, c in image.monomials()
        }

    def level_set(self, f: Quotient) -> Polynomial:
        """The equation that gives a fraction its value at the point."""
        return f[0] * self.at_point(f[1]) - f[1] * self.at_point(f[0])

    def add(self, equations: Iterable[Polynomial]) -> None:
        known = [*map(self.basis.unpack, self.basis.elements), *self._generators]
        known += map(self.terms, equations)
        self.basis = with_room(
            lambda order: f4(known, order, self.prime, meter=self.meter), self.order
        )
        self.order = self.basis.order
        self._generators = []

    def remainders(self, polynomials: Sequence[Polynomial]) -> list[Packed]:
        return self.basis.normal_forms([self.basis.pack(self.terms(p)) for p in polynomials])

    def are_constant(self, fractions: Sequence[Quotient]) -> list[bool]:
        return [not rest for rest in self.remainders(list(map(self.level_set, fractions)))]

    def fix(
        self, fractions: Sequence[Quotient], until: Sequence[Quotient] | None = None
    ) -> list[Quotient]:
        """Add the level sets of many fractions, or enough of them to make ``until`` constant.

        The simplest go first, since most of the others turn out to be implied. Returns those
        that were added.
        """
        pending, size = sorted(fractions, key=complexity), 4
        added: list[Quotient] = []
        while pending and (until is None or not all(self.are_constant(until))):
            batch, pending = pending[:size], pending[size:]
            new = [f for f, fixed in zip(batch, self.are_constant(batch), strict=True) if not fixed]
            if new:
                self.add(map(self.level_set, new[: 2 * len(self.slots)]))
                added += new[: 2 * len(self.slots)]
                pending = new[2 * len(self.slots) :] + pending
            size = min(2 * size, 200)
        return added

    @property
    def is_empty(self) -> bool:
        return any(p[0][0] == 0 for p in self.basis.elements)

    def count_values(self, fractions: Sequence[Quotient]) -> int:
        """How many tuples of values some fractions take, if that is finite.

        It is the degree of the minimal polynomial of a random combination.
        """
        top, under = fractions[0]
        for k, (a, b) in enumerate(fractions[1:]):
            top, under = lowest_terms(top * b + a * under * sample(self.prime, k), under * b)
        factors = [self.basis.pack(self.terms(p)) for p in (top, under)]
        powers = [[(0, 1)]]  # top**k * under**(degree - k)
        while True:
            products = [(p, factors[1]) for p in powers] + [(powers[-1], factors[0])]
            powers = self.basis.normal_forms([self._product(*pair) for pair in products])
            monomials = {m for p in powers for m, _ in p}
            rows = [[p.get(m, 0) for m in monomials] for p in map(dict, powers)]
            if not monomials or nmod_mat(rows, self.prime).rank() < len(rows):
                return len(rows) - 1

    def _product(self, p: Packed, q: Packed) -> Packed:
        terms: dict[int, int] = {}
        for a, c in p:
            for b, d in q:
                terms[a + b] = (terms.get(a + b, 0) + c * d) % self.prime
        return list(terms.items())


def complexity(f: Quotient) -> tuple[int, int]:
    return sum(int(p.raw.total_degree()) for p in f), sum(p.terms for p in f)
