"""Irreducible sets of values of the ranked constants.

A *locus* is given by a prime chain in the constants, which describes its generic point. Where an
initial of that chain vanishes, its equations may have other zeros too. So a locus also has
generators of its ideal, which vanish exactly on it, and by which inclusion is decided.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..elimination.decomposition import Filter, prime_towers
from ..kernel.caching import cached
from ..kernel.chain import Chain
from ..kernel.groebner.ideals import basis
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace


def is_constant(space: JetSpace, slot: int) -> bool:
    """Whether a jet is a ranked constant. Without derivations, all are plain unknowns."""
    unknown = space.order.unknowns[space.jet(slot).function]
    return unknown.is_ranked and not unknown.arguments and bool(space.order.derivations)


def function_jets(p: Polynomial) -> list[int]:
    """The slots of the unknown functions and their derivatives."""
    unknowns, space = p.space.order.unknowns, p.space
    ranked = (i for i in p.jets if unknowns[space.jet(i).function].is_ranked)
    return [i for i in ranked if not is_constant(space, i)]


def has_constants(p: Polynomial) -> bool:
    return any(is_constant(p.space, i) for i in p.jets)


def constant_parts(p: Polynomial) -> list[Polynomial]:
    """The coefficients of a polynomial in the jets of the unknown functions."""
    parts = [p]
    for slot in function_jets(p):
        parts = [c for part in parts for c in part.coefficients(slot).values()]
    return parts


class Locus:
    """The values of the constants on a prime chain, in which they rank below the functions."""

    def __init__(self, chain: Chain) -> None:
        self.chain = Chain(chain.space, [q for q in chain.elements if not function_jets(q)])
        self.equations = list(filter(has_constants, self.chain.elements))

    @cached
    def generators(self) -> list[Polynomial]:
        initials = [q.initial for q in self.equations if has_constants(q.initial)]
        if not initials or len(self.chain.elements) == 1:
            return self.equations
        slots = {i for q in self.equations for i in q.jets}
        system = [q for q in self.chain.elements if q.leader in slots]
        jets = sorted({i for q in system for i in q.jets}, key=self.chain.space.keys.__getitem__)
        found = basis(system, [jets[::-1]], initials, member=self.chain.contains)
        return list(filter(has_constants, found))

    def lies_in(self, other: Locus) -> bool:
        return all(map(self.chain.contains, other.generators))


def largest(loci: Iterable[Locus]) -> list[Locus]:
    """Those that lie in no other one."""
    kept: list[Locus] = []
    for locus in sorted(loci, key=lambda locus: len(locus.equations)):
        if not any(map(locus.lies_in, kept)):
            kept.append(locus)
    return kept


class Coefficients(NamedTuple):
    """The relations of the adjoined functions, and the test for the chains that they allow."""

    equations: Sequence[Polynomial] = ()
    inequations: Sequence[Polynomial] = ()
    admits: Filter = None

    def primes(self, system: list[Polynomial], nonzero: Sequence[Polynomial] = ()) -> list[Chain]:
        equations, nonzero = [*system, *self.equations], [*self.inequations, *nonzero]
        return list(map(Chain.of, prime_towers(system[0].space, equations, nonzero, self.admits)))

    def vanishing(self, p: Polynomial, within: Sequence[Polynomial] = ()) -> list[Locus]:
        """Where a polynomial is zero for all functions, among the zeros of some others."""
        if not has_constants(p):
            return []
        return largest(map(Locus, self.primes([*constant_parts(p), *within])))
