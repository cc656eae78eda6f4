"""Division modulo one algebraic equation, by way of one variable and some primes.

To make the initial of a polynomial free of an algebraic leader ``z``, one divides by it modulo the
equation ``t`` of ``z``. That is a small linear system over the polynomials in the other, free
variables. Its determinant is the whole resultant of the initial and ``t``, but most of that cancels
in the solution, and it is the cancelling that is expensive in many variables.

So each free variable becomes a multiple of a power of one variable ``s``, modulo a prime
(Kronecker's substitution). With one of them at a time, that shows the degrees of the solution. With
powers that are far enough apart for those degrees, the exponent of ``s`` holds all exponents as its
digits. The coefficients are rebuilt from several primes, and one exact reduction proves the result.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from math import prod
from operator import mul

from flint import nmod_poly

from .jets import Operator
from .matrices import solve_by_bareiss
from .modular import chinese_remainder, primes, rational_vector, sample
from .polynomial import Polynomial
from .reduction import pseudo_remainder

_MOST_PLACES = 200_000  # for the terms of one coefficient; the system then fills about a gigabyte
_MOST_PRIMES = 200  # coefficients of 6000 bits; more means that a prime was unlucky

Image = dict[tuple[int, int], nmod_poly]
"""The coefficient of each power of the leader and of ``z``."""


def _power_product(bases: Sequence[int], exponents: Operator, prime: int) -> int:
    return prod(pow(b, e, prime) for b, e in zip(bases, exponents, strict=True)) % prime


def _readings(exponents: list[int], radices: list[int]) -> Iterator[list[Operator]]:
    """The digits of some exponents that are known only up to a common shift.

    Lowest terms have lost a power of ``s``. But each digit starts at 0, and stays 2 under its
    radix.
    """
    if len(radices) == 1:
        yield [(e,) for e in exponents]
        return
    residues, radix = {e % radices[0] for e in exponents}, radices[0]
    for shift in (-r % radix for r in sorted(residues) if (r - 1) % radix not in residues):
        higher, digits = zip(*(divmod(e + shift, radix) for e in exponents), strict=True)
        for rest in _readings(list(higher), radices[1:]):
            yield [(digit, *more) for digit, more in zip(digits, rest, strict=True)]


class _Division:
    def __init__(self, p: Polynomial, t: Polynomial) -> None:
        self.degree, self.size, self.meter = p.leading_degree, t.leading_degree, p.space.meter
        self.free = sorted({*p.degrees, *t.degrees} - {p.leader, t.leader})
        self.slots = [p.leader, t.leader, *self.free]
        self.meter.charge(300 * (p.terms + t.terms))
        self.terms = [
            [(tuple(e.get(i, 0) for i in self.slots), c) for e, c in q.monomials()] for q in (p, t)
        ]

    def _scales(self, prime: int, tag: int) -> list[int]:
        return [1 + sample(prime - 1, tag, k) for k in range(len(self.free))]

    def _substituted(self, which: int, powers: list[int], scales: list[int], prime: int) -> Image:
        rows: dict[tuple[int, int], dict[int, int]] = {}
        self.meter.charge(300 * len(self.terms[which]))
        for e, c in self.terms[which]:
            row, place = rows.setdefault((e[0], e[1]), {}), sum(map(mul, e[2:], powers))
            row[place] = (row.get(place, 0) + c * _power_product(scales, e[2:], prime)) % prime
        self.meter.charge(10 * sum(map(max, rows.values())))
        return {
            key: nmod_poly([row.get(e, 0) for e in range(max(row) + 1)], prime)
            for key, row in rows.items()
        }

    def image(self, powers: list[int], scales: list[int], prime: int) -> Image:
        """The solution in lowest terms, with a monic initial; empty if the system is singular."""
        p, t = (self._substituted(which, powers, scales, prime) for which in (0, 1))
        zero, size = nmod_poly([], prime), self.size
        *tail, lead = (t.get((0, k), zero) for k in range(size + 1))
        *right, initial = (
            [p.get((j, k), zero) for k in range(size)] for j in range(self.degree + 1)
        )
        columns = [initial]  # times the powers of lead*z, modulo t
        for _ in range(size - 1):
            *lower, top = columns[-1]
            columns.append([a * lead - b * top for a, b in zip([zero, *lower], tail, strict=True)])
        if not lead or not (solved := solve_by_bareiss([*columns, *right], size, self.meter)):
            return {}
        found = {(j, k): c * lead**k for j, row in enumerate(solved[1]) for k, c in enumerate(row)}
        self.meter.charge(5000 * solved[0].length())
        common = reduce(nmod_poly.gcd, found.values(), solved[0]) * solved[0].leading_coefficient()
        return {key: c // common for key, c in (found | {(self.degree, 0): solved[0]}).items() if c}

    def _radices(self, prime: int) -> list[int]:
        places, scales = range(len(self.free)), self._scales(prime, 0)
        found: list[int] = []
        for k in places:
            image = self.image([int(k == j) for j in places], scales, prime)
            found.append(max((c.degree() for c in image.values()), default=0) + 2)
            if prod(found) * 2 ** (len(places) - len(found)) > _MOST_PLACES:
                return []
        return found

    def _is_right(self, support: list[Operator], residues: list[int], prime: int) -> bool:
        """Whether some terms agree with the solution at a further point."""
        point, values = self._scales(prime, 2), dict[Operator, int]()
        for e, c in zip(support, residues, strict=True):
            values[e[:2]] = (values.get(e[:2], 0) + c * _power_product(point, e[2:], prime)) % prime
        image = self.image([0] * len(point), point, prime)
        return all(c[0] * values[self.degree, 0] == values.get(key) for key, c in image.items())

    def _modular(self, radices: list[int], prime: int) -> dict[Operator, int]:
        """The terms of the solution modulo a prime, of which the last has the coefficient 1."""
        scales = self._scales(prime, 1)
        image = self.image([prod(radices[:k]) for k in range(len(radices))], scales, prime)
        terms = [(key, e, int(c)) for key in image for e, c in enumerate(image[key].coeffs()) if c]
        inverses = [pow(scale, -1, prime) for scale in scales]
        self.meter.charge(600 * len(terms))
        for digits in _readings([e for _, e, _ in terms], radices) if terms else ():
            pairs = list(zip(terms, digits, strict=True))
            support = [(*key, *e) for (key, _, _), e in pairs]
            unit = _power_product(scales, digits[-1], prime)
            residues = [
                c * unit * _power_product(inverses, e, prime) % prime for (_, _, c), e in pairs
            ]
            if self._is_right(support, residues, prime):
                return dict(zip(support, residues, strict=True))
        return {}

    def candidates(self) -> Iterator[dict[Operator, int]]:
        supply = islice(primes(), _MOST_PRIMES)
        radices = self._radices(modulus := next(supply))
        if not radices or not (first := self._modular(radices, modulus)):
            return
        residues = list(first.values())
        for prime in supply:
            if found := rational_vector(residues, modulus):
                yield dict(zip(first, found[0], strict=True))
            if (image := self._modular(radices, prime)).keys() != first.keys():
                return
            residues = chinese_remainder(residues, modulus, list(image.values()), prime)
            modulus *= prime


def rationalized(p: Polynomial, t: Polynomial) -> Polynomial | None:
    """A multiple of ``p`` modulo ``t`` whose initial is free of the leader of ``t``.

    ``p`` must be reduced, and its initial invertible. None if the result would be too large.
    """
    division = _Division(p, t)
    for terms in division.candidates():
        q = Polynomial.from_terms(p.space, division.slots, terms)
        if not pseudo_remainder(q.initial * p.tail - p.initial * q.tail, t):
            return q
    return None
