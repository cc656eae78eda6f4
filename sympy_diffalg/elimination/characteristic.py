"""From a regular differential system to characteristic presentations (Boulier 1.4.4.2).

The completion ends with a triangular set and some inequations. By Rosenfeld's lemma, its
differential ideal is already determined by the algebraic one, in which each derivative is just a
variable. What remains is to divide out the zeros of the inequations. The equations are taken from
the bottom up, as successive algebraic extensions. Where an initial or an inequation turns out to be
a zero divisor, the extension splits, and the part on which it vanishes is dropped.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.space import JetSpace
from ..kernel.tower import Split, Tower


def regular_towers(
    space: JetSpace, triangular: Iterable[Polynomial], inequations: Iterable[Polynomial]
) -> list[Tower]:
    """Squarefree towers for a triangular set, saturated by initials, separants and inequations.

    This is regCharacteristic. By Lazard's lemma the jets that are no leaders can join the
    coefficient field, so the work is in dimension zero.
    """
    triangular = sorted(triangular, key=simplicity)
    levels = Tower(space, triangular)
    due: dict[int, list[Polynomial]] = {}
    for h in sorted(inequations, key=simplicity):
        due.setdefault(levels.top_level(h), []).append(h)
    towers = [Tower(space)]
    for level, p in enumerate(triangular):
        towers = [t for tower in towers for t in _extensions(tower, p)]
        for h in due.get(level, ()):
            towers = [t for tower in towers for t in tower.saturate(h)]
    return towers


def _extensions(tower: Tower, p: Polynomial) -> list[Tower]:
    try:
        if tower.vanishes(p.initial):
            return []
        top = tower.normalize(p)
    except Split as split:
        return [t for piece in tower.split_towers(split) for t in _extensions(piece, p)]
    if top.leading_degree == 1:
        return [tower.extended(top)]
    return [t for f in top.factors() for t in tower.extended(f).saturate(top.separant)]


class NotAChain(Exception):
    """Some polynomials form no regular differential chain. ``reason`` has a gap for them."""

    def __init__(self, reason: str, *culprits: Polynomial) -> None:
        self.reason = reason
        self.culprits = culprits


def presentation(space: JetSpace, elements: Iterable[Polynomial]) -> Chain:
    """The canonical form of a regular differential chain. Raises ``NotAChain``."""
    chain = Chain(space, ())
    for p in sorted(elements, key=simplicity):
        if p.is_coefficient:
            raise NotAChain("{} involves no unknown", p)
        for q in chain.elements:
            if p.leading_jet.is_derivative_of(q.leading_jet):
                raise NotAChain("the leaders of {} are equal, or derivatives of each other", p, q)
        if not chain.is_regular(p.initial):
            raise NotAChain("the initial of {} is zero or divides zero", p)
        top = chain.tower.normalize(chain.reducer.reduce(p, partial=True))
        chain = Chain.of(chain.tower.extended(top))
        if not chain.is_regular(top.separant):
            raise NotAChain("{} has a multiple root", p)
    for culprits, condition in chain.integrability_conditions():
        if not chain.contains(condition):
            raise NotAChain("differentiating {} gives a new equation", *culprits)
    return chain
