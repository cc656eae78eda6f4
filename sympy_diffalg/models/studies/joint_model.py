"""Several experiments as one large model, with a copy of the states for each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sympy import Expr, Function, Tuple, default_sort_key
from sympy.core.function import AppliedUndef

from ...algebra.base import strict
from ...algebra.conversion.sizes import check_option
from ..dynamics import Dynamics
from ..state_space import StateSpaceModel, of_checked_parts
from .experiments import Experiment
from .steady_states import Block, steady_state
from .switching import enclose

_MOST_REPEATS = 1_000  # far beyond the number after which no verdict changes


def listed(quantities: Any) -> list[Any]:
    items = (
        quantities
        if isinstance(quantities, Iterable) and not isinstance(quantities, str)
        else [quantities]
    )
    return list(dict.fromkeys(map(strict, items)))


@lru_cache(maxsize=16)
def _unique_parameters(*key: Any) -> set[Expr]:
    return set()


class Study(NamedTuple):
    model: StateSpaceModel
    equilibria: list[Block]
    parameters: list[Expr]  # the model has further ones, for starts that have no formula
    states: list[Expr]  # those whose starts are the starts of the experiments
    known: list[Expr]
    size: int  # the number of experiments
    richer: StateSpaceModel | None  # if the model leaves something out: one that tells no less

    def dynamics(self, quantities: Sequence[Expr] = ()) -> Dynamics:
        return Dynamics(self.model, quantities, self.known, self.equilibria, self.parameters)

    def proved_unique(self, seed: int) -> set[Expr]:
        """The parameters that recent calls found globally identifiable, to be added to.

        Verdicts and identifiable functions are usually asked in turn. With these parameters
        replaced by numbers, the second question needs no long elimination.
        """
        equilibria = tuple(tuple(map(tuple, block)) for block in self.equilibria)
        return _unique_parameters(self.model, equilibria, tuple(self.known), seed)


def _side_by_side(groups: list[list[StateSpaceModel]]) -> tuple[StateSpaceModel, list[Expr]]:
    """One model, and the states of the first of each group. Those of group 2 end in ``_2``."""
    first = groups[0][0]
    if len(groups) == len(groups[0]) == 1:
        return first, list(first.states)
    taken = {f.name for group in groups for m in group for f in (*m.states, *m.outputs, *m.inputs)}
    taken |= {str(p) for group in groups for m in group for p in m.free_symbols}
    parts: list[list[Any]] = [[], [], [], []]
    states: list[Expr] = []
    for k, group in enumerate(groups, 1):
        for j, model in enumerate(group):
            if model.time != first.time and model.has(first.time):
                raise ValueError(
                    f"{first.time} is the time of one experiment and a parameter of another"
                )
            rule = {model.time: first.time}
            for f in (*model.states, *model.outputs, *model.inputs):
                name = f.name if (k, j) == (1, 0) else f"{f.name}_{k}" + f" {j}" * bool(j)
                while name != f.name and name in taken:
                    name += "_"
                rule[f] = f if name == f.name else Function(name)(first.time)
            for part, own in zip(parts, model.args, strict=True):
                part += own.xreplace(rule)
            states += [] if j else [rule[x] for x in model.states]
    return of_checked_parts(*(Tuple(*part) for part in parts)), states


def read_study(
    source: Any, *, known: Any = (), repeats: int = 1, needs_starts: bool = False
) -> Study:
    """From a model, an experiment, or a list of them, each done so many times."""
    given = list(source) if isinstance(source, list | tuple) else [source]
    if not given or not isinstance(repeats, int) or repeats < 1:
        raise ValueError(f"there must be at least one experiment, not {len(given) * repeats!r}")
    check_option("experiments", repeats, _MOST_REPEATS)
    experiments = [e if isinstance(e, Experiment) else Experiment(e) for e in given] * repeats
    parameters = {p for e in (*experiments, source) for p in getattr(e, "parameters", ())}
    known, enclosures, equilibria = listed(known), [], list[Block]()
    needs_starts = needs_starts or Tuple(*known).has(AppliedUndef)
    for k, experiment in enumerate(experiments, 1):
        model, name = experiment.model, f"experiment {k}"
        if experiment.steady_state is not None:
            values, implicit = steady_state(experiment.steady_state, name)
            starts = Tuple(*(values | model.initial_conditions).items())
            model = of_checked_parts(*model.args[:3], starts)
            equilibria += implicit
        enclosures.append(enclose(model, name, needs_start=needs_starts))
    model, states = _side_by_side([e.less for e in enclosures])
    richer = None
    if any(e.more for e in enclosures):
        richer = _side_by_side([[e.more] if e.more else e.less for e in enclosures])[0]
    return Study(
        model,
        equilibria,
        sorted(parameters, key=default_sort_key),
        states,
        known,
        len(experiments),
        richer,
    )
