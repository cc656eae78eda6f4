"""The field of the coefficients of a linear ODE: what is special to functions of one variable."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq
from sympy import Expr, Symbol

from ..kernel.field import Element, Value
from ..kernel.polynomial import Polynomial
from ..kernel.work import Meter
from .field import ZERO, Coefficients, FunctionField


def evaluate(p: Sequence[Value], at: Value) -> Value:
    total = ZERO
    for c in reversed(p):
        total = total * at + c
    return total


def is_integer(value: Value) -> bool:
    return isinstance(value, fmpq) and value.q == 1


class Field(FunctionField):
    """The field of some expressions in ``variable``. Its other symbols are generic constants."""

    def __init__(
        self, variable: Symbol, expressions: Iterable[Expr], meter: Meter | None = None
    ) -> None:
        super().__init__([variable], expressions, meter)
        self.variable, (self.x,) = variable, self.coordinates
        (self._slot,) = self.x.numerator.degrees

    def is_rational(self, value: Value) -> bool:
        return all(set(self.varying(p)) <= {self._slot} for p in self.fraction(value))

    def coefficients(self, p: Polynomial) -> Coefficients:
        parts = p.coefficients(self._slot)
        return [self.of(parts[k]) if k in parts else ZERO for k in range(p.degree(self._slot) + 1)]

    def degree(self, p: Polynomial) -> int:
        return p.degree(self._slot)

    def at(self, value: Value, point: Value) -> Value:
        """A rational function, with the variable replaced."""
        if not isinstance(value, Element):
            return value
        (a, b), parts = self.fraction(point), (value.numerator, value.denominator)
        degree, images = max(map(self.degree, parts)), []
        for p in parts:
            terms = (c * a**k * b ** (degree - k) for k, c in p.coefficients(self._slot).items())
            images.append(sum(terms, p * 0))
        return self.of(*images)

    def lowest_term(self, value: Value) -> tuple[int, Value]:
        """The order at 0 of a nonzero rational function, and the coefficient of that power."""
        (i, a), (j, b) = (
            min(p.coefficients(self._slot).items(), key=lambda t: t[0])
            for p in self.fraction(value)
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
            f for v in values for f, _ in self._factored(self.fraction(v)[1])[1] if self.degree(f)
        )
        return sorted(
            dict.fromkeys(found), key=lambda f: (self.degree(f), f.terms, f.ranked_terms())
        )
