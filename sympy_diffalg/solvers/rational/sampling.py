"""Rational solutions of an ODE modulo a prime, through scattered initial values.

The generic constants and the lower derivatives at a place take scattered values, and the highest
derivative is a simple root of the equation. The Taylor series follows term by term, and Euclid's
algorithm turns it into a fraction whose degrees are known in advance.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import factorial, prod
from typing import Any

from flint import fmpz_mod_poly_ctx

from ...kernel.jets import Coefficient, JetIndex
from ...kernel.modular import sample
from ...kernel.polynomial import Polynomial
from ...kernel.work import CALL

_MISSES = 200  # in a row; an absolutely irreducible equation has a root at most points

Row = list[int]
Exponents = tuple[int, ...]


class Solutions:
    """Rows of the values of the generic constants, and then the coefficients of a solution.

    ``shape`` counts those of the numerator and of the monic denominator, which are coprime.
    """

    def __init__(self, p: Polynomial, shape: tuple[int, int], prime: int) -> None:
        self.p, self.shape, self.prime = p, shape, prime
        self.ring: Any = fmpz_mod_poly_ctx(prime)
        self.order = p.leading_jet.orders[0]
        variables = {i: p.space.variables[i] for i in p.degrees}
        generic = {i: v for i, v in variables.items() if isinstance(v, Coefficient)}
        self.parameters = [i for i, v in generic.items() if v.derivation is None]
        jets = [p.space.slot(JetIndex(0, (k,))) for k in range(self.order + 1)]
        self._place = sample(prime, prime)
        x = self.ring([self._place, 1])
        # By the powers of the jets, and then of the generic constants, a polynomial in x - place.
        self._terms: dict[Exponents, dict[Exponents, Any]] = {}
        for powers, number in p.monomials():
            key, inner = (tuple(powers.get(i, 0) for i in part) for part in (jets, self.parameters))
            degree = sum(powers.get(i, 0) for i in generic) - sum(inner)
            part = self._terms.setdefault(key, {})
            part[inner] = part.get(inner, 0) + x**degree * number

    def _series(self, terms: dict[Exponents, Any], start: Row, separant: Any) -> Any:
        """Each further coefficient is linear in the equation, with the separant as its factor."""
        y = self.ring(start)
        for k in range(1, sum(self.shape) - self.order):
            jets = [y]
            for _ in range(self.order):
                jets.append(jets[-1].derivative())
            powers = [
                {e: jet.pow_trunc(e, k + 1) for e in {key[j] for key in terms} if e}
                for j, jet in enumerate(jets)
            ]
            rest = 0
            for key, c in terms.items():
                for power, e in zip(powers, key, strict=True):
                    c = c.mul_low(power[e], k + 1) if e else c
                rest += c[k]
            scale = separant * prod(range(k + 1, k + self.order + 1))
            y -= self.ring([rest / scale]).left_shift(k + self.order)
        return y

    def _attempt(self, number: int) -> Row | None:
        ring, prime, size = self.ring, self.prime, len(self.parameters)
        values = [sample(prime, number, k) for k in range(size + self.order)]
        generic, jets = values[:size], values[size:]
        self.p.space.meter.charge(CALL * len(self._terms) * sum(self.shape) // 2)
        terms = {
            key: sum(c * monomial(generic, e, prime) for e, c in part.items())
            for key, part in self._terms.items()
        }
        slopes = [0] * (self.p.leading_degree + 1)
        for (*lower, top), c in terms.items():
            slopes[top] += c[0] * monomial(jets, lower, prime)
        equation = ring(slopes)
        if not (roots := [int(r) for r, k in equation.roots() if k == 1]):
            return None
        jets.append(root := min(roots))
        start = [c * pow(factorial(k), -1, prime) for k, c in enumerate(jets)]
        length = sum(self.shape)
        r0, r1 = ring([0] * length + [1]), self._series(terms, start, equation.derivative()(root))
        r1, t0, t1 = r1.truncate(length), ring(0), ring(1)
        while r1.degree() >= self.shape[0]:
            quotient, remainder = divmod(r0, r1)
            r0, r1, t0, t1 = r1, remainder, t1, t0 - quotient * t1
        if (r1.degree() + 1, t1.degree() + 1) != self.shape or t1[0] == 0:
            return None
        back, lead = ring([-self._place, 1]), t1.leading_coefficient()
        return generic + [int(c / lead) for q in (r1, t1) for c in q.compose(back).coeffs()]

    def __iter__(self) -> Iterator[Row]:
        attempts = map(self._attempt, count())
        while row := next(filter(None, islice(attempts, _MISSES)), None):
            yield row


def monomial(values: Sequence[int], exponents: Sequence[int], prime: int) -> int:
    return prod(pow(v, e, prime) for v, e in zip(values, exponents, strict=True)) % prime
