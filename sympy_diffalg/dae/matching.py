"""The order in which sparse equations can be solved, from which unknown stands in which equation.

A largest matching gives to as many equations as possible an unknown of their own. An equation
depends on the owners of its other unknowns, and the strongly connected parts of that graph are the
*blocks*: the smallest square systems that can be solved one after another. This is the
decomposition of Dulmage and Mendelsohn.
"""

from __future__ import annotations

from collections.abc import Sequence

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
