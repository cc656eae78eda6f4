"""Local identifiability: the rank of the map from the unknowns to the Taylor coefficients.

The unknowns are the parameters and the starting values. A quantity is locally identifiable if its
gradient is a combination of those of the Taylor coefficients of the outputs, and of whatever else
is known. These gradients are computed at a random point modulo a prime (Sedoglavic, 2002).

A few coefficients can prove a quantity identifiable, but the opposite is a claim about all of them.
From a generic start, the rank is final as soon as one order adds nothing. A given start may be
special, and a coefficient of high order may then be the first to show a parameter. There the rank
is final if it is the generic one, by the constant rank theorem; or for a linear model after ``4*n +
3`` coefficients, by the theorem of Cayley and Hamilton. Other proofs are in ``equivalence``.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul

from flint import nmod_mat

from ..kernel.caching import cached
from ..kernel.groebner.fibre import Quotient
from ..kernel.modular import modular_kernel, pivots
from .dynamics import Dynamics
from .flow import Trajectory

Rows = list[list[int]]


def independent_rows(rows: Rows, prime: int) -> list[int]:
    """The first rows that span all."""
    if not rows or not rows[0]:
        return []
    return pivots(*nmod_mat(rows, prime).transpose().rref())


def linear_terms(dynamics: Dynamics) -> int:
    """The number of Taylor coefficients that tell all about a linear model."""
    return 4 * len(dynamics.rates) + 7


def _degree(dynamics: Dynamics) -> int:
    fractions = [*dynamics.rates.values(), *dynamics.outputs.values(), *dynamics.starts.values()]
    fractions += [*dynamics.quantities, *dynamics.known]
    under = sum(int(p.raw.total_degree()) for p in {f.denominator for f in fractions})
    return under + max(1, *(int(f.numerator.raw.total_degree()) for f in fractions))


def error_bound(parts: Sequence[Dynamics], terms: int, prime: int) -> float:
    """The Schwartz-Zippel bound. Entries of order k have degree up to ``(2*k + 2)*degree``."""
    degree = max(map(_degree, parts))
    minor = (sum(len(part.unknowns) for part in parts) + 1) * (2 * terms + 2) * degree
    minor *= degree if any(part.starts for part in parts) else 1
    minor *= 1 + sum(int(p.raw.total_degree()) for part in parts for p in part.constraints)
    return (sum(len(part.quantities) + 2 for part in parts)) * minor / prime


class RankTest:
    """The row space of the sensitivities at a random point.

    With ``enough``, it may stop as soon as those quantities are identifiable.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        prime: int,
        *seed: int,
        enough: Sequence[Quotient] = (),
        given: dict[int, int] | None = None,
    ) -> None:
        self.dynamics, self.prime, self.seed = dynamics, prime, seed
        self.point = Trajectory(dynamics, prime, seed, given=given)
        self.known = self.point.known_rows()
        self.proved: Rows = []  # directions that leave the outputs alone for all time
        self.is_special = not self.point.is_generic()
        width, size = len(dynamics.outputs), len(dynamics.unknowns)
        self.most_terms = 4 * size + 2 * _degree(dynamics) + 24
        if dynamics.is_linear:
            self.most_terms = linear_terms(dynamics)
        self.measure(min(3 + (size - len(self.known)) // width, self.most_terms))
        while not (self.is_final or self.terms >= self.most_terms):
            if enough and all(map(self.is_identifiable, enough)):
                break
            self.measure(min(2 * self.terms, self.most_terms))

    def measure(self, terms: int) -> None:
        self.terms = terms
        self.rows = [row for order in self.point.sensitivities(terms) for row in order]
        self.basis: Rows = []
        self.add_rows([*self.known, *self.rows])

    def add_rows(self, rows: Rows) -> None:
        rows = [*self.basis, *rows]
        self.basis = [rows[k] for k in self.independent(rows)]
        self._kernel = self.kernel()

    def independent(self, rows: Rows) -> list[int]:
        return independent_rows(rows, self.prime)

    def _is_stable(self, rows: Rows) -> bool:
        """Whether the last order adds nothing to the rank."""
        return max(self.independent(rows), default=-1) < len(rows) - len(self.dynamics.outputs)

    @cached
    def _generic_rank(self) -> int:
        generic = Trajectory(self.dynamics, self.prime, [*self.seed, 1], generic=True)
        terms = self.terms
        while not self._is_stable(rows := [r for k in generic.sensitivities(terms) for r in k]):
            terms *= 2
        return len(self.independent(rows))

    @property
    def is_final(self) -> bool:
        """Whether no further coefficient can raise the rank."""
        if not self.is_special:
            return self._is_stable(self.rows)
        if len(self.independent(self._in_free_unknowns(self.proved))) == len(self._kernel):
            return True
        if self.dynamics.is_linear and self.terms >= self.most_terms:
            return True
        return self._is_stable(self.rows) and len(self.independent(self.rows)) == self._generic_rank

    @property
    def error_probability(self) -> float:
        return error_bound([self.dynamics], self.terms, self.prime)

    def kernel(self, more: Rows | None = None) -> Rows:
        """The directions in which the unknowns can move unseen."""
        return self.kernel_of([*self.basis, *(more or ())])

    def kernel_of(self, rows: Rows) -> Rows:
        return modular_kernel(rows, len(self.dynamics.unknowns), self.prime)

    def moves(self, f: Quotient, directions: Rows) -> bool:
        gradient = self.point.gradient(f)
        return any(sum(map(mul, gradient, v)) % self.prime for v in directions)

    def is_identifiable(self, f: Quotient) -> bool:
        return not self.moves(f, self._kernel)

    def _in_free_unknowns(self, rows: Rows) -> Rows:
        free = [k for k, i in enumerate(self.dynamics.unknowns) if i not in self.dynamics.starts]
        return [[row[k] for k in free] for row in rows]

    @property
    def unseen(self) -> Rows:
        """The directions that are proved to leave the outputs unchanged."""
        return self._kernel if self.is_final else self.proved

    def transcendence_basis(
        self, first: Sequence[int] | None = None, unseen: Rows | None = None
    ) -> list[int]:
        """Unknowns, from ``first`` if possible, that once fixed leave no unseen direction."""
        dynamics, unseen = self.dynamics, unseen or self.unseen
        # With the functions fixed, a second solution in the slice is more often a true one.
        order = dict.fromkeys(
            [*(dynamics.differentials if first is None else first), *dynamics.unknowns]
        )
        slots = [i for i in order if i not in dynamics.starts]
        columns = [[v[k] for v in unseen] for k in map(dynamics.unknowns.index, slots)]
        return [slots[k] for k in self.independent(columns)]

    def orders(self) -> list[int]:
        """For each output, an order that the fibre needs. From a generic start it needs no more."""
        width = len(self.dynamics.outputs)
        if self.is_special and self.dynamics.is_linear:
            return [self.most_terms - 1] * width
        first, orders = self.known if self.is_special else [], [0] * width
        for k in self.independent([*first, *self.rows]):
            if k >= len(first):
                order, output = divmod(k - len(first), width)
                orders[output] = order + 1
        return [k + 2 * self.is_special for k in orders]
