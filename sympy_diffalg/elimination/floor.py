"""Dropping the branches of a completion that are too small to matter.

The ideal of a system is the intersection of its minimal components. The branches partition the
solutions, so the generic zero of each component lies in just one of them, and it is found there
whatever happens to the others. So a branch can be dropped if all its solutions have a lower
transcendence degree than the components that are wanted. Its solutions are then limits of those of
other branches, or else were not asked for.

The lower bound is the caller's, or the one that ``regularity`` proves where a Jacobian is not zero.

The upper bound comes from the triangular set, whose initials and separants do not vanish on the
branch. A derivative of a leader is therefore algebraic over the other jets of its equation, which
are lower. Replacing it by them again and again ends with jets under the staircase, and their number
bounds the transcendence degree of the jets that one began with. These are the states where the
Jacobian is not zero, and else all jets. If a further equation is invertible modulo the triangular
set, over the field of those free jets, then it implies a relation between them, and the bound falls
by one. An image modulo a prime proves that, and so the relation is never computed.

Where the Jacobian of a system with constraints may vanish, each of its factors gets a branch of its
own, which is taken last. All other branches can then ignore that locus. It would else be met again
in every special case, and so the undone cases of a mechanism are just its degenerate motions.

The caller's bound is instead applied to the states where the Jacobian may vanish. That fails only
for the solutions on which not everything is algebraic over the states. These annul some short
determinants, and are sought once more in branches of their own, where the states are not counted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf

from ..kernel.caching import cached
from ..kernel.groebner.ideals import basis
from ..kernel.image import TriangularImage
from ..kernel.jets import JetIndex
from ..kernel.polynomial import Polynomial, simplicity
from ..kernel.space import JetSpace
from ..kernel.staircase import staircase
from .branch import Branch, Choices
from .characteristic import regular_towers
from .completion import Completion
from .regularity import Regularity, regularity

_PATIENCE = 10_000_000  # work; most completions end sooner, and a bound would only slow them
_WORK_FOR_JACOBIAN = 20_000_000
_WORK_FOR_PROOF = 20_000_000


class BoundedCompletion(Completion):
    """A completion that need only find the components of the dimension ``least`` or more.

    With ``from_system``, the system's own bound is used too.
    """

    def __init__(
        self,
        kind: type[Branch],
        space: JetSpace,
        equations: Sequence[Polynomial],
        inequations: Sequence[Polynomial],
        watch: Callable[[list[Branch]], None] | None,
        least: float,
        from_system: bool,
    ) -> None:
        self._root = kind.of(space, equations, inequations)
        super().__init__([self._root], watch)
        self.space, self.equations, self.inequations = space, equations, inequations
        self.least = least
        self.was_used = False
        self._start = space.meter.spent + _PATIENCE if from_system else inf
        self._apart: list[Choices] = []  # the loci that have branches of their own
        # Whoever restricts a mechanism by an inequation has no use for the limits of its motions.
        if least or (from_system and inequations and self._has_constraint()):
            self._start = 0

    def __iter__(self) -> Iterator[Branch]:
        for branch in super().__iter__():
            is_idle = self.space.meter.spent < self._start
            if is_idle or not self.excludes(branch, Polynomial.constant(self.space, 0)):
                yield branch

    def _has_constraint(self) -> bool:
        return len(self.space.order.derivations) == 1 and any(
            p.jets and self._root.is_constraint(p) for p in self.equations
        )

    def _set_apart(self, bound: Regularity, doubtful: list[Polynomial]) -> None:
        """Open branches for the solutions that a count of the states does not bound."""
        loci = []
        if self.least and not bound.inputs:
            with self.space.allowance(_WORK_FOR_JACOBIAN):
                loci = list(map(bound.degenerate, doubtful))
        elif self._has_constraint():
            loci = [[factor] for factor in doubtful]
        for locus in loci:
            self._apart.append(tuple((p, True) for p in locus))
            more = self._simplified(locus) if len(locus) > 1 else locus
            if not any(p.is_coefficient for p in more):
                branch = self._root.of(self.space, [*more, *self.equations], self.inequations)
                branch.choices, self.was_used = self._apart[-1], True
                self.stack.insert(0, branch)

    @cached
    def _regular(self) -> tuple[Regularity, list[Polynomial]] | None:
        """The system's bound, and the factors of the Jacobian that may vanish on a solution."""
        found = None
        with self.space.allowance(_WORK_FOR_JACOBIAN):
            if (bound := regularity(self.space, self.equations)) is not None:
                found = bound, bound.jacobian.factors()
        if found is None:
            return None
        bound, doubtful = found[0], list(filter(self._may_vanish, found[1]))
        self._set_apart(bound, doubtful)
        return bound, doubtful

    def _with_low_equations(self, polynomials: list[Polynomial]) -> list[Polynomial]:
        """Equations of no higher order mostly show a contradiction, and keep its proof short."""

        def order(p: Polynomial) -> int:
            return max((sum(self.space.jet(i).orders) for i in p.jets), default=0)

        top = max(map(order, polynomials))
        return [*polynomials, *(p for p in self.equations if p and order(p) <= top)]

    def _may_vanish(self, factor: Polynomial) -> bool:
        with self.space.allowance(_WORK_FOR_PROOF):
            root = Branch.of(self.space, self._with_low_equations([factor]), self.inequations)
            return factor not in root.nonzero and any(
                regular_towers(self.space, branch.triangular.values(), branch.inequations)
                for branch in Completion([root])
            )
        return True

    def _simplified(self, polynomials: list[Polynomial]) -> list[Polynomial]:
        """Equivalent equations on the system. A completion would swell on many dense minors."""
        system = self._with_low_equations(polynomials)
        jets = sorted({i for p in system for i in p.jets}, key=self.space.keys.__getitem__)
        with self.space.allowance(_WORK_FOR_PROOF):
            return basis(system, [jets[::-1]])
        return polynomials

    def excludes(self, branch: Branch, equation: Polynomial) -> bool:
        """Whether no wanted generic zero lies on the branch and annuls a further polynomial."""
        is_small = self._is_below_least(branch, equation) or self._is_below_bound(branch, equation)
        self.was_used |= is_small
        return is_small

    def _is_below_least(self, branch: Branch, equation: Polynomial) -> bool:
        if not self.least:
            return False
        cones = staircase(self.space.order, (p.leading_jet for p in branch.triangular.values()))
        if any(cone.free for cone in cones):
            return False
        return len(cones) < self.least or (len(cones) == self.least and _binds(branch, equation))

    def _is_below_bound(self, branch: Branch, equation: Polynomial) -> bool:
        # One resultant with a long equation may cost far more than all the work so far.
        ahead = (equation.terms * max(equation.degrees.values(), default=0)) ** 3
        if self.space.meter.spent + ahead < self._start or self._regular is None:
            return False
        self._start, (bound, doubtful) = 0, self._regular
        # The very same first choice, and not just an equal one, marks the branches set apart.
        is_apart = any(first is c[0] for first in branch.choices[:1] for c in self._apart)
        if branch.nonzero.issuperset(doubtful):
            least = bound.dimension if bound.inputs else max(self.least, bound.dimension)
        elif self._apart and not is_apart:
            least = bound.dimension if bound.inputs or not self.least else self.least
        else:
            return False
        free = _free_jets(branch, bound.states, bound.inputs)
        if len(free) != least:
            return len(free) < least
        if any(p.leading_jet.function in bound.inputs for p in branch.triangular.values()):
            return False
        own = _free_jets(branch, map(self.space.jet, equation.jets), bound.inputs)
        return own <= free and _binds(branch, equation)


def _free_jets(branch: Branch, jets: Iterable[JetIndex], inputs: frozenset[int]) -> set[JetIndex]:
    """Jets under the staircase over which, with the inputs, these are algebraic. It is for ODEs."""
    space, queue, free = branch.space, list(jets), set()
    equations = {p.leading_jet.function: p for p in branch.triangular.values()}
    seen = set(queue)
    for jet in queue:
        if jet.function in inputs:
            continue
        p = equations.get(jet.function)
        if p is None or (extra := jet.orders[0] - p.leading_jet.orders[0]) < 0:
            free.add(jet)
            continue
        for u in map(space.jet, p.jets):
            count = extra if space.order.unknowns[u.function].arguments else 0
            lower = {u.differentiated(0, k) for k in range(count + 1)} - seen
            queue += lower
            seen |= lower
    return free


def _binds(branch: Branch, equation: Polynomial) -> bool:
    """Whether an equation is proved to imply a relation between the jets under the staircase."""
    needed = sorted(branch.equations_for(equation), key=simplicity)
    return TriangularImage(needed).is_unit(equation)
