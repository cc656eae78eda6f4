"""Rational solutions of an ODE modulo a prime, through scattered initial values.

The generic constants and the lower derivatives at a place take scattered values, and the highest
derivative is a simple root of the equation. The Taylor series follows term by term, and Euclid's
algorithm turns it into a fraction.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import factorial, prod
from typing import Any

from flint import fmpz_mod_poly_ctx, nmod_poly

from ...kernel.jets import Coefficient, JetIndex
from ...kernel.modular import sample
from ...kernel.polynomial import Polynomial
from ...kernel.work import CALL

_MISSES = 200  # in a row; an absolutely irreducible equation has a root at most points

Row = list[int]
Exponents = tuple[int, ...]
Terms = dict[Exponents, Any]


class ModularODE:
    """An equation modulo a prime, by the powers of its jets, as polynomials in ``x - place``."""

    def __init__(self, p: Polynomial, prime: int, place: int) -> None:
        self.p, self.prime, self.order = p, prime, p.leading_jet.orders[0]
        is_small = prime.bit_length() < 64
        self.ring: Any = (lambda c: nmod_poly(c, prime)) if is_small else fmpz_mod_poly_ctx(prime)
        variables = {i: p.space.variables[i] for i in p.degrees}
        generic = {i: v for i, v in variables.items() if isinstance(v, Coefficient)}
        self.parameters = [i for i, v in generic.items() if v.derivation is None]
        jets = [p.space.slot(JetIndex(0, (k,))) for k in range(self.order + 1)]
        x = self.ring([place, 1])
        self._parts: dict[Exponents, dict[Exponents, Any]] = {}  # then by the generic constants
        for powers, number in p.monomials():
            key, inner = (tuple(powers.get(i, 0) for i in part) for part in (jets, self.parameters))
            degree = sum(powers.get(i, 0) for i in generic) - sum(inner)
            part = self._parts.setdefault(key, {})
            part[inner] = part.get(inner, 0) + x**degree * number

    def terms(self, constants: Row) -> Terms:
        return {
            key: sum(c * monomial(constants, e, self.prime) for e, c in part.items())
            for key, part in self._parts.items()
        }

    def slopes(self, terms: Terms, lower: Row) -> Any:
        """The equation for the highest derivative at the place, given the lower ones."""
        parts = [0] * (self.p.leading_degree + 1)
        for (*exponents, top), c in terms.items():
            parts[top] += c[0] * monomial(lower, exponents, self.prime)
        return self.ring(parts)

    def series(self, terms: Terms, jets: Row, length: int) -> Any:
        """Each further coefficient is linear in the equation, with the separant as its factor."""
        self.p.space.meter.charge(CALL * len(terms) * length // 4)
        separant = self.slopes(terms, jets[:-1]).derivative()(jets[-1])
        y = self.ring([c * pow(factorial(k), -1, self.prime) for k, c in enumerate(jets)])
        exponents = [set(column) - {0} for column in zip(*terms, strict=True)]
        for k in range(1, length - self.order):
            jet, powers = y, []
            for needed in exponents:
                powers.append({e: jet.pow_trunc(e, k + 1) for e in needed})
                jet = jet.derivative()
            rest = 0
            for key, c in terms.items():
                for power, e in zip(powers, key, strict=True):
                    c = c.mul_low(power[e], k + 1) if e else c
                rest += c[k]
            scale = separant * prod(range(k + 1, k + self.order + 1))
            y -= self.ring([rest / scale]).left_shift(k + self.order)
        return y.truncate(length)

    def approximant(self, series: Any, length: int, degree: int) -> tuple[Any, Any]:
        """Pade's numerator, of at most a degree, and denominator, by Euclid's algorithm."""
        r0, r1, t0, t1 = self.ring([0] * length + [1]), series, self.ring([]), self.ring([1])
        while r1.degree() > degree:
            quotient, remainder = divmod(r0, r1)
            r0, r1, t0, t1 = r1, remainder, t1, t0 - quotient * t1
        unit = 1 / t1.leading_coefficient()
        return r1 * unit, t1 * unit


class Solutions(ModularODE):
    """Rows of the values of the generic constants, and then the coefficients of a solution.

    ``shape`` counts those of the numerator and of the monic denominator, which are coprime.
    """

    def __init__(self, p: Polynomial, shape: tuple[int, int], prime: int) -> None:
        self.shape, self._place = shape, sample(prime, prime)
        super().__init__(p, prime, self._place)

    def _attempt(self, number: int) -> Row | None:
        size, length = len(self.parameters), sum(self.shape)
        values = [sample(self.prime, number, k) for k in range(size + self.order)]
        terms, lower = self.terms(values[:size]), values[size:]
        self.p.space.meter.charge(CALL * self.p.leading_degree * self.prime.bit_length() // 8)
        if not (roots := [int(r) for r, k in self.slopes(terms, lower).roots() if k == 1]):
            return None
        series = self.series(terms, [*lower, min(roots)], length)
        top, under = self.approximant(series, length, self.shape[0] - 1)
        if (top.degree() + 1, under.degree() + 1) != self.shape or under[0] == 0:
            return None
        back = self.ring([-self._place, 1])
        return values[:size] + [int(c) for q in (top, under) for c in q.compose(back).coeffs()]

    def __iter__(self) -> Iterator[Row]:
        attempts = map(self._attempt, count())
        while row := next(filter(None, islice(attempts, _MISSES)), None):
            yield row


def monomial(values: Sequence[int], exponents: Sequence[int], prime: int) -> int:
    return prod(pow(v, e, prime) for v, e in zip(values, exponents, strict=True)) % prime
