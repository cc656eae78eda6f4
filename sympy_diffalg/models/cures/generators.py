"""Coordinates that generate the field of globally identifiable functions.

That field is closed under the derivative by time, and it holds the outputs. So if its generators
are independent, the rates and the outputs are rational functions of them, which elimination finds
(Ollivier 1990, IV.2.4 and V.6). The generators are those for generic starts, since only then do the
states' formulas hold at all times.

The shortest generators can give long rates, with a discriminant as their denominator. The other
choice here is that of the observer form: each new state is what is still unknown in the rate of an
earlier one.
"""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Add, Dummy, Expr, Function, Pow, Tuple, default_sort_key

from ...algebra.base import NOT_FINITE
from ...subalgebras.subfields import express_in_subfield, in_subfield
from ..functions import identifiable_functions
from ..state_space import StateSpaceModel
from .charts import Chart, at_start, derivative, free_unknowns
from .spelling import is_mostly_negative, terms_of


class IdentifiableField:
    """The ``values`` generate it, with the variables of the model that are not ``hidden``."""

    def __init__(self, chart: Chart, seed: int) -> None:
        self.chart, self.model, self.seed = chart, chart.model, seed
        generic = StateSpaceModel(*self.model.args[:3])
        now, variables = {x.func(0): x for x in generic.states}, free_unknowns(generic)
        found = [f.xreplace(now) for f in identifiable_functions(generic, states=True, seed=seed)]
        self.hidden = [v for v in variables if v not in found]
        self.values = [self._positive(f) for f in found if f not in variables]
        # An elementary function of what is not hidden is a coefficient like any other.
        powers = [p for p in generic.atoms(Pow) if not p.exp.is_Integer]
        known = [f for f in (*generic.atoms(Function), *powers) if not f.has(*self.hidden)]
        self.symbols = {v: Dummy() for v in sorted({*generic.states, *known}, key=default_sort_key)}

    def _positive(self, f: Expr) -> Expr:
        return -f if is_mostly_negative(f, self.model.time) else f

    def _plain(self, expressions: list[Expr]) -> list[Expr]:
        return [e.xreplace(self.symbols) for e in expressions]

    def _holds(self, element: Expr, values: list[Expr]) -> bool:
        plain = element.xreplace(self.symbols)
        return bool(
            in_subfield(plain, self._plain(values), self._plain(self.hidden), seed=self.seed)
        )

    def _observer_form(self) -> list[Expr]:
        model = self.model
        states = [x for x in model.states if x in self.hidden]
        values = [f for f in self.values if not f.has(model.time)]
        formulas = [
            *model.outputs.values(),
            *(f for x, f in model.states.items() if x not in states),
        ]
        for formula in formulas:
            if not formula.has(*states) or formula.has(*model.inputs) and not formula.is_Add:
                continue
            part = Add(*(term for term in terms_of(formula) if term.has(*states)))
            for f in (part, formula):
                if not f.has(*model.inputs) and self._holds(f, self.values):
                    if not self._holds(f, values):
                        values.append(f := self._positive(f))
                        formulas.append(derivative(f, model))
                    break
        return values

    def _chart(self, values: list[Expr]) -> Chart | None:
        model, t, unused, names = self.model, self.model.time, self.hidden.copy(), {}
        for f in values:
            old = max(unused, key=lambda v: (v.has(t) == f.has(t), f.has(v)))
            unused.remove(old)
            names[self.chart.define(old, f)] = f
        tags = {z: Dummy() for z in names}
        back = {name: v for v, name in (self.symbols | tags).items()}
        states = {x: x for x in model.states if x not in self.hidden}
        states |= {z: f for z, f in names.items() if f.has(t)}
        starts = {z: at_start(f, model) for z, f in states.items() if model.initial_conditions}
        rates, outputs = {z: derivative(f, model) for z, f in states.items()}, model.outputs
        field = self._plain(values), self._plain(self.hidden), list(tags.values())
        for part in (rates, outputs):
            for key in [key for key, e in part.items() if e.has(*self.hidden)]:
                if (e := express_in_subfield(part[key].xreplace(self.symbols), *field)) is None:
                    return None
                part[key] = e.xreplace(back)
        if Tuple(*starts.values()).has(*NOT_FINITE):
            return None
        return self.chart.with_formulas(rates, outputs, starts, is_familiar=False)

    def charts(self) -> Iterator[Chart]:
        """Those for both choices of generators, as far as they are coordinates."""
        for choice in (lambda: self.values, self._observer_form) if self.values else ():
            if 0 < len(values := choice()) <= len(self.hidden) and (chart := self._chart(values)):
                yield chart
