"""Ritt's decomposition of a chain into prime components (Hubert F.3).

A chain is a tower of algebraic extensions, and is prime exactly if each equation is irreducible
over the field that the lower ones define. So the equations are factored from the bottom up, and
each choice of factors gives one prime.
"""

from __future__ import annotations

from itertools import count

from ..kernel.chain import Chain
from ..kernel.modular import sample
from ..kernel.polynomial import Polynomial
from ..kernel.resultants import resultant
from ..kernel.tower import Tower


def prime_components(chain: Chain) -> list[Chain]:
    """The minimal primes. By Lazard's lemma they are those of the algebraic ideal."""
    towers = [Tower(chain.space)]
    for p in chain.elements:
        towers = [t.extended(f) for t in towers for f in factors_over(t, t.normalize(p))]
    return [Chain.of(tower) for tower in towers]


def factors_over(field: Tower, p: Polynomial) -> list[Polynomial]:
    """The irreducible factors of a normalized squarefree polynomial over a prime tower.

    This is Trager's method. Shift the leader until the norm is squarefree; the leader then
    generates the whole extension, and the factors of the norm are the norms of the factors.
    """
    if p.leading_degree == 1:
        return [p]
    algebraic = [t for t in field.elements if t.leading_degree > 1]
    rational = p.factors()
    if not algebraic:
        return rational
    if len(rational) > 1:
        return [f for factor in rational for f in factors_over(field, factor)]
    slot, space = p.leader, p.space
    leader = Polynomial.power(space, slot)
    for attempt in count():
        shift = Polynomial.constant(space, 0)
        for level, t in enumerate(algebraic):
            shift += Polynomial.power(space, t.leader) * (1 + sample(2 + attempt, attempt, level))
        shifted = p.compose(slot, leader - shift)
        # An image of the norm with the same degree has at least as many factors.
        image = _norm_factors(shifted, algebraic, attempt)
        if image is None:
            continue
        factors = image if len(image) == 1 else _norm_factors(shifted, algebraic, None)
        assert factors is not None
        if len(factors) == 1:
            return [p]
        parts = [field.extended(p).reduce(f.compose(slot, leader + shift)) for f in factors]
        return [field.normalize(field.gcd(p, part, slot)) for part in parts]
    raise AssertionError


def _norm_factors(
    p: Polynomial, algebraic: list[Polynomial], image: int | None
) -> list[Polynomial] | None:
    """The factors of the norm or of a numbered integer image; None unless it is squarefree."""
    slot, degree = p.leader, p.leading_degree
    values = {}
    if image is not None:
        free = {i for q in (p, *algebraic) for i in q.degrees}
        free -= {slot, *(t.leader for t in algebraic)}
        values = {i: sample(1000 * (image + 1), image, i) for i in free}
    norm = p.substitute(values)
    for t in reversed(algebraic):
        if not t.initial.substitute(values):
            return None
        norm = resultant(t.substitute(values), norm, t.leader)
        degree *= t.leading_degree
    factors = [f for f in norm.factors() if f.degree(slot)]
    return factors if sum(f.degree(slot) for f in factors) == degree else None
