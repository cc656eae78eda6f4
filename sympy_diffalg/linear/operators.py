"""Linear differential operators ``a[0] + a[1]*D + ... + a[n]*D**n`` over a field.

They multiply by composition, and can be divided with remainder from the right. If ``L = Q*M``,
the solutions of ``M`` are among those of ``L``. So solving ``L`` goes through finding right
factors, and through changes of the unknown and of the variable that make it a known operator.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from ..fields.elements import ONE, ZERO, Coefficients
from ..fields.univariate import Field
from ..kernel.field import Value, common_denominator


def falling_factorial(k: int) -> list[int]:
    """The coefficients of ``e*(e - 1)*...*(e - k + 1)``, which ``x**k*D**k`` makes of ``x**e``."""
    found = [1]
    for i in range(k):
        found = [a - i * b for a, b in zip([0, *found], [*found, 0], strict=True)]
    return found


def _sum(a: Sequence[Value], b: Sequence[Value]) -> list[Value]:
    return [u + v for u, v in zip_longest(a, b, fillvalue=ZERO)]


class Operator:
    """An operator, by its coefficients from the lowest up. The zero operator has none."""

    def __init__(self, field: Field, coefficients: Iterable[Value]) -> None:
        self.field, self.a = field, [ZERO + c for c in coefficients]
        while self.a and not self.a[-1]:
            self.a.pop()

    def _like(self, coefficients: Iterable[Value]) -> Operator:
        return Operator(self.field, coefficients)

    @property
    def order(self) -> int:
        return len(self.a) - 1

    @property
    def is_rational(self) -> bool:
        return all(map(self.field.is_rational, self.a))

    def monic(self) -> Operator:
        return self._like(c / self.a[-1] for c in self.a)

    def __call__(self, y: Value) -> Value:
        total = ZERO
        for k, c in enumerate(self.a):
            y = self.field.diff(y) if k else y
            total = total + c * y
        return total

    def _after(self, row: list[Value], shift: Value = ZERO, scale: Value = ONE) -> list[Value]:
        """``scale*(D + shift)`` times an operator."""
        lower = [self.field.diff(c) + shift * c for c in row]
        return [scale * c for c in _sum(lower, [ZERO, *row])]

    def _composed(self, row: list[Value], shift: Value = ZERO, scale: Value = ONE) -> Operator:
        total: list[Value] = []
        for k, c in enumerate(self.a):
            row = self._after(row, shift, scale) if k else row
            total = _sum(total, [c * entry for entry in row]) if c else total
        return self._like(total)

    def __mul__(self, other: Operator) -> Operator:
        return self._composed(other.a)

    def __sub__(self, other: Operator) -> Operator:
        return self._like(_sum(self.a, [-c for c in other.a]))

    def __divmod__(self, other: Operator) -> tuple[Operator, Operator]:
        """``(q, r)`` with ``self = q*other + r``."""
        multiples, rest, quotient = [other.a], self.a, list[Value]()
        for _ in range(self.order - other.order):
            multiples.append(self._after(multiples[-1]))
        for row in multiples[::-1] if self.order >= other.order else ():
            quotient.insert(0, c := rest[-1] / row[-1])
            rest = [u - c * v for u, v in zip(rest[:-1], row, strict=False)]
        return self._like(quotient), self._like(rest)

    def common_right_factor(self, other: Operator) -> Operator:
        first = self
        while other.a:
            first, other = other, divmod(first, other)[1]
        return first.monic()

    def adjoint(self) -> Operator:
        """It reverses products, so its right factors give the left ones of this operator."""
        total: list[Value] = []
        for c in reversed(self.a):
            total = _sum([c], self._after(total, scale=-ONE))
        return self._like(total)

    def twisted(self, h: Value) -> Operator:
        """The operator for ``u``, where ``y = u*exp(Integral(h))``."""
        return self._composed([ONE], shift=h) if h else self

    def normal_form(self) -> tuple[Operator, Value]:
        """The monic twist whose second coefficient is zero, and the ``h`` that gives it."""
        h = -self.a[-2] / (self.a[-1] * self.order)
        return self.monic().twisted(h), h

    def moved(self, point: Value) -> Operator:
        """The operator for ``y(point(x))``. Both must be rational."""
        inner = self._like(self.field.at(c, point) for c in self.a)
        return inner._composed([ONE], scale=1 / self.field.diff(point))

    def in_terms_of(self, t: Value) -> list[Value]:
        """The coefficients of the powers of ``d/dt``, still as functions of the old variable."""
        rate, row, total = self.field.diff(t), [ONE], list[Value]()
        for k, c in enumerate(self.a):
            if k:
                row = _sum(list(map(self.field.diff, row)), [ZERO, *(rate * e for e in row)])
            total = _sum(total, [c * entry for entry in row])
        return [c / total[-1] for c in total]

    def euler_form(self) -> dict[int, Coefficients]:
        """A rational operator as a sum of ``x**j*P[j](x*D)``, without its denominator."""
        found: dict[int, Coefficients] = {}
        for k, p in enumerate(common_denominator(self.field.tower, self.a)[0]):
            for j, c in enumerate(self.field.coefficients(p)):
                if c:
                    found[j - k] = _sum(found.get(j - k, []), [c * n for n in falling_factorial(k)])
        return dict(sorted(found.items()))


def symmetric_power(field: Field, r: Value, n: int) -> Operator:
    """The operator for the products of ``n`` solutions of ``y'' = r*y`` (Bronstein et al.)."""
    before, now = Operator(field, [ONE]), Operator(field, [ZERO, ONE])
    step = now
    for i in range(1, n + 1):
        lower = Operator(field, [c * r * (i * (n - i + 1)) for c in before.a])
        before, now = now, step * now - lower
    return now
