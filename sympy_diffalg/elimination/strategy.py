"""The choice of a method for a decomposition.

A linear system has its own sparse completion. A system in solved form is a prime ideal, whose chain
is known under an orderly ranking: converting that needs no splitting. For other eliminations, the
plain algorithm races against an orderly decomposition followed by conversion.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace
from ..kernel.work import Meter, race
from .conversion import convert, convert_prime
from .decomposition import Decomposition, Filter, decompose_directly, generic_chains
from .linear import linear_decomposition, linear_parts
from .redundancy import prune
from .solved import as_solved, relations_without, solved_form


def _annuls_one(chain: Chain, inequations: Sequence[Polynomial]) -> bool:
    return any(chain.contains(h.into(chain.space)) for h in inequations)


def decompose(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial] = (),
    *,
    generic: bool = False,
    report: Callable[[list[Chain]], None] | None = None,
    admits: Filter = None,
) -> Decomposition:
    """Chains for a system; with ``generic``, for its generic case alone."""
    order = space.order
    if admits and generic:
        return Decomposition(generic_chains(space, equations, inequations, admits))
    if admits:  # the other methods prune before a chain could be refused
        return decompose_directly(space, equations, inequations, report=report, admits=admits)
    chains = linear_decomposition(space, equations)
    eliminates = bool(order.derivations) and not order.is_orderly
    eliminates = eliminates and not as_solved(space, equations, inequations)
    if chains is None and eliminates and (old := solved_form(space, equations, inequations)):
        return Decomposition([] if _annuls_one(old, inequations) else [convert_prime(old, space)])
    if chains is not None:
        return Decomposition([c for c in chains if not _annuls_one(c, inequations)])
    if generic:
        return Decomposition(generic_chains(space, equations, inequations))
    if not eliminates:
        return decompose_directly(space, equations, inequations, report=report)

    def run(fork: JetSpace) -> Decomposition:
        system = ([p.into(fork) for p in part] for part in (equations, inequations))
        return decompose_directly(fork, *system, report=report if fork.order is order else None)

    def by_conversion(meter: Meter) -> Decomposition:
        found = run(source := space.fork(order.orderly(), meter=meter)).chains
        target = source.fork(order)
        return Decomposition(prune(c for chain in found for c in convert(chain, target)))

    # The plain algorithm goes first, and finishes most systems in its first turn.
    methods = [(lambda meter: run(space.fork(meter=meter)), 4.0), (by_conversion, 4.0)]
    found = race(methods, space.meter)
    assert found is not None
    return found


def chains_for_elimination(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
    gone: Collection[int],
    report: Callable[[list[Chain]], None],
    admits: Filter = None,
) -> list[Chain]:
    """Chains whose parts below the functions ``gone`` are those of a decomposition."""
    is_linear = all(map(linear_parts, filter(None, equations)))
    is_rational = all(u.support is None for u in space.order.unknowns)
    if is_rational and not is_linear and (old := solved_form(space, equations, inequations)):
        if _annuls_one(old, inequations):
            return []

        def by_projection(meter: Meter) -> Chain | None:
            return relations_without(old.fork(meter), gone, space.order)

        def by_conversion(meter: Meter) -> Chain:
            source = old.fork(meter)
            return convert_prime(source, source.space.fork(space.order))

        found = race([(by_projection, 4.0), (by_conversion, 1.0)], space.meter)
        assert found is not None
        return [found]
    return decompose(space, equations, inequations, report=report, admits=admits).chains
