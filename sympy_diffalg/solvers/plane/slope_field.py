"""The equation ``y' = h(x, y)`` on the kernel, and its forms in other variables."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import comb

from sympy import (
    Dummy,
    Expr,
    Function,
    Integral,
    Pow,
    Symbol,
    tan,
)

from ...algebra.conversion.applications import substituted
from ...conservation.darboux import Flow
from ...fields.elements import ONE, ZERO, power
from ...fields.field import FunctionField
from ...fields.integration.antiderivative import antiderivative
from ...fields.isolation import isolated
from ...fields.presenter import normal, size
from ...fields.substitution import at, derivative, on_a_region
from ...kernel.field import Value
from ...linear.solve import LinearEquation

X, Y = 0, 1
"""The numbers of the variables."""


def back_at(integral: Expr, values: dict[Symbol, Expr], x: Symbol) -> Expr:
    """A first integral in the old variables."""
    return min(at(integral, values), on_a_region(integral, values, [x]), key=size)


def _with_name(expr: Expr, u: Expr, name: Symbol, variables: list[Symbol]) -> Expr:
    """The expression with a name for ``u``, where that or a multiple of it is an argument."""
    if not u.is_Add and not u.is_Mul:
        return substituted(expr, {u: name})
    inner = {g.args[0] for g in expr.atoms(Function, Pow) if not (g.is_Pow and g.exp.is_Integer)}
    ratios = {
        a: normal(a / u, variables) for a in inner if isinstance(a, Expr) and a.has(variables[-1])
    }
    return substituted(expr, {a: r * name for a, r in ratios.items() if not r.has(*variables)})


class SlopeField:
    """The field of the slope starts with the generators that also suit ``more``."""

    def __init__(self, x: Symbol, y: Symbol, slope: Expr, more: tuple[Expr, ...] = ()) -> None:
        self.x, self.y, self.slope = x, y, slope
        self.field = field = FunctionField([x, y], [slope, *more])
        self.h = field.read(slope)
        self.flow = Flow(field, [ONE, self.h])
        self.integrals: dict[str, Expr | None] = {}  # what each method has found so far

    def holding(self, u: Expr) -> SlopeField:
        """The same equation. For the tangent of half an angle, it is written in that half."""
        return SlopeField(self.x, self.y, self.slope, (u,)) if isinstance(u, tan) else self

    @cached_property
    def riccati(self) -> list[Value]:
        """``[a, b, c]``, if the slope is ``a + b*y + c*y**2``."""
        found = self.polynomial_in(self.field.coordinates[Y], 2)
        return found if len(found) == 3 else []

    @cached_property
    def riccati_basis(self) -> list[Expr]:
        """The solutions of the linear equation to which ``y = -w'/(c*w)`` then leads."""
        if not self.riccati:
            return []
        a, b, c = self.riccati
        coefficients = [a * c, -b - self.field.diff(c, X) / c, ONE]
        return LinearEquation(list(map(self.field.write, coefficients)), self.x).basis()

    @cached_property
    def swapped(self) -> SlopeField:
        """The equation for ``x`` as a function of ``y``. It has the same first integrals."""
        return SlopeField(self.y, self.x, 1 / self.slope)

    def is_free_of(self, k: int, value: Value) -> bool:
        return not self.field.diff(value, k)

    def polynomial_in(self, u: Value, degree: int) -> list[Value]:
        """Functions of ``x``, lowest first, by which ``u' = a + b*u + ...``; or none."""
        slope, jets = self.field.diff(u, Y), [self.flow(u)]
        while slope and not self.is_free_of(Y, jets[-1]):
            if len(jets) > degree:
                return []
            jets.append(self.field.diff(jets[-1], Y) / (slope * len(jets)))
        found: list[Value] = []
        for n in reversed(range(len(jets) if slope else 0)):
            higher = (comb(m, n) * c * power(u, m - n) for m, c in enumerate(found, n + 1))
            found.insert(0, jets[n] - sum(higher, ZERO))
        return found

    def changed(self, u: Expr) -> tuple[SlopeField, Callable[[Expr], Expr]] | None:
        """The equation for ``u(x, y)``, and the way back for its first integrals."""
        x, y, new = self.x, self.y, Dummy("u")
        wider = self.holding(u)
        rate = wider.field.write(wider.flow(wider.field.read(u)))
        if (rate := _with_name(rate, u, new, [x, y])).has(y):
            if not (inverse := isolated(u - new, y, any_branch=True)):
                return None
            rate = on_a_region(rate, {y: inverse[-1]}, [x, new])
        return SlopeField(x, new, normal(rate, [x, new])), lambda integral: back_at(
            integral, {new: u}, x
        )

    def potential(self, factor: Expr) -> Expr | None:
        """The first integral that belongs to an integrating factor of ``dy - h*dx``."""
        parts = {self.y: factor, self.x: -factor * self.slope}
        parts = {v: normal(e, [self.x, self.y]) for v, e in parts.items()}
        for first in sorted(parts, key=lambda v: size(parts[v])):
            second = self.x if first == self.y else self.y
            found = antiderivative(parts[first], first)
            if any(g.has(self.x) and g.has(self.y) for g in found.atoms(Integral)):
                continue
            if not (
                rest := normal(parts[second] - derivative(found, second), [self.x, self.y])
            ).has(first):
                return found + antiderivative(rest, second)
        return None
