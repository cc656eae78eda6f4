"""Elements of the field of a prime tower. Rational ones are plain ``fmpq``, for speed."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod
from typing import Any

from flint import fmpq

from .polynomial import Polynomial, lcm_of
from .reduction import product
from .tower import Tower

_SMALL = 40  # terms in a gcd whose cost is that of the call

Value = Any
"""An ``fmpq`` or an ``Element``."""


def element(tower: Tower, numerator: Polynomial, denominator: Polynomial | None = None) -> Value:
    """The fraction in the field of ``tower``."""
    under = [] if denominator is None else [denominator]
    if denominator is not None and tower.top_level(denominator) >= 0:
        inverse, under[0] = tower.inverse(denominator)
        numerator = numerator * inverse
    numerator = tower.reduce(numerator, under)
    return _fraction(tower, *_cancelled(numerator, product(tower.space, under)))


def _gcd(p: Polynomial, q: Polynomial) -> Polynomial:
    if p.is_one or q.is_one:
        return p if p.is_one else q
    if min(p.terms, q.terms) > 1 and (size := p.size + q.size) > _SMALL:
        # FLINT interpolates in one variable after another, which the plain charge leaves out.
        # Its images in the two variables of highest degree are dense.
        degrees = sorted(min(n, q.degree(i)) for i, n in p.degrees.items())
        p.space.meter.charge(size * sum(degrees) + 80 * prod(degrees[-2:]))
    return p.gcd(q)


def _cancelled(top: Polynomial, under: Polynomial) -> tuple[Polynomial, Polynomial]:
    common = _gcd(top, under)
    return top / common, under / common


def _fraction(tower: Tower, numerator: Polynomial, denominator: Polynomial) -> Value:
    if not numerator:
        return fmpq(0)
    if numerator.degrees or denominator.degrees:
        return Element(tower, numerator, denominator)
    return fmpq(numerator.raw.leading_coefficient(), denominator.raw.leading_coefficient())


def as_fraction(tower: Tower, value: Value) -> tuple[Polynomial, Polynomial]:
    if isinstance(value, Element):
        return value.numerator, value.denominator
    value = fmpq(value)
    return Polynomial.constant(tower.space, value.p), Polynomial.constant(tower.space, value.q)


class Element:
    """An irrational element: a reduced numerator over a denominator that is free of leaders."""

    __slots__ = ("denominator", "numerator", "tower")

    def __init__(self, tower: Tower, numerator: Polynomial, denominator: Polynomial) -> None:
        self.tower = tower
        self.numerator = numerator
        self.denominator = denominator

    def __add__(self, other: Value) -> Value:
        if not other:
            return self
        (a, b), (c, d) = (self.numerator, self.denominator), as_fraction(self.tower, other)
        if b == d:
            return _fraction(self.tower, *_cancelled(a + c, b))
        # Only a factor of both denominators can cancel (Henrici).
        common = _gcd(b, d)
        b, d = b / common, d / common
        top, common = _cancelled(a * d + c * b, common)
        return _fraction(self.tower, top, b * d * common)

    def __neg__(self) -> Value:
        return Element(self.tower, -self.numerator, self.denominator)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __mul__(self, other: Value) -> Value:
        return self._times(*as_fraction(self.tower, other)) if other else fmpq(0)

    def _times(self, c: Polynomial, d: Polynomial) -> Value:
        (a, d), (c, b) = _cancelled(self.numerator, d), _cancelled(c, self.denominator)
        if (
            self.tower.levels
            and max(min(map(self.tower.top_level, (a, c))), self.tower.top_level(d)) >= 0
        ):
            return element(self.tower, a * c, b * d)
        return _fraction(self.tower, a * c, b * d)

    def __truediv__(self, other: Value) -> Value:
        c, d = as_fraction(self.tower, other)
        if not c:
            raise ZeroDivisionError
        return self._times(d, c)

    def __rtruediv__(self, other: Value) -> Value:
        return element(self.tower, self.denominator, self.numerator) * other

    __radd__ = __add__
    __rmul__ = __mul__


def common_denominator(
    tower: Tower, values: Iterable[Value]
) -> tuple[list[Polynomial], Polynomial]:
    """The numerators of some values over their least common denominator, and that."""
    fractions = [as_fraction(tower, value) for value in values]
    common = lcm_of([Polynomial.constant(tower.space, 1), *(under for _, under in fractions)])
    return [top * (common / under) for top, under in fractions], common
