"""The equation of one function of an explicit ODE, by evaluation and interpolation.

The derivatives ``y, y', ...`` of the function are known functions of the state. Their first
relation has coefficients in the kernel of a matrix: that of the monomials in the derivatives,
evaluated at many states. No resultant swells on the way, so the cost depends on the size of the
answer alone.

Which monomials occur is seen modulo a prime. They are tried by their degree in the states, since
the support is bounded in that weight (Mukhina and Pogudin, arXiv 2501.13680). If ``y`` is itself a
state, it is fixed at one integer after another. Each of those slices has far fewer monomials, and
is solved exactly. The dependence on ``y`` is then interpolated.

The result is proved: it vanishes on substitution, it is irreducible, and the lower derivatives are
independent, since their Jacobian has full rank at a point.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from heapq import heappop, heappush
from itertools import count, islice
from math import prod
from operator import mul
from typing import Any

from flint import fmpq, fmpq_mat, fmpz, nmod_mat, nmod_poly

from ..kernel.chain import Chain
from ..kernel.groebner.fibre import Quotient
from ..kernel.jets import JetIndex, Operator
from ..kernel.modular import PRIME, sample
from ..kernel.point import PrimeIdeal
from ..kernel.polynomial import Polynomial

_SLACK = 2  # further values that confirm a rank or a degree
_MOST_SLICES = 500
_MOST_COLUMNS = 6000  # a larger matrix would not fit into a few gigabytes


def _derivatives(old: Chain, function: int) -> tuple[list[Quotient], list[int]]:
    """The derivatives up to the first that depends on the others, and the slots that they hold."""
    space, found = old.space, list[Quotient]()
    top, under = Polynomial.variable(space, JetIndex(function, (0,))), Polynomial.constant(space, 1)
    while True:
        top, under = old.reducer.reduce_fraction(top, under)
        found.append((top, under))
        slots = sorted({i for pair in found for p in pair for i in p.degrees})
        rows = [
            [
                (a.partial(i) * b - a * b.partial(i)).evaluate(lambda j: sample(PRIME, j)) % PRIME
                for i in slots
            ]
            for a, b in found
        ]
        if not slots or nmod_mat(rows, PRIME).rank() < len(found):
            return found, slots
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


class _Slices:
    """The values of the derivatives at states that agree in the ``fixed`` slot, if there is one."""

    def __init__(self, derivatives: list[Quotient], fixed: int | None) -> None:
        self.derivatives, self.fixed, self.meter = derivatives, fixed, derivatives[0][0].space.meter

    def columns(
        self, support: list[Operator], place: int, rows: int, tag: int, prime: int = 0
    ) -> list[list[Any]]:
        """The values of some monomials at so many states: exact, or modulo a prime."""
        width = prime or 3 + int(3 * rows ** (1 / max(1, len(self.derivatives) - 1)))
        self.meter.charge(rows * len(support) * (3 if prime else 10))
        points: dict[tuple[fmpq, ...], None] = {}
        for k in range(20 * rows):

            def value(i: int, k: int = k) -> int:
                return place if i == self.fixed else sample(width, tag, k, i) - width // 2

            pairs = [(a.evaluate(value), b.evaluate(value)) for a, b in self.derivatives]
            if all(b % (prime or PRIME) for _, b in pairs):
                points[tuple(fmpq(a, b) for a, b in pairs)] = None
            if len(points) == rows:
                break
        values = [
            [
                int(v.p) * pow(int(v.q), -1, prime) % prime if prime else v.p if v.q == 1 else v
                for v in vs
            ]
            for vs in zip(*points, strict=True)
        ]
        known = {(0,) * len(values): [1] * len(points)}

        def column(e: Operator) -> list[Any]:
            if e not in known:
                k = next(k for k, n in enumerate(e) if n)
                products = map(mul, column((*e[:k], e[k] - 1, *e[k + 1 :])), values[k])
                known[e] = [v % prime for v in products] if prime else list(products)
            return known[e]

        return list(map(column, support)) if points else []

    def support(self, weights: list[int]) -> list[Operator]:
        """The monomials of the relation on one slice, with the highest last."""
        size = 32
        while size <= _MOST_COLUMNS:
            tried = list(islice(_in_order(weights), size))
            columns = self.columns(tried, sample(PRIME, size), size + _SLACK, size, PRIME)
            self.meter.charge(size**3 // 200)
            matrix, rank = nmod_mat(columns, PRIME).transpose().rref()
            if rank < size:
                lead = next(k for k in range(rank + 1) if not matrix[k, k])
                return [*(tried[k] for k in range(lead) if matrix[k, lead]), tried[lead]]
            size += size // 2
        return []

    def relation(self, support: list[Operator], place: int) -> list[fmpq] | None:
        """Its coefficients on one slice, with 1 for the last; None if the slice is special."""
        if (n := len(support) - 1) == 0:
            return [fmpq(1)]
        for attempt in range(3):
            *columns, last = self.columns(support, place, n, place * 3 + attempt) or [[]]
            if len(last) == n:
                self.meter.charge(n**3 // 20 + 300 * n**2)
                with suppress(ZeroDivisionError):
                    matrix: Any = fmpq_mat(columns).transpose()
                    return [
                        *(-matrix.solve(fmpq_mat(n, 1, last), algorithm="dixon")).entries(),
                        fmpq(1),
                    ]
        return None


def _degrees(places: list[int], values: list[fmpq]) -> tuple[int, int] | None:
    """Those of the fraction with these values, if Euclid's algorithm modulo a prime shows them."""
    x, r0, r1 = nmod_poly([0, 1], PRIME), nmod_poly([1], PRIME), nmod_poly([], PRIME)
    for place, value in zip(places, values, strict=True):
        residue = int(value.p) * pow(int(value.q), -1, PRIME) % PRIME
        r1, r0 = r1 + r0 * ((residue - r1(place)) / r0(place)), r0 * (x - place)
    while r1.degree() >= 0:
        if r0.degree() - r1.degree() > _SLACK:
            return r1.degree(), len(places) - r0.degree()
        r0, r1 = r1, r0 % r1
    return None


