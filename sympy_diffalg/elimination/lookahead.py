"""A branch that looks before it leaps, for overdetermined systems.

The plain completion takes the equation of lowest rank, whatever it costs. In an overdetermined
system that leads from one resultant to the next, each far larger than the last, only to find that
nothing is left. Two precautions often end such a branch earlier.

First, all equations that wait are reduced, and the simplest remainder is taken. Second, a resultant
need not be computed to be of use. An image modulo a prime can prove that it is not zero. Then it is
a relation ``R(w1, ..., wm) = 0`` between the jets that remain. If its coefficients are free of
``m`` of the independent variables, differentiating it shows that the Jacobian determinant of the
``w`` by those variables vanishes. That equation is short. For ``m = 1`` it says that ``w`` is
constant.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

from ..kernel.image import TriangularImage
from ..kernel.matrices import determinant
from ..kernel.polynomial import Polynomial, simplicity
from .branch import Branch, Inconsistent

_FIRST_LOOK = 300_000  # the work for one remainder: a few milliseconds
_SHORT = 4  # no remainder is much better than one of this cost


def _cost(p: Polynomial) -> int:
    return p.terms * p.initial.terms * p.leading_degree**2


class LookaheadBranch(Branch):
    _dependent: frozenset[frozenset[int]] = frozenset()  # jets whose Jacobians have been added
    _first: Polynomial | None = None

    def with_zero(self, factor: Polynomial, consequences: Iterable[Polynomial]) -> Branch:
        other = super().with_zero(factor, consequences)
        assert isinstance(other, LookaheadBranch)
        # Some new equation must come first, or else the same choice would give the same split.
        other._first = factor
        for q in other.waiting[len(self.waiting) + 1 :]:
            # For a separant, that spares the separant of the separant, and so on.
            if q.leader == factor.leader and factor.leading_degree > 2:
                minors = other._jacobians(q, [factor])
                if remainders := [r for r in map(self.reducer.reduce, minors) if r]:
                    other.waiting += remainders
                    other._first = remainders[0]
        return other

    def reduce_inequations(self) -> None:
        """Only as far as it is cheap. The rest waits until no equation does."""
        self.autoreduce()
        for h in sorted(self.inequations, key=simplicity):
            if not self.reducer.is_reduced(h):
                with self.space.allowance(_FIRST_LOOK):
                    self.assume_nonzero(self.reducer.reduce(h))
                    self.inequations.remove(h)

    def next_equation(self) -> Polynomial | None:
        if (first := self._first) is not None:
            self._first = None
            self.waiting.remove(first)
            return first
        if (found := self._simplest()) is None:
            super().reduce_inequations()
        return found

    def _simplest(self) -> Polynomial | None:
        while (delta := self.next_delta()) is not None:
            self.waiting.append(delta)
        work = _FIRST_LOOK
        while len(self.waiting) > 1:
            options, kept = list[tuple[int, int, Polynomial]](), list[Polynomial]()
            for p in sorted(self.waiting, key=lambda p: p.terms):
                is_worth_it = not options or min(option[0] for option in options) > _SHORT
                look = self._look_at(p, work) if is_worth_it else None
                if look and look[1]:
                    options.append((look[0], len(kept), look[1]))
                if not look or look[1]:
                    kept.append(p)
            self.waiting = kept
            if options:
                _, index, remainder = min(options, key=lambda option: option[:2])
                del kept[index]
                return remainder
            work *= 4
        return self.waiting.pop() if self.waiting else super().next_equation()

    def _look_at(self, p: Polynomial, work: int) -> tuple[int, Polynomial] | None:
        """The cost of the remainder, and the remainder; None if that takes too much work."""
        with self.space.allowance(work):
            if self.refutes(p):
                raise Inconsistent
            remainder = self.reducer.reduce(p)
            return max(map(_cost, self.doubtful_factors(remainder)), default=0), remainder
        return None

    def project(self, q: Polynomial) -> Polynomial:
        if q.leader in self.triangular and (minors := self._jacobians(q)):
            for k, minor in enumerate(minors):
                if remainder := self.reducer.reduce(minor):
                    self.waiting += [*minors[k + 1 :], q]
                    return remainder
        return super().project(q)

    def _jacobians(self, q: Polynomial, more: Sequence[Polynomial] = ()) -> list[Polynomial]:
        """What follows if ``q`` vanishes, along with the triangular set and ``more``."""
        known = [p for r in (q, *more) for p in self.equations_for(r)]
        space, needed = self.space, list({p.leader: p for p in (*known, *more)}.values())
        if any(p.initial.jets and self.doubtful_factors(p.initial) for p in more):
            return []
        held = {i for p in (q, *needed) for i in p.degrees}
        free = frozenset(i for i in held if space.is_jet[i]) - {p.leader for p in needed}
        absent = [
            k
            for k in space.order.derivations
            if all(space.is_jet[i] or space.successor(i, k) is None for i in held)
        ]
        if not 0 < len(free) <= len(absent) or free in self._dependent:
            return []
        if not TriangularImage(sorted(needed, key=simplicity)).is_unit(q):
            return []
        self._dependent |= {free}
        jets = [Polynomial.power(space, i) for i in sorted(free, key=space.keys.__getitem__)]
        return [
            determinant([[w.diff(k) for k in chosen] for w in jets])
            for chosen in combinations(absent, len(jets))
        ]
