"""From a run of a PEtab problem to experiments.

Each period of the run has equations of its own. Those of the periods at finite times are joined by
``Piecewise``, on a clock that starts with the first. A period from ``-oo`` gives the steady state.

What a period does not change is kept from the one before. Version 1 says so only of species and
compartments: there, a parameter that a condition leaves empty has the value of the model again.

An output counts as measured at all times up to its last measurement. It is analytic between the
switches, so what matters is only how many of these it sees, and whether it sees more than the
start. Outputs that differ in this are put into separate experiments with the same start. In the one
for the start alone, the states stand still; it is needed only if they start at a steady state,
which has no formula.
"""

from __future__ import annotations

from bisect import bisect_left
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
        kept = [
            *file.species,
            *file.rate_rules,
            *(c for c in file.compartments if c in last.assigned),
        ]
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

    def _instances(self, run: Run, end: Expr) -> dict[Expr, Instance]:
        """One for each period that begins in time, by that time on the clock of the run."""
        (time, changes), *later = run.periods.items()
        origin = run.origin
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

    def _outputs(self, run: Run) -> tuple[Rule, Rule]:
        """The formula of each output, and when it is last measured on the clock of the run."""
        functions: dict[tuple[str, ...], Expr] = {}
        formulas: Rule = {}
        ends: Rule = {}
        t, taken = self.names.time, set(self.names.taken)
        for time, row in run.measurements:
            name = row["observableId"]
            if (key := (name, *cells(row["observableParameters"]))) not in functions:
                is_free = name not in self.names.ids and Function(name)(t) not in formulas
                taken.add(name := name if is_free else fresh(name, taken))
                functions[key] = Function(name)(t)
            formulas[y := functions[key]] = self.scope.output(row)
            ends[y] = max(time - run.origin, ends.get(y, S.Zero))
        return formulas, ends

    def _stages(self, run: Run, outputs: Rule, ends: Rule) -> list[Stage]:
        """The pre-equilibration, if there is one, and the rest."""
        t, end = self.names.time, max(ends.values())
        instances, stages = self._instances(run, end), []
        starts = (first := instances[S.Zero]).starts
        if before := instances.pop(-S.Infinity, None):
            stages.append(Stage(before.rates, {}, before.starts))
            reset = [first.states.get(name) for name in self.scope.changes(run.periods[run.origin])]
            starts = {x: value for x, value in starts.items() if x in reset}
        rates = _joined({time: i.rates for time, i in instances.items()}, t)
        measured = _joined(
            {time: {y: i.expr(g) for y, g in outputs.items()} for time, i in instances.items()}, t
        )
        at_start = {x: starts.get(x, x) if end > 0 else x for x in rates} | {t: S.Zero}
        measured |= {y: g.xreplace(at_start) for y, g in measured.items() if ends[y] == 0}
        stages.append(Stage(rates if end > 0 else dict.fromkeys(rates, S.Zero), measured, starts))
        return without_guards(stages, t, self.scope.parameters.signs)

    def _experiment(self, stages: list[Stage], outputs: Rule, end: Expr) -> Experiment:
        t, (*earlier, (rates, _, starts)) = self.names.time, stages
        rates = {x: until(f, t, end) if end > 0 else S.Zero for x, f in rates.items()}
        silent = dict.fromkeys(outputs, S.Zero)
        parts = [Stage(rates, outputs, starts), *(s._replace(outputs=silent) for s in earlier)]
        frozen = ([tuple(rule.items()) for rule in finished(part, t)] for part in parts)
        return Experiment(*(self._model(f, g, (), x0) for f, g, x0 in frozen))

    def experiments(self, run: Run) -> dict[str, Experiment]:
        """The experiments, by the ends of their labels. The first lasts for the whole run."""
        t, (outputs, ends) = self.names.time, self._outputs(run)
        rates, measured, _ = (stages := self._stages(run, outputs, ends))[-1]
        cuts = [S.Zero, *(switching_times(rates.values(), t) or [])]
        groups: dict[int, Rule] = {}
        for y, g in measured.items():
            last = ends[y] if g.has(*rates) else max(ends.values())
            groups.setdefault(bisect_left(cuts, last), {})[y] = _seen(g, t, ends[y])
        found: dict[str, Experiment] = {}
        for count, group in sorted(groups.items(), reverse=True):
            end = max(ends[y] for y in (group if found else ends))
            ending = f", until {end + run.origin}" if count else ", at the start"
            found[ending if found else ""] = self._experiment(stages, group, end)
        return found
