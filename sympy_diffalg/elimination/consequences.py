"""Consequences with constant coefficients of a linear system of PDEs, guessed at a point.

The completion of such a system can swell although its result is tiny, as for the Killing equations
of a rotating black hole. But the equations can be differentiated and evaluated at a point modulo a
prime, where elimination costs nothing. A reduced row that is the same at two points is likely to be
a consequence as it stands, and with those rows added, the exact completion is short.

The same matrix proves the guess. If it determines all derivatives of its highest order, the
dimension of its kernel bounds that of the solutions, since a rank can only fall at a point. So if
the system with the guesses has that many solutions, it has lost none.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import comb, prod
from operator import add, sub

from flint import nmod_mat

from ..kernel.chain import Chain
from ..kernel.jets import JetIndex, Operator
from ..kernel.modular import pivots, rational_vector
from ..kernel.point import ATTEMPTS, Point
from ..kernel.polynomial import Polynomial, balanced_sum
from ..kernel.space import JetSpace
from ..kernel.taylor import operators
from .decomposition import generic_chains

_MOST_COLUMNS = 3000  # a matrix of this size takes some seconds to fill
_MOST_PROLONGATIONS = 6  # the Killing equations of a black hole need fewer
Guess = tuple[tuple[JetIndex, int], ...]


def _ranked(p: Polynomial) -> list[int]:
    unknowns = p.space.order.unknowns
    return [i for i in p.jets if unknowns[p.space.jet(i).function].is_ranked]


def may_have_plain_consequences(space: JetSpace, equations: Sequence[Polynomial]) -> bool:
    """Whether it is overdetermined, linear and homogeneous, with coefficients that vary."""
    order = space.order
    unknowns = [u for u in order.unknowns if u.is_ranked]
    if len(order.derivations) < 2 or any(
        u.support or u.headroom is not None for u in order.unknowns
    ):
        return False
    own = [(p, slots) for p in equations if (slots := _ranked(p))]
    if len(own) <= len(unknowns) or any(
        len(u.arguments) < len(order.derivations) for u in unknowns
    ):
        return False
    if all(len(p.degrees) == len(slots) for p, slots in own):
        return False
    return all(
        not p.substitute(dict.fromkeys(slots, 0)) and not any(_ranked(p.partial(i)) for i in slots)
        for p, slots in own
    )


def solution_count(chain: Chain) -> int | None:
    """The dimension of the solutions of a linear chain, if that is finite."""
    cones = [c for c in chain.cones if chain.space.order.unknowns[c.vertex.function].is_ranked]
    return None if any(c.free for c in cones) else len(cones)


class _Image:
    """The derivatives of some equations at a point, by Leibniz's rule."""

    def __init__(self, equations: list[dict[JetIndex, Polynomial]], point: Point) -> None:
        self.equations, self.point = equations, point
        self._value = cache(self._coefficient)

    def _coefficient(self, number: int, jet: JetIndex, operator: Operator) -> int:
        c = self.equations[number][jet].prolong(operator)
        return self.point(c) if c else 0

    def reduced(self, columns: list[JetIndex]) -> tuple[nmod_mat, list[int]]:
        """The echelon form of all derivatives that have these columns, and its pivots."""
        numbers, rows, n = {jet: k for k, jet in enumerate(columns)}, [], len(columns[0].orders)
        for number, equation in enumerate(self.equations):
            room = sum(columns[0].orders) - max(sum(jet.orders) for jet in equation)
            for operator in (a for k in range(room + 1) for a in operators(n, k)):
                rows.append(row := [0] * len(columns))
                for part in product(*(range(k + 1) for k in operator)):
                    weight, rest = prod(map(comb, operator, part)), tuple(map(sub, operator, part))
                    for jet in equation:
                        if c := self._value(number, jet, part):
                            row[
                                numbers[JetIndex(jet.function, tuple(map(add, jet.orders, rest)))]
                            ] += weight * c
        self.point.chain.space.meter.charge(len(rows) * len(columns) * (2 + len(columns) // 200))
        matrix, rank = nmod_mat(rows, self.point.modulus).rref()
        return matrix, pivots(matrix, rank)

    def guesses(
        self, matrix: nmod_mat, leads: list[int], columns: list[JetIndex], order: int
    ) -> list[Guess]:
        """The rows up to an order whose entries look like small fractions."""
        free, found = sorted(set(range(len(columns))) - set(leads)), []
        for i, lead in enumerate(leads):
            if sum(columns[lead].orders) <= order:
                entries = {columns[j]: v for j in (lead, *free) if (v := int(matrix[i, j]))}
                if numbers := rational_vector(list(entries.values()), self.point.modulus):
                    found.append(tuple(zip(entries, numbers[0], strict=True)))
        return found


def plain_consequences(
    space: JetSpace, equations: Sequence[Polynomial], inequations: Sequence[Polynomial]
) -> Iterator[tuple[list[Polynomial], int]]:
    """Guesses, each time with a proved bound on the dimension of the solutions, which falls."""
    equations, inequations = (
        [p.into(space) for p in part if p] for part in (equations, inequations)
    )
    defining = [p for p in equations if not _ranked(p)]
    nonzero = [h for h in inequations if not _ranked(h)]
    chains = generic_chains(space, defining, nonzero) if defining else [Chain(space, ())]
    if (
        len(chains) != 1
        or (first := Point.find(chains[0])) is None
        or (second := Point.find(chains[0], skip=ATTEMPTS)) is None
    ):
        return
    linear = [
        {space.jet(i): p.partial(i) for i in slots} for p in equations if (slots := _ranked(p))
    ]
    images, n, best = (
        [_Image(linear, first), _Image(linear, second)],
        len(space.order.derivations),
        None,
    )
    order = max(sum(jet.orders) for equation in linear for jet in equation)
    functions = [f for f, u in enumerate(space.order.unknowns) if u.is_ranked]
    for top in range(order + 1, order + _MOST_PROLONGATIONS):
        columns = [
            JetIndex(f, a) for k in range(top, -1, -1) for f in functions for a in operators(n, k)
        ]
        if len(columns) > _MOST_COLUMNS:
            return
        matrix, leads = images[0].reduced(columns)
        bound, highest = len(columns) - len(leads), len(functions) * comb(top + n - 1, n - 1)
        if leads[:highest] != list(range(highest)) or bound == best:
            continue
        best, guesses = bound, images[0].guesses(matrix, leads, columns, order)
        if guesses:
            confirmed = set(images[1].guesses(*images[1].reduced(columns), columns, order))
            rows = [
                balanced_sum([Polynomial.variable(space, jet) * c for jet, c in guess])
                for guess in guesses
                if guess in confirmed
            ]
            yield from [(rows, bound)] if rows else []
