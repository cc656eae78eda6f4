"""One ODE, read once. What several methods need is computed on demand, and kept."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from sympy import (
    Derivative,
    Dummy,
    Eq,
    Expr,
    I,
    S,
    Symbol,
    exp,
    factor_list,
    ode_order,
    together,
)

from ..algebra.conversion.applications import substituted
from ..fields.field import OUT_OF_REACH
from ..linear.solve import LinearEquation
from .bridge import STEP, attempt
from .plane.slope_field import SlopeField


def jets_of(p: Expr, f: Expr) -> list[Expr]:
    return [f, *sorted((d for d in p.atoms(Derivative) if d.expr == f), key=Expr.sort_key)]


def is_linear(p: Expr, functions: list[Expr]) -> bool:
    names = {jet: Dummy() for f in functions for jet in jets_of(p, f)}
    plain, symbols = p.xreplace(names), names.values()
    if not plain.is_polynomial(*symbols):
        return False
    slopes = [plain.diff(s) for s in symbols]
    return not any(c.has(*symbols) and c.expand().has(*symbols) for c in slopes)


class Problem:
    """The equation ``p = 0`` for ``f``. SymPy gets it as ``written``, with ``options``."""

    def __init__(
        self, p: Expr, f: Expr, written: Any = None, options: dict[str, Any] | None = None
    ) -> None:
        self.p, self.f, self.x = p.doit(integrals=False), f, f.args[0]
        self.written, self.options = p if written is None else written, options or {}
        self.order: int = ode_order(self.p, f)
        self.jets = [f.diff(self.x, k) for k in range(self.order + 1)]
        self.names: list[Symbol] = [Dummy(f"y{k}") for k in range(self.order + 1)]
        self.prefers_curves = False  # to the formulas for their roots
        self.needs_all_periods = False  # so that sin(y) = g stays as it is
        self.is_auxiliary = False
        self.has_unproved_basis = False  # other methods would only find the same again
        self.by_sympy: list[Eq] | None = None  # once its search has come to an end
        self.verdicts: dict[Eq, bool] = {}  # on the candidates so far
        self.reduced: list[Eq] = []  # an equation of lower order, and what its variables stand for

    def part(self, p: Expr) -> Problem:
        found = Problem(p, self.f, None, self.options)
        found.prefers_curves, found.is_auxiliary = self.prefers_curves, self.is_auxiliary
        found.needs_all_periods = self.needs_all_periods
        return found

    def auxiliary(self) -> Problem:
        """The same equation as a step in solving another."""
        found = Problem(self.p, self.f)
        found.is_auxiliary = True
        return found

    @cached_property
    def plain(self) -> Expr:
        """The equation with ``names`` for the derivatives."""
        return substituted(self.p, dict(zip(self.jets, self.names, strict=True)))

    @property
    def is_real(self) -> bool:
        return not self.p.has(I)

    @cached_property
    def is_linear(self) -> bool:
        return not self.plain.has(self.f.func) and is_linear(self.p, [self.f])

    @cached_property
    def coefficients(self) -> list[Expr]:
        """Of a linear equation, from order 0 up."""
        return [self.plain.diff(y).xreplace(dict.fromkeys(self.names, S.Zero)) for y in self.names]

    @cached_property
    def right_side(self) -> Expr:
        return -self.plain.xreplace(dict.fromkeys(self.names, S.Zero))

    @cached_property
    def linear(self) -> LinearEquation | None:
        """The equation on the kernel, if it is linear and a field holds its coefficients."""
        try:
            return LinearEquation(self.coefficients, self.x) if self.is_linear else None
        except OUT_OF_REACH:
            return None

    @cached_property
    def slope(self) -> Expr | None:
        """``h`` in ``names``, if the equation says ``y' = h``."""
        if (
            self.order != 1
            or (lead := self.plain.diff(self.names[1])).has(self.names[1])
            or lead == 0
        ):
            return None
        return -self.plain.xreplace({self.names[1]: S.Zero}) / lead

    @cached_property
    def plane(self) -> SlopeField | None:
        """``y' = h`` on the kernel, if a field holds ``h``."""
        if self.slope is None:
            return None
        return attempt(STEP, SlopeField, self.x, self.names[0], self.slope)

    @cached_property
    def factors(self) -> list[Problem]:
        """The factors of the numerator that involve the function, each once."""
        if self.is_linear or not self.plain.diff(self.names[-1]).has(*self.names):
            return [self]
        back = dict(zip(self.names, self.jets, strict=True))
        powers = (
            attempt(STEP, lambda: factor_list(together(self.plain).as_numer_denom()[0])[1]) or []
        )
        powers = [(q, k) for q, k in powers if q.has(*self.names) and q.is_zero is not False]
        parts = [self.part(substituted(q, back)) for q, _ in powers if not isinstance(q, exp)]
        is_whole = len(parts) == 1 and not parts[0].is_linear and all(k == 1 for _, k in powers)
        return [self] if is_whole or not parts else sorted(parts, key=lambda q: q.order)
