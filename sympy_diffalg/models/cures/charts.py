"""A model in new coordinates, with their formulas in the old ones."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count
from typing import Any, NamedTuple

from sympy import Expr, Function, Pow, Symbol, Tuple
from sympy.core.function import AppliedUndef

from ...algebra.conversion.applications import substituted
from ...algebra.functions.zero import is_zero
from ..lifting import resting_states
from ..state_space import StateSpaceModel
from .candidates import Swap
from .spelling import Speller, is_mostly_negative, short_rates, split


def _unused(stem: str, taken: Iterable[str]) -> str:
    return next(n for k in count(1) if (n := stem + str(k) * (k > 1)) not in taken)


def derivative(expr: Expr, model: StateSpaceModel) -> Expr:
    """The derivative by time along the solutions."""
    t = model.time
    return expr.diff(t).xreplace({x.diff(t): f for x, f in model.states.items()})


def at_start(expr: Expr, model: StateSpaceModel) -> Expr:
    """The value at time zero, in which a start that is not given is ``x(0)``."""
    starts = {x: x.func(0) for x in model.states} | model.initial_conditions
    return expr.xreplace({**starts, model.time: 0})


def free_unknowns(model: StateSpaceModel) -> list[Expr]:
    """The parameters, and the states whose starts are not given."""
    return [*model.parameters, *(x for x in model.states if x not in model.initial_conditions)]


def units_last(model: StateSpaceModel) -> list[Expr]:
    """The parameters. Factors of the outputs are the best units, and then volumes and the like."""
    rates, outputs = model.args[:2]
    divisors = Tuple(*(p.base for p in rates.atoms(Pow) if p.exp.is_negative))
    return sorted(model.parameters, key=lambda p: (outputs.has(p), rates.has(p), divisors.has(p)))


def check_model(model: object) -> None:
    if not isinstance(model, StateSpaceModel):
        raise TypeError(f"{model} is not a StateSpaceModel; for an experiment, pass its .model")


class Chart(NamedTuple):
    """Either no start of the ``model`` is given, or all are, the unknown ones by new parameters."""

    original: StateSpaceModel
    model: StateSpaceModel
    definitions: dict[Expr, Expr]  # also of the variables that have been dropped since
    stems: dict[Expr, Expr]  # the first variables, after which they are called
    outer: Any = None  # the chart of which the original is the model, if there is one

    @staticmethod
    def of(model: StateSpaceModel, outer: Chart | None = None) -> Chart:
        """The model without the states that keep their given starting values."""
        chart = Chart(model, model, {}, outer.stems if outer else {}, outer)
        starts, resting = model.initial_conditions, resting_states(model)
        for x in [x for x in model.states if starts and x not in starts]:
            starts[x] = p = Symbol(_unused(f"{x.name}_0", chart._names()))
            chart.definitions[p], chart.stems[p] = x.func(0), p
        rates, outputs = (
            {key: substituted(e, resting) for key, e in part.items() if key not in resting}
            for part in (model.states, model.outputs)
        )
        return chart.with_formulas(rates, outputs, starts)

    def _names(self) -> set[str]:
        atoms = Tuple(self.original, *self.stems).atoms(Symbol, AppliedUndef)
        return {atom.name for atom in atoms} | (self.outer._names() if self.outer else set())

    def define(self, old: Expr, value: Expr) -> Expr:
        """A new state or parameter for a formula in the present ones, named after one of them."""
        stem, t = self.stems.get(old, old), self.model.time
        name = _unused(f"{stem.name}_new", self._names())
        new = Function(name)(t) if value.has(t) else Symbol(name)
        self.definitions[new], self.stems[new] = value.xreplace(self.definitions), stem
        return new

    def with_formulas(
        self,
        rates: dict[Expr, Expr],
        outputs: dict[Expr, Expr],
        starts: dict[Expr, Expr],
        *,
        is_familiar: bool = True,
    ) -> Chart:
        """The chart of these formulas, without the states that no output depends on."""
        model = self.model
        old = [*model.states.values(), *model.outputs.values(), *model.initial_conditions.values()]
        parts = rates, outputs, starts
        formulas = [e for part in parts for e in part.values()]
        short = iter(short_rates(formulas, model.time, old, is_familiar=is_familiar))
        rates, outputs, starts = ({key: next(short) for key in part} for part in parts)
        seen, reached = set[Expr](), list(outputs.values())
        while more := (Tuple(*reached).atoms(AppliedUndef) & rates.keys()) - seen:
            seen |= more
            reached = [rates[x] for x in more]
        rates, starts = ({x: e for x, e in part.items() if x in seen} for part in (rates, starts))
        return self._replace(model=StateSpaceModel(rates, outputs, model.inputs, starts))

    def swapped(self, swaps: list[Swap]) -> Chart:
        model = self.model
        swaps = [
            -swap if is_mostly_negative(swap.value.xreplace(self.definitions), model.time) else swap
            for swap in swaps
        ]
        new = {swap.old: self.define(swap.old, swap.value) for swap in swaps}
        rule = {swap.old: swap.inverse(new[swap.old]) for swap in swaps}
        constant = {p: e for p, e in rule.items() if not e.has(model.time)}
        states = {x: x for x in model.states}
        states |= {swap.old: swap.value for swap in swaps if swap.old not in constant}
        positive = [*new.values(), *model.parameters, *model.states]

        def changed(e: Expr, rule: dict[Expr, Expr]) -> Expr:
            return split(e.xreplace(rule), positive) if e.has(*rule) else e

        return self.with_formulas(
            {new.get(x, x): changed(derivative(e, model), rule) for x, e in states.items()},
            {y: changed(g, rule) for y, g in model.outputs.items()},
            {
                new.get(x, x): changed(at_start(e, model), constant)
                for x, e in states.items()
                if model.initial_conditions
            },
        )

    def _with_open_starts(self, formulas: dict[Expr, Expr]) -> StateSpaceModel:
        """A start is open again if it has a parameter of its own that stands for an open one."""
        model, starts = self.model, self.model.initial_conditions
        unknown = [p for p in model.parameters if formulas.get(p, p).has(AppliedUndef)]
        for x, start in model.initial_conditions.items():
            others = Tuple(*model.args[:2], *(e for z, e in starts.items() if z != x))
            if any(start.has(p) and not Tuple(others, start.diff(p)).has(p) for p in unknown):
                del starts[x]
        return StateSpaceModel(model.states, model.outputs, model.inputs, starts)

    def finished(self) -> tuple[StateSpaceModel, dict[Expr, Expr]] | None:
        """The model under its last names, and their formulas; None if these are not verified."""
        t, charts = self.model.time, [self]
        while charts[-1].outer:
            charts.append(charts[-1].outer)
        if not all(is_image(c.original, c.model, c.definitions) for c in charts):
            return None
        formulas = {v: v for v in (*self.model.states, *self.model.parameters) if v in self.stems}
        for chart in charts:
            formulas = {v: e.xreplace(chart.definitions) for v, e in formulas.items()}
        speller = Speller(list(formulas.values()), t)
        formulas = {v: speller.shortest(e) for v, e in formulas.items()}
        model, first = self._with_open_starts(formulas), charts[-1].original
        formulas = {v: e for v, e in formulas.items() if model.has(v)}
        # Each is called after a variable of its formula and of its kind, if one is still free.
        free = [v for v in (*first.states, *first.parameters) if not model.has(v)]
        fitting = {
            v: [w for w in free if e.has(w) and w.has(t) == v.has(t)] for v, e in formulas.items()
        }
        stems = {v: self.stems[v] for v in formulas}
        last, names = Chart(first, model, {}, {}), {}
        for v in formulas:
            others = [stem for w, stem in stems.items() if w != v]
            if stems[v] not in fitting[v] or stems[v] in others:
                stems[v] = next((w for w in fitting[v] if w not in others), stems[v])
            if v.has(t) and not stems[v].has(t):
                stems[v] = next((x for x in first.states if formulas[v].has(x)), stems[v])
            names[v] = v if self.stems[v] == v else last.define(stems[v], v)
        model = StateSpaceModel(*(part.xreplace(names) for part in model.args))
        return model, {names[v]: e for v, e in formulas.items()}


def is_image(old: StateSpaceModel, new: StateSpaceModel, substitution: dict[Expr, Expr]) -> bool:
    """Whether the substitution is proved to carry solutions to solutions with the same outputs."""
    resting = resting_states(old)
    gaps = [new.outputs[y].xreplace(substitution) - g for y, g in old.outputs.items()]
    for z, rate in new.states.items():
        gaps.append(rate.xreplace(substitution) - derivative(substitution.get(z, z), old))
    for z, start in new.initial_conditions.items():
        gaps.append(start.xreplace(substitution) - at_start(substitution.get(z, z), old))
    starts = {x.func(0): Symbol(f"start of {x}") for x in old.states}
    positive = [*old.parameters, *old.states, *starts.values()]
    gaps = [substituted(gap.xreplace(starts), resting) for gap in gaps]
    return all(is_zero(split(gap, positive)) for gap in gaps)
