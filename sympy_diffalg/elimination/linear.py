"""Completion of linear systems, which have hundreds of jets, few terms and no case to split.

An equation is a dict from jets to coefficients: integers, FLINT polynomials or elements of a field.
A jet is one integer that compares as the ranking does, so differentiating it is an addition. Its
lowest bits hold its orders, by which one subtraction tells whether it is a derivative of another.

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
from ..kernel.jets import JetIndex, JetOrder
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace, move

Row = dict[int, Any]

_FAR_LONGER = 4  # times the shortest row; 2 and 16 do nearly as well on conservation laws


def _is_linear(p: Polynomial) -> bool:
    if len(p.jets) == len(p.degrees):
        return bool(p.raw.total_degree() <= 1)
    return linear_parts(p) is not None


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
        common = a.gcd(b) if a.leading_coefficient() > 0 else -a.gcd(b)
        a, b = a / common, b / common
        self.space.meter.charge(len(b) * sum(map(len, divisor.values())))
        return a, b

    def primitive(self, row: Row) -> Row:
        common, *others = sorted(row.values(), key=len)
        for c in others:
            common = common if common.is_one() else common.gcd(c)
        # The sign is left open, since a change would copy all coefficients.
        return row if common in (1, -1) else {n: c / common for n, c in row.items()}


class _Equation:
    __slots__ = ("derivatives", "lead", "row")

    def __init__(self, row: Row) -> None:
        self.row, self.lead = row, max(row)
        self.derivatives = {0: row}  # by their packed operators


class LinearSystem:
    """Rows that grow to a basis, by which every consequence reduces to zero."""

    def __init__(self, order: JetOrder, domain: Domain) -> None:
        self.order, self.domain = order, domain
        self.monomials = TermOrder([size := len(order.derivations)])
        self._width = size * self.monomials.bits
        entries = [abs(k) for u in order.unknowns for k in (u.block, u.position, u.weight)]
        largest = (sum(map(abs, order.weights)) << 16) + 2 * max([len(order.unknowns), *entries])
        self._field = int(largest).bit_length() + 1  # the bits for each entry of a jet's key
        self._orders, self._functions = (1 << self._width) - 1, (1 << self._field) - 1  # masks
        # The term without a jet is the lowest. It counts as a function without arguments.
        self.constant = (len(order.unknowns) - (1 << self._field * (size + 5))) << self._width
        self._steps: dict[int, list[int]] = {len(order.unknowns): [0] * size}
        self._reducers: dict[int, _Equation | None] = {}
        self._coupled: set[int] = set()  # functions with an equation that holds something else
        self.equations: list[list[_Equation]] = [[] for _ in order.unknowns]
        self.pairs = [Pairs(self.monomials) for _ in order.unknowns]

    def _number(self, jet: JetIndex) -> int:
        key, size = self.order.key(jet), len(jet.orders)
        rank = sum(int(k) << self._field * (size + 3 - i) for i, k in enumerate(key))
        orders = self.monomials.plain(self.monomials.pack(jet.orders))
        return ((rank + jet.function) << self._width) + orders

    def number(self, jet: JetIndex) -> int:
        n = self._number(jet)
        if jet.function not in self._steps:
            arguments = self.order.unknowns[jet.function].arguments
            self._steps[jet.function] = [
                self._number(jet.differentiated(k)) - n if k in arguments else 0
                for k in self.order.derivations
            ]
        return n

    def _function(self, n: int) -> int:
        return n >> self._width & self._functions

    def jet(self, n: int) -> JetIndex:
        return JetIndex(self._function(n), self.monomials.exponents(n & self._orders))

    def diff(self, row: Row, k: int) -> Row:
        steps, width, mask = self._steps, self._width, self._functions
        found = {n + step: c for n, c in row.items() if (step := steps[n >> width & mask][k])}
        if k in self.domain.varies:
            for n, c in row.items():
                found[n] = self.domain.derivative(c, k) + found.get(n, 0)
            found = {n: c for n, c in found.items() if c}
        return found

    def _prolonged(self, equation: _Equation, orders: int) -> Row:
        """The derivative of an equation whose leading jet has these packed orders."""
        known, gap, path = equation.derivatives, orders - (equation.lead & self._orders), []
        while gap not in known:
            path.append((gap, k := (gap.bit_length() - 1) // self.monomials.bits))
            gap -= 1 << k * self.monomials.bits
        row = known[gap]
        for gap, k in reversed(path):
            row = known[gap] = self.diff(row, k)
        return row

    def _reducer(self, n: int) -> _Equation | None:
        if n not in self._reducers:
            found, f, guard = None, self._function(n), self.monomials.guard
            if n & guard:
                raise self.monomials.overflow()
            if n != self.constant:
                leads = self.pairs[f].leads
                for i in self.pairs[f].active:
                    if not (n - leads[i]) & guard:
                        found = self.equations[f][i]
                        break
            self._reducers[n] = found
        return self._reducers[n]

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
            divisor = self._prolonged(equation, n & self._orders)
            a, b = self.domain.cofactors(divisor[n], row.pop(n), divisor)
            if a != 1:
                row = {m: c * a for m, c in row.items()}
            is_one = (b := -b) == 1
            for m, c in divisor.items():
                if (old := row.get(m)) is None:
                    if m != n:
                        row[m] = c if is_one else b * c
                        heappush(heap, -m)
                elif difference := old + (c if is_one else b * c):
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
        if (lead := max(row)) == self.constant:
            return False
        f, orders = self.jet(lead)
        self.equations[f].append(_Equation(row))
        self._reducers = {}
        if any(self._function(n) != f for n in row):
            self._coupled.add(f)
        # The first criterion needs all equations of the function to be constant operators on it.
        commutes = not self.domain.varies and f not in self._coupled
        self.pairs[f].add(
            self.monomials.pack(orders), coprime_suffices=commutes, is_term=len(row) == 1
        )
        conditions += filter(None, (self.diff(row, k) for k in self.order.constant_in(f)))
        return True

    def _delta_polynomials(self) -> list[Row]:
        """Those of the lowest pairs that have any. The pair of a displaced leader is first."""
        rows: list[Row] = []
        while not rows and (
            due := [
                (
                    (p.plain != pairs.leads[p.first] and p.plain != pairs.leads[p.second], p.sugar),
                    f,
                    p,
                )
                for f, pairs in enumerate(self.pairs)
                for p in pairs.pending
            ]
        ):
            lowest = min(due)[0]
            for pairs in self.pairs:
                pairs.pending = []
            for level, f, pair in due:
                if level != lowest:
                    self.pairs[f].pending.append(pair)
                    continue
                p = self._prolonged(self.equations[f][pair.first], pair.plain)
                q = self._prolonged(self.equations[f][pair.second], pair.plain)
                a, b = self.domain.cofactors(p[max(p)], q[max(q)], {})
                if delta := {n: c for n in p | q if (c := b * p.get(n, 0) - a * q.get(n, 0))}:
                    rows.append(delta)
        return rows

    def release(self) -> None:
        """Forget all equations, whose derivatives may be as long as the basis itself."""
        self.equations, self._reducers = [], {}

    def basis(self) -> list[Row]:
        """The rows of a complete system, reduced by one another, lowest first."""
        active = [self.equations[f][i] for f, pairs in enumerate(self.pairs) for i in pairs.active]
        active.sort(key=lambda equation: equation.lead)
        for equation in active:
            if any(n != equation.lead and self._reducer(n) for n in equation.row):
                equation.row = self.reduce(equation.row, equation.lead)
                equation.derivatives = {0: equation.row}
        return [equation.row for equation in active]


def _sum(terms: list[Any]) -> Any:
    """Of FLINT polynomials that may be overwritten. The shortest two are added first."""
    heap = [(len(p), i, p) for i, p in enumerate(terms)]
    heapify(heap)
    terms.clear()
    while len(heap) > 1:
        (_, i, short), (_, _, long) = heappop(heap), heappop(heap)
        long.iadd(short)
        heappush(heap, (len(long), i, long))
    return heap[0][2]


def _chain(space: JetSpace, system: LinearSystem, numeric: bool) -> Chain:
    rows, elements = system.basis(), []
    jets = dict.fromkeys(n for row in rows for n in row if n != system.constant)
    slots = {n: space.slot(system.jet(n)) for n in jets}
    context = space.context
    one = context.constant(1)
    system.release()
    for row in rows:
        parts = {n: c if numeric else move(c, context) for n, c in row.items()}
        # What is known here would take a pass over all terms to find again.
        initial = Polynomial(space, one * parts[lead := max(row)])
        sign = initial.sign
        terms = [
            c * (sign * (context.gen(slots[n]) if n in slots else one)) for n, c in parts.items()
        ]
        degrees = dict.fromkeys(sorted(slots[n] for n in row if n in slots), 1)
        row.clear()
        parts.clear()  # so that the sum can have their memory
        p = Polynomial(space, _sum(terms), degrees if numeric else None)
        p.leader, p.leading_degree, p.initial = slots[lead], 1, initial.canonical()
        elements.append(p)
    return Chain(space, elements)


def linear_decomposition(space: JetSpace, equations: Sequence[Polynomial]) -> list[Chain] | None:
    """The one chain of a linear system, or no chain; None if this method does not apply."""
    equations = list(filter(None, equations))
    if not all(u.is_ranked for u in space.order.unknowns) or not all(map(_is_linear, equations)):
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
    rows = [
        {
            system.number(space.jet(i)) if i >= 0 else system.constant: int(c.leading_coefficient())
            if numeric
            else c
            for i, c in (linear_parts(p) or {}).items()
        }
        for p in equations
    ]
    return [_chain(space, system, numeric)] if system.complete(list(filter(None, rows))) else []
