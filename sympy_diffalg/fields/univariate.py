"""What is special to a field of functions of one variable: poles, residues and series."""

from __future__ import annotations

from collections.abc import Iterable

from sympy import Expr, Symbol

from ..kernel.field import Element, Value
from ..kernel.matrices import nullspace
from ..kernel.polynomial import Polynomial
from ..kernel.work import Meter
from .elements import ZERO, Coefficients
from .field import FunctionField


def remainder(p: Coefficients, q: Coefficients) -> Coefficients:
    """It has one coefficient fewer than ``q``, of which the last may be zero."""
    while len(p) >= len(q):
        c, shift = p[-1] / q[-1], len(p) - len(q)
        p = [a - c * q[k - shift] if k >= shift and c else a for k, a in enumerate(p[:-1])]
    return p + [ZERO] * (len(q) - 1 - len(p))


def trimmed(p: Coefficients) -> Coefficients:
    return p[: max((k + 1 for k, c in enumerate(p) if c), default=0)]


class Field(FunctionField):
    """A field of functions of ``variable``. Its other symbols are generic constants."""

    def __init__(
        self, variable: Symbol, expressions: Iterable[Expr] = (), meter: Meter | None = None
    ) -> None:
        super().__init__([variable], expressions, meter)
        self.variable, (self.x,) = variable, self.coordinates
        (self.slot,) = self.slots(self.x)

    def is_rational(self, value: Value) -> bool:
        return all(set(self.varying(p)) <= {self.slot} for p in self.fraction(value))

    def coefficients(self, p: Polynomial) -> Coefficients:
        return self.coefficients_in(p, self.slot)

    def degree(self, p: Polynomial) -> int:
        return p.degree(self.slot)

    def as_polynomial(self, value: Value) -> Coefficients:
        """The coefficients of a polynomial in the variable; none for any other element."""
        top, under = self.fraction(value)
        if self.varying(under) or not self.is_rational(value):
            return []
        return [c / self.of(under) for c in self.coefficients(top)]

    def at(self, value: Value, point: Value) -> Value:
        """A rational function, with the variable replaced."""
        if not isinstance(value, Element):
            return value
        (a, b), parts = self.fraction(point), (value.numerator, value.denominator)
        degree, images = max(map(self.degree, parts)), []
        for p in parts:
            terms = (c * a**k * b ** (degree - k) for k, c in p.coefficients(self.slot).items())
            images.append(sum(terms, p * 0))
        return self.of(*images)

    def modulo(self, value: Value, q: Coefficients) -> Coefficients | None:
        """The polynomial that agrees with a rational function at the roots of ``q``, if any."""
        top, under = (remainder(self.coefficients(p), q) for p in self.fraction(value))
        columns = [under]
        while len(columns) < len(top):
            columns.append(remainder([ZERO, *columns[-1]], q))
        found = nullspace([[*row, -c] for *row, c in zip(*columns, top, strict=True)], len(q))
        return found[0][:-1] if len(found) == 1 and found[0][-1] else None

    def lowest_term(self, value: Value) -> tuple[int, Value]:
        """The order at 0 of a nonzero rational function, and the coefficient of that power."""
        (i, a), (j, b) = (
            min(p.coefficients(self.slot).items(), key=lambda t: t[0]) for p in self.fraction(value)
        )
        return i - j, self.of(a, b)

    def series(self, value: Value, terms: int) -> tuple[int, Coefficients]:
        """The order at 0 of a nonzero rational function, and its first coefficients from there."""
        top, under = map(self.coefficients, self.fraction(value))
        i, j = (next(k for k, c in enumerate(p) if c) for p in (top, under))
        top, under, found = top[i:] + [ZERO] * terms, under[j:], list[Value]()
        for k in range(terms):
            known = (under[m] * found[k - m] for m in range(1, min(k + 1, len(under))) if under[m])
            found.append((top[k] - sum(known, ZERO)) / under[0])
        return i - j, found

    def poles(self, values: Iterable[Value]) -> list[Polynomial]:
        """The irreducible factors in the variable of some denominators."""
        found = (
            f
            for v in values
            for f, _ in self.polynomial_factors(self.fraction(v)[1])[1]
            if self.degree(f)
        )
        return sorted(
            dict.fromkeys(found), key=lambda f: (self.degree(f), f.terms, f.ranked_terms())
        )
