"""The routes to the global answer.

The *fibre* is the set of all parameters and starts that give the same outputs as one random point.
A quantity is globally identifiable if it is constant there. Nonidentifiable parameters would make
the fibre infinite, so a transcendence basis of them keeps the values of the point. That slice still
meets every component.

Each route to equations of the fibre stalls where another is quick, so they race. When one of them
finds that some parameters are unique, all start again with those replaced by numbers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ...errors import UndecidedError
from ...kernel.groebner.fibre import Fibre, Quotient, denominator_factors, quotients_into
from ...kernel.work import Meter, race
from ..flow import Trajectory
from ..local import RankTest
from . import input_output, quasi_monomials, transfer, wronskian
from .stages import Knowledge, absorb, advance, learned, parameter_fibre
from .taylor import fibre_through, output_jets, taylor_coefficients


class Route:
    """One attempt, which computes in a space of its own."""

    def __init__(
        self,
        start: Trajectory,
        orders: list[int],
        targets: Sequence[Quotient],
        known: Knowledge,
        meter: Meter,
    ) -> None:
        self.point, self.orders, self.known = start.fork(meter), orders, known
        self.dynamics = self.point.dynamics
        self.targets = quotients_into(self.dynamics.space, targets)

    def _of_summary(self, summary: list[Quotient], more: Sequence[int] = ()) -> Fibre:
        fibre = parameter_fibre(self.point, self.known, denominator_factors(summary), more)
        can_stop = bool(more) or not self._asks_for_states
        fibre.fix(summary, lambda: can_stop and all(fibre.are_constant(self.targets)))
        return fibre

    @property
    def _asks_for_states(self) -> bool:
        return any(i in self.dynamics.rates for f in self.targets for p in f for i in p.degrees)

    @property
    def _open_starts(self) -> list[int]:
        return [x for x in self.dynamics.rates if x not in self.dynamics.starts]

    def by_transfer_functions(self) -> Fibre:
        return self._of_summary(transfer.transfer_coefficients(self.dynamics), self._open_starts)

    def by_taylor(self) -> Fibre:
        return fibre_through(
            self.point, self.orders, self.known.pinned, self.known.equations, [self.targets]
        )

    def by_coefficients(self) -> Fibre | Knowledge:
        """From given starts the first Taylor coefficients are short, and often tell much."""
        dynamics, known = self.dynamics, self.known
        fibre, used = parameter_fibre(self.point, known, more=self._open_starts), list[Quotient]()
        values = {i: self.point.value(i) for i in known.pinned}
        for found in taylor_coefficients(dynamics, values, self.orders):
            used += found
            whole = [top for top, under in found if top and not under.degrees]
            found += input_output.simple_ratios([dynamics.variable(0) ** 0, *whole])
            if new := absorb(fibre, found, self.point, known, self.targets):
                return new._replace(is_exhausted=known.is_exhausted)
            if all(fibre.are_constant(self.targets)):
                return fibre
        fibre.saturate(used)
        return fibre

    def by_lift(self) -> Fibre:
        point = self.point
        jets = output_jets(point, self.orders)
        return quasi_monomials.lifted_fibre(
            self.dynamics, jets, point.value, point.prime, self.known.pinned
        )

    def by_stages(self) -> Fibre | Knowledge:
        return advance(self.point, self.known, self.targets)

    def by_characteristic_set(self) -> Fibre | Knowledge | None:
        """With all equations, the fibre in the parameters is the true one."""
        dynamics = self.dynamics
        values = {i: self.point.value(i) for i in self.known.pinned if i in dynamics.parameters}
        if not (equations := input_output.projections(dynamics, values)):
            return None
        parts = [input_output.expand_in(p, input_output.signals(dynamics, p)) for p in equations]
        fibre = self._of_summary(
            [q for part in parts for q in input_output.ratios(list(part.values()))]
        )
        pairs = zip(equations, map(list, parts), strict=True)
        if not all(wronskian.wronskian_is_full(dynamics, *pair, values) for pair in pairs):
            return None
        if not self._asks_for_states and input_output.generate_a_prime(dynamics, equations):
            return fibre
        new = learned(fibre, self.point, self.known)
        return None if new.pinned == self.known.pinned else new._replace(is_exhausted=True)


class Answer(NamedTuple):
    route: Route
    fibre: Fibre


Way = Callable[[Route], Fibre | Knowledge | None]


def _ways(test: RankTest, method: str, known: Knowledge) -> list[tuple[Way, float]]:
    """The routes that apply, with their shares of the work."""
    dynamics, ways = test.dynamics, list[tuple[Way, float]]()
    if method != "taylor" and dynamics.is_linear:
        ways.append((Route.by_transfer_functions, 1))
    if method != "taylor":
        if not known.is_exhausted:
            ways.append((Route.by_stages, 6))
        if len(dynamics.outputs) > 1 and dynamics.is_told_by_equations:
            ways.append((Route.by_characteristic_set, 1))
    if method == "taylor" or known.is_exhausted or (method == "auto" and not dynamics.is_linear):
        ways.append((Route.by_taylor, 1))
        if (dynamics.starts and test.is_special) or dynamics.inputs:
            ways.append((Route.by_coefficients, 4))
        if quasi_monomials.applies(dynamics):
            has_powers = any(h.leading_degree > 1 for h in dynamics.denominators if h.jets)
            ways.append((Route.by_lift, 3 if has_powers else 0.25))
    return ways


def global_fibre(
    test: RankTest,
    targets: Sequence[Quotient],
    method: str,
    seed: Sequence[int],
    basis: Sequence[int],
    unique: Sequence[int] = (),
) -> Answer:
    """A fibre that holds the true one. They are equal if the start is generic or the model linear.

    ``unique`` are parameters that are known to be globally identifiable.
    """
    orders = test.orders()
    start = Trajectory(test.dynamics, test.prime, [*seed, 2], short=basis)
    known = Knowledge((*basis, *unique))

    def run(way: Way, known: Knowledge, meter: Meter) -> Answer | Knowledge | None:
        found = way(route := Route(start, orders, targets, known, meter))
        return Answer(route, found) if isinstance(found, Fibre) else found

    while True:
        if all(i in known.pinned for f in targets for p in f for i in p.degrees):
            route = Route(start, orders, targets, known, test.dynamics.space.meter)
            return Answer(route, parameter_fibre(route.point, known))
        methods = [(partial(run, way, known), share) for way, share in _ways(test, method, known)]
        found: Any = race(methods, test.dynamics.space.meter)
        if isinstance(found, Answer):
            return found
        if found is None:
            raise UndecidedError("no route settles this model; use method='taylor'")
        known = found
