"""Autonomous systems whose unknowns each move in a potential, as those of Euler's top do.

On one level of the first integrals, an unknown ``z`` of such a system obeys ``z'' = f(z)``, with a
cubic ``f``. Its four coefficients follow from the Taylor series of ``z`` at the start, by linear
algebra. That needs no integral to be known, and finds special levels too. Each unknown is then
solved for by itself, or is a polynomial in an earlier one and its derivative. So none is a square
root, whose sign would be wrong after a quarter period. A series proves nothing, so the result is
put into the system.
"""

from __future__ import annotations

from math import factorial

from sympy import Add, Basic, Eq, Expr, Pow, S, Symbol

from ...algebra.conversion.systems import expression
from ...conservation.search import flow_of
from ...conservation.state_flow import StateFlow
from ...errors import NotApplicable
from ...fields.budgets import GLANCE, SEARCH, attempt
from ...fields.elements import ONE, ZERO, Coefficients, combined
from ...fields.presenter import presented, shorter
from ...fields.substitution import at
from ...kernel.matrices import nullspace
from ..methods.motion import is_smooth, motion_from_point
from ..problem import Problem
from ..verify import satisfies

_TERMS = 9  # of an even series, five count: four fix a cubic, and one tests it


def _powers(z: Coefficients, count: int) -> list[Coefficients]:
    found: list[Coefficients] = [[ONE, *[ZERO] * (_TERMS - 1)]]
    while len(found) < count:
        found.append([combined(found[-1], z[k::-1]) for k in range(_TERMS)])
    return found


def _derivative(z: Coefficients) -> Coefficients:
    return [k * c for k, c in enumerate(z)][1:]


class _Trajectory:
    """The Taylor series of the unknowns at a regular ``start``, which has the time too."""

    def __init__(self, flow: StateFlow, start: dict[Symbol, Expr]) -> None:
        lie = flow_of(flow.rates, list(start.values()))
        self.flow, self.start, self.field = flow, start, (field := lie.field)
        self.series: dict[Symbol, Coefficients] = {}
        self.forces: dict[Symbol, Expr] = {}
        for z in (z for z, jet in flow.states.items() if not jet.is_Derivative):
            jets = [field.read(z)]
            while len(jets) < _TERMS + 2:
                jets.append(lie(jets[-1]))
            moving = [g for g in field.generators.values() if g.arguments]
            images = {g.slot: field.read(at(g.expr, start)) for g in moving}
            values = [[field.composed(p, images) for p in field.fraction(jet)] for jet in jets]
            if not all(under for _, under in values):
                raise NotApplicable("a denominator of the normal form vanishes at the start")
            self.series[z] = [top / under / factorial(k) for k, (top, under) in enumerate(values)]
            if field.arguments(jets[2]) == field.arguments(jets[0]):
                self.forces[z] = field.write(jets[2])
            elif (cubic := self._cubic(z)) is not None:
                self.forces[z] = cubic

    def _fit(self, target: Coefficients, basis: list[Coefficients]) -> list[Expr] | None:
        """The weights with which some series sum to another, as far as they go."""
        rows = [[*(s[k] for s in basis), -target[k]] for k in range(_TERMS)]
        found = nullspace(rows, len(basis) + 1)
        if not found or not found[-1][-1]:
            return None
        return [presented(self.field, c) for c in found[-1][:-1]]

    def _cubic(self, z: Symbol) -> Expr | None:
        weights = self._fit(_derivative(_derivative(self.series[z])), _powers(self.series[z], 4))
        return None if weights is None else Add(*(c * z**k for k, c in enumerate(weights)))

    def _through(self, z: Symbol, w: Symbol) -> list[Expr] | None:
        """The weights of ``1, w, w**2, w'`` in ``z``."""
        return self._fit(self.series[z], [*_powers(self.series[w], 3), _derivative(self.series[w])])

    def candidate(self) -> dict[Expr, Expr] | None:
        """A value for each unknown, which meets the conditions and remains to be verified."""
        t, found = self.flow.time, dict[Symbol, Expr]()
        followers = {
            w: {z: weights for z in self.series if z != w and (weights := self._through(z, w))}
            for w in self.forces
        }
        for w in sorted(followers, key=lambda w: -len(followers[w])):
            if w in found:
                continue
            f, speed = self.flow.states[w], self.field.write(self.series[w][1])
            problem = Problem(f.diff(t, 2) - at(self.forces[w], {w: f}), f)
            # Several unknowns that are solved for separately must share one argument.
            is_alone = len(followers[w]) == len(self.series) - 1
            value = motion_from_point(problem, self.start[t], self.start[w], speed, is_alone)
            if value is None:
                continue
            found[w] = value
            for z, (a, b, c, d) in followers[w].items():
                slope = shorter(d * value.diff(t), [t]) if d != 0 else S.Zero
                found.setdefault(z, a + b * value + c * value**2 + slope)
        if len(found) < len(self.series):
            return None
        return {self.flow.states[z]: found[z] for z in self.series}


def oscillating_solution(
    system: list[Basic], flow: StateFlow, start: dict[Symbol, Expr]
) -> list[Eq]:
    """The verified solution from a regular start, on its whole real interval; or nothing."""
    rates = flow.rates.values()
    if any(c.has(flow.time) or not is_smooth(c, z) for c in rates for z in flow.states):
        return []
    if any(not g.exp.is_Integer and g.base in flow.states for c in rates for g in c.atoms(Pow)):
        return []
    trajectory = attempt(GLANCE, _Trajectory, flow, start)
    values = trajectory and attempt(SEARCH, trajectory.candidate)
    if not values or not satisfies(list(map(expression, system)), values):
        return []
    return [Eq(f, value, evaluate=False) for f, value in values.items()]
