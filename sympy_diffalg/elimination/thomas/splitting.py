"""The tree of splits that takes a system to disjoint simple systems.

The completion splits on every initial that it meets, and most of those are accidents of the order
in which it worked. So its branches are not used as cases. It is only asked for the chains of the
radical ideal, which it may find by any of its shortcuts, and the splits are read off these.

Take the most general chain. If its equations vanish on all other chains, then they hold for every
solution. Where the inequations that make it simple hold too, it has the same solutions as the
system, and that is one case. Each of those inequations in turn is then made an equation, with the
earlier ones kept, and that system is treated in the same way. This finds again all the limits that
the chains only imply. If some other chain does not satisfy the equations, the system is first split
on a polynomial that vanishes on just one of the two.

Every split is on whether one polynomial vanishes, so the cases are disjoint and lose nothing. Where
it does not, the chains are those of before, saturated by it. Where it does, the radical ideal has
grown, and by the theorem of Ritt and Raudenbush that cannot go on for ever.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...kernel.chain import Chain
from ...kernel.groebner.fglm import lexicographic_basis
from ...kernel.polynomial import Polynomial, simplicity
from ...kernel.space import JetSpace
from ...kernel.tower import Split
from ...kernel.work import Meter, race
from ..branch import Choices
from ..decomposition import Filter
from ..redundancy import in_order
from ..strategy import decompose
from .simple import Projection


@dataclass(eq=False)
class SimpleCase:
    """A simple system, and the paths in the tree of splits that lead to it."""

    projection: Projection
    inequations: list[Polynomial]
    paths: list[Choices]

    @property
    def chain(self) -> Chain:
        return self.projection.chain


class _Node(NamedTuple):
    """The solutions of the input that agree with some choices."""

    path: Choices
    consequences: list[Polynomial]


@dataclass
class Splitter:
    """Splits the systems of one space.

    ``shown`` picks the equations of a chain that do more than define an adjoined function. Cases of
    a dimension below ``least`` may be left out, and those that are not ``wanted`` are. What lies
    inside an unwanted case must be unwanted too.
    """

    space: JetSpace
    shown: Callable[[Chain], Sequence[Polynomial]] = lambda chain: chain.elements
    admits: Filter = None
    least: float = 0
    wanted: Filter = None

    def cases(
        self, equations: Sequence[Polynomial], inequations: Sequence[Polynomial]
    ) -> Iterator[SimpleCase]:
        stack = [_Node((), [])]
        while stack:
            path, consequences = stack.pop()
            zero = [*equations, *(p for p, vanishes in path if vanishes)]
            nonzero = [f for h in inequations for f in h.factors() or [h]]
            nonzero += [p for p, vanishes in path if not vanishes]
            chains = self._chains(zero, nonzero, consequences)
            while chains := list(filter(self.wanted, chains)):
                general, *others = chains
                projection = Projection(general, self.shown(general))
                hidden = [p for p in general.elements if p not in projection.shown]
                defining = [h for p in hidden for h in (p.initial, p.separant)]
                try:
                    needed = list(projection.conditions([*nonzero, *defining]))
                except Split as split:
                    chains = [*map(Chain.of, general.tower.split_towers(split)), *others]
                    continue
                outside = [c for c in others if not all(map(c.contains, general.elements))]
                tests = _separators(general, outside, needed) if outside else needed
                consequences = [] if outside else list(general.elements)
                for test in tests:
                    if test not in nonzero:
                        stack.append(_Node((*path, (test, True)), consequences))
                        path, nonzero = (*path, (test, False)), [*nonzero, test]
                if not outside:
                    yield SimpleCase(projection, needed, [path])
                    break
                chains = _saturated(chains, tests)

    def _chains(
        self,
        equations: list[Polynomial],
        inequations: list[Polynomial],
        consequences: list[Polynomial],
    ) -> list[Chain]:
        def run(meter: Meter, more: Sequence[Polynomial] = ()) -> list[Chain]:
            fork = self.space.fork(meter=meter)
            system = ([p.into(fork) for p in part] for part in ([*equations, *more], inequations))
            return decompose(fork, *system, admits=self.admits, least=self.least).chains

        def with_consequences(meter: Meter) -> list[Chain]:
            return run(meter, [p for p in consequences if p not in equations])

        def by_basis(meter: Meter) -> list[Chain] | None:
            fork = self.space.fork(meter=meter)
            found = lexicographic_basis([p.into(fork) for p in equations if p])
            if found is None:
                return None
            nonzero = [p.into(fork) for p in inequations]
            return decompose(fork, found, nonzero, admits=self.admits).chains

        methods: list[tuple[Callable[[Meter], list[Chain] | None], float]] = [(run, 1.0)]
        methods += [(with_consequences, 1.0)] * bool(consequences)
        if not self.space.order.derivations and any(equations):
            methods.append((by_basis, 1.0))
        found = race(methods, self.space.meter)
        assert found is not None
        return _saturated([chain.into(self.space) for chain in found], inequations)


def _saturated(chains: list[Chain], nonzero: Sequence[Polynomial]) -> list[Chain]:
    """The parts of some chains on which no polynomial of a list vanishes."""
    for h in nonzero:
        chains = [
            chain if tower is chain.tower else Chain.of(tower)
            for chain in chains
            for tower in chain.tower.saturate(chain.reducer.reduce(h, partial=True))
        ]
    return in_order(chains)


def _separators(general: Chain, outside: list[Chain], needed: list[Polynomial]) -> list[Polynomial]:
    """What to split on, to part a chain from others. Best is what it needs to be simple anyway."""
    if free := [h for h in needed if any(chain.contains(h) for chain in outside)]:
        return free[:1]
    pairs = ((general, outside[0]), (outside[0], general))
    options = [p for own, other in pairs for p in own.elements if not other.contains(p)]
    return [min(options, key=simplicity).unsigned()]
