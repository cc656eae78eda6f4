"""Cheap and sound tests that a chain adds nothing to a decomposition.

No complete test is known: inclusion of prime differential ideals is Ritt's problem.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial

_WORK_PER_TEST = 2_000_000  # a failed test only leaves a redundant chain


def within_dimension_bound(chains: list[Chain], equations: Sequence[Polynomial]) -> list[Chain]:
    """Drop the chains that are too long to hold a minimal component of ``equations``."""
    equations = [p for p in equations if p]
    if not chains or not equations:
        return chains
    order = equations[0].space.order
    # Krull's theorem without derivations; with them, Ritt's component theorem. An unknown
    # that is constant in some variable stands for a further equation.
    single = len(equations) == 1 and not any(map(order.constant_in, range(len(order.unknowns))))
    if single or not order.derivations:
        return [chain for chain in chains if len(chain.elements) <= len(equations)]
    return chains


def is_proved_inside(general: Chain, special: Chain) -> bool:
    """Whether the ideal of ``general`` is shown to lie in that of ``special``."""
    if any(map(special.reducer.is_reduced, general.elements)):
        return False
    with special.space.allowance(_WORK_PER_TEST):
        # A special case usually annuls an inequation, and those are short.
        return all(map(special.is_regular, general.inequations)) and all(
            map(special.contains, sorted(general.elements, key=lambda p: p.terms))
        )
    return False


def prune(chains: Iterable[Chain]) -> list[Chain]:
    """The chains that are not proved redundant, in a fixed order with the most general first."""
    kept: list[Chain] = []
    for chain in in_order(chains):
        if not any(
            other.elements == chain.elements or is_proved_inside(other, chain) for other in kept
        ):
            kept.append(chain)
    return kept


def in_order(chains: Iterable[Chain]) -> list[Chain]:
    """Sort by generality, and equally general chains by their terms."""
    if len(chains := list(chains)) < 2:
        return chains
    groups: dict[object, list[Chain]] = {}
    for chain in sorted(chains, key=Chain.generality, reverse=True):
        groups.setdefault(tuple(p.rank for p in chain.elements), []).append(chain)
    for group in groups.values():
        if len(group) > 1:
            group.sort(key=lambda c: [(p.terms, p.canonical().ranked_terms()) for p in c.elements])
    return [chain for group in groups.values() for chain in group]
