"""Faugere's F4 algorithm modulo a prime.

Many polynomials are divided at once. Their coefficients at one monomial share one long
integer, a lane for each, so that one step of Python serves them all. That keeps the reducers
sparse. FLINT then brings the remainders to echelon form.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from flint import nmod_mat

from ..modular import pivots
from ..work import Meter
from .monomials import TermOrder, Terms
from .pairs import Pairs

Packed = list[tuple[int, int]]
"""Packed monomials with their coefficients, highest first."""

_PAIRS_PER_MATRIX = 400  # bounds the length of the integers that hold a column
_MANY_PAIRS = 100  # from here on, reducing the generators is cheap beside a matrix
_NEAR = 2  # the remainder of a generator of much higher degree is long, and seldom of use


class Row(NamedTuple):
    """A multiple of an element of the basis, or with a negative number, of a generator."""

    number: int
    multiplier: int


class Step(NamedTuple):
    """The rows of one matrix that were needed, and the leads that they gave."""

    rows: list[Row]
    leads: list[int]


class UnluckyPrime(Exception):
    """A computation modulo one prime does not follow that modulo another."""


class ModularBasis:
    """Monic polynomials modulo a prime below ``2**64``, and division by them."""

    def __init__(self, order: TermOrder, prime: int, meter: Meter | None = None) -> None:
        self.order, self.prime, self.meter = order, prime, meter or Meter()
        self.elements: list[Packed] = []
        self._reducers: list[tuple[int, int]] = []  # plain leads and numbers, none redundant
        self._found: dict[int, int] = {}
        # A lane holds 2**28 products.
        self._type = "I" if prime < 2**32 else "Q"
        self._words = -(-(2 * prime.bit_length() + 28) // (8 * array(self._type).itemsize))
        self._lane = 8 * array(self._type).itemsize * self._words

    def pack(self, terms: Terms) -> Packed:
        pairs = ((self.order.pack(e), c % self.prime) for e, c in terms.items())
        return sorted((pair for pair in pairs if pair[1]), reverse=True)

    def unpack(self, p: Packed) -> Terms:
        return {self.order.unpack(monomial): c for monomial, c in p}

    def append(self, p: Packed) -> None:
        lead, guard = self.order.plain(p[0][0]), self.order.guard
        kept = [pair for pair in self._reducers if (pair[0] - lead) & guard]
        if len(kept) < len(self._reducers):
            self._found = {}
        self._reducers = [*kept, (lead, len(self.elements))]
        self.elements.append(p)

    def reducer(self, monomial: int) -> int:
        """The number of an element whose lead divides the monomial, or -1."""
        if monomial not in self._found:
            plain, guard = self.order.plain(monomial), self.order.guard
            for lead, number in self._reducers:
                if not (plain - lead) & guard:
                    self._found[monomial] = number
                    return number
            return -1
        return self._found[monomial]

    def _divide(self, rows: Sequence[tuple[Packed, int]]) -> tuple[list[int], list[Sequence[int]]]:
        """The monomials left in the remainders of some multiples, and a column for each."""
        prime, lane, bits = self.prime, self._lane, self.prime.bit_length()
        ones = sum(1 << lane * k for k in range(len(rows)))
        low, high = ones * (2**bits - 1), ones * (2 ** (lane - bits) - 1)
        gap = 2**bits - prime
        gaps, length, cost = ones * gap, lane * len(rows) // 8, 10 + lane * len(rows) // 400
        columns: dict[int, int] = {}
        get, check = columns.get, self.order.check
        for k, (p, multiplier) in enumerate(rows):
            for monomial, c in p:
                monomial += multiplier
                columns[monomial] = get(monomial, 0) + (c << lane * k)
        heap = [-monomial for monomial in columns]
        heapify(heap)
        monomials: list[int] = []
        left: list[Sequence[int]] = []
        while heap:
            monomial = -heappop(heap)
            check(monomial)
            vector = columns.pop(monomial)
            # Reduce all lanes at once, since 2**bits = gap modulo the prime.
            while carry := (vector >> bits) & high:
                vector = (vector & low) + carry * gap
            vector -= (((vector + gaps) >> bits) & ones) * prime
            if not vector:
                continue
            if (number := self.reducer(monomial)) < 0:
                monomials.append(monomial)
                left.append(array(self._type, vector.to_bytes(length, "little"))[:: self._words])
                continue
            terms = iter(self.elements[number])
            multiplier = monomial - next(terms)[0]
            self.meter.charge(cost * (10 + len(self.elements[number])))
            vector = ones * prime - vector
            for monomial, c in terms:
                monomial += multiplier
                if (old := get(monomial)) is None:
                    columns[monomial] = c * vector
                    heappush(heap, -monomial)
                else:
                    columns[monomial] = old + c * vector
        return monomials, left

    def normal_forms(self, polynomials: Sequence[Packed]) -> list[Packed]:
        monomials, columns = self._divide([(p, 0) for p in polynomials])
        if not monomials:
            return [[] for _ in polynomials]
        rows = zip(*columns, strict=True)
        return [[term for term in zip(monomials, row, strict=True) if term[1]] for row in rows]

    def echelon(
        self, rows: Sequence[tuple[Packed, int]], *, learn: bool = False
    ) -> tuple[list[Packed], list[int]]:
        """A monic basis of the remainders of some multiples, and rows that suffice to give it."""
        monomials, columns = self._divide(rows)
        if not monomials:
            return [], []
        self.meter.charge(len(columns) * len(rows) * (5 + len(rows) // 50))
        flat = [c for column in columns for c in column]
        transposed = nmod_mat(len(columns), len(rows), flat, self.prime)
        matrix, rank = transposed.transpose().rref()
        found, leads, start = [], pivots(matrix, rank), 0
        free = sorted(set(range(len(columns))) - set(leads))
        for i, pivot in enumerate(leads):
            while start < len(free) and free[start] < pivot:
                start += 1
            tail = [(monomials[j], c) for j in free[start:] if (c := int(matrix[i, j]))]
            found.append([(monomials[pivot], 1), *tail])
        return found, pivots(*transposed.rref()) if learn else []

    def reduced(self) -> ModularBasis:
        """The reduced basis, by increasing lead."""
        minimal = sorted(self.elements[number] for _, number in self._reducers)
        result = ModularBasis(self.order, self.prime, self.meter)
        for p, tail in zip(minimal, self.normal_forms([p[1:] for p in minimal]), strict=True):
            result.append([p[0], *tail])
        return result


def _multiples(
    basis: ModularBasis, generators: list[Packed], rows: Iterable[Row]
) -> list[tuple[Packed, int]]:
    return [(basis.elements[n] if n >= 0 else generators[~n], u) for n, u in rows]


def f4(
    polynomials: Sequence[Terms],
    order: TermOrder,
    prime: int,
    *,
    meter: Meter | None = None,
    trace: list[Step] | None = None,
    until: Callable[[ModularBasis], bool] | None = None,
) -> ModularBasis:
    """The reduced Groebner basis. The steps that were needed are appended to ``trace``.

    ``until`` is for an overdetermined system, and excludes a trace. The generators that wait are
    then reduced as the basis grows, since their degrees may collapse. As soon as the condition
    holds, the polynomials so far are returned; they are no Groebner basis.
    """
    basis, pairs = ModularBasis(order, prime, meter), Pairs(order)
    generators = [basis.pack(p) for p in polynomials]
    waiting = {~n: max(map(order.degree, p)) for n, p in enumerate(polynomials) if generators[n]}
    fresh, highest = 0, 0  # elements since the generators were reduced; the last degree
    while waiting or pairs.pending:
        sugar = min([*waiting.values(), *(pair.sugar for pair in pairs.pending)])
        if until and fresh and (sugar > highest or len(pairs.pending) > _MANY_PAIRS):
            if until(basis):
                break
            near = [n for n, degree in waiting.items() if degree <= sugar + _NEAR]
            waiting = {n: degree for n, degree in waiting.items() if n not in near}
            for p in basis.echelon([(generators[~n], 0) for n in near])[0]:
                waiting[~len(generators)] = order.degree(order.unpack(p[0][0]))
                generators.append(p)
            fresh = 0
            continue
        highest = sugar
        rows = [Row(n, 0) for n, degree in waiting.items() if degree == sugar]
        waiting = {n: degree for n, degree in waiting.items() if degree > sugar}
        for pair in pairs.take(sugar, _PAIRS_PER_MATRIX):
            # The division itself subtracts one multiple with this lead.
            halves = {pair.first, pair.second} - {basis.reducer(pair.lcm)}
            rows += [Row(n, pair.lcm - basis.elements[n][0][0]) for n in sorted(halves)]
        rows = list(dict.fromkeys(rows))
        found, needed = basis.echelon(_multiples(basis, generators, rows), learn=trace is not None)
        if found and trace is not None:
            trace.append(Step([rows[k] for k in needed], [p[0][0] for p in found]))
        fresh += len(found)
        for p in found:
            basis.append(p)
            degree = order.degree(order.unpack(p[0][0]))
            basis.meter.charge(30 * len(pairs.active) + 5 * len(pairs.pending))
            pairs.add(p[0][0], max(sugar - degree, 0) if len(order.blocks) > 1 else 0)
        if found and not found[-1][0][0]:
            break  # the unit ideal
    return basis.reduced()


def replay(
    polynomials: Sequence[Terms],
    order: TermOrder,
    prime: int,
    trace: Sequence[Step],
    meter: Meter | None = None,
) -> ModularBasis:
    """Repeat a computation on other coefficients, without the rows that reduced to zero."""
    basis = ModularBasis(order, prime, meter)
    generators = [basis.pack(p) for p in polynomials]
    for step in trace:
        found, _ = basis.echelon(_multiples(basis, generators, step.rows))
        if [p[0][0] for p in found] != step.leads:
            raise UnluckyPrime
        for p in found:
            basis.append(p)
    return basis.reduced()
