"""Monomials packed into integers, so that products are sums and the term order is ``<``."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from operator import mul
from typing import TypeVar

from ...errors import UndecidedError

Exponents = tuple[int, ...]
Terms = dict[Exponents, int]
"""A polynomial with integer coefficients."""

T = TypeVar("T")
_ARRAY_TYPES = {16: "H", 32: "I", 64: "Q"}


class DegreeOverflow(UndecidedError):
    """A degree does not fit into its field of a packed monomial."""


class TermOrder:
    """A product of weighted reverse lexicographic orders. An earlier block is eliminated.

    ``blocks`` are the sizes of the blocks, so ``[n]`` is grevlex and ``[1]*n`` is lex. With
    ``graded``, the degree in all variables is compared first. Each exponent has a field of ``bits``
    bits, whose highest is a guard: the sum of two degrees that fit reaches it, but cannot pass it.
    """

    def __init__(
        self,
        blocks: Sequence[int],
        weights: Sequence[int] | None = None,
        *,
        graded: bool = False,
        bits: int = 16,
    ) -> None:
        self.blocks = [size for size in blocks if size]
        self.size = sum(blocks)
        self.weights = list(weights or [1] * self.size)
        self.graded, self.bits = graded, bits
        # From the lowest bits up: for each block its exponents, negated, then its degree.
        self._units, self._fields = [0] * self.size, [0] * self.size
        self._offset = self._degree_guard = field = 0
        self.ranges: list[range] = []
        for size in self.blocks:
            start = self.ranges[-1].stop if self.ranges else 0
            self.ranges.append(range(start, start + size))
        for block in reversed(self.ranges):
            top = 1 << bits * (field + len(block))
            for i in block:
                self._fields[i] = field
                self._units[i] = self.weights[i] * top - (1 << bits * field)
                field += 1
            self._offset += (2**bits - 1) * top
            self._degree_guard += top << (bits - 1)
            field += 1
        self._length = field
        self._is_grevlex = len(self.blocks) == 1 and not graded and set(self.weights) == {1}
        if graded:
            top = 1 << bits * field
            self._units = [u + w * top for u, w in zip(self._units, self.weights, strict=True)]
        ones = sum(1 << bits * f for f in self._fields)
        self.guard = ones << (bits - 1)
        self._mask = self.guard - ones

    def homogenized(self) -> TermOrder:
        """The order with a last variable that makes polynomials homogeneous."""
        if len(self.blocks) == 1:
            return TermOrder([self.size + 1], [*self.weights, 1], bits=self.bits)
        return TermOrder([*self.blocks, 1], [*self.weights, 1], graded=True, bits=self.bits)

    def degree(self, exponents: Sequence[int]) -> int:
        return sum(map(mul, exponents, self.weights))

    def pack(self, exponents: Sequence[int]) -> int:
        if self.degree(exponents) >> (self.bits - 1):
            raise self.overflow()
        return sum(map(mul, exponents, self._units))

    def overflow(self) -> DegreeOverflow:
        return DegreeOverflow(f"a Groebner basis needs a degree of 2**{self.bits - 1} or more")

    def check(self, product: int) -> None:
        """Raise ``DegreeOverflow`` if the product of two packed monomials does not fit."""
        if (self._offset - product) & self._degree_guard != self._degree_guard:
            raise self.overflow()

    def plain(self, monomial: int) -> int:
        """The exponents alone, one to a field: the form for ``divides`` and ``lcm``."""
        return (self._offset - monomial) & self._mask

    def exponents(self, plain: int) -> Exponents:
        fields = array(
            _ARRAY_TYPES[self.bits], plain.to_bytes(self.bits // 8 * self._length, "little")
        )
        return tuple(map(fields.__getitem__, self._fields))

    def graded_form(self, plain: int) -> tuple[int, int]:
        """The degree and the packed form of the lcm of two monomials that fit."""
        if not self._is_grevlex:
            return self.degree(exponents := self.exponents(plain)), self.pack(exponents)
        degree = plain % (2**self.bits - 1)  # the sum of the fields
        if degree >> (self.bits - 1):
            raise self.overflow()
        return degree, (degree << self.bits * self.size) - plain

    def unpack(self, monomial: int) -> Exponents:
        return self.exponents(self.plain(monomial))

    def divides(self, a: int, b: int) -> bool:
        return not (b - a) & self.guard

    def lcm(self, a: int, b: int) -> int:
        larger = ((a | self.guard) - b) & self.guard
        return b ^ ((a ^ b) & (larger - (larger >> (self.bits - 1))))

    def linear_forms(self, exponents: Exponents) -> Exponents:
        """Exponents in more variables, on which lex is this order and divisibility is kept."""
        forms = [self.degree(exponents)] if self.graded else []
        for block in self.ranges:
            sums = [0]
            for i in block:
                sums.append(sums[-1] + self.weights[i] * exponents[i])
            forms += sums[:0:-1]
        return (*forms, *exponents)


def with_room(compute: Callable[[TermOrder], T], order: TermOrder) -> T:
    """A result under ``order``, or under the same order with wider fields, which are slower."""
    while order.bits < max(_ARRAY_TYPES):
        try:
            return compute(order)
        except DegreeOverflow:
            order = TermOrder(order.blocks, order.weights, graded=order.graded, bits=2 * order.bits)
    return compute(order)
