"""Several experiments as one large model, with a copy of the states for each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sympy import Expr, Function, Tuple, default_sort_key
from sympy.core.function import AppliedUndef

from ...algebra.base import strict
from ...algebra.conversion.sizes import check_option
from ...kernel.caching import cached
from ..dynamics import Dynamics
from ..state_space import StateSpaceModel, of_checked_parts
from .experiments import Experiment
from .steady_states import Block, SteadyState, steady_state
from .switching import Enclosure, enclose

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


@dataclass(frozen=True)
class Study:
    enclosures: list[Enclosure]  # one for each experiment
    equilibria: list[Block]
    parameters: list[Expr]  # the model has further ones, for starts that have no formula
    known: list[Expr]

    @property
    def size(self) -> int:
        return len(self.enclosures)

    @property
    def groups(self) -> list[list[StateSpaceModel]]:
        """For each experiment, the models without switches that stand for it."""
        return [e.less for e in self.enclosures]

    @cached
    def _joint(self) -> tuple[StateSpaceModel, list[Expr]]:
        return _side_by_side(self.groups)

    @property
    def model(self) -> StateSpaceModel:
        return self._joint[0]

    @property
    def states(self) -> list[Expr]:
        """The states of the model whose starts are the starts of the experiments."""
        return self._joint[1]

    @property
    def is_whole(self) -> bool:
        """Whether the model leaves out nothing that follows a switch."""
        return not any(e.more for e in self.enclosures)

    @cached
    def richer(self) -> Study | None:
        """If the model leaves something out: a study that tells no less than the experiments."""
        if self.is_whole:
            return None
        blended = [Enclosure([e.more()]) if e.more else e for e in self.enclosures]
        return replace(self, enclosures=blended)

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
    time, at_rest = experiments[0].model.time, dict[tuple[Any, ...], SteadyState]()
    for k, experiment in enumerate(experiments, 1):
        model, name, balanced = experiment.model, f"experiment {k}", frozenset[Expr]()
        if model.time != time and experiment.has(time):
            raise ValueError(f"{time} is the time of one experiment and a parameter of another")
        if (before := experiment.steady_state) is not None:
            rates, _, inputs, given_starts = before.args
            if (rest := at_rest.get((rates, inputs, given_starts))) is None:
                rest = steady_state(before, name)
                equilibria += rest.implicit
                # The same equations lead from the same start to the same rest.
                has_formulas = Tuple(*rest.values.values()).free_symbols <= before.free_symbols
                if has_formulas or len(given_starts) == len(rates):
                    at_rest[rates, inputs, given_starts] = rest
            starts, balanced = (
                Tuple(*(rest.values | model.initial_conditions).items()),
                rest.balanced,
            )
            model = of_checked_parts(*model.args[:3], starts)
        enclosures.append(enclose(model, name, needs_start=needs_starts, balanced=balanced))
    return Study(enclosures, equilibria, sorted(parameters, key=default_sort_key), known)
