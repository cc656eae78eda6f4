"""The trajectories of a vector field, by first integrals that are found one after another.

If the ratio of two rates involves only their own coordinates, those obey an ODE of first order. If
no pair does, an integral of low degree may exist. Either way, the integral is set equal to a
constant and solved for one coordinate, which leaves a field in one coordinate fewer.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from sympy import Dummy, Expr, Integral, Symbol

from ...algebra.base import NOT_FINITE
from ...algebra.functions.zero import is_zero
from ...conservation.search import evident_integrals
from ...fields.budgets import GLANCE, STEP, attempt
from ...fields.germs import from_point, value_at
from ...fields.isolation import isolated
from ...fields.presenter import normal, shorter
from ...fields.substitution import at
from ..methods.level_curves import invariant
from .search import integral_of_slope

Rates = dict[Symbol, Expr]


class Step(NamedTuple):
    """``integral = constant``, which binds ``coordinate``; to ``value``, if it can be solved."""

    constant: Expr
    integral: Expr  # in the coordinates that are left, and the earlier constants
    coordinate: Symbol
    value: Expr | None


def _integrals(rates: Rates) -> Iterator[Expr]:
    coordinates = list(rates)
    yield from (z for z in coordinates if rates[z] == 0)
    if len(rates) > 2:
        yield from attempt(GLANCE, evident_integrals, rates, 1, darboux=False) or ()
    for a, b in combinations([z for z in coordinates if rates[z] != 0], 2):
        slope = normal(rates[b] / rates[a], coordinates)
        is_closed = not slope.has(*(z for z in coordinates if z not in (a, b)))
        if is_closed and (found := integral_of_slope(a, b, slope)) is not None:
            yield invariant(found, a, b)
    if len(rates) > 2:
        yield from attempt(STEP, evident_integrals, rates, 2, darboux=True) or ()


def trajectories(rates: Rates, start: Rates | None = None) -> list[list[Step]]:
    """The steps for each sign of the square roots; none if too few integrals are found.

    The first coordinate that moves is kept as the parameter, and later ones are solved for first.
    With a ``start``, the constants have the values for the trajectory through that point.
    """
    if len(rates) == 1:
        return [[]]
    first, constant = next((z for z in rates if rates[z] != 0), None), Dummy("c")
    for integral in _integrals(rates):
        if start is not None:
            integral = from_point(integral, start)
            if (constant := value_at(integral, start)).has(*NOT_FINITE):
                continue
        options = [z for z in reversed(rates) if integral.has(z) and z != first]
        values = {z: isolated(integral - constant, z, any_branch=True) for z in options}
        if start is not None:
            values = {
                z: [v for v in values[z] if is_zero(value_at(v, start) - start[z])] for z in options
            }
        # A coordinate that no other rate holds need not be solved for.
        usable = [
            z
            for z in options
            if values[z] or len(rates) == 2 or not any(rates[w].has(z) for w in rates if w != z)
        ]
        branches = {z: len(values[z]) or 3 for z in usable}
        for z in sorted(usable, key=branches.__getitem__)[:1]:
            found, left = [], [w for w in rates if w != z]
            for value in values[z] or [None]:
                rest = {
                    w: rates[w] if value is None else shorter(at(rates[w], {z: value}), left)
                    for w in left
                }
                if not (later := trajectories(rest, start)):
                    break
                found += [[Step(constant, integral, z, value), *steps] for steps in later]
            else:
                return found
    return []


def invariants_of(rates: Rates) -> list[Expr]:
    """Independent first integrals, one fewer than the coordinates; or none."""
    # A simple rate makes the best parameter, and the later of two is often the time.
    moving = [z for z in reversed(rates) if rates[z] != 0]
    moving.sort(key=lambda z: (z.is_Dummy, rates[z].has(*(w for w in rates if w != z))))
    for steps in (steps for z in moving[:3] for steps in trajectories({z: rates[z], **rates})[-1:]):
        known: dict[Symbol, Expr] = {}
        for step in steps:
            if any(g.has(*known) for g in step.integral.atoms(Integral)):
                break  # it could not be differentiated
            known[step.constant] = shorter(at(step.integral, known), list(rates))
        else:
            return list(known.values())
    return []


def resolved_values(steps: list[Step]) -> dict[Symbol, Expr]:
    """Each coordinate that was solved for, through the constants and the other coordinates."""
    values: dict[Symbol, Expr] = {}
    for step in (step for step in reversed(steps) if step.value is not None):
        values[step.coordinate] = at(step.value, values)
    return values


def inverse_of(
    images: list[Expr], variables: list[Symbol], names: list[Dummy]
) -> dict[Symbol, Expr] | None:
    """Some of the variables, such that the images have the given names as their values."""
    found: dict[Symbol, Expr] = {}
    for image, name in zip(images, names, strict=True):
        options = (
            (x, isolated(at(image, found) - name, x, any_branch=True))
            for x in variables
            if x not in found
        )
        if (step := next(((x, roots[-1]) for x, roots in options if roots), None)) is None:
            return None
        found = {x: at(e, dict([step])) for x, e in found.items()} | dict([step])
    return found
