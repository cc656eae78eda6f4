"""A differential system in the course of completion: Boulier's quadruple (1.4.2, 1.4.3).

Two things differ from the paper. An equation that leaves the triangular set goes back among
the waiting ones, so that no reduction pair exists. And the second criterion is applied when
a pair is chosen, as Buchberger did, so that only its triangular case is needed
(Boulier, Lazard, Ollivier and Petitot 1997, proposition 4.2, case 1).

The triangular set of a system of ODEs need not be fully reduced. Call an element a *constraint* if
a derivative of its leader occurs in the input. The forces and accelerations of a mechanism come
from linear equations, in whose elimination each pivot divides the next result. A reduction modulo
``x**2 + y**2 - 1`` would hide that factor, and so every pivot would stay in all later equations.
So in the generic branch, linear equations are reduced by the derivatives of the constraints only.
That is sound, since Rosenfeld's lemma asks only for a partially reduced triangular set, and the
algebraic step does the rest. Special branches are overdetermined, and gain more from reducing.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from copy import copy
from operator import mul

from ..kernel.image import TriangularImage
from ..kernel.jets import Key
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.reduction import Reducer, delta_polynomial
from ..kernel.space import JetSpace
from ..kernel.subresultants import subresultants

Choices = tuple[tuple[Polynomial, bool], ...]
"""The splits that lead from the input to a branch: a polynomial, and whether it vanishes."""


class Inconsistent(Exception):
    """A branch has no solution."""


class Branch:
    """Processed equations, pairs and equations that wait, and inequations."""

    def __init__(self, space: JetSpace) -> None:
        self.space = space
        self.triangular: dict[int, Polynomial] = {}  # by leader
        self.pairs: dict[frozenset[int], Key] = {}  # two leaders, and the rank of their lcd
        self.waiting: list[Polynomial] = []
        self.inequations: list[Polynomial] = []  # irreducible
        self.nonzero: set[Polynomial] = set()  # every inequation that the branch has had
        self.choices: Choices = ()
        self.reducer = Reducer(())
        self._orders: dict[int, int] = {}  # of the input in each function, if constraints count
        self._stale: frozenset[int] = frozenset()  # leaders of equations that are not reduced
        self._has_composites = any(u.headroom for u in space.order.unknowns)

    @classmethod
    def of(
        cls,
        space: JetSpace,
        equations: Iterable[Polynomial],
        inequations: Iterable[Polynomial] = (),
        complete: Iterable[Polynomial] = (),
    ) -> Branch:
        """A new branch. ``complete`` is a coherent set to go on from."""
        branch = cls(space)
        branch.waiting = list(equations)
        if len(space.order.derivations) == 1 and len(branch.waiting) > 2:
            jets = sorted(map(space.jet, {i for p in branch.waiting for i in p.jets}))
            branch._orders = {jet.function: jet.orders[0] for jet in jets}
        branch.triangular = {p.leader: p for p in complete}
        branch.reducer = Reducer(branch.triangular.values())
        try:
            for h in inequations:
                branch.assume_nonzero(h)
            branch.reduce_inequations()
        except Inconsistent:
            branch.waiting = [Polynomial.constant(space, 1)]
        return branch

    def copy(self) -> Branch:
        other = copy(self)
        other.triangular = self.triangular.copy()
        other.pairs = self.pairs.copy()
        other.waiting = self.waiting.copy()
        other.inequations = self.inequations.copy()
        other.nonzero = self.nonzero.copy()
        return other

    def with_zero(self, factor: Polynomial, consequences: Iterable[Polynomial]) -> Branch:
        """A copy in which a polynomial vanishes."""
        other = self.copy()
        other.waiting += [factor, *consequences]
        other.choices += ((factor, True),)
        other._orders = {}
        return other

    def doubtful_factors(self, p: Polynomial) -> list[Polynomial]:
        """The factors of ``p`` that may vanish."""
        return [f for f in p.factors() if f not in self.nonzero]

    def assume_nonzero(self, p: Polynomial) -> None:
        if not p:
            raise Inconsistent
        for factor in self.doubtful_factors(p):
            self.nonzero.add(factor)
            self.inequations.append(factor)

    def reduce_inequations(self) -> None:
        """Section 5.5.2 of the 1997 paper: this shows most contradictions early."""
        if stale := [h for h in self.inequations if not self.reducer.is_reduced(h)]:
            self.autoreduce(max(h.rank[0] for h in stale))
            self.inequations = [h for h in self.inequations if self.reducer.is_reduced(h)]
            for h in sorted(stale, key=simplicity):
                self.assume_nonzero(self.reducer.reduce(h))

    def remainder(self, p: Polynomial) -> Polynomial:
        """A remainder whose highest factor that may vanish is fit for the triangular set."""
        r = self._remainder(p, self.triangular.values(), self.reducer)
        is_reduced = not self._orders or not r or self.reducer.is_reduced(r)
        return r if is_reduced or r.factors()[-1] not in self.nonzero else self.reducer.reduce(r)

    def _remainder(
        self, p: Polynomial, divisors: Collection[Polynomial], reducer: Reducer
    ) -> Polynomial:
        """That of the ``reducer``; but a linear equation is not reduced by the constraints."""
        if not self._orders:
            return reducer.reduce(p)
        # To substitute a polynomial for a leader hides no factor.
        others = [q for q in divisors if not self.is_constraint(q) or q.separant.is_coefficient]
        if len(others) < len(divisors):
            p = Reducer(others).reduce(reducer.reduce(p, partial=True))
            if (
                not p.is_coefficient
                and p.leading_degree == 1
                and not self.is_constraint(p)
                and all(q.leader != p.leader for q in divisors)
                and reducer.reduce(p.initial)
            ):
                return p
        return reducer.reduce(p)

    def is_constraint(self, p: Polynomial) -> bool:
        """Whether this is a generic branch, whose input has a derivative of the leader."""
        return p.leading_jet.orders[0] < self._orders.get(p.leading_jet.function, 0)

    def insert(self, q: Polynomial) -> None:
        """Add a remainder whose initial and separant are known not to vanish."""
        self.enter(q)
        self.autoreduce()

    def enter(self, q: Polynomial) -> None:
        """The same, but the higher equations are left to a later ``autoreduce``."""
        jet, order = q.leading_jet, self.space.order
        siblings = [p for p in self.triangular.values() if p.leading_jet.function == jet.function]
        displaced = {p.leader for p in siblings if p.leading_jet.is_derivative_of(jet)}
        self.waiting += self.withdraw(displaced)
        for p in siblings:
            if p.leader not in displaced and not first_criterion(p, q):
                self.pairs[frozenset((p.leader, q.leader))] = order.key(jet.lcd(p.leading_jet))
        # The pairs with the unwritten equations that make the leader constant in a variable.
        self.waiting += [q.diff(k) for k in order.constant_in(jet.function)]
        self.triangular[q.leader] = q
        self.reducer = Reducer(self.triangular.values())
        above, slot = self.space.descendants(q.leader).keys(), q.leader
        self._stale |= {
            i
            for i, p in self.triangular.items()
            if i != slot and (p.degree(slot) >= q.leading_degree or not above.isdisjoint(p.degrees))
        }

    def withdraw(self, leaders: set[int]) -> list[Polynomial]:
        """Take equations out of the triangular set, with their pairs."""
        if leaders:
            self._stale -= leaders
            self.pairs = {pair: key for pair, key in self.pairs.items() if not pair & leaders}
        return [self.triangular.pop(leader) for leader in sorted(leaders)]

    def project(self, q: Polynomial) -> Polynomial:
        """A reduced consequence of ``q`` and the equation with the same leader, or zero.

        Taking the resultant first, and the gcd only over its zeros, spares the cases that
        Euclid's algorithm would split off at each remainder. If the result is not zero,
        ``q`` waits again.
        """
        rival = self.triangular.get(q.leader)
        if rival is not None and q.leading_degree > 1:
            lower = [s.value for s in subresultants(rival, q, q.leader)[:-1]]
            for index, subresultant in enumerate(lower):
                if remainder := self.reducer.reduce(subresultant):
                    self.waiting += [*lower[index + 1 :], q]
                    return remainder
        return Polynomial.constant(self.space, 0)

    def autoreduce(self, top: Key | None = None) -> None:
        """Reduce the triangular set by itself, from the bottom up to a rank (1997 paper, 5.1).

        Higher equations wait until they are needed, since the lower ones may change again.
        """
        keys = self.space.keys
        if due := [i for i in self._stale if top is None or keys[i] <= top]:
            self._stale = self._stale.difference(due)
            self.reducer = Reducer(self.triangular.values())  # the old one may be shared
            for i in sorted(due, key=keys.__getitem__):
                p = self.triangular[i]
                if self._orders:
                    lower = [q for j, q in self.triangular.items() if keys[j] < keys[i]]
                    self.replace(p, self._remainder(p, lower, Reducer(lower)))
                else:
                    self.replace(p, self.reducer.reduce_divisor(p))
                self.reducer.replace(self.triangular[i])

    def replace(self, p: Polynomial, reduced: Polynomial) -> None:
        if reduced.rank != p.rank:
            raise Inconsistent  # the initial vanishes
        self.assume_nonzero(reduced.initial)
        self.triangular[p.leader] = reduced.primitive()

    def equations_for(self, p: Polynomial) -> list[Polynomial]:
        """Those that bind the jets of ``p``, and the jets of these in turn."""
        needed: dict[int, Polynomial] = {}
        queue = p.jets
        for slot in queue:
            if slot not in needed:
                q = self.reducer.prolongation(self.space, slot) or self.triangular.get(slot)
                if q is not None:
                    needed[slot] = q
                    queue += q.jets
        return list(needed.values())

    def refutes(self, p: Polynomial) -> bool:
        """Whether ``p`` is proved invertible modulo equations that have finitely many zeros."""
        if all(q.leading_degree == 1 for q in self.triangular.values()):
            return False
        needed = self.equations_for(p)
        leaders = {q.leader for q in needed}
        if not all(leaders.issuperset(q.jets) for q in (p, *needed)):
            return False
        if all(q.leading_degree == 1 for q in needed):
            return False
        return TriangularImage(sorted(needed, key=simplicity)).is_unit(p)

    def next_equation(self) -> Polynomial | None:
        """Remove and return the lowest equation or Delta-polynomial; None when all are done."""
        waiting = self.waiting
        index = min(range(len(waiting)), key=lambda i: simplicity(waiting[i]), default=None)
        if (
            delta := self.next_delta(None if index is None else waiting[index].rank[0])
        ) is not None:
            return delta
        return None if index is None else waiting.pop(index)

    def next_delta(self, below: Key | None = None) -> Polynomial | None:
        """Remove the lowest pair that the criteria leave, and return its Delta-polynomial."""
        while due := self._due_pairs():
            pair = min(due, key=self.pairs.__getitem__)
            if below is not None and below <= self.pairs[pair]:
                break
            self.autoreduce(self.pairs.pop(pair))
            p, q = (self.triangular[leader] for leader in sorted(pair))
            if not self._second_criterion(p, q):
                return delta_polynomial(p, q)
        return None

    def _due_pairs(self) -> Collection[frozenset[int]]:
        """All pairs but those of the last chain rules, while nothing binds what these define.

        Such a pair only says that the last partial derivatives depend on the arguments alone. In a
        deeper ring it would reduce to zero, so it would split cases for nothing.
        """
        if not self._has_composites:
            return self.pairs
        order, jet = self.space.order, self.space.jet
        if any(
            order.is_last(p.leading_jet) or any(order.is_beyond_depth(jet(i)) for i in p.jets)
            for p in self.triangular.values()
        ):
            return self.pairs
        return [p for p in self.pairs if order.unknowns[jet(min(p)).function].headroom != 1]

    def _second_criterion(self, p: Polynomial, q: Polynomial) -> bool:
        common = p.leading_jet.lcd(q.leading_jet)
        return any(
            common.is_derivative_of(r.leading_jet)
            and r is not p
            and r is not q
            and frozenset((leader, p.leader)) not in self.pairs
            and frozenset((leader, q.leader)) not in self.pairs
            for leader, r in self.triangular.items()
        )


def first_criterion(p: Polynomial, q: Polynomial) -> bool:
    """Proposition 4.1: disjoint leaders of two constant-coefficient operators on one function."""
    if p.is_variable and q.is_variable:
        return True
    if any(map(mul, p.leading_jet.orders, q.leading_jet.orders)):
        return False
    return _is_constant_operator(p) and _is_constant_operator(q)


def _is_constant_operator(p: Polynomial) -> bool:
    function = p.leading_jet.function
    if not p.has_constant_coefficients or any(p.space.jet(i).function != function for i in p.jets):
        return False
    if len(p.jets) == len(p.degrees):
        return bool(p.raw.total_degree() == 1 and p.terms == len(p.degrees))
    for slot in p.jets:
        coefficient, p = p.split(slot, 1)
        if not coefficient.is_coefficient:
            return False
    return not p
