"""Elimination of the states of an ODE in solved form, one resultant at a time.

The ideal of such a system is prime. So of each resultant only the factor that vanishes at a point
of it matters, and no case is split (Dong, Goodbrake, Harrington and Pogudin).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import inf

from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial
from ..kernel.resultants import resultant_parts

_FIRST_ALLOWANCE = 2_000_000  # some hundredths of a second


class _Pivots(list[tuple[int, Polynomial]]):
    """Equations of a prime ideal, each with the state that it eliminates."""

    def __init__(self, ideal: PrimeIdeal) -> None:
        self.ideal = ideal

    def eliminate(self, p: Polynomial, slot: int, pivot: Polynomial) -> Polynomial:
        if not p.degree(slot) or not pivot:
            return p
        ideal, heads = self.ideal, [q.head(i) for i, q in (*self, (slot, pivot))]
        poles = [f for f in dict.fromkeys(f for h in heads for f in h.factors()) if f not in ideal]
        part = ideal.member_among(resultant_parts(p, pivot, slot, poles))
        return part and ideal.member_among(part.without(poles).factors())


def _options(current: Sequence[Polynomial], states: Sequence[int]) -> list[tuple[int, ...]]:
    """The cost of each possible pivot, the number of its equation, and its state."""
    return [
        (p.degree(i), p.head(i).terms * p.terms, k, i)
        for k, p in enumerate(current)
        for i in states
        if p.degree(i)
    ]


def each_projection(
    ideal: PrimeIdeal,
    outputs: Sequence[Polynomial],
    states: Sequence[int],
    derivative: Callable[[Polynomial], Polynomial],
    ends: Callable[[Polynomial], bool],
) -> Iterator[tuple[Polynomial, bool]]:
    """Consequences that are free of the states, the cheap ones first; and whether it is the last.

    An equation whose turn has not come is left alone, so the caller can stop at no loss. The search
    also stops after a pivot that ``ends`` it, which is then given.
    """
    pivots, space, work = _Pivots(ideal), outputs[0].space, _FIRST_ALLOWANCE
    waiting = [ideal.member_among(p.factors()) for p in outputs]
    while waiting:
        ready = []
        for k in sorted(range(len(waiting)), key=lambda k: waiting[k].terms):
            with space.allowance(work if len(waiting) > 1 else inf):
                for slot, pivot in pivots:
                    waiting[k] = pivots.eliminate(waiting[k], slot, pivot)
                ready.append(k)
                if not any(map(waiting[k].degree, states)):
                    break
        if not ready:
            work *= 4
        elif not any(map(waiting[ready[-1]].degree, states)):
            if p := waiting.pop(ready[-1]):
                yield p, not waiting
        else:
            *_, k, slot = min(_options([waiting[k] for k in ready], states))
            if ends(waiting[ready[k]]):
                yield waiting[ready[k]], False
                return
            pivots.append((slot, waiting[ready[k]]))
            following = derivative(waiting[ready[k]])
            waiting[ready[k]] = following and ideal.member_among(following.factors())


def project(
    ideal: PrimeIdeal,
    outputs: Sequence[Polynomial],
    states: Sequence[int],
    derivative: Callable[[Polynomial], Polynomial],
) -> list[Polynomial]:
    """For each output equation, an irreducible consequence that is free of the ``states``.

    ``derivative`` differentiates along the flow. The highest derivative of each output is algebraic
    over the other jets, which are independent. If a resultant vanishes, the result is empty.
    """
    pivots = _Pivots(ideal)
    eliminate = pivots.eliminate
    current = [ideal.member_among(p.factors()) for p in outputs]
    tops = [p.leader for p in outputs]
    while options := _options(current, states):
        _, _, k, slot = min(options)
        pivot = current[k]
        current = [p if p is pivot else eliminate(p, slot, pivot) for p in current]
        pivots.append((slot, pivot))
        following = derivative(pivot)
        tops[k] = pivot.space.slot(pivot.space.jet(tops[k]).differentiated(0))
        # The other outputs may have risen to the derivatives that their own equations bind.
        for j, top in enumerate(tops):
            if j != k:
                following = eliminate(following, top, current[j])
        for slot, earlier in pivots:
            following = eliminate(following, slot, earlier)
        current[k] = following and ideal.member_among(following.factors())
    return current if all(current) else []
