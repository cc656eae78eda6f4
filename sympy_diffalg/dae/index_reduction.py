"""From a DAE to an explicit ODE and the constraints on its states.

A chain is solved for its leaders, and so divides by separants that vanish at harmless points:
the pendulum's does at the bottom. Here the equations themselves are differentiated until they
determine the highest derivatives.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

from flint import nmod_mat

from ..kernel.groebner.zeros import Value, modular_zeros
from ..kernel.jets import JetIndex
from ..kernel.matrices import maximal_minors
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.reduction import lowest_terms, pseudo_remainder
from ..kernel.space import JetSpace

_ZEROS = 8  # a zero may lie on a degenerate component
_SHORT_PIVOT = 2  # terms
_MOST_DENSE_ROWS = 9  # the number of minors doubles with each


class ExplicitForm(NamedTuple):
    states: list[JetIndex]
    solved: dict[JetIndex, tuple[Polynomial, Polynomial]]  # the top derivative of each function
    constraints: list[Polynomial]


class _Nonlinear(Exception):
    """An equation is not linear in this top derivative, which must become a state."""

    def __init__(self, function: int) -> None:
        self.function = function


class _Irregular(Exception):
    """The equations have several cases, which only a decomposition can tell apart."""


def reduce_index(
    ideal: PrimeIdeal, equations: Sequence[Polynomial], orders: dict[int, int], freedom: int
) -> ExplicitForm | None:
    """Solve for the derivative of the given order of each function, or of a higher one.

    None if the equations are exhausted first, as when they are multiple on the component.
    """
    orders = dict(orders)
    while True:
        try:
            return _OnChain(ideal, orders, freedom).run(sorted(equations, key=lambda p: p.rank))
        except _Nonlinear as fault:
            orders[fault.function] += 1


def reduce_regular(
    equations: Sequence[Polynomial],
    inequations: Sequence[Polynomial],
    orders: dict[int, int],
    identities: Sequence[Polynomial] = (),
) -> ExplicitForm | None:
    """The same without a chain, if only what is identically zero turns out to vanish."""
    try:
        attempt = _Regular(equations, orders, identities, inequations)
        found = attempt.run(sorted(equations, key=lambda p: p.rank, reverse=True))
    except (_Irregular, _Nonlinear):
        return None
    return found if found and attempt.has_regular_point(inequations) else None


class _Attempt(ABC):
    def __init__(self, space: JetSpace, orders: dict[int, int]) -> None:
        self.space, self.orders = space, orders
        self.tops = [space.slot(JetIndex(f, (k,))) for f, k in orders.items()]
        self.states = [JetIndex(f, (k,)) for f, top in orders.items() for k in range(top)]
        self.pivots: dict[int, Polynomial] = {}
        self.constraints: list[Polynomial] = []

    @abstractmethod
    def _vanishes(self, p: Polynomial) -> bool: ...

    @abstractmethod
    def _vanishing_factor(self, p: Polynomial) -> Polynomial: ...

    @abstractmethod
    def _is_new(self, constraint: Polynomial) -> bool: ...

    @abstractmethod
    def _lacks_constraints(self, waiting: int) -> bool: ...

    def run(self, equations: Sequence[Polynomial]) -> ExplicitForm | None:
        queue = deque(equations)
        while len(self.pivots) < len(self.tops) or self._lacks_constraints(len(queue)):
            if not queue:
                return None
            p = queue.popleft()
            if any(self._is_beyond(i) for i in p.jets):
                continue
            if constraint := self._eliminate(self._vanishing_factor(p)):
                constraint = self._vanishing_factor(constraint)
                if self._is_new(constraint):
                    self.constraints.append(constraint)
                    queue.appendleft(constraint.diff(0))
        return ExplicitForm(self.states, self._back_substitute(), self.constraints)

    def _preferred(self, p: Polynomial) -> list[int]:
        """The top derivatives, in the order in which they are tried as the pivot of ``p``."""
        return self.tops

    def _is_beyond(self, slot: int) -> bool:
        function, (order,) = self.space.jet(slot)
        return order > self.orders.get(function, order)

    def _eliminate(self, p: Polynomial) -> Polynomial | None:
        """Make ``p`` a pivot, or return what is left of it without the top derivatives."""
        for slot in self.tops:
            if any(p.partial(slot).degree(other) for other in self.tops):
                rivals = [i for i in self.tops if i == slot or p.partial(slot).degree(i)]
                raise _Nonlinear(
                    min((self.space.jet(i) for i in rivals), key=lambda j: j.orders).function
                )
        for slot, pivot in self.pivots.items():
            p = _without(p, pivot, slot)
        return self._as_pivot(p)

    def _as_pivot(self, p: Polynomial) -> Polynomial | None:
        for slot in self._preferred(p):
            coefficient, rest = p.split(slot, 1)
            if not self._vanishes(coefficient):
                self.pivots[slot] = p
                return None
            p = rest
        return p

    def _are_independent(self, constraints: list[Polynomial], value: Value, prime: int) -> bool:
        """Whether their gradients are independent at one point, and so generically."""
        slots = list(map(self.space.slot, self.states))
        rows = [[value(p.partial(i)) for i in slots] for p in constraints]
        return not rows or (bool(slots) and nmod_mat(rows, prime).rank() == len(rows))

    def _back_substitute(self) -> dict[JetIndex, tuple[Polynomial, Polynomial]]:
        done: dict[int, Polynomial] = {}
        for slot, p in reversed(self.pivots.items()):
            for other, pivot in done.items():
                p = _without(p, pivot, other)
            done[slot] = p / p.content(slot)
        parts = {slot: done[slot].split(slot, 1) for slot in self.tops}
        return {self.space.jet(slot): lowest_terms(-b, a) for slot, (a, b) in parts.items()}


class _OnChain(_Attempt):
    """A prime chain tells what is zero, and when to stop."""

    def __init__(self, ideal: PrimeIdeal, orders: dict[int, int], freedom: int) -> None:
        super().__init__(ideal.chain.space, orders)
        self.ideal, self.freedom = ideal, freedom

    def _vanishes(self, p: Polynomial) -> bool:
        return p in self.ideal

    def _vanishing_factor(self, p: Polynomial) -> Polynomial:
        return self.ideal.member_among(p.factors())

    def _is_new(self, constraint: Polynomial) -> bool:
        point = self.ideal.point
        assert point is not None
        return self._are_independent([*self.constraints, constraint], point, point.modulus)

    def _lacks_constraints(self, waiting: int) -> bool:
        return len(self.states) - len(self.constraints) > self.freedom


class _Regular(_Attempt):
    """Every pivot is taken to be nonzero. One point of the constraints then confirms that."""

    def __init__(
        self,
        equations: Sequence[Polynomial],
        orders: dict[int, int],
        identities: Sequence[Polynomial],
        inequations: Sequence[Polynomial],
    ) -> None:
        super().__init__(equations[0].space, orders)
        given = [p for p in equations if all(self.space.jet(i) in self.states for i in p.jets)]
        self.dense: list[Polynomial] = []  # independent rows that have no short pivot
        self.nonzero = {f for h in inequations if h for f in h.factors()}
        self.start = next(self._zeros(given), None)
        self.identities = sorted(
            (p for p in identities if p.initial.is_coefficient), key=simplicity, reverse=True
        )

    def _preferred(self, p: Polynomial) -> list[int]:
        """Short pivots come first, and those that vanish on the given constraints last."""

        def cost(slot: int) -> tuple[bool, int, bool]:
            c, unknown = p.partial(slot), self.space.order.unknowns[self.space.jet(slot).function]
            return bool(self.start and not self.start[0](c)), c.terms, unknown.is_ranked

        return sorted(filter(p.degree, self.tops), key=cost)

    def _zeros(self, equations: list[Polynomial]) -> Iterator[tuple[Value, int]]:
        layers, space = dict[int, list[Polynomial]](), self.space
        for p in equations:
            order = max((space.jet(i).orders[0] for i in p.jets), default=0)
            layers.setdefault(order, []).append(p)
        slots = list(map(space.slot, sorted(self.states, key=space.order.key, reverse=True)))
        return modular_zeros([layers[k] for k in sorted(layers)], slots)

    def _eliminate(self, p: Polynomial) -> Polynomial | None:
        """What is left is reduced by identities such as that of the sine and the cosine."""
        rest = super()._eliminate(p)
        if not rest or rest == p:
            return rest
        return self._simplified(rest)

    def _simplified(self, p: Polynomial) -> Polynomial:
        return reduce(pseudo_remainder, self.identities, p)

    def _as_pivot(self, p: Polynomial) -> Polynomial | None:
        """Elimination cannot use the identities, since it divides. Cramer's rule can.

        So the rows that would swell are put aside, until they form a square system.
        """
        if not (slots := self._preferred(p)):
            return p
        if not self._is_independent(p):
            rows, self.dense = self.dense, []
            for row in [*rows, p]:
                for slot, pivot in self.pivots.items():
                    row = _without(row, pivot, slot)
                rest = super()._as_pivot(row)
            return rest
        if p.partial(slots[0]).terms > _SHORT_PIVOT:
            self.dense.append(p)
        else:
            self.pivots[slots[0]] = p
            self.dense = [_without(row, p, slots[0]) for row in self.dense]
        if self.dense and len(self.dense) + len(self.pivots) == len(self.tops):
            self._solve_dense()
        return None

    def _is_independent(self, p: Polynomial) -> bool:
        """Whether Cramer's rule applies, and a point shows that ``p`` adds to the dense rows."""
        if not (self.identities and self.start) or len(self.dense) == _MOST_DENSE_ROWS:
            return False
        value, prime = self.start
        if any(value(q) or not q.initial.is_one for q in self.identities):
            return False
        rows = [[value(row.partial(i)) for i in self.tops] for row in (*self.dense, p)]
        return bool(nmod_mat(rows, prime).rank() == len(rows))

    def _solve_dense(self) -> None:
        slots = [i for i in self.tops if i not in self.pivots]
        rows = [
            [
                self._simplified(c)
                for c in (*map(p.partial, slots), p.substitute(dict.fromkeys(slots, 0)))
            ]
            for p in self.dense
        ]
        minors, every = maximal_minors(rows, self._simplified), 2 ** (len(slots) + 1) - 1
        under = minors[every >> 1]
        for k, slot in enumerate(slots):
            top = minors.get(every - 2**k, under * 0) * (-1) ** (len(slots) - k)
            self.pivots[slot] = under * Polynomial.power(self.space, slot) - top
        self.dense = []

    @property
    def _divisors(self) -> list[Polynomial]:
        return [p.head(slot) for slot, p in self.pivots.items()]

    def _vanishes(self, p: Polynomial) -> bool:
        return not p

    def _vanishing_factor(self, p: Polynomial) -> Polynomial:
        if len(factors := p.factors()) > 1:
            factors = [f for f in factors if f not in self.nonzero]
            factors = [f for f in factors if all(h.gcd(f).is_coefficient for h in self._divisors)]
        if len(factors) != 1:
            raise _Irregular
        return factors[0]

    def _is_new(self, constraint: Polynomial) -> bool:
        if len(self.constraints) == len(self.states):
            raise _Irregular
        return constraint not in self.constraints

    def _lacks_constraints(self, waiting: int) -> bool:
        return bool(waiting)

    def has_regular_point(self, inequations: Sequence[Polynomial]) -> bool:
        """Whether at some zero the constraints are independent, and nothing else vanishes.

        By Hensel's lemma, such a zero modulo a prime comes from one in characteristic zero.
        """
        nonzero, space = [*self._divisors, *inequations], self.space
        if any(space.jet(i) not in self.states for h in nonzero for i in h.jets):
            return False
        return any(
            all(map(value, nonzero)) and self._are_independent(self.constraints, value, prime)
            for value, prime in islice(self._zeros(self.constraints), _ZEROS)
        )


def _without(p: Polynomial, pivot: Polynomial, slot: int) -> Polynomial:
    """Eliminate a variable in which both polynomials are linear."""
    (a, b), (c, d) = p.split(slot, 1), pivot.split(slot, 1)
    if not a:
        return p
    a, c = lowest_terms(a, c)
    return c * b - a * d
