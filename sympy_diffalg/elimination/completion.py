"""Completion and splitting: from any system to regular differential systems (Boulier 1.4).

The solutions of the branches partition those of the input, unless ``floor`` leaves some out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from logging import INFO

from ..kernel.observer import logger, observer
from ..kernel.polynomial import Polynomial
from .branch import Branch, Inconsistent

_SHORT = 8  # terms; so short an equation is reduced sooner than it is refuted


class Completion:
    """The search through all branches.

    ``watch`` is told the branches that are still open, the next one first, whenever they change.
    """

    def __init__(
        self,
        branches: Iterable[Branch],
        watch: Callable[[list[Branch]], None] | None = None,
    ) -> None:
        self.stack = list(branches)[::-1]
        self.watch = watch

    def __iter__(self) -> Iterator[Branch]:
        """The complete branches: regular differential systems, which may have no solution."""
        show, done = observer.get().branches, 0
        while self.stack:
            branch = self.stack.pop()
            self._tell(branch)
            try:
                while (equation := branch.next_equation()) is not None:
                    if show:
                        show(done, len(self.stack) + 1)
                    self.process(branch, equation)
                branch.autoreduce()
            except Inconsistent:
                logger.debug("a branch has no solution")
            else:
                logger.debug("a branch is complete, with %d equations", len(branch.triangular))
                yield branch
            done += 1
        if show:
            show(done, 0)

    def excludes(self, branch: Branch, equation: Polynomial) -> bool:
        """Whether the zeros of a polynomial on a branch are not needed."""
        return False

    def _tell(self, branch: Branch) -> None:
        if self.watch:
            self.watch([branch, *reversed(self.stack)])

    def process(self, branch: Branch, equation: Polynomial) -> None:
        """Go on with the generic case of an equation, and stack the other cases."""
        branch.autoreduce(equation.rank[0])
        is_long = equation.terms > _SHORT
        if self.excludes(branch, equation) or (is_long and branch.refutes(equation)):
            raise Inconsistent
        remainder = branch.remainder(equation)
        if not is_long and remainder.terms > _SHORT and branch.refutes(remainder):
            raise Inconsistent
        while remainder:
            q = self.choose_factor(branch, remainder)
            if self.excludes(branch, q):
                raise Inconsistent
            remainder = branch.project(q)
            if not remainder:
                self.insert(branch, q)

    def choose_factor(self, branch: Branch, equation: Polynomial) -> Polynomial:
        factors = branch.doubtful_factors(equation)
        if not factors:
            raise Inconsistent
        for factor in factors[:-1]:
            self._split(branch, "a factor", equation, factor)
        return factors[-1]

    def insert(self, branch: Branch, q: Polynomial) -> None:
        for h, consequence in degeneracies(q):
            for factor in branch.doubtful_factors(h):
                self._split(branch, "the initial or the separant", q, factor, consequence)
        branch.enter(q)
        branch.reduce_inequations()

    def _split(
        self,
        branch: Branch,
        part: str,
        whole: Polynomial,
        factor: Polynomial,
        *consequences: Polynomial,
    ) -> None:
        if logger.isEnabledFor(INFO):
            logger.info("split on %s = 0, from %s of %s", factor.named(), part, whole.named())
        if not self.excludes(branch, factor):
            self.stack.append(branch.with_zero(factor, consequences))
            branch.choices += ((factor, False),)
        branch.assume_nonzero(factor)
        self._tell(branch)


def degeneracies(q: Polynomial) -> Iterator[tuple[Polynomial, Polynomial]]:
    """The initial and the separant, each with what is left of ``q`` where it vanishes."""
    yield q.initial, q.tail
    if q.leading_degree > 1:
        separant = q.separant
        yield separant, q * q.leading_degree - separant * Polynomial.power(q.space, q.leader)
