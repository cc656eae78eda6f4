"""Completion of linear systems, which have hundreds of jets, few terms and no case to split.

An equation is a dict from jets to coefficients: integers, FLINT polynomials or elements of a field.
A jet is one integer that compares as the ranking does, so differentiating it is an addition.

With polynomial coefficients, a step of reduction multiplies a row by the leading coefficient of the
divisor, its *pivot*. So a long pivot makes every later row long. A row is therefore used at once
only if its pivot is a monomial. The others wait in a pool until no critical pair is left, and then
the one with the shortest pivot is taken. The order is free: the completion ends only when pool and
pairs are both empty, and each row that is inserted enlarges the set of leading jets (Dickson's
lemma).
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from heapq import heapify, heappop, heappush
from math import gcd
from typing import Any, Protocol

from ..kernel.chain import Chain
from ..kernel.groebner.monomials import TermOrder
from ..kernel.groebner.pairs import Pairs
from ..kernel.jets import JetIndex, JetOrder, Operator
from ..kernel.polynomial import Polynomial, balanced_sum
from ..kernel.space import JetSpace

Row = dict[int, Any]

_FIELD = 40  # bits for each entry of a jet's key
_FAR_LONGER = 4  # times the shortest row; 2 and 16 do nearly as well on conservation laws
_LARGEST_WEIGHT = 2**20  # times an order below 2**15, it fits into such a field


def linear_parts(p: Polynomial) -> dict[int, Any] | None:
    """The raw coefficient of each slot, with -1 for the rest; None unless ``p`` is linear."""
    if any(p.degrees[i] > 1 for i in p.jets):
        return None
    parts, rest, context = {}, p.raw, p.space.context
    for slot in p.jets:
        parts[slot], rest = divmod(rest, context.gen(slot))
        if not parts[slot].is_constant() and Polynomial(p.space, parts[slot]).jets:
            return None
    return parts | ({-1: rest} if rest else {})


class Domain(Protocol):
    """The arithmetic of the coefficients."""

    varies: Container[int]  # the derivations that do not annihilate them all

    def derivative(self, c: Any, k: int) -> Any: ...

    def length(self, c: Any) -> int:
        """The number of terms by which a row with this pivot multiplies those that it reduces."""

    def cofactors(self, a: Any, b: Any, divisor: Row) -> tuple[Any, Any]:
        """``a`` and ``b`` without a common factor. The step by ``divisor`` is charged."""

    def primitive(self, row: Row) -> Row: ...


class _Integers:
    varies: Container[int] = ()

    def __init__(self, space: JetSpace) -> None:
        self.space = space

    def derivative(self, c: Any, k: int) -> Any:
        return 0

    def length(self, c: Any) -> int:
        return 1

    def cofactors(self, a: Any, b: Any, divisor: Row) -> tuple[Any, Any]:
        self.space.meter.charge(20 * len(divisor))
        common = gcd(a, b)
        return a // common, b // common

    def primitive(self, row: Row) -> Row:
        common = gcd(*row.values()) * (1 if row[max(row)] > 0 else -1)
        return row if common == 1 else {n: c // common for n, c in row.items()}


class _Polynomials:
    def __init__(self, space: JetSpace, slots: dict[int, int]) -> None:
        self.space, self.slots = space, slots
        self.varies: Container[int] = slots

    def derivative(self, c: Any, k: int) -> Any:
        return c.derivative(self.slots[k])

    def length(self, c: Any) -> int:
        return len(c) if self.slots else 1

    def cofactors(self, a: Any, b: Any, divisor: Row) -> tuple[Any, Any]:
        common = a.gcd(b)
        a, b = a // common, b // common
        self.space.meter.charge(len(b) * sum(map(len, divisor.values())))
        return a, b

    def primitive(self, row: Row) -> Row:
        common, *others = sorted(row.values(), key=len)
        for c in others:
            common = common if common.is_one() else common.gcd(c)
        if row[max(row)].leading_coefficient() * common.leading_coefficient() < 0:
            common = -common
        return row if common == 1 else {n: c // common for n, c in row.items()}


class _Equation:
    __slots__ = ("derivatives", "jet", "lead", "plain", "row")

    def __init__(self, row: Row, jet: JetIndex, plain: int) -> None:
        self.row, self.lead, self.jet, self.plain = row, max(row), jet, plain
        self.derivatives: dict[Operator, Row] = {}


class LinearSystem:
    """Rows that grow to a basis, by which every consequence reduces to zero."""

    def __init__(self, order: JetOrder, domain: Domain) -> None:
        self.order, self.domain = order, domain
        size = len(self.order.derivations)
        self.monomials = TermOrder([size])
        self.jets: dict[int, JetIndex] = {}
        self._steps: dict[tuple[int, int], int | None] = {}
        self._reducers: dict[int, _Equation] = {}
        self.equations: list[list[_Equation]] = [[] for _ in self.order.unknowns]
        self.pairs = [Pairs(self.monomials) for _ in self.order.unknowns]

    def number(self, jet: JetIndex) -> int:
        key = self.order.key(jet)
        n = sum(int(k) << _FIELD * (len(jet.orders) + 2 - i) for i, k in enumerate(key))
        self.jets[n] = jet
        return n

    def _successor(self, n: int, k: int) -> int | None:
        jet = self.jets[n]
        if (jet.function, k) not in self._steps:
            varies = k in self.order.unknowns[jet.function].arguments
            self._steps[jet.function, k] = (
                self.number(jet.differentiated(k)) - n if varies else None
            )
        if (step := self._steps[jet.function, k]) is None:
            return None
        if n + step not in self.jets:
            self.jets[n + step] = jet.differentiated(k)
        return n + step

    def diff(self, row: Row, k: int) -> Row:
        found = {
            m: c
            for n, c in row.items()
            if n in self.jets and (m := self._successor(n, k)) is not None
        }
        if k in self.domain.varies:
            for n, c in row.items():
                found[n] = self.domain.derivative(c, k) + found.get(n, 0)
            found = {n: c for n, c in found.items() if c}
        return found

    def prolonged(self, equation: _Equation, jet: JetIndex) -> Row:
        row, orders = equation.row, [0] * len(jet.orders)
        for k, count in enumerate(jet.over(equation.jet)):
            for _ in range(count):
                orders[k] += 1
                if (key := tuple(orders)) not in equation.derivatives:
                    equation.derivatives[key] = self.diff(row, k)
                row = equation.derivatives[key]
        return row

    def _plain(self, jet: JetIndex) -> int:
        return self.monomials.plain(self.monomials.pack(jet.orders))

    def _reducer(self, n: int) -> _Equation | None:
        if n not in self._reducers and n in self.jets:
            jet, guard = self.jets[n], self.monomials.guard
            plain, equations = self._plain(jet), self.equations[jet.function]
            for i in self.pairs[jet.function].active:
                if not (plain - equations[i].plain) & guard:
                    self._reducers[n] = equations[i]
                    break
        return self._reducers.get(n)

    def reduce(self, row: Row, keep: int | None = None) -> Row:
        """The primitive remainder. The jet ``keep`` is left alone."""
        row = self.remainder(row, keep)
        return row and self.domain.primitive(row)

    def remainder(self, row: Row, keep: int | None = None) -> Row:
        """Over a field this is the normal form; otherwise a multiple of it."""
        row, heap = dict(row), [-n for n in row]
        heapify(heap)
        while heap:
            n = -heappop(heap)
            if n == keep or n not in row or (equation := self._reducer(n)) is None:
                continue
            divisor = self.prolonged(equation, self.jets[n])
            a, b = self.domain.cofactors(divisor[n], row.pop(n), divisor)
            if a != 1:
                row = {m: c * a for m, c in row.items()}
            for m, c in divisor.items():
                if m == n:
                    continue
                if m not in row:
                    row[m] = -b * c
                    heappush(heap, -m)
                elif difference := row[m] - b * c:
                    row[m] = difference
                else:
                    del row[m]
        return row

    def complete(self, rows: list[Row]) -> bool:
        """Add rows until every critical pair reduces to zero. False if there is no solution."""
        pool: list[Row] = []
        while rows or (rows := self._delta_polynomials()) or pool:
            if not rows:
                if (best := self._best_of(pool)) and not self._insert(best, rows):
                    return False
                continue
            batch, rows = sorted(rows, key=max), []
            for row in filter(None, map(self.reduce, batch)):
                if self.domain.length(row[max(row)]) > 1:
                    pool.append(row)
                elif not self._insert(row, rows):
                    return False
        return True

    def _best_of(self, pool: list[Row]) -> Row:
        """Take out the reduced row with the shortest pivot. Far longer rows wait unreduced.

        Most of those come to nothing, and that is cheap to see once the basis is simple.
        """
        length, fresh = self.domain.length, list[Row]()

        def size(row: Row) -> int:
            return sum(map(length, row.values()))

        pool.sort(key=size, reverse=True)
        while pool and (not fresh or size(pool[-1]) <= _FAR_LONGER * min(map(size, fresh))):
            row = pool.pop()
            fresh += filter(None, [self.reduce(row) if any(map(self._reducer, row)) else row])
        fresh.sort(key=lambda row: (length(row[max(row)]), max(row)))
        pool += fresh[1:]
        return fresh[0] if fresh else {}

    def _insert(self, row: Row, conditions: list[Row]) -> bool:
        """A function that lacks a variable gives further ``conditions``."""
        if max(row) not in self.jets:
            return False
        jet = self.jets[max(row)]
        self.equations[jet.function].append(_Equation(row, jet, self._plain(jet)))
        self._reducers = {}
        lead, commutes = self.monomials.pack(jet.orders), self._commutes(jet.function)
        self.pairs[jet.function].add(lead, coprime_suffices=commutes)
        lacking = self.order.constant_in(jet.function)
        conditions += filter(None, (self.diff(row, k) for k in lacking))
        return True

    def _commutes(self, function: int) -> bool:
        """The first criterion: all equations of a function are constant operators on it."""
        return not self.domain.varies and all(
            n in self.jets and self.jets[n].function == function
            for equation in self.equations[function][::-1]
            for n in equation.row
        )

    def _delta_polynomials(self) -> list[Row]:
        """Those of the lowest pairs that have any. The pair of a displaced leader is first."""
        rows: list[Row] = []
        while not rows and (
            due := [(f, p) for f, pairs in enumerate(self.pairs) for p in pairs.pending]
        ):
            jets = [JetIndex(f, self.monomials.exponents(p.plain)) for f, p in due]
            levels = [
                (
                    jet not in (self.equations[f][p.first].jet, self.equations[f][p.second].jet),
                    p.sugar,
                )
                for jet, (f, p) in zip(jets, due, strict=True)
            ]
            lowest = min(levels)
            for pairs in self.pairs:
                pairs.pending = []
            for jet, level, (f, pair) in zip(jets, levels, due, strict=True):
                if level != lowest:
                    self.pairs[f].pending.append(pair)
                    continue
                p, q = (
                    self.prolonged(self.equations[f][i], jet) for i in (pair.first, pair.second)
                )
                a, b = self.domain.cofactors(p[max(p)], q[max(q)], {})
                if delta := {n: c for n in p | q if (c := b * p.get(n, 0) - a * q.get(n, 0))}:
                    rows.append(delta)
        return rows

    def basis(self) -> list[Row]:
        """The rows of a complete system, reduced by one another, lowest first."""
        active = [self.equations[f][i] for f, pairs in enumerate(self.pairs) for i in pairs.active]
        active.sort(key=lambda equation: equation.lead)
        for equation in active:
            if any(n != equation.lead and self._reducer(n) for n in equation.row):
                equation.row, equation.derivatives = self.reduce(equation.row, equation.lead), {}
        return [equation.row for equation in active]


def _chain(space: JetSpace, system: LinearSystem, numeric: bool) -> Chain:
    rows, elements = system.basis(), []
    slots = {n: space.slot(system.jets[n]) for row in rows for n in row if n in system.jets}
    for row in rows:
        context, terms = space.context, []
        for n, c in row.items():
            c = context.constant(c) if numeric else Polynomial(space, c).raw
            terms.append(c * context.gen(slots[n]) if n in slots else c)
        degrees = dict.fromkeys(sorted(slots[n] for n in row if n in slots), 1)
        elements.append(Polynomial(space, balanced_sum(terms), degrees if numeric else None))
    return Chain(space, elements)


def linear_decomposition(space: JetSpace, equations: Sequence[Polynomial]) -> list[Chain] | None:
    """The one chain of a linear system, or no chain; None if this method does not apply."""
    if not all(u.is_ranked for u in space.order.unknowns) or not all(
        map(linear_parts, filter(None, equations))
    ):
        return None
    weights = [*space.order.weights, *(u.weight for u in space.order.unknowns)]
    if any(abs(weight) > _LARGEST_WEIGHT for weight in weights):
        return None
    numeric = all(len(p.jets) == len(p.degrees) for p in equations)
    if not numeric:
        # With room for the jets to come, long coefficients need not move to another context.
        space.reserve(min(len(space.order.unknowns) * 2, 64))
    variables = {
        k: i
        for k in space.order.derivations
        for i in {i for p in equations for i in p.degrees if not space.is_jet[i]}
        if space.successor(i, k) is not None
    }
    system = LinearSystem(
        space.order, _Integers(space) if numeric else _Polynomials(space, variables)
    )
    constant = -(
        1 << _FIELD * (len(space.order.derivations) + 4)
    )  # the term with no jet is the lowest
    rows = [
        {
            system.number(space.jet(i)) if i >= 0 else constant: int(c.leading_coefficient())
            if numeric
            else c
            for i, c in (linear_parts(p) or {}).items()
        }
        for p in equations
    ]
    return [_chain(space, system, numeric)] if system.complete(list(filter(None, rows))) else []
