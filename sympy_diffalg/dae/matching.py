"""The order in which sparse equations can be solved, from which unknown stands in which equation.

A largest matching gives to as many equations as possible an unknown of their own. An equation
depends on the owners of its other unknowns, and the strongly connected parts of that graph are the
*blocks*: the smallest square systems that can be solved one after another. This is the
decomposition of Dulmage and Mendelsohn.

The same matching tells how often to differentiate each equation of a DAE, so that every equation
can own the highest derivative of some unknown. See C. Pantelides, The consistent initialization of
differential-algebraic systems, SIAM J. Sci. Stat. Comput. 9, 1988.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sympy.utilities.iterables import strongly_connected_components


def _matching(rows: Sequence[Sequence[int]]) -> dict[int, int]:
    """The row that owns each column. A row is left out only if earlier ones use up its columns."""
    owner: dict[int, int] = {}
    owned: dict[int, int] = {}
    for start in range(len(rows)):
        reached_from: dict[int, int] = {}
        queue, free = [start], None
        for row in queue:  # grows as it goes
            fresh = [j for j in rows[row] if j not in reached_from]
            reached_from.update(dict.fromkeys(fresh, row))
            if (free := next((j for j in fresh if j not in owner), None)) is not None:
                break
            queue += [owner[j] for j in fresh]
        while free is not None:
            row = owner[free] = reached_from[free]
            owned[row], free = free, owned.get(row)
    return owner


def unmatched(rows: Sequence[Sequence[int]]) -> list[int]:
    """The rows that are left without a column of their own, if earlier rows are served first."""
    return sorted(set(range(len(rows))) - set(_matching(rows).values()))


def blocks(rows: Sequence[Sequence[int]]) -> list[tuple[list[int], list[int]]]:
    """The rows and columns of the blocks. Each holds no columns but its own and earlier ones."""
    owner = _matching(rows)
    edges = [(j, k) for j, row in owner.items() for k in rows[row] if k != j and k in owner]
    found, done = [], set[int]()
    for part in strongly_connected_components((sorted(owner), edges)):
        own = set(part)
        if all(k in done or k in own for j in part for k in rows[owner[j]]):
            found.append((sorted(owner[j] for j in part), sorted(part)))
            done |= own
    return found


def structural_orders(rows: Sequence[Mapping[int, int]], count: int) -> list[int] | None:
    """The orders of ``count`` unknowns after Pantelides's method, or None if it does not end.

    A row gives the order of each unknown in one equation. Those that compete for too few highest
    derivatives are differentiated. That raises fewer unknowns than equations, so the sum of the
    orders less the number of differentiations falls. This difference is at least the sum of the
    given orders along any complete matching, so the method ends if there is one.
    """
    if len(rows) != count or unmatched(list(map(list, rows))):
        return None
    times = [0] * count
    while True:
        orders = [0] * count
        for row, c in zip(rows, times, strict=True):
            for j, order in row.items():
                orders[j] = max(orders[j], order + c)
        tops = [[j for j in row if row[j] + times[i] == orders[j]] for i, row in enumerate(rows)]
        owner = _matching(tops)
        if not (rivals := list(set(range(count)) - set(owner.values()))):
            return orders
        for i in rivals:  # grows as it goes
            times[i] += 1
            rivals += [owner.pop(j) for j in tops[i] if j in owner]
