"""The Rosenfeld-Groebner algorithm: completion, the algebraic step, and pruning.

The completion splits a system into cases, in each of which the equations are triangular and
coherent. The algebraic step makes each case into chains, or finds that it has no solution. Many
special cases only describe limits of more general ones, so a last step drops the chains that are
proved to add nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ..kernel.chain import Chain
from ..kernel.observer import observer
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace
from ..kernel.tower import Tower
from .branch import Branch
from .characteristic import regular_towers
from .completion import Completion
from .floor import BoundedCompletion
from .primes import prime_components
from .redundancy import prune, within_dimension_bound


class Case(NamedTuple):
    """A consistent regular differential system. The cases of a system partition its solutions."""

    equations: list[Polynomial]
    inequations: list[Polynomial]
    chains: list[Chain]


Filter = Callable[[Chain], bool] | None
"""Says False of a chain that has no solution, for a reason that the kernel does not know."""


def each_case(complete: Iterable[Branch], admits: Filter = None) -> Iterator[Case]:
    for branch in complete:
        equations = list(branch.triangular.values())
        towers = regular_towers(branch.space, equations, branch.inequations)
        if chains := list(filter(admits, map(Chain.of, towers))):
            yield Case(equations, branch.inequations, chains)


def cases(branches: Iterable[Branch], admits: Filter = None) -> list[Case]:
    return list(each_case(Completion(branches), admits))


class Decomposition(NamedTuple):
    """Chains whose ideals intersect in the radical ideal of a system, most general first."""

    chains: list[Chain]
    cases: list[Case] | None = None  # if the plain completion gave the chains

    @staticmethod
    def of(found: list[Case], equations: Sequence[Polynomial] = ()) -> Decomposition:
        chains = [chain for case in found for chain in case.chains]
        return Decomposition(prune(within_dimension_bound(chains, equations)), found)


def decompose_directly(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial] = (),
    *,
    report: Callable[[list[Chain]], None] | None = None,
    admits: Filter = None,
    kind: type[Branch] = Branch,
    least: float = 0,
    bounded: bool = False,
) -> Decomposition:
    """The plain algorithm. After each case, ``report`` gets the chains found so far.

    Components of a dimension below ``least`` may be left out. If ``bounded``, so are the special
    cases that the system's own bound on the dimension shows to be limits of others.
    """
    tell = observer.get().choices if report else None
    watch = tell and (lambda branches: tell([branch.choices for branch in branches]))
    completion = BoundedCompletion(kind, space, equations, inequations, watch, least, bounded)
    found = []
    for case in each_case(completion, admits):
        found.append(case)
        if report:
            report([chain for done in found for chain in done.chains])
    result = Decomposition.of(found, equations)
    # A further equation may single out just the solutions that were left out.
    return Decomposition(result.chains) if completion.was_used else result


def generic_chains(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
    admits: Filter = None,
) -> list[Chain]:
    """The chains of the first case that has a solution. It assumes the least to vanish."""
    found = islice(each_case(Completion([Branch.of(space, equations, inequations)]), admits), 1)
    return Decomposition.of(list(found)).chains


def prime_towers(
    space: JetSpace,
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial] = (),
    admits: Filter = None,
) -> list[Tower]:
    chains = decompose_directly(space, equations, inequations, admits=admits).chains
    return [c.tower for c in prune(p for chain in chains for p in prime_components(chain))]


def refine(
    space: JetSpace,
    known: Iterable[Case],
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
) -> list[Case]:
    """The cases of a system with more relations, going on from those of the system."""
    return cases(
        Branch.of(
            space,
            equations,
            [*inequations, *(h.into(space) for h in case.inequations)],
            [p.into(space) for p in case.equations],
        )
        for case in known
    )
