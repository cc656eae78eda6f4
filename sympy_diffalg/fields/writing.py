"""From the elements of a field to SymPy expressions.

An element is written as a product of its irreducible factors. Its normal form has no algebraic
generator in the denominator, so ``1/sin(x)`` is stored as ``sin(x)/(1 - cos(x)**2)``. Writing
undoes that where the factors allow.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from flint import fmpq
from sympy import Dummy, Expr, Integral, Mul, Rational

from ..algebra.conversion.writing import polynomial_expr
from ..algebra.functions.enclosure import is_seen_nonzero
from ..algebra.functions.zero import holds_somewhere, is_zero
from ..kernel.factoring import factor_raw
from ..kernel.field import Element, Value
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import product
from ..kernel.work import CALL, Meter
from .elements import DifferentialField

Factors = list[tuple[Polynomial, int]]


def _common_sign(powers: dict[Polynomial, int], parts: Factors) -> int:
    """1 or -1 if a product holds the product of some parts, or its inverse; otherwise 0."""
    signs = (s for s in (1, -1) if all(s * powers.get(f, 0) / k >= 1 for f, k in parts))
    return next(signs, 0) if any(k > 0 for _, k in parts) else 0


class WrittenField(DifferentialField):
    """A field whose elements can be factored and written down."""

    def __init__(self, meter: Meter) -> None:
        super().__init__(meter)
        self._factorizations: dict[Polynomial, tuple[int, Factors]] = {}

    def atom(self, slot: int) -> Expr:
        return self.generators[slot].expr

    def _precedence(self, slot: int) -> tuple[Any, ...]:
        """Functions come first, then variables, then parameters by their names, then numbers."""
        g = self.generators[slot]
        if g.kind != "symbol":
            return (0 if g.arguments else 3, "", -slot)
        return (1, "", slot) if g.arguments else (2, str(g.expr), slot)

    def signed(self, p: Polynomial) -> Polynomial:
        """The polynomial or its negative, whichever starts with a plus."""
        head = p
        while head.terms > 1:
            head = head.head(min(head.degrees, key=self._precedence))
        return -p if head.raw.leading_coefficient() < 0 else p

    def polynomial_factors(self, p: Polynomial) -> tuple[int, Factors]:
        if p.terms <= 1:
            generator = partial(Polynomial.power, self.space)
            return int(p.raw.leading_coefficient()), [
                (generator(i), k) for i, k in p.degrees.items()
            ]
        if p not in self._factorizations:
            self.space.meter.charge(
                15 * CALL + 20 * p.size * len(p.degrees) + 5 * max(p.degrees.values()) ** 2
            )
            found = [(self.signed(Polynomial(self.space, f)), int(k)) for f, k in factor_raw(p.raw)]
            unit = p / product(self.space, (f**k for f, k in found))
            self._factorizations[p] = int(unit.raw.leading_coefficient()), found
        return self._factorizations[p]

    def factorization(self, value: Value) -> tuple[Rational, Factors]:
        """A number and irreducible factors, those of the denominator with negative powers."""
        (a, above), (b, below) = map(self.polynomial_factors, self.fraction(value))
        return Rational(a, b), [*above, *((f, -k) for f, k in below)]

    def factors(self, *values: Value) -> list[Polynomial]:
        """The irreducible factors of some elements, above and below, that are no constants."""
        found = (f for v in values if isinstance(v, Element) for f, _ in self.factorization(v)[1])
        return [f for f in dict.fromkeys(found) if self.varying(f)]

    def short_factorization(self, value: Value) -> tuple[Rational, Factors]:
        """The same with a power of a root in the place of its radicand, where that is shorter."""
        number, factors = self.factorization(value)
        powers, occurring = dict(factors), self.slots(value)
        for t in reversed(self.tower.elements):
            if t.tail.degree(t.leader) or not t.tail.degrees or not occurring & t.degrees.keys():
                continue
            if t.leader not in occurring and self.generators[t.leader].kind != "sin":
                continue
            root = Polynomial.power(self.space, t.leader)
            unit, parts = self.factorization(self.of(-t.tail, t.initial))
            while (sign := _common_sign(powers, parts)) < 0 or (sign and len(parts) > 1):
                number /= unit**sign
                powers[root] = powers.get(root, 0) + t.leading_degree * sign
                powers |= {f: powers[f] - sign * k for f, k in parts}
        return number, [(f, k) for f, k in powers.items() if k]

    def expanded(self, p: Polynomial) -> Expr:
        if p.terms == 1:
            powers = (self.atom(i) ** k for i, k in p.degrees.items())
            return Mul(int(p.raw.leading_coefficient()), *powers)
        return polynomial_expr(p, self.atom)

    def unfactored(self, value: Value) -> Expr:
        top, under = self.fraction(value)
        return self.expanded(top) / self.expanded(under)

    def write(self, value: Value) -> Expr:
        """The factored expression."""
        if not isinstance(value, Element):
            return Rational(int(fmpq(value).p), int(fmpq(value).q))
        number, factors = self.short_factorization(value)
        return Mul(number, *(self.expanded(f) ** k for f, k in factors))

    def write_with(self, value: Value, rule: Mapping[Expr, Expr]) -> Expr:
        """The expression with other values for some generators, before their powers merge."""
        names = {i: Dummy() for i in self.slots(value) if self.atom(i) in rule}
        top, under = (
            polynomial_expr(p, lambda i: names.get(i, self.atom(i))) for p in self.fraction(value)
        )
        return (top / under).xreplace({name: rule[self.atom(i)] for i, name in names.items()})

    def is_surely_nonzero(self, p: Polynomial) -> bool:
        """Functions may have relations that the field does not know, as logarithms do."""
        if p.terms <= 1 or all(self.generators[i].kind in ("symbol", "given") for i in p.degrees):
            return bool(p)
        written = self.expanded(p)
        written = written.xreplace({g: Dummy() for g in sorted(written.atoms(Integral), key=str)})
        return (
            is_seen_nonzero(written) or not holds_somewhere(written) and is_zero(written) is False
        )
