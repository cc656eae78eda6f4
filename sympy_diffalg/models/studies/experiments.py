"""The experiments of a study: one model under different conditions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sympy import Expr, default_sort_key

from ...algebra.base import Structure, Substitution, strict
from ...algebra.conversion.applications import substituted
from ...algebra.conversion.systems import expression
from ...algebra.text.printing import PrintedAsSystem, Row
from ..pieces import midpoints, piece, switching_times
from ..state_space import StateSpaceModel, pairs_of


def _with_values(model: StateSpaceModel, values: Any) -> list[Any]:
    """The arguments of the model in which some parameters and inputs have values."""
    rule = {strict(key): expression(value) for key, value in pairs_of(values)}
    if foreign := [key for key in rule if key not in (*model.parameters, *model.inputs)]:
        raise ValueError(
            f"{foreign[0]} is no parameter or input of the model; a state gets its value in "
            "initial_conditions"
        )
    rates, outputs, starts = (
        {f: e.xreplace(rule) for f, e in part.items()}
        for part in (model.states, model.outputs, model.initial_conditions)
    )
    return [rates, outputs, [u for u in model.inputs if u not in rule], starts]


class Experiment(PrintedAsSystem, Structure):
    """A model under the conditions of one experiment.

    ``identifiability`` and ``identifiable_functions`` take a list of experiments. These share the
    parameters that have equal names, and nothing else.

    Parameters
    ==========

    model : StateSpaceModel
        The equations.
    steady_state : bool, dict or StateSpaceModel, optional
        If given, the system has come to rest before the experiment begins. ``True`` means under the
        conditions of the experiment, and a dict has the ``values`` that were different until then.
        The model's own initial conditions then only fix the conserved totals. A model gives the
        earlier equations in full, and the initial conditions of ``model`` reset states afterwards.
    values : dict, optional
        Values for parameters and inputs: numbers, or expressions in parameters. An input may also
        be a formula in the time, and may switch at known times through ``Piecewise`` or
        ``Heaviside``.
    initial_conditions : dict, optional
        Starting values, which replace those of the model or of the steady state.
    outputs : list or dict, optional
        The outputs that are measured here, or a dict of new ones.

    Raises
    ======

    ValueError
        If a value, a start or an output names nothing in the model.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import Experiment, StateSpaceModel, identifiability
    >>> t, a, b, c = symbols("t a b c")
    >>> x, y, u = (Function(name)(t) for name in "xyu")
    >>> model = StateSpaceModel({x: b + c*u - a*x}, {y: x}, [u])
    >>> doses = [Experiment(model, values={u: dose}) for dose in (1, 10)]
    >>> doses[1]
    {x' = -a*x + b + 10*c, y = x}
    >>> identifiability(doses[0])[c], identifiability(doses)[c]
    ('nonidentifiable', 'globally')

    One dose is enough, if the system was at rest without it:

    >>> identifiability(Experiment(model, values={u: 1}, steady_state={u: 0}))[c]
    'globally'
    """

    __slots__ = ()

    def __new__(
        cls,
        model: StateSpaceModel,
        steady_state: Any = None,
        *,
        values: Any = None,
        initial_conditions: Any = None,
        outputs: Any = None,
    ) -> Any:
        if not isinstance(model, StateSpaceModel):
            raise TypeError(f"{model!r} is not a StateSpaceModel")
        if hasattr(outputs, "items"):
            model = StateSpaceModel(model.states, outputs, model.inputs, model.initial_conditions)
        rates, measured, inputs, starts = _with_values(model, values)
        if outputs is not None and not hasattr(outputs, "items"):
            chosen = list(outputs) if isinstance(outputs, Iterable) else [outputs]
            if foreign := [y for y in chosen if y not in measured]:
                raise ValueError(
                    f"{foreign[0]} is no output of the model; pass a dict to define one"
                )
            measured = {y: measured[y] for y in chosen}
        before: Any = None if steady_state is False else steady_state
        if before is True or hasattr(before, "items"):
            earlier = _with_values(
                model, dict(pairs_of(values)) | ({} if before is True else dict(before))
            )
            first = midpoints(switching_times(earlier[0].values(), model.time) or [])[0]
            earlier[0] = {x: piece(f, model.time, first) for x, f in earlier[0].items()}
            before, starts = StateSpaceModel(*earlier), {}
        if before is not None and not (
            isinstance(before, StateSpaceModel) and before.states.keys() == rates.keys()
        ):
            raise ValueError(
                f"steady_state={before!r} must be True, a dict, or a model with the same states"
            )
        resets = (
            StateSpaceModel(rates, measured, inputs, initial_conditions).initial_conditions
            if initial_conditions
            else {}
        )
        if values or resets or outputs is not None or starts != model.initial_conditions:
            model = StateSpaceModel(rates, measured, inputs, starts | resets)
        return cls._blank(model, *([] if before is None else [before]))

    @property
    def model(self) -> StateSpaceModel:
        """The equations, with the values of this experiment."""
        return self.args[0]

    @property
    def steady_state(self) -> StateSpaceModel | None:
        """The model whose steady state is the start of the states that have no other."""
        return self.args[1] if len(self.args) > 1 else None

    @property
    def parameters(self) -> list[Expr]:
        """The unknown constants, sorted by name."""
        return sorted({p for model in self.args for p in model.parameters}, key=default_sort_key)

    def _substituted(self, substitute: Substitution) -> Any:
        result = Experiment(*map(substitute, self.args))
        return self if result == self else result

    def _rows(self) -> list[Row]:
        rates = self.steady_state.states if self.steady_state else {}
        at_start = {x: x.func(0) for x in rates}
        return [*self.model._rows(), *(Row(substituted(f, at_start)) for f in rates.values())]


class Experiments(list[Experiment]):
    """The experiments of a PEtab problem: a list that also remembers what the tables said."""

    conditions: list[str]
    """The id of the condition of each experiment."""
    parameters: list[Expr]
    """The estimated parameters, but for those of the noise."""
    noise_parameters: list[Expr]
    """The estimated parameters that only describe the noise, and so get no verdict."""
