"""The singular solutions of an ODE, and for which values of its ranked constants each is essential.

At the generic point of a locus of values, the constants generate a field. There the singular
solutions are the prime components of the equation and its separant, and the Low Power Theorem tells
their kinds. That answer holds at all values of the locus, except on smaller loci: where the
equation loses its initial, where a further singular solution appears, where a solution loses its
initial, or where it meets its separant, an inequation, or the coefficient of the preparation
equation that decided its kind. Each of those is examined in turn, and so is each intersection of
two loci. The dimension falls, so that ends. Then every value has one smallest locus, whose answer
is its own.

Most of the splits do not concern most of the solutions. So a solution is finally carried over to
each smaller locus on which all its factors are singular solutions of the same kind, and is not
listed there again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.reduction import product
from ..kernel.subresultants import pseudo_divide
from .loci import Coefficients, Locus, function_jets, has_constants
from .low_power import defining_polynomial, prepare_by_chain, weight


class Singular(NamedTuple):
    """The general solution of ``equation``, for the values on a locus, with some exceptions."""

    equation: Polynomial
    is_essential: bool
    chain: Chain
    locus: Locus
    exceptions: Sequence[Locus] = ()


class _Strata:
    def __init__(self, p: Polynomial, field: Coefficients, nonzero: list[Polynomial]) -> None:
        self.p, self.field, self.nonzero = p, field, nonzero
        self.is_split = any(map(has_constants, (p, *nonzero)))
        self.found: dict[Locus, list[Singular]] = {}
        waiting = [Locus(Chain(p.space, ()))]
        for locus in waiting:  # grows as it goes
            if not any(locus.lies_in(old) and old.lies_in(locus) for old in self.found):
                for old in self.found:
                    if not (locus.lies_in(old) or old.lies_in(locus)):
                        waiting += map(Locus, field.primes([*locus.generators, *old.generators]))
                self.found[locus] = []
                waiting += self._examine(locus)

    def _split(
        self, locus: Locus, system: list[Polynomial], nonzero: Sequence[Polynomial] = ()
    ) -> tuple[list[Chain], list[Locus]]:
        """The primes of a system at the generic point of a locus, and the loci of the others."""
        primes = {c: Locus(c) for c in self.field.primes([*system, *locus.generators], nonzero)}
        special = {c: s for c, s in primes.items() if len(s.equations) > len(locus.equations)}
        return [c for c in primes if c not in special], list(special.values())

    def _squarefree(self, locus: Locus, p: Polynomial) -> Polynomial:
        p = product(p.space, filter(function_jets, p.factors()))
        tower = locus.chain.tower
        if p.leading_degree == 1 or all(q.leading_degree == 1 for q in locus.equations):
            return p
        if not (common := tower.gcd(p, p.separant, p.leader)).degree(p.leader):
            return p
        if function_jets(p.initial):
            raise UndecidedError(
                "the equation has a repeated factor at irrational values of the ranked constants; "
                "exclude those values with Ne, or leave the constants out of the ranking"
            )
        return tower.normalize(pseudo_divide(p, tower.normalize(common), p.leader)[0])

    def _examine(self, locus: Locus) -> Iterator[Locus]:
        """Record the singular solutions at the generic point, and yield where they may differ."""
        reduce = locus.chain.reducer.reduce
        if not function_jets(whole := reduce(self.p)) or not all(map(reduce, self.nonzero)):
            return
        p = self._squarefree(locus, whole)
        chains, special = self._split(locus, [p, p.separant], self.nonzero)
        yield from special
        for q in (whole, p, *locus.equations):
            yield from self.field.vanishing(q.initial, locus.generators)
        for chain in chains:
            a, preparation = defining_polynomial(chain), prepare_by_chain(p, chain)
            assert a is not None and preparation is not None
            self.found[locus].append(Singular(a, preparation.is_essential, chain, locus))
            if self.is_split:
                lowest = preparation.congruence
                decisive = [lowest[m] for m in lowest if weight(m)] or list(lowest.values())
                yield from self.field.vanishing(a.initial, locus.generators)
                for h in (a.initial, a.separant, min(decisive, key=simplicity), *self.nonzero):
                    yield from self._split(locus, [a, h])[1]

    def _factors(self, solution: Singular, locus: Locus) -> list[Singular]:
        """What a solution becomes on a smaller locus; nothing if it does not stay of its kind."""
        a = solution.equation
        if locus.chain.contains(a.initial):
            return []
        factors = [c for c in self._split(locus, [a])[0] if c.elements[-1].leader == a.leader]
        alike = [
            s
            for s in self.found[locus]
            if (s.equation.leader, s.is_essential) == (a.leader, solution.is_essential)
            and s.chain.contains(a)
        ]
        return alike if len(alike) == len(factors) else []

    def joined(self) -> Iterator[Singular]:
        loci, covered = sorted(self.found, key=lambda locus: len(locus.equations)), set[Chain]()
        for locus in loci:
            smaller = [other for other in loci if other is not locus and other.lies_in(locus)]
            for solution in (s for s in self.found[locus] if s.chain not in covered):
                exceptions: list[Locus] = []
                for other in (o for o in smaller if not any(map(o.lies_in, exceptions))):
                    factors = self._factors(solution, other)
                    covered.update(s.chain for s in factors)
                    exceptions += [] if factors else [other]
                yield solution._replace(exceptions=exceptions)


def singular_families(
    p: Polynomial, field: Coefficients, nonzero: list[Polynomial]
) -> list[Singular]:
    """The singular solutions of an ODE on which some polynomials do not vanish."""
    return list(_Strata(p, field, nonzero).joined())
