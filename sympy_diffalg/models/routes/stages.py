"""What the cheapest input-output equations tell about the parameters.

All input-output equations of a large model are out of reach, but a few are usually short: they come
from a part of the model that lies close to the outputs. Such an equation holds for every parameter
value that gives the same outputs. Put the power series of the outputs into it, and each power of
the time gives an equation for the parameters alone.

These equations often determine some parameters. Those are then replaced by their values, which
makes all further eliminations far smaller, and the search starts again. Everything found here is a
necessary condition, for any starting values. So it can prove a value unique, but not the opposite.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ...kernel.groebner.fibre import Fibre, Quotient, complexity, quotients_into
from ...kernel.polynomial import Polynomial
from ...kernel.work import Meter, Relay, race
from ..flow import Trajectory
from . import input_output, wronskian

_SHORT_FACT = 60  # terms; a longer equation would slow the other routes down
_LONG_FACT = 3000  # terms; a longer one is not kept for the next start
_LAST_EFFORT = 60_000_000  # work; about what it costs to start again
_FEW_MONOMIALS = 300  # up to here, the linear algebra is cheaper than finding out whether it helps


class Knowledge(NamedTuple):
    """What all solutions satisfy: some unknowns have the value of the point, and some equations."""

    pinned: tuple[int, ...]
    equations: tuple[Polynomial, ...] = ()
    pool: tuple[Quotient, ...] = ()  # further fractions that are constant
    is_exhausted: bool = False  # whether further input-output equations would add nothing


def parameter_fibre(
    point: Trajectory,
    known: Knowledge,
    nonzero: Iterable[Polynomial] = (),
    more: Iterable[int] = (),
) -> Fibre:
    """All that is known about the parameters, and ``more`` unknowns, before any output is seen."""
    dynamics, slots = point.dynamics, [*more, *point.dynamics.parameters]
    hidden = set(dynamics.rates).difference(slots)

    def are_here(*polynomials: Polynomial) -> bool:
        return all(i in slots or not p.space.is_jet[i] for p in polynomials for i in p.degrees)

    fibre = Fibre(
        [i for i in slots if i not in known.pinned],
        point.value,
        point.prime,
        [*nonzero, *filter(are_here, dynamics.denominators)],
        Relay(dynamics.space),
    )
    given = [fibre.level_set(f) for f in dynamics.known]
    equations = [*given, *dynamics.relations, *dynamics.constraints]
    equations = [p for p in equations if not hidden.intersection(p.degrees)]
    fibre.add([*equations, *(p.into(dynamics.space) for p in known.equations)])
    return fibre


def learned(fibre: Fibre, point: Trajectory, known: Knowledge) -> Knowledge:
    dynamics = point.dynamics
    slots = fibre.slots
    unique = fibre.are_constant([(p, p**0) for p in map(dynamics.variable, slots)])
    new = (i for i, yes in zip(slots, unique, strict=True) if yes)
    short = [p for p in fibre.equations(dynamics.space) if p.terms <= _SHORT_FACT]
    short = [p for p in short if set(p.degrees) <= set(dynamics.parameters)]
    return Knowledge((*known.pinned, *new), tuple(short), known.pool)


class Facts(NamedTuple):
    """Fractions in the parameters that are constant on the fibre."""

    fractions: list[Quotient]
    is_all: bool  # whether they fix all coefficients of the equation that they come from


def facts_of(p: Polynomial, point: Trajectory, values: dict[int, int]) -> Facts:
    """What follows from the fact that the outputs at the point satisfy an equation."""
    dynamics = point.dynamics
    parts = input_output.expand_in(p, input_output.signals(dynamics, p))
    ratios, equations = input_output.ratios(list(parts.values())), None
    if len(parts) <= _FEW_MONOMIALS:
        equations = wronskian.consequences(point, p, parts, of_signals=True)
    elif len(dynamics.outputs) == 1 and wronskian.has_dense_trajectories(dynamics, values):
        pass  # then p generates all relations among its signals
    elif not wronskian.wronskian_is_full(dynamics, p, list(parts), values):
        shape = input_output.expand_in(p, [i for i in p.degrees if i in dynamics.parameters])
        smaller = min(parts, shape, key=len)
        equations = wronskian.consequences(point, p, smaller, of_signals=smaller is parts)
    if equations is not None and len(equations) < len(ratios):
        # Where all coefficients vanish, so do these equations. The divisor rules that out.
        return Facts([(q, ratios[0][1]) for q in equations if q], False)
    simple = input_output.simple_ratios(list(parts.values()))
    return Facts([*simple, *ratios], True)


def absorb(
    fibre: Fibre,
    fractions: list[Quotient],
    point: Trajectory,
    known: Knowledge,
    targets: list[Quotient],
) -> Knowledge | None:
    """Cut the fibre by some fractions, but stop soon after a new parameter has become unique."""
    variables = [(p, p**0) for p in map(point.dynamics.variable, fibre.slots)]
    fibre.cut(fractions, [targets, *([v] for v in variables)])
    with point.dynamics.space.allowance(_LAST_EFFORT):
        fibre.cut(fractions, [targets])
    new = learned(fibre, point, known)
    return None if new.pinned == known.pinned else new


def advance(point: Trajectory, known: Knowledge, targets: list[Quotient]) -> Knowledge | Fibre:
    """More knowledge; or a fibre, if it shows the targets unique or is the true one."""
    dynamics, space = point.dynamics, point.dynamics.space
    values = {i: point.value(i) for i in known.pinned if i in dynamics.parameters}
    is_plain = not any(i in dynamics.rates for f in targets for p in f for i in p.degrees)
    wanted = (
        targets if is_plain else [(p, p**0) for p in map(dynamics.variable, dynamics.parameters)]
    )
    equations, pool, outer = (
        input_output.cheapest_projections(dynamics, values),
        list[Facts](),
        space.meter,
    )

    def start(own: Trajectory) -> tuple[Fibre, list[Quotient], list[Quotient]]:
        there = own.dynamics.space
        fibre = parameter_fibre(own, known)
        fractions = [*known.pool, *(f for facts in pool for f in facts.fractions)]
        return fibre, quotients_into(there, fractions), quotients_into(there, wanted)

    def digest(meter: Meter) -> Knowledge | None:
        fibre, fractions, aims = start(own := point.fork(meter))
        new = absorb(fibre, fractions, own, known, aims)
        return new and new._replace(
            pool=tuple(f for f in fractions if complexity(f)[1] <= _LONG_FACT)
        )

    def find_more(meter: Meter) -> bool:
        space.meter = meter
        for p, is_last in equations:
            if any(i in dynamics.parameters for i in p.degrees):
                pool.append(facts_of(p, point, values))
                return not is_last
        return False

    # Either the Groebner basis or the next elimination may be the one that never ends.
    found: Knowledge | bool | None = True
    while found is True:
        methods: list[tuple[Callable[[Meter], Any], float]] = (
            [(digest, 4.0)] if pool or known.pool else []
        )
        found = race([*methods, (find_more, 2.0)], outer)
        space.meter = outer
    if isinstance(found, Knowledge):
        return found
    fibre, fractions, _ = start(point)
    fibre.cut(fractions, [wanted])
    if not all(fibre.are_constant(wanted)):
        fibre.saturate(fractions)
    is_complete = len(dynamics.outputs) == 1 and all(facts.is_all for facts in pool)
    if is_plain and (
        all(fibre.are_constant(targets)) or (is_complete and pool and dynamics.is_told_by_equations)
    ):
        return fibre
    return learned(fibre, point, known)._replace(is_exhausted=True)
