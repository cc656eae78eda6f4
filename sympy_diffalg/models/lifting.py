"""A model with elementary functions as a rational one, in which each is one more state.

If ``x' = f`` then ``exp(x)' = f*exp(x)``, which is rational in ``x`` and ``exp(x)``. So the
algebraic methods apply to a larger model. That model has forgotten how the start of the new state
depends on the others, and ``links`` takes care of that afterwards.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import gcd
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Function, Mul, Pow, S, Tuple, exp, log
from sympy.core.function import AppliedUndef

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.applications import applications, substituted
from ..algebra.functions.families import expanded, prime_powers, steps
from ..algebra.functions.independence import are_independent_numbers
from ..algebra.functions.special import row_of
from ..algebra.functions.zero import is_zero
from ..algebra.ring import DifferentialRing, adjoining, alphabet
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
    inner = [e for family in families for e in (family.monomial, *family.inner)]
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


def _vanishes(rate: Expr, values: dict[Expr, Expr]) -> bool:
    return _is_zero(rate, tuple((x, values[x]) for x in _functions(rate) if x in values))


@lru_cache(maxsize=2**12)
def _functions(rate: Expr) -> tuple[Expr, ...]:
    return tuple(rate.atoms(AppliedUndef))


@lru_cache(maxsize=2**12)
def _is_zero(rate: Expr, values: tuple[tuple[Expr, Expr], ...]) -> bool:
    """The experiments of a study have most of their rates in common."""
    return bool(is_zero(substituted(rate, dict(values))))


def resting_states(model: StateSpaceModel) -> dict[Expr, Expr]:
    """The states that keep their given starting values for ever."""
    resting, rates = model.initial_conditions, model.states
    suspects = list(resting)
    while moving := {x for x in suspects if not _vanishes(rates[x], resting)}:
        resting = {x: value for x, value in resting.items() if x not in moving}
        suspects = [x for x in resting if not moving.isdisjoint(_functions(rates[x]))]
    return resting


def _at_start(g: Expr, model: StateSpaceModel) -> Expr:
    hidden = {x: Dummy() for x in model.states}
    value = g.xreplace({**hidden, **model.initial_conditions, model.time: S.Zero})
    if value.has(*NOT_FINITE):
        raise ValueError(f"{g} is not finite at the start; change that start")
    return value.xreplace({name: x for x, name in hidden.items()})


def _whole_bases(expressions: list[Expr]) -> dict[Expr, Expr]:
    """A spelling of powers such as ``10**a`` under which each stays one generator.

    Split into ``2**a`` and ``5**a``, neither part would be identifiable by itself.
    """
    powers = [
        p
        for p in Tuple(*expressions).atoms(Pow)
        if p.base.is_Rational and p.base > 0 and not p.exp.is_number
    ]
    parts: dict[Expr, list[tuple[Expr, Expr, Expr]]] = {}
    for p in powers:
        exponents = dict(prime_powers(p.base))
        k = gcd(*exponents.values()) * (1 if p.base > 1 else -1)
        root = Mul(*(prime ** (e // k) for prime, e in exponents.items()))
        parts[p] = [
            (root, q * k, m) for q, m in (t.as_coeff_Mul() for t in Add.make_args(expanded(p.exp)))
        ]
    roots: dict[Expr, set[Expr]] = {}
    for root, _, m in (part for row in parts.values() for part in row):
        roots.setdefault(m, set()).add(root)
    whole = {
        m for m, bases in roots.items() if m != 1 and are_independent_numbers(list(map(log, bases)))
    }
    return {
        p: Mul(
            *(
                exp(q * m * log(r)) if m in whole and not r.is_prime else r ** (q * m)
                for r, q, m in row
            )
        )
        for p, row in parts.items()
    }


def with_bases(expr: Expr) -> Expr:
    """The spelling ``10**a`` again, for what ``lift`` has made ``exp(a*log(10))``."""
    rule = {}
    for power in expr.atoms(exp):
        logarithms = [f for f in Mul.make_args(power.exp) if isinstance(f, log) and f.is_real]
        if len(logarithms) == 1 and logarithms[0].is_number:
            rule[power] = logarithms[0].args[0] ** (power.exp / logarithms[0])
    return expr.xreplace(rule)


def _check_functions(ring: DifferentialRing) -> None:
    """A random point modulo a prime stands for a true one only with a theory of independence."""
    for family in alphabet(ring).families:
        theory = getattr(row_of(family.base), "theory", "")
        if not family.is_elementary and (
            theory not in ("logarithm", "arc", "primitive") or family.base.is_number
        ):
            raise UndecidedError(
                f"the theory of identifiability does not cover {family.base}; replace it by a "
                "formula, a parameter, or a state with its own equation"
            )


def lift(model: StateSpaceModel, quantities: Sequence[Expr], parameters: Sequence[Expr]) -> Lifting:
    t, resting = model.time, resting_states(model)
    rates = {x: substituted(f, resting) for x, f in model.states.items() if x not in resting}
    outputs = {y: substituted(g, resting) for y, g in model.outputs.items()}
    starts = {x: value for x, value in model.initial_conditions.items() if x in rates}
    zero = {x.func(0): x for x in model.states}
    asked = [q.xreplace(zero).xreplace(model.initial_conditions) for q in quantities]
    for quantity, expr in zip(quantities, asked, strict=True):
        if foreign := expr.free_symbols - model.free_symbols - set(parameters) or {
            a.expr() for a in applications(expr)
        } - set(rates):
            raise ValueError(
                f"{min(foreign, key=str)} in {quantity} is no parameter or state of the model"
            )
    spelling = _whole_bases([*rates.values(), *outputs.values(), *starts.values(), *asked])
    rates, outputs, starts = (
        {k: e.xreplace(spelling) for k, e in part.items()} for part in (rates, outputs, starts)
    )
    asked = [e.xreplace(spelling) for e in asked]
    blocks = [block for block in (list(outputs), list(rates), model.inputs) if block]
    every = [*rates.values(), *outputs.values(), *starts.values(), *asked]
    ring = DifferentialRing([t], blocks, every)
    # The derivative of x**a by a brings log(x), and a start brings the value of a function.
    for _ in range(8):
        _check_functions(ring)
        more = [g.diff(v) for g in ring.adjoined for v in (*parameters, *rates) if g.has(v)]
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
