"""Systems in solved form, such as state-space models. Their ideal is prime, or holds 1.

If each equation gives one derivative as a fraction in lower ones, every derivative can be expressed
in the free ones, so the system embeds into a field of rational functions. No case has to be split,
and the equations are a chain as they stand. To eliminate, that chain is converted to the other
ranking, or the unwanted states are projected away by resultants.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from ..kernel.chain import Chain
from ..kernel.jets import JetIndex, JetOrder
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.reduction import Reducer
from ..kernel.space import JetSpace
from .conversion import convert_prime
from .primes import prime_components
from .projection import project


def as_solved(
    space: JetSpace, equations: Sequence[Polynomial], inequations: Sequence[Polynomial]
) -> Chain | None:
    """The equations as a chain, if each is solved for a derivative of an unknown of its own."""
    elements = sorted((p.into(space) for p in equations if p), key=simplicity)
    if any(p.is_coefficient or p.leading_degree > 1 for p in elements):
        return None
    functions = {p.leading_jet.function for p in elements}
    if len(functions) < len(elements) or any(map(space.order.constant_in, functions)):
        return None
    nonzero = {f.into(space).unsigned() for h in inequations if h for f in h.factors()}
    if not all(nonzero.issuperset(p.initial.factors()) for p in elements):
        return None
    return Chain(space, elements)


def solved_form(
    space: JetSpace, equations: Sequence[Polynomial], inequations: Sequence[Polynomial]
) -> Chain | None:
    """The same under a ranking of our choice: orderly, or else with the outputs on top."""
    jets = [[space.jet(i) for i in p.jets] for p in equations]
    uses = Counter(f for row in jets for f in {jet.function for jet in row})
    algebraic = [row for row in jets if not any(any(jet.orders) for jet in row)]
    outputs = {jet.function for row in algebraic for jet in row if uses[jet.function] == 1}
    orderly = space.order.orderly()
    on_top = orderly.with_blocks([f not in outputs for f in range(len(orderly.unknowns))])
    for order in (on_top, orderly) if outputs else (orderly,):
        if chain := as_solved(space.fork(order), equations, inequations):
            return chain
    return None


def relations_without(old: Chain, gone: Collection[int], order: JetOrder) -> Chain | None:
    """The chain under ``order`` of the relations that are free of some functions of one variable.

    Projections find it without the formulas for those functions, which are much longer.
    """
    space, elements = old.space, list[Polynomial]()
    bound = {p.leading_jet.function for p in old.elements}
    if len(space.order.derivations) != 1 or not bound.issuperset(gone):
        return None
    for p in old.elements:
        elements.append(Reducer(elements).reduce(p).primitive())
    flow = [p for p in elements if p.leading_jet.function in gone]
    outputs = [p for p in elements if p not in flow]
    leaders = [p.leading_jet for p in flow]
    states = [space.slot(JetIndex(f, (k,))) for f, (top,) in leaders for k in range(top)]
    ideal, reducer = PrimeIdeal(Chain(space, elements)), Reducer(flow)
    found = project(ideal, outputs, states, lambda p: reducer.reduce(p.diff(0)))
    if len(found) < len(outputs):
        return None
    if len(found) <= 1:  # the general component of one polynomial is the same for all rankings
        target = space.fork(order)
        return Chain(target, [p.into(target).unsigned() for p in found])
    # With these weights, each projection leads with the highest derivative of its own output.
    unknowns = [replace(u, block=1, weight=0) for u in space.order.unknowns]
    for p, f in zip(found, (q.leading_jet.function for q in outputs), strict=True):
        top = max(space.jet(i).orders[0] for i in p.jets if space.jet(i).function == f)
        unknowns[f] = replace(unknowns[f], block=0, weight=-top)
    weighted = space.fork(replace(space.order, unknowns=tuple(unknowns)))
    chain = Chain(weighted, sorted((p.into(weighted) for p in found), key=simplicity))
    *others, last = prime_components(chain)
    prime = next((c for c in others if all(p in ideal for p in c.elements)), last)
    return convert_prime(prime, weighted.fork(order))
