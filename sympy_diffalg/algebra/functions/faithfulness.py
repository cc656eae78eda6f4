"""What a chain proves about the true functions, beyond what follows from their definitions.

A chain has all true solutions of its case, and may have others. So a polynomial that reduces to
zero vanishes. One that does not reduce to zero may still vanish on the true solutions, unless these
are dense in the chain. Then the chain is called *faithful*. Theorems on ``independence`` prove that
for all polynomials at once, and where they fail, a ``witness`` may still refute a single one.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations

from sympy import Basic, Expr, Integral, S

from ...elimination.primes import prime_components
from ...kernel.chain import Chain
from ...kernel.jets import JetIndex
from ...kernel.polynomial import Polynomial
from ...kernel.reduction import product
from ...kernel.resultants import resultant
from ..conversion.applications import composites_in, substituted
from ..conversion.reading import NotDefined, Reader
from ..conversion.writing import Writer
from ..ring import DifferentialRing, alphabet
from .enclosure import is_seen_nonzero
from .families import Family
from .independence import are_independent
from .relations import algebraic_relations
from .witness import find_witness

_WORK_FOR_PRIMES = 20_000_000  # about a second


def _absorbs_a_shift(reader: Reader, chain: Chain, family: Family) -> bool:
    """Whether a family's argument is an unknown that occurs nowhere else undifferentiated.

    A shift of that unknown then makes any solution of the definitions a true one.
    """
    w = family.monomial
    own = Family("composite", w)
    is_free = w in reader.ring.unknowns or (
        own in reader.alphabet.composites and reader.alphabet.is_ranked(own)
    )
    if not is_free or family.base not in (S.One, S.Exp1):
        return False
    slot, others = (
        reader.fraction(w).numerator.leader,
        set(reader.alphabet.families) - {family, own},
    )
    return not any(p.degree(slot) for p in chain.elements) and not any(f.has(w) for f in others)


def _on_chain(reader: Reader, chain: Chain, expr: Expr) -> Expr | None:
    """``expr`` in the free jets of a chain; None if it depends on an algebraic one."""
    writer, ring = Writer(reader.ring), reader.ring
    algebraic = {
        p.leader
        for p in chain.elements
        if p.leading_degree > 1 and p.leading_jet.function < len(ring.unknowns)
    }
    for _ in range(len(ring.adjoined) + 1):
        values = {}
        for jet in reader.alphabet.jets_inside(expr):
            top, bottom = chain.normal_form(*reader.fraction(jet))
            if algebraic & set(top.degrees):
                return None
            values[jet] = writer.fraction(top, bottom)
        if all(jet == value for jet, value in values.items()):
            break
        expr = substituted(expr, values)
    leaders = {p.leader for p in chain.elements}
    if any(
        set(reader.fraction(g).numerator.degrees) & leaders
        for g in composites_in(expr)
        if g in reader.alphabet.family_of
    ):
        return None
    return expr


def _have_distinct_arguments(reader: Reader, chain: Chain) -> bool:
    """Whether no two applications of one composite function are at the same point."""
    bases = [f.base for f in reader.alphabet.families if f.kind == "composite"]

    def differ(u: Expr, v: Expr) -> bool:
        gap = _on_chain(reader, chain, u - v)
        return gap is not None and is_seen_nonzero(gap)

    return all(
        a.func != b.func or any(map(differ, a.args, b.args)) for a, b in combinations(bases, 2)
    )


def bound_constants(
    ring: DifferentialRing, chain: Chain, *, principal: bool = False
) -> set[JetIndex] | None:
    """The jets under the staircase that the adjoined functions fix; None if not proved faithful.

    A root may be on any of its branches, unless the ``principal`` one is asked for.
    """
    letters = alphabet(ring)
    if not letters.families:
        return set()
    if letters.unproved or any(f.kind == "integral" for f in letters.families):
        return None
    reader = Reader.on(ring, chain := chain.fork())
    leaders = {p.leader for p in chain.elements}
    determined = {p.leader for p in algebraic_relations(reader)}
    bound: set[JetIndex] = set()
    independent, needs_witness = [], False
    for family, step in letters.families.items():
        g = reader.generator(first := family.generators(step)[0]).numerator
        if family.is_algebraic:
            needs_witness = needs_witness or (principal and not first.is_number)
        elif reader.singular_point(first) is not None:
            needs_witness = needs_witness or principal or family.kind == "special"
        elif family.kind == "composite":
            needs_witness = needs_witness or (letters.is_given(family) and not g.is_coefficient)
        elif g.leader in determined:
            continue
        elif g.leader not in leaders:
            bound |= set() if g.is_coefficient else {g.leading_jet}
            independent += [] if first.is_number else [family]
        elif _absorbs_a_shift(reader, chain, family):
            bound.add(letters.jet_index(family.monomial))
        else:
            return None
    if not are_independent(independent, lambda e: _on_chain(reader, chain, e)):
        return None
    if not _have_distinct_arguments(reader, chain):
        return None
    if not needs_witness:
        return bound
    with chain.space.allowance(_WORK_FOR_PRIMES):
        found = [find_witness(Reader.on(ring, prime), prime) for prime in prime_components(chain)]
        return None if None in found else found[0]
    return None


def fixed_jets(ring: DifferentialRing, chain: Chain) -> set[JetIndex] | None:
    """As ``bound_constants``, if the true solutions are at least as many as on a faithful chain."""
    letters = alphabet(ring)
    if any(map(letters.is_ranked, letters.composites)):
        return None
    if (bound := bound_constants(ring, chain)) is not None:
        return bound
    chain = chain.fork()
    if (bound := find_witness(Reader.on(ring, chain), chain)) is None:
        return None
    bound |= set(map(letters.jet_index, letters.explicit_integrals))
    return None if any(cone.free and cone.vertex in bound for cone in chain.cones) else bound


def _without_integrals(
    reader: Reader, chain: Chain, p: Polynomial, integrals: list[Expr]
) -> Polynomial:
    """A consequence of ``p = 0`` on a chain that no constant of integration enters; perhaps zero.

    An ``Integral`` does not say which antiderivative it is, so a refutation must hold for all.
    Resultants with derivatives of ``p`` eliminate them.
    """
    space, letters = chain.space, reader.alphabet
    equations = {q.leader: q for q in chain.elements}

    def is_open(slot: int) -> bool:
        lower = (i for i in equations[slot].jets if i != slot) if slot in equations else ()
        return letters.generators[space.jet(slot).function].has(*integrals) or any(
            map(is_open, lower)
        )

    def eliminated(factor: Polynomial, slot: int) -> Polynomial:
        g = letters.generators[space.jet(slot).function]
        if slot in equations:
            return resultant(factor, equations[slot], slot)
        if factor.terms == 1 and letters.family_of[g].kind == "power":
            return factor**0
        along = [
            k
            for k, x in enumerate(letters.variables)
            if any(x in i.variables for i in g.atoms(Integral))
        ]
        rate = chain.reducer.reduce(factor.diff(along[0])) if along else factor * 0
        return resultant(factor, rate, slot) if rate.degree(slot) else rate

    for _ in range(2 * len(letters.generators)):
        if not (slots := list(filter(is_open, p.jets))):
            return p
        slot = max(slots, key=space.keys.__getitem__)
        parts = (eliminated(f, slot) if f.degree(slot) else f for f in p.factors())
        p = chain.reducer.reduce(product(space, parts))
    return p * 0


def is_refuted(
    reader: Reader, chain: Chain, p: Polynomial, system: Sequence[Basic], own: Sequence[Expr]
) -> bool:
    """Whether a reduced polynomial that is not zero is proved not to vanish on a true solution.

    That solution must keep the inequations of ``system``. An integral of unknowns that is among
    the chain's ``own`` functions is part of its solution, with its constant.
    """
    letters = reader.alphabet

    def by_theory() -> bool:
        return (
            not reader.doubtful and bound_constants(reader.ring, chain, principal=True) is not None
        )

    def by_witness() -> bool:
        integrals = [f.base for f in letters.families if f.kind == "integral"]
        integrals = [g for g in integrals if not (g in own and g.has(*letters.unknown))]
        q = _without_integrals(reader, chain, p, integrals) if integrals else p
        with suppress(NotDefined):
            nonzero = [q, *reader.denominators.values(), *reader.fresh().system(system)[1]]
            return bool(q) and find_witness(reader, chain, nonzero) is not None
        return False

    # With a root or a given function, the theory needs a witness on each prime component anyway.
    if any(f.is_radical and not f.base.is_number or letters.is_given(f) for f in letters.families):
        return by_witness() or by_theory()
    return by_theory() or by_witness()
