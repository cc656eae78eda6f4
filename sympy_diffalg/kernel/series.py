"""The arithmetic of power series, and the value of a polynomial on some series.

There are two kinds of series. Modulo a prime and in one variable, a series is FLINT's
``nmod_poly``, truncated after a number of terms that is known beforehand. Over any other field, or
in several variables, it is a ``LazySeries``, which computes a coefficient when it is first asked
for. That lets the coefficients of a solution be found one by one from the equation itself.

To put series of either kind into a polynomial, ``Monomials`` multiplies them by repeated squaring
and keeps every partial product, since the terms of a polynomial share most of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product
from operator import sub
from typing import Any, Generic, TypeVar

from flint import fmpq, nmod_poly

from .field import Value
from .jets import Operator
from .polynomial import Polynomial

S = TypeVar("S")
Powers = tuple[tuple[int, int], ...]
"""A monomial, as pairs of a variable and its exponent."""
Table = dict[Operator, dict[Any, Value]]
"""The known coefficients of some lazy series: by index first, so that one is quickly forgotten."""
ModularSeries = Any
"""An ``nmod_poly``."""
ZERO = fmpq(0)


class LazySeries:
    """A series whose coefficient at each index, a tuple of exponents, is given by a function."""

    __slots__ = ("_coefficient", "_table")

    def __init__(
        self, coefficient: Callable[[Operator], Value], table: Table | None = None
    ) -> None:
        self._coefficient, self._table = coefficient, {} if table is None else table

    @staticmethod
    def of(coefficients: Sequence[Value]) -> LazySeries:
        """A polynomial in one variable, from its lowest coefficient up."""
        return LazySeries(lambda k: coefficients[k[0]] if k[0] < len(coefficients) else ZERO)

    def __getitem__(self, index: Operator) -> Value:
        row = self._table.get(index)
        if row is None:
            row = self._table[index] = {}
        found = row.get(self)
        if found is None:
            found = row[self] = self._coefficient(index)
        return found

    def __mul__(self, other: LazySeries) -> LazySeries:
        def convolution(index: Operator) -> Value:
            total = ZERO
            for part in product(*(range(n + 1) for n in index)):
                if (b := other[part]) and (a := self[tuple(map(sub, index, part))]):
                    total = total + a * b
            return total

        return LazySeries(convolution, self._table)

    def __truediv__(self, other: LazySeries) -> LazySeries:
        """For series in one variable. The divisor must have a constant term."""

        def coefficient(index: Operator) -> Value:
            total, (n,) = self[index], index
            for k in range(1, n + 1):
                if b := other[(k,)]:
                    total = total - b * quotient[(n - k,)]
            return total / other[(0,)]

        quotient = LazySeries(coefficient, self._table)
        return quotient

    def first(self, terms: int) -> list[Value]:
        """The lowest coefficients of a series in one variable."""
        return [self[(k,)] for k in range(terms)]


class Monomials(Generic[S]):
    """The products of powers of some series, which ``variable`` gives by their numbers."""

    def __init__(self, variable: Callable[[int], S], one: S, multiply: Callable[[S, S], S]) -> None:
        self._variable, self._multiply = variable, multiply
        self._known: dict[Powers, S] = {(): one}

    def __getitem__(self, powers: Powers) -> S:
        if powers not in self._known:
            left, right, (slot, e) = powers[:-1], powers[-1:], powers[-1]
            if not left and e > 1:
                left, right = ((slot, e // 2),), ((slot, e - e // 2),)
            self._known[powers] = (
                self._multiply(self[left], self[right]) if left else self._variable(slot)
            )
        return self._known[powers]


def lazy_monomials(
    variable: Callable[[int], LazySeries], table: Table | None = None
) -> Monomials[LazySeries]:
    one = LazySeries(lambda index: ZERO if any(index) else fmpq(1), table)
    return Monomials(variable, one, LazySeries.__mul__)


def combination(monomials: Monomials[LazySeries], p: Polynomial) -> LazySeries:
    """The value of a polynomial, whose slots number the series."""
    terms = [(monomials[tuple(powers.items())], fmpq(number)) for powers, number in p.monomials()]
    return LazySeries(lambda index: sum((m[index] * number for m, number in terms), ZERO))


class ModularPoint:
    """A truncated series modulo a prime for each variable, and the values of polynomials there."""

    def __init__(self, series: dict[int, ModularSeries], prime: int, terms: int) -> None:
        self.series, self.prime, self.terms = series, prime, terms
        self.monomials = Monomials(
            lambda i: series[i].truncate(terms),
            nmod_poly([1], prime),
            lambda a, b: a.mul_low(b, terms),
        )

    def polynomial(self, p: Polynomial) -> ModularSeries:
        total = nmod_poly([], self.prime)
        for powers, number in p.monomials():
            total += self.monomials[tuple(powers.items())] * (number % self.prime)
        return total
