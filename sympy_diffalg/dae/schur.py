"""A square linear system, solved without expanding its entries and without false poles.

A pivot that is constant never vanishes along a solution. Such pivots are eliminated first, the
sparsest first: the masses of a mechanism, or the resistances of a circuit. What remains is the
Schur complement, whose determinant is that of the system up to a constant. Its entries are kept as
they are, and Cramer's rule divides by that determinant alone.

A minor is expanded by Laplace's rule along the first half of its rows, and each is built once. For
a band matrix, as that of a chain, few minors are not zero, and the formulas have polynomial length.
If there are too many, the elimination goes on with pivots that are not constant. Those that
keep their sign are preferred, as the diagonal of a positive definite matrix does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

from sympy import Add, Expr, S

from ..kernel.work import CALL, ceiling, spend
from .regular_zeros import Samples
from .short_forms import ShortForms

Row = dict[int, Expr]
"""The coefficients of the unknowns by their numbers, and the rest under ``REST``."""
REST = -1

_MOST_ROWS = 12
_MOST_PRODUCTS = 2500  # a dense system of six rows, or a chain of twelve


class Dependency(NamedTuple):
    """Given the ``others``, one ``row`` says that ``rest`` is zero, if its ``entries`` all are."""

    row: int
    others: set[int]
    rest: Expr
    entries: list[Expr]


class _Minors:
    def __init__(self, rows: dict[int, Row]) -> None:
        self.rows = rows
        self._known: dict[tuple[tuple[int, ...], tuple[int, ...]], Expr] = {}

    def __call__(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> Expr:
        if len(rows) <= 1:
            return self.rows[rows[0]].get(columns[0], S.Zero) if rows else S.One
        if (rows, columns) not in self._known:
            self._known[rows, columns] = Add(*self._products(rows, columns))
        return self._known[rows, columns]

    def _products(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> Iterator[Expr]:
        half = len(rows) // 2
        upper, lower = (
            {j for i in part for j in self.rows[i]} for part in (rows[:half], rows[half:])
        )
        forced = [k for k, j in enumerate(columns) if j not in lower]
        shared = [k for k, j in enumerate(columns) if j in lower and j in upper]
        if len(forced) > half or any(columns[k] not in upper for k in forced):
            return
        for more in combinations(shared, half - len(forced)):
            spend(CALL)
            places = sorted([*forced, *more])
            if (first := self(rows[:half], tuple(columns[k] for k in places))) is not S.Zero:
                others = tuple(j for k, j in enumerate(columns) if k not in places)
                product = first * self(rows[half:], others)
                yield -product if (sum(places) - half * (half - 1) // 2) % 2 else product


class LinearBlock:
    """``divisors`` collects what the solution divides by."""

    def __init__(
        self,
        rows: list[Row],
        columns: list[int],
        is_constant: Callable[[Expr], bool],
        samples: Samples,
        short: ShortForms,
    ) -> None:
        self.rows, self.is_constant = dict(enumerate(rows)), is_constant
        self.samples, self.short = samples, short
        self.holders = {j: set[int]() for j in columns}
        for i, row in self.rows.items():
            for j in row.keys() - {REST}:
                self.holders[j].add(i)
        self.sources = {i: {i} for i in self.rows}
        self.pivots: list[tuple[int, Row]] = []
        self.divisors: list[Expr] = []

    def _pivot(self, is_allowed: Callable[[Expr], bool]) -> tuple[int, int] | None:
        """The entry that fills the fewest places, by Markowitz's count."""
        options = (
            ((len(self.rows[i]) - 2) * (len(holders) - 1), self.short.size(self.rows[i][j]), i, j)
            for j, holders in self.holders.items()
            for i in holders
        )
        for *_, i, j in sorted(options):
            if is_allowed(entry := self.rows[i][j]) and self.samples.is_nonzero(entry):
                return i, j
        return None

    def _eliminate(self, i: int, j: int) -> None:
        pivot = self.rows.pop(i)
        self.pivots.append((j, pivot))
        self.divisors.append(pivot[j])
        # SymPy may ask this before it divides. Asking now keeps its recursion one pivot deep.
        _ = pivot[j].is_infinite
        for k in pivot.keys() - {REST}:
            self.holders[k].discard(i)
        for other in sorted(self.holders.pop(j)):
            row = self.rows[other]
            factor = -row.pop(j) / pivot[j]
            self.sources[other] |= self.sources[i]
            for k, entry in pivot.items():
                if k == j:
                    continue
                spend(CALL)
                row[k] = row.get(k, S.Zero) + factor * entry
                if k != REST and row[k] is S.Zero:
                    del row[k]
                    self.holders[k].discard(other)
                elif k != REST:
                    self.holders[k].add(other)

    def _banded(self) -> tuple[int, ...]:
        """The rows by their distance from a sparsest one, which keeps neighbours together."""
        order: list[int] = []
        for start in sorted(self.rows, key=lambda i: len(self.rows[i])):
            queue = [start]
            for i in queue:  # grows as it goes
                if i not in order:
                    order.append(i)
                    near = {k for j in self.rows[i] if j != REST for k in self.holders[j]}
                    queue += sorted(
                        near, key=lambda k: (-len(self.rows[k].keys() & self.rows[i]), k)
                    )
        return tuple(order)

    def _cofactors(self) -> tuple[Expr, dict[int, Row]] | None:
        """The determinant and the signed minors by column and row, unless they are too many."""
        rows, columns, minor = self._banded(), tuple(self.holders), _Minors(self.rows)
        with ceiling(CALL * _MOST_PRODUCTS):
            return minor(rows, columns), {
                j: {
                    i: (-1) ** (a + b) * minor(_without(rows, a), _without(columns, b))
                    for a, i in enumerate(rows)
                }
                for b, j in enumerate(columns)
            }
        return None

    def _by_cramer(self) -> dict[int, Expr] | None:
        """None if the complement is singular or too large."""
        if len(self.rows) > _MOST_ROWS:
            return None
        for row in self.rows.values():
            row.update({j: self.short(entry) for j, entry in row.items()})
        if (found := self._cofactors()) is None or not self.samples.is_nonzero(found[0]):
            return None
        self.divisors.append(determinant := self.short(found[0]))
        return {
            j: self.short(-Add(*(c * self.rows[i][REST] for i, c in row.items())) / determinant)
            for j, row in found[1].items()
        }

    def solve(self) -> dict[int, Expr] | Dependency:
        """The unknowns by their numbers, or a row that seems to depend on others."""
        while pivot := self._pivot(self.is_constant):
            self._eliminate(*pivot)
        values = self._by_cramer() if self.rows else {}
        if values is None:
            while pivot := self._pivot(self.samples.keeps_sign) or self._pivot(lambda _: True):
                self._eliminate(*pivot)
            for i, row in self.rows.items():
                return Dependency(i, self.sources[i], row.pop(REST), list(row.values()))
            values = {}
        for j, row in reversed(self.pivots):
            known = (c * values[k] for k, c in row.items() if k not in (j, REST))
            values[j] = self.short(-Add(row[REST], *known) / row[j])
        return values


def _without(items: tuple[int, ...], position: int) -> tuple[int, ...]:
    return items[:position] + items[position + 1 :]
