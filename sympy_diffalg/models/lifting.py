"""A model with elementary functions as a rational one, in which each is one more state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sympy import Dummy, Expr, Function, S, cancel

from ..algebra.base import NOT_FINITE
from ..algebra.functions.families import steps
from ..algebra.jet import jets_in
from ..algebra.ring import DifferentialRing, adjoining
from ..errors import UndecidedError
from .state_space import StateSpaceModel


class Lifting(NamedTuple):
    """In ``starts`` and ``quantities``, a state stands for its starting value."""

    ring: DifferentialRing
    rates: dict[Expr, Expr]
    outputs: dict[Expr, Expr]
    starts: dict[Expr, Expr]
    quantities: list[Expr]


def inputs_in_functions(model: StateSpaceModel) -> list[int]:
    """The positions of the inputs that occur inside an elementary function."""
    families = steps([*model.states.values(), *model.outputs.values()])
    inner = [e for family in families for e in (family.base, family.monomial)]
    return [k for k, u in enumerate(model.inputs) if any(e.has(u) for e in inner)]


def with_inputs_as_states(model: StateSpaceModel, positions: Iterable[int]) -> StateSpaceModel:
    """An equivalent model, in which some inputs are measured states with generic rates."""
    states, outputs, inputs = model.states, model.outputs, model.inputs
    for k in positions:
        rate, copy = (Function(f"{kind} of input {k + 1}")(model.time) for kind in ("rate", "copy"))
        states[inputs[k]], outputs[copy], inputs[k] = rate, inputs[k], rate
    if inputs == model.inputs:
        return model
    return StateSpaceModel(states, outputs, inputs, model.initial_conditions)


def _resting_states(model: StateSpaceModel) -> dict[Expr, Expr]:
    """The states that keep their given starting values for ever."""
    resting, rates = model.initial_conditions, model.states
    while moving := [x for x in resting if cancel(rates[x].xreplace(resting)) != 0]:
        resting = {x: value for x, value in resting.items() if x not in moving}
    return resting


def _at_start(g: Expr, model: StateSpaceModel) -> Expr:
    hidden = {x: Dummy() for x in model.states}
    value = g.xreplace({**hidden, **model.initial_conditions, model.time: S.Zero})
    if value.has(*NOT_FINITE):
        raise ValueError(f"{g} is not finite at the start; change that start")
    return value.xreplace({name: x for x, name in hidden.items()})


def lift(model: StateSpaceModel, quantities: Sequence[Expr]) -> Lifting:
    t, resting = model.time, _resting_states(model)
    rates = {x: f.xreplace(resting) for x, f in model.states.items() if x not in resting}
    outputs = {y: g.xreplace(resting) for y, g in model.outputs.items()}
    starts = {x: value for x, value in model.initial_conditions.items() if x in rates}
    zero = {x.func(0): x for x in model.states}
    asked = [q.xreplace(zero).xreplace(model.initial_conditions) for q in quantities]
    for quantity, expr in zip(quantities, asked, strict=True):
        if foreign := expr.free_symbols - model.free_symbols or set(jets_in(expr)) - set(rates):
            raise ValueError(
                f"{min(foreign, key=str)} in {quantity} is no parameter or state of the model"
            )
    blocks = [block for block in (list(outputs), list(rates), model.inputs) if block]
    every = [*rates.values(), *outputs.values(), *starts.values(), *asked]
    ring = DifferentialRing([t], blocks, every)
    # The derivative of x**a by a brings log(x), and a start brings the value of a function.
    for _ in range(8):
        more = [g.diff(v) for g in ring.adjoined for v in (*model.parameters, *rates)]
        more += [_at_start(g, model) for g in ring.adjoined]
        if ring == (ring := adjoining(ring, more)):
            break
    else:
        raise UndecidedError(f"the functions {ring.adjoined} are nested too deeply")
    flow = {x.diff(t): f for x, f in rates.items()}
    for g in (g for g in ring.adjoined if g.has(t)):
        rates[g] = g.diff(t).xreplace(flow)
        if (value := _at_start(g, model)) != g:
            starts[g] = value
    return Lifting(ring, rates, outputs, starts, asked)
