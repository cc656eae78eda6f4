"""From a run of a PEtab problem to experiments.

Each period of the run has equations of its own. Those of the periods at finite times are joined by
``Piecewise``, on a clock that starts with the first. A period from ``-oo`` gives the steady state.

What a period does not change is kept from the one before. Version 1 says so only of species and
compartments: there, a parameter that a condition leaves empty has the value of the model again.

An output counts as measured at all times up to the end of the run, unless it was measured at the
start only. It then tells just that one value.
"""

from __future__ import annotations

from functools import cache

from sympy import Expr, Function, Piecewise, S, Symbol, Tuple
from sympy.core.function import AppliedUndef

from ..pieces import switching_times, until
from ..state_space import StateSpaceModel
from ..studies.experiments import Experiment
from .design import Change, Run, cells
from .formulas import fresh, ids
from .guards import Rule, Stage, finished, without_guards
from .instances import Instance, Names
from .scope import Scope


def _joined(parts: dict[Expr, Rule], t: Symbol) -> Rule:
    """From the formulas of each period, by the time at which it begins."""
    first, *later = parts.values()
    tests = [*(t < time for time in list(parts)[1:]), S.true]
    return {
        f: Piecewise(*zip([e, *(part[f] for part in later)], tests, strict=True)) if later else e
        for f, e in first.items()
    }


def _seen(output: Expr, t: Symbol, end: Expr) -> Expr:
    """The output without the switches that its last measurement does not show."""
    if not (later := [time for time in switching_times([output], t) or [] if time >= end]):
        return output
    cut, at_end = until(output, t, end), {f: f for f in output.atoms(AppliedUndef)} | {t: end}
    if cut.xreplace(at_end) == output.xreplace(at_end):
        return cut
    return until(output, t, later[1]) if len(later) > 1 else output


class Runs:
    """Writes down the runs of one model."""

    def __init__(self, scope: Scope, names: Names) -> None:
        self.scope, self.file, self.names = scope, scope.file, names
        # Many runs begin with the same pre-equilibration.
        self._opening, self._model = cache(self._first), cache(StateSpaceModel)

    def _first(self, changes: tuple[tuple[str, Expr], ...], origin: Expr) -> Instance:
        file, names, table = self.file, self.names, self.scope.values
        if self.scope.design.version == 1:  # a cell may name an id that another cell sets
            return Instance(file, names, table, dict(changes), origin)
        plain = Instance(file, names, table, origin=origin)
        values = {target: plain.start(formula) for target, formula in changes}
        return Instance(file, names, table | values, origin=origin)

    def _next(self, last: Instance, changes: list[Change], time: Expr, origin: Expr) -> Instance:
        file, scope, formulas = self.file, self.scope, self.scope.changes(changes)
        for given, _, row in changes:
            if (target := scope.aliases.get(given, given)) not in formulas:
                continue
            used = [Symbol(name) for name in ids(formulas[target]) if name in file.ids]
            if last.expr(Tuple(*used)).has(*last.states.values()):
                raise ValueError(
                    f"{row.where}: the new value of {given} depends on the state that is reached, "
                    "which is not supported; give a number or a parameter"
                )
            if target in last.states and time != origin:
                raise ValueError(
                    f"{row.where}: setting the state {given} at the time {time}, like an event, is "
                    "not supported; remove the measurements from then on"
                )
        kept = [*file.species, *file.rate_rules, *last.assigned.keys() & file.compartments]
        values = scope.values | {
            name: last.start(Symbol(name))
            for name in (kept if scope.design.version == 1 else [*file.values, *last.values])
            if name not in file.rules and name not in formulas
        }
        if scope.design.version == 1:
            return Instance(file, self.names, values, formulas)
        now = {self.names.time: time - last.origin}
        values |= {name: last.expr(e).xreplace(now) for name, e in formulas.items()}
        return Instance(file, self.names, values, origin=origin)

    def _instances(self, run: Run, origin: Expr, end: Expr) -> dict[Expr, Instance]:
        """One for each period that begins in time, by that time on the clock of the run."""
        (time, changes), *later = run.periods.items()
        clock = origin if time.is_finite else S.Zero
        last = self._opening(tuple(self.scope.changes(changes).items()), clock)
        found = {time - origin: last}
        for time, changes in later:
            if time - origin <= end:
                found[time - origin] = last = self._next(last, changes, time, origin)
        if any(instance.states != last.states for instance in found.values()):
            raise ValueError(
                "a compartment grows in some periods only, which is not supported; give its size "
                "a rate rule"
            )
        return found

    def _outputs(self, run: Run) -> dict[Expr, tuple[Expr, Expr]]:
        """The formula of each output, and the last time at which it is measured."""
        found: dict[tuple[str, ...], tuple[Expr, Expr]] = {}
        for time, row in run.measurements:
            key = (row["observableId"], *cells(row["observableParameters"]))
            found[key] = self.scope.output(row), max(time, found[key][1]) if key in found else time
        outputs, names, taken = {}, self.names, set(self.names.taken)
        for (name, *_), pair in found.items():
            is_free = name not in names.ids and Function(name)(names.time) not in outputs
            taken.add(own := name if is_free else fresh(name, taken))
            outputs[Function(own)(names.time)] = pair
        return outputs

    def experiments(self, run: Run) -> dict[str, Experiment]:
        """The experiment, and one for values at its steady state, by the ends of their labels."""
        t, outputs = self.names.time, self._outputs(run)
        origin = min(time for time in run.periods if time.is_finite)
        ends = {y: last - origin for y, (_, last) in outputs.items()}
        instances = self._instances(run, origin, end := max(ends.values()))
        first, stages = instances[S.Zero], []
        starts = first.starts
        if before := instances.pop(-S.Infinity, None):
            stages.append(Stage(before.rates, {}, before.starts))
            reset = [first.states.get(name) for name in self.scope.changes(run.periods[origin])]
            starts = {x: value for x, value in starts.items() if x in reset}
        rates = _joined({time: i.rates for time, i in instances.items()}, t)
        measured = _joined(
            {
                time: {y: i.expr(g) for y, (g, _) in outputs.items()}
                for time, i in instances.items()
            },
            t,
        )
        at_start = {x: starts.get(x, x) if end > 0 else x for x in rates} | {t: S.Zero}
        measured |= {y: g.xreplace(at_start) for y, g in measured.items() if ends[y] == 0}
        resting = dict.fromkeys(rates, S.Zero)
        stages.append(Stage(rates if end > 0 else resting, measured, starts))
        *stages, (rates, measured, starts) = without_guards(stages, t, self.scope.parameters.signs)
        rates = {x: until(f, t, end) for x, f in rates.items()}
        measured = {y: _seen(g, t, ends[y]) for y, g in measured.items()}
        rates, measured, starts = finished(Stage(rates, measured, starts), t)
        stages = [finished(stage, t) for stage in stages]

        def experiment(rates: Rule, measured: Rule) -> Experiment:
            silent = dict.fromkeys(measured, S.Zero)
            parts: list[tuple[Rule, ...]] = [
                (rates, measured, {}, starts),
                *((s.rates, silent, {}, s.starts) for s in stages),
            ]
            return Experiment(*(self._model(*(tuple(p.items()) for p in part)) for part in parts))

        # The value of a steady state has no formula, so it is read from states that stand still.
        still = {y: g for y, g in measured.items() if ends[y] == 0 < end and g.has(*rates)}
        found = {"": experiment(rates, {y: g for y, g in measured.items() if y not in still})}
        return found | ({", at the start": experiment(resting, still)} if still else {})
