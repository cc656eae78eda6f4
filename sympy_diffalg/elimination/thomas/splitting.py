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

The equations of the chain above may speed up such a further decomposition or slow it down, and so
may a Groebner basis of an algebraic system. So these inputs race.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ...kernel.chain import Chain
from ...kernel.groebner.fglm import lexicographic_basis
from ...kernel.observer import observer
from ...kernel.polynomial import Polynomial, simplicity
from ...kernel.space import JetSpace
from ...kernel.tower import Split
from ...kernel.work import Meter, race
from ..branch import Choices
from ..decomposition import Filter
from ..redundancy import in_order
from ..strategy import decompose
from .simple import Projection, algebraic_leaders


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
    consequences: Sequence[Polynomial] = ()
    chains: list[Chain] | None = None  # if they are known


@dataclass
class Splitter:
    """Splits the systems of one space.

    ``shown`` picks the equations of a chain that do more than define an adjoined function. Cases of
    a dimension below ``least`` may be left out, and those that are not ``wanted`` are. What lies
    inside an unwanted case must be unwanted too.
    """

    space: JetSpace
    shown: Callable[[Chain], Sequence[Polynomial]]
    admits: Filter = None
    least: float = 0
    wanted: Filter = None

    def cases(
        self, equations: Sequence[Polynomial], inequations: Sequence[Polynomial]
    ) -> Iterator[SimpleCase]:
        stack, tell = [_Node(())], observer.get().choices or (lambda paths: None)
        while stack:
            tell([node.path for node in reversed(stack)])
            path, consequences, chains = stack.pop()
            zero = [*filter(None, equations), *(p for p, vanishes in path if vanishes)]
            nonzero = [f for h in inequations for f in h.factors() or [h]]
            nonzero += [p for p, vanishes in path if not vanishes]
            if chains is None:
                chains = self._chains(zero, nonzero, consequences)
            while chains := list(filter(self.wanted, chains)):
                general, *others = chains
                try:
                    projection = Projection(general, self.shown(general), equations)
                    needed = list(projection.conditions([*nonzero, *projection.defining]))
                except Split as split:
                    chains = [*map(Chain.of, general.tower.split_towers(split)), *others]
                    continue
                if outside := [c for c in others if not all(map(c.contains, general.elements))]:
                    test = _separator(general, outside, needed)
                    stack.append(_Node((*path, (test, True)), chains=_zeros(chains, test)))
                    path, nonzero = (*path, (test, False)), [*nonzero, test]
                    chains = _saturated(chains, [test])
                    continue
                remainders = _remainders(general, nonzero)
                for test in needed:
                    # If h*m reduces to a multiple of the test, it vanishes only where m does.
                    if not any(test in r and m.issubset(nonzero) for m, r in remainders):
                        stack.append(_Node((*path, (test, True)), general.elements))
                        path = (*path, (test, False))
                    nonzero.append(test)
                yield SimpleCase(projection, needed, [path])
                break
        tell([])

    def _chains(
        self,
        equations: list[Polynomial],
        inequations: list[Polynomial],
        consequences: Sequence[Polynomial],
    ) -> list[Chain]:
        """The chains of a system, by whichever of some equivalent inputs is done first."""

        def run(meter: Meter, more: Sequence[Polynomial], is_basis: bool) -> list[Chain]:
            fork = self.space.fork(meter=meter)
            zero, nonzero = ([p.into(fork) for p in part] for part in (more, inequations))
            zero = lexicographic_basis(zero) if is_basis else zero
            return decompose(fork, zero, nonzero, admits=self.admits, least=self.least).chains

        inputs = [(equations, False)]
        if new := [p for p in consequences if p not in equations]:
            inputs.append(([*equations, *new], False))
        if not self.space.order.derivations and sum(bool(p.jets) for p in equations) > 1:
            inputs.append((equations, True))
        methods = [(partial(run, more=more, is_basis=flag), 1.0) for more, flag in inputs]
        found = race(methods, self.space.meter)
        assert found is not None
        return _saturated([chain.into(self.space) for chain in found], inequations)


def _remainders(
    chain: Chain, polynomials: list[Polynomial]
) -> list[tuple[set[Polynomial], list[Polynomial]]]:
    """For each polynomial, the factors of the multiplier and of the remainder of its reduction."""
    found, finite = [], algebraic_leaders(chain)
    for h in polynomials:
        if not finite.issuperset(h.jets):
            multipliers: list[Polynomial] = []
            remainder = chain.reducer.reduce(h, multipliers=multipliers)
            found.append(({f for m in multipliers for f in m.factors()}, remainder.factors()))
    return found


def _pieces(chain: Chain, p: Polynomial) -> Iterator[tuple[Chain, bool]]:
    """The parts of a chain, each with whether ``p`` is zero there or else invertible."""
    for tower, is_zero in chain.tower.regularize(chain.reducer.reduce(p, partial=True)):
        yield chain if tower is chain.tower else Chain.of(tower), is_zero


def _saturated(chains: list[Chain], nonzero: Sequence[Polynomial]) -> list[Chain]:
    """The parts of some chains on which no polynomial of a list vanishes."""
    for h in nonzero:
        chains = [part for chain in chains for part, is_zero in _pieces(chain, h) if not is_zero]
    return in_order(chains)


def _zeros(chains: list[Chain], p: Polynomial) -> list[Chain] | None:
    """The chains where ``p`` vanishes too, if on the others it takes only finitely many values."""
    parts = [pair for chain in chains for pair in _pieces(chain, p)]
    if all(is_zero or algebraic_leaders(part).issuperset(p.jets) for part, is_zero in parts):
        return in_order(part for part, is_zero in parts if is_zero)
    return None


def _separator(general: Chain, outside: list[Chain], needed: list[Polynomial]) -> Polynomial:
    """What to split on, to part a chain from others. Best is what it needs to be simple anyway."""
    for h in needed:
        if any(chain.contains(h) for chain in outside):
            return h
    pairs = [(general, outside[0])]
    if general.generality()[:2] == outside[0].generality()[:2]:  # otherwise the larger stays whole
        pairs.append((outside[0], general))
    options = [p for own, other in pairs for p in own.elements if not other.contains(p)]
    return min(options, key=simplicity).unsigned()
