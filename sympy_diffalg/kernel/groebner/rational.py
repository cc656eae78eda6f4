"""Groebner bases over the rationals: images modulo primes, reconstruction and proof.

Rational coefficients swell during the computation far beyond their final size. So the basis is
computed modulo one prime, the useful steps are repeated modulo others, and the coefficients are
recovered from their residues. A prime can be unlucky, so the candidate is then checked exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import gcd
from typing import Any

from flint import fmpz_mpoly_ctx, fmpz_mpoly_vec

from ..modular import chinese_remainder, primes, rational_vector
from ..work import Meter
from .f4 import Step, UnluckyPrime, f4, replay
from .monomials import TermOrder, Terms
from .pairs import Pairs


def candidates(
    polynomials: Sequence[Terms], order: TermOrder, meter: Meter | None = None
) -> Iterator[list[Terms]]:
    """Reconstructions of the reduced basis, primitive over the integers, until one is right.

    Each has the leads of the basis modulo some prime. The first is almost always right, but
    only the caller's check makes it so.
    """
    # Short residues suit the wide matrices of the first run, and long ones the replays.
    short, supply = primes(30), primes()
    for patience in (4**k for k in range(4, 40)):
        trace: list[Step] = []
        modulus = next(short)
        first = f4(polynomials, order, modulus, meter=meter, trace=trace)
        monomials = [[m for m, _ in p] for p in first.elements]
        residues = [[c for _, c in p] for p in first.elements]
        lifted: list[list[int]] = []
        for _ in range(patience):
            for row in residues[len(lifted) :]:
                if (vector := rational_vector(row, modulus)) is None:
                    break
                content = gcd(*vector[0])
                lifted.append([c // content for c in vector[0]])
            else:
                yield [
                    dict(zip(map(order.unpack, support), row, strict=True))
                    for support, row in zip(monomials, lifted, strict=True)
                ]
                lifted = []
            prime = next(supply)
            try:
                images = list(map(dict, replay(polynomials, order, prime, trace, meter).elements))
            except UnluckyPrime:
                break
            if any(p.keys() - set(support) for p, support in zip(images, monomials, strict=True)):
                break
            residues = [
                chinese_remainder(row, modulus, [p.get(m, 0) for m in support], prime)
                for row, p, support in zip(residues, images, monomials, strict=True)
            ]
            modulus *= prime


class ExactBasis:
    """Division by some integer polynomials, in FLINT."""

    def __init__(self, elements: Sequence[Terms], order: TermOrder) -> None:
        self.order = order
        self._embed: Callable[[Any], Any] = order.linear_forms
        ordering = "lex"
        if order.blocks == [order.size] and set(order.weights) == {1}:
            self._embed, ordering = tuple, "degrevlex"
        size = len(self._embed((0,) * order.size))
        self._context = fmpz_mpoly_ctx.get(("g", size), ordering)
        self._leads = [max(map(order.pack, p)) for p in elements]
        self._elements = list(map(self._raw, elements))
        self._vector = fmpz_mpoly_vec(self._elements, self._context)

    def _raw(self, p: Terms) -> Any:
        return self._context.from_dict({self._embed(e): c for e, c in p.items()})

    def _reduced(self, raw: Any) -> Any:
        return raw.reduction_primitive_part(self._vector) if self._elements else raw

    def remainder(self, p: Terms) -> Terms:
        """The normal form, up to a rational factor."""
        terms = self._reduced(self._raw(p)).terms()
        return {tuple(map(int, e[len(e) - self.order.size :])): int(c) for e, c in terms}

    def contains(self, p: Terms) -> bool:
        return bool(self._reduced(self._raw(p)).is_zero())

    def is_groebner(self) -> bool:
        pairs = Pairs(self.order)
        for lead in self._leads:
            pairs.add(lead)
        for pair in pairs.pending:
            halves = []
            for i, j in ((pair.first, pair.second), (pair.second, pair.first)):
                multiplier = self.order.unpack(pair.lcm - self._leads[i])
                number = self._elements[j].leading_coefficient()
                halves.append(self._raw({multiplier: number}) * self._elements[i])
            if not self._reduced(halves[0] - halves[1]).is_zero():
                return False
        return True


def upper_bases(
    polynomials: Sequence[Terms], order: TermOrder, meter: Meter | None = None
) -> Iterator[list[Terms]]:
    """The ``candidates`` that are proved to be Groebner bases of an ideal with the generators."""
    for candidate in candidates(polynomials, order, meter):
        exact = ExactBasis(candidate, order)
        if all(map(exact.contains, polynomials)) and exact.is_groebner():
            yield candidate


def groebner_basis(
    polynomials: Sequence[Terms], order: TermOrder, meter: Meter | None = None
) -> list[Terms]:
    """The reduced basis over the rationals, primitive and by increasing lead. It is proved.

    For a homogeneous ideal, a Groebner basis that reduces the generators to zero and has the
    leads of the basis modulo a prime generates that ideal: the Hilbert functions agree
    (Arnold's theorem). So the work is done on homogenized generators.
    """
    graded = order.homogenized()
    homogeneous = []
    for p in filter(None, polynomials):
        top = max(map(order.degree, p))
        homogeneous.append({(*e, top - order.degree(e)): c for e, c in p.items()})
    candidate = next(upper_bases(homogeneous, graded, meter))
    affine = sorted(
        ({e[:-1]: c for e, c in p.items()} for p in candidate),
        key=lambda p: max(map(order.pack, p)),
    )
    reduced: list[Terms] = []
    leads: list[int] = []
    for p in affine:
        lead = order.plain(max(map(order.pack, p)))
        if not any(order.divides(other, lead) for other in leads):
            leads.append(lead)
            reduced.append(p)
    if any(max(p, key=graded.pack)[-1] for p in candidate) or len(order.blocks) > 1:
        for k in range(1, len(reduced)):
            reduced[k] = ExactBasis(reduced[:k], order).remainder(reduced[k])
    return reduced
