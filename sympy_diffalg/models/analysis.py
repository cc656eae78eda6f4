"""The two steps of a test for identifiability: the rank, and then the fibre.

The rank test says which quantities can take only finitely many values, and in which directions the
others move. The fibre through a random point then says which of those values are unique. Where the
fibre cannot be found exactly, it is enclosed: a quantity is unique if it is constant on the outer
bound, and is not if it varies on the inner one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..kernel.groebner.fibre import Fibre, Quotient
from .dynamics import Dynamics
from .local import RankTest
from .routes.choice import Route, global_fibre
from .routes.links import propagate, true_solutions
from .routes.special_starts import prove_unseen, true_part


def rank_test(
    dynamics: Dynamics, seed: int, enough: Sequence[Quotient] = (), *, point: int = 0
) -> RankTest:
    """The test, carried on until its rank is proved final or it shows ``enough`` identifiable."""
    test = RankTest(dynamics, dynamics.prime(seed), seed, -point, enough=enough)
    if not (enough and all(map(test.is_identifiable, enough))) and not test.is_final:
        prove_unseen(test)
    return test


class Bounds(NamedTuple):
    """Two fibres with the true one between them. They are one object, if it is known exactly."""

    route: Route
    outer: Fibre
    inner: Fibre | None


def bounds(
    test: RankTest,
    targets: Sequence[Quotient],
    method: str,
    seed: Sequence[int],
    basis: Sequence[int],
    unique: Sequence[int] = (),
) -> Bounds:
    """The slice of the fibre at a ``basis``, as closely as it takes to judge the targets."""
    route, fibre = global_fibre(test, targets, method, seed, basis, unique)
    dynamics, targets = route.dynamics, route.targets
    finite = [list(map(test.is_identifiable, link.parts)) for link in test.dynamics.links]

    def is_enough(part: Fibre) -> bool:
        return part.are_constant(targets) == fibre.are_constant(targets)

    def is_unique() -> bool:
        if not all(fibre.are_constant(targets)):
            propagate(fibre, dynamics.links, finite)
        return all(fibre.are_constant(targets))

    inner: Fibre | None = fibre
    if not is_unique() and test.is_special and not dynamics.is_linear:
        inner = true_part(route.point, fibre, route.known, is_enough)
    if is_unique():
        return Bounds(route, fibre, fibre)
    return Bounds(route, fibre, inner and true_solutions(inner, dynamics.links))
