"""The algebraic relations among the generators of a ring.

They are the equations of roots and algebraic numbers, the circle of a sine and a cosine, and the
identities in the table of special functions. The relations of numbers may factor over each other,
as that of ``sqrt(6)`` does over ``sqrt(2)`` and ``sqrt(3)``. Enclosures rule out all components but
the true one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from sympy import Dummy, Expr, Rational, cos, minimal_polynomial, pi, sin

from ...elimination.characteristic import regular_towers
from ...elimination.primes import prime_components
from ...errors import UndecidedError
from ...kernel.chain import Chain
from ...kernel.polynomial import Polynomial, simplicity
from ...kernel.reduction import lowest_terms
from ...kernel.subresultants import pseudo_divide
from ..conversion.reading import NotAdjoined, Reader
from ..conversion.sizes import MAX_DEGREE, SIMPLER_NUMBER, check_count
from ..conversion.writing import Writer
from ..ring import DifferentialRing
from .enclosure import BITS, enclosure, is_nonzero
from .families import Family
from .special import row_of

_FINEST_ANGLE = 2_000  # parts of pi; SymPy factors a Chebyshev polynomial of that degree


def _is_algebraic_number(family: Family) -> bool:
    return family.is_algebraic and bool(family.base.is_number)


def _own_relation(reader: Reader, family: Family, step: Rational) -> list[Polynomial]:
    """The polynomial that the top generator of an elementary family satisfies, if there is one."""
    g, generators = Dummy(), family.generators(step)
    if family.is_radical:
        check_count(f"the degree of the root {generators[0]}", step.q, MAX_DEGREE, SIMPLER_NUMBER)
        relation = g**step.q - family.base
    elif family.kind == "angle":
        relation = g**2 + generators[0] ** 2 - 1
    elif family.is_algebraic:
        if isinstance(family.base, sin | cos):
            parts = (family.base.args[0] / pi).q
            check_count(f"the denominator in {family.base}", parts, _FINEST_ANGLE, SIMPLER_NUMBER)
        relation = minimal_polynomial(family.base, g)
    else:
        return []
    return [reader.with_alias(g, generators[-1]).fraction(relation).numerator]


def identities(reader: Reader, term: Expr) -> Iterator[Polynomial]:
    """Those of a special function in which only functions of the ring occur."""
    if (row := row_of(term)) is None or reader.singular_point(term) is not None:
        return
    known = [row.identity(*term.args)] if row.identity else []
    for identity in [*known, *([row.ladder.relation(term)] if row.ladder else [])]:
        with suppress(NotAdjoined):
            if not (p := reader.fresh().fraction(identity).numerator).is_coefficient:
                yield p


def family_relations(reader: Reader, family: Family, step: Rational) -> list[Polynomial]:
    """The relations that one family brings, unless it is an algebraic number."""
    if _is_algebraic_number(family):
        return []
    if family.kind == "special":
        return list(identities(reader, family.base))
    return _own_relation(reader, family, step)


def own_relations(reader: Reader) -> list[Polynomial]:
    """All relations of a ring, with those of its numbers left as they are."""
    found = []
    for family, step in reader.alphabet.families.items():
        relate = _own_relation if _is_algebraic_number(family) else family_relations
        found += relate(reader, family, step)
    return found


def algebraic_relations(reader: Reader) -> list[Polynomial]:
    """All relations of a ring, with the true field of its numbers."""
    found = [p.into(reader.space) for p in number_field(reader.ring)]
    for family, step in reader.alphabet.families.items():
        found += family_relations(reader, family, step)
    return found


def components(relations: Sequence[Polynomial]) -> list[Chain]:
    """The prime components of some relations with distinct leaders."""
    towers = regular_towers(relations[0].space, relations, ())
    return [prime for tower in towers for prime in prime_components(Chain.of(tower))]


def true_component(
    ring: DifferentialRing, primes: list[Chain], point: Mapping[Expr, Expr] | None = None
) -> Chain | None:
    """The one component that the principal values at a point are not proved to miss."""
    writer = Writer(ring)
    for bits in (BITS, 16 * BITS):
        if len(primes) > 1:
            balls = ([enclosure(writer.expr(p), point, bits) for p in c.elements] for c in primes)
            missed = [any(b is not None and is_nonzero(b) for b in row) for row in balls]
            primes = [c for c, no in zip(primes, missed, strict=True) if not no]
    return primes[0] if len(primes) == 1 else None


@lru_cache(maxsize=64)
def number_field(ring: DifferentialRing) -> tuple[Polynomial, ...]:
    """The prime tower of the radicals of numbers and of other algebraic numbers."""
    reader = Reader(ring)
    numbers = {f: step for f, step in reader.alphabet.families.items() if _is_algebraic_number(f)}
    relations = [p for f, step in numbers.items() for p in _own_relation(reader, f, step)]
    if not relations:
        return ()
    if all(f.is_radical and f.base.is_prime for f in numbers):
        # Real roots of distinct primes have no further relation (Besicovitch), whatever the degree.
        return regular_towers(reader.space, relations, ())[0].elements
    if (field := true_component(ring, components(relations))) is None:
        raise UndecidedError(f"the relations among the numbers in {ring.adjoined} were not found")
    return field.elements


class Identities:
    """Shortens fractions by the algebraic relations of a ring, such as ``sin**2 + cos**2 = 1``."""

    def __init__(self, ring: DifferentialRing) -> None:
        self.ring = ring
        self._relations = sorted(algebraic_relations(Reader(ring)), key=simplicity, reverse=True)

    def shortest(self, top: Polynomial, under: Polynomial) -> tuple[Polynomial, Polynomial]:
        """An equal fraction with no further pole, and as few terms as the search finds."""
        best = top, under
        # A relation may remove the square of a sine, or that of a cosine.
        rules = [
            (p, slot)
            for p in (q.into(top.space) for q in self._relations)
            for slot in sorted(p.degrees, key=top.space.keys.__getitem__, reverse=True)
            if not p.head(slot).degrees
            and (slot == p.leader or p.degree(slot) == p.leading_degree > 1)
        ]
        while True:
            options = [_reduced(best, [rule]) for rule in rules]
            options.append(_reduced(best, [(p, slot) for p, slot in rules if slot == p.leader]))
            if _size(shorter := min(options, key=_size)) >= _size(best):
                return best
            best = shorter


def _size(fraction: tuple[Polynomial, Polynomial]) -> int:
    return sum(p.terms for p in fraction)


def _reduced(
    fraction: tuple[Polynomial, Polynomial], rules: list[tuple[Polynomial, int]]
) -> tuple[Polynomial, Polynomial]:
    """Each rule is a relation and a variable in which its leading coefficient is a number."""
    top, under = fraction
    for p, slot in rules:
        lead, degree = p.head(slot), p.degree(slot)
        a, b = (max(q.degree(slot) - degree + 1, 0) for q in (top, under))
        top = pseudo_divide(top, p, slot)[1] * lead**b
        under = pseudo_divide(under, p, slot)[1] * lead**a
    return lowest_terms(top, under) if under else fraction
