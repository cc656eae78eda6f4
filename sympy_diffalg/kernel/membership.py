"""Membership in the ideal of a chain, where Ritt's remainder would swell.

Reduction multiplies the whole polynomial by the initial of each equation that it uses. Ten short
initials can have a product of millions of terms, although the remainder is zero.

A polynomial that is not zero at a point of the chain modulo a prime is outside the ideal, and that
settles nearly every no. For a yes, only the part that holds a leader is multiplied, and the factors
are kept as its denominator. Initials and separants divide no zero, so the polynomial lies in the
ideal exactly if the resulting sum of fractions is zero modulo the ideal. Once the numerators are
reduced and the denominators are free of leaders, the numerator over the common denominator is
reduced too. So the sum must be zero as a rational function, which is decided in two steps without
that denominator.

1. The sum has no pole along an irreducible ``f`` exactly if the few fractions with ``f`` in their
   denominators have none together, and that is a congruence modulo a power of ``f``. A rational
   function without poles is a polynomial.
2. Taking the quotient of the division in one variable is linear, and leaves a polynomial as it is.
   So each fraction can be replaced by its quotient, whose denominator lacks that variable. When no
   variable is left in the denominators, the fractions are added.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import reduce
from operator import or_

from .chain import Chain
from .point import Point
from .polynomial import Polynomial, balanced_sum
from .reduction import Reducer, product, pseudo_remainder
from .work import CALL, Meter, race

_SHORT_REDUCTION = 2_000_000  # work; a few hundredths of a second, which most reductions stay under
_SEARCH = 50_000_000  # work for a point; a high tower has one modulo few primes

Denominator = Counter[Polynomial]
"""Irreducible polynomials and integers, with their exponents."""
Fraction = tuple[Polynomial, Denominator]


def is_member(chain: Chain, p: Polynomial, members: Callable[[], list[Polynomial]] = list) -> bool:
    """Whether ``p`` lies in the ideal of a chain. Known ``members`` may give a shorter proof."""
    space = chain.space
    with space.allowance(_SHORT_REDUCTION):
        return chain.contains(p)
    with space.allowance(_SEARCH):
        if (point := Point.find(chain)) is not None and point(p):
            return False
    with space.allowance(_SHORT_REDUCTION):
        if _follows(p, members()):
            return True

    def by_remainder(meter: Meter) -> bool:
        own = chain.fork(meter)
        return own.contains(p.into(own.space))

    def by_fractions(meter: Meter) -> bool | None:
        own = chain.fork(meter)
        return vanishes_in_fractions(own, p.into(own.space))

    return bool(race([(by_fractions, 4.0), (by_remainder, 2.0)], space.meter))


def _follows(p: Polynomial, members: list[Polynomial]) -> bool:
    """Whether ``p`` reduces to zero by those that need no multiplier under an orderly ranking."""
    space = p.space.fork(p.space.order.orderly())
    moved = [q.into(space) for q in members if not q.is_coefficient]
    return not Reducer(q for q in moved if q.separant.is_coefficient).reduce(p.into(space))


def vanishes_in_fractions(chain: Chain, p: Polynomial) -> bool | None:
    """Whether ``p`` lies in the ideal; None if an initial holds a leader."""
    fractions = _reduced(chain, [(p, Counter())])
    # Separants hold leaders. They are multiplied away, and what that leaves needs initials alone.
    if bound := _with_leaders(chain, fractions):
        cleared = [(_times(top, bound - under), under - bound) for top, under in fractions]
        fractions = _reduced(chain, cleared)
    if _with_leaders(chain, fractions):
        return None
    return is_zero_sum(fractions)


def _common(fractions: Iterable[Fraction]) -> Denominator:
    return reduce(or_, (under for _, under in fractions), Counter())


def _with_leaders(chain: Chain, fractions: list[Fraction]) -> Denominator:
    def is_free(f: Polynomial) -> bool:
        return chain.tower.top_level(f) < 0 and chain.reducer.is_reduced(f)

    return Counter({f: e for f, e in _common(fractions).items() if not is_free(f)})


def _times(p: Polynomial, factors: Denominator) -> Polynomial:
    return p * product(p.space, factors.elements())


def _factored(p: Polynomial) -> Denominator:
    p.space.meter.charge(10 * CALL + 20 * p.size * len(p.degrees))
    factors = Counter(p.all_powers())
    if not (number := p / product(p.space, factors.elements())).is_one:
        factors[number] = 1
    return factors


def _merged(fractions: Iterable[Fraction]) -> list[Fraction]:
    """The same sum, with each denominator once."""
    groups: dict[frozenset[tuple[Polynomial, int]], tuple[list[Polynomial], Denominator]] = {}
    for top, under in fractions:
        groups.setdefault(frozenset(under.items()), ([], under))[0].append(top)
    return [(top, under) for tops, under in groups.values() if (top := balanced_sum(tops))]


def _reduced(chain: Chain, fractions: list[Fraction]) -> list[Fraction]:
    """A sum with reduced numerators that is the same modulo the ideal."""
    space, reducer = chain.space, chain.reducer
    known: dict[Polynomial, Denominator] = {}
    while slots := [slot for top, _ in fractions for slot in reducer.reducible(top)]:
        slot = max(slots, key=space.keys.__getitem__)
        q = reducer.prolongation(space, slot) or chain.elements[chain.tower.levels[slot]]
        parts = []
        for top, under in fractions:
            if top.degree(slot) >= q.leading_degree:
                multipliers: list[Polynomial] = []
                rest = top.split(slot, q.leading_degree)[1]
                parts.append((rest, under))
                top = pseudo_remainder(top - rest, q, multipliers)
                for h in multipliers:
                    if h not in known:
                        known[h] = _factored(h)
                    under = under + known[h]
            parts.append((top, under))
        fractions = _merged(parts)
    return fractions


def _numerator(fractions: list[Fraction]) -> Polynomial:
    common = _common(fractions)
    total: Polynomial = balanced_sum([_times(top, common - under) for top, under in fractions])
    return total


def _has_pole(fractions: list[Fraction], f: Polynomial, order: int) -> bool:
    modulus, near = f**order, []
    for top, under in fractions:
        if under[f]:
            top = top.modulo(modulus) * f ** (order - under[f])
            # Factors that differ often agree modulo f, and then nothing is multiplied by them.
            units: Denominator = Counter()
            for g in under.elements():
                if g != f:
                    unit = (residue := g.modulo(modulus)).unsigned()
                    top = top if unit == residue else -top
                    units[unit] += 1
            near.append((top, units))
    return not modulus.divides(_numerator(near))


def _quotient(fraction: Fraction, slot: int) -> Fraction:
    """The polynomial part in one variable. Dividing by the factors in turn gives the same."""
    top, under = fraction
    left = Counter({f: e for f, e in under.items() if not f.degree(slot)})
    for f in (under - left).elements():
        degree = f.degree(slot)
        lead = f.head(slot)
        if steps := max(top.degree(slot) - degree + 1, 0):
            # After this, the division in the variable is exact at each step.
            top = top * lead**steps
            left.update({g: e * steps for g, e in _factored(lead).items()})
        quotient = Polynomial.constant(top.space, 0)
        for shift in reversed(range(steps)):
            term = top.split(slot, degree + shift)[0] / lead * top.power(top.space, slot, shift)
            quotient, top = quotient + term, top - term * f
        top = quotient
    return top, left


def is_zero_sum(fractions: list[Fraction]) -> bool:
    """Whether some fractions add up to the rational function zero."""
    poles = _common(fractions)
    if any(_has_pole(fractions, f, order) for f, order in poles.items() if f.degrees):
        return False
    for slot in sorted({slot for f in poles for slot in f.degrees}):
        fractions = _merged(_quotient(fraction, slot) for fraction in fractions)
    return not fractions or not _numerator(fractions)
