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
    count_ops,
    expand_log,
    factor,
    hyper,
    log,
)

from ...algebra.conversion.applications import substituted
from ...algebra.conversion.reading import NotAdjoined
from ...conservation.darboux import Flow
from ...fields.field import ONE, ZERO, FunctionField, power
from ...fields.isolation import isolated
from ...fields.substitution import at, normal
from ...kernel.field import Value
from ...linear.quadrature import antiderivative, exponential
from .. import bridge

X, Y = 0, 1
"""The numbers of the variables."""


def integral_of(expr: Expr, variable: Symbol) -> Expr:
    if (found := bridge.attempt(bridge.GLANCE, antiderivative, expr, variable)) is None:
        constant, rest = expr.as_independent(variable, as_Add=False)
        return constant * Integral(rest, variable)
    return bridge.integrated(found, variable)


def exp_of_integral(rate: Expr, variable: Symbol) -> Expr:
    return exponential(integral_of(rate, variable), variable)


def on_a_region(expr: Expr, values: dict[Symbol, Expr], variables: list[Symbol]) -> Expr:
    """A substitution, with the simplifications that hold where some variables are positive."""
    positive = {v: Dummy(v.name, positive=True) for v in variables}
    moved = at(expr, {**positive, **{v: at(e, positive) for v, e in values.items()}})

    def tidy(g: Expr) -> Expr:
        inner = [
            factor(a) if a.has(*positive.values()) and count_ops(a) < 200 else a for a in g.args
        ]
        return expand_log(g.func(*inner), deep=False) if isinstance(g, log) else g.func(*inner)

    def is_opaque(g: Expr) -> bool:
        return bool(
            isinstance(g, Function) and g.func is not hyper or (g.is_Pow and not g.exp.is_Integer)
        )

    return at(moved.replace(is_opaque, tidy), {p: v for v, p in positive.items()})


def back_at(integral: Expr, values: dict[Symbol, Expr], x: Symbol) -> Expr:
    """A first integral in the old variables."""
    return min(at(integral, values), on_a_region(integral, values, [x]), key=count_ops)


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
    """It may raise ``OUT_OF_REACH``."""

    def __init__(self, x: Symbol, y: Symbol, slope: Expr, more: tuple[Expr, ...] = ()) -> None:
        self.x, self.y, self.slope = x, y, slope
        self.field = field = FunctionField([x, y], [slope, *more])
        self.h = field.read(slope)
        self.flow = Flow(field, [ONE, self.h])

    def holding(self, *expressions: Expr) -> SlopeField:
        """The same equation, in a field that can read some expressions."""
        try:
            for e in expressions:
                self.field.read(e)
        except (NotAdjoined, ValueError):
            return SlopeField(self.x, self.y, self.slope, expressions)
        return self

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
        for first in sorted(parts, key=lambda v: count_ops(parts[v])):
            second = self.x if first == self.y else self.y
            found = integral_of(parts[first], first)
            if any(g.has(self.x) and g.has(self.y) for g in found.atoms(Integral)):
                continue
            if not (rest := normal(parts[second] - found.diff(second), [self.x, self.y])).has(
                first
            ):
                return found + integral_of(rest, second)
        return None
