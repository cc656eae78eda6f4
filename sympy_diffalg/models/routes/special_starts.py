"""From finitely many Taylor coefficients to a verdict, when the start is special.

The coefficients give necessary conditions: a fibre that holds the true one, and a kernel that holds
the directions in which the parameters can move unseen. The proofs in ``equivalence`` give
sufficient conditions, and so something that lies inside. A verdict is returned where the two agree.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from ...kernel.groebner.fibre import Fibre
from ...kernel.groebner.points import rational_points
from ...kernel.reduction import Reducer, product
from ...kernel.space import JetSpace
from ..equivalence import (
    are_linearly_related,
    first_difference,
    invariant_conditions,
    scalings,
    uniqueness,
)
from ..flow import Trajectory
from ..local import RankTest
from .stages import Knowledge, facts_of, learned
from .taylor import taylor_coefficients

T = TypeVar("T")

_EFFORTS = (10**7, 10**8, 10**9)  # the last is up to a minute


def first_proof(space: JetSpace, methods: Sequence[Callable[[], T | None]]) -> T | None:
    """The first result of some methods, which get more and more work. None if there is none."""
    methods = list(methods)
    for effort in _EFFORTS:
        for method in methods.copy():
            with space.allowance(effort):
                if (found := method()) is not None:
                    return found
                methods.remove(method)
    return None


def prove_unseen(test: RankTest) -> None:
    """Find out which directions of the kernel no later coefficient removes."""
    dynamics, point = test.dynamics, test.point
    test.proved = scalings(point)
    if test.is_final:
        return
    parameters = (i for i in dynamics.parameters if i not in dynamics.differentials)
    values = {
        i: point.value(i)
        for i in parameters
        if test.is_identifiable((p := dynamics.variable(i), p**0))
    }

    def by_uniqueness() -> bool | None:
        if (found := uniqueness(point, values)) is None or max(found.orders) > 4 * test.most_terms:
            return None
        test.measure(max(test.terms, max(found.orders) + 1))
        test.proved += test.kernel(list(map(point.gradient, found.ratios)))
        return test.is_final or None

    def by_invariants() -> bool:
        conditions = invariant_conditions(point, point, values)
        test.add_rows([point.gradient((p, p**0)) for p in conditions])
        test.proved = test.kernel()
        return True

    first_proof(dynamics.space, [by_uniqueness, by_invariants])


def related(first: Trajectory, second: Trajectory) -> bool | int:
    """True if the outputs are proved equal, False if not; or an order at which they differ."""
    terms = 2 * (len(first.dynamics.rates) + len(second.dynamics.rates)) + 20
    if (order := first_difference(first, second, terms)) is not None:
        return order
    return are_linearly_related(first, second, terms)


def true_part(
    point: Trajectory, fibre: Fibre, known: Knowledge, is_enough: Callable[[Fibre], bool]
) -> Fibre | None:
    """Cut the fibre by further necessary conditions, and return a part that is proved true.

    That is the fibre itself, or a smaller one that ``is_enough``.
    """
    dynamics = point.dynamics
    slots = [i for i in fibre.slots if i in dynamics.unknowns and i not in dynamics.starts]
    pinned = learned(fibre, point, known).pinned
    values = {i: point.value(i) for i in pinned if i in dynamics.parameters}

    def extend(orders: Sequence[int]) -> None:
        given = {i: point.value(i) for i in pinned if i in dynamics.unknowns}
        for found in taylor_coefficients(dynamics, given, orders):
            fibre.cut(found, [])

    def by_points() -> Fibre | None:
        while (found := rational_points(fibre, slots, dynamics.space)) is not None:
            form, points, total = found.form, found.rational, found.total
            outcomes = {
                root: related(point, point.elsewhere(dynamics, at)) for root, at in points.items()
            }
            if orders := [k for k in outcomes.values() if not isinstance(k, bool)]:
                extend([min(orders)] * len(dynamics.outputs))
                continue
            true = [root for root, is_true in outcomes.items() if is_true]
            if len(true) == total:
                return fibre
            part = fibre.copy()
            part.add([product(dynamics.space, (form - root for root in true))])
            return part if true and is_enough(part) else None
        return None

    def by_uniqueness() -> Fibre | None:
        if (found := uniqueness(point, values)) is None:
            return None
        extend(found.orders)
        for p in found.equations:
            fibre.cut(facts_of(p, point, values).fractions, [])
        # Where all coefficients vanish, the equations say nothing.
        units = fibre.copy()
        units.add([product(dynamics.space, dict.fromkeys(under for _, under in found.ratios))])
        if units.is_empty and all(fibre.are_constant(found.ratios)):
            return fibre
        part = fibre.copy()
        part.cut(found.ratios, [])
        part.saturate(found.ratios)
        return part if is_enough(part) else None

    def by_invariants() -> Fibre:
        starts = Reducer(dynamics.start_equations)
        fibre.add(map(starts.reduce, invariant_conditions(point, point, pinned)))
        return fibre

    return first_proof(dynamics.space, [by_points, by_uniqueness, by_invariants])
