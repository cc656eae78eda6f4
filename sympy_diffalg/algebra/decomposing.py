"""The decomposition of SymPy relations, with all that their adjoined functions need.

A polynomial system is read once and handed to the kernel. Functions add two things. A function may
be at a singular point, as ``y**pi`` is on the solution ``y = 0``, and there the system reads
differently. So it is read once for each way of being so. And a composite function has infinitely
many derivatives, of which a ring holds a few. If the result reaches the last of them, the work
starts again in a deeper ring.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import inf
from typing import NamedTuple, Protocol

from sympy import Basic, Expr

from ..elimination.decomposition import Case, Decomposition, Filter
from ..elimination.redundancy import in_order, prune
from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace
from ..kernel.work import Meter, OutOfWork
from .conversion.reading import NotDefined, Reader
from .functions.admission import admission
from .functions.definitions import full_system
from .functions.witness import is_settled
from .ring import DifferentialRing, alphabet, deepened

# A chain that binds all derivatives of a function is never settled, and each round costs several
# times as much as the one before. An unsettled result is still right, but decides less.
_MOST_DEEPENINGS = 3
_WORK_FOR_DEEPENING = 10_000_000, 30  # at least so much, or so many times that of the first round
_PLENTY = 10**30  # a meter with this allowance only counts


class Reading(NamedTuple):
    equations: list[Polynomial]
    inequations: list[Polynomial]
    assumed: dict[Expr, bool]  # whether each expression that marks a singular point vanishes


def readings(ring: DifferentialRing, space: JetSpace, system: Sequence[Basic]) -> Iterator[Reading]:
    """Polynomial systems that partition the solutions of some relations, the regular one first."""
    pending: list[dict[Expr, bool]] = [{}]
    while pending:
        assumed = pending.pop()

        def vanishes(h: Expr, assumed: dict[Expr, bool] = assumed) -> bool:
            if h not in assumed:
                pending.append({**assumed, h: True})
            return assumed.setdefault(h, False)

        with suppress(NotDefined):
            reader = Reader(ring, space, vanishes)
            equations, inequations = full_system(reader, system)
            for h, is_zero in list(assumed.items()):
                (equations if is_zero else inequations).append(reader.fraction(h).numerator)
            yield Reading(equations, inequations, assumed)


class Method(Protocol):
    def __call__(
        self,
        space: JetSpace,
        equations: Sequence[Polynomial],
        inequations: Sequence[Polynomial],
        *,
        report: Callable[[list[Chain]], None],
        admits: Filter,
    ) -> Decomposition: ...


class Result(NamedTuple):
    ring: DifferentialRing
    chains: list[Chain]
    cases: list[Case] | None  # if the work can go on from them


def decompose_in(
    ring: DifferentialRing,
    systems: Sequence[Sequence[Basic]],
    method: Method,
    *,
    meter: Meter | None = None,
    first_only: bool = False,
    report: Callable[[DifferentialRing, list[Chain]], None] = lambda ring, chains: None,
) -> Result:
    """The union of some systems in the ring as it is; with ``first_only``, one reading of each."""
    space, admits = JetSpace(alphabet(ring).order, meter), admission(ring)
    parts: dict[frozenset[Expr], list[Decomposition]] = {}

    def so_far(chains: list[Chain]) -> None:
        report(ring, [*(c for found in parts.values() for d in found for c in d.chains), *chains])

    for system in systems:
        for equations, inequations, assumed in readings(ring, space, system):
            found = method(space, equations, inequations, report=so_far, admits=admits)
            parts.setdefault(frozenset(h for h in assumed if assumed[h]), []).append(found)
            if first_only and found.chains:
                break
    # A function is read differently at a singular point, so no other chain stands for one there.
    merged = [
        found[0].chains
        if len(found) == 1
        else prune(c.into(space) for d in found for c in d.chains)
        for found in parts.values()
    ]
    if len(merged) != 1:
        return Result(ring, in_order(c for chains in merged for c in chains), None)
    can_go_on = len(systems) == 1 and not alphabet(ring).families
    return Result(ring, merged[0], next(iter(parts.values()))[0].cases if can_go_on else None)


def settled(ring: DifferentialRing, compute: Callable[[DifferentialRing, Meter], Result]) -> Result:
    """A result in a ring that is deep enough, or else in the deepest that is worth the work."""
    if not alphabet(ring).composites:
        return compute(ring, Meter())
    found, (least, factor) = compute(ring, meter := Meter(_PLENTY)), _WORK_FOR_DEEPENING
    work = max(least, factor * (_PLENTY - meter.allowance))
    for _ in range(_MOST_DEEPENINGS):
        if all(is_settled(found.ring, chain) for chain in found.chains):
            break
        try:
            found = compute(deepened(found.ring), meter := Meter(work))
        except OutOfWork:
            break
        work, meter.allowance = meter.allowance, inf  # the chains go on using their meter
    return found
