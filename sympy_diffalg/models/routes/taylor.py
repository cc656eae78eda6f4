"""The fibre of the Taylor coefficients, with the derivatives of the states as further unknowns.

This is the system of Hong, Ovchinnikov, Pogudin and Yap: it stays sparse and of low degree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from math import factorial, gcd, lcm

from flint import fmpq

from ...algebra.conversion.reading import Fraction
from ...kernel.field import Value, as_fraction, element
from ...kernel.groebner.fibre import Fibre, Quotient
from ...kernel.jets import Operator, Variable
from ...kernel.polynomial import Polynomial
from ...kernel.series import LazySeries, combination, lazy_monomials
from ...kernel.space import JetSpace
from ...kernel.tower import Tower
from ...kernel.work import Relay
from ..dynamics import Dynamics
from ..flow import Trajectory
from .input_output import expand_in


def output_jets(source: Trajectory, orders: Sequence[int]) -> list[list[int]]:
    series = source.solve(max(orders) + 1).series
    return [
        [int(series[y][k]) * factorial(k) % source.prime for k in range(order + 1)]
        for y, order in zip(source.dynamics.outputs, orders, strict=True)
    ]


def taylor_coefficients(
    dynamics: Dynamics, values: dict[int, int], orders: Sequence[int]
) -> Iterator[list[Quotient]]:
    """Order by order, the Taylor coefficients of the outputs as fractions in the unknowns.

    Each is split into its coefficients in the derivatives of the inputs. Some unknowns have
    ``values``.
    """
    # The derivatives of the states get no slots, since a large context slows FLINT down.
    own = JetSpace(dynamics.space.order, Relay(dynamics.space))
    tower, variables = Tower(own), dynamics.space.variables

    def symbol(variable: Variable) -> Value:
        return element(tower, Polynomial.variable(own, variable))

    def coefficient(slot: int, index: Operator) -> Value:
        (k,) = index
        if slot in dynamics.inputs:
            return symbol(dynamics.space.jet(slot).differentiated(0, k)) / factorial(k)
        if slot == dynamics.time:
            return fmpq(k == 1)
        if k:
            return rates[slot][(k - 1,)] / k if slot in rates else fmpq(0)
        if slot in dynamics.starts:
            return series(dynamics.starts[slot])[index]
        return fmpq(values[slot]) if slot in values else symbol(variables[slot])

    monomials = lazy_monomials(lambda slot: LazySeries(partial(coefficient, slot)))

    def series(f: Fraction) -> LazySeries:
        top, under = (combination(monomials, p) for p in f)
        return top / under

    rates = {x: series(f) for x, f in dynamics.rates.items()}
    outputs = list(map(series, dynamics.outputs.values()))
    signals = {dynamics.space.jet(u).function for u in dynamics.inputs}

    def split(value: Value) -> list[Quotient]:
        top, under = as_fraction(tower, value)
        inputs = [
            i for i in dict.fromkeys([*top.jets, *under.jets]) if own.jet(i).function in signals
        ]
        above, below = (list(expand_in(p, inputs).values()) for p in (top, under))
        unit = min(below, key=lambda c: c.terms)
        return [
            (c.into(dynamics.space), unit.into(dynamics.space))
            for c in (*above, *below)
            if c is not unit
        ]

    for k in range(max(orders) + 1):
        yield [
            q
            for y, order in zip(outputs, orders, strict=True)
            if k <= order
            for q in split(y[(k,)])
        ]


def fibre_through(
    point: Trajectory,
    orders: Sequence[int],
    fixed: Sequence[int],
    more: Iterable[Polynomial] = (),
    enough: Sequence[Sequence[Quotient]] = (),
) -> Fibre:
    """The unknowns whose outputs agree with those of a point up to some orders."""
    dynamics = point.dynamics
    known = [b * point.at_start(Fraction(a, b)) - a for a, b in dynamics.known]
    known += [p.into(dynamics.space) for p in more]
    system = TaylorSystem(dynamics, output_jets(point, orders), point.value, point.prime, fixed)
    return system.fibre(known, enough)


class TaylorSystem:
    """The equations under which the outputs have some jets. Inputs and ``fixed`` have ``value``."""

    def __init__(
        self,
        dynamics: Dynamics,
        jets: Sequence[Sequence[int]],
        value: Callable[[int], int],
        prime: int,
        fixed: Sequence[int] = (),
    ) -> None:
        space, self.dynamics = dynamics.space, dynamics
        measured: dict[int, int] = {}
        self.equations, self.last = [*dynamics.relations, *dynamics.constraints], list[Polynomial]()
        for y, p, row in zip(dynamics.outputs, dynamics.output_equations, jets, strict=True):
            self.equations += [p.prolong((k,)) for k in range(len(row))]
            self.last.append(self.equations[-1])
            measured |= {
                space.slot(space.jet(y).differentiated(0, k)): c for k, c in enumerate(row)
            }
        slots = [
            i
            for i in (*_add_rates(dynamics, self.equations), *dynamics.parameters)
            if i not in fixed
        ]
        self._empty = Fibre(
            slots,
            lambda i: measured[i] if i in measured else value(i),
            prime,
            dynamics.denominators,
            Relay(space),
            _weights(dynamics, slots),
        )

    def fibre(
        self, more: Iterable[Polynomial] = (), enough: Sequence[Sequence[Quotient]] = ()
    ) -> Fibre:
        fibre = self._empty.copy()
        fibre.add([*self.dynamics.start_equations, *self.equations, *more], enough=enough)
        return fibre

    def is_stable(self) -> bool:
        """Whether the highest order follows from the others, even without the given starts."""
        fibre = self._empty.copy()
        fibre.add((p for p in self.equations if p not in self.last), enough=())
        return not any(fibre.remainders(self.last))


def _rates(dynamics: Dynamics) -> dict[int, Polynomial]:
    functions = (dynamics.space.jet(x).function for x in dynamics.rates)
    return dict(zip(functions, dynamics.state_equations, strict=True))


def _add_rates(dynamics: Dynamics, equations: list[Polynomial]) -> list[int]:
    """Append an equation for each derivative of a state that occurs. Returns their slots."""
    space, rates = dynamics.space, _rates(dynamics)
    slots: list[int] = list(dynamics.rates)
    for p in equations:  # grows as it goes
        for i in p.jets:
            function, (k,) = space.jet(i)
            if function in rates and i not in slots:
                slots.append(i)
                equations.append(rates[function].prolong((k - 1,)))
    return sorted(slots, key=lambda i: space.jet(i).orders, reverse=True)


def _weights(dynamics: Dynamics, slots: list[int]) -> list[int]:
    """A state weighs more the further it is from the outputs (Bessonov and others)."""
    space, rates = dynamics.space, _rates(dynamics)
    levels = {space.jet(i).function: 1 for p in dynamics.output_equations for i in p.jets}
    for level in range(2, len(rates) + 2):
        reached = [space.jet(i).function for f in levels if f in rates for i in rates[f].jets]
        levels = dict.fromkeys(reached, level) | levels
    weights = [
        1 if i in dynamics.parameters else levels.get(space.jet(i).function, 1) for i in slots
    ]
    # A parameter that occurs only in a power, as in a Hill function, counts as that power.
    model = [
        *dynamics.state_equations,
        *dynamics.output_equations,
        *(p for f in dynamics.starts.values() for p in f),
    ]
    strides = [
        gcd(*(k for p in model for k in p.coefficients(i))) or 1 if i in dynamics.parameters else 1
        for i in slots
    ]
    return [w * lcm(*strides) // stride for w, stride in zip(weights, strides, strict=True)]
