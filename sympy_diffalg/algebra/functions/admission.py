"""Chains that the definitions of the adjoined functions allow, but their values do not.

The kernel treats a given function such as ``V(w)``, and an unproved constant such as ``erf(1)``, as
unknowns. So it also finds the cases in which they are special: ``V`` constant, or ``erf(1) = 0``.
Those are dropped here, but only with a proof.
"""

from __future__ import annotations

from itertools import islice, product
from typing import Any

from sympy import Expr

from ...elimination.decomposition import Filter
from ...kernel.chain import Chain
from ...kernel.jets import JetIndex
from ..conversion.applications import applications
from ..conversion.writing import Writer
from ..ring import DifferentialRing, alphabet
from .enclosure import is_seen_nonzero

_MOST_CHOICES = 16  # the combinations grow exponentially with the functions


def _has_false_equation(ring: DifferentialRing, chain: Chain) -> bool:
    """Whether an equation among constants is seen to fail. One in an integer may hold for some."""
    letters, write = alphabet(ring), Writer(ring).expr
    for p in chain.elements:
        family = letters.family_of.get(letters.generators[p.leading_jet.function])
        if family not in letters.unproved or (e := write(p)).has(*letters.unknown):
            continue
        if not any(s.is_rational for s in e.free_symbols) and is_seen_nonzero(e):
            return True
    return False


def _dependencies(
    ring: DifferentialRing, chain: Chain, jet: JetIndex
) -> tuple[list[JetIndex], set[Expr]]:
    """The free jets and the composite functions on which the equation of a leader depends."""
    letters, space, atom = alphabet(ring), chain.space, Writer(ring).atom
    equations = {p.leading_jet: p for p in chain.elements}
    seen, free, bases = [jet], [], set()
    for j in seen:  # grows as it goes
        p = equations.get(j) or chain.reducer.prolongation(space, space.slot(j))
        unknown, g = space.order.unknowns[j.function], letters.generators[j.function]
        below = [*(map(space.jet, p.jets) if p else ()), *(unknown.support or ())]
        seen += [i for i in dict.fromkeys(below) if i not in seen]
        constants = [
            atom(space.variables[i]) for i in (p.degrees if p else ()) if not space.is_jet[i]
        ]
        bases |= {a.base for a in applications(g, *constants)} - set(letters.listed)
        family = letters.family_of.get(g)
        is_open = family and (
            any(j.orders) or letters.is_ranked(family) or family.kind == "integral"
        )
        if not p and (unknown.is_ranked or is_open):
            free.append(j)
    return free, bases


def _has_matching(options: list[list[JetIndex]]) -> bool:
    """Whether each list can be given an element of its own, by augmenting paths."""
    owner: dict[JetIndex, int] = {}

    def place(k: int, tried: set[JetIndex]) -> bool:
        for jet in options[k]:
            if jet not in tried:
                tried.add(jet)
                if jet not in owner or place(owner[jet], tried):
                    owner[jet] = k
                    return True
        return False

    return all(place(k, set()) for k in range(len(options)))


def _conditions(ring: DifferentialRing, chain: Chain) -> list[tuple[list[JetIndex], set[Expr]]]:
    """The dependencies of the equations that are solved for a derivative of a given function."""
    letters = alphabet(ring)
    given = {letters.jet_index(g) for g, f in letters.family_of.items() if letters.is_given(f)}
    return [
        _dependencies(ring, chain, p.leading_jet) for p in chain.elements if p.leading_jet in given
    ]


def conditions_bind_only(ring: DifferentialRing, chain: Chain, unknowns: list[Any]) -> bool:
    """Whether the conditions on the given functions of some unknowns can be met by those alone."""
    generators = alphabet(ring).generators
    return _has_matching(
        [
            [jet for jet in free if generators[jet.function].has(*unknowns)]
            for free, bases in _conditions(ring, chain)
            if any(base.has(*unknowns) for base in bases)
        ]
    )


def _binds_given_functions(ring: DifferentialRing, chain: Chain) -> bool:
    """Whether a chain has more conditions on generic functions than values that could meet them.

    ``V(w) = 0`` is met by a choice of ``w``, but then ``V'(w) = 0`` fails for a generic ``V``, by
    Thom's transversality theorem. So each equation that is solved for a derivative of a given
    function needs a free jet of its own. Two applications of one function may be at one point,
    so only conditions on one of them count together.
    """
    letters = alphabet(ring)
    conditions = _conditions(ring, chain)
    uses: dict[object, list[Expr]] = {}
    for family in filter(letters.is_given, letters.families):
        uses.setdefault(family.base.func, []).append(family.base)
    every = {base for bases in uses.values() for base in bases}
    return any(
        not _has_matching([free for free, bases in conditions if bases & every <= set(chosen)])
        for chosen in islice(product(*uses.values()), _MOST_CHOICES)
    )


def admission(ring: DifferentialRing) -> Filter:
    """The test that the chains of a ring must pass, or None if the ring needs none."""
    if not alphabet(ring).composites and not alphabet(ring).unproved:
        return None
    return lambda chain: (
        not (_has_false_equation(ring, chain) or _binds_given_functions(ring, chain))
    )
