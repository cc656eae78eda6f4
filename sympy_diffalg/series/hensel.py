"""Power series of a square system of ODEs through a point where a separant vanishes.

Let a truncated series satisfy the equations to some order, and linearize along it. Changing
``y[j]`` by ``c[j]*x**(m + s[j])`` changes equation ``i`` first in the term ``x**(m + r[i])``, by
``M(m)*c``, for suitable shifts ``r`` and ``s``. If ``det M(m)`` is not zero from ``m`` on, and
``m`` is so large that terms quadratic in the change come later, then the truncation extends
to exactly one solution. For one equation this is Hurwitz's lemma, and ``M`` is the indicial
polynomial; the shifts for a system are Jacobi's, from an assignment problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ..kernel.field import Value, common_denominator
from ..kernel.jets import JetIndex, Variable
from ..kernel.matrices import determinant, nullspace
from ..kernel.polynomial import Polynomial
from ..kernel.taylor import Expansion, Valuation
from ..kernel.tower import Tower


class _Term(NamedTuple):
    """The lowest term ``coefficient*x**valuation`` of the factor of one derivative."""

    order: int
    valuation: int
    coefficient: Value  # zero where the valuation is only a lower bound


def _shifts(cost: list[list[int | None]]) -> tuple[list[int], list[int]] | None:
    """``r`` and ``s`` with ``r[i] <= cost[i][j] + s[j]``, equal on a perfect matching."""
    size = len(cost)
    r, s = [0] * size, [0] * size
    owner: dict[int, int] = {}
    for start in range(size):  # the Hungarian method
        rows = {start: -1}
        parent: dict[int, int] = {}
        while True:
            slack = [
                (c + s[j] - r[i], i, j)
                for i in rows
                for j, c in enumerate(cost[i])
                if c is not None and j not in parent
            ]
            if not slack:
                return None
            gap, i, j = min(slack)
            for row in rows:
                r[row] += gap
            for column in parent:
                s[column] += gap
            parent[j] = i
            if j not in owner:
                break
            rows[owner[j]] = j
        while j >= 0:
            owner[j], j = parent[j], rows[parent[j]]
    return r, s


class HenselExtension:
    """The unique solution that extends a truncation."""

    def __init__(
        self,
        equations: Sequence[Polynomial],
        functions: list[int],
        terms: list[list[list[_Term]]],
        shifts: tuple[list[int], list[int]],
        first: int,
        start: Valuation,
    ) -> None:
        self._functions, self._terms, self._start = functions, terms, start
        self._r, self._s = shifts
        self._first = self._next = first
        self._values: dict[Variable, Value] = {}
        self._expansions = [Expansion(p, self._provisional) for p in equations]
        self._reach = [
            min(self._s[j] - term.order for j, entry in enumerate(row) for term in entry)
            for row in terms
        ]

    @staticmethod
    def of(
        equations: Sequence[Polynomial],
        functions: list[int],
        tower: Tower,
        start: Valuation,
        depth: int,
        given: Sequence[JetIndex],
    ) -> HenselExtension | None:
        """The extension of a point on which ``depth`` derivatives of the equations vanish.

        None if that is too few to prove that it exists and keeps the ``given`` jets.
        """
        terms = [[_linearized(p, f, start, depth) for f in functions] for p in equations]
        cost = [
            [min((t.valuation - t.order for t in entry), default=None) for entry in row]
            for row in terms
        ]
        if (shifts := _shifts(cost)) is None:
            return None
        r, s = shifts
        first = depth + 1 - max(r)
        extension = HenselExtension(equations, functions, terms, shifts, first, start)
        valid = (
            all(
                first + 2 * w > row and first + w > 0
                for w, row in zip(extension._reach, r, strict=True)
            )
            and all(extension._step(jet) < first for jet in given if jet.function in functions)
            and first + min(s) >= 0
            and extension._is_nonresonant(tower)
        )
        return extension if valid else None

    def _step(self, jet: JetIndex) -> int:
        return jet.orders[0] - self._s[self._functions.index(jet.function)]

    def _matrix(self, m: int) -> list[list[Value]]:
        def entry(i: int, j: int) -> Value:
            total = fmpq(0)
            for order, valuation, coefficient in self._terms[i][j]:
                if valuation - order + self._s[j] == self._r[i]:
                    for k in range(order):
                        coefficient = coefficient * (m + self._s[j] - k)
                    total = total + coefficient
            return total

        return [[entry(i, j) for j in range(len(self._s))] for i in range(len(self._r))]

    def _is_nonresonant(self, tower: Tower) -> bool:
        """Whether ``det M(m)`` has no integer root from the first step on."""
        degree = sum(max(t.order for entry in row for t in entry) for row in self._terms)
        values = [determinant(self._matrix(m)) for m in range(degree + 1)]
        # An integer root is a root of every coordinate of the determinant over Q.
        coordinates: dict[tuple[tuple[int, int], ...], fmpq_poly] = {}
        for m, numerator in enumerate(common_denominator(tower, values)[0]):
            lagrange = fmpq_poly([1])
            for k in range(degree + 1):
                lagrange *= fmpq_poly([-k, 1]) / (m - k) if k != m else 1
            for powers, number in numerator.monomials():
                key = tuple(powers.items())
                coordinates[key] = coordinates.get(key, fmpq_poly()) + lagrange * number
        divisor = fmpq_poly()
        for coordinate in coordinates.values():
            divisor = divisor.gcd(coordinate)
        return bool(divisor) and all(
            root.q != 1 or root < self._first for root, _ in divisor.roots()
        )

    def _is_new(self, variable: Variable) -> bool:
        return (
            isinstance(variable, JetIndex)
            and variable.function in self._functions
            and self._step(variable) >= self._first
        )

    def _provisional(self, variable: Variable) -> Value:
        return (
            self._values.get(variable, fmpq(0)) if self._is_new(variable) else self._start(variable)
        )

    def __call__(self, variable: Variable) -> Value:
        while self._is_new(variable) and variable not in self._values:
            m = self._next
            residuals = [e[(m + r,)] for e, r in zip(self._expansions, self._r, strict=True)]
            rows = [[*row, c] for row, c in zip(self._matrix(m), residuals, strict=True)]
            ((*solution, _),) = nullspace(rows, len(rows) + 1)
            for f, s, c in zip(self._functions, self._s, solution, strict=True):
                self._values[JetIndex(f, (m + s,))] = c * factorial(m + s)
            for expansion, w in zip(self._expansions, self._reach, strict=True):
                expansion.forget(lambda index, low=m + w: index[0] >= low)  # type: ignore[misc]
            self._next += 1
        return self._provisional(variable)


def _linearized(p: Polynomial, function: int, start: Valuation, depth: int) -> list[_Term]:
    terms = []
    for slot in p.jets:
        if (jet := p.space.jet(slot)).function == function:
            series = Expansion(p.partial(slot), start)
            lowest = next((k for k in range(depth + 1) if series[(k,)]), None)
            found = (depth + 1, fmpq(0)) if lowest is None else (lowest, series[(lowest,)])
            terms.append(_Term(jet.orders[0], *found))
    return terms
