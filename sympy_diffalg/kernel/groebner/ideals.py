"""Operations on algebraic ideals whose generators are polynomials of a space."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ..jets import Coefficient
from ..polynomial import Polynomial, gcd_of
from ..space import JetSpace
from .monomials import TermOrder, Terms, with_room
from .rational import candidates, groebner_basis, upper_bases


class Coordinates:
    """Blocks of slots as the variables of the engine. All other slots that occur come last.

    Those last ones are the parameters: a basis under this order is also one over their field
    of fractions.
    """

    def __init__(
        self, space: JetSpace, blocks: Sequence[Sequence[int]], polynomials: Sequence[Polynomial]
    ) -> None:
        self.space = space
        self.slots = [i for block in blocks for i in block]
        self.main = len(self.slots)
        others = {i for p in polynomials for i in p.degrees} - set(self.slots)
        self.slots += sorted(others, key=space.keys.__getitem__, reverse=True)
        self.order = TermOrder([*map(len, blocks), len(others)])

    def terms(self, p: Polynomial) -> Terms:
        return {tuple(e.get(i, 0) for i in self.slots): c for e, c in p.monomials()}

    def polynomial(self, terms: Terms) -> Polynomial:
        return Polynomial.from_terms(self.space, self.slots, terms)

    def minimal(self, basis: Sequence[Terms]) -> list[Polynomial]:
        """A basis by increasing lead, made minimal and primitive over the parameters."""
        leads: list[tuple[int, ...]] = []
        kept = []
        for terms in basis:
            lead = max(terms, key=self.order.pack)[: self.main]
            if not any(all(a <= b for a, b in zip(o, lead, strict=True)) for o in leads):
                leads.append(lead)
                parts = [self.polynomial(terms)]
                kept.append(parts[0])
                for slot in self.slots[: self.main] if len(self.slots) > self.main else ():
                    parts = [c for p in parts for c in p.coefficients(slot).values()]
                if len(self.slots) > self.main:
                    kept[-1] /= gcd_of(parts)
        return kept


def auxiliary(space: JetSpace, number: int) -> Polynomial:
    """A variable that occurs in no input."""
    return Polynomial.variable(space, Coefficient(("auxiliary", number), ("", number)))


def basis(
    generators: Sequence[Polynomial],
    blocks: Sequence[Sequence[int]],
    nonzero: Sequence[Polynomial] = (),
    *,
    member: Callable[[Polynomial], bool] | None = None,
    complete: bool = True,
) -> list[Polynomial]:
    """A minimal Groebner basis of an ideal saturated by ``nonzero``, over the other variables.

    A test of membership in that ideal makes the proof cheaper. With one, ``complete=False`` also
    leaves out the proof that the elements generate all of it.
    """
    space = generators[0].space
    inverses = [auxiliary(space, k) for k in range(len(nonzero))]
    system = [*generators, *(z * h - 1 for z, h in zip(inverses, nonzero, strict=True))]
    hidden = [i for z in inverses for i in z.degrees]
    coordinates = Coordinates(space, [hidden, *blocks], system)

    def compute(order: TermOrder) -> list[Polynomial]:
        coordinates.order = order
        arguments = list(map(coordinates.terms, system)), order, space.meter
        if member is None:
            attempts: Iterable[list[Terms]] = [groebner_basis(*arguments)]
        else:
            attempts = (upper_bases if complete else candidates)(*arguments)
        for found in attempts:
            kept = coordinates.minimal(
                [p for p in found if not any(any(e[: len(hidden)]) for e in p)]
            )
            if member is None or all(map(member, kept)):
                break
        return kept

    return with_room(compute, coordinates.order)
