"""The equation of one function of an explicit ODE, by evaluation and interpolation.

The derivatives ``y, y', ...`` of the function are known functions of the state. Their first
relation has coefficients in the kernel of a matrix: that of the monomials in the derivatives,
evaluated at many states. No resultant swells on the way, so the cost depends on the size of the
answer alone.

Which monomials occur is seen modulo a prime. They are tried by their degree in the states, since
the support is bounded in that weight (Mukhina and Pogudin, arXiv 2501.13680). Parameters, inputs
and, if it is a state, ``y`` itself are fixed at one integer after another. Each of those slices has
far fewer monomials, and is solved exactly. The dependence on what was fixed is then interpolated.

The result is proved: it vanishes on substitution, it is irreducible, and the lower derivatives are
independent, since their Jacobian has full rank at a point.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from heapq import heappop, heappush
from itertools import islice
from operator import mul
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx, fmpz, nmod_mat

from ..kernel.chain import Chain
from ..kernel.groebner.fibre import Quotient
from ..kernel.interpolation import Coefficients, interpolate
from ..kernel.jets import JetIndex, Operator
from ..kernel.modular import PRIME, sample
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial

_SLACK = 2  # further rows that confirm a rank
_MOST_COLUMNS = 6000  # a larger matrix would not fit into a few gigabytes
_MOST_SYMBOLS = 3
"""Each parameter, and each derivative of an input, multiplies the number of slices by about ten."""


def _derivatives(old: Chain, function: int) -> tuple[list[Quotient], list[int], list[int]]:
    """The derivatives up to the first that depends on the others; their states; other slots."""
    space, found = old.space, list[Quotient]()
    bound = {p.leading_jet.function for p in old.elements}
    top, under = Polynomial.variable(space, JetIndex(function, (0,))), Polynomial.constant(space, 1)
    while True:
        top, under = old.reducer.reduce_fraction(top, under)
        found.append((top, under))
        slots = sorted({i for pair in found for p in pair for i in p.degrees})
        states = [i for i in slots if space.is_jet[i] and space.jet(i).function in bound]
        rows = [
            [
                (a.partial(i) * b - a * b.partial(i)).evaluate(lambda j: sample(PRIME, j)) % PRIME
                for i in states
            ]
            for a, b in found
        ]
        others = [i for i in slots if i not in states]
        if len(others) > _MOST_SYMBOLS or not states or nmod_mat(rows, PRIME).rank() < len(found):
            return found, states, others
        top, under = top.diff(0) * under - top * under.diff(0), under * under


def _weights(derivatives: list[Quotient], free: list[int]) -> list[int]:
    """The degree of each derivative in the states that vary on a slice."""
    return [
        max(1, *(sum(int(e[i]) for i in free) for p in pair for e in p.raw.monoms()))
        for pair in derivatives
    ]


def _in_order(weights: list[int]) -> Iterator[Operator]:
    """All exponents, by their weighted degree."""
    start = (0,) * len(weights)
    heap, seen = [(0, start)], {start}
    while True:
        degree, exponents = heappop(heap)
        yield exponents
        for k, weight in enumerate(weights):
            if (e := (*exponents[:k], exponents[k] + 1, *exponents[k + 1 :])) not in seen:
                seen.add(e)
                heappush(heap, (degree + weight, e))


def _columns(support: list[Operator], points: list[list[Any]], prime: int = 0) -> list[list[Any]]:
    """The values of some monomials at some points: exact, or modulo a prime."""
    values = list(zip(*points, strict=True))
    known = {(0,) * len(values): [1] * len(points)}

    def column(e: Operator) -> list[Any]:
        if e not in known:
            k = next(k for k, n in enumerate(e) if n)
            products = map(mul, column((*e[:k], e[k] - 1, *e[k + 1 :])), values[k])
            known[e] = [v % prime for v in products] if prime else list(products)
        return known[e]

    return list(map(column, support))


class _Slices:
    """The relation of the derivatives where the ``fixed`` slots have given values."""

    def __init__(self, derivatives: list[Quotient], fixed: list[int], states: list[int]) -> None:
        self.derivatives, self.fixed, self.meter = derivatives, fixed, derivatives[0][0].space.meter
        self.support = self._support(_weights(derivatives, [i for i in states if i not in fixed]))

    def _points(self, places: list[int], rows: int, tag: int, prime: int = 0) -> list[list[Any]]:
        """The values of the derivatives at up to so many states."""
        width = prime or 3 + int(3 * rows ** (1 / max(1, len(self.derivatives) - 1))) << tag
        given, points = dict(zip(self.fixed, places, strict=True)), dict[tuple[fmpq, ...], None]()
        for k in range(20 * rows):

            def value(i: int, k: int = k) -> int:
                return given[i] if i in given else sample(width, tag, k, i) - width // 2

            pairs = [(a.evaluate(value), b.evaluate(value)) for a, b in self.derivatives]
            if all(b % (prime or PRIME) for _, b in pairs):
                points[tuple(fmpq(a, b) for a, b in pairs)] = None
            if len(points) == rows:
                break
        if prime:
            return [[int(v.p) * pow(int(v.q), -1, prime) % prime for v in vs] for vs in points]
        return [[v.p if v.q == 1 else v for v in vs] for vs in points]

    def _support(self, weights: list[int]) -> list[Operator]:
        """The monomials of the relation on a generic slice, with the highest last."""
        size, places = 32, [sample(PRIME, i) for i in self.fixed]
        while size <= _MOST_COLUMNS:
            tried = list(islice(_in_order(weights), size))
            self.meter.charge(3 * size**2 + size**3 // 200)
            columns = _columns(tried, self._points(places, size + _SLACK, 0, PRIME), PRIME)
            matrix, rank = nmod_mat(columns, PRIME).transpose().rref()
            if rank < size:
                lead = next(k for k in range(rank + 1) if k == rank or not matrix[k, k])
                return [*(tried[k] for k in range(lead) if matrix[k, lead]), tried[lead]]
            size += size // 2
        return []

    def _solved(self, places: list[int], known: Coefficients) -> Coefficients | None:
        """The coefficients on one slice, by their places in the support; None if it is special."""
        known = known or {(len(self.support) - 1,): fmpq(1)}
        wanted = [k for k in range(len(self.support)) if (k,) not in known]
        context = fmpq_mpoly_ctx.get(("d", len(self.derivatives)))
        rest = context.from_dict({self.support[k]: -c for (k,), c in known.items()})
        if not (n := len(wanted)):
            return known
        for attempt in range(3):
            if len(points := self._points(places, n, attempt)) == n:
                self.meter.charge(n**3 // 20 + 300 * n**2 + 20 * n * len(known))
                columns = _columns([self.support[k] for k in wanted], points)
                right = fmpq_mat(n, 1, [rest(*map(fmpq, point)) for point in points])
                with suppress(ZeroDivisionError):
                    matrix: Any = fmpq_mat(columns).transpose()
                    found = matrix.solve(right, algorithm="dixon").entries()
                    return known | {(k,): c for k, c in zip(wanted, found, strict=True)}
        return None

    def relation(self, places: list[int], known: Coefficients) -> Coefficients | None:
        """The relation with numbers for the last of the fixed slots, and the others restored."""
        if len(places) == len(self.fixed):
            return self._solved(places, known)
        return interpolate(lambda c, given: self.relation([c, *places], given), self.meter)


def _vanishes(terms: dict[Operator, int], derivatives: list[Quotient]) -> bool:
    """Horner's rule, with the highest derivative outermost, so that most products are short."""

    def value(terms: dict[Operator, int], k: int) -> Polynomial:
        (top, under), parts = derivatives[k], dict[int, dict[Operator, int]]()
        for e, c in terms.items():
            parts.setdefault(e[k], {})[e] = c
        total, scale = top * 0, top**0
        for n in range(degrees[k] if not under.is_one else max(parts), -1, -1):
            total = total * top
            if n in parts:
                total += (value(parts[n], k - 1) if k else top**0 * sum(parts[n].values())) * scale
            scale = scale * under
        return total

    degrees = list(map(max, zip(*terms, strict=True)))
    return not value(terms, len(derivatives) - 1)


