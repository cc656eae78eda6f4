"""The inequations that make a chain a simple system.

A chain describes its solutions only where its initials and separants are not zero. It is *simple*,
together with some inequations, if these imply that, and if none of them is led by the leader of an
equation. Then the system can be solved from the lowest derivative up: at each step a derivative is
either a simple root of one equation of a known degree, or free but for the roots of inequations.

An inequation ``h`` with the leader of an equation ``p`` is replaced by the resultant of the two,
which has a lower leader. That gives up the points at which only some roots of ``p`` annul ``h``,
and the caller must treat these as further cases.

In an algebraic system the excluded values are to be counted too. So the inequations with one leader
are first made squarefree and coprime over the chain, by gcds. Their initials, discriminants and
resultants then become inequations themselves. A differential system needs none of this, since an
inequation there only says that a function is not the zero function.

See T. Baechler, V. Gerdt, M. Lange-Hegermann and D. Robertz, Algorithmic Thomas decomposition of
algebraic and differential systems, Journal of Symbolic Computation 47, 2012.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from ...kernel.chain import Chain
from ...kernel.image import TriangularImage
from ...kernel.polynomial import Polynomial, simplicity
from ...kernel.reduction import product, pseudo_remainder
from ...kernel.resultants import resultant_parts
from ...kernel.subresultants import pseudo_divide


def algebraic_leaders(chain: Chain) -> set[int]:
    """The leaders that are algebraic over the coefficients, and so take finitely many values."""
    found: set[int] = set()
    for p in chain.elements:
        if found.issuperset(set(p.jets) - {p.leader}):
            found.add(p.leader)
    return found


class Projection:
    """Carries inequations down a chain, of whose equations only those ``shown`` must be simple.

    The others define adjoined functions, and ``defining`` has their initials and separants. The
    ``known`` polynomials are members of the ideal. A zero divisor raises the tower's ``Split``.
    """

    def __init__(
        self, chain: Chain, shown: Sequence[Polynomial], known: Sequence[Polynomial]
    ) -> None:
        self.chain, self._known, self._finite = chain, known, algebraic_leaders(chain)
        leaders = {p.leader for p in shown}
        hidden = [p for p in chain.elements if p.leader not in leaders]
        self.defining = [h for p in hidden for h in (p.initial, p.separant)]
        # A function may stand in an initial: sin(y)*y' = 1 is better than its canonical form.
        self.shown = [
            min(self._forms(p, hidden), key=length) if _below(p, hidden) else p for p in shown
        ]
        self._equations = {p.leader: p for p in self.shown}
        self._factors, self._resultant = cache(self._reduced_factors), cache(self._eliminated)

    def conditions(self, nonzero: Iterable[Polynomial]) -> dict[Polynomial, bool]:
        """The inequations of a simple system on which no ``nonzero`` vanishes, lowest first.

        Each comes with whether the system would cease to be simple without it. None of the given
        polynomials may be zero or divide zero modulo the chain.
        """
        pending: dict[Polynomial, bool] = {}
        found: dict[Polynomial, bool] = {}

        def add(polynomials: Iterable[Polynomial], is_needed: bool) -> None:
            for h in polynomials:
                for factor in self._factors(h):
                    pending[factor] = is_needed or pending.get(factor, False)

        add(nonzero, False)
        add((h for p in self.shown for h in (p.initial, p.separant)), True)
        while pending:
            slot = max(pending, key=simplicity).leader
            level = {h: pending.pop(h) for h in list(pending) if h.leader == slot}
            if (p := self._equations.get(slot)) is not None:
                for h, is_needed in level.items():
                    add(self._resultant(p, h), is_needed)
            elif self.chain.space.order.derivations or slot in self.chain.tower.levels:
                found |= level
            else:
                basis, lower = self._coprime(level)
                found |= basis
                add(lower, True)
        return {h: found[h] for h in sorted(found, key=simplicity)}

    def _reduced_factors(self, h: Polynomial) -> list[Polynomial]:
        """Reduced and irreducible polynomials for an inequation, without those that are units."""
        found = []
        for factor in () if self._finite.issuperset(h.jets) else h.factors():
            if not self.chain.reducer.is_reduced(factor):
                found += self._factors(self.chain.reducer.reduce(factor))
            elif not self._finite.issuperset(factor.jets):
                found.append(factor)
        return found

    def _eliminated(self, p: Polynomial, q: Polynomial) -> list[Polynomial]:
        """Factors of the resultant in the leader of ``p``; none if it is seen to be a unit."""
        if not q.degree(p.leader):
            return [q]
        if self._finite.issuperset({*p.jets, *q.jets} - {p.leader}):
            lower = [t for t in self.chain.elements if t.leader in self._finite]
            if TriangularImage([*lower, p]).is_unit(q):
                return []
        return resultant_parts(p, q, p.leader)

    def _coprime(
        self, level: dict[Polynomial, bool]
    ) -> tuple[dict[Polynomial, bool], list[Polynomial]]:
        """Squarefree coprime polynomials with the same roots, and what must not vanish for that."""
        tower, basis, lower = self.chain.tower, dict[Polynomial, bool](), []
        queue = sorted(level.items(), key=lambda item: simplicity(item[0]), reverse=True)
        while queue:
            h, is_needed = queue.pop()
            tower.vanishes(h.initial)  # it is reduced, so at worst it divides zero
            lower.append(h.initial)
            if h in basis:
                basis[h] |= is_needed
                continue
            others = [h.separant] * (h.leading_degree > 1) + list(basis)
            rival = next(
                (g for g in others if any(map(tower.vanishes, self._resultant(h, g)))), None
            )
            if rival is None:
                basis[h] = is_needed
                continue
            common = self._gcd(h, rival)
            wholes = [(h, is_needed), *([(rival, basis.pop(rival))] if rival in basis else [])]
            for whole, flag in wholes:
                for part in (pseudo_divide(whole, common, h.leader)[0], common):
                    for factor in self._factors(part):
                        if factor.leader == h.leader:
                            queue.append((factor, flag))
                        else:
                            lower.append(factor)
        members = list(basis)
        for k, h in enumerate(members):
            for g in [h.separant] * (h.leading_degree > 1) + members[:k]:
                lower += self._resultant(h, g)
        return basis, lower

    def _gcd(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """Of two polynomials with a common root, and with initials that are invertible."""
        tower, slot = self.chain.tower, p.leader
        low, high = sorted((p, q), key=simplicity)
        if low.leading_degree > 1 and (rest := tower.reduce(pseudo_remainder(high, low))):
            low = tower.gcd(low, rest, slot)
        return min(tower.reduce(low).primitive(), tower.normalize(low), key=length)

    def _forms(self, p: Polynomial, others: Sequence[Polynomial]) -> Iterator[Polynomial]:
        """Members of the ideal that could take the place of an equation, and last that itself.

        A chain's initials are free of its leaders, which is canonical but can be long. Any member
        of the same rank with an invertible initial does as well. Candidates are the known members,
        and the multiple by the separants of some other equations: that is to a chain what the
        rational univariate representation is to a lexicographic Groebner basis.
        """
        reducer = self.chain.reducer
        for q in self._known:
            is_like = q.rank == p.rank and reducer.is_reduced(q, partial=True)
            if is_like and self.chain.is_regular(q.initial):
                yield q.primitive()
        if separants := [q.separant for q in _below(p, others)]:
            yield reducer.reduce_divisor(p * product(p.space, separants)).primitive()
        yield p

    def shortened(self, nonzero: Sequence[Polynomial]) -> list[Polynomial]:
        """The shown equations of a simple system, each in a far shorter form where there is one."""

        def shortest(p: Polynomial) -> Polynomial:
            for q in sorted(self._forms(p, self.shown), key=length):
                if 2 * length(q) < length(p) and self.vanishes_nowhere(q.initial, nonzero):
                    return q
            return p

        return list(map(shortest, self.shown))

    def vanishes_nowhere(self, h: Polynomial, nonzero: Sequence[Polynomial]) -> bool:
        """A sufficient test of an invertible polynomial, on the system with these inequations."""
        return all(
            f in nonzero
            or (
                (p := self._equations.get(f.leader)) is not None
                and all(self.vanishes_nowhere(r, nonzero) for r in self._resultant(p, f))
            )
            for f in self._factors(h)
        )


def _below(p: Polynomial, equations: Sequence[Polynomial]) -> list[Polynomial]:
    """The equations whose leaders occur in ``p`` beside its own."""
    return [q for q in equations if q.leader in p.degrees and q.leader != p.leader]


def length(p: Polynomial) -> int:
    """About how many characters it takes to write."""
    return sum(4 + int(c.bit_length()) // 3 for c in p.raw.coeffs())
