"""Relations that hold along one solution, conjectured from its Taylor series.

A special solution often obeys a simpler equation than the general one does. If a few terms are
offered for that equation, their weights follow from the series by linear algebra, with some
coefficients to spare as a test. A series proves nothing, so what is built on it must be verified.
"""

from __future__ import annotations

from math import factorial

from sympy import Expr, Mul, Symbol

from ...conservation.search import flow_of
from ...errors import NotApplicable
from ...fields.elements import Coefficients, combined
from ...fields.presenter import presented
from ...fields.substitution import at
from ...kernel.matrices import nullspace

_TERMS = 9  # of an even series, five count: four fix a cubic, and one tests it


class Trajectory:
    """The solution from a regular ``start``. The ``rates`` include that of the time."""

    def __init__(self, rates: dict[Symbol, Expr], start: dict[Symbol, Expr]) -> None:
        self.flow = flow_of(rates, list(start.values()))
        self.field = field = self.flow.field
        moving = [g for g in field.generators.values() if g.arguments]
        self._images = {g.slot: field.read(at(g.expr, start)) for g in moving}
        self._series: dict[Expr, Coefficients] = {}

    def rate(self, e: Expr) -> Expr:
        return self.field.write(self.flow(self.field.read(e)))

    def series(self, e: Expr) -> Coefficients:
        if e in self._series:
            return self._series[e]
        powers = [g.as_base_exp() for g in Mul.make_args(e)]
        if not e.is_Atom and all(z.is_Symbol and k in (1, 2, 3) for z, k in powers):
            a, b = self.series(powers[0][0]), self.series(e / powers[0][0])
            found = [combined(a, b[k::-1]) for k in range(_TERMS)]
        else:
            field, jets = self.field, [self.field.read(e)]
            while len(jets) < _TERMS:
                jets.append(self.flow(jets[-1]))
            values = [[field.composed(p, self._images) for p in field.fraction(j)] for j in jets]
            if not all(under for _, under in values):
                raise NotApplicable("a denominator of the normal form vanishes at the start")
            found = [top / under / factorial(k) for k, (top, under) in enumerate(values)]
        return self._series.setdefault(e, found)

    def fit(self, target: Expr, terms: list[Expr]) -> list[Expr] | None:
        """The constant weights with which some functions of the states seem to sum to another."""
        columns = [*map(self.series, terms), [-c for c in self.series(target)]]
        found = nullspace(list(map(list, zip(*columns, strict=True))), len(columns))
        if not found or not found[-1][-1]:
            return None
        return [presented(self.field, c) for c in found[-1][:-1]]
