"""Power series of a model and of its sensitivities, modulo a prime (Sedoglavic).

Written out in the parameters, the Taylor coefficients of the outputs are enormous. But at one
point, and modulo a prime, each is a single number. Newton's method doubles the number of known
terms at each step. The derivatives by the parameters and starts solve the linearized equations
along that trajectory.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from copy import copy

from flint import nmod_mat, nmod_poly

from ..algebra.conversion.reading import Fraction
from ..errors import UndecidedError
from ..kernel.groebner.fibre import Fibre, Quotient
from ..kernel.groebner.points import rational_points
from ..kernel.jets import JetIndex
from ..kernel.modular import pivots, sample
from ..kernel.point import simple_root, univariate_image
from ..kernel.polynomial import Polynomial
from ..kernel.series import ModularPoint, ModularSeries
from ..kernel.work import Meter
from .dynamics import Dynamics, Equilibrium

_ATTEMPTS = 100_000  # each square root halves the chance that a point exists


class Evaluator(ModularPoint):
    """The values of the fractions of a model, and of their gradients, along a trajectory."""

    def inverse(self, p: Polynomial) -> ModularSeries:
        if not (value := self.polynomial(p))[0]:
            raise ValueError("a denominator of the model is zero at the start; change that start")
        return value.inverse_series_trunc(self.terms)

    def fraction(self, f: Fraction) -> ModularSeries:
        return self.polynomial(f.numerator).mul_low(self.inverse(f.denominator), self.terms)

    def gradient(self, f: Fraction, slots: Container[int]) -> dict[int, ModularSeries]:
        (top, under), value, inverse = f, self.fraction(f), self.inverse(f.denominator)
        return {
            i: (
                self.polynomial(top.partial(i))
                - value.mul_low(self.polynomial(under.partial(i)), self.terms)
            ).mul_low(inverse, self.terms)
            for i in top.degrees | under.degrees
            if i in slots
        }


class Trajectory:
    """A model at random parameters, starting values and inputs.

    With ``generic``, the given starting values and time are drawn at random too. The values of
    the slots in ``short`` have 30 bits, so that they can enter exact polynomials.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        prime: int,
        seed: Sequence[int],
        *,
        generic: bool = False,
        given: dict[int, int] | None = None,
        short: Sequence[int] = (),
    ) -> None:
        self.dynamics, self.prime = dynamics, prime
        self._solved: Evaluator | None = None
        starts = {} if generic else dynamics.starts
        for attempt in range(_ATTEMPTS):
            self._seed = (*seed, attempt)
            self._values = {i: 1 + sample(2**30, *self._seed, i) for i in short} | (given or {})
            if self._meet_relations(starts) and all(map(self._settle, dynamics.equilibria)):
                break
        else:
            raise UndecidedError("the model has too many roots; make some of them states")
        if not generic:
            self._values[dynamics.time] = 0
            self._values |= {x: self.at_start(f) for x, f in starts.items()}

    def _meet_relations(self, starts: dict[int, Fraction]) -> bool:
        """Whether all roots exist modulo the prime. A circle has a parametrization instead."""
        prime, circles = self.prime, {s: c for c, s in self.dynamics.circles}
        for p in self.dynamics.relations:
            if p.leader in self._values and not p.evaluate(self.value) % prime:
                continue  # the root is given
            if p.leader in circles:
                r = self.value(circles[p.leader])
                inverse = pow(1 + r * r, -1, prime)
                self._values[circles[p.leader]] = (1 - r * r) * inverse % prime
                self._values[p.leader] = 2 * r * inverse % prime
            elif p.leader not in starts:
                if (root := simple_root(p, self.value, prime)) is None:
                    return False
                self._values[p.leader] = root
        return True

    def _settle(self, block: Equilibrium) -> bool:
        """Whether the equations of a steady state have a solution modulo the prime."""
        (slots, equations), prime = block, self.prime
        if len(equations) == 1 and equations[0].degree(slots[0]) > 1:
            image = univariate_image(equations[0], slots[0], self.value, prime)
            roots = [int(root) for root, _ in image.roots()]
            self._values[slots[0]] = min(roots, default=0)
            return bool(roots)
        if not block.is_linear:
            points = rational_points(self.zeros(block), slots, self.dynamics.space)
            if points is None or not points.rational:
                return False
            self._values |= points.rational[min(points.rational)]
            return True
        rows = [[q.evaluate(self.value) for q in (*map(p.partial, slots), p)] for p in equations]
        matrix, rank = nmod_mat(rows, prime).rref()
        for i, j in enumerate(pivots(matrix, rank)):  # one step of Newton's method is exact
            self._values[slots[j]] = (self.value(slots[j]) - int(matrix[i, len(slots)])) % prime
        return True

    def zeros(self, block: Equilibrium) -> Fibre:
        """The solutions of these equations, where all other unknowns have their values."""
        fibre = Fibre(block.slots, self.value, self.prime, (), self.dynamics.space.meter)
        fibre.add(block.equations)
        return fibre

    def fork(self, meter: Meter) -> Trajectory:
        """The same point, with a copy of the model to compute with."""
        other = copy(self)
        other.dynamics, other._values = self.dynamics.fork(meter), self._values.copy()
        other._solved = None
        return other

    def elsewhere(
        self, dynamics: Dynamics, values: dict[int, int], *, is_start: bool = True
    ) -> Trajectory:
        """The same inputs with other values or another model. At a start, given starts apply."""
        other = copy(self)
        other.dynamics, other._solved = dynamics, None
        other._values = (self._values if dynamics is self.dynamics else {dynamics.time: 0}) | values
        if is_start:
            other._values |= {x: other.at_start(f) for x, f in dynamics.starts.items()}
        return other

    def is_generic(self) -> bool:
        """Whether the given starts, if any, are free to vary while the equations stay the same."""
        dynamics = self.dynamics
        if dynamics.uses_time or dynamics.equilibria:
            return False
        moving = [*dynamics.rates, *dynamics.inputs]
        fractions = [
            f for f in dynamics.outputs.values() if any(p.degree(i) for p in f for i in moving)
        ]
        used = {i for f in (*dynamics.rates.values(), *fractions) for p in f for i in p.degrees}
        own = [i for i in dynamics.parameters if i not in used]
        given = [
            *dynamics.starts.values(),
            *((p, p**0) for p in dynamics.relations if any(map(p.degree, own))),
        ]
        rows = [
            [c for i, c in zip(dynamics.unknowns, self.gradient(f), strict=True) if i in own]
            for f in given
        ]
        return not dynamics.starts or (bool(own) and nmod_mat(rows, self.prime).rank() == len(rows))

    def value(self, slot: int) -> int:
        """The value of a parameter, a starting value, or a derivative of an input."""
        if slot not in self._values:
            variable = self.dynamics.space.variables[slot]
            if isinstance(variable, JetIndex):
                return self._drawn(variable)
            self._values[slot] = sample(self.prime, *self._seed, slot)
        return self._values[slot]

    def _drawn(self, jet: JetIndex) -> int:
        """An input is drawn by its position, so that a rival model gets the same one."""
        inputs = [self.dynamics.space.jet(u).function for u in self.dynamics.inputs]
        number = ~inputs.index(jet.function) if jet.function in inputs else jet.function
        return sample(self.prime, *self._seed, number, *jet.orders)

    def at_start(self, f: Fraction) -> int:
        if not (under := f.denominator.evaluate(self.value) % self.prime):
            raise ValueError("a denominator is zero at the start; change that start")
        return f.numerator.evaluate(self.value) * pow(under, -1, self.prime) % self.prime

    def solve(self, terms: int) -> Evaluator:
        """The series of all states, inputs and outputs, by Newton's method."""
        if self._solved is None or self._solved.terms < terms:
            self._solved = self._newton(terms)
        return Evaluator(dict(self._solved.series), self.prime, terms)

    def _newton(self, terms: int) -> Evaluator:
        dynamics, prime = self.dynamics, self.prime
        slots = range(len(dynamics.space.variables))
        series = {i: nmod_poly([self.value(i)], prime) for i in slots}
        series[dynamics.time] += nmod_poly([0, 1], prime)
        for i in dynamics.inputs:
            row, scale = [], 1
            for k in range(terms):
                row.append(self._drawn(dynamics.space.jet(i).differentiated(0, k)) * scale)
                scale = scale * pow(k + 1, -1, prime) % prime
            series[i] = nmod_poly(row, prime)
        known = 1
        while known < terms:
            size = min(2 * known, terms)
            at = Evaluator(series, prime, size)
            jacobian = {x: at.gradient(f, dynamics.rates) for x, f in dynamics.rates.items()}
            defect = {
                x: (at.fraction(f) - series[x].derivative()).right_shift(known - 1)
                for x, f in dynamics.rates.items()
            }
            for x, change in _linear_flow(jacobian, defect, known, size - known).items():
                series[x] += change.left_shift(known)
            known = size
        at = Evaluator(series, prime, terms)
        series |= {y: at.fraction(g) for y, g in dynamics.outputs.items()}
        return at

    def sensitivities(self, terms: int) -> list[list[list[int]]]:
        """For each order and output, the gradient of that Taylor coefficient by the unknowns."""
        dynamics, prime, at = self.dynamics, self.prime, self.solve(terms)
        unknowns, count = dynamics.unknowns, len(dynamics.parameters)

        columns, size, states = (
            {i: j for j, i in enumerate(unknowns)},
            len(unknowns),
            len(dynamics.rates),
        )

        def matrices(fractions: Iterable[Fraction]) -> tuple[list[nmod_mat], list[nmod_mat]]:
            """The coefficients of the derivatives by the parameters, and of those by the states."""
            rows = [at.gradient(f, columns) for f in fractions]
            direct, inner = (
                [nmod_mat(len(rows), width, prime) for _ in range(terms)]
                for width in (size, states)
            )
            for i, row in enumerate(rows):
                for slot, entry in row.items():
                    j = columns[slot]
                    found, j = (direct, j) if j < count else (inner, j - count)
                    for k, c in enumerate(entry.coeffs()):
                        found[k][i, j] = c
            return direct, inner

        rates, outputs = matrices(dynamics.rates.values()), matrices(dynamics.outputs.values())
        flow = [nmod_mat(states, size, prime)]
        for i in range(states):
            flow[0][i, count + i] = 1

        def chain_rule(direct: list[nmod_mat], inner: list[nmod_mat], k: int) -> nmod_mat:
            return sum((inner[j] * flow[k - j] for j in range(k + 1)), direct[k])

        for k in range(terms - 1):
            flow.append(chain_rule(*rates, k) * pow(k + 1, -1, prime))
        return [
            [list(map(int, row)) for row in chain_rule(*outputs, k).tolist()] for k in range(terms)
        ]

    def gradient(self, f: Quotient) -> list[int]:
        (top, under), prime, value = f, self.prime, self.at_start(Fraction(*f))
        inverse = pow(under.evaluate(self.value), -1, prime)
        return [
            (top.partial(i).evaluate(self.value) - value * under.partial(i).evaluate(self.value))
            * inverse
            % prime
            if top.degree(i) or under.degree(i)
            else 0
            for i in self.dynamics.unknowns
        ]

    def _differential(self, slot: int, gradient: list[int]) -> list[int]:
        return [c - (i == slot) for i, c in zip(self.dynamics.unknowns, gradient, strict=True)]

    def definition_rows(self) -> list[list[int]]:
        """The differentials of the definitions of the adjoined functions."""
        dynamics, unknowns = self.dynamics, self.dynamics.unknowns
        rows = [
            self._differential(
                g, [self.at_start(partials[i]) if i in partials else 0 for i in unknowns]
            )
            for g, partials in dynamics.differentials.items()
        ]
        unlinked = set(dynamics.parameters).difference(dynamics.differentials)
        return rows + [self.gradient((p, p**0)) for p in dynamics.relations if p.leader in unlinked]

    def known_rows(self) -> list[list[int]]:
        """The differentials of all that is known without the outputs."""
        dynamics = self.dynamics
        rows = [self._differential(x, self.gradient(f)) for x, f in dynamics.starts.items()]
        others = [*dynamics.known, *((p, p**0) for p in dynamics.constraints)]
        return [*rows, *self.definition_rows(), *map(self.gradient, others)]


def _linear_flow(
    jacobian: dict[int, dict[int, ModularSeries]],
    right: dict[int, ModularSeries],
    first: int,
    count: int,
) -> dict[int, ModularSeries]:
    """The terms of ``e' = J*e + r`` from degree ``first`` on, by divide and conquer.

    Both ``right`` and the result are divided by their lowest power.
    """
    if count == 1:
        return {x: r.truncate(1) * pow(first, -1, r.modulus()) for x, r in right.items()}
    half = count // 2
    low = _linear_flow(jacobian, {x: r.truncate(half) for x, r in right.items()}, first, half)
    rest = {}
    for x, row in jacobian.items():
        pushed = sum((entry.mul_low(low[i], count - 1) for i, entry in row.items()), right[x] * 0)
        rest[x] = right[x].right_shift(half) + pushed.right_shift(half - 1)
    high = _linear_flow(jacobian, rest, first + half, count - half)
    return {x: low[x] + high[x].left_shift(half) for x in right}
