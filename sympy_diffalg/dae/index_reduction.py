"""The explicit form of one prime component of a DAE whose equations have several cases.

A chain is solved for its leaders, and so divides by separants that vanish at harmless points:
the pendulum's does at the bottom. Here the equations themselves are differentiated until they
determine the highest derivatives. The chain only tells what is zero, and when to stop.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from flint import nmod_mat

from ..kernel.jets import JetIndex
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import lowest_terms


class ExplicitForm(NamedTuple):
    states: list[JetIndex]
    solved: dict[JetIndex, tuple[Polynomial, Polynomial]]  # the top derivative of each function
    constraints: list[Polynomial]
    levels: dict[JetIndex, int]  # how many differentiations each top derivative took


class _Nonlinear(Exception):
    """An equation is not linear in the top derivatives of the functions in ``args[0]``."""


def reduce_index(
    ideal: PrimeIdeal, equations: Sequence[Polynomial], orders: dict[int, int], freedom: int
) -> ExplicitForm | None:
    """Solve for the derivative of the given order of each function, or of a higher one.

    None if the equations are exhausted first, as when they are multiple on the component.
    """
    orders = dict(orders)
    while True:
        try:
            return _Attempt(ideal, orders, freedom).run(sorted(equations, key=lambda p: p.rank))
        except _Nonlinear as fault:
            orders.update({f: orders[f] + 1 for f in fault.args[0]})


class _Attempt:
    def __init__(self, ideal: PrimeIdeal, orders: dict[int, int], freedom: int) -> None:
        self.ideal, self.space = ideal, ideal.chain.space
        self.orders, self.freedom = orders, freedom
        self.tops = [self.space.slot(JetIndex(f, (k,))) for f, k in orders.items()]
        self.states = [JetIndex(f, (k,)) for f, top in orders.items() for k in range(top)]
        self.pivots: dict[int, Polynomial] = {}
        self.levels: dict[int, int] = {}
        self.constraints: list[Polynomial] = []

    def run(self, equations: Sequence[Polynomial]) -> ExplicitForm | None:
        queue = deque((p, 0) for p in equations)
        while (
            len(self.pivots) < len(self.tops)
            or len(self.states) - len(self.constraints) > self.freedom
        ):
            if not queue:
                return None
            p, level = queue.popleft()
            if any(self._is_beyond(i) for i in p.jets):
                continue
            self._check_linear(p := self.ideal.member_among(p.factors()))
            for slot, pivot in self.pivots.items():
                if p.degree(slot):
                    p, level = _without(p, pivot, slot), max(level, self.levels[slot])
            rest = self._as_pivot(p, level)
            if rest and self._is_new(constraint := self.ideal.member_among(rest.factors())):
                self.constraints.append(constraint)
                queue.append((constraint.diff(0), level + 1))
        solved = self._back_substitute()
        levels = {self.space.jet(slot): level for slot, level in self.levels.items()}
        return ExplicitForm(self.states, solved, self.constraints, levels)

    def _is_beyond(self, slot: int) -> bool:
        function, (order,) = self.space.jet(slot)
        return order > self.orders.get(function, order)

    def _check_linear(self, p: Polynomial) -> None:
        """Of those at fault, all of the lowest order become states, so that no name decides."""
        held = set(self.tops).intersection(p.degrees)
        faulty = [self.space.jet(i) for i in held if not held.isdisjoint(p.partial(i).degrees)]
        if faulty:
            lowest = min(jet.orders for jet in faulty)
            raise _Nonlinear([jet.function for jet in faulty if jet.orders == lowest])

    def _as_pivot(self, p: Polynomial, level: int) -> Polynomial | None:
        """Make ``p`` a pivot, or return what is left of it without the top derivatives."""
        for slot in filter(p.degree, self.tops):
            coefficient, rest = p.split(slot, 1)
            if coefficient not in self.ideal:
                self.pivots[slot], self.levels[slot] = p, level
                return None
            p = rest
        return p

    def _is_new(self, constraint: Polynomial) -> bool:
        """Whether the gradients are independent at one point, and so generically."""
        point, slots = self.ideal.point, list(map(self.space.slot, self.states))
        assert point is not None
        rows = [[point(p.partial(i)) for i in slots] for p in (*self.constraints, constraint)]
        return bool(slots) and nmod_mat(rows, point.modulus).rank() == len(rows)

    def _back_substitute(self) -> dict[JetIndex, tuple[Polynomial, Polynomial]]:
        done: dict[int, Polynomial] = {}
        for slot, p in reversed(self.pivots.items()):
            for other, pivot in done.items():
                if p.degree(other):
                    p = _without(p, pivot, other)
                    self.levels[slot] = max(self.levels[slot], self.levels[other])
            done[slot] = p / p.content(slot)
        parts = {slot: done[slot].split(slot, 1) for slot in self.tops}
        return {self.space.jet(slot): lowest_terms(-b, a) for slot, (a, b) in parts.items()}


def _without(p: Polynomial, pivot: Polynomial, slot: int) -> Polynomial:
    """Eliminate a variable in which both polynomials are linear."""
    (a, b), (c, d) = p.split(slot, 1), pivot.split(slot, 1)
    if not a:
        return p
    a, c = lowest_terms(a, c)
    return c * b - a * d
