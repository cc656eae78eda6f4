"""Models whose equations change at known times, as when a dose is switched on or off.

Taylor coefficients see only the first piece, and the state at a switch is a transcendental function
of the parameters. Still, the later pieces can often be replaced by experiments of their own.

- While the states rest, the next piece has the same start.
- In a linear model in which only the forcing jumps, the response to each jump is added to what went
  before. So it is a separate experiment from zero.
- If the start is unknown, then so is the state at the first switch, which is generic. The pieces on
  its two sides are two experiments that share their start.

What remains is enclosed. The pieces that were used tell at most what the whole experiment does. And
the whole tells at most what an experiment does that blends all pieces with generic inputs.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from itertools import pairwise
from typing import NamedTuple

from sympy import Add, Expr, Function, S, Symbol, Tuple, expand

from ...algebra.conversion.applications import substituted
from ...algebra.functions.zero import is_zero
from ..pieces import midpoints, piece, switching_times
from ..state_space import StateSpaceModel, of_checked_parts


class Enclosure(NamedTuple):
    """Experiments that tell no more than one with switches, and one that tells no less."""

    less: list[StateSpaceModel]
    more: Callable[[], StateSpaceModel] | None = None  # None if ``less`` tells exactly as much


def _piece(model: StateSpaceModel, time: Expr) -> StateSpaceModel:
    rates, outputs = (
        Tuple(*(Tuple(f, piece(e, model.time, time)) for f, e in part)) for part in model.args[:2]
    )
    return of_checked_parts(rates, outputs, *model.args[2:])


def _from(time: Expr, model: StateSpaceModel, starts: dict[Expr, Expr]) -> StateSpaceModel:
    """The model with a clock that starts at that time."""
    t, same = model.time, {f: f for f in (*model.states, *model.inputs)}
    rates, outputs = (
        {f: e.xreplace({**same, t: t + time}) for f, e in part.items()}
        for part in (model.states, model.outputs)
    )
    parts = (rates.items(), outputs.items(), model.inputs, starts.items())
    return of_checked_parts(*(Tuple(*part) for part in parts))


def _response(before: StateSpaceModel, after: StateSpaceModel) -> StateSpaceModel | None:
    """The model for the change in the outputs, if only the forcing of a linear model changes."""
    states, parts = list(before.states), []
    for old, new in ((before.states, after.states), (before.outputs, after.outputs)):
        jumps = {f: expand(new[f] - old[f]) for f in new}
        if any(e.has(*states) for e in jumps.values()):
            return None
        slopes = {f: [e.diff(x) for x in states] for f, e in new.items()}
        if any(c.has(before.time) for row in slopes.values() for c in row):
            return None
        parts.append(
            {
                f: Add(jumps[f], *(c * x for c, x in zip(slopes[f], states, strict=True)))
                for f in new
            }
        )
    return StateSpaceModel(parts[0], parts[1], after.inputs)


def _blend(pieces: list[StateSpaceModel]) -> StateSpaceModel:
    first, *others = pieces = list(dict.fromkeys(pieces))
    t, rates, outputs = first.time, first.states, first.outputs
    weights = [Function(f"weight of piece {k}")(t) for k in range(len(others))]
    for weight, other in zip(weights, others, strict=True):
        rates = {
            x: f + weight * expand(other.states[x] - first.states[x]) for x, f in rates.items()
        }
        outputs |= {
            Function(f"{y.name} with {weight.name}")(t): g
            for y, g in other.outputs.items()
            if g != outputs[y]
        }
    return StateSpaceModel(rates, outputs, [*first.inputs, *weights], first.initial_conditions)


def _rests(model: StateSpaceModel, balanced: Container[Expr]) -> bool:
    starts = model.initial_conditions
    rates = (substituted(f, starts) for f in model.states.values())
    return len(starts) == len(model.states) and all(f in balanced or is_zero(f) for f in rates)


def _stilled(model: StateSpaceModel, balanced: Container[Expr]) -> StateSpaceModel:
    """A control that stays at its steady state has zero rates, which no later step could see."""
    if not (balanced and _rests(model, balanced)):
        return model
    return of_checked_parts(Tuple(*((x, 0) for x in model.states)), *model.args[1:])


def enclose(
    model: StateSpaceModel, name: str, *, needs_start: bool, balanced: Container[Expr] = ()
) -> Enclosure:
    """With ``needs_start``, the first experiment starts when the model does.

    The ``balanced`` expressions are zero, because the start is a steady state.
    """
    t, starts = model.time, model.initial_conditions
    sides = [*model.states.values(), *model.outputs.values()]
    if (times := switching_times(sides, t)) is None:
        return Enclosure([_stilled(model, balanced)])
    pieces = [_piece(model, place) for place in midpoints(times)]
    less, resting = [pieces[0]], 0
    while resting < len(times) and _rests(pieces[resting], balanced):
        less.append(_from(times[resting], pieces[resting + 1], starts))
        resting += 1
    less = [_stilled(m, balanced) for m in less]
    responses = [_response(*pair) for pair in pairwise(pieces[resting:])]
    zero = dict.fromkeys(model.states, S.Zero)
    if all(responses):
        return Enclosure(
            [
                *less,
                *(
                    _from(time, m, zero)
                    for time, m in zip(times[resting:], responses, strict=True)
                    if m
                ),
            ]
        )
    if not starts and not needs_start:
        shared = {x: Symbol(f"{x.name} at the switch of {name}") for x in model.states}
        less = [_from(times[0], m, shared) for m in pieces[:2]]
        if len(times) == 1:
            return Enclosure(less)
    return Enclosure(less, lambda: _blend(pieces))