def merit(old: Chain) -> float:
    """The share of a race that interpolation deserves, where projections have 4."""
    space, bound = old.space, {p.leading_jet.function for p in old.elements}
    slots = {i for p in old.elements for i in p.degrees}
    symbols = sum(not (space.is_jet[i] and space.jet(i).function in bound) for i in slots)
    applies = len(space.order.derivations) == 1 and symbols <= _MOST_SYMBOLS
    return 24 / 2**symbols if applies else 0


def eliminant(old: Chain, function: int) -> Polynomial | None:
    """For a chain of ODEs that are linear in their leaders. None if the method does not apply."""
    space = old.space
    derivatives, states, symbols = _derivatives(old, function)
    if len(derivatives) < 2 or len(symbols) > _MOST_SYMBOLS:
        return None
    jets = [space.slot(JetIndex(function, (k,))) for k in range(len(derivatives))]
    own = jets[:1] if derivatives[0][0] == Polynomial.power(space, jets[0]) else []
    slices = _Slices(derivatives[len(own) :], [*own, *symbols], states)
    if not slices.support or not (numbered := slices.relation([], {})):
        return None
    found = {(*e, *slices.support[k]): c for (k, *e), c in numbered.items()}
    jets = [*own, *symbols, *jets[len(own) :]]
    derivatives[len(own) : len(own)] = [
        (p, p**0) for p in (Polynomial.power(space, i) for i in symbols)
    ]
    scale = reduce(fmpz.lcm, (c.q for c in found.values()))
    terms = {e: int((c * scale).p) for e, c in found.items()}
    if not _vanishes(terms, derivatives):
        return None
    return PrimeIdeal(old).member_among(Polynomial.from_terms(space, jets, terms).factors())
