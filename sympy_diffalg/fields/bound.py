"""A field in which some constants and given functions obey the equations of a prime chain.

The leader of each equation is adjoined as a root of it, and the derivatives of a leader follow by
differentiation. All other derivatives stay free.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sympy import Dummy, Expr, Symbol

from ..algebra.conversion.applications import Application, application
from ..algebra.polynomial import DifferentialPolynomial
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing, unknown_functions
from ..kernel.field import Value
from ..kernel.work import Meter
from .field import FunctionField


class Bound(NamedTuple):
    """A prime chain, under the orderly ranking of its functions and constants."""

    unknowns: list[Expr]
    equations: list[Expr]


FREE = Bound([], [])


def bound_of(field: FunctionField) -> Bound:
    return field.bound if isinstance(field, BoundField) else FREE


class BoundField(FunctionField):
    def __init__(
        self,
        variables: Sequence[Symbol],
        expressions: Iterable[Expr],
        meter: Meter | None,
        bound: Bound,
    ) -> None:
        self.bound, self._equations = bound, dict[Expr, Expr]()
        if bound.equations:
            given = [f for f in unknown_functions(bound.equations) if f not in bound.unknowns]
            ring = DifferentialRing(variables, Ranking([bound.unknowns], arbitrary=given))
            self._equations = {DifferentialPolynomial(p, ring).leader: p for p in bound.equations}
        super().__init__(variables, expressions, meter)

    def _root(self, leader: Expr) -> Value:
        if leader not in self._applications:
            top = self.fraction(
                self.read(self._equations[leader].xreplace({leader: (z := Dummy())}))
            )[0]
            p = self.coefficients_in(top, *self.slots(self.read(z)))
            is_linear = len(p) == 2
            root = -p[0] / p[1] if is_linear else self.adjoin(leader, "root", p, relation=p).value
            self._applications[leader] = root
        return self._applications[leader]

    def symbol(self, constant: Expr) -> Value:
        return self._root(constant) if constant in self._equations else super().symbol(constant)

    def given(self, found: Application) -> Value:
        for leader in self._equations:
            if (own := application(leader)) is None or own.base != found.base:
                continue
            gaps = [n - m for n, m in zip(found.orders, own.orders, strict=True)]
            if min(gaps) >= 0:
                value = self._root(leader)
                for x, gap in zip(own.arguments, gaps, strict=True):
                    value = self.jets(value, gap, self.variables.index(x))[-1]
                return value
        return super().given(found)

    def arguments(self, value: Value) -> frozenset[int]:
        """With bound functions, a constant need not look like one."""
        found = super().arguments(value)
        return frozenset(k for k in found if self.diff(value, k)) if self._equations else found
