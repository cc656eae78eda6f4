"""The dimension of the components of a determined system of ODEs, read off its Jacobian.

The *dimension* of a prime ideal is the transcendence degree of its generic zero: the number of
constants in its general solution. Let there be as many equations ``f[i]`` as unknown functions
``x[j]``. Choose offsets ``c[i]`` and ``d[j]``, none negative, such that ``f[i]`` has at most the
order ``d[j] - c[i]`` in ``x[j]``. Let ``J`` be the determinant of the partial derivatives of the
``f[i]`` by the derivatives of just those orders. For a mechanism with unit masses, it is the Gram
determinant of the constraints. Call the derivatives of ``x[j]`` of orders below ``d[j]`` the
*states*, together with the unknown constants.

Every minimal component on which ``J`` is not zero has at least the dimension ``len(states) -
sum(c)``, and on any solution with ``J != 0`` all derivatives are algebraic over the states. For the
derivatives of order ``c[i] + k`` of the ``f[i]`` have the Jacobian ``J`` in the derivatives of
order ``d[j] + k`` of the ``x[j]``. With ``k = 0`` this makes the latter algebraic over the states.
With ``k > 0`` the equations are linear in them, and once ``J`` is inverted they only define them.
What remains has ``sum(c) + n`` equations in ``len(states) + n`` variables, and Krull's theorem
gives the bound.

Where a factor of ``J`` vanishes, it is a further equation and gives the matrix a further row. If
that restores the rank, all derivatives are again algebraic over the states, for the same reason. No
lower bound is known there.

If there are fewer equations than functions, the lowest functions are taken for *inputs*, and all
of this holds over the field that they generate. For ``J != 0`` also gives the derivatives of the
``f[i]`` below the orders ``c[i]`` a Jacobian of full rank in the states. So their zeros project
smoothly to the jets of the inputs, and no minimal component implies a relation between those.

The offsets are those of J. D. Pryce, A simple structural analysis method for DAEs, BIT 41, 2001.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..kernel.jets import JetIndex
from ..kernel.matrices import determinant
from ..kernel.polynomial import Polynomial
from ..kernel.space import JetSpace

_MOST_FUNCTIONS = 100  # the search for a matching recurses this deep


class Regularity(NamedTuple):
    """What holds where the ``jacobian`` is not zero."""

    jacobian: Polynomial
    states: list[JetIndex]
    dimension: int
    equations: list[Polynomial]
    tops: dict[int, int]  # the offset ``d`` of each function
    inputs: frozenset[int]

    def degenerate(self, factor: Polynomial) -> list[Polynomial]:
        """What vanishes with a factor of the Jacobian, unless all is algebraic over the states."""
        rows, extra = [_row(p, self.tops) for p in self.equations], _row(factor, self.tops)
        minors = (determinant([*rows[:i], extra, *rows[i + 1 :]]) for i in range(len(rows)))
        return [factor, *filter(None, minors)]


def regularity(space: JetSpace, equations: Sequence[Polynomial]) -> Regularity | None:
    """None for PDEs, for more equations than functions, and if the Jacobian is always zero."""
    unknowns, equations = space.order.unknowns, [p for p in equations if p]
    if len(space.order.derivations) != 1 or any(u.support is not None for u in unknowns):
        return None
    functions = [f for f, u in enumerate(unknowns) if u.is_ranked and u.arguments]
    if len(equations) > len(functions):
        # The order must rise, or else an equation in the constants could imply itself.
        implied = {_shape(p.prolong((k,))) for p in equations if _orders(p) for k in (1, 2)}
        equations = [p for p in equations if p.is_coefficient or _shape(p) not in implied]
    if not 0 < len(equations) <= min(len(functions), _MOST_FUNCTIONS):
        return None
    functions.sort(key=lambda f: space.order.key(JetIndex(f, (0,))))
    inputs = frozenset(functions[: -len(equations)])
    orders = [{f: k for f, k in _orders(p).items() if f not in inputs} for p in equations]
    if (c := _offsets(space, orders)) is None:
        return None
    d = _highest(orders, c)
    if not (jacobian := determinant([_row(p, d) for p in equations])):
        return None
    own = [f for f, u in enumerate(unknowns) if u.is_ranked and f not in inputs]
    states = [JetIndex(f, (k,)) for f in own for k in range(d.get(f, 1))]
    return Regularity(jacobian, states, len(states) - sum(c), equations, d, inputs)


def _shape(p: Polynomial) -> Polynomial:
    return p if p.is_coefficient else p.without_coefficient_factor().unsigned()


def _orders(p: Polynomial) -> dict[int, int]:
    """The order in each function that occurs and is no constant."""
    unknowns = p.space.order.unknowns
    return {f: k for f, (k,) in sorted(map(p.space.jet, p.jets)) if unknowns[f].arguments}


def _row(p: Polynomial, d: dict[int, int]) -> list[Polynomial]:
    """The gradient in the jets of the orders ``d``, of the first derivative that reaches one."""
    space, orders = p.space, _orders(p)
    offset = min((d[f] - k for f, k in orders.items() if f in d), default=0)
    return [
        p.partial(space.slot(JetIndex(f, (orders[f],))))
        if orders.get(f) == top - offset
        else Polynomial.constant(space, 0)
        for f, top in d.items()
    ]


def _highest(orders: list[dict[int, int]], c: list[int]) -> dict[int, int]:
    d: dict[int, int] = {}
    for row, offset in zip(orders, c, strict=True):
        for f, k in row.items():
            d[f] = max(d.get(f, 0), k + offset)
    return d


def _offsets(space: JetSpace, orders: list[dict[int, int]]) -> list[int] | None:
    """How often to differentiate each equation, until each has a highest derivative of its own."""
    c, owner = [0] * len(orders), dict[int, int]()
    most = sum(max(row.values(), default=0) for row in orders)

    def matches(i: int, d: dict[int, int], seen: set[int]) -> bool:
        seen.add(i)
        for f, k in orders[i].items():
            if k + c[i] == d[f] and (
                f not in owner or (owner[f] not in seen and matches(owner[f], d, seen))
            ):
                owner[f] = i
                return True
        return False

    for i in range(len(orders)):
        while not matches(i, _highest(orders, c), seen := set[int]()):
            space.meter.charge(20 * sum(map(len, orders)))
            for j in seen:
                c[j] += 1
            if c[i] > most:
                return None
    return c