def _interpolated(slices: _Slices, support: list[Operator]) -> dict[Operator, fmpq]:
    """The relation, with the exponent of the fixed derivative first."""
    places, vectors, mixed, misses = list[int](), list[list[fmpq]](), list[fmpq](), 0
    for place in (sign * k for k in count(1) for sign in (1, -1)):
        if (vector := slices.relation(support, place)) is None:
            if (misses := misses + 1) > len(places) + 8:
                return {}
            continue
        places.append(place)
        vectors.append(vector)
        mixed.append(sum((c * (1 + sample(999, k)) for k, c in enumerate(vector)), fmpq(0)))
        if (degrees := _degrees(places, mixed)) is not None:
            top, under = degrees
            break
        if len(places) > _MOST_SLICES:
            return {}
    # The denominator makes all divided differences vanish beyond the degree of the numerator.
    weights = [
        v / prod(c - d for d in places if d != c) for c, v in zip(places, mixed, strict=True)
    ]
    moments = [
        sum(w * c**j for w, c in zip(weights, places, strict=True)) for j in range(2 * under)
    ]
    lower = fmpq_mat(under, under, [moments[i + j] for i in range(under) for j in range(under)])
    q = [*(-lower.solve(fmpq_mat(under, 1, moments[under:]))).entries(), 1] if under else [1]
    size = max(top, under) + 1
    scaled = [
        [v * sum(a * c**j for j, a in enumerate(q)) for v in vector]
        for c, vector in zip(places[:size], vectors, strict=False)
    ]
    found = fmpq_mat([[c**j for j in range(size)] for c in places[:size]]).inv() * fmpq_mat(scaled)
    return {
        (j, *e): c
        for j, row in enumerate(found.tolist())
        for e, c in zip(support, row, strict=True)
        if c
    }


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


def eliminant(old: Chain, function: int) -> Polynomial | None:
    """For a chain of ODEs that are linear in their leaders, and have numbers as coefficients."""
    space = old.space
    derivatives, slots = _derivatives(old, function)
    jets = [space.slot(JetIndex(function, (k,))) for k in range(len(derivatives))]
    if len(derivatives) < 2 or not all(space.is_jet[i] for i in slots):
        return None
    fixed = jets[0] if derivatives[0][0].jets == jets[:1] and derivatives[0][0].terms == 1 else None
    inner = derivatives[fixed is not None :]
    slices = _Slices(inner, fixed)
    if not (support := slices.support(_weights(inner, [i for i in slots if i != fixed]))):
        return None
    if fixed is not None:
        found = _interpolated(slices, support)
    else:
        found = dict(zip(support, slices.relation(support, 0) or (), strict=False))
    if not found:
        return None
    scale = reduce(fmpz.lcm, (c.q for c in found.values()))
    terms = {e: int((c * scale).p) for e, c in found.items()}
    if not _vanishes(terms, derivatives):
        return None
    return PrimeIdeal(old).member_among(Polynomial.from_terms(space, jets, terms).factors())
